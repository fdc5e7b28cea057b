package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/koopgrad/koopgrad/internal/report/chart"
)

// supported blanks a function wherever the density is under the given share of
// its peak, since the data says little about the function there.
func supported(function, density []float64, share float64) []float64 {
	_, peak := chart.Bounds(density)
	return generate(len(function), func(i int) float64 {
		if at(density, i) >= share*peak {
			return function[i]
		}
		return math.NaN()
	})
}

// shown returns how many outputs the densities show: the constant and the slow
// processes, but at least one process and at most most.
func (f *Fit) shown(most int) int {
	return min(1+min(max(f.Analysis.Spectrum.Slow, 1), most), len(f.Analysis.Densities.Koopman))
}

// curveFigure shows the densities of data of one column.
func (f *Fit) curveFigure() *figure {
	d := f.Analysis.Densities
	if d == nil || len(d.Axes) != 1 {
		return nil
	}
	exact := f.Exact
	if exact == nil {
		exact = &Exact{}
	}
	x := d.Axes[0]
	word := f.operator().Words.Function
	panel := func(title, y string) *chart.Chart {
		return &chart.Chart{Title: title, X: chart.Axis{Label: f.columnName(0), Tight: true}, Y: chart.Axis{Label: y, Include: []float64{0}}}
	}
	density := panel(f.operator().Words.Density, "density")
	density.Add(chart.Band{X: x, Low: make([]float64, len(x)), High: d.Density, Colour: mainColour},
		chart.Line{X: x, Y: d.Density, Style: chart.Style{Colour: mainColour}})
	koopman, perron := panel("Koopman "+word+"s", "φ"), panel("Perron–Frobenius "+word+"s", "φ × density")
	const support = 0.01
	for k := range f.shown(4) {
		style := chart.Style{Colour: functionColour(k)}
		koopman.Add(chart.Line{X: x, Y: supported(d.Koopman[k], d.Density, support), Label: phi(k), Style: style})
		perron.Add(chart.Line{X: x, Y: item(d.PerronFrobenius, k), Label: phi(k), Style: style})
	}
	truth := func(c *chart.Chart, y []float64) {
		if len(y) > 0 {
			c.Add(chart.Line{X: x, Y: y, Label: "exact", Style: chart.Style{Colour: chart.Ink, Stroke: chart.Dotted}})
		}
	}
	truth(density, exact.Density)
	for k := range min(f.shown(4), len(exact.Functions)) {
		y := aligned(exact.Functions[k], d.Koopman[k], d.Density)
		truth(koopman, supported(y, d.Density, support))
		truth(perron, generate(min(len(y), len(exact.Density)), func(i int) float64 { return y[i] * exact.Density[i] }))
	}

	fig := &figure{Title: "Densities and " + word + "s", Caption: "The density is a kernel estimate with bandwidth " + number(at(d.Bandwidth, 0)) + ". " +
		"A Koopman " + word + " is nearly level inside a long-lived set and changes between sets; it is left out where the density is under 1% of its peak. " +
		"A Perron–Frobenius " + word + " shows where its process moves probability: from the positive parts to the negative ones, or back."}
	fig.add("density", density)
	fig.add("koopman", koopman)
	fig.add("perron-frobenius", perron)
	if len(f.Transition) > 0 && f.Graphon == nil {
		c := heatChart(fmt.Sprintf("Transition density, rank %d", d.Rank), f.columnName(0)+" now", f.columnName(0)+" one lag later",
			chart.Heat{X: x, Y: x, At: entries(f.supportedTransition(support)), Scale: positiveScale("density", chart.Viridis, f.supportedTransition(support)...)})
		fig.add("transition-density", c)
		fig.Caption += " Each vertical cut through the transition density is the distribution one lag later, as far as the slow processes describe it. Leaving out the fast ones can add ripples; negative values have the colour of zero."
	}
	return fig
}

// supportedTransition leaves out the steps from where there is hardly any data.
func (f *Fit) supportedTransition(share float64) [][]float64 {
	starts := supported(counting(0, len(f.Transition)), f.Analysis.Densities.Density, share)
	return generate(len(starts), func(i int) []float64 {
		if math.IsNaN(starts[i]) {
			return nil
		}
		return f.Transition[i]
	})
}

// mapFigure shows the densities of data of two columns.
func (f *Fit) mapFigure() *figure {
	d := f.Analysis.Densities
	if d == nil || len(d.Axes) != 2 {
		return nil
	}
	word := f.operator().Words.Function
	field := func(title string, values []float64, scale chart.Scale) *chart.Chart {
		c := f.dataPlane(title)
		c.Bar = &scale
		c.Add(chart.Heat{X: d.Axes[0], Y: d.Axes[1], Scale: scale, At: func(i, j int) float64 { return at(values, i*len(d.Axes[1])+j) }})
		return c
	}
	fig := &figure{Title: "Densities and " + word + "s", Caption: f.operator().Words.DensityCaption}
	const support = 0.002
	fig.add("density", field(f.operator().Words.Density, d.Density, positiveScale("density", chart.Blues, d.Density)))
	_, peak := chart.Bounds(d.Density)
	fig.add("density-log", field(f.operator().Words.Density+", log scale", supported(d.Density, d.Density, support),
		chart.Scale{Label: "density", Ramp: chart.Blues, Low: support * peak, High: peak, Log: true}))
	const saturation = 4 // The functions have unit variance, but a rare set can take them far beyond.
	saturated := false
	for k := 1; k < f.shown(leading); k++ {
		koopman, perron := supported(d.Koopman[k], d.Density, support), item(d.PerronFrobenius, k)
		scale := signedScale(phi(k), koopman)
		if scale.High > saturation {
			scale.Low, scale.High, saturated = -saturation, saturation, true
		}
		fig.add(fmt.Sprintf("koopman-%d", k+1), field("Koopman "+phi(k), koopman, scale))
		fig.add(fmt.Sprintf("perron-frobenius-%d", k+1), field("Perron–Frobenius "+phi(k), perron, signedScale(phi(k)+" × density", perron)))
	}
	if saturated {
		fig.Caption += fmt.Sprintf(" Koopman values beyond ±%d have the colours of the ends.", saturation)
	}
	return fig
}

// chart shows a function of two points on a scale that holds all of like.
func (g *Graphon) chart(title, symbol string, m [][]float64, like ...[][]float64) *chart.Chart {
	c := heatChart(title, "x", "y", chart.Heat{X: g.Grid, Y: g.Grid, At: entries(m),
		Scale: positiveScale(symbol+"(x, y)", chart.Viridis, slices.Concat(like...)...)})
	c.Equal = true
	return c
}

func (f *Fit) graphonFigure() *figure {
	g := f.Graphon
	if g == nil {
		return nil
	}
	fig := &figure{Title: "The graphon and its random walk", Caption: "g(x, y) is the weight of the edge between x and y, and p(x, y) the density of a step from x to y. " +
		"The walk lingers in each bright block of g."}
	fig.add("graphon", g.chart("Graphon g", "g", g.ExactG, g.ExactG, g.G))
	fig.add("graphon-transition", g.chart("Transition density p", "p", g.ExactP, g.ExactP, g.P))
	if s := f.sample(); f.dimension() == 1 {
		steps := each(s.Index[:min(len(s.Index), 1000)], func(i int) float64 { return float64(i) })
		walk := &chart.Chart{Title: "Start of the walk", Height: 165, X: chart.Axis{Label: "step", Tight: true, Whole: true}, Y: chart.Axis{Label: "x", Range: []float64{0, 1}}}
		walk.Add(chart.Trace{X: steps, Y: column(s.Points, 0), Colour: mainColour})
		fig.add("graphon-walk", walk)
	}
	return fig
}

func (f *Fit) reconstructionFigure() *figure {
	g := f.Graphon
	if g == nil || len(g.G) == 0 {
		return nil
	}
	fig := &figure{Title: "The graphon, reconstructed from the walk", Caption: fmt.Sprintf("Rank-%d reconstructions at true scale, in the colours of the exact functions above, and their errors. "+
		"The relative L² error is %s for g and %s for p. A walk fixes g only up to a factor, which is taken from the exact graphon.", g.Rank, percent(g.ErrorG), percent(g.ErrorP))}
	for _, part := range []struct {
		file, symbol string
		got, exact   [][]float64
		distance     float64
	}{{"graphon", "g", g.G, g.ExactG, g.ErrorG}, {"graphon-transition", "p", g.P, g.ExactP, g.ErrorP}} {
		fig.add(part.file+"-reconstructed", g.chart(fmt.Sprintf("Reconstructed %s, rank %d", part.symbol, g.Rank), part.symbol, part.got, part.exact, part.got))
		difference := generate(len(g.Grid), func(i int) []float64 {
			return generate(len(g.Grid), func(j int) float64 { return entries(part.got)(i, j) - entries(part.exact)(i, j) })
		})
		c := heatChart("Error of "+part.symbol+": "+percent(part.distance), "x", "y",
			chart.Heat{X: g.Grid, Y: g.Grid, At: entries(difference), Scale: signedScale("reconstructed − exact", difference...)})
		c.Equal = true
		fig.add(part.file+"-error", c)
	}
	return fig
}
