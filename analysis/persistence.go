package analysis

import (
	"fmt"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/stat"

	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/model"
)

// checkPersistence warns of the first strong mode that clearly outlasts its decay time,
// and widens its intervals. Noise in the measurements, or a part of the state that they
// lack, takes a toll over one lag that is not taken again over the next. So the rates
// between two later times are nearer the truth.
func (r *Result) checkPersistence(m *model.Model, all []*series, unit string) string {
	const strong = 0.1 // of the variance
	for i, mode := range r.Modes {
		if mode.Share < strong || mode.Decay == nil || !mode.Turns() && mode.Kind != Relaxation || r.Drives(mode.Output) {
			continue
		}
		later, ok := laterRates(mode, lagTime(m), all)
		if !ok {
			continue
		}
		r.Modes[i].widen(later)
		shows := "no decay"
		if later.decay != nil {
			shows = "a decay time of " + phrase.WithUnit(*later.decay, unit)
		}
		if mode.Turns() {
			shows = "a period of " + phrase.WithUnit(later.period, unit) + " and " + shows
		}
		return fmt.Sprintf("The mode of %s lasts longer than its decay time (%s) says: over longer times the data shows %s, and its intervals allow for that. "+
			"The columns hold noise, or only part of the state. A longer --lag or more --delays would help.",
			phrase.Function(mode.Output), phrase.WithUnit(*mode.Decay, unit), shows)
	}
	return ""
}

type rates struct {
	period float64
	decay  *float64 // nil for none
}

func (d *Mode) widen(later rates) {
	if later.decay == nil {
		d.DecayHigh = nil
	} else if d.DecayHigh != nil {
		d.DecayHigh = new(max(*d.DecayHigh, *later.decay))
	}
	if d.Turns() {
		margin := (*d.PeriodHigh - *d.PeriodLow) / 2
		d.PeriodLow, d.PeriodHigh = new(min(*d.PeriodLow, max(later.period-margin, 0))), new(max(*d.PeriodHigh, later.period+margin))
	}
}

// laterRates compares a mode's correlation after about two decay times with what it
// predicts. If it is clearly higher, it returns the rates from then to twice that time.
func laterRates(mode Mode, lag float64, all []*series) (later rates, differs bool) {
	const (
		decayTimes, shiftsInRun, leastLags = 2, 6, 2
		leastExcess, standardErrors        = 0.15, 4
		unfading, nothing                  = 0.95, 0.08
	)
	phi := modeSeries(mode, all)
	if phi == nil {
		return later, false
	}
	step := all[0].step()
	shift := min(int(decayTimes**mode.Decay/step), len(phi)/shiftsInRun)
	span := float64(shift) * step
	if span < leastLags*lag {
		return later, false
	}
	first, standard := autocorrelation(phi, shift)
	predicted := math.Exp(-span / *mode.Decay)
	// Blocks understate the error where they are shorter than the decay. Bartlett's formula
	// does not, but it overstates that of a correlation which has lost next to nothing.
	if 1-cmplx.Abs(first) > nothing*(1-predicted) {
		standard = max(standard, math.Sqrt(*mode.Decay/step/float64(mode.outputs()*len(phi))))
	}
	if !(cmplx.Abs(first)-predicted > max(leastExcess, standardErrors*standard)) {
		return later, false
	}
	second, _ := autocorrelation(phi, 2*shift)
	left, turn := cmplx.Polar(second / first)
	if t := -span / math.Log(left); left < unfading && t < float64(len(phi))*step {
		later.decay = &t
	}
	if mode.Turns() {
		expected := 2 * math.Pi * span / *mode.Period
		later.period = 2 * math.Pi * span / math.Abs(expected+math.Remainder(turn-expected, 2*math.Pi))
	}
	return later, later.decay == nil || *later.decay > *mode.Decay
}

// autocorrelation returns that of a complex series at a shift, with the standard error
// of its modulus, from blocks.
func autocorrelation(phi []complex128, shift int) (correlation complex128, standard float64) {
	const blocks = 8
	var products [blocks]complex128
	var power [blocks]float64
	pairs, total := len(phi)-shift, 0.0
	for t, start := range phi[:pairs] {
		end, block := phi[t+shift], t*blocks/pairs
		products[block] += cmplx.Conj(start) * end
		power[block] += real(start * cmplx.Conj(start))
	}
	for b := range blocks {
		correlation, total = correlation+products[b], total+power[b]
	}
	along := make([]float64, blocks)
	for b := range along {
		along[b] = real(products[b]*cmplx.Rect(1, -cmplx.Phase(correlation))) / power[b]
	}
	return correlation / complex(total, 0), stat.StdErr(stat.StdDev(along, nil), blocks)
}
