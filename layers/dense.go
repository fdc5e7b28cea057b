package layers

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/graph"
)

// softmax works on a whole row, so it can end a network but is no [Activation].
const softmax = "softmax"

// Dense is a layer with known weights: h ↦ σ(Weights·h + Bias; Parameters).
type Dense struct {
	// Weights is out × in.
	Weights *mat.Dense
	Bias    []float64
	// Activation is anything that [Lookup] accepts, or "softmax".
	Activation string
	Parameters []float64
}

// Apply adds the layer to a graph.
func (d Dense) Apply(b *graph.Builder, h *graph.Node) *graph.Node {
	parameters := make([]*graph.Node, len(d.Parameters))
	for i, v := range d.Parameters {
		parameters[i] = b.Number(v)
	}
	return Apply(b, h, b.Fixed(d.Weights), b.Fixed(mat.NewDense(1, len(d.Bias), d.Bias)), d.Activation, parameters)
}

// Apply adds σ(weights·h + bias; parameters) to a graph, for an activation as in [Dense].
func Apply(b *graph.Builder, h, weights, bias *graph.Node, activation string, parameters []*graph.Node) *graph.Node {
	p := b.Product(h, weights, nil)
	if activation == softmax {
		return b.Softmax(b.Activate("identity", p, nil, bias))
	}
	a, err := Lookup(activation)
	if err != nil {
		// The cause is in a model, not in the settings, so it is no usage error.
		return b.Use(nil, fmt.Errorf("%s", err.Error()))
	}
	return a.Apply(b, p, nil, bias, parameters)
}
