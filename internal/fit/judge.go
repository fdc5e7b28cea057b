package fit

import (
	"math"

	"github.com/koopgrad/koopgrad/internal/host/parallel"
	"github.com/koopgrad/koopgrad/internal/numeric/finite"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
	"github.com/koopgrad/koopgrad/internal/numeric/spectral"
)

// A Judge scores features on held-out blocks, from their sums by group. It gives
// the value of losses.HeldOut without a gradient, for many ridges at once.
type Judge struct {
	split     *Split
	functions int
	// ridgeUnit multiplies every ridge.
	ridgeUnit float64
	// training and test have an entry for each tested group.
	training, test []*spectral.Sums
	merged, copied []spectral.Sums
	subspaces      []spectral.Subspace // by worker
}

// A Verdict is the mean, over the tested groups, of VAMP-2 of the leading functions.
// The scores are −Inf if the ridge is too small for a factorisation.
type Verdict struct {
	Ridge, Training, HeldOut float64
}

// NewJudge returns a judge for p.Split.
func NewJudge(p *Problem) *Judge { return newJudge(p, p.Split, 1) }

func newJudge(p *Problem, s *Split, ridgeUnit float64) *Judge {
	return &Judge{
		split: s, functions: p.Outputs - 1, ridgeUnit: ridgeUnit,
		training: make([]*spectral.Sums, s.Tested), test: make([]*spectral.Sums, s.Tested),
		merged: make([]spectral.Sums, s.Tested), copied: make([]spectral.Sums, s.Tested),
		subspaces: make([]spectral.Subspace, p.Budget.Options.Threads),
	}
}

// Look takes the centred sums of the features to be judged. It does not copy them all.
func (j *Judge) Look(groups []*spectral.Sums) *Judge {
	parallel.Each(len(j.subspaces), len(j.merged), func(_, k int) {
		var parts []*spectral.Sums
		for _, g := range j.split.Others(k) {
			parts = append(parts, groups[g])
		}
		j.training[k], j.test[k] = parts[0], groups[k]
		if len(parts) > 1 {
			j.training[k] = &j.merged[k]
			j.merged[k].Merge(parts...)
		}
	})
	return j
}

// LookAt is Look for features that differ from fold to fold. It copies the sums for
// one, taken on [Split.Against].
func (j *Judge) LookAt(fold int, groups []*spectral.Sums) {
	j.copied[fold].Merge(groups[0])
	j.merged[fold].Merge(groups[1])
	j.test[fold], j.training[fold] = &j.copied[fold], &j.merged[fold]
}

// Try returns a verdict for each ridge.
func (j *Judge) Try(ridges ...float64) []Verdict {
	tested, threads := len(j.training), len(j.subspaces)
	each := make([]Verdict, len(ridges)*tested)
	parallel.Each(threads, len(each), func(worker, i int) {
		sub, train, test := &j.subspaces[worker], j.training[i%tested], j.test[i%tested]
		each[i] = Verdict{Training: math.Inf(-1), HeldOut: math.Inf(-1)}
		if sub.Fit(train, ridges[i/tested]*j.ridgeUnit, min(j.functions, train.Dim()), max(1, threads/len(each))) == nil {
			each[i] = Verdict{Training: VAMP2(train, sub.Basis), HeldOut: VAMP2(test, sub.Basis)}
		}
	})
	verdicts := make([]Verdict, len(ridges))
	for r, ridge := range ridges {
		verdicts[r] = Verdict{Ridge: ridge}
		for _, v := range each[r*tested:][:tested] {
			verdicts[r].Training += v.Training / float64(tested)
			verdicts[r].HeldOut += v.HeldOut / float64(tested)
		}
	}
	return verdicts
}

// AtLeast returns the verdict at the first ridge, from the given one up, that factorises.
func (j *Judge) AtLeast(ridge float64) Verdict {
	v := j.Try(ridge)[0]
	for !finite.Is(v.HeldOut) && v.Ridge < largestRescue {
		v = j.Try(max(rescueFactor*v.Ridge, leastRidge))[0]
	}
	return v
}

// Ridges is the ladder that a network's ridge is chosen from.
//
// Above its top the leading functions turn into principal components, which short
// blocks can favour by chance. Its foot stands for a little diffusion. Without any,
// a deterministic flow scores best with ever thinner slivers where it stands still,
// and not with the coherent sets that one is after.
var Ridges = []float64{3e-7, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1, 0.3}

// leastRidge keeps a factorisation safe from rounding, and otherwise does nothing.
const leastRidge = 1e-8

// Best climbs the ladder of ridges from the rung nearest to start to the
// best held-out score. A smaller ridge must earn its place.
func (j *Judge) Best(start float64) Verdict { return j.climb(Ridges, start, j.split.Chance) }

func (j *Judge) climb(ladder []float64, start, chance float64) Verdict {
	at := 0
	for at+2 < len(ladder) && ladder[at+1] <= start {
		at++
	}
	first := j.Try(ladder[at], ladder[at+1])
	best, step := first[1], 1
	if first[0].Beats(best, chance) {
		best, step = first[0], -1
	} else {
		at++
	}
	for at += step; 0 <= at && at < len(ladder); at += step {
		next := j.Try(ladder[at])[0]
		if step < 0 && !next.Beats(best, chance) || step > 0 && next.HeldOut < best.HeldOut {
			break
		}
		best = next
	}
	return best
}

// Better reports whether a held-out score beats another by more than a trifle.
func Better(score, than float64) bool {
	const trifle = 2e-4
	return score > than+trifle*math.Abs(than) || math.IsInf(than, -1) && score > than
}

// Beats reports whether to prefer v to a more regular rival. A held-out gain that is
// within chance counts only if it bears out a tenth of the gain on the training
// blocks: a model that memorises noise gains much there, and elsewhere only by luck.
func (v Verdict) Beats(rival Verdict, chance float64) bool {
	gain := v.HeldOut - rival.HeldOut
	return Better(v.HeldOut, rival.HeldOut) && (gain > chance || gain > (v.Training-rival.Training)/10)
}

// VAMP2 returns 1 + Σ λ·|λ| over the values of centred sums inside a basis, or −Inf
// if they cannot be had.
func VAMP2(s *spectral.Sums, basis kernel.Mat[float64]) float64 {
	var spectrum spectral.Spectrum
	if spectrum.Fit(s, basis, spectral.Rounding) != nil {
		return math.Inf(-1)
	}
	return 1 + signedSquares(spectrum.Values)
}

func signedSquares(values []float64) (sum float64) {
	for _, v := range values {
		sum += v * math.Abs(v)
	}
	return sum
}
