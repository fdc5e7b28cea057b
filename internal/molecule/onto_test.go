package molecule

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/koopgrad/koopgrad/internal/format/md"
)

var wildType = []string{"ALA N H CA CB C O", "ILE N H CA CB CG1 CD1 C O", "GLY N H CA C O", "HIS N H CA CB CG C O", "SER N H CA CB OG C O OXT"}

func firstRow(t *testing.T, path string, spec *Spec) ([]float32, string) {
	t.Helper()
	r := open(t, path, spec)
	return must(readRows(t, r, nil, 1))[0], strings.Join(r.Warnings(), "\n")
}

// Another program has its own names and numbers, puts the atoms in its own order, and water first.
func TestFilesThatNameTheirAtomsAreMatchedByName(t *testing.T) {
	atoms, rng := atomsOf(wildType...), rand.New(rand.NewPCG(1, 2))
	points := coil(rng, len(atoms))
	others, moved := atomsOf("SOL OW"), []r3.Vec{{X: 3}}
	order := rng.Perm(len(atoms))
	slices.SortStableFunc(order, func(i, j int) int { return atoms[i].Number - atoms[j].Number })
	rename := strings.NewReplacer("HIS", "HSE", "CD1", "CD", "OXT", "OT2")
	for _, i := range order {
		others = append(others, md.Atom{Name: rename.Replace(atoms[i].Name), Residue: rename.Replace(atoms[i].Residue), Number: atoms[i].Number + 40})
		moved = append(moved, points[i])
	}
	own, other := saveGRO(t, atoms, roomyBox, points), saveGRO(t, others, roomyBox, scatter(rng, moved, roomyBox))
	spec := must(plan(own, "contacts,distances,dihedrals,sidechains", ""))
	want, _ := firstRow(t, own, spec)
	got, warnings := firstRow(t, other, spec)
	if !slices.EqualFunc(got, want, func(a, b float32) bool { return max(a-b, b-a) < 1e-5 }) || warnings != "" {
		t.Errorf("got %v\nwant %v\nwarnings %q", got, want, warnings)
	}
}

func TestOnto(t *testing.T) {
	with := func(place int, residue string) []string {
		return slices.Replace(slices.Clone(wildType), place, place+1, residue)
	}
	alpha := []string{"ALA CA", "ILE CA", "GLY CA", "HIS CA", "SER CA"}
	for name, c := range map[string]struct {
		from, to  []string
		selection string
		last      []int // the atoms of the last contact
		warning   string
	}{
		"stripped to full":   {alpha, wildType, "", []int{8, 28}, ""},
		"second copy":        {slices.Concat(alpha, []string{"|"}, alpha), slices.Concat([]string{"SOL OW"}, alpha, []string{"|"}, alpha), "chain B", []int{7, 10}, ""},
		"smaller mutant":     {wildType, with(1, "ALA N CA CB C O"), "resid 0 to 3 or name OG", []int{6, 7, 8, 9, 10, 27}, "ALA2 for ILE2"},
		"larger mutant":      {with(1, "GLY N CA C O"), wildType, "resid 0 to 3 or name OG", []int{6, 8, 12, 13, 9, 10, 11, 30}, "ILE2 for GLY2"},
		"mutant, Cα chosen":  {with(1, "GLY N CA C O"), wildType, "name CA", []int{8, 28}, "ILE2 for GLY2"},
		"without the ligand": {append(slices.Clone(alpha), "|", "LIG C1 C2"), alpha, "", []int{1, 4}, ""},
		"an atom is absent":  {wildType, with(4, "SER N CA CB C O OXT"), "name CA OG", []int{8, 27}, "lacks SER5.OG"},
	} {
		spec := must(plan(savePDB(t, atomsOf(c.from...)), "", c.selection))
		mapped, warnings, err := spec.Onto(savePDB(t, atomsOf(c.to...)))
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		features, said := must(mapped.Describe()).Features, strings.Join(warnings, "\n")
		last := features[len(features)-1]
		if !slices.Equal(slices.Concat(last.A, last.B), c.last) || !reflect.DeepEqual(mapped.Columns(), spec.Columns()) ||
			!strings.Contains(said, c.warning) || c.warning == "" && said != "" {
			t.Errorf("%s: the last contact is %+v, warnings %q", name, last, said)
		}
	}

	spec := must(plan(savePDB(t, atomsOf(wildType...)), "", ""))
	_, _, err := spec.Onto(savePDB(t, atomsOf(alpha...)))
	wantError(t, err, "does not hold the molecule of", "its ALA1 lacks most atoms")
	_, _, err = spec.Onto(savePDB(t, atomsOf(repeat(9, "GLY N CA C O")...)))
	wantError(t, err, "it has nothing like ALA1, ILE2")
}

func TestHydrogensThatAreNumberedAnotherWay(t *testing.T) {
	spec := must(plan(savePDB(t, atomsOf("SER CA CB HB2 HB3")), Distances, "hydrogen"))
	mapped, _, err := spec.Onto(savePDB(t, atomsOf("SER CA CB HB1 HB2")))
	if err != nil {
		t.Fatal(err)
	}
	if f := must(mapped.Describe()).Features[0]; f.A[0] != 2 || f.B[0] != 3 {
		t.Errorf("got %+v", f)
	}
}
