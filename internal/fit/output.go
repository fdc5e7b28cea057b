package fit

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/graph"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
	"github.com/koopgrad/koopgrad/internal/numeric/spectral"
	"github.com/koopgrad/koopgrad/layers"
	"github.com/koopgrad/koopgrad/model"
	"github.com/koopgrad/koopgrad/training"
)

// A Network is a feature map with known weights.
type Network struct {
	Inputs *Inputs
	Layers []layers.Dense
	// Head, if set, is a last linear layer. It is folded into the output layer.
	Head *layers.Dense
}

// Model solves for the output layer of a network, given the sums of its features.
// It raises the ridge if it has to.
func (p *Problem) Model(net Network, sums *spectral.Sums, ridge *float64) (*model.Model, error) {
	constants := 0
	if sums.Centred {
		constants = 1
	}
	var s *spectral.Solution
	if err := p.WithRidge(ridge, func(ridge float64) (err error) {
		s, err = spectral.Solve(sums, ridge, p.Outputs-constants, p.Options.Threads)
		return err
	}); err != nil {
		return nil, err
	}
	m := &model.Model{
		Kind: p.Settings.Model, Operator: p.Operator, Schema: p.Data.Schema(), Lag: p.Data.Lag(), Dt: p.Data.Dt(),
		Values: append(slices.Repeat([]float64{1}, constants), s.Values...),
		Input:  net.Inputs.Input, Layers: slices.Clone(net.Layers), Range: p.dataRange(), Threads: p.Common.Threads,
	}
	for i := 0; i < len(m.Values) && (sums.Centred || !sums.Reversible); i++ {
		m.Values[i] = max(-1, min(1, m.Values[i])) // only rounding can pass these
	}
	x, y := sums.Means()
	m.Output, m.OutputLagged = net.head(s.U, x, constants), net.head(s.V, y, constants)
	if len(m.Layers) > 0 {
		m.Layers[0].Weights = net.Inputs.widen(m.Layers[0].Weights)
	}
	return m, p.orient(m, constants)
}

// head returns the layer f = U·(ψ − mean), after a row for the constant if there is one.
func (net Network) head(u kernel.Mat[float64], mean []float64, constants int) model.Head {
	h := model.Head{Weights: mat.NewDense(constants+u.Rows, u.Cols, nil), Bias: slices.Repeat([]float64{1}, constants+u.Rows)}
	for i := range u.Rows {
		h.Weights.SetRow(constants+i, u.Row(i))
		h.Bias[constants+i] = -kernel.Dot(u.Row(i), mean)
		if net.Head != nil {
			h.Bias[constants+i] += kernel.Dot(u.Row(i), net.Head.Bias)
		}
	}
	if net.Head != nil {
		folded := new(mat.Dense)
		folded.Mul(h.Weights, net.Head.Weights)
		h.Weights = folded
	}
	if len(net.Layers) == 0 {
		h.Weights = net.Inputs.widen(h.Weights)
	}
	return h
}

// probe returns a fixed direction of unit length, which no symmetry of the data is
// likely to be orthogonal to.
func probe(n int) []float64 {
	v := make([]float64, n)
	for j := range v {
		v[j] = 1 / math.Sqrt(float64(j+1))
	}
	kernel.Affine(v, v, 1/math.Sqrt(kernel.Dot(v, v)), 0)
	return v
}

// orient gives each function the sign under which it grows with exp(probe·h), for
// the standardised inputs h. The rule looks only at the function's values, so runs
// with other draws agree; being neither even nor odd, it settles both kinds.
func (p *Problem) orient(m *model.Model, constants int) error {
	dim := p.Data.Frames().Dim()
	step := max(1, p.Data.Len()/max(16, min(1024, 1<<20/dim)))
	direction, h := probe(p.Standard.Frames.Dim()), make([]float64, p.Standard.Frames.Dim())
	var points, weights, growth []float64
	for _, s := range p.Data.Spans() {
		for i := (step - s.Index%step) % step; i < s.N; i += step {
			points = append(points, make([]float64, dim)...)
			if err := p.Data.Frames().Read(points[len(points)-dim:], s.X+i); err != nil {
				return err
			}
			if err := p.Standard.Frames.Read(h, s.X+i); err != nil {
				return err
			}
			weights, growth = append(weights, 1), append(growth, math.Exp(max(-3, min(3, kernel.Dot(direction, h)))))
			if w := p.Data.Weights(); w != nil {
				weights[len(weights)-1] = w[s.X+i]
			}
		}
	}
	// Σw, Σwr, then Σwf and Σwfr for each function.
	sums := make([]float64, 2+2*len(m.Values))
	if len(weights) > 0 {
		f, err := m.Evaluate(mat.NewDense(len(weights), dim, points))
		if err != nil {
			return err
		}
		for i, w := range weights {
			for k, v := range append([]float64{1}, f.RawRowView(i)...) {
				sums[2*k], sums[2*k+1] = sums[2*k]+w*v, sums[2*k+1]+w*v*growth[i]
			}
		}
	}
	p.Data.Sum(sums)
	for k := constants; k < len(m.Values); k++ {
		sign := sums[2*k+3]*sums[0] - sums[2*k+2]*sums[1]
		if k == 0 {
			sign = sums[2]
		}
		for _, head := range []model.Head{m.Output, m.OutputLagged} {
			if row := head.Weights.RawRowView(k); sign < 0 {
				kernel.Affine(row, row, -1, 0)
				head.Bias[k] = -head.Bias[k]
			}
		}
	}
	return nil
}

// Finish fits the final model to all the pairs, and completes the history. A fit
// that is interrupted must end soon, so on long data it makes do with the sample.
func (p *Problem) Finish(ctx context.Context, fit func(ctx context.Context, spans []graph.Span) (*model.Model, error)) (m *model.Model, err error) {
	p.Stage("solving for the output layer")
	h, long := p.History, p.Split != nil && p.Split.Thinned
	if !long {
		ctx = context.WithoutCancel(ctx)
	}
	if !long || h.Stop != training.Interrupted {
		m, err = fit(ctx, p.All())
	}
	if long && (h.Stop == training.Interrupted || Stopped(err)) {
		h.Stop = training.Interrupted
		p.Note("the output layer was fitted to a sample of the pairs, so as to stop soon")
		m, err = fit(context.WithoutCancel(ctx), p.Sample())
	}
	if err != nil {
		return nil, err
	}
	if len(m.Values) < 2 {
		return nil, fmt.Errorf("only the constant function was found: %w", spectral.ErrConstant)
	}
	h.TrainingScore = signedSquares(m.Values)
	if len(m.Values) < p.Outputs {
		p.Warn("the features give only %d independent functions of this data, so the model has that many outputs and not %d", len(m.Values), p.Outputs)
	}
	if h.HeldOutScore != nil {
		p.compareScores(len(m.Values)-1, h.TrainingScore, *h.HeldOutScore)
	}
	return m, nil
}

// compareScores speaks up if a quarter of the training score is lost on the
// held-out blocks. A loss spread thinly over many small values is no alarm.
func (p *Problem) compareScores(functions int, training, heldOut float64) {
	switch lost := training - heldOut; {
	case lost < 0.15 || lost < 0.25*(training-1):
	case lost > 0.1*float64(functions):
		p.Warn("the held-out score (%.3f) is far below the training score (%.3f): the values are too high, because the model fits noise or the data samples its slow processes too rarely", heldOut, training)
	default:
		p.Note("the held-out score (%.3f) is below the training score (%.3f) by a little for each function, which inflates the smallest values most", heldOut, training)
	}
}

// Sample returns the pairs of the split in one group, or all pairs if there is no split.
func (p *Problem) Sample() []graph.Span {
	if p.Split == nil || !p.Split.Thinned {
		return p.All()
	}
	spans := slices.Clone(p.Split.Spans)
	for i := range spans {
		spans[i].Group = 0
	}
	return spans
}
