package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/koopgrad/koopgrad/compare"
	"github.com/koopgrad/koopgrad/internal/numeric/finite"
	"github.com/koopgrad/koopgrad/internal/report/chart"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
)

func (c *Comparison) distributionFigure() *figure {
	all := c.Result.Summaries
	if len(all) == 0 {
		return nil
	}
	weights := distinct(each(all, func(s compare.Summary) string { return s.Settings.WeightInit }))
	biases := distinct(each(all, func(s compare.Summary) string { return s.Settings.BiasInit }))
	cell := map[[2]int]compare.Summary{}
	for _, s := range all {
		cell[[2]int{slices.Index(biases, s.Settings.BiasInit), slices.Index(weights, s.Settings.WeightInit)}] = s
	}
	fig := &figure{Title: "Score for each pair of distributions", Caption: "The colours do not start at zero, so read the numbers before judging a gap."}
	for _, held := range []bool{false, true} {
		data := pick(held, "training", "held-out")
		get := func(s compare.Summary) float64 { return median(pick(held, s.Training, s.HeldOut)) }
		ends := scoreRange(each(all, get))
		panel := heatChart(capital(data)+" score", "biases", "weights", chart.Heat{
			X: counting(0, len(biases)), Y: counting(0, len(weights)),
			At:    func(i, j int) float64 { return get(cell[[2]int{i, j}]) },
			Text:  func(i, j int) string { return score(get(cell[[2]int{i, j}])) },
			Scale: chart.Scale{Label: data + " score", Ramp: chart.Viridis, Low: at(ends, 0), High: at(ends, 1)},
		})
		panel.X.Names, panel.Y.Names, panel.Height = each(biases, name), each(weights, name), 128
		fig.add("distributions-"+data, panel)
	}
	if len(c.Result.Seeds) > 1 {
		_, least, most := spreads(each(all, func(s compare.Summary) *compare.Spread { return s.HeldOut }))
		widths := bounds(generate(len(all), func(i int) float64 { return most[i] - least[i] }))
		medians := bounds(each(all, heldOut))
		fig.Caption += fmt.Sprintf(" They are medians over %d seeds. The held-out medians differ by up to %s, and the seeds of one cell by up to %s.",
			len(c.Result.Seeds), score(at(medians, 1)-at(medians, 0)), score(at(widths, 1)))
	}
	return fig
}

// surfaceMedians has a row for each ω_W.
func (c *Comparison) surfaceMedians() [][]float64 {
	return each(c.Result.Surface.Scores, func(row []*compare.Spread) []float64 { return each(row, median) })
}

func omegaPair(weight, bias float64) string {
	return omega(0, 2) + "\u00a0=\u00a0" + number(weight) + ", " + omega(1, 2) + "\u00a0=\u00a0" + number(bias)
}

func (c *Comparison) surfaceAnswer() (headline string, lead []string) {
	s, scores := c.Result.Surface, c.surfaceMedians()
	_, top := chart.Bounds(scores...)
	headline = "No point of the surface gave a score"
	for i, row := range slices.Backward(scores) {
		if j := slices.Index(row, top); j >= 0 && finite.Is(top) {
			headline = "The surface peaks at " + score(top) + ", near " + omegaPair(at(s.Weights, i), at(s.Biases, j))
		}
	}
	lead = []string{"It shows the score that the optimiser climbs: " + literal(s.Objective) + "."}
	if curve := item(c.Result.Runs, 0).Curve; len(curve) > 0 {
		first, last := curve[0], curve[len(curve)-1]
		lead = append(lead, fmt.Sprintf("With the first seed, the optimiser goes from %s to %s in %s, and ends at %s.",
			score(first.Objective), score(last.Objective), phrase.Count(last.Epoch, "epoch"), omegaPair(at(last.Omega, 0), at(last.Omega, 1))))
	}
	return headline, lead
}

func (c *Comparison) surfaceFigure() *figure {
	s := c.Result.Surface
	if s == nil {
		return nil
	}
	scores := c.surfaceMedians()
	low, high := chart.Bounds(scores...)
	across, up := "weight scale "+omega(0, 2), "bias scale "+omega(1, 2)
	surface := heatChart("Score and the optimiser’s path", across, up,
		chart.Heat{X: s.Weights, Y: s.Biases, At: entries(scores), Scale: chart.Scale{Label: "score", Ramp: chart.Viridis, Low: low, High: high}})
	surface.X.Log, surface.Y.Log = true, true
	fig := &figure{Title: "The score as a function of ω", Caption: "Both scales are logarithmic. A broad bright region means that the exact ω matters little. " +
		"The cuts show the same scores along " + omega(0, 2) + " at three values of " + omega(1, 2) + "."}
	if len(c.Result.Seeds) > 1 {
		fig.Caption += fmt.Sprintf(" Scores are medians over %d seeds, bands are their range, and each seed has its own path.", len(c.Result.Seeds))
	}
	starts := chart.Line{Label: "start", Style: chart.Style{Colour: secondColour, Stroke: chart.NoStroke, Marker: chart.Square, Halo: true}}
	ends := chart.Line{Label: "end", Style: chart.Points(chart.Ink, chart.Dot)}
	negative := false
	for _, run := range c.Result.Runs[:min(len(c.Result.Runs), 10)] {
		coordinate := func(i int) []float64 {
			return each(run.Curve, func(p compare.Point) float64 {
				negative = negative || at(p.Omega, i) < 0
				return math.Abs(at(p.Omega, i))
			})
		}
		x, y := coordinate(0), coordinate(1)
		if n := len(x); n > 0 {
			surface.Add(chart.Line{X: x, Y: y, Label: "path", Style: chart.Style{Colour: secondColour, Marker: chart.SmallDot, Halo: true}})
			starts.X, starts.Y = append(starts.X, x[0]), append(starts.Y, y[0])
			ends.X, ends.Y = append(ends.X, x[n-1]), append(ends.Y, y[n-1])
		}
	}
	surface.Add(starts, ends)
	if negative {
		fig.Caption += " Where a step made a scale negative, its size is drawn."
	}
	fig.add("surface", surface)

	cuts := &chart.Chart{Title: "Cuts along " + omega(0, 2), Height: 150, X: chart.Axis{Label: across, Log: true}, Y: chart.Axis{Label: "score"}}
	for k, j := range distinct([]int{0, len(s.Biases) / 2, max(len(s.Biases)-1, 0)}) {
		y, least, most := spreads(each(s.Scores, func(row []*compare.Spread) *compare.Spread { return item(row, j) }))
		cuts.Add(chart.Band{X: s.Weights, Low: least, High: most, Colour: chart.Category(k)},
			chart.Line{X: s.Weights, Y: y, Label: omega(1, 2) + " = " + number(at(s.Biases, j)), Style: dotted(chart.Category(k))})
	}
	fig.add("surface-cuts", cuts)
	return fig
}
