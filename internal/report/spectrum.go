package report

import (
	"math"
	"slices"
	"strconv"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/compare"
	"github.com/koopgrad/koopgrad/internal/report/chart"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
)

const noDecayTime = "A singular value gives no decay time: it stays high while a pattern moves or turns. The koopman operator gives periods and decay times."

// timescale returns an output's timescale and its error bar, whose upper end is
// infinite if it has none.
func timescale(s *analysis.Spectrum, output int) (t, low, high float64) {
	return bar(item(s.Timescales, output), item(s.TimescalesLow, output), item(s.TimescalesHigh, output))
}

// decay is [timescale] where that is a decay time, and is otherwise missing.
func (f *Fit) decay(output int) (t, low, high float64) {
	if !f.operator().Decays || f.Analysis.Drives(output) {
		return bar(nil, nil, nil)
	}
	return timescale(&f.Analysis.Spectrum, output)
}

// timescales gathers n results of timescale into lists.
func timescales(n int, get func(i int) (t, low, high float64)) (t, low, high []float64) {
	t, low, high = make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range n {
		t[i], low[i], high[i] = get(i)
	}
	return t, low, high
}

func (f *Fit) exactValues() []float64 {
	if f.Exact == nil {
		return nil
	}
	return f.Exact.Values[:min(len(f.Exact.Values), f.outputs())]
}

func (f *Fit) spectrumTable() *table {
	const mostRows = 30
	if f.outputs() == 0 {
		return nil
	}
	s, exact := &f.Analysis.Spectrum, f.exactValues()
	word := f.operator().Words.Value
	precise := func(v float64) string { return fixed(v, 4) }
	t := &table{
		Head: []string{"Function", capital(word), "95% interval"},
		Note: "Slow processes are in bold. The intervals come from a block bootstrap, and cover sampling noise. ",
	}
	const heldOutColumn = 2
	if s.HeldOut != nil {
		t.Head = slices.Insert(t.Head, heldOutColumn, "Held out")
		t.Note += "They also span the held-out value, which is the function's on pairs that it was not fitted to. "
	}
	t.Note += phi(0) + " is output 0 in the files, " + phi(1) + " is output 1, and so on."
	if f.operator().Decays {
		t.Head = append(t.Head, f.clock().label("Timescale"), "95% interval")
	}
	if len(exact) > 0 {
		t.Head = append(t.Head, "Exact value")
	}
	for k := range min(f.outputs(), mostRows) {
		cells := []string{phi(k), precise(s.Values[k]), interval(at(s.Low, k), at(s.High, k), precise)}
		if time, low, high := f.clock().bar(f.decay(k)); f.operator().Decays {
			cells = append(cells, number(time), interval(low, high, number))
		}
		if k == 0 {
			cells[0], cells[2] = phi(0)+" (constant)", missing
		}
		if s.HeldOut != nil {
			cells = slices.Insert(cells, heldOutColumn, precise(at(s.HeldOut, k)))
		}
		if len(exact) > 0 {
			cells = append(cells, precise(at(exact, k)))
		}
		t.Rows = append(t.Rows, row{cells, k > 0 && k <= s.Slow})
	}
	if f.outputs() > mostRows {
		t.Note += " result.json has all " + strconv.Itoa(f.outputs()) + " values."
	}
	return t
}

// indexAxis holds the numbers of the outputs from first on.
func (f *Fit) indexAxis(first int) chart.Axis {
	return chart.Axis{Label: "index k", Whole: true, Include: []float64{float64(first) + 0.7, float64(f.outputs()) + 0.3}}
}

func (f *Fit) valueChart(title string) *chart.Chart {
	symbol, word := f.operator().Words.Symbol, f.operator().Words.Value
	return &chart.Chart{Title: title, X: f.indexAxis(0), Y: chart.Axis{Label: word + " " + symbol + chart.Sub("k")}}
}

func (f *Fit) spectrumFigure() *figure {
	if f.outputs() == 0 {
		return nil
	}
	if f.Analysis.Modes != nil {
		return f.modesFigure()
	}
	s, k := &f.Analysis.Spectrum, counting(1, f.outputs())
	symbol, word := f.operator().Words.Symbol, f.operator().Words.Value
	fig := &figure{Title: "Spectrum", Caption: "The nearer a value is to 1, the more of its function is left after a lag; the first belongs to the constant. " +
		"A wide drop separates the slow processes from the rest. Bars are 95% intervals, and may be smaller than the dots."}

	values := f.valueChart(capital(word) + "s")
	clock := f.clock()
	times := &chart.Chart{Title: "Timescales", X: f.indexAxis(1), Y: chart.Axis{Label: clock.label("timescale"), Log: true, Include: []float64{clock.Of(f.Lag)}}}
	label := "estimate"
	if f.Initial != nil {
		label = "after tuning"
		before := &f.Initial.Spectrum
		if len(before.Values) < f.outputs() {
			fig.Caption += " Before tuning, the basis held only " + phrase.Count(len(before.Values), "independent function") + "."
		}
		values.Add(chart.Line{X: k, Y: before.Values, Label: "before tuning", Style: chart.Points(beforeColour, chart.Ring)})
		times.Add(chart.Line{X: k, Y: each(each(before.Timescales, value), clock.Of), Label: "before tuning", Style: chart.Points(beforeColour, chart.Ring)})
	}
	t, low, high := timescales(len(k), func(i int) (_, _, _ float64) { return clock.bar(f.decay(i)) })
	values.Add(chart.Whiskers{X: k, Low: s.Low, High: s.High, Colour: mainColour},
		chart.Line{X: k, Y: s.Values, Label: label, Style: chart.Points(mainColour, chart.Dot)})
	times.Add(chart.Whiskers{X: k, Low: low, High: high, Colour: mainColour},
		chart.Line{X: k, Y: t, Label: label, Style: chart.Points(mainColour, chart.Dot)},
		chart.Rule{At: clock.Of(f.Lag), Label: "lag", Style: dashed(chart.Grey)})
	if len(s.HeldOut) == len(k) {
		const aside = 0.28 // of a step, so that an equal value hides no dot
		beside := each(k, func(index float64) float64 { return index + aside })
		values.X.Include = append(values.X.Include, beside[len(beside)-1]+aside)
		values.Add(chart.Line{X: beside, Y: s.HeldOut, Label: "held out", Style: chart.Points(chart.Category(2), chart.Cross)})
	}
	if exact := f.exactValues(); len(exact) > 0 {
		values.Add(chart.Line{X: k, Y: exact, Label: "exact", Style: chart.Points(secondColour, chart.Dash)})
	}
	// A spectrum that lies wholly near 1 is left to fill its panel.
	if least, _ := chart.Bounds(s.Values); s.Noise > 0 && (least < max(0.5, s.Noise) || s.Slow == 0) {
		values.Y.Include = []float64{0, s.Noise}
		values.Add(chart.Rule{At: s.Noise, Label: "noise", Style: dashed(chart.Grey)})
		fig.Caption += " The noise line is about the largest value that this model would find in as much data with no memory at all."
	}
	fig.add("spectrum", values)
	if anyFinite(t) {
		fig.add("timescales", times)
		fig.Caption += " A timescale is −lag / ln |" + symbol + "|; one below the lag is not resolved."
	}
	if !f.operator().Decays {
		fig.Caption += " " + noDecayTime
	}
	return fig
}

// spreads splits a list of spreads into medians and ends, with NaN for nil.
func spreads(list []*compare.Spread) (median, low, high []float64) {
	return timescales(len(list), func(i int) (_, _, _ float64) { return spread(list[i]) })
}

func spread(s *compare.Spread) (median, low, high float64) {
	if s == nil {
		return math.NaN(), math.NaN(), math.NaN()
	}
	return s.Median, s.Min, s.Max
}

func (f *Fit) ensembleFigure() *figure {
	e := f.Ensemble
	if e == nil || len(e.Members) == 0 {
		return nil
	}
	fig := &figure{Title: "Spread over random draws", Caption: phrase.Count(len(e.Members), "fit") + " of the same data that differ only in their seed. " +
		"A function that the data determines has nearly the same value in each, and an overlap near 1 with this report’s function. " +
		"One with a low overlap changes from draw to draw, either because it is noise or because its value is close to a neighbour’s."}
	values := f.valueChart("Values of each fit")
	for i, member := range e.Members[:min(len(e.Members), 50)] {
		shift := 0.5 * ((float64(i)+0.5)/float64(min(len(e.Members), 50)) - 0.5)
		x := each(counting(1, len(member)), func(k float64) float64 { return k + shift })
		line := chart.Line{X: x, Y: member, Label: "other seeds", Style: chart.Points(chart.Grey, chart.SmallDot)}
		if i == 0 {
			line.Label, line.Style = "this report’s fit", chart.Points(mainColour, chart.Dot)
		}
		values.Add(line)
	}
	fig.add("ensemble-values", values)

	if len(e.Overlap) > 1 {
		median, low, high := spreads(each(e.Overlap[1:], func(s compare.Spread) *compare.Spread { return &s }))
		k := counting(2, len(median))
		overlap := &chart.Chart{Title: "Agreement of the functions", X: f.indexAxis(1), Y: chart.Axis{Label: "overlap", Include: []float64{0, 1}}}
		overlap.Add(chart.Whiskers{X: k, Low: low, High: high, Colour: mainColour},
			chart.Line{X: k, Y: median, Label: "median and range", Style: chart.Points(mainColour, chart.Dot)})
		fig.add("ensemble-overlap", overlap)
	}
	return fig
}
