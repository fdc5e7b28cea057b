package analysis_test

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/model"
)

// orbit returns e^{t(rate + 2πi/period)} in the plane, with a trace of noise.
func orbit(frames int, period, rate float64) *mat.Dense {
	x := autoregressive(1, frames, 0, 0)
	x.Scale(1e-6, x)
	for i := range frames {
		z := cmplx.Exp(complex(rate, 2*math.Pi/period) * complex(float64(i), 0))
		x.Set(i, 0, x.At(i, 0)+real(z))
		x.Set(i, 1, x.At(i, 1)+imag(z))
	}
	return x
}

func modesOf(t *testing.T, lag int, x *mat.Dense) *analysis.Result {
	t.Helper()
	return analyze(t, pairsOf(dataset.Options{Dt: 0.5}, lag, x), model.Koopman, analysis.Config{Brief: true})
}

func TestModesInUnitsOfTime(t *testing.T) {
	for _, rate := range []float64{-0.01, 0, 0.004} {
		r := modesOf(t, 3, orbit(400, 25, rate))
		warns(t, r)
		mode := r.Modes[0]
		if len(r.Modes) != 1 || mode.Kind != analysis.Cycle || (mode.Decay != nil) != (rate < 0) || (mode.Growth != nil) != (rate > 0) {
			t.Fatalf("rate %v: %+v", rate, r.Modes)
		}
		near(t, "the period", *mode.Period, 12.5, 1e-4)
		switch {
		case rate < 0:
			near(t, "the decay time", *mode.Decay, 50, 1e-2)
			near(t, "the timescale of the second part", *r.Spectrum.Timescales[2], 50, 1e-2)
		case rate > 0:
			near(t, "the growth time", *mode.Growth, 125, 1e-2)
		case r.Spectrum.Timescales[1] != nil:
			t.Errorf("an undamped cycle has the timescale %v", *r.Spectrum.Timescales[1])
		}
	}
}

func TestIntervalsOfModesCoverTheTruth(t *testing.T) {
	const trials, damping, angle = 100, 0.95, 0.3
	period, decay := 0.5*2*math.Pi/angle, -0.5/math.Log(damping)
	var periods, decays, width float64
	for seed := range uint64(trials) {
		r := modesOf(t, 2, spiral(seed, 1500, damping, angle))
		warns(t, r)
		m := r.Modes[0]
		if *m.PeriodLow < period && period < *m.PeriodHigh {
			periods++
		}
		if *m.DecayLow < decay && decay < *m.DecayHigh {
			decays++
		}
		width += (*m.PeriodHigh - *m.PeriodLow) / period / trials
	}
	// The standard error of the angle is √((1 − |λ|²)/2N)/|λ| at a lag of 1.
	near(t, "the width over that of theory", width/(4*math.Sqrt((1-damping*damping)/3000)/damping/angle), 1.3, 0.3)
	if periods < 88 || decays < 88 {
		t.Errorf("of %d intervals, %v cover the period and %v the decay time", trials, periods, decays)
	}
}

func TestNoiseHasNoCycles(t *testing.T) {
	for seed := range uint64(30) {
		white := modesOf(t, 1, autoregressive(seed, 400, 0, 0, 0, 0))
		if len(white.Modes) != 1 || white.Modes[0].Kind != analysis.Spurious || white.Spectrum.Slow != 0 {
			t.Errorf("seed %d: white noise has the modes %+v", seed, white.Modes)
		}
		// Equal rates come out as complex pairs by chance.
		if red := modesOf(t, 2, autoregressive(seed, 1000, 0.9, 0.9, 0.9, 0.9)); slices.ContainsFunc(red.Modes, analysis.Mode.Turns) {
			t.Errorf("seed %d: red noise has the modes %+v", seed, red.Modes)
		}
	}
}

func TestAliasing(t *testing.T) {
	for lag, want := range map[int]struct {
		kind    analysis.ModeKind
		warning string
	}{
		6:  {analysis.Cycle, ""},
		9:  {analysis.Cycle, "near two lags"},
		15: {analysis.Aliased, "φ₂ has a period of 10 "},
		20: {analysis.Aliased, "φ₂ has a period of 10 "},
		47: {analysis.Aliased, "φ₂ has a period of 10 "},
	} {
		r := modesOf(t, lag, orbit(1000, 20, -1e-3))
		if warns(t, r, want.warning); r.Modes[0].Kind != want.kind {
			t.Errorf("lag %d: the mode is of the kind %s, want %s", lag, r.Modes[0].Kind, want.kind)
		}
	}
	warns(t, modesOf(t, 1, autoregressive(1, 1000, -0.7)), "changes its sign at every lag")
}

// Noise of a fifth of the variance makes a mode lose a fifth at once, which one lag takes for decay.
func TestNoisyMeasurementsGetAWarningAndHonestIntervals(t *testing.T) {
	var x mat.Dense
	x.Scale(0.35, autoregressive(2, 2000, 0, 0))
	x.Add(&x, orbit(2000, 25, 0))
	r := modesOf(t, 1, &x)
	warns(t, r, "shows a period of 12.5 time units and no decay")
	if m := r.Modes[0]; *m.Decay > 5 || m.DecayHigh != nil || r.Spectrum.TimescalesHigh[2] != nil {
		t.Errorf("the mode is %+v", m)
	}
}

// A phase that diffuses can keep its pace for long by chance.
func TestShortRecordsOfTrueModesGetNoSuchWarning(t *testing.T) {
	for seed := range uint64(150) {
		phase, x := 0.0, autoregressive(seed, 600, 0, 0)
		for i := range 600 {
			phase += 0.3 + 0.2*x.At(i, 0)
			x.SetRow(i, []float64{math.Cos(phase), math.Sin(phase)})
		}
		warns(t, modesOf(t, 1, x))
		warns(t, modesOf(t, 1, spiral(seed, 300, 0.97, 0.3)))
	}
}

func TestDelaysMakeNoCyclesOfNoise(t *testing.T) {
	for seed := range uint64(24) {
		frames, delays := []int{200, 1000}[seed%2], []int{4, 12, 24}[seed/2%3]
		memory := []float64{0, 0.8}[seed/6%2]
		noise := must(dataset.NewTrajectories(dataset.Options{}, autoregressive(seed, frames, []float64{memory, memory, memory}[:1+seed/12*2]...)))
		data := must(must(noise.Prepare(dataset.Preparation{Delays: delays, Spacing: 1})).Pairs(1))
		r := must(analysis.Analyze(t.Context(), linear(t, data, model.Koopman, 9), data, analysis.Config{Brief: true}))
		if slices.ContainsFunc(r.Modes, analysis.Mode.Turns) {
			t.Errorf("%d frames of memory %v with %d delays have the modes %+v", frames, memory, delays, r.Modes)
		}
	}
}

func TestProductsOfCyclesAreHarmonics(t *testing.T) {
	var x mat.Dense
	x.Augment(orbit(1500, 21, 0), orbit(1500, 13.4, 0))
	data := pairsOf(dataset.Options{}, 1, &x)
	var cycles []float64
	for _, m := range must(analysis.Analyze(t.Context(), narrow(t, data, model.Koopman), data, analysis.Config{Brief: true})).Modes {
		if m.Kind == analysis.Cycle {
			cycles = append(cycles, math.Round(10**m.Period)/10)
		}
	}
	if !slices.Equal(cycles, []float64{21, 13.4}) {
		t.Errorf("the cycles have the periods %v", cycles)
	}
}
