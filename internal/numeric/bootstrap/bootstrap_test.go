package bootstrap

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

func TestValuesAreCanonicalCorrelations(t *testing.T) {
	const pairs = 200
	rng := rand.New(rand.NewPCG(1, 2))
	x, y, weights := mat.NewDense(pairs, 2, nil), mat.NewDense(pairs, 2, nil), make([]float64, pairs)
	sums, repeated := newSums(3), newSums(4)
	for i := range pairs {
		a, b := 3+rng.NormFloat64(), rng.NormFloat64()
		c, d := a-b+rng.NormFloat64(), b+rng.NormFloat64()-1
		x.SetRow(i, []float64{a, b})
		y.SetRow(i, []float64{c, d})
		weights[i] = 1 + rng.Float64()
		sums.add(weights[i], []float64{1, a, b}, []float64{1, c, d})
		repeated.add(weights[i], []float64{1, a, b, a + b}, []float64{1, c, d, 5})
	}
	var cc stat.CC
	if err := cc.CanonicalCorrelations(x, y, weights); err != nil {
		t.Fatal(err)
	}
	want := cc.CorrsTo(nil)
	if got := sums.Values(false); !floats.EqualApprox(got, want, 1e-10) {
		t.Errorf("values %v, want %v", got, want)
	}
	if got := repeated.Values(false); !floats.EqualApprox(got, append(want, 0), 1e-7) {
		t.Errorf("with a dependent function, values %v, want %v and 0", got, want)
	}
	if got, want := sums.VAMP2(), 1+floats.Dot(want, want); math.Abs(got-want) > 1e-10 {
		t.Errorf("VAMP-2 %v, want %v", got, want)
	}
}

// A walk on ±1 that changes sides nine times in ten has the eigenvalue −0.8.
func TestScoresOfATwoStateChain(t *testing.T) {
	sums := newSums(2)
	for _, side := range []float64{-1, 1} {
		sums.add(9, []float64{1, side}, []float64{1, -side})
		sums.add(1, []float64{1, side}, []float64{1, side})
	}
	got := []float64{sums.Values(true)[0], sums.VAMP2(), sums.VAMPE([]float64{1, -0.8}), sums.VAMPE([]float64{1, -0.5})}
	if want := []float64{-0.8, 1.64, 1.64, 1.64 - 0.3*0.3}; !floats.EqualApprox(got, want, 1e-12) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestBootstrapOfAMean(t *testing.T) {
	const count = 10
	rng := rand.New(rand.NewPCG(3, 4))
	blocks, means := make(Blocks, 3*count), make([]float64, count)
	for i := range blocks {
		v := rng.NormFloat64()
		blocks[i] = newSums(2)
		blocks[i].add(1, []float64{1, v}, []float64{1, v})
		means[i/3] += v / 3
	}
	mean := func(s Sums) float64 { return s.data[1] / s.Weight() }
	e := Run(1, 2, func(s []Sums) []float64 { return []float64{mean(s[0]), mean(s[0]) - mean(s[1])} }, blocks.Merge(count), blocks.Merge(count))
	if want := stat.StdDev(means, nil) / math.Sqrt(count); math.Abs(e.Standard[0]/want-1) > 0.15 || e.Standard[1] != 0 {
		t.Errorf("standard errors %v, want %v and 0", e.Standard, want)
	}
	if got := e.Factor(0.05); math.Abs(got-2.262) > 1e-3 {
		t.Errorf("the factor is %v, want that of nine degrees of freedom", got)
	}
}
