// Package fittest has data with known answers, and checks, for the tests of fits.
package fittest

import (
	"math"
	"math/rand/v2"
	"os"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/model"
	"github.com/koopgrad/koopgrad/training"
)

// Must returns v, and panics on an error.
func Must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// Walk returns a trajectory whose columns are independent Gaussian processes of
// unit variance. With the memory a, a column has the eigenvalues 1, a, a², … at lag 1.
func Walk(seed uint64, frames int, memories ...float64) *mat.Dense {
	r, x := rand.New(rand.NewPCG(seed, 0)), mat.NewDense(frames, len(memories), nil)
	for i := range frames {
		for j, a := range memories {
			if x.Set(i, j, r.NormFloat64()); i > 0 {
				x.Set(i, j, a*x.At(i-1, j)+math.Sqrt(1-a*a)*x.At(i, j))
			}
		}
	}
	return x
}

// Map returns the rows of x, each replaced by what f makes of it.
func Map(x *mat.Dense, f func(row []float64) []float64) *mat.Dense {
	rows, _ := x.Dims()
	var all []float64
	for i := range rows {
		all = append(all, f(mat.Row(nil, i, x))...)
	}
	return mat.NewDense(rows, len(all)/rows, all)
}

// Pairs returns the pairs of a trajectory at lag 1.
func Pairs(x *mat.Dense, o dataset.Options) *dataset.Pairs {
	return Must(Must(dataset.NewTrajectories(o, x)).Pairs(1))
}

// CheckOutputLayer verifies, from the model's own outputs on a trajectory at lag 1,
// that they are orthonormal and that their correlations over the lag are its values.
func CheckOutputLayer(t *testing.T, m *model.Model, x *mat.Dense, pooled bool, tolerance float64) {
	t.Helper()
	rows, columns := x.Dims()
	f, g := Must(m.Evaluate(x.Slice(0, rows-1, 0, columns))), Must(m.EvaluateLagged(x.Slice(1, rows, 0, columns)))
	mean := func(a, b *mat.Dense, i, j int) float64 {
		return mat.Dot(a.ColView(i), b.ColView(j)) / float64(rows-1)
	}
	for i, value := range m.Values {
		for j := range m.Values {
			ff, fg, gg := mean(f, f, i, j), mean(f, g, i, j), mean(g, g, i, j)
			if m.Operator == model.SelfAdjoint {
				fg = (fg + mean(g, f, i, j)) / 2
				if pooled {
					ff = (ff + gg) / 2
				}
				gg = ff
			}
			one := 0.0
			if i == j {
				one = 1
			}
			if !(math.Abs(ff-one) < tolerance && math.Abs(gg-one) < tolerance && math.Abs(fg-one*value) < tolerance) {
				t.Errorf("outputs %d and %d have the moments %v, %v and %v; the values are %v", i, j, ff, fg, gg, m.Values)
			}
		}
	}
}

// CheckStoredCheckpoint resumes from testdata/format1.checkpoint, which the given
// fit wrote after two of its epochs, and compares the result with an unbroken run.
// The file stands for what users have stored, so it is never written again.
func CheckStoredCheckpoint(t *testing.T, fit func(data *dataset.Pairs, c training.Common) (*model.Model, *training.History, error)) {
	t.Helper()
	data := Pairs(Walk(1, 1500, 0.9, 0.5), dataset.Options{})
	c := training.Common{Preset: "paper", Hidden: []int{6, 5}, Outputs: 3, Epochs: new(4), Ridge: new(1e-4), Precision: 64}
	want, _, err := fit(data, c)
	if err != nil {
		t.Fatal(err)
	}
	c.Resume = Must(os.ReadFile("testdata/format1.checkpoint"))
	got, h, err := fit(data, c)
	if err != nil {
		t.Fatal(err)
	}
	// The stored run was slowed to a second an epoch, so its clock shows that it was used.
	if !floats.EqualApprox(got.Values, want.Values, 1e-8) || len(h.Epochs) != 5 || h.Epochs[2].Seconds < 2 {
		t.Errorf("values %v, want %v; history %+v", got.Values, want.Values, h.Epochs)
	}
}
