package gro

import (
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/koopgrad/koopgrad/internal/format/md"
	"github.com/koopgrad/koopgrad/internal/format/md/mdtest"
)

const (
	usual = `Water, start=3 t= 20.50000 step= 10
    3
    1ALA     CA    1   1.000   2.000   3.000  0.1000  0.2000  0.3000
99999SOL     OW99999-100.000-200.000-300.500
99999SOL    HW1    0   0.000   0.000   0.000
   4.00000   5.00000   6.00000   0.00000   0.00000   1.00000   0.00000  -1.00000   2.00000
`
	precise = `
3
    1ALA     CA    1   1.00000   2.00000   3.00000
99999SOL     OW99999-100.00000-200.00000-300.50000
99999SOL    HW1    0   0.00000   0.00000   0.00000
4 5 6 0 0 1 0 -1 2
`
)

func TestLayouts(t *testing.T) {
	f := md.Frame{
		Positions: []r3.Vec{{X: 1, Y: 2, Z: 3}, {X: -100, Y: -200, Z: -300.5}, {}},
		Box:       md.Box{{X: 4}, {X: 1, Y: 5}, {X: -1, Y: 2, Z: 6}},
	}
	for name, text := range map[string]string{
		"usual":           usual + usual,
		"no title":        precise + precise,
		"blank lines end": usual + precise + "\n \n",
		"no end of line":  usual + strings.TrimSpace(usual),
		"Windows":         strings.ReplaceAll(usual+usual, "\n", "\r\n"),
	} {
		t.Run(name, func(t *testing.T) { mdtest.Check(t, NewDecoder, []byte(text), []md.Frame{f, f}, 0) })
	}
	mdtest.CheckCuts(t, NewDecoder, []byte(usual+usual), len(usual))
}

func TestTopologyAndTime(t *testing.T) {
	w := mdtest.Window([]byte(usual))
	d, err := NewDecoder(w)
	if err != nil {
		t.Fatal(err)
	}
	want := []md.Atom{
		{Name: "CA", Residue: "ALA", Number: 1, StartsResidue: true, StartsChain: true},
		{Name: "OW", Residue: "SOL", Number: 99999, StartsResidue: true},
		{Name: "HW1", Residue: "SOL", Number: 99999},
	}
	if got, err := d.Topology(w); err != nil || !slices.Equal(got, want) {
		t.Errorf("got %+v, error %v", got, err)
	}
	if at, err := d.Next(w, md.Extent{}); err != nil || at.Time != 20.5 {
		t.Errorf("time %g, error %v", at.Time, err)
	}
}

func TestRefusals(t *testing.T) {
	for cause, text := range map[string]string{
		"not a GRO file":                            "title\n",
		`line 2: "1,2" is not an atom count`:        "x,y\n1,2\n",
		"line 2: the atom count is 9999999999":      "\n9999999999\n",
		"line 2 promises 40000000 atoms":            strings.Replace(usual, "    3\n", "40000000\n", 1),
		"is too short for atom 4 of 4":              strings.Replace(precise, "\n3\n", "\n4\n", 1),
		"line 8: this frame has 2 atoms":            usual + strings.Replace(usual, "    3\n", "2\n", 1),
		`line 10: columns 29 to 36 hold "********"`: usual + strings.Replace(usual, "-200.000", "********", 1),
		`line 6: "4 5 6 0 0 1 0 -1" is not a box`:   strings.Replace(precise, "-1 2", "-1", 1),
	} {
		mdtest.CheckRefusal(t, NewDecoder, []byte(text), cause)
	}
}

func TestBoxFieldsThatTouch(t *testing.T) {
	data := []byte("vacuum\n1\n    1ALA     CA    1   0.380   0.000   0.000\n1000.000002000.000003000.00000\n")
	mdtest.Check(t, NewDecoder, data, []md.Frame{{Positions: []r3.Vec{{X: 0.38}}, Box: md.Box{{X: 1000}, {Y: 2000}, {Z: 3000}}}}, 0)
}

func FuzzDecoder(f *testing.F) { mdtest.Fuzz(f, NewDecoder, []byte(usual+usual), []byte(precise)) }
