package ranndy_test

import (
	"context"
	"fmt"
	"log"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/ranndy"
	"github.com/koopgrad/koopgrad/systems"
)

// The graphon's exact eigenvalues are 1, 0.946 and 0.706.
func Example() {
	ctx := context.Background()
	graphon, err := systems.Lookup("graphon")
	if err != nil {
		log.Fatal(err)
	}
	pairs, err := graphon.Pairs(ctx, 0, 0, dataset.Options{})
	if err != nil {
		log.Fatal(err)
	}
	var config ranndy.Config
	config.Outputs = 3
	m, history, err := ranndy.Fit(ctx, pairs, config)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f, %s\n", m.Values, history.Stop)
	// Output: [1.0 0.9 0.7], converged
}
