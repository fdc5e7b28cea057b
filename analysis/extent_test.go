package analysis_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/model"
)

func TestExtentCoversTheStartOfEveryPair(t *testing.T) {
	const frames = 50_000 // more than the sample holds
	x := autoregressive(1, frames, 0.9, 0.5)
	data := pairsOf(dataset.Options{}, 1, x)
	m := linear(t, data, model.SelfAdjoint, 3)
	extent := must(analysis.Analyze(t.Context(), m, data, analysis.Config{Brief: true})).Extent
	f := must(m.Evaluate(x.Slice(0, frames-1, 0, 2)))
	for k := range m.Values {
		near(t, "the least value", extent.Min[k], mat.Min(f.ColView(k)), 1e-5)
		near(t, "the greatest value", extent.Max[k], mat.Max(f.ColView(k)), 1e-5)
	}
}

func TestTheCoreOfAFunctionHoldsHalfOfTheData(t *testing.T) {
	core := func(x *mat.Dense) float64 {
		data := pairsOf(dataset.Options{}, 1, x)
		return must(analysis.Analyze(t.Context(), linear(t, data, model.SelfAdjoint, 2), data, analysis.Config{Brief: true})).Extent.Core[1]
	}
	const frames, betweenQuartiles = 50_000, 1.349
	x := autoregressive(1, frames, 0.5)
	near(t, "the core of a normal variable", core(x), betweenQuartiles, 0.15)

	// The same, shrunk within two states. That of three quarters of the frames holds the core.
	const share, spread, twoThirds = 0.75, 0.01, 1.935
	deviation := stat.StdDev(x.RawMatrix().Data, nil)
	x.Apply(func(i, _ int, v float64) float64 {
		v *= spread / deviation
		if i%400 >= share*400 {
			v++
		}
		return v
	}, x)
	want := twoThirds * spread / math.Sqrt(share*(1-share))
	near(t, "the core of a step", core(x), want, 0.1*want)
}
