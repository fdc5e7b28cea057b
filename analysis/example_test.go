package analysis_test

import (
	"context"
	"fmt"
	"log"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/ranndy"
	"github.com/koopgrad/koopgrad/systems"
)

// A walk on the graphon lingers in three regions.
func ExampleAnalyze() {
	ctx := context.Background()
	graphon, err := systems.Lookup("graphon")
	if err != nil {
		log.Fatal(err)
	}
	data, err := graphon.Pairs(ctx, 20000, 0, dataset.Options{})
	if err != nil {
		log.Fatal(err)
	}
	var config ranndy.Config
	config.Hidden = []int{32}
	m, _, err := ranndy.Fit(ctx, data, config)
	if err != nil {
		log.Fatal(err)
	}

	result, err := analysis.Analyze(ctx, m, data, analysis.Config{})
	if err != nil {
		log.Fatal(err)
	}
	s := result.Spectrum
	for k := 1; k <= s.Slow; k++ {
		fmt.Printf("timescale %.0f steps\n", *s.Timescales[k])
	}
	fmt.Println(len(result.States.Populations), "metastable states")
	// Output:
	// timescale 18 steps
	// timescale 3 steps
	// 3 metastable states
}
