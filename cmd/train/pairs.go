package main

import (
	"context"
	"io"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/format/npy"
	"github.com/koopgrad/koopgrad/internal/host/atomicfile"
)

// pairsCommand is only for the Python package, which scores a model on the pairs
// that a fit would make.
func (a *app) pairsCommand() subcommand {
	return subcommand{
		name: "pairs",
		groups: []flagGroup{
			a.inputFlags().only("data", "lag", "x", "y"), a.fileFlags().without("lagged"),
			a.moleculeFlags(), a.readingFlags().without("stride", "start"), a.textFlags(), a.runningFlags().without("seed", "precision"),
		},
		run: func(ctx context.Context, _ string) error { return a.listPairs(ctx) },
	}
}

// listPairs writes an array with a row for each pair: the rows of its start and of
// its end in what apply writes for the same data, and its weight.
func (a *app) listPairs(ctx context.Context) error {
	pairs, release, err := a.openPairs(ctx)
	if err != nil {
		return err
	}
	defer release()
	positions, _ := pairs.Positions()
	row := func(frame int) float64 {
		if positions != nil {
			frame = positions[frame]
		}
		return float64(frame)
	}
	const columns = 3
	table, weights := make([]float64, 0, columns*pairs.Len()), pairs.Weights()
	for _, s := range pairs.Spans() {
		if !pairs.Sequential() {
			s.Y = s.X // y has the rows of x
		}
		for i := range s.N {
			weight := 1.0
			if weights != nil {
				weight = weights[s.X+i]
			}
			table = append(table, row(s.X+i), row(s.Y+i), weight)
		}
	}
	return atomicfile.Write(a.spec.Out, func(w io.Writer) error {
		return npy.Write(w, npy.Array{Shape: []int{pairs.Len(), columns}, Data: table})
	})
}

// openPairs returns the pairs, and a function that closes their files.
func (a *app) openPairs(ctx context.Context) (*dataset.Pairs, func(), error) {
	if a.data.X != "" {
		pairs, err := dataset.OpenPairs(ctx, a.data.X, a.data.Y, a.data.Options)
		return pairs, func() { _ = pairs.Close() }, err
	}
	runs, err := dataset.Open(ctx, a.data.Files, a.data.Options)
	if err != nil {
		return nil, nil, err
	}
	pairs, err := runs.Pairs(a.data.Lag)
	if err != nil {
		_ = runs.Close()
		return nil, nil, err
	}
	return pairs, func() { _, _ = pairs.Close(), runs.Close() }, nil
}
