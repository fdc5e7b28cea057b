package ranndy

import (
	"context"

	"github.com/koopgrad/koopgrad/internal/fit"
	"github.com/koopgrad/koopgrad/internal/numeric/finite"
)

const (
	// A layer on the inputs, or on another layer, starts from plainWidth. The metric is
	// learnt with probeWidth features, as a projection has more coordinates to cover.
	plainWidth, probeWidth = 32, 48
	// widest is the most features that a layer grows to, and its width where nothing is chosen.
	widest = 512

	// Of the held-out score, worthGoingOn is the gain that pays for a further try, and
	// worthKeeping the gain that pays for a wider layer that has been tried already.
	worthGoingOn, worthKeeping = 0.005, 0.001
	// A second layer sharpens what the first has memorised as well as what it has found. So
	// this share of its gain on the training blocks must show on the held-out ones.
	borneOut = 1.0 / 3
)

// startWidth returns the width at which a network is first judged. Few features make
// choices depend on the luck of the draw, and on few pairs more of them cost little.
func (r *run) startWidth(net *network) int {
	const middlingData = 10000 // pairs
	switch {
	case net.stems == nil:
		return r.narrowest(plainWidth)
	case r.Short():
		return r.narrowest(4 * probeWidth)
	case r.Data.Len() < middlingData:
		return r.narrowest(2 * probeWidth)
	}
	return r.narrowest(probeWidth)
}

// narrowest doubles a width until it has a few features for each function.
func (r *run) narrowest(width int) int {
	const perFunction = 4
	for width < perFunction*(r.Outputs-1) {
		width *= 2
	}
	return min(width, widest)
}

// gains reports whether v beats a cheaper rival by a given amount.
func (r *run) gains(v, rival fit.Verdict, amount float64) bool {
	return v.Beats(rival, r.Split.Chance) && v.HeldOut >= rival.HeldOut+amount
}

// saturated reports whether more features are of no use to c. Under a large ridge it is
// the noise in the data that limits the score, once there are enough to average over.
func (c candidate) saturated() bool {
	const largeRidge, enough = 1e-2, 2 * probeWidth
	return c.net.width() >= widest || c.net.width() >= enough && c.Ridge >= largeRidge
}

// grow doubles the width of best for as long as that gains on the held-out blocks. On a
// learnt projection it also tries a second layer at each width, until one fails to gain.
func (r *run) grow(ctx context.Context, best *candidate) error {
	if !finite.Is(best.HeldOut) {
		return nil // no features have a score, and the tuning will say why
	}
	r.Log.Stage("growing the network")
	deepens := best.net.stems != nil && r.Scales == sharedScales && !r.Op.Complex
	shallow := *best
	for first := true; ; first = false {
		top := shallow
		if deepens {
			deep, err := r.deepen(ctx, shallow)
			if err != nil {
				return err
			}
			deepens = r.gains(deep.Verdict, shallow.Verdict, max(worthGoingOn, borneOut*(deep.Training-shallow.Training)))
			if deepens {
				top = deep
			}
		}
		goesOn := first || r.gains(top.Verdict, best.Verdict, worthGoingOn)
		if goesOn || r.gains(top.Verdict, best.Verdict, worthKeeping) {
			*best = top
		}
		if room := float64(r.Outputs) - best.HeldOut; !goesOn || room < worthKeeping || shallow.saturated() {
			return nil
		}
		var err error
		if shallow, err = r.widen(ctx, shallow); err != nil {
			return err
		}
	}
}

// widen returns c with twice the features, and twice the scale if they make use of that.
func (r *run) widen(ctx context.Context, c candidate) (candidate, error) {
	net := c.net.withWidth(2 * c.net.width())
	if err := r.afford([]int{net.width()}); err != nil {
		return c, err
	}
	trial, err := newTrial(r.Problem, net)
	if err != nil {
		return c, err
	}
	wider, err := r.try(ctx, trial, c.scale, c.Ridge)
	// More features can carry a larger scale. That is worth a try where the scan chose rough
	// ones, or where there are still far too few to cover the inputs.
	const farTooFew = 10 * worthGoingOn
	rough := c.scale > 1 || net.stems == nil && wider.HeldOut > c.HeldOut+farTooFew
	if err == nil && rough && net.width() < widest && 2*c.scale <= largestScale {
		var rougher candidate
		if rougher, err = r.try(ctx, trial, 2*c.scale, wider.Ridge); err == nil && rougher.Beats(wider.Verdict, r.Split.Chance) {
			wider = rougher
		}
	}
	wider.net = net
	return wider, err
}

// deepen returns a narrow random layer on the leading functions of c. It can bend them
// into shapes for which one layer needs very many features.
func (r *run) deepen(ctx context.Context, c candidate) (candidate, error) {
	folds := make([]int, len(c.net.stems))
	for fold := range folds {
		folds[fold] = fold
	}
	stems, err := r.leadingStems(ctx, c, folds...)
	if err != nil {
		return c, err
	}
	trial, err := newTrial(r.Problem, onStems(r.Problem, []int{r.narrowest(plainWidth)}, c.net.firstLayer, stems))
	if err != nil {
		return c, err
	}
	deep, err := r.try(ctx, trial, 1, startRidge)
	deep.below = &c
	return deep, err
}

// leadingStems returns, for some folds, the stem that ends in the leading functions of c.
func (r *run) leadingStems(ctx context.Context, c candidate, folds ...int) (stems []*stem, err error) {
	trial := c.trial
	theta := trial.net.parameters(r.omegaAt(c.scale), c.Ridge)
	judge, err := trial.look(ctx, theta)
	if err != nil {
		return nil, err
	}
	count := min(r.Outputs-1, c.net.width())
	for _, fold := range folds {
		head := coordinates(judge.Components(fold, c.Ridge, count), count*sides(r.Problem), c.net.width())
		stems = append(stems, c.net.stems[max(fold, 0)].extend(r.Problem, trial.net.layers(theta), head))
	}
	return stems, nil
}
