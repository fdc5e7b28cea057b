package molecule

import (
	"bytes"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/koopgrad/koopgrad/internal/format/md/mdtest"
	"github.com/koopgrad/koopgrad/internal/format/pdb"
)

func TestStructuresAreWholeAndSuperposed(t *testing.T) {
	rng, box := rand.New(rand.NewPCG(1, 2)), testBoxes["dodecahedron"]
	atoms := atomsOf(slices.Concat(repeat(8, "ALA N CA C"), []string{"|"}, repeat(2, "GLY N CA C"), []string{"SOL OW"})...)
	points := coil(rng, len(atoms))
	var turned, mirrored []r3.Vec
	for _, p := range points {
		turned = append(turned, r3.Add(r3.Rotate(p, 2, r3.Vec{X: 1, Y: 2, Z: 3}), r3.Vec{X: 1.1}))
		mirrored = append(mirrored, r3.Scale(-1, p))
	}
	a := saveGRO(t, atoms, box, scatter(rng, mirrored, box), scatter(rng, points, box))
	b := saveGRO(t, atoms, box, scatter(rng, turned, box))
	spec := must(plan(savePDB(t, atoms), Dihedrals, ""))
	e := must(Structures(t.Context(), spec, []FrameID{{a, 1}, {b, 0}, {a, 0}}))

	var text bytes.Buffer
	if err := e.WritePDB(&text, "state 1"); err != nil {
		t.Fatal(err)
	}
	if remarks := strings.ReplaceAll(text.String(), "\nREMARK   1 ", ""); !strings.Contains(remarks, "MODEL        2frame 0 (counting from 0) of "+b+"\n") {
		t.Errorf("the second model does not name its frame:\n%s", &text)
	}
	models := must(mdtest.Read(pdb.NewDecoder, text.Bytes()))
	if len(models) != 3 || len(models[0].Positions) != len(atoms)-1 {
		t.Fatalf("%d models of %d atoms", len(models), len(models[0].Positions))
	}
	first := models[0].Positions
	for i, p := range first {
		if math.Abs(distance(p, first[0])-distance(points[i], points[0])) > 3e-4 {
			t.Errorf("atom %d is not in its place in the molecule", i)
		}
		if distance(p, models[1].Positions[i]) > 3e-4 {
			t.Errorf("atom %d of the turned copy is not superposed", i)
		}
	}
	hand := func(p []r3.Vec) float64 {
		return r3.Dot(r3.Sub(p[9], p[0]), r3.Cross(r3.Sub(p[18], p[0]), r3.Sub(p[27], p[0])))
	}
	if hand(first)*hand(points) <= 0 || hand(models[2].Positions)*hand(mirrored) <= 0 {
		t.Error("a structure was reflected")
	}

	trace := e.Traces()[0]
	var spread [3]float64
	for i, p := range trace {
		if distance(r3.Vec{X: p[0], Y: p[1], Z: p[2]}, first[3*i+1]) > 1e-4 {
			t.Errorf("point %d of the trace is not its residue's Cα", i)
		}
		for k := range p {
			spread[k] += p[k] * p[k]
		}
	}
	if len(trace) != 10 || spread[0] < spread[1] || spread[1] < spread[2] {
		t.Errorf("%d points, with spread %v", len(trace), spread)
	}

	_, err := Structures(t.Context(), spec, []FrameID{{b, 1}})
	wantError(t, err, "run.gro: frame 1: the file ends before it")
}

func TestContactFrequencies(t *testing.T) {
	// The first two beads always touch. The third is at x, beside the first if x is 0.
	frame := func(x float64) []r3.Vec { return []r3.Vec{{}, {Y: 0.7}, {X: x, Y: -0.7}} }
	a := save(t, "a.dcd", dcdBytes(frame(0), frame(0), frame(3), frame(3)))
	b := save(t, "b.dcd", dcdBytes(frame(3)))
	top := savePDB(t, atomsOf("ALA CA", "GLY CA", "SER CA"))
	frames := []FrameID{{a, 0}, {b, 0}, {a, 2}, {a, 3}}
	want := &ContactMap{
		Residues:  []string{"ALA1", "GLY2", "SER3"},
		Frequency: [][]float64{{1, 1, 0.25}, {1, 1, 0}, {0.25, 0, 1}},
		Cutoff:    0.8, Frames: 4,
	}
	if got := must(ContactFrequencies(t.Context(), must(plan(top, Distances, "")), frames, 2)); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}

	one := must(plan(savePDB(t, atomsOf("LIG C1 C2 C3")), Distances, ""))
	if _, err := ContactFrequencies(t.Context(), one, frames, 1); !errors.Is(err, ErrNoMap) {
		t.Errorf("one residue: %v", err)
	}
}
