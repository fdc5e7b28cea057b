package exhibit

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/model"
)

// A sample drawn by weight would hold none of the light frames.
func TestLandscapeKeepsLightFrames(t *testing.T) {
	const frames = 40_001
	x, weights := make([]float64, frames), make([]float64, frames)
	for i := range x {
		x[i] = math.Sin(float64(i) / 100)
		weights[i] = math.Exp(-20 * x[i])
	}
	runs, err := dataset.NewTrajectories(dataset.Options{Weights: weights}, mat.NewDense(frames, 1, x))
	if err != nil {
		t.Fatal(err)
	}
	pairs, err := runs.Pairs(1)
	if err != nil {
		t.Fatal(err)
	}
	head := model.Head{Weights: mat.NewDense(2, 1, []float64{0, 1}), Bias: []float64{1, 0}}
	m := &model.Model{Operator: model.SelfAdjoint, Lag: 1, Dt: 1, Values: []float64{1, 0.9}, Output: head, OutputLagged: head}
	s := Study{Data: pairs, Model: m}
	if s.Analysis, err = analysis.Analyze(t.Context(), m, pairs, analysis.Config{Brief: true}); err != nil {
		t.Fatal(err)
	}
	l, err := s.gatherLandscape(t.Context())
	if err != nil || len(l.X) != frames-1 || l.Y != nil || !l.Reweighted {
		t.Fatalf("%d frames, error %v", len(l.X), err)
	}
	for i := range l.X {
		if math.Abs(l.X[i]-x[i]) > 1e-9 || math.Abs(math.Log(l.Weights[i]/l.Weights[0])+20*x[i]) > 1e-9 {
			t.Fatalf("frame %d is at %g with the weight %g", i, l.X[i], l.Weights[i])
		}
	}
}
