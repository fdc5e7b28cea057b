package compare

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/numeric/finite"
	"github.com/koopgrad/koopgrad/ranndy"
)

func (c Config) grid() int { return cmp.Or(c.Grid, 8) }

// surfacePath is the fit whose steps are drawn on the surface. It reads the
// inputs and has only the shared scales, so that all seeds climb the same hill.
func surfacePath(c Config, _ int) []trial {
	base := c.short(20)
	base.Scales, base.FirstLayer = "shared", cmp.Or(base.FirstLayer, "inputs")
	return []trial{tuned(base, "RaNNDy", Settings{})}
}

// surface scores a grid of ω with the draws of each of the paths. It covers the
// paper's range for its preset, and otherwise the scales that suit standardised
// inputs; and it grows to hold the paths.
func surface(ctx context.Context, data *dataset.Pairs, t trial, paths []outcome, side int, steps *counter) (*Surface, error) {
	spans := [2][2]float64{{1. / 32, 8}, {1. / 32, 8}}
	if (Config{RaNNDy: t.ranndy}).paper() {
		spans = [2][2]float64{{0.001, 8}, {0.001, 1}}
	}
	s := &Surface{}
	for _, o := range paths {
		if o.history != nil {
			s.Objective = o.history.Objective
		}
		for _, p := range o.Curve {
			for k, span := range spans {
				if v := math.Abs(p.Omega[k]); v > 0 {
					spans[k] = [2]float64{min(span[0], v), max(span[1], v)}
				}
			}
		}
	}
	s.Weights = floats.LogSpan(make([]float64, side), spans[0][0], spans[0][1])
	s.Biases = floats.LogSpan(make([]float64, side), spans[1][0], spans[1][1])

	scores := make([][]float64, side*side)
	for _, o := range paths {
		steps.start(fmt.Sprintf("the surface, seed %d", o.Seed))
		var activation []float64 // ω_a stays where the path ends
		if len(o.Curve) > 0 {
			activation = o.Curve[len(o.Curve)-1].Omega[2:]
		}
		omegas := make([][]float64, len(scores))
		for i := range omegas {
			omegas[i] = slices.Concat([]float64{s.Weights[i/side], s.Biases[i%side]}, activation)
		}
		config := t.ranndy
		prepare(&config.Common, o.Seed, nil)
		found, err := ranndy.Scores(ctx, data, config, omegas)
		if err != nil {
			return nil, err
		}
		for i := range found {
			scores[i] = appendDefined(scores[i], finite.OrNil(found[i]))
		}
	}
	s.Scores = make([][]*Spread, side)
	for i, point := range scores {
		s.Scores[i/side] = append(s.Scores[i/side], spread(point))
	}
	return s, nil
}
