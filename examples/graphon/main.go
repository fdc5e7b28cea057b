// Graphon recovers a graphon from one random walk on it: the paper's first study.
//
//	go run ./examples/graphon
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/ranndy"
	"github.com/koopgrad/koopgrad/systems"
)

var exact systems.Graphon

func main() {
	values, distance, err := study(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("eigenvalues %.3f\nexact       %.3f\n", values, exact.Values())
	fmt.Printf("relative L² error of the reconstructed graphon: %.1f%%\n", 100*distance)
}

func study(ctx context.Context) (values []float64, distance float64, err error) {
	system, err := systems.Lookup("graphon")
	if err != nil {
		return nil, 0, err
	}
	walk, err := system.Pairs(ctx, 20000, 0, dataset.Options{})
	if err != nil {
		return nil, 0, err
	}
	m, history, err := ranndy.Fit(ctx, walk, ranndy.Config{})
	if err != nil {
		return nil, 0, err
	}
	result, err := analysis.Analyze(ctx, m, walk, analysis.Config{History: history})
	if err != nil {
		return nil, 0, err
	}
	// A walk tells the graphon up to a factor, which Z settles.
	d := result.Densities
	return m.Values, d.Distance(d.Graphon(d.Rank, exact.Z()), exact.Weight), nil
}
