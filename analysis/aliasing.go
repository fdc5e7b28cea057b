package analysis

import (
	"fmt"
	"math"
	"slices"

	"github.com/koopgrad/koopgrad/internal/numeric/rhythm"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/model"
)

const (
	// leastModulus is that of a value which a reader would take for a finding.
	leastModulus = 0.2
	// nearLimit is the number of lags in a period below which it is near aliasing.
	nearLimit = 2.5
)

// markAliased finds the modes that turn too fast for the lag, and warns of them. Pairs one
// lag apart cannot tell a turn by θ from one by θ + 2πk, but the frames between them can.
func markAliased(m *model.Model, modes []Mode, all []*series, unit string) string {
	var names []string
	var periods []float64
	for i, mode := range modes {
		if mode.Kind == Spurious || math.Hypot(mode.Real, mode.Imag) < leastModulus {
			continue
		}
		if period := truePeriod(mode, lagTime(m), all); period > 0 {
			modes[i].Kind = Aliased
			names = append(names, phrase.Function(mode.Output)+" has a period of "+phrase.WithUnit(period, unit))
			periods = append(periods, period)
		}
	}
	if names == nil {
		return ""
	}
	const lagsInPeriod = 4
	return fmt.Sprintf("The lag is too long, and causes aliasing: the frames in between show that %s. "+
		"The eigenvalue of a period under two lags gives a wrong one. Use a --lag of at most %d.",
		phrase.List(names, len(names)), max(1, int(slices.Min(periods)/m.Dt/lagsInPeriod)))
}

// nearAliasing warns of the first mode whose period is near two lags.
func nearAliasing(m *model.Model, modes []Mode, unit string) string {
	lag, remedy := lagTime(m), "Use a shorter --lag."
	if m.Lag == 1 {
		remedy = "Only frames that are closer together could tell."
	}
	for _, mode := range modes {
		name := phrase.Function(mode.Output)
		switch {
		case mode.Kind == Alternation && -mode.Real >= leastModulus && mode.Share > faint:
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
	phi := modeSeries(mode, all)
	if phi == nil || lag <= all[0].step() {
		return 0
	}
	// Each frequency counts towards the nearest angle that the eigenvalue allows. The
	// sense of the turn does not matter.
	const resolution = 1e9
	angle, bands, total := math.Atan2(mode.Imag, mode.Real), map[float64]float64{}, 0.0
	frequencies, power := rhythm.Spectrum(phi)
	for i, frequency := range frequencies {
		turns := math.Round((frequency*lag/all[0].step() - angle) / (2 * math.Pi))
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
