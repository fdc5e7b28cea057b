package analysis

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/koopgrad/koopgrad/model"
)

// faint is the share of the variance below which the data hardly shows a mode.
const faint = 0.01

// ModeKind says in a word what a mode does.
type ModeKind string

// The kinds of mode.
const (
	// Cycle turns, beyond its error bar, through at least half a radian in its decay
	// time, and completes two turns in the data.
	Cycle ModeKind = "cycle"
	// Harmonic is a cycle whose frequency is a multiple of an earlier cycle's.
	Harmonic ModeKind = "harmonic"
	// Relaxation is real, or a pair that does not clearly turn.
	Relaxation ModeKind = "relaxation"
	// Alternation is real and negative, so it changes its sign at every lag.
	Alternation ModeKind = "alternation"
	// Aliased turns more than once in two lags, so its eigenvalue gives a wrong period.
	Aliased ModeKind = "aliased"
	// Spurious did not hold on held-out pairs, and is no finding.
	Spurious ModeKind = "spurious"
)

// Mode gives a [model.Mode] in units of time, with 95% intervals. An upper end is nil
// if the interval has none.
type Mode struct {
	// Output is the mode's output, or the first of its two.
	Output int      `json:"output"`
	Kind   ModeKind `json:"kind"`
	// Real and Imag are the parts of the eigenvalue.
	Real float64 `json:"real"`
	Imag float64 `json:"imag"`

	// Period is nil for a real eigenvalue.
	Period     *float64 `json:"period"`
	PeriodLow  *float64 `json:"period_low"`
	PeriodHigh *float64 `json:"period_high"`
	// Decay is the time in which the mode shrinks by the factor e. It is nil if the
	// data shows no decay.
	Decay     *float64 `json:"decay"`
	DecayLow  *float64 `json:"decay_low"`
	DecayHigh *float64 `json:"decay_high"`
	// Growth is the like for a mode that clearly grows.
	Growth *float64 `json:"growth,omitempty"`

	Share    float64 `json:"share"`
	Residual float64 `json:"residual"`
}

// Turns reports whether the mode is a cycle or a harmonic.
func (m Mode) Turns() bool { return m.Kind == Cycle || m.Kind == Harmonic }

// Periods returns 2π·lagTime / |arg λ| for each eigenvalue, and nil for a real one.
func Periods(values []complex128, lagTime float64) (periods []*float64) {
	for _, v := range values {
		var p *float64
		if imag(v) != 0 {
			p = turnTime(math.Abs(cmplx.Phase(v)), lagTime)
		}
		periods = append(periods, p)
	}
	return periods
}

// turnTime is nil for the angle 0.
func turnTime(angle, lagTime float64) *float64 {
	if t := 2 * math.Pi * lagTime / angle; !math.IsInf(t, 0) {
		return &t
	}
	return nil
}

// describeModes reads a model's modes, for data that covers the given time.
func describeModes(m *model.Model, duration float64) (modes []Mode) {
	lag := lagTime(m)
	if duration == 0 {
		duration = math.Inf(1)
	}
	for _, mode := range m.Modes {
		d := Mode{Output: mode.Output, Real: real(mode.Value), Imag: imag(mode.Value), Share: mode.Share, Residual: mode.Residual}
		if mode.Pair() {
			d.Period, d.PeriodLow, d.PeriodHigh = turnTime(cmplx.Phase(mode.Value), lag), turnTime(mode.Angle[1], lag), turnTime(mode.Angle[0], lag)
		}
		d.setDecay(mode, lag, duration)
		d.Kind = kindOf(mode, d.Period, duration, modes)
		modes = append(modes, d)
	}
	return modes
}

// setDecay reports no decay or growth that would take far longer than the data, nor one
// that would take longer and is within its error bar of none.
func (d *Mode) setDecay(mode model.Mode, lag, duration float64) {
	const farLonger = 10
	modulus, low, high := cmplx.Abs(mode.Value), mode.Modulus[0], mode.Modulus[1]
	if t := lag / math.Log(modulus); low > 1 && t < farLonger*duration {
		d.Growth = &t
		return
	}
	d.Decay, d.DecayLow, d.DecayHigh = timescale(modulus, lag), timescale(low, lag), timescale(high, lag)
	if d.Decay != nil && (*d.Decay > farLonger*duration || *d.Decay > duration && d.DecayHigh == nil) {
		d.Decay, d.DecayHigh = nil, nil
	}
}

func kindOf(mode model.Mode, period *float64, duration float64, earlier []Mode) ModeKind {
	const leastTurn, fewestTurns = 0.5, 2
	rate := -math.Log(cmplx.Abs(mode.Value))
	switch {
	case mode.Spurious:
		return Spurious
	case !mode.Pair() && real(mode.Value) < 0:
		return Alternation
	case period == nil || mode.Angle[0] == 0 || cmplx.Phase(mode.Value) < leastTurn*rate || fewestTurns**period > duration:
		return Relaxation
	case slices.ContainsFunc(earlier, func(e Mode) bool { return e.Kind == Cycle && multiple(*e.Period, *period) > 1 }):
		return Harmonic
	}
	return Cycle
}

// multiple returns how many times the short period fits into the long one, or 0 if
// that is not nearly a small whole number.
func multiple(long, short float64) int {
	const most, tolerance = 6, 0.04
	ratio := long / short
	if n := math.Round(ratio); n <= most && math.Abs(ratio-n) <= tolerance*n {
		return int(n)
	}
	return 0
}

// modalSpectrum lists the modes by output. Their error bars are the fit's own, from
// leaving out each fold in turn.
func modalSpectrum(m *model.Model, modes []Mode) Spectrum {
	s := Spectrum{
		Values: slices.Clone(m.Values), Low: []float64{1}, High: []float64{1},
		Timescales: []*float64{nil}, TimescalesLow: []*float64{nil}, TimescalesHigh: []*float64{nil},
	}
	for i, d := range modes {
		mode, outputs := m.Modes[i], 1
		if mode.Pair() {
			outputs = 2
		}
		if d.Decay == nil {
			d.DecayLow = nil
		}
		for range outputs {
			s.Low, s.High = append(s.Low, mode.Modulus[0]), append(s.High, mode.Modulus[1])
			s.Timescales = append(s.Timescales, d.Decay)
			s.TimescalesLow, s.TimescalesHigh = append(s.TimescalesLow, d.DecayLow), append(s.TimescalesHigh, d.DecayHigh)
		}
		if !mode.Spurious {
			s.Slow += outputs
		}
	}
	return s
}
