package report

import (
	"math"
	"slices"
	"strconv"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/internal/report/chart"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
)

// modeName names a mode by its outputs.
func modeName(m analysis.Mode) string {
	if m.Imag != 0 {
		return phi(m.Output) + ", " + phi(m.Output+1)
	}
	return phi(m.Output)
}

// bar returns a time and its error bar, whose upper end is infinite if it has none.
func bar(time, lower, upper *float64) (t, low, high float64) {
	t, low, high = value(time), value(lower), value(upper)
	if math.IsNaN(high) && !math.IsNaN(low) {
		high = math.Inf(1)
	}
	return t, low, high
}

// modePeriod is missing unless the mode clearly turns.
func modePeriod(m analysis.Mode) (t, low, high float64) {
	if !m.Turns() {
		return bar(nil, nil, nil)
	}
	return bar(m.Period, m.PeriodLow, m.PeriodHigh)
}

func modeDecay(m analysis.Mode) (t, low, high float64) {
	if m.Decay == nil || m.Kind == analysis.Spurious {
		return bar(nil, nil, nil)
	}
	return bar(m.Decay, m.DecayLow, m.DecayHigh)
}

// fading says how a mode's size changes.
func (f *Fit) fading(m analysis.Mode) string {
	switch {
	case m.Growth != nil:
		return "a growth time of " + f.unit().time(*m.Growth, number)
	case m.Decay == nil:
		return "no decay"
	}
	return "a decay time of " + f.unit().time(*m.Decay, number)
}

// answerWithModes fills in the headline, the first cards and the table.
func (f *Fit) answerWithModes(p *page) {
	modes := f.Analysis.Modes
	cycles := slices.DeleteFunc(slices.Clone(modes), func(m analysis.Mode) bool { return m.Kind != analysis.Cycle })
	first := append(slices.Clone(cycles), modes...)[0]
	findings := "A mode is a pattern that turns and fades at its own rates. It counts only if it holds on data that it was not fitted to."
	switch {
	case first.Kind == analysis.Spurious:
		p.Headline = "No mode found at a lag of " + f.unit().time(f.Lag, setting)
		findings += " None does here. A shorter lag or more data may reveal one."
	case len(cycles) == 0 && f.Analysis.Drives(first.Output):
		p.Headline = f.drivenHeadline()
	case len(cycles) == 0 && slices.ContainsFunc(modes, func(m analysis.Mode) bool { return m.Kind == analysis.Aliased }):
		p.Headline = "A cycle that is too fast for a lag of " + f.unit().time(f.Lag, setting)
	case len(cycles) == 0:
		p.Headline = "No cycle; the leading mode has " + f.fading(first)
	case len(cycles) == 1:
		p.Headline = "A cycle with a period of " + f.unit().time(*first.Period, number) + ", and " + f.fading(first)
	default:
		p.Headline = phrase.Count(len(cycles), "cycle") + "; the leading one has a period of " + f.unit().time(*first.Period, number)
	}
	p.Lead, p.Table = []string{findings}, f.modesTable()
	add := func(label string, get func(analysis.Mode) (_, _, _ float64)) {
		if t, low, high := f.clock().bar(get(first)); !math.IsNaN(t) && !f.Analysis.Drives(first.Output) {
			p.Cards = append(p.Cards, card{f.clock().label(label), number(t), "95% interval " + interval(low, high, number)})
		}
	}
	add("Period", modePeriod)
	add("Decay time", modeDecay)
}

func (f *Fit) modesTable() *table {
	t := &table{
		Head: []string{"Mode", "Kind", f.clock().label("Period"), "95% interval", f.clock().label("Decay time"), "95% interval", "Variance", "Residual"},
		Note: "Cycles are in bold. Variance is the share of the standardised inputs that a mode explains beyond those above it. " +
			"The residual is its relative error one lag ahead on held-out data: 0 is exact, and 1 predicts nothing. " +
			"The intervals come from leaving out each fifth of the data, and cover sampling noise only. " + phi(1) + " is output 1 in the files, and so on.",
	}
	for _, m := range f.Analysis.Modes {
		period, periodLow, periodHigh := f.clock().bar(modePeriod(m))
		decay, decayLow, decayHigh := f.clock().bar(modeDecay(m))
		fades := number(decay)
		if m.Growth != nil {
			fades = "grows in " + number(f.clock().Of(*m.Growth))
		} else if m.Decay == nil {
			fades = "no decay"
		}
		t.Rows = append(t.Rows, row{[]string{
			modeName(m), string(m.Kind), number(period), interval(periodLow, periodHigh, number),
			fades, interval(decayLow, decayHigh, number), percent(m.Share), fixed(m.Residual, 3),
		}, m.Kind == analysis.Cycle})
	}
	return t
}

// modeOf returns the mode that an output belongs to, or the zero mode.
func (f *Fit) modeOf(output int) (mode analysis.Mode) {
	for _, m := range f.Analysis.Modes {
		if m.Output <= output {
			mode = m
		}
	}
	return mode
}

// firstTurns returns how many frames of an output's trace to draw. Hundreds of turns
// would be one blur.
func (f *Fit) firstTurns(output int) int {
	const turns, fewestFrames = 25, 100
	mode := f.modeOf(output)
	if !mode.Turns() || len(f.Trace.Time) == 0 {
		return math.MaxInt
	}
	frames, _ := slices.BinarySearch(f.Trace.Time, f.Trace.Time[0]+turns**mode.Period)
	return max(frames, fewestFrames)
}

// modeTitle names an output, and says what its mode does.
func (f *Fit) modeTitle(output int) string {
	mode := f.modeOf(output)
	title := phi(output)
	switch {
	case mode.Kind == analysis.Spurious:
		return title + " (spurious)"
	case mode.Imag != 0:
		title += pick(output == mode.Output, ", imaginary part", ", real part")
	}
	if mode.Turns() {
		return title + ", period " + f.unit().time(*mode.Period, number)
	}
	if mode.Decay != nil && !f.Analysis.Drives(mode.Output) {
		title += ", decay time " + f.unit().time(*mode.Decay, number)
	}
	return title
}

func (f *Fit) modesFigure() *figure {
	fig := &figure{Title: "Eigenvalues", Caption: "An eigenvalue’s angle is how far its mode turns in one lag, and its distance from the centre is how much of the mode is left. " +
		"One on the circle never decays. Numbers are those of the functions φ, and each has its mirror image below the axis."}
	if len(f.Rejected) > 0 {
		fig.Caption += " Crosses did not hold on held-out data, and are no findings."
	}
	fig.add("unit-circle", f.unitCircle())

	modes := slices.DeleteFunc(slices.Clone(f.Analysis.Modes), func(m analysis.Mode) bool { return m.Kind == analysis.Spurious })
	k := each(modes, func(m analysis.Mode) float64 { return float64(m.Output + 1) })
	c := &chart.Chart{Title: "Periods and decay times", Height: circleHeight, X: f.indexAxis(1), Y: chart.Axis{Label: f.clock().label("time"), Log: true, Include: []float64{f.clock().Of(f.Lag)}}}
	drawn := false
	add := func(label string, shift float64, style chart.Style, get func(analysis.Mode) (_, _, _ float64)) {
		x := each(k, func(k float64) float64 { return k + shift })
		if t, low, high := timescales(len(modes), func(i int) (_, _, _ float64) { return f.clock().bar(get(modes[i])) }); anyFinite(t) {
			c.Add(chart.Whiskers{X: x, Low: low, High: high, Colour: style.Colour}, chart.Line{X: x, Y: t, Label: label, Style: style})
			drawn = true
		}
	}
	add("period", -0.1, chart.Points(mainColour, chart.Dot), modePeriod)
	add("decay time", 0.1, chart.Points(secondColour, chart.Square), modeDecay)
	if drawn {
		c.Add(chart.Rule{At: f.clock().Of(2 * f.Lag), Label: "two lags", Style: dashed(chart.Grey)})
		fig.add("modes", c)
		fig.Caption += " Bars are 95% intervals. A period must lie well above two lags to be resolved."
	}
	return fig
}

const circleHeight = 190

func (f *Fit) unitCircle() *chart.Chart {
	const corners, reach = 180, 1.15
	ends := []float64{-reach, reach}
	c := &chart.Chart{
		Title: "Eigenvalues in the unit circle", Equal: true, Height: circleHeight,
		X: chart.Axis{Label: "Re λ", Include: ends}, Y: chart.Axis{Label: "Im λ", Include: ends},
	}
	around := func(part func(float64) float64) []float64 {
		return generate(corners+1, func(i int) float64 { return part(2 * math.Pi * float64(i) / corners) })
	}
	c.Add(chart.Line{X: around(math.Cos), Y: around(math.Sin), Style: chart.Style{Colour: chart.Grey, Stroke: chart.Thin}})
	mirrored := func(values []complex128, label string, style chart.Style) {
		line := chart.Line{Label: label, Style: style}
		for _, v := range values {
			line.X, line.Y = append(line.X, real(v), real(v)), append(line.Y, imag(v), -imag(v))
		}
		if len(values) > 0 {
			c.Add(line)
		}
	}
	var held []complex128
	var names []chart.Mark
	rejected := slices.Clone(f.Rejected)
	for i, m := range f.Analysis.Modes {
		v := complex(m.Real, m.Imag)
		if m.Kind == analysis.Spurious {
			rejected = append(rejected, v)
			continue
		}
		held = append(held, v)
		// A number that would cover a more important one is left out.
		const room = 0.14
		if !slices.ContainsFunc(f.Analysis.Modes[:i], func(o analysis.Mode) bool { return math.Hypot(o.Real-m.Real, o.Imag-m.Imag) < room }) {
			names = append(names, chart.Badge{X: m.Real, Y: m.Imag, Text: strconv.Itoa(m.Output + 1), Colour: mainColour})
		}
	}
	mirrored(rejected, "spurious", chart.Points(chart.Grey, chart.Cross))
	mirrored(held, "modes", chart.Points(mainColour, chart.Dot))
	c.Add(names...)
	return c
}

// drivenHeadline names what the first function follows.
func (f *Fit) drivenHeadline() string {
	for _, d := range f.Analysis.Drivers {
		if d.Period > 0 && d.Functions[0] == 1 {
			return "The leading function follows a cycle with a period of " + f.unit().time(d.Period, number)
		}
	}
	return "The leading function follows a trend"
}
