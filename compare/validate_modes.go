package compare

import (
	"math"
	"slices"

	"github.com/koopgrad/koopgrad/analysis"
)

// modePlateau is [plateau] for a Koopman model: the first lag whose mode at output k
// keeps its period and its decay time at all the longer lags that could show it.
func modePlateau(lags []LagResult, k int, dt float64) int {
	for i, first := range lags {
		mode, ok := modeAt(first.Modes, k)
		if !ok {
			continue
		}
		later := slices.DeleteFunc(slices.Clone(lags[i+1:]), func(l LagResult) bool { return !resolves(float64(l.Lag)*dt, mode) })
		lost := func(l LagResult) bool {
			return !slices.ContainsFunc(l.Modes, func(other analysis.Mode) bool { return sameMode(mode, other) })
		}
		if len(later) > 0 && later[len(later)-1].Lag >= 2*first.Lag && !slices.ContainsFunc(later, lost) {
			return first.Lag
		}
	}
	return 0
}

// modeAt returns the mode that an output belongs to, if it held.
func modeAt(modes []analysis.Mode, output int) (analysis.Mode, bool) {
	for _, m := range modes {
		if m.Output == output || m.Imag != 0 && m.Output+1 == output {
			return m, m.Kind != analysis.Spurious && m.Kind != analysis.Aliased
		}
	}
	return analysis.Mode{}, false
}

// resolves reports whether a lag is short enough for a mode's period and decay.
func resolves(lagTime float64, m analysis.Mode) bool {
	const fewestLags = 2.5 // in a period
	return (!m.Turns() || *m.Period >= fewestLags*lagTime) && (m.Decay == nil || *m.Decay >= lagTime)
}

func sameMode(m, other analysis.Mode) bool {
	if other.Kind == analysis.Spurious || m.Turns() != other.Turns() {
		return false
	}
	if m.Turns() && !holds(*m.Period, *other.Period, other.PeriodLow, other.PeriodHigh) {
		return false
	}
	if m.Decay == nil || other.Decay == nil {
		return m.DecayHigh == nil && other.DecayHigh == nil
	}
	return holds(*m.Decay, *other.Decay, other.DecayLow, other.DecayHigh)
}

// holds reports whether a time is found again at another lag: within 10%, or within 25%
// and the error bar there.
func holds(t, other float64, low, high *float64) bool {
	const tolerance, withinBar = 0.1, 0.25
	inBar := low != nil && *low <= t && (high == nil || t <= *high)
	change := math.Abs(other-t) / t
	return change <= tolerance || change <= withinBar && inBar
}
