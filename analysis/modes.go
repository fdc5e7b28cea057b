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
	// Cycle turns, beyond its error bar, through at least a radian in its decay
	// time, and completes two turns in the data.
	Cycle ModeKind = "cycle"
	// Harmonic is a cycle whose frequency is a multiple of an earlier cycle's, or a
	// combination of two.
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
	const fewestTurns, sharp = 2, 0.9 // a cycle that the data hardly shows needs a sharp period
	rate := -math.Log(cmplx.Abs(mode.Value))
	switch {
	case mode.Spurious:
		return Spurious
	case !mode.Pair() && real(mode.Value) < 0:
		return Alternation
	case period == nil || mode.Angle[0] == 0 || cmplx.Phase(mode.Value) < rate || fewestTurns**period > duration:
		return Relaxation
	case slices.ContainsFunc(earlier, func(e Mode) bool { return e.Kind == Cycle && multiple(*e.Period, *period) > 1 }):
		return Harmonic
	case mode.Share < faint && combination(*period, earlier):
		return Harmonic
	case mode.Share < faint && mode.Angle[0] < sharp*cmplx.Phase(mode.Value):
		return Relaxation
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

// combination reports whether a period's frequency is a small whole combination of those
// of one or two earlier cycles. Products of eigenfunctions are eigenfunctions too, and
// φ·|φ|² turns as φ does.
func combination(period float64, earlier []Mode) bool {
	const most, tolerance, alike = 3, 0.02, 0.15
	var ratios []float64
	for _, e := range earlier {
		if e.Kind == Cycle {
			ratios = append(ratios, period / *e.Period)
		}
	}
	for i, first := range ratios {
		if math.Abs(first-1) < alike {
			return true
		}
		for _, second := range ratios[:i] {
			for m := 1.0; m <= most; m++ {
				for n := -most + m - 1; n <= most-m+1; n++ {
					if math.Abs(math.Abs(m*first+n*second)-1) < tolerance {
						return true
					}
				}
			}
		}
	}
	return false
}

// readModes fills in the modes and the spectrum of a Koopman model, with their warnings.
func (r *Result) readModes(m *model.Model, all []*series, unit string) {
	r.Modes = describeModes(m, r.Duration)
	if r.Modes[0].Kind == Spurious {
		remedy := "A shorter --lag or more data may show one."
		if delays(m) > 1 {
			remedy = "A mode must also outlast the delays, so fewer --delays may show one."
		}
		r.warn("No mode holds on held-out data. The one in the model is spurious, and its values mean nothing. " + remedy)
	}
	r.warn(markAliased(m, r.Modes, all, unit))
	r.warn(nearAliasing(m, r.Modes, unit))
	r.Spectrum = modalSpectrum(m, r.Modes)
}

func delays(m *model.Model) int {
	if p := m.Schema.Preparation; p != nil {
		return p.Delays
	}
	return 1
}

// modalSpectrum lists the modes by output. Their error bars are the fit's own, from
// leaving out each fold in turn.
func modalSpectrum(m *model.Model, modes []Mode) Spectrum {
	s := Spectrum{Values: slices.Clone(m.Values), Low: []float64{1}, High: []float64{1}}
	for i, mode := range m.Modes {
		for range modes[i].outputs() {
			s.Low, s.High = append(s.Low, mode.Modulus[0]), append(s.High, mode.Modulus[1])
			if !mode.Spurious {
				s.Slow++
			}
		}
	}
	s.setTimes(modes)
	return s
}

func (s *Spectrum) setTimes(modes []Mode) {
	s.Timescales, s.TimescalesLow, s.TimescalesHigh = []*float64{nil}, []*float64{nil}, []*float64{nil}
	for _, d := range modes {
		if d.Decay == nil {
			d.DecayLow = nil
		}
		for range d.outputs() {
			s.Timescales = append(s.Timescales, d.Decay)
			s.TimescalesLow, s.TimescalesHigh = append(s.TimescalesLow, d.DecayLow), append(s.TimescalesHigh, d.DecayHigh)
		}
	}
}

func (m Mode) outputs() int {
	if m.Imag != 0 {
		return 2
	}
	return 1
}
