package molecule

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/koopgrad/koopgrad/internal/format/md"
)

// complexAtoms has two chains, caps, a ligand, a calcium ion and water.
func complexAtoms() []md.Atom {
	return atomsOf(
		"ACE 1HH3 CH3 C O", "SER N H CA HG C O", "GLY N CA C", "XYZ N CA C", "GLY N CA C", "LYS N CA MNZ1 C", "NME N CH3",
		"|", "ALA N CA C", "GLY N CA C", "…", "GLY N CA C", "ALA N CA C OXT",
		"|", "LIG C1' CL1 H1", "CA CA", "SOL OW HW1 MW", "CLA CLA")
}

func TestColumns(t *testing.T) {
	top := savePDB(t, complexAtoms())
	for _, c := range []struct{ kind, selection, want, note string }{
		{"", "", "A:SER2-A:GLY5 A:SER2-A:LYS6 A:GLY3-A:LYS6 B:ALA8-B:ALA16", "each of the 2 chains"},
		{"contacts", "protein and chain A", "SER2-GLY5 SER2-LYS6 GLY3-LYS6", ""},
		{"contacts", "resSeq 2 3 5 or resname LIG CA", "A:SER2-A:GLY5 A:SER2-C:LIG17 A:SER2-C:CA18 A:GLY3-C:LIG17 A:GLY3-C:CA18 A:GLY5-C:LIG17 A:GLY5-C:CA18 C:LIG17-C:CA18", ""},
		{"distances", "resid 1 and backbone and not name O", "SER2.N-SER2.CA SER2.N-SER2.C SER2.CA-SER2.C", ""},
		{"dihedrals", "chain A and resid < 3", "phi_SER2 phi_GLY3 psi_SER2", ""},
		{"dihedrals", "resid 5 to 10", "phi_B:GLY9 phi_B:ALA16 psi_A:LYS6 psi_B:ALA8 psi_B:GLY15", "before B:GLY15"},
	} {
		spec := must(plan(top, c.kind, c.selection))
		if got := strings.Join(spec.Columns(), " "); got != c.want {
			t.Errorf("%s of %q: got %s\nwant %s", c.kind, c.selection, got, c.want)
		}
		if notes := strings.Join(spec.Notes(), "; "); !strings.Contains(notes, c.note) || c.note == "" && notes != "" {
			t.Errorf("%s of %q: notes %q", c.kind, c.selection, notes)
		}
		if spec.Periodic() != (c.kind == "dihedrals") {
			t.Errorf("%s: periodic is %t", c.kind, spec.Periodic())
		}
		names, columns := spec.Residues()
		for i, column := range spec.Columns() {
			if len(columns[i]) == 0 || slices.ContainsFunc(columns[i], func(r int) bool { return !strings.Contains(column, names[r]) }) {
				t.Errorf("column %s involves residues %v of %v", column, columns[i], names)
			}
		}
	}
}

func TestChainsOfOtherKinds(t *testing.T) {
	for want, residues := range map[string][]string{
		"DA1-DA4":     append(repeat(4, "DA P C4'"), "NA+ NA+"),
		"PEO1-PEO4":   append(repeat(4, "PEO EO"), "W W"),
		"BEAD1-BEAD4": append(repeat(4, "BEAD CA"), "CA CA", "POPC P"),
	} {
		if got := must(plan(savePDB(t, atomsOf(residues...)), "", "")).Columns(); !slices.Equal(got, []string{want}) {
			t.Errorf("got %v, want %s", got, want)
		}
	}
}

// A GRO file has no chains: a terminal oxygen and a gap in space end one, and numbers may repeat.
func TestChainEndsInGRO(t *testing.T) {
	atoms := slices.Concat(atomsOf("ALA N CA C", "GLY N CA OC1 C", "ALA N CA C"), atomsOf("ALA N CA C", "GLY N CA C"))
	points := make([]r3.Vec, len(atoms))
	for i := range points {
		points[i].X = float64(i)
	}
	want := []string{"phi_A:GLY2", "phi_B:GLY2", "psi_A:ALA1", "psi_B:ALA1"}
	if got := must(plan(saveGRO(t, atoms, md.Box{}, points), Dihedrals, "")).Columns(); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	// In this box the third residue's C touches the fourth's N, whatever their numbers.
	box := md.Box{{X: 1.1}, {Y: 5}, {Z: 5}}
	if got := must(plan(saveGRO(t, atoms, box, points), Dihedrals, "")).Columns(); !slices.Contains(got, "psi_ALA3") {
		t.Errorf("got %v", got)
	}
}

func TestPlanRefusals(t *testing.T) {
	short := savePDB(t, atomsOf("ALA CA", "ALA CA", "SOL OW"))
	long := savePDB(t, atomsOf(repeat(1500, "ALA CA")...))
	for _, c := range []struct{ top, kind, selection, cause string }{
		{short, "angles", "", "choose from contacts, distances, dihedrals"},
		{short, "", "", "there are no contacts"},
		{short, "dihedrals", "", "there are no dihedrals"},
		{short, "distances", "water", "two atoms or more"},
		{short, "", "name CB", `top.pdb: the selection "name CB" matches none of its 3 atoms`},
		{savePDB(t, atomsOf("HOH O", "NA NA")), "", "", "only water and ions"},
		{long, "", "", "more than the limit of 1000000 contacts"},
		{long, "distances", "", "1500 atoms give 1124250 distances"},
		{"system.tpr", "", "", "system.tpr: Top must be a .pdb, .gro, .psf or .prmtop file"},
		{"absent.pdb", "", "", "absent.pdb: "},
		{save(t, "empty.gro", nil), "", "", "empty.gro: the file is empty"},
	} {
		_, err := plan(c.top, c.kind, c.selection)
		wantError(t, err, c.cause)
	}
}

func TestContactsAndDistancesMatchASearch(t *testing.T) {
	const residues, size = 14, 9 // the last atom of each is a hydrogen
	atoms := atomsOf(repeat(residues, "LYS N CA CB CG CD CE C O 1HZ")...)
	boxes := maps.Clone(testBoxes)
	boxes["roomy"], boxes["cramped"] = md.NewBox(9, 9, 9, 0.5, 0.5, 0), md.NewBox(0.6, 0.7, 0.8, 0.3, -0.2, 0.1)
	for name, box := range boxes {
		rng := rand.New(rand.NewPCG(1, 2))
		points := coil(rng, len(atoms))
		for i := range points { // spread the residues over the whole box
			points[i] = r3.Add(points[i], r3.Scale(float64(i/size), r3.Vec{X: 0.31, Y: 0.23, Z: 0.17}))
		}
		path := saveGRO(t, atoms, box, scatter(rng, points, box))
		between := func(a, b int) float64 { return searchImage(r3.Sub(points[a], points[b]), box, 14) }
		want := map[string][]float64{}
		for i := range residues {
			for j := i + 1; j < residues; j++ {
				want[Distances] = append(want[Distances], between(size*i+1, size*j+1))
				best := math.Inf(1)
				for k := range (size - 1) * (size - 1) {
					best = min(best, between(size*i+k/(size-1), size*j+k%(size-1)))
				}
				if j-i >= 3 {
					want[Contacts] = append(want[Contacts], best)
				}
			}
		}
		for kind, selection := range map[string]string{Contacts: "", Distances: "name CA"} {
			got := must(readRows(t, open(t, path, must(Request{Kinds: kind, Select: selection, PBC: Image}.Plan(savePDB(t, atoms)))), nil, 1))[0]
			if !slices.EqualFunc(got, want[kind], func(a float32, b float64) bool { return math.Abs(float64(a)-b) < 2e-6 }) {
				t.Errorf("%s in the %s box: got %v\nwant %.6f", kind, name, got, want[kind])
			}
		}
	}
}

// extend returns the atom after a, b, c that has the given dihedral angle, with a right angle at c.
func extend(a, b, c r3.Vec, angle float64) r3.Vec {
	axis := r3.Unit(r3.Sub(c, b))
	eclipsed := r3.Unit(less(r3.Sub(a, b), r3.Dot(r3.Sub(a, b), axis), axis))
	return r3.Add(c, r3.Scale(0.15, r3.Rotate(eclipsed, angle, axis)))
}

func TestDihedralsOfABuiltChain(t *testing.T) {
	// ψ₁ ω φ₂ ψ₂ ω φ₃
	points := []r3.Vec{{Y: 0.15}, {}, {X: 0.15}}
	for i, angle := range []float64{2.5, 3, -1, -0.8, 3, 1.2} {
		points = append(points, extend(points[i], points[i+1], points[i+2], angle))
	}
	box := testBoxes["sheared"]
	path := saveGRO(t, atomsOf(repeat(3, "GLY N CA C")...), box, scatter(rand.New(rand.NewPCG(1, 2)), points, box))
	got := must(readRows(t, open(t, path, must(plan(path, Dihedrals, ""))), nil, 1))[0]
	if want := "[-1.00000 1.20000 2.50000 -0.80000]"; fmt.Sprintf("%.5f", got) != want {
		t.Errorf("got %v, want %s", got, want)
	}
}

func TestSpecSurvivesJSON(t *testing.T) {
	atoms := complexAtoms()
	spec := must(plan(savePDB(t, atoms), Dihedrals, "protein"))
	text := must(json.Marshal(spec))
	decode := func(from, to string) (s *Spec) {
		if err := json.Unmarshal([]byte(strings.Replace(string(text), from, to, 1)), &s); err != nil {
			t.Fatal(err)
		}
		return s
	}
	if got := decode("", ""); !reflect.DeepEqual(got, spec) {
		t.Errorf("got %+v", got)
	}
	path := save(t, "run.dcd", dcdBytes(make([]r3.Vec, len(atoms))))
	for from, to := range map[string]string{
		`"dihedrals"`: `"angles"`, `"index":3,"name"`: `"index":-3,"name"`, `"index":5,"name"`: `"index":5000,"name"`,
		`"residues"`: `"x"`, `"atoms":[`: `"x":[`,
	} {
		damaged := decode(from, to)
		_, err := Open(path, damaged)
		if wantError(t, err, "the description of the molecule"); damaged.Columns() != nil {
			t.Errorf("with %s, there are still columns", to)
		}
	}
}

// BenchmarkContacts reads the 1,431 contacts of 56 residues on one thread.
func BenchmarkContacts(b *testing.B) {
	for name, residue := range map[string]string{"beads": "ALA CA", "atoms": "LEU N CA CB CG CD1 CD2 C O"} {
		b.Run(name, func(b *testing.B) {
			atoms, rng := atomsOf(repeat(56, residue)...), rand.New(rand.NewPCG(1, 2))
			frames := make([][]r3.Vec, 500)
			for i := range frames {
				frames[i] = coil(rng, len(atoms))
			}
			r := open(b, save(b, "run.dcd", dcdBytes(frames...)), must(plan(savePDB(b, atoms), "", "")))
			for b.Loop() {
				if err := r.Read(b.Context(), nil, 1, func(int, []float32) error { return nil }); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(frames)*1431), "ns/contact")
		})
	}
}

func TestSideChainAngles(t *testing.T) {
	points := []r3.Vec{{Y: 0.15}, {}, {X: 0.15}}
	for i, angle := range []float64{-1, 3, 1.2, -2} {
		points = append(points, extend(points[i], points[i+1], points[i+2], angle))
	}
	path := saveGRO(t, atomsOf("LYS N CA CB CG CD CE NZ"), md.Box{}, points)
	if got := must(readRows(t, open(t, path, must(plan(path, SideChains, ""))), nil, 1))[0]; !agree(got, []float64{-1, 3, 1.2, -2}) {
		t.Errorf("got %v", got)
	}

	top := savePDB(t, atomsOf("PHE N CA CB CG CD1 CE1 CZ C", "ALA N CA CB C", "ASP N CA CB CG OD1 C", "ASP N CA CB CG OD1 HD2 C"))
	spec := must(plan(top, "sidechains, contacts", "name CA"))
	if got := strings.Join(spec.Columns(), " "); got != "chi1_PHE1 chi1_ASP3 chi1_ASP4 chi2_PHE1 chi2_ASP3 chi2_ASP4 PHE1-ASP4" {
		t.Errorf("got %s", got)
	}
	if got := spec.Periods(); !slices.Equal(got, []float64{2 * math.Pi, 2 * math.Pi, 2 * math.Pi, math.Pi, math.Pi, 2 * math.Pi, 0}) {
		t.Errorf("the periods are %v", got)
	}
}

func TestAgainst(t *testing.T) {
	top := savePDB(t, complexAtoms())
	for want, request := range map[string]Request{
		"A:LYS6-B:ALA8 A:LYS6-B:GLY9":               {Select: "resSeq 6", Against: "resSeq 8 9"},
		"A:SER2-A:GLY5 A:SER2-B:ALA8 A:GLY5-B:ALA8": {Select: "resSeq 2 5 8", Against: "resSeq 2 5 8"},
		"GLY5-SER2": {Select: "resSeq 3 5", Against: "resSeq 2"},
		"A:GLY3.CA-C:LIG17.CL1 A:GLY3.CA-C:CLA20.CLA": {Kinds: Distances, Select: "resSeq 3 and name CA", Against: "element Cl"},
	} {
		if got := strings.Join(must(request.Plan(top)).Columns(), " "); got != want {
			t.Errorf("%+v: got %s\nwant %s", request, got, want)
		}
	}
	for cause, request := range map[string]Request{
		"Against needs contacts or distances": {Kinds: Dihedrals, Against: "water"},
		`"resname ATP" matches none`:          {Against: "resname ATP"},
		"name the other side with Select":     {Against: "all"},
		"choose from whole, image, none":      {PBC: "wrap"},
	} {
		_, err := request.Plan(top)
		wantError(t, err, cause)
	}
}
