package exhibit

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/report"
)

const (
	// tracedOutputs counts the outputs of a trace, from the constant.
	tracedOutputs = 4
	// A trace shows every frame of up to maxTraced, at bytesPerFrame.
	maxTraced     = 1 << 21
	bytesPerFrame = 8 * (tracedOutputs + 1)
)

// trace follows the leading functions along the trajectories. Where it can it
// takes every frame, since a sample would miss brief visits to a state.
func (s *Study) trace(ctx context.Context) (*report.Trace, error) {
	sample, pairs := s.Analysis.Sample, s.Data.Len()
	whole := len(sample.Index) < pairs && pairs <= maxTraced && int64(pairs)*bytesPerFrame <= s.Memory/8 && s.Data.Ranks() == 1
	size := len(sample.Index)
	if whole {
		size = pairs
	}
	t := &report.Trace{Time: make([]float64, 0, size), Functions: make([][]float64, min(tracedOutputs, len(s.Model.Values)))}
	for k := 1; k < len(t.Functions); k++ {
		t.Functions[k] = make([]float64, 0, size)
	}
	step, current := float64(s.Data.Stride())*s.Data.Dt(), 0
	add := func(index, run int, outputs []float64) {
		if run != current && len(t.Time) > 0 {
			t.Breaks = append(t.Breaks, len(t.Time))
		}
		t.Time, current = append(t.Time, float64(index)*step), run
		for k := 1; k < len(t.Functions); k++ {
			t.Functions[k] = append(t.Functions[k], outputs[k])
		}
	}

	if !whole {
		for i, index := range sample.Index {
			add(index, sample.Run[i], sample.Functions[i])
			if s.initial != nil {
				t.Initial = append(t.Initial, s.initial.Sample.Functions[i][1])
			}
		}
		t.Dates = s.dates(t)
		return t, nil
	}
	err := s.Model.StreamPairs(ctx, s.Data, func(span dataset.Span, f, _ *mat.Dense) error {
		for i := range span.N {
			add(span.Index+i, span.Run, f.RawRowView(i))
		}
		return nil
	})
	if err == nil && s.initial != nil {
		t.Initial = make([]float64, size)
		err = s.History.Initial.StreamPairs(ctx, s.Data, func(span dataset.Span, f, _ *mat.Dense) error {
			mat.Col(t.Initial[span.Index:span.Index+span.N], 1, f)
			return nil
		})
	}
	if err != nil {
		return nil, err
	}
	t.Dates = s.dates(t)
	return t, nil
}
