package ranndy

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/koopgrad/koopgrad/internal/fit"
	search "github.com/koopgrad/koopgrad/internal/fit/bayes"
	"github.com/koopgrad/koopgrad/internal/numeric/finite"
	"github.com/koopgrad/koopgrad/training"
)

// A climber is an optimiser. It calls step with each update of θ, for as long as
// that returns true, and returns early if it has converged.
type climber func(ctx context.Context, from fit.Point, step func(fit.Point) (bool, error)) error

// tune updates θ until the score converges. It returns the last point, or when the
// score is a held-out one, the best.
func (r *run) tune(ctx context.Context, start []float64) (fit.Point, error) {
	r.Log.Stage("tuning")
	// The first point is never given up, so that there is always a model to return.
	kept, err := r.evaluate(context.WithoutCancel(ctx), start, withGradient)
	if fit.Numerical(err) {
		omega, _, _ := r.objective.net.split(start)
		return kept, fmt.Errorf("there is no score at ω = %.4g with the activation %s: %w", omega, r.Activation, err)
	}
	if err == nil {
		err = r.record(ctx, kept)
	}
	h := r.Log.History
	h.Stop = training.EpochLimit
	if err != nil || r.Epochs == 0 {
		return kept, err
	}
	if r.searchCut {
		h.Stop = training.Interrupted
		return kept, nil
	}
	climb := map[string]climber{lbfgs: r.climbLBFGS, adam: r.climbSteps, ascent: r.climbSteps, bayes: r.climbBayes}[r.Optimizer]
	h.Stop = training.Converged
	err = climb(ctx, kept, func(next fit.Point) (bool, error) {
		if !r.ChoosesOnHeldOut() || next.Score > kept.Score {
			kept = next
		}
		if err := r.record(ctx, next); err != nil || len(h.Epochs) <= r.Epochs {
			return err == nil, err
		}
		h.Stop = training.EpochLimit
		return false, nil
	})
	switch {
	case fit.Stopped(err):
		h.Stop, err = training.Interrupted, nil
	case fit.Numerical(err):
		h.Stop, err = training.Diverged, &training.DivergedError{Epoch: len(h.Epochs), Cause: err}
	}
	return kept, err
}

// record appends a point to the history.
func (r *run) record(ctx context.Context, p fit.Point) error {
	omega, _, ridge := r.objective.net.split(p.X)
	gradient, _, _ := r.objective.net.split(p.Gradient)
	e := training.Epoch{Seconds: r.Log.Seconds(), Score: p.Score, Omega: slices.Clone(omega), Gradient: slices.Clone(gradient), Ridge: *ridge}
	if r.Log.Track && r.Split != nil {
		v, err := r.objective.verdict(context.WithoutCancel(ctx), p.X)
		if err != nil {
			return err
		}
		e.Training, e.HeldOut = finite.OrNil(v.Training), finite.OrNil(v.HeldOut)
		r.Log.SetSeconds(e.Seconds)
	}
	r.Log.Record(e)
	return r.Checkpoints.Save(r.journal)
}

// settled reports whether the last few updates each changed the score by less than the tolerance.
func (r *run) settled(updates int) bool {
	epochs := r.Log.History.Epochs
	for i := len(epochs) - updates; i < len(epochs); i++ {
		if i < 1 || !(math.Abs(epochs[i].Score-epochs[i-1].Score) < r.Tol*math.Abs(epochs[i].Score)) {
			return false
		}
	}
	return true
}

// climbSteps is Adam or the paper's gradient ascent, on ω itself at a fixed ridge.
func (r *run) climbSteps(ctx context.Context, at fit.Point, step func(fit.Point) (bool, error)) (err error) {
	stepper := fit.Stepper{Plain: r.Optimizer == ascent}
	for more := true; more && err == nil && !r.settled(3); {
		theta, tuned := slices.Clone(at.X), len(at.X)-1
		stepper.Step(theta[:tuned], at.Gradient[:tuned], r.LearningRate, 1)
		if at, err = r.evaluate(ctx, theta, withGradient); err == nil {
			more, err = step(at)
		}
	}
	return err
}

// climbLBFGS works on log θ, and tunes the ridge too unless it was given.
func (r *run) climbLBFGS(ctx context.Context, at fit.Point, step func(fit.Point) (bool, error)) (err error) {
	more := true
	if r.scanned != nil {
		// From a poor ω the gradient leads nowhere, so the scan's best is tried first.
		if next, err := r.attempt(ctx, r.scanned, at); err != nil {
			return err
		} else if next.Score > at.Score {
			at = next
			if more, err = step(at); err != nil {
				return err
			}
		}
	}
	s := r.newSpace(at.X)
	method := fit.LBFGS{Tol: r.Tol}
	method.Lower, method.Upper = s.box(1e-6, 1e4)
	for more && err == nil {
		latest, moved := at, false
		if _, moved, err = method.Step(s.point(at), func(x []float64) (_ fit.Point, err error) {
			if latest, err = r.attempt(ctx, s.theta(x), at); err != nil {
				return latest, err
			}
			return s.point(latest), nil
		}); err != nil || !moved && r.Tol > 0 {
			return err
		}
		if moved {
			at = latest
		}
		more, err = step(at)
		if len(r.Log.History.Epochs) > 2 && r.settled(1) {
			break
		}
	}
	return err
}

// climbBayes searches log θ with a Gaussian process. An epoch is one evaluation,
// and shows the best point so far.
func (r *run) climbBayes(ctx context.Context, best fit.Point, step func(fit.Point) (bool, error)) error {
	s := r.newSpace(best.X)
	lower, upper := s.box(1.0/32, 32)
	if !r.ScaledDraws {
		lower, upper = s.box(1e-3, 8)
	}
	first := true
	_, _, err := search.Maximize(lower, upper, s.point(best).X, r.Epochs+1, r.Seed, func(x []float64) (float64, error) {
		if first {
			first = false
			return best.Score, nil
		}
		next, err := r.attempt(ctx, s.theta(x), best)
		if err != nil {
			return 0, err
		}
		if next.Score > best.Score {
			best = next
		}
		_, err = step(best)
		return next.Score, err
	})
	return err
}

// attempt is evaluate for a point that is of use only if it beats another.
func (r *run) attempt(ctx context.Context, theta []float64, rival fit.Point) (fit.Point, error) {
	p, err := r.evaluate(ctx, theta, rival.Score)
	if fit.Numerical(err) {
		return fit.Point{X: theta, Gradient: make([]float64, len(theta)), Score: math.Inf(-1)}, nil
	}
	return p, err
}
