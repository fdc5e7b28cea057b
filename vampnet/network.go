package vampnet

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/graph"
	"github.com/koopgrad/koopgrad/internal/fit"
	"github.com/koopgrad/koopgrad/layers"
	"github.com/koopgrad/koopgrad/losses"
)

// A network is the graph from the frames to the score and its gradient. Its
// parameters are one vector: each layer's weights and bias, and then ω_a.
type network struct {
	*fit.Problem
	shapes []shape
	omegas int

	program              *graph.Program
	variables, gradients []*graph.Node
	ridge, score         *graph.Node
	sums                 *graph.Node // in the form of the score
	byGroup              *graph.Node // centred, for the split's groups
}

type shape struct {
	in, out    int
	activation string
}

func newNetwork(p *fit.Problem, options graph.Options) (n *network, err error) {
	activation, _ := layers.Lookup(p.Activation)
	n = &network{Problem: p, omegas: len(activation.Start())}
	in := p.Data.Inputs.Frames.Dim()
	for _, out := range p.Hidden {
		n.shapes, in = append(n.shapes, shape{in, out, p.Activation}), out
	}
	switch {
	case p.Head == softmax:
		n.shapes = append(n.shapes, shape{in, p.Outputs, softmax})
	case p.Head == linear && p.Form().Centred:
		n.shapes = append(n.shapes, shape{in, p.Outputs - 1, "identity"})
	case p.Head == linear:
		n.shapes = append(n.shapes, shape{in, p.Outputs, "identity"})
	}
	n.program, err = graph.Build(options, n.define)
	return n, err
}

func (n *network) define(b *graph.Builder) []*graph.Node {
	omega := make([]*graph.Node, n.omegas)
	for i := range omega {
		omega[i] = b.Scalar()
	}
	h := b.Frames(n.shapes[0].in)
	for l, s := range n.shapes {
		weights, bias, own := b.Variable(s.out, s.in), b.Variable(1, s.out), omega
		if l == len(n.Hidden) {
			own = nil
		}
		n.variables = append(n.variables, weights, bias)
		h = layers.Apply(b, h, weights, bias, s.activation, own)
	}
	n.variables = append(n.variables, omega...)
	n.ridge, n.sums, n.byGroup = b.Scalar(), b.Moments(h, n.Form(), 1), b.Moments(h, n.Scoring(), 2)
	switch reversible, floor := n.Form().Reversible, max(*n.Ridge, 1e-12); {
	case n.Score == vamp1 && reversible:
		n.score = losses.Trace(b, n.sums, n.ridge, n.Form())
	case n.Score == vamp1:
		n.score = losses.VAMP(b, n.sums, n.Form(), 1, floor)
	case reversible && n.Form().Centred:
		n.score = losses.VAMP(b, n.sums, n.Form(), 2, floor)
	default:
		n.score = losses.Squares(b, n.sums, n.ridge, n.Form())
	}
	n.gradients = b.Gradient(n.score, n.variables...)
	return append(slices.Clone(n.gradients), n.score, n.byGroup)
}

func (n *network) width() int { return n.shapes[len(n.shapes)-1].out }

// draw returns the parameters to start from.
func (n *network) draw() (theta []float64) {
	for l, s := range n.shapes {
		layer := fit.Initialiser(n.Settings).Draw(rand.New(rand.NewPCG(n.Seed, uint64(l))), s.in, s.out)
		theta = append(append(theta, layer.Weights.RawMatrix().Data...), layer.Bias...)
	}
	activation, _ := layers.Lookup(n.Activation)
	return append(theta, activation.Start()...)
}

// set gives the program its parameters.
func (n *network) set(theta []float64) {
	for _, v := range n.variables {
		size := max(1, v.Shape().TotalSize())
		n.program.Set(v, theta[:size]...)
		theta = theta[size:]
	}
}

// gradient appends the gradient that the program has computed to dst.
func (n *network) gradient(dst []float64) []float64 {
	for _, g := range n.gradients {
		dst = append(dst, n.program.Value(g)...)
	}
	return dst
}

// omega returns the end of θ, or of a gradient, that belongs to ω_a.
func (n *network) omega(theta []float64) []float64 {
	return append([]float64{}, theta[len(theta)-n.omegas:]...)
}

// at returns the network as plain layers.
func (n *network) at(theta []float64) fit.Network {
	net, rest := fit.Network{Inputs: n.Data.Inputs}, slices.Clone(theta)
	for l, s := range n.shapes {
		layer := layers.Dense{Weights: mat.NewDense(s.out, s.in, rest[:s.out*s.in]), Bias: rest[s.out*s.in:][:s.out:s.out], Activation: s.activation}
		rest = rest[s.out*(s.in+1):]
		if l < len(n.Hidden) {
			layer.Parameters = n.omega(theta)
		} else if n.Head == linear {
			net.Head = &layer
			break
		}
		net.Layers = append(net.Layers, layer)
	}
	return net
}
