package fit

import (
	"slices"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/graph"
)

const (
	// folds is the number of sets of blocks, each of which can be held out.
	folds = 5
	// samplePairs is enough to tune on. Scores are then known to about 0.1%, and
	// the best ω moves less with more pairs than the score can tell.
	samplePairs = 1 << 16
)

// blocks cuts the pairs into equal stretches of time, and deals them out to the
// folds in turn. There are four per fold, or fewer if the lag is long.
type blocks struct{ pairs, overlap, folds, count int }

func newBlocks(data *dataset.Pairs, folds int) blocks {
	b := blocks{data.Len(), data.Overlap(), folds, 4 * folds}
	for b.count > folds && b.pairs < b.count*max(8*b.overlap, 1) {
		b.count /= 2
	}
	return b
}

// ranges returns the pairs of the folds that are wanted. Where a block is followed
// by one that is apart from it, its last pairs are dropped, so the two share no frame.
func (b blocks) ranges(wanted func(fold int) bool, apart func(f, g int) bool) (ranges [][2]int) {
	// Fold 0 is the one that is held out alone, so it gets blocks from the middle.
	fold := func(block int) int { return (block + b.folds - b.folds/2) % b.folds }
	for i := range b.count {
		from, to := i*b.pairs/b.count, (i+1)*b.pairs/b.count
		if i+1 < b.count && apart(fold(i), fold(i+1)) {
			to -= b.overlap
		}
		switch last := len(ranges) - 1; {
		case !wanted(fold(i)) || to <= from:
		case last >= 0 && ranges[last][1] == from:
			ranges[last][1] = to
		default:
			ranges = append(ranges, [2]int{from, to})
		}
	}
	return ranges
}

// holdOut returns the training and test ranges when fold k is held out.
func (b blocks) holdOut(k int) (train, test [][2]int) {
	apart := func(f, g int) bool { return (f == k) != (g == k) }
	return b.ranges(func(f int) bool { return f != k }, apart), b.ranges(func(f int) bool { return f == k }, apart)
}

// Fold returns the pairs outside and inside fold k of n. A fold is a few stretches
// of time, and shares no frame with the other pairs.
func Fold(data *dataset.Pairs, k, n int) (train, test *dataset.Pairs) {
	outside, inside := newBlocks(data, n).holdOut(k)
	return data.Select(outside...), data.Select(inside...)
}

// thin keeps about the given share of each range, in evenly spread pieces.
func thin(ranges [][2]int, share float64) (kept [][2]int) {
	if share >= 1 {
		return ranges
	}
	const piece = 256
	for _, r := range ranges {
		length := r[1] - r[0]
		count := max(1, int(share*float64(length)/piece+0.5))
		for i := range count {
			from := r[0] + i*length/count
			kept = append(kept, [2]int{from, min(from+piece, r[0]+(i+1)*length/count)})
		}
	}
	return kept
}

func inGroup(spans []graph.Span, data *dataset.Pairs, group int) []graph.Span {
	for _, s := range data.Spans() {
		spans = append(spans, graph.Span{X: s.X, Y: s.Y, N: s.N, Group: group})
	}
	return spans
}

// A Split deals a sample of the pairs out to groups that share no frame. Each of
// the first Tested groups is held out in turn, and judges a fit to all the others.
type Split struct {
	Groups, Tested int
	// Spans is the sample. Thinned says whether it leaves out more than the gaps.
	Spans   []graph.Span
	Thinned bool
	// Training is all the pairs that go with holding out group 0.
	Training *dataset.Pairs
	// Chance is about how far the held-out score of n functions with no memory strays
	// from its mean: n/m on m held-out pairs, where each correlation is about 1/√m.
	// It is capped, so that asking for many outputs cannot cost a real process.
	Chance float64
}

// HoldOut sets p.Split. With crossValidate every fold is tested, and otherwise one.
func (p *Problem) HoldOut(crossValidate bool) {
	b := newBlocks(p.Data, folds)
	train, test := b.holdOut(0)
	s := &Split{Groups: 2, Tested: 1, Training: p.Data.Select(train...)}
	groups := [][][2]int{test, train}
	if crossValidate {
		s.Groups, s.Tested, groups = folds, folds, nil
		for k := range folds {
			groups = append(groups, b.ranges(func(f int) bool { return f == k }, func(_, _ int) bool { return true }))
		}
	}
	share := samplePairs / p.summary.effectivePairs()
	if s.Thinned = share < 0.75; !s.Thinned {
		share = 1
	}
	counts := make([]float64, s.Groups)
	for g, ranges := range groups {
		s.Spans = inGroup(s.Spans, p.Data.Select(thin(ranges, share)...), g)
	}
	for _, span := range s.Spans {
		counts[span.Group] += float64(span.N)
		for i := 0; i < span.N && p.Data.Weights() != nil; i++ {
			if p.Data.Weights()[span.X+i] == 0 {
				counts[span.Group]--
			}
		}
	}
	if p.Data.Sum(counts); slices.Min(counts) < float64(2*p.Outputs) {
		p.Warn("there are too few pairs, for this lag and %d outputs, to hold any out, so nothing guards against overfitting", p.Outputs)
		return
	}
	s.Chance = min(0.05, float64(p.Outputs-1)/min(counts[0], p.summary.effectivePairs()/folds))
	p.Split = s
}

// TrainingSpans returns all the pairs but the held-out ones, in group 0.
func (s *Split) TrainingSpans() []graph.Span { return inGroup(nil, s.Training, 0) }

// Group returns the spans of one group.
func (s *Split) Group(g int) []graph.Span {
	return slices.DeleteFunc(slices.Clone(s.Spans), func(span graph.Span) bool { return span.Group != g })
}

// Others returns the groups that are trained on while g is held out.
func (s *Split) Others(g int) (groups []int) {
	for other := range s.Groups {
		if other != g {
			groups = append(groups, other)
		}
	}
	return groups
}
