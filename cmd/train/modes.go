package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
)

func modesTable(modes []analysis.Mode, unit string) [][]string {
	table := [][]string{{"mode", "kind", phrase.Heading("period", unit), "95% interval", phrase.Heading("decay time", unit), "95% interval", "variance", "residual"}}
	for _, m := range modes {
		name, period, periods := phrase.Function(m.Output), "", ""
		if m.Imag != 0 {
			name += ", " + phrase.Function(m.Output+1)
		}
		if m.Turns() {
			period, periods = phrase.Brief(*m.Period), phrase.BriefOr(m.PeriodLow, "0")+" to "+phrase.BriefOr(m.PeriodHigh, "∞")
		}
		decay, decays := phrase.BriefOr(m.Decay, "no decay"), ""
		switch {
		case m.Kind == analysis.Spurious:
			decay = ""
		case m.Growth != nil:
			decay = "grows in " + phrase.Brief(*m.Growth)
		case m.Decay != nil:
			decays = phrase.BriefOr(m.DecayLow, "0") + " to " + phrase.BriefOr(m.DecayHigh, "∞")
		}
		table = append(table, []string{name, string(m.Kind), period, periods, decay, decays, phrase.Percent(m.Share), phrase.Fixed(m.Residual, 3)})
	}
	return table
}

func describeModes(modes []analysis.Mode, unit string) string {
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
	case len(periods) == 0:
		return phrase.Count(len(modes), "mode") + ", and no cycle"
	case len(periods) > 1:
		return fmt.Sprintf("%d cycles, with periods of %s", len(periods), strings.Join(periods, ", "))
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
