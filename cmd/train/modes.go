package main

import (
	"fmt"
	"slices"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/study"
)

// precise gives a period one digit more than other times, since it is far better known.
func precise(period float64) string {
	const plain = 1000
	if period >= plain {
		return phrase.Brief(period)
	}
	return fmt.Sprintf("%.4g", period)
}

func modesTable(r *study.Result) [][]string {
	var allPeriods, allDecays []*float64
	for _, m := range r.Analysis.Modes {
		if m.Turns() {
			allPeriods = append(allPeriods, m.Period)
		}
		allDecays = append(allDecays, m.Decay)
	}
	turning, decaying := phrase.SuitLongest(allPeriods, r.TimeUnit), phrase.SuitLongest(allDecays, r.TimeUnit)
	table := [][]string{{"mode", "kind", phrase.Heading("period", turning.Unit), "95% interval", phrase.Heading("decay time", decaying.Unit), "95% interval", "variance", "residual", "overlap"}}
	for _, m := range r.Analysis.Modes {
		name, period, periods := phrase.Function(m.Output), "", ""
		if m.Imag != 0 {
			name += ", " + phrase.Function(m.Output+1)
		}
		if m.Turns() {
			period, periods = precise(turning.Of(*m.Period)), precise(turning.Of(*m.PeriodLow))+" to "+precise(turning.Of(*m.PeriodHigh))
		}
		decay, decays := decaying.BriefOr(m.Decay, "no decay"), ""
		switch {
		case m.Kind == analysis.Spurious || r.Analysis.Drives(m.Output):
			decay = ""
		case m.Growth != nil:
			decay = "grows in " + decaying.BriefOr(m.Growth, "")
		case m.Decay != nil:
			decays = decaying.BriefOr(m.DecayLow, "0") + " to " + decaying.BriefOr(m.DecayHigh, "∞")
		}
		overlap := ""
		if e := r.Ensemble; e != nil && m.Output < len(e.Overlap) {
			overlap = phrase.Fixed(e.Overlap[m.Output].Min, 3)
		}
		table = append(table, []string{name, string(m.Kind), period, periods, decay, decays, phrase.Percent(m.Share), phrase.Fixed(m.Residual, 3), overlap})
	}
	return table
}

func describeModes(r *analysis.Result, unit string) string {
	modes := r.Modes
	if modes[0].Kind == analysis.Spurious {
		return "no mode that holds on held-out data; a shorter lag or more data may show some"
	}
	var periods []string
	for _, m := range modes {
		if m.Kind == analysis.Cycle {
			periods = append(periods, phrase.WithUnit(*m.Period, unit))
		}
	}
	switch {
	case len(periods) == 0 && r.Drivers != nil:
		return describeDrivers(r.Drivers, unit)
	case len(periods) == 0 && slices.ContainsFunc(modes, func(m analysis.Mode) bool { return m.Kind == analysis.Aliased }):
		return "a cycle that is too fast for this lag; see the warnings"
	case len(periods) == 0:
		return phrase.Count(len(modes), "mode") + ", and no cycle"
	case len(periods) > 1:
		return fmt.Sprintf("%d cycles, with periods of %s", len(periods), phrase.List(periods, len(periods)))
	}
	text := "a cycle with a period of " + periods[0]
	switch first := modes[slices.IndexFunc(modes, analysis.Mode.Turns)]; {
	case first.Growth != nil:
		return text + ", which grows"
	case first.Decay == nil:
		return text + ", and no decay"
	default:
		return text + ", and a decay time of " + phrase.WithUnit(*first.Decay, unit)
	}
}
