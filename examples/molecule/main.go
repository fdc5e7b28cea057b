// Molecule finds the folded and unfolded states of a protein from the distances
// between its residues: the paper's third study. With no arguments it simulates a
// small folding chain as a stand-in.
//
//	go run ./examples/molecule
//	go run ./examples/molecule -top protein.pdb -lag 50 run-1.xtc run-2.xtc
package main

import (
	"context"
	"flag"
	"fmt"
	"log"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/ranndy"
	"github.com/koopgrad/koopgrad/systems"
)

func main() {
	top := flag.String("top", "", "the PDB or GRO topology of the trajectories")
	lag := flag.Int("lag", 1, "the lag, which is also the stride, in frames")
	flag.Parse()

	result, err := study(context.Background(), flag.Args(), dataset.Options{Top: *top, Stride: *lag}, *lag)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("eigenvalues %.3f\n", result.Spectrum.Values)
	if s := result.States; s != nil {
		fmt.Printf("populations of the two states %.2f\ntransitions in one lag %.3f\n", s.Populations, s.Transition)
	}
	for _, warning := range result.Warnings {
		fmt.Println("warning:", warning)
	}
}

func study(ctx context.Context, paths []string, o dataset.Options, lag int) (*analysis.Result, error) {
	runs, err := open(ctx, paths, o)
	if err != nil {
		return nil, err
	}
	defer func() { _ = runs.Close() }()
	pairs, err := runs.Pairs(lag)
	if err != nil {
		return nil, err
	}
	var config ranndy.Config
	config.Outputs = 10
	m, history, err := ranndy.Fit(ctx, pairs, config)
	if err != nil {
		return nil, err
	}
	return analysis.Analyze(ctx, m, pairs, analysis.Config{States: 2, History: history, Brief: true})
}

func open(ctx context.Context, paths []string, o dataset.Options) (*dataset.Trajectories, error) {
	if len(paths) > 0 {
		return dataset.Open(ctx, paths, o)
	}
	chain, err := systems.Lookup("chain")
	if err != nil {
		return nil, err
	}
	fmt.Println(chain.Summary)
	sample, err := chain.Simulate(ctx, 4000, 0, 0)
	if err != nil {
		return nil, err
	}
	return sample.Trajectories(o)
}
