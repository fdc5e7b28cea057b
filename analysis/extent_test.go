package analysis_test

import (
	"testing"

	"gonum.org/v1/gonum/mat"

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
