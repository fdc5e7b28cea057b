package ranndy

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gorgonia.org/gorgonia"

	"github.com/koopgrad/koopgrad/graph"
	"github.com/koopgrad/koopgrad/internal/fit"
	"github.com/koopgrad/koopgrad/layers"
)

// A network is the random feature map ψ(x; θ). Its parameters θ are ω, then the
// finer scales, and last the ridge, which rides along so that it can be tuned too.
type network struct {
	inputs     *fit.Inputs
	components *mat.Dense // nil if the first layer reads the inputs
	draws      []layers.Dense
	activation layers.Activation
	scales     string
	// scaleOf gives each input's place among the scales. The cosine and sine of a
	// periodic column share one.
	scaleOf []int
}

// draw samples the fixed weights and biases.
func draw(p *fit.Problem, components *mat.Dense) *network {
	n := &network{inputs: p.Data.Inputs, scales: p.Scales}
	n.activation, _ = layers.Lookup(p.Activation)
	columns := slices.Compact(slices.Clone(p.Data.Inputs.Columns))
	for _, column := range p.Data.Inputs.Columns {
		place, _ := slices.BinarySearch(columns, column)
		n.scaleOf = append(n.scaleOf, place)
	}
	in := p.Data.Inputs.Frames.Dim()
	if components != nil {
		in, _ = components.Dims()
		n.components = new(mat.Dense)
		n.components.Scale(math.Sqrt(float64(in)), components) // a mean variance of 1, like the inputs
	}
	for l, out := range p.Hidden {
		layer := fit.Initialiser(p.Settings).Draw(rand.New(rand.NewPCG(p.Seed, uint64(l))), in, out)
		if p.ScaledDraws && (p.WeightInit == "normal" || p.WeightInit == "uniform") {
			layer.Weights.Scale(1/math.Sqrt(float64(in)), layer.Weights)
		}
		n.draws, in = append(n.draws, layer), out
	}
	return n
}

// narrowed returns n with at most the given number of its features, and shared scales.
func (n network) narrowed(width int) *network {
	n.draws, n.scales = slices.Clone(n.draws), sharedScales
	last := &n.draws[len(n.draws)-1]
	_, in := last.Weights.Dims()
	last.Bias = last.Bias[:min(width, len(last.Bias))]
	last.Weights = last.Weights.Slice(0, len(last.Bias), 0, in).(*mat.Dense)
	return &n
}

func (n *network) width() int { return len(n.draws[len(n.draws)-1].Bias) }

func (n *network) omegas() int { return 2 + len(n.activation.Start()) }

// parameters returns θ with all the finer scales at 1. The ω_a may be left out.
func (n *network) parameters(omega []float64, ridge float64) []float64 {
	theta := append(slices.Clone(omega), n.activation.Start()[len(omega)-2:]...)
	switch n.scales {
	case layerScales:
		theta = append(theta, slices.Repeat([]float64{1}, len(n.draws))...)
	case inputScales:
		theta = append(theta, slices.Repeat([]float64{1}, slices.Max(n.scaleOf)+1)...)
	}
	return append(theta, ridge)
}

// split returns the parts of θ, or of a gradient with respect to it.
func (n *network) split(theta []float64) (omega, finer []float64, ridge *float64) {
	return theta[:n.omegas():n.omegas()], theta[n.omegas() : len(theta)-1], &theta[len(theta)-1]
}

// features adds ψ to a graph. It returns a variable for each ω and each layer
// scale, or one row for all the input scales.
func (n *network) features(b *graph.Builder) (psi *graph.Node, variables []*graph.Node) {
	variable := func(v *graph.Node) *graph.Node {
		variables = append(variables, v)
		return v
	}
	for range n.omegas() {
		variable(b.Scalar())
	}
	weightScale, biasScale, shape := variables[0], variables[1], variables[2:n.omegas()]

	h := b.Frames(len(n.scaleOf))
	if n.scales == inputScales {
		h = b.ScaleColumns(h, variable(b.Variable(1, len(n.scaleOf))))
	}
	if n.components != nil {
		h = b.Product(h, b.Fixed(n.components), nil)
	}
	for l, layer := range n.draws {
		scale := weightScale
		if n.scales == layerScales {
			scale = b.Binary(gorgonia.HadamardProd, scale, variable(b.Scalar()))
		}
		bias := b.Binary(gorgonia.HadamardProd, biasScale, b.Fixed(mat.NewDense(1, len(layer.Bias), layer.Bias)))
		if l == 0 {
			// With the scale outside it, this product never changes, and is cached.
			h = n.activation.Apply(b, b.Product(h, b.Fixed(layer.Weights), nil), scale, bias, shape)
		} else {
			// With the scale inside it, the gradient does not need the product kept.
			h = n.activation.Apply(b, b.Product(h, b.Fixed(layer.Weights), scale), nil, bias, shape)
		}
	}
	return h, variables
}

// set gives the variables of [network.features] their values in θ.
func (n *network) set(program *graph.Program, variables []*graph.Node, theta []float64) {
	for i, v := range variables {
		if n.scales == inputScales && i == n.omegas() {
			program.Set(v, n.perInput(theta)...)
		} else {
			program.Set(v, theta[i])
		}
	}
}

func (n *network) perInput(theta []float64) []float64 {
	scales := make([]float64, len(n.scaleOf))
	for j, place := range n.scaleOf {
		scales[j] = theta[n.omegas()+place]
	}
	return scales
}

// gradient gathers the gradients of those variables into dst, which is laid out like θ.
func (n *network) gradient(dst []float64, program *graph.Program, gradients []*graph.Node) {
	for i, g := range gradients {
		if n.scales != inputScales || i != n.omegas() {
			dst[i] = program.Value(g)[0]
			continue
		}
		for j, slope := range program.Value(g) {
			dst[i+n.scaleOf[j]] += slope
		}
	}
}

// at returns the network as plain layers, with θ and the components folded in.
func (n *network) at(theta []float64) fit.Network {
	omega, finer, _ := n.split(theta)
	net := fit.Network{Inputs: n.inputs}
	for l, layer := range n.draws {
		weights, scale := new(mat.Dense), omega[0]
		if n.scales == layerScales {
			scale *= finer[l]
		}
		weights.Scale(scale, layer.Weights)
		if l == 0 && n.components != nil {
			folded := new(mat.Dense)
			folded.Mul(weights, n.components)
			weights = folded
		}
		if l == 0 && n.scales == inputScales {
			scales := n.perInput(theta)
			weights.Apply(func(_, j int, w float64) float64 { return w * scales[j] }, weights)
		}
		bias := make([]float64, len(layer.Bias))
		for i, b := range layer.Bias {
			bias[i] = omega[1] * b
		}
		net.Layers = append(net.Layers, layers.Dense{Weights: weights, Bias: bias, Activation: n.activation.Name(), Parameters: slices.Clone(omega[2:])})
	}
	return net
}
