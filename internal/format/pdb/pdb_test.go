package pdb

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/koopgrad/koopgrad/internal/format/md"
	"github.com/koopgrad/koopgrad/internal/format/md/mdtest"
)

const (
	cryst = "CRYST1   20.000   30.000   40.000  90.00  90.00  60.00 P 1           1\n"
	pair  = "ATOM      1  N   ALA A   1       1.000   2.000   3.000  1.00  0.00           N\n" +
		"HETATM    2  CA  ALA A   1    -100.000-200.000-300.500\n"

	awkward = `ATOM      1  CA ASER A  -1       1.000   0.000   0.000  0.50  0.00           C
ATOM      2  CA BTHR A  -1       9.000   0.000   0.000  0.50  0.00           C
ATOM      3  OG1BTHR A  -1       2.000   0.000   0.000  0.50  0.00           O
ATOM      4  CA AGLY A  -1A      3.000   0.000   0.000
TER
ATOM      5  OH2 TIP3A12345      4.000   0.000   0.000  1.00  0.00      WT1
ATOM 100000  OH2 TIP3AA000       5.000   0.000   0.000  1.00  0.00      WT2
ATOM  ***** CA    CA B   7       6.000   0.000   0.000  1.00  0.00      WT2 CA
`
)

func TestLayouts(t *testing.T) {
	f := md.Frame{
		Positions: []r3.Vec{{X: 0.1, Y: 0.2, Z: 0.3}, {X: -10, Y: -20, Z: -30.05}},
		Box:       md.Box{{X: 2}, {X: 1.5, Y: 1.5 * math.Sqrt(3)}, {Z: 4}},
	}
	model := "MODEL        1\n" + pair + "TER\nENDMDL\n"
	for name, text := range map[string]string{
		"one box":         "HEADER\n" + cryst + model + model + "CONECT    1    2\nEND\n",
		"a box each":      cryst + model + cryst + model,
		"END between":     cryst + pair + "END\n" + pair + "END   \n\n",
		"no ENDMDL":       cryst + strings.Repeat("MODEL        1\n"+pair, 2),
		"joined files":    strings.Repeat(cryst+model+"END\n", 2),
		"Windows":         "\ufeff" + strings.ReplaceAll(cryst+model+model, "\n", "\r\n"),
		"no end of line":  cryst + pair + "END\n" + strings.TrimSpace(pair),
		"a longer remark": "REMARK " + strings.Repeat("x", 500) + "\n" + cryst + model + model,
	} {
		t.Run(name, func(t *testing.T) { mdtest.Check(t, NewDecoder, []byte(text), []md.Frame{f, f}, 1e-12) })
	}
	mdtest.CheckCuts(t, NewDecoder, []byte(cryst+model+model), len(cryst+model))
}

func topology(t *testing.T, data []byte) []md.Atom {
	t.Helper()
	d, err := NewDecoder(mdtest.Window(data))
	if err != nil {
		t.Fatal(err)
	}
	atoms, err := d.Topology(mdtest.Window(data))
	if err != nil {
		t.Fatal(err)
	}
	return atoms
}

func TestTopology(t *testing.T) {
	want := []md.Atom{
		{Name: "CA", Element: "C", Residue: "SER", Number: -1, Chain: "A", StartsResidue: true, StartsChain: true},
		{Name: "OG1", Element: "O", Residue: "THR", Number: -1, Chain: "A"},
		{Name: "CA", Residue: "GLY", Number: -1, Insertion: "A", Chain: "A", StartsResidue: true},
		{Name: "OH2", Residue: "TIP3", Number: 12345, Chain: "A", StartsResidue: true, StartsChain: true},
		{Name: "OH2", Residue: "TIP3", Number: 12346, Chain: "A", StartsResidue: true, StartsChain: true},
		{Name: "CA", Element: "CA", Residue: "CA", Number: 7, Chain: "B", StartsResidue: true, StartsChain: true},
	}
	if got := topology(t, []byte(awkward)); !slices.Equal(got, want) {
		t.Errorf("got %+v\nwant %+v", got, want)
	}
	positions := []r3.Vec{{X: 0.1}, {X: 0.2}, {X: 0.3}, {X: 0.4}, {X: 0.5}, {X: 0.6}}
	mdtest.Check(t, NewDecoder, []byte(awkward), []md.Frame{{Positions: positions}}, 1e-12)
}

func TestRefusals(t *testing.T) {
	for cause, text := range map[string]string{
		"no ATOM or HETATM":                                   "x,y\n1,2\n",
		"line 2: the file ends within its first model":        pair[:110],
		"line 3: an atom's record needs 54 columns":           pair + "ATOM      3\n",
		`line 1: columns 39 to 46 hold "2.0x0"`:               strings.Replace(pair, "2.000", "2.0x0", 1),
		"line 8: this model has 4 atoms, but the first has 2": pair + "END\n" + pair + pair + "END\n",
		"line 8: this model has 2 atoms, but the first has 4": pair + pair + "END\n" + pair + "END\n",
		"CRYST1 record":                   "CRYST1 none\n" + pair,
		"line 1 is longer than the limit": strings.Repeat("x", 2*md.MaxLine),
	} {
		mdtest.CheckRefusal(t, NewDecoder, []byte(text), cause)
	}
}

func TestWrite(t *testing.T) {
	atoms := []md.Atom{
		{Name: "HD21", Element: "H", Residue: "ASN", Number: -3, Insertion: "B", Chain: "A", StartsResidue: true, StartsChain: true},
		{Name: "OH2", Element: "O", Residue: "TIP3", Number: 9999, Chain: "A", StartsResidue: true, StartsChain: true},
	}
	models := [][]r3.Vec{{{X: 1, Y: -20, Z: 300}, {}}, {{}, {Z: 0.0123}}}
	var b bytes.Buffer
	if err := Write(&b, "two\nATOM lines", atoms, models); err != nil {
		t.Fatal(err)
	}
	if line := "\nATOM      2  OH2 TIP3A9999       0.000   0.000   0.123  1.00  0.00           O\n"; !strings.Contains(b.String(), line) {
		t.Errorf("no line%sin\n%s", line, &b)
	}
	if got := topology(t, b.Bytes()); !slices.Equal(got, atoms) {
		t.Errorf("read back %+v", got)
	}
	mdtest.Check(t, NewDecoder, b.Bytes(), []md.Frame{{Positions: models[0]}, {Positions: models[1]}}, 1e-12)
	if err := Write(io.Discard, "", atoms, [][]r3.Vec{{{X: -100}, {}}}); err == nil {
		t.Error("a position too wide for its columns was written")
	}
}

func TestBonds(t *testing.T) {
	var text string
	for _, serial := range []string{"1", "2", "A0000", "*****", "*****"} {
		text += fmt.Sprintf("ATOM  %5s  C   LIG A   1       0.000   0.000   0.000\n", serial)
	}
	w := mdtest.Window([]byte(text + "ENDMDL\n" + text + "ENDMDL\nCONECT    1    2A0000*****   77\nEND\n"))
	d, err := NewDecoder(w)
	if err != nil {
		t.Fatal(err)
	}
	if got, err := d.Bonds(w); err != nil || !slices.Equal(got, []md.Bond{{0, 1}, {0, 2}}) {
		t.Errorf("got %v, %v", got, err)
	}
}

func FuzzDecoder(f *testing.F) {
	mdtest.Fuzz(f, NewDecoder, []byte(awkward), []byte(strings.Repeat("TITLE t= 1\n"+cryst+"MODEL 1\n"+pair+"ENDMDL\nEND\n", 2)))
}
