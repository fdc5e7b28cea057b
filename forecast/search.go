package forecast

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/koopgrad/koopgrad/internal/host/parallel"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
)

const (
	// A candidate is followed from searchStarts starts, for up to searchLeads steps.
	searchStarts = 400
	searchLeads  = 64
	// Candidates whose error after earlyLeads is under precise differ by large factors,
	// which fewer starts can tell.
	earlyLeads, precise, preciseStarts = 2, 1e-4, 80
	// A squared error under this is as good as none.
	negligible = 1e-18
	// Features, and then more of them, must lower the log of the squared error by this.
	clearGain = 0.05
	// An error after searchLeads steps under this is not worth more features.
	ample = 1e-8

	firstWidth, mostWidth = 128, 1024
	// mostState is the largest state that wide data is given.
	mostState = 512
)

var (
	stateRidges   = []float64{1, 0.3, 0.1, 0.03, 1e-2, 1e-3, 1e-4, 1e-6, 1e-9, 1e-13}
	featureRidges = []float64{1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10, 1e-11, 1e-12, 1e-13, 1e-14}
	fineRidges    = []float64{1e-16, 1e-18, 1e-20, 1e-22, 1e-24}
	featureScales = []float64{1.0 / 32, 1.0 / 16, 0.125, 0.25, 0.5, 1, 2, 4, 8}
)

// The shape of the random features: their number, the frames that they read,
// and the deviation of their arguments.
type shape struct {
	width, depth int
	scale        float64
}

// A candidate is a way to fit a rule, with its held-out errors.
type candidate struct {
	*regression
	view
	shape
	penalty ridges
	rules   [folds]rule
	// errors are squared, by lead. They are nil if the rule could not be solved.
	errors []float64
}

// skilful reports whether a forecast still explains enough of the variance, given its
// squared errors as shares of that, now and after one step. What no step can predict,
// such as the noise of a field's cells, does not count against it.
func skilful(now, first float64) bool {
	const ofTheFirst, least = 0.2, 0.04
	return 1-now > max(ofTheFirst*(1-first), least)
}

// gain returns the mean fall in the log of the error from other to c, over the
// first lead and those at which either has skill.
func (c *candidate) gain(other *candidate) float64 {
	switch {
	case c.errors == nil:
		return math.Inf(-1)
	case other.errors == nil:
		return math.Inf(1)
	}
	var sum, count float64
	for i, own := range c.errors {
		if i == 0 || skilful(min(own, other.errors[i]), min(c.errors[0], other.errors[0])) {
			sum += math.Log(max(other.errors[i], negligible) / max(own, negligible))
			count++
		}
	}
	return sum / count
}

// final solves c on all the folds. A ridge near rounding error may suit each fold
// and still fail here, and is then raised.
func (c *candidate) final() (rule, error) {
	const attempts, factor = 4, 10
	for i := 0; i < attempts && c.errors != nil; i++ {
		if r, err := c.solve(everyFold, c.size(), c.penalty); err == nil {
			return r, nil
		}
		c.penalty = ridges{factor * c.penalty.state, factor * c.penalty.features}
	}
	return rule{}, errors.New("the regression for one step has no solution")
}

// A search chooses a rule by its errors over many steps.
type search struct {
	*sample
	Config
	ctx     context.Context
	delays  int
	steps   split
	starts  split
	horizon []int
}

func newSearch(ctx context.Context, s *sample, steps split, delays int, c Config) *search {
	return &search{sample: s, ctx: ctx, Config: c, delays: delays, steps: steps, starts: steps.thin(searchStarts), horizon: steps.leads(searchLeads, searchStarts, preciseStarts)}
}

// try solves c without each fold in turn, and follows it there.
func (s *search) try(c candidate) *candidate {
	c.errors = nil
	var failed [folds]bool
	parallel.Each(s.Threads, folds, func(_, f int) {
		var err error
		c.rules[f], err = c.solve(f, c.size(), c.penalty)
		failed[f] = err != nil
	})
	if slices.Contains(failed[:], true) {
		return &c
	}
	t := s.newTrial(c.view, c.rules, s.starts, s.Threads)
	last := 0.0
	for _, lead := range s.horizon {
		if t.lead == earlyLeads && last < precise {
			t.restart(c.rules, s.steps.thin(preciseStarts))
		}
		if last < 1 { // after that it is no use
			t.advance(lead)
			last = t.ownError()
		}
		c.errors = append(c.errors, last)
	}
	return &c
}

// climb tries the choices on either side of the first, until patience of them in
// a row have gained nothing, and returns the best.
func climb[T comparable](ctx context.Context, choices []T, first T, patience int, try func(T) *candidate) *candidate {
	from := slices.Index(choices, first)
	best := try(first)
	for _, direction := range []int{1, -1} {
		moved, misses := false, 0
		for i := from + direction; i >= 0 && i < len(choices) && misses < patience && ctx.Err() == nil; i += direction {
			misses++
			if c := try(choices[i]); c.gain(best) > 0 {
				best, moved, misses = c, true, 0
			}
		}
		if moved {
			break
		}
	}
	return best
}

// linear returns the best rule without features. Wide data has its rank chosen too.
func (s *search) linear() *candidate {
	ranks := []int{s.coordinates.Cols}
	if s.wide() {
		most := min(s.coordinates.Cols, max(1, mostState/s.delays))
		ranks = slices.Compact(append(ladder(most), most))
	}
	const firstRidge, ridgePatience, rankPatience = 1e-3, 2, 3
	return climb(s.ctx, ranks, ranks[0], rankPatience, func(rank int) *candidate {
		c := candidate{regression: newRegression(s.sample, s.steps, design{rank: rank, delays: s.delays}, s.Threads), view: s.view(rank)}
		return climb(s.ctx, stateRidges, firstRidge, ridgePatience, func(ridge float64) *candidate {
			c.penalty.state = ridge
			return s.try(c)
		})
	})
}

// nonlinear returns the best rule with features, or linear unless that is clearly worse.
func (s *search) nonlinear(linear *candidate) *candidate {
	const stepsPerFeature = 4
	most := min(mostWidth, s.steps.count()/stepsPerFeature)
	done := func(c *candidate) bool { return c.errors[len(c.errors)-1] < ample }
	if done(linear) {
		return linear
	}
	best := &candidate{shape: shape{width: min(firstWidth, most), depth: s.delays, scale: 0.5}, penalty: ridges{features: 1e-5}}
	if s.delays > 1 {
		depths := slices.Compact(append(ladder(s.delays), s.delays))
		best = climb(s.ctx, depths, 1, 2, func(depth int) *candidate {
			return s.withFeatures(linear, shape{best.width, depth, best.scale}, best.penalty.features)
		})
	}
	rescale := func(from *candidate, width int) *candidate {
		return climb(s.ctx, featureScales, from.scale, 1, func(scale float64) *candidate {
			return s.withFeatures(linear, shape{width, from.depth, scale}, from.penalty.features)
		})
	}
	// The best of many candidates gains about this, over the steps, by chance.
	const chance = 5
	best = rescale(best, best.width)
	if best.gain(linear) < clearGain+chance/float64(s.steps.count()) {
		return linear
	}
	for 2*best.width <= most && !done(best) && s.ctx.Err() == nil {
		wider := rescale(best, 2*best.width)
		if wider.gain(best) < clearGain {
			break
		}
		best = wider
	}
	return s.refine(best)
}

// refine tries still smaller ridges on a rule whose own is near the least.
func (s *search) refine(coarse *candidate) *candidate {
	const nearLeast = 1e-13
	if coarse.penalty.features > nearLeast {
		return coarse
	}
	c := *coarse
	var err error
	if c.regression, err = coarse.whitened(s.sample, s.steps, s.Threads); err != nil {
		return coarse
	}
	fine := climb(s.ctx, fineRidges, fineRidges[1], 1, func(ridge float64) *candidate {
		c.penalty = ridges{ridge, ridge}
		return s.try(c)
	})
	if fine.gain(coarse) < clearGain {
		return coarse
	}
	return fine
}

// withFeatures adds features to a linear rule, and looks for their ridge near a guess.
func (s *search) withFeatures(linear *candidate, features shape, guess float64) *candidate {
	c := candidate{regression: newRegression(s.sample, s.steps, s.draw(linear.design, features), s.Threads), view: linear.view, shape: features}
	return climb(s.ctx, featureRidges, guess, 1, func(ridge float64) *candidate {
		c.penalty = ridges{min(linear.penalty.state, ridge), ridge}
		return s.try(c)
	})
}

// draw gives a design its random features. A wider set starts with the narrower one.
func (s *search) draw(d design, features shape) design {
	var square float64
	for i := range s.coordinates.Rows {
		z := s.coordinates.Row(i)[:d.rank]
		square += kernel.Dot(z, z) / float64(s.coordinates.Rows)
	}
	gain := features.scale / math.Sqrt(square*float64(features.depth))
	rng := rand.New(rand.NewPCG(s.Seed, 0x666f726563617374)) // "forecast"
	d.hidden, d.bias = newMatrix(features.width, features.depth*d.rank), make([]float64, features.width)
	for i := range d.bias {
		for j := range d.hidden.Cols {
			d.hidden.Row(i)[j] = gain * rng.NormFloat64()
		}
		d.bias[i] = max(features.scale, 0.5) * rng.NormFloat64()
	}
	return d
}
