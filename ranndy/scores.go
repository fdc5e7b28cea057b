package ranndy

import (
	"context"
	"math"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/fit"
)

// Scores returns the score that [Fit] tunes, for the same draws, at each of the
// given ω. It is −Inf where there is none. Unless c fixes the ridge, each ω has its
// best one.
func Scores(ctx context.Context, data *dataset.Pairs, c Config, omegas [][]float64) ([]float64, error) {
	r, err := newRun(ctx, data, c)
	if err != nil {
		return nil, err
	}
	start, err := r.initialise(ctx)
	if err != nil {
		return nil, err
	}
	o := r.objective
	scores := make([]float64, len(omegas))
	for i, omega := range omegas {
		if err := fit.Require(2 <= len(omega) && len(omega) <= o.net.omegas(), "an ω has from 2 to %d values, not %d", o.net.omegas(), len(omega)); err != nil {
			return nil, err
		}
		theta := o.net.parameters(omega, start[len(start)-1])
		if scores[i], err = o.bestScore(ctx, theta); fit.Numerical(err) {
			scores[i] = math.Inf(-1)
		} else if err != nil {
			return nil, err
		}
	}
	return scores, nil
}

func (o *objective) bestScore(ctx context.Context, theta []float64) (float64, error) {
	if o.Ridge != nil || !o.ChoosesOnHeldOut() {
		p, err := o.at(ctx, theta, withoutGradient)
		return p.Score, err
	}
	judge, err := o.look(ctx, theta)
	if err != nil {
		return 0, err
	}
	return judge.Best(theta[len(theta)-1]).HeldOut, nil
}
