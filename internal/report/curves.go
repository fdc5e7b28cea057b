package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/koopgrad/koopgrad/compare"
	"github.com/koopgrad/koopgrad/internal/numeric/finite"
	"github.com/koopgrad/koopgrad/internal/report/chart"
)

// A series is a summary with its look in a figure.
type series struct {
	compare.Summary
	label string
	style chart.Style
}

func (c *Comparison) series(summaries []compare.Summary) []series {
	return generate(len(summaries), func(i int) series {
		style := dotted(chart.Category(i))
		if i >= chart.Categories {
			style.Stroke = chart.Dashed
		}
		return series{summaries[i], name(summaries[i].Label), style}
	})
}

// A view picks the two axes of a learning curve.
type view struct{ heldOut, seconds bool }

func (v view) x(epoch int, seconds float64) float64 {
	if v.seconds {
		return seconds
	}
	return float64(epoch)
}

func pick[T any](second bool, a, b T) T {
	if second {
		return b
	}
	return a
}

const crossCaption = " A cross marks the last score of a fit that diverged. One that is stuck at 1 has collapsed: its outputs are constant."

func diverged(s series) bool { return s.Diverged > 0 }

// curveFigure shows training and held-out scores by epoch and by second. Every
// such figure of an experiment has the same range of scores.
func (c *Comparison) curveFigure(file, title string, list []series) *figure {
	if len(list) == 0 {
		return nil
	}
	var scores []float64
	for _, run := range c.Result.Runs {
		for _, p := range run.Curve {
			scores = append(scores, value(p.Training), value(p.HeldOut))
		}
	}
	fig := &figure{Title: title, Caption: "One score on every axis. An epoch costs each model a different time, so judge speed by the second. " +
		"A held-out curve that falls while its training curve rises is overfitting."}
	if len(c.Result.Seeds) > 1 {
		fig.Caption += fmt.Sprintf(" Lines are medians over %d seeds, and bands their range.", len(c.Result.Seeds))
	}
	if slices.ContainsFunc(list, diverged) {
		fig.Caption += crossCaption
	}
	for _, v := range []view{{false, false}, {true, false}, {false, true}, {true, true}} {
		data, across := pick(v.heldOut, "training", "held-out"), pick(v.seconds, "epoch", "second")
		panel := &chart.Chart{
			Title: capital(data) + " score by " + across,
			X:     chart.Axis{Label: pick(v.seconds, "epoch", "time (s)"), Whole: !v.seconds, Log: v.seconds},
			Y:     chart.Axis{Label: data + " score", Include: scoreRange(scores)},
		}
		c.addCurves(panel, v, list)
		fig.add(file+"-"+data+"-by-"+across, panel)
	}
	return fig
}

func (c *Comparison) addCurves(panel *chart.Chart, v view, list []series) {
	var lines, crosses []chart.Mark
	for _, s := range list {
		x := each(s.Curve, func(b compare.Band) float64 { return v.x(b.Epoch, b.Seconds) })
		y, low, high := spreads(each(s.Curve, func(b compare.Band) *compare.Spread { return pick(v.heldOut, b.Training, b.HeldOut) }))
		if s.Runs > 1 {
			panel.Add(chart.Band{X: x, Low: low, High: high, Colour: s.style.Colour})
		}
		style := s.style
		if len(x) == 1 {
			style = chart.Points(style.Colour, chart.Dot)
		}
		lines = append(lines, chart.Line{X: x, Y: y, Label: s.label, Style: style})
		for _, run := range c.Result.Runs {
			if !run.Diverged || run.Model != s.Model || run.Settings != s.Settings {
				continue
			}
			for _, p := range slices.Backward(run.Curve) {
				if last := value(pick(v.heldOut, p.Training, p.HeldOut)); finite.Is(last) {
					crosses = append(crosses, chart.Line{X: []float64{v.x(p.Epoch, p.Seconds)}, Y: []float64{last}, Style: chart.Points(s.style.Colour, chart.Cross)})
					break
				}
			}
		}
	}
	panel.Add(append(lines, crosses...)...)
	if len(crosses) > 0 {
		panel.Keys = []chart.Key{divergedKey()}
	}
	if target := c.Result.Target; target != nil && v.heldOut {
		panel.Add(chart.Rule{At: *target, Label: "target", Style: dashed(chart.Grey)})
	}
	if target := c.Result.Target; target != nil {
		panel.Y.Include = append(panel.Y.Include, *target)
	}
}

func divergedKey() chart.Key {
	return chart.Key{Label: "diverged", Style: chart.Points(chart.Ink, chart.Cross)}
}

func (c *Comparison) duelFigure() *figure {
	fig := c.curveFigure("best", "Each model at its best setting", c.series(c.champions()))
	if fig != nil {
		fig.Caption += " The settings were chosen by these held-out scores, which flatters each model a little."
	}
	return fig
}

// sweeps splits the summaries by model and schedule, and names each part.
func (c *Comparison) sweeps() (names []string, parts [][]compare.Summary) {
	title := func(s compare.Summary) string {
		if s.Settings.Schedule == "" {
			return modelName(s.Model)
		}
		return modelName(s.Model) + ", " + name(s.Settings.Schedule)
	}
	parts = groups(c.Result.Summaries, title)
	return each(parts, func(part []compare.Summary) string { return title(part[0]) }), parts
}

func rate(s compare.Summary) float64 { return s.Settings.LearningRate }

func (c *Comparison) rateFigure() *figure {
	names, parts := c.sweeps()
	if len(parts) == 0 {
		return nil
	}
	fig := &figure{Title: "Final score against the learning rate", Caption: "A model that is easy to use scores well over a wide range of rates. " +
		"Bars span the seeds. A cross at the foot marks a rate at which some fit diverged."}
	var scores []float64
	for _, s := range c.Result.Summaries {
		_, low, high := spreads([]*compare.Spread{s.Training, s.HeldOut})
		scores = slices.Concat(scores, low, high)
	}
	low, high := 0.0, 1.0
	if ends := scoreRange(scores); ends != nil {
		low, high = ends[0], ends[1]
	}
	for _, held := range []bool{false, true} {
		data := pick(held, "training", "held-out")
		panel := &chart.Chart{
			Title: "Final " + data + " score",
			X:     chart.Axis{Label: "learning rate", Log: true}, Y: chart.Axis{Label: data + " score", Include: []float64{low, high}},
		}
		for i, part := range parts {
			colour, x := chart.Category(i), each(part, rate)
			y, least, most := spreads(each(part, func(s compare.Summary) *compare.Spread { return pick(held, s.Training, s.HeldOut) }))
			if len(c.Result.Seeds) > 1 {
				panel.Add(chart.Whiskers{X: x, Low: least, High: most, Colour: colour})
			}
			panel.Add(chart.Line{X: x, Y: y, Label: names[i], Style: dotted(colour)})
			for k, s := range part {
				if x[k] == 0 && finite.Is(y[k]) { // an optimiser that needs no rate
					panel.Add(chart.Rule{At: y[k], Label: name(s.Label), Style: dashed(colour)})
				}
			}
			foot := low - 0.06*(high-low)*float64(i+1)
			if y := each(part, func(s compare.Summary) float64 { return pick(s.Diverged > 0, math.NaN(), foot) }); anyFinite(y) {
				panel.Add(chart.Line{X: x, Y: y, Style: chart.Points(colour, chart.Cross)})
				panel.Keys = []chart.Key{divergedKey()}
			}
		}
		fig.add("rates-"+data, panel)
	}
	return fig
}

func (c *Comparison) sweepFigures() (figures []*figure) {
	names, parts := c.sweeps()
	for i, part := range parts {
		list := c.series(part)
		for k := range list {
			if r := rate(list[k].Summary); r > 0 {
				list[k].label = "rate " + setting(r)
			}
		}
		fig := c.curveFigure(fmt.Sprintf("sweep-%d", i+1), names[i], list)
		fig.Caption = "Each learning rate, on the same scale of scores as the first figure."
		if slices.ContainsFunc(list, diverged) {
			fig.Caption += crossCaption
		}
		for _, p := range fig.Panels {
			p.Chart.Title = names[i] + ": " + p.Chart.Y.Label
		}
		figures = append(figures, fig)
	}
	return figures
}

// rows shows one spread of each summary, divided by a unit.
func (c *Comparison) rows(title string, x chart.Axis, unit float64, get func(compare.Summary) *compare.Spread, format func(float64) string) *chart.Chart {
	list := c.series(c.Result.Summaries)
	panel := rowChart(title, x, each(list, func(s series) string { return s.label }))
	for i, s := range list {
		v, low, high := spread(get(s.Summary))
		text := format(v / unit)
		if trouble := c.trouble(s.Summary); math.IsNaN(v) && trouble != "" {
			text = trouble
		}
		panel.Add(chart.Row{Index: i, Value: v / unit, Low: low / unit, High: high / unit, Bar: x.Tight, Colour: s.style.Colour, Text: text})
	}
	return panel
}

func (c *Comparison) scoreRows() *chart.Chart {
	return c.rows("Final held-out score", chart.Axis{Label: "held-out score", Include: scoreRange(each(c.Result.Summaries, heldOut))}, 1, func(s compare.Summary) *compare.Spread { return s.HeldOut }, score)
}

func (c *Comparison) timeRows() *chart.Chart {
	return c.rows("Time of the whole fit", chart.Axis{Label: "time (s)", Tight: true}, 1, func(s compare.Summary) *compare.Spread { return s.Seconds }, number)
}

const rowsCaption = " Each mark is the median over the seeds, and a black line their range."

func (c *Comparison) rankFigure() *figure {
	fig := &figure{Title: "Score and time", Caption: "The axis of scores does not start at zero, so read the numbers before judging a gap." + rowsCaption}
	if len(c.Result.Summaries) > 0 {
		fig.add("scores", c.scoreRows())
		fig.add("seconds", c.timeRows())
	}
	return fig
}

func (c *Comparison) costFigure() *figure {
	fig := c.rankFigure()
	if len(fig.Panels) == 0 {
		return nil
	}
	fig.Title, fig.Caption = "Time and memory", "The time to the target counts only the fits that reached it. Memory is the most that a fit held beyond the data."+rowsCaption
	fig.add("seconds-to-target", c.rows("Time to reach "+score(value(c.Result.Target)), chart.Axis{Label: "time (s)", Tight: true}, 1,
		func(s compare.Summary) *compare.Spread { return s.SecondsToTarget }, number))
	fig.add("memory", c.rows("Peak memory", chart.Axis{Label: "memory (MiB)", Tight: true}, mebibyte,
		func(s compare.Summary) *compare.Spread { return s.PeakBytes }, number))
	return fig
}
