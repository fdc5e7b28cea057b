package molecule

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/koopgrad/koopgrad/internal/format/md"
	"github.com/koopgrad/koopgrad/internal/format/pdb"
)

var roomyBox = md.Box{{X: 20}, {Y: 20}, {Z: 20}}

// savePSF writes a topology of one segment.
func savePSF(t *testing.T, atoms []md.Atom, bonds []md.Bond) string {
	text := fmt.Appendf(nil, "PSF\n%d !NATOM\n", len(atoms))
	for i, a := range atoms {
		text = fmt.Appendf(text, "%d SYS %d %s %s X 0 5\n", i+1, a.Number, a.Residue, a.Name)
	}
	text = fmt.Appendf(text, "%d !NBOND\n", len(bonds))
	for _, b := range bonds {
		text = fmt.Appendln(text, b[0]+1, b[1]+1)
	}
	return save(t, "top.psf", text)
}

// bondsAlong joins each of the atoms from, …, to − 1 to the next.
func bondsAlong(from, to int) (bonds []md.Bond) {
	for i := from + 1; i < to; i++ {
		bonds = append(bonds, md.Bond{i - 1, i})
	}
	return bonds
}

// layout gives each residue's chain, and then its molecule, as letters.
func layout(t *topology) string {
	var chains, molecules string
	for _, r := range t.residues {
		chains, molecules = chains+letters(r.Chain), molecules+letters(r.Molecule)
	}
	return chains + " " + molecules
}

func TestChainsAndMolecules(t *testing.T) {
	peptide := repeat(5, "GLY N CA C")
	two := atomsOf(slices.Concat(peptide, peptide)...)
	apart := slices.Concat(rod(15, r3.Vec{}), rod(15, r3.Vec{Y: 3}))
	beads := func(n int, step float64) (points []r3.Vec) {
		for i := range n {
			points = append(points, r3.Vec{X: step * float64(i)})
		}
		return points
	}
	cystine := slices.Concat(atomsOf("GLY N CA C", "CYS N CA C SG"), atomsOf("CYS SG N CA C", "GLY N CA C"))
	for name, c := range map[string]struct{ top, want string }{
		"numbers that run on":  {saveGRO(t, two, roomyBox, apart), "AAAAABBBBB AAAAAFFFFF"},
		"split, without a box": {saveGRO(t, two, md.Box{}, apart), "AAAAAAAAAA AAAAAAAAAA"},
		"missing residues":     {saveGRO(t, atomsOf(slices.Concat(peptide, []string{"…"}, peptide)...), roomyBox, apart), "AAAAAAAAAA AAAAAAAAAA"},
		"listed bonds":         {savePSF(t, two, slices.Concat(bondsAlong(0, 12), bondsAlong(12, 30))), "AAAABBBBBB AAAAEEEEEE"},
		"a bond across":        {savePSF(t, two, slices.Concat(bondsAlong(0, 12), bondsAlong(12, 30), []md.Bond{{1, 28}})), "AAAABBBBBB AAAAAAAAAA"},
		"stripped to Cα":       {savePSF(t, atomsOf(repeat(4, "GLY CA")...), nil), "AAAA AAAA"},
		"a disulfide":          {saveGRO(t, cystine, roomyBox, slices.Concat(rod(7, r3.Vec{}), rod(7, r3.Vec{X: 0.98}))), "AABB AAAA"},
		"an unknown unit":      {saveGRO(t, atomsOf("GLY N CA C", "CRO N1 C1 C3", "GLY N CA C", "SOL OW"), roomyBox, rod(10, r3.Vec{})), "AAAB AAAD"},
		"beads of a polymer":   {saveGRO(t, atomsOf(repeat(4, "PEO EO")...), roomyBox, beads(4, 0.4)), "AAAA AAAA"},
		"beads of a gas":       {saveGRO(t, atomsOf(repeat(4, "AR AR")...), roomyBox, append(beads(3, 2), r3.Vec{X: 4.4})), "AAAA ABCD"},
	} {
		if got := layout(must(readTopology(c.top, false))); got != c.want {
			t.Errorf("%s: chains and molecules %s, want %s", name, got, c.want)
		}
	}
	if got := must(Request{PBC: AsFormat1}.Plan(saveGRO(t, two, roomyBox, apart))); len(got.Columns()) != 28 || got.NeedsFormat2() {
		t.Errorf("as in format 1, the two chains have the contacts %v", got.Columns())
	}
}

// Listed bonds lead where the order of the atoms does not: atom 1 lies at the far end.
func TestListedBondsMakeWhole(t *testing.T) {
	atoms, box := atomsOf("LIG"+strings.Repeat(" C", 20)), testBoxes["brick"]
	points := rod(20, r3.Vec{})
	points = slices.Concat(points[:1], points[19:], points[1:19])
	bonds := append(bondsAlong(2, 20), md.Bond{0, 2}, md.Bond{19, 1})
	path := saveGRO(t, atoms, box, scatter(rand.New(rand.NewPCG(1, 2)), points, box))
	for _, top := range []string{savePSF(t, atoms, bonds), saveGRO(t, atoms, roomyBox, points)} {
		if got := must(readRows(t, open(t, path, must(plan(top, Distances, "index 0 1"))), nil, 1))[0]; !agree(got, []float64{distance(points[0], points[1])}) {
			t.Errorf("%s: the ends are %v nm apart", top, got)
		}
	}
}

func TestLigandWithTheAtomsOfAnAminoAcid(t *testing.T) {
	for _, name := range []string{"SAM", "GLU"} {
		atoms := atomsOf(append(repeat(5, "GLY N CA C"), name+" N CA C")...)
		top := saveGRO(t, atoms, roomyBox, slices.Concat(rod(15, r3.Vec{}), rod(3, r3.Vec{Y: 1})))
		if got := must(plan(top, "", "all")).Columns(); len(got) != 3+5 {
			t.Errorf("%s, selected: %v", name, got)
		}
		if got := must(Request{Against: "resid 5"}.Plan(top)).Columns(); len(got) != 5 || got[4] != "GLY5-"+name+"6" {
			t.Errorf("against %s: %v", name, got)
		}
		if spec := must(plan(top, "", "")); len(spec.Columns()) != 3 || !strings.Contains(strings.Join(spec.Notes(), ""), "leave out "+name) {
			t.Errorf("%s, by default: %v, notes %q", name, spec.Columns(), spec.Notes())
		}
	}
}

func TestCyclicPeptide(t *testing.T) {
	atoms := atomsOf(repeat(4, "GLY N CA C")...)
	points := make([]r3.Vec, len(atoms))
	for i := range points {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / 12)
		points[i] = r3.Vec{X: 0.26 * cos, Y: 0.26 * sin, Z: 0.04 * float64(i%3)}
	}
	path := saveGRO(t, atoms, roomyBox, points)
	for _, top := range []string{path, savePSF(t, atoms, append(bondsAlong(0, 12), md.Bond{11, 0}))} {
		spec := must(plan(top, Dihedrals, ""))
		if got := strings.Join(spec.Columns(), " "); got != "phi_GLY1 phi_GLY2 phi_GLY3 phi_GLY4 psi_GLY1 psi_GLY2 psi_GLY3 psi_GLY4" || !spec.NeedsFormat2() {
			t.Fatalf("%s: %s", top, got)
		}
		row := must(readRows(t, open(t, path, spec), nil, 1))[0]
		if want := slices.Concat(slices.Repeat([]float64{float64(row[1])}, 4), slices.Repeat([]float64{float64(row[5])}, 4)); !agree(row, want) {
			t.Errorf("%s: a symmetric ring has the angles %v", top, row)
		}
	}
}

func TestPackedFiles(t *testing.T) {
	atoms := atomsOf(repeat(5, "GLY N CA C")...)
	var text, packed bytes.Buffer
	frames := make([][]r3.Vec, 50)
	for i := range frames {
		frames[i] = coil(rand.New(rand.NewPCG(uint64(i), 2)), len(atoms))
	}
	if err := pdb.Write(&text, "", atoms, frames); err != nil {
		t.Fatal(err)
	}
	w := gzip.NewWriter(&packed)
	must(w.Write(text.Bytes()))
	_ = w.Close()
	read := func(name string, data []byte) ([][]float32, []string) {
		path := save(t, name, data)
		r := open(t, path, must(plan(path, "", "")))
		return must(readRows(t, r, nil, 2)), r.Warnings()
	}
	want, _ := read("run.pdb", text.Bytes())
	if got, warnings := read("run.PDB.gz", packed.Bytes()); !slices.EqualFunc(got, want, slices.Equal) || warnings != nil {
		t.Errorf("%d frames, warnings %q", len(got), warnings)
	}
	got, warnings := read("cut.pdb.gz", packed.Bytes()[:packed.Len()/2])
	if !slices.EqualFunc(got, want[:len(got)], slices.Equal) || len(got) < 10 || !strings.Contains(strings.Join(warnings, ""), "cut off") {
		t.Errorf("cut off: %d frames, warnings %q", len(got), warnings)
	}
	_, err := plan(save(t, "plain.pdb.gz", text.Bytes()), "", "")
	wantError(t, err, "plain.pdb.gz: cannot unpack it")
}

// FuzzTopologies checks that no topology, however odd, makes planning or mapping panic.
func FuzzTopologies(f *testing.F) {
	atoms := complexAtoms()
	f.Add(groText(atoms, 0, coil(rand.New(rand.NewPCG(1, 2)), len(atoms)), roomyBox))
	known := must(plan(savePDB(f, atoms), "contacts,dihedrals", "not water"))
	f.Fuzz(func(t *testing.T, text []byte) {
		path := save(t, "top.gro", text)
		_, _, _ = known.Onto(path)
		spec, err := plan(path, "distances,contacts", "all")
		if err != nil {
			return
		}
		if r, err := Open(path, spec); err == nil {
			r.Warnings()
			_, _ = readRows(t, r, nil, 1)
			_ = r.Close()
		}
	})
}
