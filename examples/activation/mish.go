package main

import (
	"gorgonia.org/gorgonia"

	"github.com/koopgrad/koopgrad/layers"
)

// registerMish adds z·tanh(softplus(a·z)), with a tuned from 1. Gorgonia derives the gradient.
func registerMish() error {
	return layers.Register("mish", func(z *gorgonia.Node, a []*gorgonia.Node) (*gorgonia.Node, error) {
		soft := gorgonia.Must(gorgonia.Softplus(gorgonia.Must(gorgonia.Mul(a[0], z))))
		return gorgonia.HadamardProd(z, gorgonia.Must(gorgonia.Tanh(soft)))
	}, 1)
}
