package exhibit

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/report"
	"github.com/koopgrad/koopgrad/model"
	"github.com/koopgrad/koopgrad/training"
)

func TestTraceKeepsABriefVisit(t *testing.T) {
	const frames, visit = 40_001, 50_000
	first, second := mat.NewDense(frames, 1, nil), mat.NewDense(frames, 1, nil)
	for i := range frames {
		first.Set(i, 0, math.Sin(float64(i)/100))
		second.Set(i, 0, math.Cos(float64(i)/100))
	}
	second.Set(visit-(frames-1), 0, 9)
	runs, err := dataset.NewTrajectories(dataset.Options{Dt: 0.5}, first, second)
	if err != nil {
		t.Fatal(err)
	}
	pairs, err := runs.Pairs(1)
	if err != nil {
		t.Fatal(err)
	}
	head := model.Head{Weights: mat.NewDense(2, 1, []float64{0, 1}), Bias: []float64{1, 0}}
	m := &model.Model{Operator: model.SelfAdjoint, Lag: 1, Dt: 0.5, Values: []float64{1, 0.9}, Output: head, OutputLagged: head}
	s := Study{Data: pairs, Model: m, History: &training.History{Initial: m, Epochs: make([]training.Epoch, 2)}, Memory: 1 << 30}
	if s.Analysis, err = analysis.Analyze(t.Context(), m, pairs, analysis.Config{Brief: true}); err == nil {
		err = s.Gather(t.Context())
	}
	if err != nil {
		t.Fatal(err)
	}
	page, _, warnings := s.Assemble(t.Context())
	if warnings != nil {
		t.Fatal(warnings)
	}
	trace := page.Trace
	if trace.Functions[1][visit] != 9 || trace.Initial[visit] != 9 || trace.Time[visit] != visit/2 || !slices.Equal(trace.Breaks, []int{frames - 1}) {
		t.Errorf("the visit has φ₂ = %g at time %g, and the breaks are %v", trace.Functions[1][visit], trace.Time[visit], trace.Breaks)
	}

	s.Memory = 1 << 20
	if page, _, _ = s.Assemble(t.Context()); len(page.Trace.Time) != len(s.Analysis.Sample.Index) || len(page.Trace.Initial) != len(page.Trace.Time) {
		t.Errorf("with little memory the trace has %d frames", len(page.Trace.Time))
	}
}

// The left half of the domain moves across the periodic edge as one body, and
// the right half is stretched.
func TestExtremeGroups(t *testing.T) {
	var start, end report.Snapshot
	for x := 0.0; x < 20; x += 0.3 {
		for y := -4.0; y < 4; y += 0.3 {
			start.X, start.Y = append(start.X, x), append(start.Y, y)
			moved := x + 15
			if x > 10 {
				moved += 10 * y
			}
			end.X, end.Y = append(end.X, math.Mod(moved+100, 20)), append(end.Y, y)
		}
	}
	coherent, dispersing := extremeGroups([]report.Snapshot{start, end}, 20)
	right := func(i int) bool { return start.X[i] > 10 }
	if len(coherent) == 0 || slices.ContainsFunc(coherent, right) || !slices.ContainsFunc(dispersing, right) {
		t.Errorf("coherent %v, dispersing %v", coherent, dispersing)
	}
}

func TestTypicalFramesAvoidTheBoundary(t *testing.T) {
	s := Study{Analysis: &analysis.Result{Sample: new(analysis.Sample)}}
	for i := range 100 {
		s.Analysis.Sample.Functions = append(s.Analysis.Sample.Functions, []float64{1, float64(i - 40)})
	}
	states := s.split()
	if len(states[0].members) != 40 || !slices.Equal(states[0].typical(), []int{2, 6, 10, 14, 18}) || states[1].typical()[0] < 70 {
		t.Errorf("the states have the frames %v and %v", states[0].typical(), states[1].typical())
	}
}
