package fit

import (
	"math/rand/v2"

	"slices"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/graph"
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

// TrainingPairs returns the pairs outside the fold that every fit holds out.
func TrainingPairs(data *dataset.Pairs) *dataset.Pairs {
	train, _ := Fold(data, 0, folds)
	return train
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

// regrouped returns a copy of spans with all of them in one group.
func regrouped(spans []graph.Span, group int) []graph.Span {
	spans = slices.Clone(spans)
	for i := range spans {
		spans[i].Group = group
	}
	return spans
}

// Batch returns about size effective pairs from all over some of the data's, in group 0.
// They come in short pieces, which are quicker to read than single pairs.
func (d *Data) Batch(pairs *dataset.Pairs, size int, random *rand.Rand) []graph.Span {
	const piece, mostGrowth = 8, 8
	growth := min(mostGrowth, float64(d.Len())/d.summary.effectivePairs())
	count := int(growth*float64(size)/piece + 0.5)
	if count*piece >= pairs.Len() {
		return inGroup(nil, pairs, 0)
	}
	ranges := make([][2]int, count)
	for i := range ranges {
		from, to := i*pairs.Len()/count, (i+1)*pairs.Len()/count
		first := from + random.IntN(to-from-piece+1)
		ranges[i] = [2]int{first, first + piece}
	}
	return inGroup(nil, pairs.Select(ranges...), 0)
}
