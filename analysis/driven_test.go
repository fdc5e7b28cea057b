package analysis_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/model"
	"github.com/koopgrad/koopgrad/ranndy"
)

// narrow fits a small network, which is quick.
func narrow(t testing.TB, data *dataset.Pairs, operator model.Operator) *model.Model {
	t.Helper()
	var c ranndy.Config
	c.Operator, c.Hidden = operator, []int{32}
	m, _, err := ranndy.Fit(t.Context(), data, c)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// forced returns red noise with a signal added to its first column.
func forced(frames int, signal func(t float64) float64, memories ...float64) *mat.Dense {
	x := autoregressive(7, frames, memories...)
	for i := range frames {
		x.Set(i, 0, x.At(i, 0)+signal(float64(i)))
	}
	return x
}

func season(period float64) func(float64) float64 {
	return func(t float64) float64 { return 4 * math.Cos(2*math.Pi*t/period) }
}

// At half the period the leading function is about x², whose own period is 6.
func TestACycleIsNamedAndMakesNoStates(t *testing.T) {
	for _, operator := range operators {
		for _, lag := range []int{1, 6} {
			data := pairsOf(dataset.Options{Dt: 0.5}, lag, forced(800, season(12), 0.7))
			r := must(analysis.Analyze(t.Context(), narrow(t, data, operator), data, analysis.Config{}))
			if len(r.Drivers) != 1 || !r.Drives(1) || r.States != nil || r.Spectrum.Gap != 0 {
				t.Fatalf("%s at lag %d: drivers %+v, states %+v, gap %d", operator, lag, r.Drivers, r.States, r.Spectrum.Gap)
			}
			near(t, "the period", r.Drivers[0].Period, 6, 0.03)
			if w := r.Warnings[0]; !strings.Contains(w, "--operator koopman") || !strings.Contains(w, "--anomalies 12") {
				t.Errorf("the warning is %q", w)
			}
		}
	}
}

func TestCyclesShowInLongData(t *testing.T) {
	for _, period := range []float64{7, 5000} {
		r := analyze(t, pairsOf(dataset.Options{}, 1, forced(60000, season(period), 0.7)), model.SelfAdjoint, analysis.Config{Brief: true})
		if len(r.Drivers) != 1 || math.Abs(r.Drivers[0].Period/period-1) > 0.01 {
			t.Errorf("period %v: drivers %+v", period, r.Drivers)
		}
	}
}

func TestATrendIsNamedInTheDataUnits(t *testing.T) {
	x := forced(900, func(t float64) float64 { return -0.006 * t }, 0.7, 0.3)
	x.Scale(10, x)
	data := pairsOf(dataset.Options{Dt: 2, Names: []string{"sst", "wind"}}, 3, x)
	r := must(analysis.Analyze(t.Context(), narrow(t, data, model.SelfAdjoint), data, analysis.Config{}))
	if len(r.Drivers) != 1 || r.Drivers[0].Column != "sst" || r.States != nil || !strings.Contains(r.Warnings[0], "--detrend") {
		t.Fatalf("drivers %+v, states %+v, warnings %q", r.Drivers, r.States, r.Warnings)
	}
	near(t, "the slope", r.Drivers[0].Slope, -0.03, 0.005)
}

func TestStatesSlowerThanACycleRemain(t *testing.T) {
	jumps, _ := chain(1, 6000, [][]float64{{0.99, 0.01}, {0.01, 0.99}}, 0.05)
	var x mat.Dense
	x.Augment(jumps, forced(6000, season(20), 0))
	r := analyze(t, pairsOf(dataset.Options{}, 1, &x), model.SelfAdjoint, analysis.Config{})
	if r.Drives(1) || !r.Drives(2) || r.States == nil || len(r.States.Populations) != 2 {
		t.Errorf("drivers %+v, states %+v", r.Drivers, r.States)
	}
}

func TestRedNoiseHasNoDrivers(t *testing.T) {
	for seed := range uint64(18) {
		memory, operator := []float64{0.5, 0.9, 0.99}[seed%3], operators[seed/3%2]
		x := autoregressive(seed, 600, []float64{memory, memory, 0.7}[:1+seed/6%3]...)
		data := pairsOf(dataset.Options{}, 1+int(seed%4), x)
		if r := must(analysis.Analyze(t.Context(), narrow(t, data, operator), data, analysis.Config{Brief: true})); r.Drivers != nil {
			t.Errorf("seed %d: %q", seed, r.Warnings)
		}
	}
}

func TestKoopmanAsksForDelaysWhereACycleHides(t *testing.T) {
	r := analyze(t, pairsOf(dataset.Options{}, 1, forced(800, season(30), 0)), model.Koopman, analysis.Config{Brief: true})
	warns(t, r, "add --delays auto")
}

// Weights of 1 change nothing but that no cycle or trend is looked for.
func BenchmarkSearchForDrivers(b *testing.B) {
	x := autoregressive(1, 20000, 0.99, 0.95, 0.9, 0.8)
	data := pairsOf(dataset.Options{}, 1, x)
	m := linear(b, data, model.ForwardBackward, 5)
	weighted := pairsOf(dataset.Options{Weights: slices.Repeat([]float64{1}, 20000)}, 1, x)
	for name, data := range map[string]*dataset.Pairs{"with": data, "without": weighted} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				must(analysis.Analyze(b.Context(), m, data, analysis.Config{Brief: true}))
			}
		})
	}
}
