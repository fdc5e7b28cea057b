package layers_test

import (
	"fmt"
	"log"

	"gorgonia.org/gorgonia"

	"github.com/koopgrad/koopgrad/layers"
)

func init() {
	// z / (a + |z|), with a starting at 1.
	err := layers.Register("softsign", func(z *gorgonia.Node, a []*gorgonia.Node) (*gorgonia.Node, error) {
		return gorgonia.HadamardDiv(z, gorgonia.Must(gorgonia.Add(a[0], gorgonia.Must(gorgonia.Abs(z)))))
	}, 1)
	if err != nil {
		log.Fatal(err)
	}
}

func Example() {
	for _, text := range []string{"softsign", "leaky-relu", "tanh(a*z) + b*sin(z)", "tanh(z"} {
		if a, err := layers.Lookup(text); err != nil {
			fmt.Println(err)
		} else {
			fmt.Println(a.Name(), a.Start())
		}
	}
	// Output:
	// softsign [1]
	// leaky-relu [0.1]
	// tanh(a*z) + b*sin(z) [1 1]
	// activation formula "tanh(z", position 7: expected ), but found the end
}
