package analysis

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/dataset"
)

const (
	sampleSize    = 1 << 15
	sampleColumns = 32 // the widest data whose points are kept
)

// A pick is one of this rank's pairs in a sample of the whole data.
type pick struct {
	slot, index, x, y, run int
	weight                 float64
}

// startPoints presents the start points of some picks as frames.
type startPoints struct {
	dataset.Frames
	picks []pick
}

func (s startPoints) Len() int { return len(s.picks) }

func (s startPoints) Read(dst []float64, first int) error {
	for row := range slices.Chunk(dst, s.Dim()) {
		if err := s.Frames.Read(row, s.picks[first].x); err != nil {
			return err
		}
		first++
	}
	return nil
}

// choose returns this rank's part of a sample of min(size, data.Len()) pairs. If
// that is not all of them, the pairs are cut into stretches of equal weight and
// one is drawn from each, so a heavy pair may come up several times. The choice
// does not depend on how the data is shared out.
func choose(data *dataset.Pairs, size int) []pick {
	weights := data.Weights()
	weight := func(frame int) float64 {
		if weights == nil {
			return 1
		}
		return weights[frame]
	}
	picks := make([]pick, 0, min(data.Len(), size))
	if data.Len() <= size {
		for _, s := range data.Spans() {
			for i := range s.N {
				picks = append(picks, pick{s.Index + i, s.Index + i, s.X + i, s.Y + i, s.Run, weight(s.X + i)})
			}
		}
		return picks
	}

	var local []float64
	for _, s := range data.Spans() {
		mass := float64(s.N)
		if weights != nil {
			mass = floats.Sum(weights[s.X : s.X+s.N])
		}
		if s.N > 0 {
			local = append(local, float64(s.Index), mass)
		}
	}
	all := gather(data, local)
	spans := split(all, len(all)/2)
	slices.SortFunc(spans, func(a, b []float64) int { return cmp.Compare(a[0], b[0]) })
	before := make([]float64, len(spans)+1)
	for i, s := range spans {
		before[i+1] = before[i] + s[1]
	}
	targets := make([]float64, size)
	rng := rand.New(rand.NewPCG(0, 0x5a3b))
	for i := range targets {
		targets[i] = (float64(i) + rng.Float64()) / float64(size) * before[len(spans)]
	}

	for _, s := range data.Spans() {
		if s.N == 0 {
			continue
		}
		k := sort.Search(len(spans), func(k int) bool { return int(spans[k][0]) >= s.Index })
		i, reached := 0, before[k]+weight(s.X)
		for slot := sort.SearchFloat64s(targets, before[k]); slot < size && targets[slot] < before[k+1]; slot++ {
			for reached <= targets[slot] && i+1 < s.N {
				i++
				reached += weight(s.X + i)
			}
			picks = append(picks, pick{slot, s.Index + i, s.X + i, s.Y + i, s.Run, 1})
		}
	}
	return picks
}

// A sampler builds a [Sample] as the model's functions stream past. Each rank
// fills its own slots and leaves 0 in the others, so that a sum joins them.
type sampler struct {
	data    *dataset.Pairs
	outputs int
	picks   []pick
	next    int
	values  []float64 // f and g for each slot
}

func newSampler(data *dataset.Pairs, outputs int) *sampler {
	size := min(data.Len(), sampleSize)
	return &sampler{data: data, outputs: outputs, picks: choose(data, size), values: make([]float64, size*2*outputs)}
}

func (s *sampler) add(span dataset.Span, f, g *mat.Dense) {
	for ; s.next < len(s.picks) && s.picks[s.next].index < span.Index+span.N; s.next++ {
		p := s.picks[s.next]
		row := s.values[p.slot*2*s.outputs:]
		copy(row, f.RawRowView(p.index-span.Index))
		copy(row[s.outputs:], g.RawRowView(p.index-span.Index))
	}
}

func (s *sampler) finish() (*Sample, error) {
	size, frames := min(s.data.Len(), sampleSize), s.data.Frames()
	dim := frames.Dim()
	if dim > sampleColumns {
		dim = 0
	}
	const header = 3
	all := make([]float64, size*(header+2*dim))
	rows := split(all, size)
	sample := &Sample{Index: make([]int, size), Frame: slices.Repeat([]int{-1}, size), Run: make([]int, size), Weights: make([]float64, size)}
	for _, p := range s.picks {
		row := rows[p.slot]
		sample.Frame[p.slot] = p.x
		row[0], row[1], row[2] = float64(p.index), float64(p.run), p.weight
		if dim == 0 {
			continue
		}
		if err := frames.Read(row[header:header+dim], p.x); err != nil {
			return nil, err
		}
		if err := frames.Read(row[header+dim:], p.y); err != nil {
			return nil, err
		}
	}
	s.data.Sum(all)
	s.data.Sum(s.values)

	points := make([][]float64, size)
	for i, row := range rows {
		sample.Index[i], sample.Run[i], sample.Weights[i], points[i] = int(row[0]), int(row[1]), row[2], row[header:]
	}
	floats.Scale(1/floats.Sum(sample.Weights), sample.Weights)
	sample.Functions, sample.lagged = halves(split(s.values, size))
	if dim > 0 {
		sample.Points, sample.ends = halves(points)
	}
	return sample, nil
}

// halves cuts each row in two.
func halves(rows [][]float64) (left, right [][]float64) {
	right = make([][]float64, len(rows))
	for i, row := range rows {
		half := len(row) / 2
		rows[i], right[i] = row[:half:half], row[half:]
	}
	return rows, right
}
