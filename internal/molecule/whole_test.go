package molecule

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/koopgrad/koopgrad/internal/format/md"
)

// rod returns n atoms in a zigzag along x, 0.15 nm apart.
func rod(n int, start r3.Vec) []r3.Vec {
	points := make([]r3.Vec, n)
	for i := range points {
		points[i] = r3.Add(start, r3.Vec{X: 0.13 * float64(i), Y: 0.06 * float64(i%2), Z: 0.02 * float64(i%3)})
	}
	return points
}

func turned(rng *rand.Rand, points []r3.Vec) []r3.Vec {
	points = slices.Clone(points)
	rotate(points, r3.NewRotation(2*math.Pi*rng.Float64(), randomVec(rng)).Mat())
	shift(points, randomVec(rng))
	return points
}

func agree(got []float32, want []float64) bool {
	return slices.EqualFunc(got, want, func(a float32, b float64) bool { return math.Abs(float64(a)-b) < 1e-5 })
}

// described computes features as the words of a [Description] say, with a search for each image.
func described(d *Description, points []r3.Vec, box md.Box) (row []float64) {
	points = slices.Clone(points)
	var c cell
	_ = c.set(box)
	for _, link := range d.Links {
		points[link.Atom] = c.near(points[link.Atom], points[link.Parent])
	}
	for _, f := range d.Features {
		best := math.Inf(1)
		for _, a := range f.A {
			for _, b := range f.B {
				length := distance(points[a], points[b])
				if f.Image {
					length = searchImage(r3.Sub(points[a], points[b]), box, 16)
				}
				best = min(best, length)
			}
		}
		row = append(row, best)
	}
	return row
}

// Two chains that are longer than the box tumble, with each atom in any image.
func TestEachTreatmentOfTheBox(t *testing.T) {
	chain := repeat(8, "ALA N CA C")
	atoms := slices.Concat(atomsOf(chain...), atomsOf(chain...))
	half := len(atoms) / 2
	for name, box := range testBoxes {
		rng := rand.New(rand.NewPCG(1, 2))
		whole := slices.Concat(turned(rng, rod(half, r3.Vec{})), turned(rng, rod(half, r3.Vec{})))
		stored := scatter(rng, whole, box)
		path := saveGRO(t, atoms, box, stored)
		for _, request := range []Request{
			{}, {Select: "all", Against: "all"}, {Kinds: "distances,contacts", Select: "name CA and resid 0 7 9 15"},
			{Select: "chain B", Against: "chain A"}, {Kinds: Distances, Select: "name N", Against: "resid 3"},
		} {
			for _, request.PBC = range []string{Whole, Image, None} {
				spec := must(request.Plan(path))
				got, d := must(readRows(t, open(t, path, spec), nil, 1))[0], must(spec.Describe())
				if want := described(d, stored, box); !agree(got, want) {
					t.Errorf("%+v in the %s box: got %v\nbut its description gives %.6f", request, name, got, want)
				}
				if request.PBC != Whole {
					continue
				}
				for i, f := range d.Features {
					d.Features[i].Image = (f.A[0] < half) != (f.B[0] < half)
				}
				if want := described(&Description{Features: d.Features}, whole, box); !agree(got, want) {
					t.Errorf("%+v in the %s box: got %v\nwant %.6f", request, name, got, want)
				}
			}
		}
	}
}

func TestASpecWithoutTheFieldTakesImages(t *testing.T) {
	atoms, box := atomsOf(repeat(8, "ALA N CA C")...), testBoxes["brick"]
	points := rod(len(atoms), r3.Vec{})
	path := saveGRO(t, atoms, box, points)
	spec := must(plan(path, Distances, "index 0 18"))
	var old *Spec
	if err := json.Unmarshal([]byte(strings.Replace(string(must(json.Marshal(spec))), `"pbc":"whole",`, "", 1)), &old); err != nil {
		t.Fatal(err)
	}
	for s, want := range map[*Spec]float64{spec: 2.34, old: 0.34} {
		if got := must(readRows(t, open(t, path, s), nil, 1))[0]; !agree(got, []float64{want}) || s.NeedsFormat2() != (s == spec) {
			t.Errorf("with PBC %q the distance is %v, want %g; format 2: %t", s.PBC, got, want, s.NeedsFormat2())
		}
	}
}

func TestWarningsOfABoxThatDoesNotFit(t *testing.T) {
	atoms, box := atomsOf(append(repeat(5, "ALA N CA C"), "LIG C1 C2 C3")...), md.Box{{X: 3}, {Y: 3}, {Z: 3}}
	protein := rod(15, r3.Vec{})
	ligand := func(rng *rand.Rand, away float64) []r3.Vec {
		return rod(3, r3.Add(r3.Vec{X: 0.8}, r3.Scale(away, r3.Unit(randomVec(rng)))))
	}
	held := func(rng *rand.Rand) []r3.Vec { return slices.Concat(protein, ligand(rng, 2)) }
	free := func(rng *rand.Rand) []r3.Vec { return scatter(rng, turned(rng, held(rng)), box) }
	for name, c := range map[string]struct {
		request Request
		frame   func(*rand.Rand) []r3.Vec
		warning string
	}{
		"as simulated":       {Request{Against: "resname LIG"}, free, ""},
		"superposed":         {Request{Against: "resname LIG"}, held, "distances between molecules may be wrong"},
		"superposed, within": {Request{}, held, ""},
		"superposed, image":  {Request{PBC: Image}, held, "--pbc whole"},
		"superposed, none":   {Request{Against: "resname LIG", PBC: None}, held, ""},
		"superposed, close": {Request{Select: "resid 2", Against: "resname LIG"}, func(rng *rand.Rand) []r3.Vec {
			return slices.Concat(protein, ligand(rng, 0.5))
		}, ""},
		"turned while split": {Request{}, func(rng *rand.Rand) []r3.Vec { return turned(rng, free(rng)) }, "cannot be made whole"},
	} {
		rng := rand.New(rand.NewPCG(1, 2))
		var frames [][]r3.Vec
		for range 100 {
			frames = append(frames, c.frame(rng))
		}
		top := saveGRO(t, atoms, box, held(rng))
		got := strings.Join(open(t, saveGRO(t, atoms, box, frames...), must(c.request.Plan(top))).Warnings(), "\n")
		if !strings.Contains(got, c.warning) || c.warning == "" && got != "" {
			t.Errorf("%s: warnings %q, want %q", name, got, c.warning)
		}
	}
}

func TestPruneKeepsOnlyTheWaysBetween(t *testing.T) {
	links := []Link{{1, 0}, {2, 1}, {3, 2}, {4, 3}, {5, 1}, {7, 6}}
	if got := prune(links, []int{3, 5, 7}); !slices.Equal(got, []Link{{2, 1}, {3, 2}, {5, 1}}) {
		t.Errorf("got %v", got)
	}
}
