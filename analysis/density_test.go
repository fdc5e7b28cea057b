package analysis_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/model"
)

var normal = distuv.UnitNormal.Prob

// The first two terms of Mehler's formula are π(y)·(1 + a·x·y).
func TestDensitiesInOneDimension(t *testing.T) {
	const a = 0.6
	data := pairsOf(dataset.Options{}, 1, autoregressive(1, 50000, a))
	for _, operator := range operators {
		d := analyze(t, data, operator, analysis.Config{}).Densities
		near(t, "mass", floats.Sum(d.Density)*(d.Axes[0][1]-d.Axes[0][0]), 1, 1e-9)
		near(t, "error of p", d.Distance(d.Transition(d.Rank), func(x, y float64) float64 { return normal(y) * (1 + a*x*y) }), 0, 0.05)
		graphon := func(x, y float64) float64 { return 3 * normal(x) * normal(y) * (1 + a*x*y) }
		near(t, "error of g", d.Distance(d.Graphon(d.Rank, 3), graphon), 0, 0.05)
		near(t, "error of half of g", d.Distance(d.Graphon(d.Rank, 1.5), graphon), 0.5, 0.03)
	}
}

func TestDensitiesWrapAroundAPeriodicColumn(t *testing.T) {
	x := autoregressive(1, 30000, 0.5, 0.7)
	x.Apply(func(_, j int, v float64) float64 {
		if j == 0 {
			return math.Mod(v+10, 10) // a bump on the seam
		}
		return 2 * v
	}, x)
	data := pairsOf(dataset.Options{Periodic: []string{"0=10"}}, 1, x)
	m := linear(t, data, model.SelfAdjoint, 2)
	d := must(analysis.Analyze(t.Context(), m, data, analysis.Config{})).Densities
	near(t, "middle of the period", (d.Axes[0][0]+d.Axes[0][len(d.Axes[0])-1])/2, 5, 1e-9)
	var exact []float64
	for _, u := range d.Axes[0] {
		for _, v := range d.Axes[1] {
			exact = append(exact, (normal(u)+normal(u-10))*normal(v/2)/2)
		}
	}
	near(t, "error of the density", floats.Distance(d.Density, exact, 2)/floats.Norm(exact, 2), 0, 0.07)

	at := 3*len(d.Axes[1]) + 60
	f := must(m.Evaluate(mat.NewDense(1, 2, []float64{d.Axes[0][3], d.Axes[1][60]}))).At(0, 1)
	near(t, "Koopman function", d.Koopman[1][at], f, 1e-5)
	near(t, "Perron–Frobenius function", d.PerronFrobenius[1][at], f*d.Density[at], 1e-5)
	if d.Transition(2) != nil || d.Graphon(2, 1) != nil {
		t.Error("two columns have a transition density")
	}
}

// Weights of e^(x − ½) turn N(0, 1) into N(1, 1), and leave 1/e of the pairs.
func TestWeightsShiftTheDensity(t *testing.T) {
	for _, frames := range []int{30000, 100000} { // with and without room for all in the sample
		x := autoregressive(1, frames, 0.3, 0)
		x.SetCol(1, mat.Col(nil, 0, x))
		r := analyze(t, pairsOf(dataset.Options{LogWeights: "1"}, 1, x), model.ForwardBackward, analysis.Config{})
		near(t, "effective share", r.EffectivePairs/float64(frames), 1/math.E, 0.04)
		for i, v := range r.Densities.Axes[0] {
			near(t, "density", r.Densities.Density[i], normal(v-1), 0.03)
		}
	}
}
