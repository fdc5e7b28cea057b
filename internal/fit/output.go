package fit

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/graph"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
	"github.com/koopgrad/koopgrad/internal/numeric/spectral"
	"github.com/koopgrad/koopgrad/layers"
	"github.com/koopgrad/koopgrad/model"
)

// A Network is a feature map with known weights.
type Network struct {
	Inputs *Inputs
	Layers []layers.Dense
	// Head, if set, is a last linear layer. It is folded into the output layer.
	Head *layers.Dense
}

// Model solves for the output layer of a network on some pairs. It raises the ridge if
// it has to. sums gives those of the network's features there, if the operator wants them.
func Model(ctx context.Context, p *Problem, net Network, spans []graph.Span, ridge *float64, sums func() (*spectral.Sums, error)) (*model.Model, error) {
	if p.Op.Complex {
		return modalModel(ctx, p, net, spans, ridge)
	}
	s, err := sums()
	if err != nil {
		return nil, err
	}
	return realModel(p, net, s, ridge)
}

// newModel returns a model of the network that lacks only its outputs.
func newModel(p *Problem, net Network) *model.Model {
	m := &model.Model{
		Kind: p.Model, Operator: p.Operator, Schema: p.Data.Schema(), Lag: p.Data.Lag(), Dt: p.Data.Dt(),
		Input: net.Inputs.Input, Layers: slices.Clone(net.Layers), Range: p.Data.ranges(), Threads: p.Budget.asked,
	}
	if len(m.Layers) > 0 {
		m.Layers[0].Weights = net.Inputs.widen(m.Layers[0].Weights)
	}
	return m
}

func realModel(p *Problem, net Network, sums *spectral.Sums, ridge *float64) (*model.Model, error) {
	constants := 0
	if sums.Centred {
		constants = 1
	}
	var s *spectral.Solution
	if err := WithRidge(p.Log, ridge, func(ridge float64) (err error) {
		s, err = p.Op.Solve(sums, ridge, p.Outputs-constants, p.Budget.Options.Threads)
		return err
	}); err != nil {
		return nil, err
	}
	m := newModel(p, net)
	m.Values = append(slices.Repeat([]float64{1}, constants), s.Values...)
	for i := 0; i < len(m.Values) && (sums.Centred || !sums.Reversible); i++ {
		m.Values[i] = max(-1, min(1, m.Values[i])) // only rounding can pass these
	}
	x, y := sums.Means()
	m.Output, m.OutputLagged = net.head(s.U, x, constants), net.head(s.V, y, constants)
	return m, orient(p.Data, m, constants)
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

// featureSums returns the centred sums of a network's last hidden layer, by group.
func featureSums(ctx context.Context, p *Problem, net Network, spans []graph.Span, groups int) ([]*spectral.Sums, error) {
	width := net.Inputs.Frames.Dim()
	if len(net.Layers) > 0 {
		width = len(net.Layers[len(net.Layers)-1].Bias)
	}
	options := p.Budget.optionsFor(width)
	options.Precision = 64
	var sums *graph.Node
	program, err := graph.Build(options, func(b *graph.Builder) []*graph.Node {
		h := b.Frames(net.Inputs.Frames.Dim())
		for _, l := range net.Layers {
			h = l.Apply(b, h)
		}
		sums = b.Moments(h, p.Scoring(), groups)
		return []*graph.Node{sums}
	})
	if err != nil {
		return nil, err
	}
	program.Use(p.Data.On(net.Inputs.Frames, spans))
	if err := program.Eval(ctx, sums); err != nil {
		return nil, err
	}
	return program.Sums(sums), nil
}
