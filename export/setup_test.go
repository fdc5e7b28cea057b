package export

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/molecule"
	"github.com/koopgrad/koopgrad/layers"
	"github.com/koopgrad/koopgrad/model"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func gaussian(r *rand.Rand, rows, columns int) *mat.Dense {
	m := mat.NewDense(rows, columns, nil)
	m.Apply(func(int, int, float64) float64 { return r.NormFloat64() }, m)
	return m
}

// random returns a model of three outputs, with a layer for each activation.
func random(schema dataset.Schema, activations ...string) *model.Model {
	r := rand.New(rand.NewPCG(1, 2))
	row := func(n int) []float64 { return gaussian(r, 1, n).RawRowView(0) }
	m := &model.Model{
		Kind: "ranndy", Operator: model.SelfAdjoint, Schema: schema, Lag: 1, Dt: 1, Values: []float64{1, 0.99, 0.5},
		Input:  layers.Input{Periods: schema.Periods},
		Extent: model.Extent{Min: []float64{1, -1, -2}, Max: []float64{1, 3, 2}},
	}
	width := len(m.Input.Columns(len(schema.Columns)))
	m.Input.Shift, m.Input.Scale = row(width), row(width)
	for _, name := range activations {
		const units = 4
		l := layers.Dense{Weights: gaussian(r, units, width), Bias: row(units), Activation: name}
		if a, err := layers.Lookup(name); err == nil {
			for range a.Start() {
				l.Parameters = append(l.Parameters, 0.5+r.Float64())
			}
		}
		m.Layers, width = append(m.Layers, l), units
	}
	m.Output = model.Head{Weights: gaussian(r, 3, width), Bias: row(3)}
	m.OutputLagged = model.Head{Weights: gaussian(r, 3, width), Bias: row(3)}
	return m
}

func table(columns ...string) dataset.Schema { return dataset.Schema{Columns: columns, Named: true} }

// backbone writes the topology of a straight chain of four residues, after some water.
func backbone(t *testing.T, waters int, names ...string) string {
	t.Helper()
	var b strings.Builder
	serial := 0
	atom := func(name, residue, chain string, number int, x, y float64) {
		serial++
		fmt.Fprintf(&b, "ATOM  %5d  %-3s %3s %s%4d    %8.3f%8.3f%8.3f\n", serial, name, residue, chain, number, x, y, 0.0)
	}
	for i := range waters {
		atom("O", "HOH", "W", i+1, 4*float64(i), 20)
	}
	for i := range 4 {
		for j, name := range names {
			atom(name, "GLY", "A", i+1, 3.6*float64(i)+1.2*float64(j), 0.7*float64((i+j)%2))
		}
	}
	path := filepath.Join(t.TempDir(), "top.pdb")
	if err := os.WriteFile(path, []byte(b.String()), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

// peptide returns the schema of some features of a backbone.
func peptide(t *testing.T, request molecule.Request) dataset.Schema {
	t.Helper()
	spec := must(request.Plan(backbone(t, 0, "N", "CA", "C")))
	return dataset.Schema{Columns: spec.Columns(), Periods: spec.Periods(), Named: true, Molecule: spec}
}

func contains(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is not in:\n%s", part, text)
		}
	}
}
