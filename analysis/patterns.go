package analysis

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/model"
)

// Patterns returns a row for each output of m, in the data's own units, such that a
// frame is about Σₖ fₖ · row k. Row 0 is therefore about the mean. A Koopman model
// has its own; for any other they are the least-squares fit to the start points of
// data. In a cluster, every rank must make the call.
func Patterns(ctx context.Context, m *model.Model, data *dataset.Pairs) (*mat.Dense, error) {
	if m.Patterns != nil && m.Input.Periods == nil {
		return m.Patterns, nil
	}
	outputs, frames, weights := len(m.Values), data.Frames(), data.Weights()
	gram, cross := mat.NewDense(outputs, outputs, nil), mat.NewDense(outputs, frames.Dim(), nil)
	frame := make([]float64, frames.Dim())
	err := m.StreamPairs(ctx, data, func(s dataset.Span, f, _ *mat.Dense) error {
		for i := range s.N {
			if err := frames.Read(frame, s.X+i); err != nil {
				return err
			}
			weight, functions := 1.0, f.RawRowView(i)
			if weights != nil {
				weight = weights[s.X+i]
			}
			for k, v := range functions {
				floats.AddScaled(gram.RawRowView(k), weight*v, functions)
				floats.AddScaled(cross.RawRowView(k), weight*v, frame)
			}
		}
		return nil
	})
	data.Sum(gram.RawMatrix().Data)
	data.Sum(cross.RawMatrix().Data)
	if err != nil {
		return nil, err
	}
	// Functions that repeat others share their pattern.
	const negligible = 1e-10
	var svd mat.SVD
	if !svd.Factorize(gram, mat.SVDThin) || svd.Rank(negligible) == 0 {
		return nil, errors.New("the functions are not finite on the data, so they have no patterns")
	}
	var inverse, patterns mat.Dense
	identity := mat.NewDiagDense(outputs, slices.Repeat([]float64{1}, outputs))
	svd.SolveTo(&inverse, identity, svd.Rank(negligible))
	patterns.Mul(&inverse, cross)
	return &patterns, nil
}
