package rhythm

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// red returns noise of variance 1 that forgets in the given number of steps.
func red(r *rand.Rand, n int, memory float64) []float64 {
	x, keep := make([]float64, n), math.Exp(-1/memory)
	x[0] = r.NormFloat64()
	for t := 1; t < n; t++ {
		x[t] = keep*x[t-1] + math.Sqrt(1-keep*keep)*r.NormFloat64()
	}
	return x
}

func mapped(x []float64, f func(t, v float64) float64) []float64 {
	for t, v := range x {
		x[t] = f(float64(t), v)
	}
	return x
}

// damped returns the two parts of a noisy rotation.
func damped(r *rand.Rand, n int, period, decay float64) (re, im []float64) {
	z, step := complex(0, 0), cmplx.Rect(math.Exp(-1/decay), 2*math.Pi/period)
	for range n {
		z = step*z + complex(r.NormFloat64(), r.NormFloat64())
		re, im = append(re, real(z)), append(im, imag(z))
	}
	return re, im
}

func TestReversibleNoiseSetsNothingOff(t *testing.T) {
	const seeds = 40
	r := rand.New(rand.NewPCG(1, 2))
	kinds := map[string]func(n int, memory float64) []float64{
		"red": func(n int, memory float64) []float64 { return red(r, n, memory) },
		"squared": func(n int, memory float64) []float64 {
			return mapped(red(r, n, memory), func(_, v float64) float64 { return v * v })
		},
		"jumps": func(n int, memory float64) []float64 {
			state := 1.0
			return mapped(red(r, n, 1), func(_, v float64) float64 {
				if r.Float64() < 0.5/max(memory, 1) {
					state = -state
				}
				return state + 0.3*v
			})
		},
	}
	for name, draw := range kinds {
		for _, n := range []int{50, 200, 1000} {
			f := NewFinder(n)
			for _, memory := range []float64{0.2, 3, 30, 300, 1e5} {
				for range seeds {
					a, b, c := draw(n, memory), draw(n, memory), draw(n, memory)
					period, _ := f.Cycle([][]float64{a})
					_, share := f.Trend(a)
					turn, _ := Rotation([][][]float64{{a}, {b}, {c}}, 2)
					if period != 0 || share != 0 || turn != 0 {
						t.Errorf("%s, %d points, memory %v: cycle %v, trend %v, rotation %v", name, n, memory, period, share, turn)
					}
				}
			}
		}
	}
}

func TestSteadyCyclesGiveTheirPeriods(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for _, c := range []struct {
		n                         int
		period, amplitude, memory float64
	}{{840, 12, 2, 3}, {54, 12, 8, 3}, {1000, 31.7, 100, 1}, {4000, 7.3, 0.7, 200}, {500, 2, 1, 5}, {3000, 365.25, 3, 5}} {
		x := mapped(red(r, c.n, c.memory), func(t, v float64) float64 { return 20 + v + c.amplitude*math.Cos(2*math.Pi*t/c.period) })
		if period, steady := NewFinder(c.n).Cycle([][]float64{x}); !steady || math.Abs(period/c.period-1) > 0.02 {
			t.Errorf("%+v: period %v, steady %v", c, period, steady)
		}
	}
}

func TestDampedCyclesGiveTheirPeriods(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	var runs [][]float64
	for range 30 {
		x, _ := damped(r, 200, 20, 15)
		runs = append(runs, x)
	}
	if period, _ := NewFinder(200).Cycle(runs); math.Abs(period/20-1) > 0.1 {
		t.Errorf("one column of many runs: period %v, want 20", period)
	}
	re, im := damped(r, 600, 40, 25)
	period, involved := Rotation([][][]float64{{re}, {red(r, 600, 20)}, {im}}, 3)
	if math.Abs(period/40-1) > 0.2 || !involved[0] || involved[1] || !involved[2] {
		t.Errorf("rotation: period %v among %v, want 40 in the first and the last", period, involved)
	}
}

func TestATrendGivesItsSlope(t *testing.T) {
	for _, noise := range []float64{0, 1} {
		x := mapped(red(rand.New(rand.NewPCG(7, 8)), 800, 3), func(t, v float64) float64 { return noise*v - 0.005*t })
		if slope, share := NewFinder(800).Trend(x); math.Abs(slope/-0.005-1) > 0.2 || share < 0.4 {
			t.Errorf("noise %v: slope %v with the share %v, want -0.005", noise, slope, share)
		}
	}
}

func TestSpectrumTellsTheSenseOfATurn(t *testing.T) {
	run := make([]complex128, 100)
	for i := range run {
		run[i] = cmplx.Rect(1, -0.7*float64(i))
	}
	frequencies, power := Spectrum(run)
	if got := frequencies[floats.MaxIdx(power)]; math.Abs(got+0.7) > 0.03 {
		t.Errorf("the peak is at %v, want -0.7", got)
	}
}
