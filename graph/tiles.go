package graph

import "slices"

// Frames are the rows that a program reads. Read must be safe for concurrent use.
type Frames interface {
	Len() int
	Dim() int
	// Read fills dst with len(dst)/Dim rows, from row first on.
	Read(dst []float64, first int) error
}

// A Span is the pairs (frame X + i, frame Y + i) for i < N.
type Span struct {
	X, Y, N int
	// Group is the group of [Builder.Moments] that the pairs count towards.
	Group int
}

// Data is what a program runs on.
type Data struct {
	Frames Frames
	Spans  []Span
	// Weights has an entry per frame, or is nil. A pair has the weight of its first frame.
	Weights []float64
	// Sum adds a slice, in place, over all processes that share the work. It is nil
	// for one process. All of them must make the same calls to the program.
	Sum func([]float64)
}

// A tile is some frames in an order that makes row i + shift the partner of row i,
// for i < pairs. Where shift < pairs, frames serve twice and are evaluated once.
type tile struct {
	pieces       []piece
	pairs, shift int
	group        int
}

type piece struct{ first, n int }

func (t *tile) rows() int { return t.pairs + t.shift }

// layOut covers the pairs of d with tiles, group by group.
func (p *Program) layOut(d Data) {
	tiles, apart, spans, rows := p.tiles[:0], p.apart[:0], d.Spans, p.tileRows()
	byGroup := func(a, b Span) int { return a.Group - b.Group }
	if !slices.IsSortedFunc(spans, byGroup) {
		spans = slices.Clone(spans)
		slices.SortStableFunc(spans, byGroup)
	}
	const fewest = 32 // pairs that justify a tile of their own
	for i, s := range spans {
		switch lag := s.Y - s.X; {
		case d.Weights != nil || lag <= 0 || s.N < max(2*lag, min(fewest, rows)):
		case lag <= rows/16:
			tiles, s.N = appendRuns(tiles, s, rows), 0
		default:
			tiles, s = appendChains(tiles, s, rows)
		}
		if s.N > 0 {
			apart = append(apart, s)
		}
		if i+1 == len(spans) || spans[i+1].Group != s.Group {
			tiles, apart = appendApart(tiles, apart, rows), apart[:0]
		}
	}
	p.tiles, p.apart = tiles, apart
}

// parts returns into how many parts of at most size to cut n. The count is rounded
// up so that threads get equal shares.
func parts(n, size int) int {
	count := (n + size - 1) / size
	switch {
	case count > 32:
		return (count + 3) &^ 3
	case count > 2 && count < n:
		return (count + 1) &^ 1
	}
	return count
}

// appendRuns cuts a span with a short lag into runs of consecutive frames.
func appendRuns(tiles []tile, s Span, rows int) []tile {
	lag := s.Y - s.X
	count := parts(s.N, rows-lag)
	for i := range count {
		from, to := i*s.N/count, (i+1)*s.N/count
		tiles = append(tiles, tile{[]piece{{s.X + from, to - from + lag}}, to - from, lag, s.Group})
	}
	return tiles
}

// appendChains serves a long lag with tiles made of short pieces one lag apart.
// It returns the end of the span that is left over.
func appendChains(tiles []tile, s Span, rows int) ([]tile, Span) {
	lag := s.Y - s.X
	for s.N >= 2*lag {
		hops := min(s.N/lag, 15)
		count := parts(lag, max(1, rows/(hops+1)))
		for i := range count {
			from, to := i*lag/count, (i+1)*lag/count
			t := tile{pairs: hops * (to - from), shift: to - from, group: s.Group}
			for hop := range hops + 1 {
				t.pieces = append(t.pieces, piece{s.X + hop*lag + from, to - from})
			}
			if to > from {
				tiles = append(tiles, t)
			}
		}
		s.X, s.Y, s.N = s.X+hops*lag, s.Y+hops*lag, s.N-hops*lag
	}
	return tiles, s
}

// appendApart packs spans of one group into tiles that hold some x and then their y.
func appendApart(tiles []tile, spans []Span, rows int) []tile {
	total := 0
	for _, s := range spans {
		total += s.N
	}
	count := parts(total, rows/2)
	for i := range count {
		pairs := (i+1)*total/count - i*total/count
		if pairs == 0 {
			continue
		}
		reach := 0 // the number of spans that the tile draws on
		for covered := 0; covered < pairs; reach++ {
			covered += spans[reach].N
		}
		// Minibatches lay out tiles thousands of times, so the last layout's storage is reused.
		tiles = slices.Grow(tiles, 1)[:len(tiles)+1]
		t := &tiles[len(tiles)-1]
		*t = tile{slices.Grow(t.pieces[:0], 2*reach)[:2*reach], pairs, pairs, spans[0].Group}
		for k, left := 0, pairs; left > 0; k++ {
			s := &spans[0]
			n := min(left, s.N)
			t.pieces[k], t.pieces[reach+k] = piece{s.X, n}, piece{s.Y, n}
			s.X, s.Y, s.N, left = s.X+n, s.Y+n, s.N-n, left-n
			if s.N == 0 {
				spans = spans[1:]
			}
		}
	}
	return tiles
}

// jobs returns the bounds of runs of tiles that one thread adds up before its sums
// join the total. They depend on the tiles alone, so the thread count cannot change
// the order of any addition.
func jobs(tiles []tile) []int {
	size := min(max(len(tiles)/40, 1), 32)
	bounds := []int{0}
	for i := 1; i <= len(tiles); i++ {
		last := bounds[len(bounds)-1]
		if i == len(tiles) || i-last == size || tiles[i].group != tiles[last].group {
			bounds = append(bounds, i)
		}
	}
	return bounds
}
