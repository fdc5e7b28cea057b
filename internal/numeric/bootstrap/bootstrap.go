package bootstrap

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

const (
	// MinBlocks is the fewest blocks that a bootstrap works with, if there are
	// as many pairs.
	MinBlocks  = 8
	replicates = 200
)

// Blocks holds the sums over consecutive stretches of pairs.
type Blocks []Sums

// Total returns the sums over all the blocks.
func (b Blocks) Total() Sums {
	total := newSums(b[0].n)
	for _, block := range b {
		floats.Add(total.data, block.data)
	}
	return total
}

// Merge joins neighbours, to leave count blocks. count is at most len(b).
func (b Blocks) Merge(count int) Blocks {
	merged := make(Blocks, count)
	for i := range merged {
		merged[i] = b[i*len(b)/count : (i+1)*len(b)/count].Total()
	}
	return merged
}

// Effective returns (ΣW)²/ΣW² over the weights W of the blocks.
func (b Blocks) Effective() float64 {
	var sum, squares float64
	for _, block := range b {
		sum += block.Weight()
		squares += block.Weight() * block.Weight()
	}
	return sum * sum / squares
}

// Errors holds the standard errors of some statistics.
type Errors struct {
	Standard []float64
	freedom  float64
}

// Factor returns the multiple of a standard error that chance exceeds, in
// either direction, with probability p. It allows for the few blocks that the
// errors were estimated from.
func (e Errors) Factor(p float64) float64 {
	return distuv.StudentsT{Sigma: 1, Nu: e.freedom}.Quantile(1 - p/2)
}

// Run draws blocks with replacement, and returns the standard errors of
// the size numbers that statistic computes from their sums. The series must have
// equally many blocks. The same ones are drawn from each, which keeps the
// correlation between them.
func Run(seed uint64, size int, statistic func(sums []Sums) []float64, series ...Blocks) Errors {
	count, rounds := len(series[0]), replicates
	if n := series[0][0].n; n > 32 {
		rounds /= 4 // each round costs n³
	}
	rng := rand.New(rand.NewPCG(seed, 0xb007))
	sums := make([]Sums, len(series))
	for s := range sums {
		sums[s] = newSums(series[s][0].n)
	}
	draws := make([][]float64, size)
	for range rounds {
		for _, s := range sums {
			clear(s.data)
		}
		for range count {
			i := rng.IntN(count)
			for s := range sums {
				floats.Add(sums[s].data, series[s][i].data)
			}
		}
		weighed := true
		for _, s := range sums {
			weighed = weighed && s.Weight() > 0
		}
		if weighed {
			for i, v := range statistic(sums) {
				draws[i] = append(draws[i], v)
			}
		}
	}
	// Resampling k blocks finds only (k − 1)/k of the variance.
	e := Errors{Standard: make([]float64, size), freedom: max(series[0].Effective()-1, 1)}
	for i, d := range draws {
		if len(d) > 1 {
			e.Standard[i] = stat.StdDev(d, nil) * math.Sqrt((e.freedom+1)/e.freedom)
		}
	}
	return e
}
