package fit

import (
	"context"
	"math"
	"slices"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/host/parallel"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
	"github.com/koopgrad/koopgrad/layers"
)

// A summary describes each input over both ends of all pairs, by their weights.
type summary struct {
	weight, squaredWeight float64
	mean, scatter         []float64 // scatter is Σw(x − mean)²
	min, max              []float64

	rows, deviation []float64 // scratch
}

func newSummary(n int) *summary {
	return &summary{
		mean: make([]float64, n), scatter: make([]float64, n),
		min: slices.Repeat([]float64{math.MaxFloat64}, n), max: slices.Repeat([]float64{-math.MaxFloat64}, n),
	}
}

func (s *summary) std(j int) float64 { return math.Sqrt(s.scatter[j] / s.weight) }

func (s *summary) variances() []float64 {
	variances := make([]float64, len(s.scatter))
	kernel.Affine(variances, s.scatter, 1/s.weight, 0)
	return variances
}

// effectivePairs returns (Σw)² / Σw² over the pairs.
func (s *summary) effectivePairs() float64 { return s.weight * s.weight / s.squaredWeight / 2 }

// A stretch is consecutive frames that each count some times, or by the weights
// of the frames from weightsAt on.
type stretch struct {
	first, n, weightsAt int
	times               float64
}

// stretches covers both ends of every pair, reading a frame once where it can.
func stretches(data *dataset.Pairs, most int) (all []stretch) {
	add := func(first, n, weightsAt int, times float64) {
		for i := 0; i < n; i += most {
			all = append(all, stretch{first + i, min(most, n-i), weightsAt + i, times})
		}
	}
	for _, s := range data.Spans() {
		if lag := s.Y - s.X; data.Weights() == nil && 0 < lag && lag < s.N {
			add(s.X, lag, 0, 1)
			add(s.Y, s.N-lag, 0, 2)
			add(s.X+s.N, lag, 0, 1)
		} else {
			add(s.X, s.N, s.X, 1)
			add(s.Y, s.N, s.X, 1)
		}
	}
	return all
}

// summarise makes one pass over the inputs. The shares are fixed, so that the
// thread count does not change the order of additions.
func summarise(ctx context.Context, data *dataset.Pairs, threads int) (*summary, error) {
	frames := layers.Input{Periods: data.Schema().Periods}.Frames(data.Frames())
	n := frames.Dim()
	all := stretches(data, max(1, 1<<15/n))
	shares := make([]*summary, min(len(all), 32, max(2, 1<<20/n)))
	errs := make([]error, len(shares))
	parallel.Each(threads, len(shares), func(_, i int) {
		s := newSummary(n)
		for _, part := range all[i*len(all)/len(shares) : (i+1)*len(all)/len(shares)] {
			s.rows = slices.Grow(s.rows[:0], part.n*n)[:part.n*n]
			if errs[i] = frames.Read(s.rows, part.first); errs[i] != nil || ctx.Err() != nil {
				break
			}
			s.add(part, data.Weights())
		}
		s.rows, shares[i] = nil, s
	})
	total := newSummary(n)
	for i, s := range shares {
		if errs[i] != nil {
			return nil, errs[i]
		}
		total.merge(s.weight, s.mean, s.scatter)
		total.squaredWeight += s.squaredWeight
		for j := range n {
			total.min[j], total.max[j] = min(total.min[j], s.min[j]), max(total.max[j], s.max[j])
		}
	}
	stop := []float64{0}
	if ctx.Err() != nil {
		stop[0] = 1
	}
	if data.Sum(stop); stop[0] > 0 {
		return nil, context.Canceled
	}
	if data.Ranks() > 1 {
		total.mergeRanks(data)
	}
	return total, nil
}

// add takes the rows of one stretch. It sums about their first, so that a large
// offset cancels before anything is squared.
func (s *summary) add(part stretch, weights []float64) {
	n := len(s.mean)
	s.deviation = slices.Grow(s.deviation[:0], 4*n)[:4*n]
	clear(s.deviation)
	pivot, sum, squares, d := s.deviation[:n], s.deviation[n:2*n], s.deviation[2*n:3*n], s.deviation[3*n:]
	total := 0.0
	for i := range part.n {
		w := part.times
		if weights != nil {
			w = weights[part.weightsAt+i]
		}
		if w == 0 {
			continue
		}
		row := s.rows[i*n : (i+1)*n]
		if total == 0 {
			copy(pivot, row)
		}
		total, s.squaredWeight = total+w, s.squaredWeight+w*w/part.times
		low, high := s.min[:n], s.max[:n]
		for j, v := range row {
			if v < low[j] {
				low[j] = v
			}
			if v > high[j] {
				high[j] = v
			}
		}
		if n < 8 {
			for j, v := range row {
				v -= pivot[j]
				sum[j], squares[j] = sum[j]+w*v, squares[j]+w*v*v
			}
			continue
		}
		kernel.Sub(d, row, pivot)
		kernel.Axpy(sum, w, d)
		kernel.Times(d, d, d)
		kernel.Axpy(squares, w, d)
	}
	for j := range n {
		pivot[j], squares[j] = pivot[j]+sum[j]/total, max(0, squares[j]-sum[j]*sum[j]/total)
	}
	s.merge(total, pivot, squares)
}

// merge joins the mean and scatter of more data to those of s.
func (s *summary) merge(weight float64, mean, scatter []float64) {
	if weight == 0 {
		return
	}
	share := weight / (s.weight + weight)
	for j := range s.mean {
		d := mean[j] - s.mean[j]
		s.mean[j] += share * d
		s.scatter[j] += scatter[j] + s.weight*share*d*d
	}
	s.weight += weight
}

// mergeRanks makes s the summary of all processes. They can only add, so each puts
// its extremes into a slot of its own.
func (s *summary) mergeRanks(data *dataset.Pairs) {
	n := len(s.mean)
	sums := append([]float64{s.weight, s.squaredWeight}, s.mean...)
	kernel.Affine(sums[2:], s.mean, s.weight, 0)
	data.Sum(sums)
	for j := range n {
		mean := sums[2+j] / sums[0]
		s.scatter[j] += s.weight * (s.mean[j] - mean) * (s.mean[j] - mean)
		s.mean[j] = mean
	}
	s.weight, s.squaredWeight = sums[0], sums[1]
	data.Sum(s.scatter)
	own, atOnce := slices.Concat(s.min, s.max), max(1, 1<<20/n)
	for first := 0; first < data.Ranks(); first += atOnce {
		slots := make([]float64, 2*n*min(atOnce, data.Ranks()-first))
		if place := data.Rank() - first; 0 <= place && place < atOnce {
			copy(slots[2*n*place:], own)
		}
		data.Sum(slots)
		for slot := range slices.Chunk(slots, 2*n) {
			for j := range n {
				s.min[j], s.max[j] = min(s.min[j], slot[j]), max(s.max[j], slot[n+j])
			}
		}
	}
}
