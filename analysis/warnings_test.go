package analysis_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/model"
)

// spiral returns a damped rotation of the plane, driven by noise.
func spiral(seed uint64, frames int, damping, angle float64) *mat.Dense {
	x := autoregressive(seed, frames, 0, 0)
	sin, cos := math.Sincos(angle)
	kick := math.Sqrt(1 - damping*damping)
	for i := 1; i < frames; i++ {
		p, q := x.RawRowView(i-1), x.RawRowView(i)
		q[0], q[1] = damping*(cos*p[0]-sin*p[1])+kick*q[0], damping*(sin*p[0]+cos*p[1])+kick*q[1]
	}
	return x
}

func TestIrreversibleWarning(t *testing.T) {
	for _, x := range []*mat.Dense{spiral(1, 600, 0.9, 0.4), spiral(2, 20000, 0.99, 0.02)} {
		data := pairsOf(dataset.Options{}, 1, x)
		warns(t, analyze(t, data, model.SelfAdjoint, analysis.Config{Brief: true}), "--operator koopman", "not reversible")
		warns(t, analyze(t, data, model.ForwardBackward, analysis.Config{Brief: true}), "--operator koopman")
		// One function cannot show the direction of time, but the inputs do.
		r := must(analysis.Analyze(t.Context(), linear(t, data, model.SelfAdjoint, 2), data, analysis.Config{Brief: true}))
		if !strings.Contains(strings.Join(r.Warnings, " "), "not reversible") {
			t.Errorf("warnings %q", r.Warnings)
		}
	}
}

func TestNoWarningsOnGoodData(t *testing.T) {
	for seed := range uint64(20) {
		jumps, _ := chain(seed, 3000, threeStates, 0.1)
		for _, runs := range [][]mat.Matrix{
			{autoregressive(seed, 300, 0.8, 0.7, 0.5, 0.5, 0, -0.5)},
			{spiral(seed, 1000, 0.9, 0), spiral(seed+100, 500, 0.9, 0)},
			{jumps},
		} {
			warns(t, analyze(t, pairsOf(dataset.Options{}, 1+int(seed%3), runs...), model.SelfAdjoint, analysis.Config{Brief: true}), "")
		}
	}
}

func TestTooSlowWarning(t *testing.T) {
	x := autoregressive(1, 2000, 0)
	x.Apply(func(i, _ int, v float64) float64 { return 0.005*v + float64(i/1000) }, x)
	r := analyze(t, pairsOf(dataset.Options{Dt: 0.5}, 1, x), model.SelfAdjoint, analysis.Config{Brief: true})
	warns(t, r, "may be longer than the data (999.5 time units)")
	if !r.Spectrum.Rough {
		t.Error("the error bars of a single jump are not marked as rough")
	}

	x.Apply(func(i, _ int, _ float64) float64 { return float64(i) }, x)
	warns(t, analyze(t, pairsOf(dataset.Options{}, 1, x), model.ForwardBackward, analysis.Config{Brief: true}), "--detrend", "longer than the data")
}

func TestUnmixedWarning(t *testing.T) {
	wells := func(centres ...float64) (runs []mat.Matrix) {
		for i, centre := range centres {
			x := autoregressive(uint64(i), 1000, 0.5)
			x.Apply(func(_, _ int, v float64) float64 { return v + centre }, x)
			runs = append(runs, x)
		}
		return runs
	}
	for _, operator := range operators {
		warns(t, analyze(t, pairsOf(dataset.Options{}, 1, wells(0, 8, 0, 0, 8)...), operator, analysis.Config{Brief: true}), "never mix: 2 of the 5")
	}

	runs := wells(0, 8, 0, 0, 8)
	for i := 990; i < 1000; i++ {
		runs[0].(*mat.Dense).Set(i, 0, runs[1].At(i, 0))
	}
	warns(t, analyze(t, pairsOf(dataset.Options{}, 1, runs...), model.SelfAdjoint, analysis.Config{Brief: true}), "")

	// Each run is far shorter than the timescale, but together they connect.
	runs = nil
	for seed := range uint64(400) {
		runs = append(runs, autoregressive(seed, 10, 0.99))
	}
	r := analyze(t, pairsOf(dataset.Options{}, 1, runs...), model.SelfAdjoint, analysis.Config{Brief: true})
	warns(t, r, "")
	if r.Spectrum.Rough {
		t.Error("400 independent runs give rough error bars")
	}
}

func TestOutside(t *testing.T) {
	options := dataset.Options{Names: []string{"r", "angle", "fixed"}, Periodic: []string{"angle"}}
	x := autoregressive(1, 50000, 0.9, 0.5, 0)
	x.SetCol(2, make([]float64, 50000))
	m := linear(t, pairsOf(options, 1, x.Slice(0, 2000, 0, 3)), model.SelfAdjoint, 2)
	outside := func() string {
		return must(analysis.Outside(t.Context(), m, must(dataset.NewTrajectories(options, x)).Frames()))
	}
	x.Set(5, 1, 100)
	x.Set(6, 2, 100)
	if warning := outside(); warning != "" {
		t.Errorf("more of the same data gives %q", warning)
	}
	x.Set(7, 0, 20)
	x.Set(49999, 0, -30)
	if warning := outside(); !strings.Contains(warning, "2 of the 50000") || !strings.Contains(warning, `"r" reaches -30`) {
		t.Errorf("two far points give %q", warning)
	}
}
