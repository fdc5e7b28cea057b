package forecast

import (
	"cmp"
	"math"
	"slices"

	"github.com/koopgrad/koopgrad/dataset"
)

const (
	folds = 5
	// Time is cut into up to mostBlocks blocks, as long as each has blockSteps steps.
	mostBlocks = 20
	blockSteps = 200
)

// A start is a row of the sample that has its delays before it, and reach more
// rows after it in the same chain and block.
type start struct{ row, reach int }

// A split deals the steps of a sample out to folds. A step belongs to the block
// of time in which it ends, and the blocks go to the folds in turn.
type split [folds][]start

func newSplit(chains *dataset.Chains, delays int) (s split) {
	var steps []step
	for _, c := range chains.List {
		for i := delays; i < c.N; i++ {
			steps = append(steps, step{row: c.Row + i - 1, place: c.Place + i*chains.Lag})
		}
	}
	// Blocks hold equal numbers of steps, wherever the gaps in the data lie.
	order := make([]*step, len(steps))
	for i := range steps {
		order[i] = &steps[i]
	}
	slices.SortFunc(order, func(a, b *step) int { return cmp.Compare(a.place, b.place) })
	blocks := mostBlocks
	for blocks > folds && len(steps) < blocks*blockSteps*chains.Phases {
		blocks /= 2
	}
	for i, step := range order {
		step.block = i * blocks / len(steps)
	}
	reach := 0
	for i, step := range slices.Backward(steps) {
		if i+1 == len(steps) || steps[i+1].row != step.row+1 || steps[i+1].block != step.block {
			reach = 0
		}
		reach++
		s[step.block%folds] = append(s[step.block%folds], start{step.row, reach})
	}
	return s
}

// A step goes from a row to the next, which lies at some place in the data.
type step struct{ row, place, block int }

func (s split) count() (n int) {
	for _, starts := range s {
		n += len(starts)
	}
	return n
}

// spread returns the k-th of count picks among n things, which is somewhere in the
// k-th part of them. A fixed step could keep to one meridian of a grid, or to one
// place in each of many short runs.
func spread(k, count, n int) int {
	const golden = 0.6180339887498949
	from, to := k*n/count, (k+1)*n/count
	_, fraction := math.Modf(float64(k) * golden)
	return from + int(fraction*float64(to-from))
}

// thin keeps about n starts in all, evenly spread, with those that reach furthest first.
func (s split) thin(n int) (kept split) {
	for f, starts := range s {
		count := min(len(starts), n/folds)
		for i := range count {
			kept[f] = append(kept[f], starts[spread(i, count, len(starts))])
		}
		slices.SortStableFunc(kept[f], func(a, b start) int { return cmp.Compare(b.reach, a.reach) })
	}
	return kept
}

// leads returns 1, 2, 3, 4, 6, 8, 12, … as far as most, or as a third of the starts
// reach when they are thinned to each of some sizes.
func (s split) leads(most int, sizes ...int) []int {
	for _, n := range sizes {
		thinned := s.thin(n)
		var reaches []int
		for _, start := range slices.Concat(thinned[:]...) {
			reaches = append(reaches, start.reach)
		}
		slices.Sort(reaches)
		most = min(most, reaches[2*len(reaches)/3])
	}
	return ladder(most)
}

// ladder returns the powers of two, and the numbers halfway between them, up to most.
func ladder(most int) (rungs []int) {
	for n := 1; n <= most; n *= 2 {
		rungs = append(rungs, n)
		if n > 1 && n+n/2 <= most {
			rungs = append(rungs, n+n/2)
		}
	}
	return rungs
}
