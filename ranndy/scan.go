package ranndy

import (
	"context"

	"github.com/koopgrad/koopgrad/internal/fit"
)

const (
	// scanWidth is the most features that the scan looks at.
	scanWidth = 192
	// The scan keeps the weight scale between these.
	smallestScale, largestScale = 1.0 / 16, 32
)

// A candidate is a network with a scale, and how it did.
type candidate struct {
	net   *network
	scale float64
	fit.Verdict
	// trial has judged it, and may still hold its sums.
	trial *objective
	// below is the candidate whose leading functions net reads, if it is a second layer.
	below *candidate
}

// omegaAt returns the ω that the scan tries for a weight scale.
func (r *run) omegaAt(scale float64) []float64 {
	omega := []float64{scale, max(0.5, scale)}
	if r.Omega != nil {
		omega = append(omega, r.Omega[2:]...)
	}
	return omega
}

// try judges the trial's network at a scale, with the best ridge near the given one.
func (r *run) try(ctx context.Context, trial *objective, scale, ridge float64) (candidate, error) {
	const leastRidge = 1e-12
	c := candidate{net: trial.net, scale: scale, trial: trial}
	judge, err := trial.look(ctx, trial.net.parameters(r.omegaAt(scale), ridge))
	if err != nil {
		return c, err
	}
	r.Log.History.Evaluations++
	if r.Ridge != nil {
		c.Verdict = judge.Try(max(*r.Ridge, leastRidge))[0]
	} else {
		c.Verdict = judge.Best(ridge)
	}
	return c, nil
}

// worthScanningOn reports whether the next scale is enough better than the last.
func (r *run) worthScanningOn(next, last candidate) bool {
	if r.grows() {
		return r.gains(next.Verdict, last.Verdict, worthGoingOn) // L-BFGS finds the rest for less
	}
	return next.Beats(last.Verdict, r.Split.Chance)
}

// scan doubles or halves the scale, from 1, for as long as the held-out score rises,
// and updates best. Of a wide layer it looks at only some features, which moves the
// best scale little and costs a fraction.
func (r *run) scan(ctx context.Context, net *network, best *candidate) error {
	seen := net
	if !r.grows() {
		seen = net.withWidth(scanWidth)
	}
	trial, err := newTrial(r.Problem, seen)
	if err != nil {
		return err
	}
	top, err := r.try(ctx, trial, 1, best.Ridge)
	for _, factor := range []float64{2, 0.5} {
		if top.scale != 1 {
			break // doubling paid, so halving would not
		}
		for err == nil && smallestScale <= top.scale*factor && top.scale*factor <= largestScale {
			var next candidate
			if next, err = r.try(ctx, trial, top.scale*factor, top.Ridge); err != nil || !r.worthScanningOn(next, top) {
				break
			}
			top = next
		}
	}
	if top.Ridge > 0 && top.Beats(best.Verdict, r.Split.Chance) {
		*best = top
		best.net = net
	}
	return err
}
