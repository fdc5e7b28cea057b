package analysis

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/koopgrad/koopgrad/internal/host/parallel"
)

// A cloud is a set of weighted points.
type cloud struct {
	points  [][]float64
	weights []float64
}

// thin keeps at most size points, evenly spaced in the order given.
func (c cloud) thin(size int) cloud {
	if len(c.points) <= size {
		return c
	}
	t := cloud{make([][]float64, size), make([]float64, size)}
	// A random point of each stretch, or a grid or a cycle in the data would alias.
	rng := rand.New(rand.NewPCG(0, 0x7417))
	for i := range size {
		lo, hi := i*len(c.points)/size, (i+1)*len(c.points)/size
		t.points[i] = c.points[lo+draw(rng, cumulative(c.weights[lo:hi]))]
		t.weights[i] = floats.Sum(c.weights[lo:hi])
	}
	return t
}

// A partition is a set of centres, with the weight of the points nearest to each.
type partition struct {
	centres [][]float64
	weights []float64
	inertia float64 // Σ w·‖x − nearest centre‖²
}

// kmeans returns the best of several runs of Lloyd's algorithm, each from its
// own k-means++ start. There are fewer than k centres if there are fewer
// distinct points.
func (c cloud) kmeans(ctx context.Context, k, restarts int, seed uint64, threads int) (partition, error) {
	small := c.thin(max(4096, 32*k))
	tries := make([]partition, restarts)
	parallel.Each(threads, restarts, func(_, i int) {
		tries[i] = small.lloyd(ctx, small.seed(ctx, k, rand.New(rand.NewPCG(seed, uint64(i)))))
	})
	best := tries[0]
	for _, try := range tries[1:] {
		if try.inertia < best.inertia {
			best = try
		}
	}
	return c.lloyd(ctx, best.centres), ctx.Err()
}

// seed is greedy k-means++: each centre is the best of a few candidates, drawn
// with probability proportional to w times the squared distance to the centres
// so far.
func (c cloud) seed(ctx context.Context, k int, rng *rand.Rand) [][]float64 {
	first := c.points[draw(rng, cumulative(c.weights))]
	centres := [][]float64{slices.Clone(first)}
	cost := make([]float64, len(c.points))
	for i, p := range c.points {
		cost[i] = c.weights[i] * squaredDistance(p, first)
	}
	trial, best := make([]float64, len(cost)), make([]float64, len(cost))
	for len(centres) < k && ctx.Err() == nil {
		odds := cumulative(cost)
		if odds[len(odds)-1] == 0 {
			break
		}
		var chosen []float64
		lowest := math.Inf(1)
		for range 2 + int(math.Log(float64(k))) {
			candidate := c.points[draw(rng, odds)]
			for i, p := range c.points {
				trial[i] = min(cost[i], c.weights[i]*squaredDistance(p, candidate))
			}
			if sum := floats.Sum(trial); sum < lowest {
				chosen, lowest, trial, best = candidate, sum, best, trial
			}
		}
		centres = append(centres, slices.Clone(chosen))
		cost, best = best, cost
	}
	return centres
}

// lloyd moves each centre to the mean of its points until that gains nothing.
func (c cloud) lloyd(ctx context.Context, centres [][]float64) partition {
	const maxSteps, tolerance = 100, 1e-4
	p := partition{centres: centres, weights: make([]float64, len(centres)), inertia: math.Inf(1)}
	sums := table(len(centres), len(centres[0]))
	for step := 0; ; step++ {
		previous := p.inertia
		p.inertia = 0
		clear(p.weights)
		for i, point := range c.points {
			label, distance := nearest(centres, point)
			p.inertia += c.weights[i] * distance
			p.weights[label] += c.weights[i]
			floats.AddScaled(sums[label], c.weights[i], point)
		}
		if step == maxSteps || p.inertia >= previous*(1-tolerance) || ctx.Err() != nil {
			return p
		}
		for label, sum := range sums {
			if p.weights[label] > 0 {
				for j, v := range sum {
					centres[label][j] = v / p.weights[label]
				}
			}
			clear(sum)
		}
	}
}

func nearest(centres [][]float64, point []float64) (label int, distance float64) {
	distance = math.Inf(1)
	for i, centre := range centres {
		if d := squaredDistance(centre, point); d < distance {
			label, distance = i, d
		}
	}
	return label, distance
}

func squaredDistance(a, b []float64) float64 {
	b = b[:len(a)]
	sum := 0.0
	for i, v := range a {
		sum += (v - b[i]) * (v - b[i])
	}
	return sum
}

func cumulative(weights []float64) []float64 {
	return floats.CumSum(make([]float64, len(weights)), weights)
}

// draw picks an index with probability proportional to its step in odds.
func draw(rng *rand.Rand, odds []float64) int {
	target := rng.Float64() * odds[len(odds)-1]
	return sort.Search(len(odds)-1, func(i int) bool { return odds[i] > target })
}

// table returns rows that share one array.
func table(rows, columns int) [][]float64 {
	return split(make([]float64, rows*columns), rows)
}

func split(data []float64, rows int) [][]float64 {
	t := make([][]float64, rows)
	for i := range t {
		lo, hi := i*(len(data)/rows), (i+1)*(len(data)/rows)
		t[i] = data[lo:hi:hi]
	}
	return t
}

// descending returns the indices of values from the largest down, with ties in
// their own order.
func descending(values []float64) []int {
	order := make([]int, len(values))
	for i := range order {
		order[i] = i
	}
	sort.SliceStable(order, func(a, b int) bool { return values[order[a]] > values[order[b]] })
	return order
}
