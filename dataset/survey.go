package dataset

import (
	"cmp"
	"iter"
	"math"
	"slices"

	"github.com/koopgrad/koopgrad/internal/numeric/finite"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
)

// A survey checks the values of the features as they are read. What it finds
// does not depend on how the rows are divided among threads, files or ranks.
// Fields are exported for gob.
type survey struct {
	Ranges   []extent // of each feature, without its usual fill values
	Suspects []suspect

	declared fillList
	known    map[suspectKey]int // indexes Suspects
	fence    fence
	recent   []int32 // for each feature, 1 + the suspect that it last had
}

type extent struct{ Low, High float64 }

// A suspect is one of [usualFills] in one feature. It is noticed only while it
// lies outside the range so far, so Count is exact if it ends up outside.
type suspect struct {
	Key              suspectKey
	Value            float64 // as it is stored
	Count, File, Row int     // where it first occurs
	Place            string
}

type suspectKey struct{ Feature, Fill int }

func newSurvey(dim int, declared fillList) *survey {
	return &survey{
		Ranges:   slices.Repeat([]extent{{math.MaxFloat64, -math.MaxFloat64}}, dim),
		declared: declared, known: map[suspectKey]int{}, recent: make([]int32, dim),
	}
}

// check takes in a row, and returns its first feature that is missing, or −1.
func (s *survey) check(values []float64, row int) int {
	missing, ranges := -1, s.Ranges[:len(values)]
	if s.declared == nil && within(values, ranges) {
		return missing
	}
	for k, v := range values {
		switch r := &ranges[k]; {
		case !finite.Is(v) || s.declared.index(v) >= 0:
			if missing < 0 {
				missing = k
			}
		case v >= r.Low && v <= r.High:
		case !s.suspects(k, v, row):
			r.Low, r.High = min(r.Low, v), max(r.High, v)
		}
	}
	return missing
}

// checkRows is check for consecutive rows. It yields the place among them of each
// that has a missing feature, and that feature.
func (s *survey) checkRows(values []float64, first int) iter.Seq2[int, int] {
	return func(yield func(int, int) bool) {
		dim := len(s.Ranges)
		rows, perBlock := len(values)/dim, ceilDiv(fenceValues, dim)
		for from := 0; from < rows; from += perBlock {
			to := min(from+perBlock, rows)
			if s.fence.holds(values[from*dim : to*dim]) {
				continue
			}
			for i := from; i < to; i++ {
				if k := s.check(values[i*dim:(i+1)*dim], first+i); k >= 0 && !yield(i, k) {
					return
				}
			}
			if s.declared == nil { // a declared value may lie within the ranges
				s.fence.set(s.Ranges, perBlock)
			}
		}
	}
}

// fenceValues are tested at a time, which keeps them in cache.
const fenceValues = 2048

// A fence is [within] for a block of rows, in vector instructions. The zero
// value holds nothing.
type fence struct{ low, minusHigh, excess []float64 }

func (f *fence) set(ranges []extent, rows int) {
	f.low, f.minusHigh = f.low[:0], f.minusHigh[:0]
	for range rows {
		for _, r := range ranges {
			f.low, f.minusHigh = append(f.low, r.Low), append(f.minusHigh, -r.High)
		}
	}
	f.excess = slices.Grow(f.excess, len(f.low))
}

// holds reports whether the values are finite, and both max(low − v, 0) and
// max(v − high, 0) sum to zero.
func (f *fence) holds(values []float64) bool {
	n := len(values)
	if n > len(f.low) || !finite.Is(kernel.Sum(values)) {
		return false
	}
	row := func(data []float64) kernel.Mat[float64] {
		return kernel.Mat[float64]{Rows: 1, Cols: n, Stride: n, Data: data[:n]}
	}
	exceeds := func(sign float64, bound []float64) bool {
		kernel.Activate(kernel.ReLU, row(f.excess), row(values), sign, bound[:n])
		return kernel.Sum(f.excess[:n]) != 0
	}
	return !exceeds(-1, f.low) && !exceeds(1, f.minusHigh)
}

// within is all the work that most rows of a table take.
func within(values []float64, ranges []extent) bool {
	for k, v := range values {
		if r := ranges[k]; !(v >= r.Low && v <= r.High) {
			return false
		}
	}
	return true
}

// suspects counts v if it is a usual fill value, and reports whether it is.
func (s *survey) suspects(feature int, v float64, row int) bool {
	if i := s.recent[feature] - 1; i >= 0 && s.Suspects[i].Value == v {
		s.Suspects[i].Count++
		return true
	}
	const noFillAbove, noFillBelow = -9, 99
	if v > noFillAbove && v < noFillBelow {
		return false
	}
	fill := usualFills.index(v)
	if fill >= 0 {
		s.recent[feature] = 1 + int32(s.add(suspect{Key: suspectKey{feature, fill}, Value: v, Count: 1, Row: row}))
	}
	return fill >= 0
}

func (s *survey) add(c suspect) int {
	i, seen := s.known[c.Key]
	if !seen {
		s.known[c.Key], s.Suspects = len(s.Suspects), append(s.Suspects, c)
		return len(s.Suspects) - 1
	}
	count := s.Suspects[i].Count + c.Count
	if c.compare(s.Suspects[i]) < 0 {
		s.Suspects[i] = c
	}
	s.Suspects[i].Count = count
	return i
}

func (c suspect) compare(d suspect) int {
	return cmp.Or(cmp.Compare(c.File, d.File), cmp.Compare(c.Row, d.Row), cmp.Compare(c.Key.Feature, d.Key.Feature))
}

// merge takes in what another survey has found in other rows.
func (s *survey) merge(other *survey) {
	for k, r := range other.Ranges {
		s.Ranges[k] = extent{min(s.Ranges[k].Low, r.Low), max(s.Ranges[k].High, r.High)}
	}
	for _, c := range other.Suspects {
		s.add(c)
	}
}
