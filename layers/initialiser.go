package layers

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// An Initialiser names the distributions of a layer's random weights and biases.
//
// For a layer with m inputs and n outputs, the weights are one of
//
//	normal          N(0, 1)
//	uniform         U(−1, 1)
//	lecun-normal    N(0, 1/m)
//	he-uniform      U(−a, a), a = √(6/m)
//	glorot-uniform  U(−a, a), a = √(6/(m + n))
//
// and the biases are normal, uniform, zeros or ones.
type Initialiser struct {
	Weights, Bias string
}

// Initialisers returns the valid names of the two distributions.
func Initialisers() (weights, biases []string) {
	return []string{"normal", "uniform", "lecun-normal", "he-uniform", "glorot-uniform"}, []string{"normal", "uniform", "zeros", "ones"}
}

// Check returns an error, which lists the valid names, if either name is unknown.
func (z Initialiser) Check() error {
	weights, biases := Initialisers()
	if err := usage.For("WeightInit", usage.OneOf("weight initialiser", z.Weights, weights...)); err != nil {
		return err
	}
	return usage.For("BiasInit", usage.OneOf("bias initialiser", z.Bias, biases...))
}

// Draw returns a random layer, without an activation. The names must have passed Check.
func (z Initialiser) Draw(r *rand.Rand, in, out int) Dense {
	d := Dense{Weights: mat.NewDense(out, in, nil), Bias: make([]float64, out)}
	draw(r, d.Weights.RawMatrix().Data, z.Weights, in, out)
	draw(r, d.Bias, z.Bias, in, out)
	return d
}

func draw(r *rand.Rand, dst []float64, name string, in, out int) {
	uniform := func() float64 { return 2*r.Float64() - 1 }
	sample, scale := r.NormFloat64, 1.0
	switch name {
	case "uniform":
		sample = uniform
	case "lecun-normal":
		scale = math.Sqrt(1 / float64(in))
	case "he-uniform":
		sample, scale = uniform, math.Sqrt(6/float64(in))
	case "glorot-uniform":
		sample, scale = uniform, math.Sqrt(6/float64(in+out))
	case "zeros":
		return
	case "ones":
		sample = func() float64 { return 1 }
	}
	for i := range dst {
		dst[i] = scale * sample()
	}
}
