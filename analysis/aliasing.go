package analysis

import (
	"fmt"
	"math"

	"github.com/koopgrad/koopgrad/internal/numeric/rhythm"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/model"
)

// aliasing warns of the first mode that turns too fast for the lag. Pairs one lag apart
// cannot tell a turn by θ from one by θ + 2πk, but the frames between them can.
func aliasing(m *model.Model, modes []Mode, all []*series, unit string) string {
	const nearLimit, leastModulus = 2.5, 0.2 // lags; of a mode whose turning matters
	lag := lagTime(m)
	for _, mode := range modes {
		if mode.Kind == Spurious || math.Hypot(mode.Real, mode.Imag) < leastModulus {
			continue
		}
		name := phrase.Function(mode.Output)
		if period := truePeriod(mode, lag, all); period > 0 {
			return fmt.Sprintf("The mode of %s is aliased: the frames between the ends of a pair show a period of %s, which is under two lags. "+
				"What is reported for it is an artefact of the lag. Use a --lag of at most %d.",
				name, phrase.WithUnit(period, unit), max(1, int(period/m.Dt/4)))
		}
		remedy := "Use a shorter --lag."
		if m.Lag == 1 {
			remedy = "Only frames that are closer together could tell."
		}
		switch {
		case mode.Kind == Alternation:
			return fmt.Sprintf("The mode of %s changes its sign at every lag, as a cycle with a period near two lags (%s) does. "+
				"That is the limit of aliasing, where a faster cycle looks the same. %s", name, phrase.WithUnit(2*lag, unit), remedy)
		case mode.Turns() && *mode.Period < nearLimit*lag:
			return fmt.Sprintf("The period of %s (%s) is near two lags, the limit of aliasing, where a faster cycle looks the same. %s",
				name, phrase.WithUnit(*mode.Period, unit), remedy)
		}
	}
	return ""
}

// truePeriod returns the period of a mode if most of its power lies whole turns in a lag
// away from its eigenvalue, and otherwise 0.
func truePeriod(mode Mode, lag float64, all []*series) float64 {
	const most = 0.6
	if len(all) == 0 || mode.Output >= seriesFunctions {
		return 0
	}
	s := all[0]
	longest := s.stretches()[0]
	if longest.len() < rhythm.Shortest || lag <= s.step() {
		return 0
	}
	phi := make([]complex128, longest.len())
	for t := range phi {
		phi[t] = complex(s.functions[mode.Output][longest.from+t], 0)
		if mode.Imag != 0 {
			phi[t] += complex(0, s.functions[mode.Output+1][longest.from+t])
		}
	}
	// Each frequency counts towards the nearest angle that the eigenvalue allows. The
	// sense of the turn does not matter.
	const resolution = 1e9
	angle, bands, total := math.Atan2(mode.Imag, mode.Real), map[float64]float64{}, 0.0
	frequencies, power := rhythm.Spectrum(phi)
	for i, frequency := range frequencies {
		turns := math.Round((frequency*lag/s.step() - angle) / (2 * math.Pi))
		bands[math.Round(math.Abs(angle+2*math.Pi*turns)*resolution)/resolution] += power[i]
		total += power[i]
	}
	for turn, part := range bands {
		if part > most*total && turn > math.Pi+1/resolution {
			return 2 * math.Pi * lag / turn
		}
	}
	return 0
}
