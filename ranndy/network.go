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
	inputs *fit.Inputs
	// firstLayer says what the first layer reads.
	firstLayer string
	// stems, unless nil, come between the inputs and the draws. There is one for each
	// fold that is held out, which has had no part in it.
	stems []*stem
	// components, unless nil, do so for all the folds at once.
	components *mat.Dense
	draws      []layers.Dense
	// pool is the last layer as it was drawn, of which draws may hold only the first features.
	pool       layers.Dense
	activation layers.Activation
	scales     string
	// scaleOf gives each input's place among the scales. The cosine and sine of a
	// periodic column share one.
	scaleOf []int
}

// onInputs returns a network on the inputs, or on the given components of them.
func onInputs(p *fit.Problem, hidden []int, components *mat.Dense) *network {
	n := &network{inputs: p.Data.Inputs, firstLayer: fromInputs}
	columns := slices.Compact(slices.Clone(n.inputs.Columns))
	for _, column := range n.inputs.Columns {
		place, _ := slices.BinarySearch(columns, column)
		n.scaleOf = append(n.scaleOf, place)
	}
	in := n.inputs.Frames.Dim()
	if components != nil {
		in, _ = components.Dims()
		n.firstLayer, n.components = fromComponents, new(mat.Dense)
		n.components.Scale(math.Sqrt(float64(in)), components) // a mean variance of 1, like the inputs
	}
	n.draw(p, in, hidden, 0)
	return n
}

// onStems returns a network on some stems.
func onStems(p *fit.Problem, hidden []int, firstLayer string, stems []*stem) *network {
	n := &network{inputs: p.Data.Narrow, firstLayer: firstLayer, stems: stems}
	n.draw(p, stems[0].frames.Dim(), hidden, stems[0].depth())
	return n
}

// draw samples the fixed weights and biases, for layers that follow depth others.
func (n *network) draw(p *fit.Problem, in int, hidden []int, depth int) {
	n.scales = p.Scales
	n.activation, _ = layers.Lookup(p.Activation)
	for l, out := range hidden {
		layer := fit.Initialiser(p.Settings).Draw(rand.New(rand.NewPCG(p.Seed, uint64(depth+l))), in, out)
		if p.ScaledDraws && (p.WeightInit == "normal" || p.WeightInit == "uniform") {
			layer.Weights.Scale(1/math.Sqrt(float64(in)), layer.Weights)
		}
		n.draws, n.pool, in = append(n.draws, layer), layer, out
	}
}

// withWidth returns n with the given number of the features that were drawn, or all of them.
func (n network) withWidth(width int) *network {
	width = min(width, len(n.pool.Bias))
	_, in := n.pool.Weights.Dims()
	n.draws = slices.Clone(n.draws)
	n.draws[len(n.draws)-1] = layers.Dense{Weights: n.pool.Weights.Slice(0, width, 0, in).(*mat.Dense), Bias: n.pool.Bias[:width]}
	return &n
}

// withSharedScales returns n without its finer scales.
func (n network) withSharedScales() *network {
	n.scales = sharedScales
	return &n
}

// withStems returns n on other stems of the same shape.
func (n network) withStems(stems ...*stem) *network {
	n.stems = stems
	return &n
}

// frames returns what the draws read when the given fold is held out.
func (n *network) frames(fold int) graph.Frames {
	if n.stems == nil {
		return n.inputs.Frames
	}
	return n.stems[fold].frames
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

	h := b.Frames(n.frames(0).Dim())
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

// at returns the network as plain layers, with θ and its first stem folded in.
func (n *network) at(theta []float64) fit.Network {
	net := fit.Network{Inputs: n.inputs, Layers: n.layers(theta)}
	if n.stems != nil {
		net.Layers = n.stems[0].under(net.Layers)
	}
	return net
}

// layers returns the draws with θ and the components folded in.
func (n *network) layers(theta []float64) (all []layers.Dense) {
	omega, finer, _ := n.split(theta)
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
		all = append(all, layers.Dense{Weights: weights, Bias: bias, Activation: n.activation.Name(), Parameters: slices.Clone(omega[2:])})
	}
	return all
}
