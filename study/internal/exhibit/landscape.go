package exhibit

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/report"
	"github.com/koopgrad/koopgrad/model"
)

// maxLandscape is the most frames behind a free-energy surface.
const maxLandscape = 1 << 18

// calendarUnits are those of data that has no temperature.
var calendarUnits = []string{"hours", "days", "weeks", "months", "years"}

// isThermal reports whether the frames may be samples of a Boltzmann distribution.
func (s *Study) isThermal() bool {
	schema := s.Data.Schema()
	if schema.Molecule != nil {
		return true
	}
	return s.Model.Operator == model.SelfAdjoint && schema.Field == nil && !slices.Contains(calendarUnits, s.Data.TimeUnit())
}

// gatherLandscape takes the frames for the free energy. A sample of weighted data
// favours the heavy frames, and would miss the barriers that a bias was there to cross.
func (s *Study) gatherLandscape(ctx context.Context) (*report.Landscape, error) {
	if !s.isThermal() || len(s.Model.Values) < 2 {
		return nil, nil
	}
	sample, weights := s.Analysis.Sample, s.Data.Weights()
	resampled := weights != nil && len(sample.Index) < s.Data.Len()
	step, size := 1, len(sample.Index)
	if resampled {
		step = (s.Data.Len() + maxLandscape - 1) / maxLandscape
		size = (s.Data.Len() + step - 1) / step
	}
	all := make([]float64, 3*size)
	l := &report.Landscape{X: all[:size], Weights: all[size : 2*size], Reweighted: weights != nil}
	if len(s.Model.Values) > 2 {
		l.Y = all[2*size:]
	}
	set := func(slot int, outputs []float64, weight float64) {
		l.X[slot], l.Weights[slot] = outputs[1], weight
		if l.Y != nil {
			l.Y[slot] = outputs[2]
		}
	}
	if !resampled {
		for i, outputs := range sample.Functions {
			set(i, outputs, sample.Weights[i])
		}
		return l, nil
	}
	err := s.Model.StreamPairs(ctx, s.Data, func(span dataset.Span, f, _ *mat.Dense) error {
		for i := range span.N {
			if index := span.Index + i; index%step == 0 {
				set(index/step, f.RawRowView(i), weights[span.X+i])
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	s.Data.Sum(all) // each rank has filled its own slots
	return l, nil
}
