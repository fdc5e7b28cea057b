package analysis_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/model"
	"github.com/koopgrad/koopgrad/ranndy"
	"github.com/koopgrad/koopgrad/training"
)

var operators = []model.Operator{model.SelfAdjoint, model.ForwardBackward}

func TestTimescales(t *testing.T) {
	times := analysis.Timescales([]float64{0.9, 1.001, 1, math.Exp(-0.5), 0, -math.Exp(-2), -1, math.NaN()}, 3)
	for i, want := range []float64{0, 0, 0, 6, 0, 1.5, 0, 0} {
		if (times[i] == nil) != (want == 0) {
			t.Errorf("timescale %d is %v, want %v", i, times[i], want)
		} else if want != 0 {
			near(t, fmt.Sprint("timescale ", i), *times[i], want, 1e-12)
		}
	}
}

// The variance of the correlation of an autoregressive series is known: with
// a = 0.9 and the lag k, it is ((1 + a²)(1 − a²ᵏ)/(1 − a²) − 2k·a²ᵏ)/m.
func TestErrorBarsCoverAndHaveTheRightWidth(t *testing.T) {
	const a, frames, lag, seeds = 0.9, 4000, 5, 60
	exact := math.Pow(a, lag)
	standard := math.Sqrt(((1+a*a)*(1-exact*exact)/(1-a*a) - 2*lag*exact*exact) / frames)
	for _, operator := range operators {
		covered, width := 0, 0.0
		for seed := range uint64(seeds) {
			data := pairsOf(dataset.Options{Dt: 2}, lag, autoregressive(seed, frames, a))
			r := analyze(t, data, operator, analysis.Config{Seed: seed, Brief: true})
			s := r.Spectrum
			inside := s.Low[1] <= exact && exact <= s.High[1]
			if time := -2 / math.Log(a); inside != (*s.TimescalesLow[1] <= time && time <= *s.TimescalesHigh[1]) {
				t.Errorf("%s, seed %d: the bars of the value and the timescale disagree", operator, seed)
			}
			if inside {
				covered++
			}
			width += (s.High[1] - s.Low[1]) / seeds
			warns(t, r, "")
		}
		if covered < seeds*85/100 {
			t.Errorf("%s: %d of %d bars cover the exact value", operator, covered, seeds)
		}
		near(t, string(operator)+" width", width/(2*1.96*standard), 1, 0.12)
	}
}

func TestBarsOfIndependentPairs(t *testing.T) {
	const a, pairs = 0.99, 4000
	z := autoregressive(1, pairs, 0, 0)
	var y mat.Dense
	y.Mul(z, mat.NewVecDense(2, []float64{a, math.Sqrt(1 - a*a)}))
	r := analyze(t, must(dataset.NewPairs(z.ColView(0), &y, dataset.Options{})), model.ForwardBackward, analysis.Config{})
	s := r.Spectrum
	near(t, "width", (s.High[1]-s.Low[1])/(2*1.96*(1-a*a)/math.Sqrt(pairs)), 1, 0.2)
	if s.Rough || r.Duration != 0 || r.States != nil {
		t.Errorf("rough %v, duration %v, states %v", s.Rough, r.Duration, r.States)
	}
}

func TestNegativeAndVanishingValues(t *testing.T) {
	s := analyze(t, pairsOf(dataset.Options{}, 1, autoregressive(3, 5000, 0, -0.8)), model.SelfAdjoint, analysis.Config{}).Spectrum
	if s.Low[1] > 0 || s.High[1] < 0 || *s.TimescalesLow[1] != 0 {
		t.Errorf("the value 0 has the bar [%v, %v] and a timescale from %v", s.Low[1], s.High[1], *s.TimescalesLow[1])
	}
	if exact := -1 / math.Log(0.8); *s.TimescalesLow[2] > exact || *s.TimescalesHigh[2] < exact || s.High[2] > -0.75 {
		t.Errorf("the value −0.8 has the timescales [%v, %v]", *s.TimescalesLow[2], *s.TimescalesHigh[2])
	}
}

func TestSlowProcessesAndGap(t *testing.T) {
	for _, c := range []struct {
		values    []float64
		slow, gap int
	}{
		{[]float64{0.95, 0.7, 0.1}, 2, 2},
		{[]float64{0.95, 0.45, 0.2}, 2, 1},
		{[]float64{0.95, 0.92, 0.9}, 3, 0},
		{[]float64{0.2, 0}, 0, 0},
	} {
		s := analyze(t, pairsOf(dataset.Options{}, 1, autoregressive(1, 8000, c.values...)), model.SelfAdjoint, analysis.Config{Brief: true}).Spectrum
		if s.Slow != c.slow || s.Gap != c.gap {
			t.Errorf("%v: %d slow with a gap after %d, want %d and %d", c.values, s.Slow, s.Gap, c.slow, c.gap)
		}
	}
}

func TestNoiseIsNotSlow(t *testing.T) {
	data := pairsOf(dataset.Options{}, 1, autoregressive(1, 200, make([]float64, 60)...))
	for _, operator := range operators {
		m := linear(t, data, operator, 3)
		s := must(analysis.Analyze(t.Context(), m, data, analysis.Config{Brief: true})).Spectrum
		if s.Values[1] < 0.5 || s.Slow != 0 {
			t.Errorf("%s: the value %v against the noise %v gives %d slow processes", operator, s.Values[1], s.Noise, s.Slow)
		}
		// Had the values held up on unseen data, they would be real.
		score := 1 + s.Values[1]*s.Values[1] + s.Values[2]*s.Values[2] - 0.01
		s = must(analysis.Analyze(t.Context(), m, data, analysis.Config{Brief: true, History: &training.History{HeldOutScore: &score}})).Spectrum
		if near(t, "noise", s.Noise, 1/math.E, 1e-6); s.Slow != 2 {
			t.Errorf("%s: %d slow processes among values that hold up", operator, s.Slow)
		}
	}
}

// On data with no memory, the noise level must be about the largest value that
// a network finds, however much of its width the ridge leaves free.
func TestNoiseFollowsTheNetwork(t *testing.T) {
	data := pairsOf(dataset.Options{}, 1, autoregressive(1, 600, 0, 0, 0))
	for _, operator := range operators {
		for _, ridge := range []float64{0, 1e-3, 0.3} {
			c := ranndy.Config{Omega: []float64{2, 1}}
			c.Operator, c.Hidden, c.Epochs, c.Ridge = operator, []int{128}, new(0), &ridge
			m, h, err := ranndy.Fit(t.Context(), data, c)
			if err != nil {
				t.Fatal(err)
			}
			s := must(analysis.Analyze(t.Context(), m, data, analysis.Config{Brief: true, History: h})).Spectrum
			if ratio := s.Noise / s.Values[1]; ratio < 0.9 || ratio > 1.5 || s.Slow != 0 {
				t.Errorf("%s, ridge %g: the value %.3f against the noise %.3f gives %d slow processes", operator, ridge, s.Values[1], s.Noise, s.Slow)
			}
		}
	}
}
