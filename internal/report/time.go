package report

import (
	"math"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
)

// A unit is a unit of time, or empty if that is unknown.
type unit string

// label names an axis of time.
func (u unit) label(quantity string) string {
	if u == "" {
		return quantity
	}
	return quantity + " (" + name(string(u)) + ")"
}

// of puts the unit after a formatted number.
func (u unit) of(amount string) string {
	return amount + "\u00a0" + name(phrase.TimeUnit(amount, string(u)))
}

// time words a time in the unit that suits it.
func (u unit) time(t float64, format func(float64) string) string {
	c := u.suiting(t)
	return unit(c.Unit).of(format(c.Of(t)))
}

// A clock shows some times in one unit that suits them.
type clock struct{ phrase.Clock }

// suiting goes by the longest of the times that is finite.
func (u unit) suiting(times ...float64) clock {
	var longest float64
	for _, t := range times {
		if t > longest && !math.IsInf(t, 0) {
			longest = t
		}
	}
	return clock{phrase.Suit(longest, string(u))}
}

func (c clock) label(quantity string) string { return unit(c.Unit).label(quantity) }

// bar converts a time and its error bar.
func (c clock) bar(t, low, high float64) (_, _, _ float64) { return c.Of(t), c.Of(low), c.Of(high) }

// clock is the one for the periods, if there are any, or else for the timescales.
func (f *Fit) clock() clock {
	return f.unit().suiting(leadingTimes(&f.Analysis.Spectrum, f.Analysis.Modes)...)
}

// clock is as that of a fit. It serves the lags too.
func (v *Validation) clock() clock {
	var times []float64
	for _, l := range v.Result.Lags {
		times = append(times, leadingTimes(&l.Spectrum, l.Modes)...)
	}
	return v.unit().suiting(times...)
}

func leadingTimes(s *analysis.Spectrum, modes []analysis.Mode) (times []float64) {
	for _, m := range modes {
		if m.Turns() {
			times = append(times, *m.Period)
		}
	}
	if times == nil {
		return each(s.Timescales, value)
	}
	return times
}
