package dataset

import (
	"iter"
	"slices"
	"sort"
)

// A stretch is the n numbers first, first+step, and so on.
type stretch struct{ first, step, n int }

func (s stretch) at(i int) int { return s.first + i*s.step }

// A sequence is a list of row numbers, kept as stretches. The rows of a run, and
// those that a stride keeps, take a few of them however long the file is.
type sequence struct {
	parts  []stretch
	starts []int // the position of each part in the list
	n      int
}

func consecutive(first, n int) (q sequence) {
	q.add(stretch{first, 1, n})
	return q
}

func (q *sequence) add(s stretch) {
	if s.n == 0 {
		return
	}
	if s.n == 1 {
		s.step = 1
	}
	q.n += s.n
	if len(q.parts) > 0 {
		last := &q.parts[len(q.parts)-1]
		gap := s.first - last.at(last.n-1)
		if gap > 0 && (last.n == 1 || gap == last.step) && (s.n == 1 || gap == s.step) {
			last.step, last.n = gap, last.n+s.n
			return
		}
	}
	q.parts, q.starts = append(q.parts, s), append(q.starts, q.n-s.n)
}

// part returns the index of the part that holds a position.
func (q *sequence) part(position int) int { return sort.SearchInts(q.starts, position+1) - 1 }

func (q *sequence) at(position int) int {
	i := q.part(position)
	return q.parts[i].at(position - q.starts[i])
}

// pick appends the entries at the given positions to dst.
func (q *sequence) pick(dst *sequence, positions stretch) {
	for done := 0; done < positions.n; {
		position := positions.at(done)
		i := q.part(position)
		s, within := q.parts[i], position-q.starts[i]
		n := min(positions.n-done, ceilDiv(s.n-within, positions.step))
		dst.add(stretch{s.at(within), s.step * positions.step, n})
		done += n
	}
}

// locate returns the positions of those of the sorted rows that are in q, which
// must be increasing.
func (q *sequence) locate(rows []int) (positions []int) {
	for i, s := range q.parts {
		for _, row := range rows[sort.SearchInts(rows, s.first):sort.SearchInts(rows, s.at(s.n-1)+1)] {
			if (row-s.first)%s.step == 0 {
				positions = append(positions, q.starts[i]+(row-s.first)/s.step)
			}
		}
	}
	return positions
}

// contains reports whether an increasing sequence holds the row.
func (q *sequence) contains(row int) bool {
	i := sort.Search(len(q.parts), func(i int) bool { return q.parts[i].first > row }) - 1
	if i < 0 {
		return false
	}
	s := q.parts[i]
	return (row-s.first)%s.step == 0 && row <= s.at(s.n-1)
}

func (q *sequence) all() iter.Seq[int] {
	return func(yield func(int) bool) {
		for _, s := range q.parts {
			for i := range s.n {
				if !yield(s.at(i)) {
					return
				}
			}
		}
	}
}

// between yields the half-open ranges that remain of [from, to) without the holes.
func between(from, to int, holes []int) iter.Seq2[int, int] {
	return func(yield func(int, int) bool) {
		for _, hole := range slices.Sorted(slices.Values(holes)) {
			if end := min(hole, to); from < end && !yield(from, end) {
				return
			}
			from = max(from, hole+1)
		}
		if from < to {
			yield(from, to)
		}
	}
}

// ceilDiv returns ⌈a/b⌉ for b > 0, or 0 if a is negative.
func ceilDiv(a, b int) int {
	if a <= 0 {
		return 0
	}
	return (a-1)/b + 1
}
