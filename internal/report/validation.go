package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/compare"
	"github.com/koopgrad/koopgrad/internal/operator"
	"github.com/koopgrad/koopgrad/internal/report/chart"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
)

// Render draws the report of a validation.
func (v *Validation) Render() (Files, error) { return v.page().render() }

func (v Validation) page() *page {
	if v.Result == nil {
		v.Result = &compare.Validation{}
	}
	p := &page{Run: v.merged(v.Result.Warnings, nil), Kind: modelName(v.Result.Model) + " validation"}
	v.verdict(p)
	p.Table = v.lagTable()
	p.section("Implied timescales", v.timescaleFigure(), v.periodFigure())
	p.section("Chapman–Kolmogorov test", v.testFigure())
	p.section("Cross-validation", v.foldFigure())
	return p
}

func (v *Validation) operator() *operator.Operator {
	return cmp.Or(operator.Named(v.Result.Operator), operator.SelfAdjoint)
}

func (v *Validation) unit() unit { return unit(v.TimeUnit) }

// time converts frames to the unit in which the timescales are shown.
func (v *Validation) time(frames int) float64 { return v.clock().Of(float64(frames) * v.Result.Dt) }

// length words so many frames as a time.
func (v *Validation) length(frames int) string {
	return v.unit().time(float64(frames)*v.Result.Dt, setting)
}

// lag words a lag, with the number that --lag takes if that differs.
func (v *Validation) lag(frames int) string {
	text := v.length(frames)
	if v.time(1) != 1 {
		text += " (" + phrase.Count(frames, "frame") + ")"
	}
	return text
}

func (v *Validation) verdict(p *page) {
	r := v.Result
	test, plateau := r.ChapmanKolmogorov.Verdict, item(r.Plateaus, 1)
	switch {
	case test == compare.Fail:
		p.Tone, p.Headline = "bad", "The model fails the Chapman–Kolmogorov test at a lag of "+v.lag(r.Lag)
	case test == compare.Pass && plateau > 0:
		p.Tone, p.Headline = "good", "The model holds at a lag of "+v.lag(r.Lag)
	case test == compare.Pass:
		p.Tone, p.Headline = "doubtful", "The model passes the Chapman–Kolmogorov test, but its timescales show no plateau"
	default:
		p.Tone, p.Headline = "doubtful", "The data cannot tell whether the model holds"
	}
	subject := "slowest " + v.operator().Words.Time
	if v.operator().Complex {
		subject = "leading mode"
	}
	level, start := "The "+subject+" does not level off over these lags, so it is not settled. Try longer lags or other inputs.", "none"
	if plateau > 0 {
		level, start = "The "+subject+" is level from a lag of "+v.lag(plateau)+" on.", setting(v.time(plateau))
	}
	p.Lead = []string{level}
	if reason := r.ChapmanKolmogorov.Reason; reason != "" {
		p.Lead = append(p.Lead, sentence(literal(reason)))
	}
	p.Cards = []card{
		{v.clock().label("Plateau from"), start, "of the " + subject},
		{"Chapman–Kolmogorov", name(string(test)), "at a lag of " + v.length(r.Lag)},
	}
	for _, s := range v.foldScores()[1:] {
		if len(s.Folds) > 0 {
			p.Cards = append(p.Cards, card{capital(s.name), score(s.Mean), "± " + score(s.Error) + " over " + phrase.Count(len(s.Folds), "fold")})
		}
	}
}

// processes is the number of timescales to show: the slow ones and the next.
func (v *Validation) processes(most int) int {
	slow, outputs := 0, 0
	for _, l := range v.Result.Lags {
		slow, outputs = max(slow, l.Spectrum.Slow), max(outputs, len(l.Spectrum.Timescales))
	}
	return max(min(slow+1, outputs-1, most), 0)
}

func (v *Validation) lagTable() *table {
	if len(v.Result.Lags) == 0 {
		return nil
	}
	t := &table{Head: []string{"Lag (frames)", "Pairs"}, Note: capital(v.operator().Words.Time) + "s with their 95% intervals. The lag in bold is the one that the verdict is about."}
	for k := 1; k <= v.processes(leading); k++ {
		t.Head = append(t.Head, v.clock().label(capital(v.operator().Words.Time)+" of "+phi(k)))
	}
	if v.operator().Complex {
		t.Head = append(t.Head, v.clock().label("Period of "+phi(1)))
	}
	t.Head = append(t.Head, "Chapman–Kolmogorov")
	for _, l := range v.Result.Lags {
		cells := []string{strconv.Itoa(l.Lag), strconv.Itoa(l.Pairs)}
		for k := 1; k <= v.processes(leading); k++ {
			cells = append(cells, withRange(number)(v.clock().bar(timescale(&l.Spectrum, k))))
		}
		if v.operator().Complex {
			cells = append(cells, withRange(number)(v.clock().bar(modePeriod(item(l.Modes, 0)))))
		}
		t.Rows = append(t.Rows, row{append(cells, name(string(l.ChapmanKolmogorov.Verdict))), l.Lag == v.Result.Lag})
	}
	return t
}

func (v *Validation) timescaleFigure() *figure {
	results := v.Result.Lags
	if len(results) == 0 {
		return nil
	}
	lags := each(results, func(l compare.LagResult) float64 { return v.time(l.Lag) })
	first, last := chart.Bounds(lags)
	c := &chart.Chart{
		Title: "Implied timescales", Wide: true, Height: 190,
		X: chart.Axis{Label: v.clock().label("lag"), Log: last >= 20*first, Whole: v.time(1) == 1},
		Y: chart.Axis{Label: v.clock().label(v.operator().Words.Time), Log: true, Include: []float64{first}},
	}
	if plateau := item(v.Result.Plateaus, 1); plateau > 0 {
		c.Add(chart.Stripe(v.time(plateau), 2*last, chart.Tint(mainColour, 0.07), "plateau of "+phi(1)))
	}
	diagonal := generate(121, func(i int) float64 { return 2 * last * float64(i*i*i) / (120 * 120 * 120) })
	c.Add(chart.Region{X: append(slices.Clone(diagonal), 2*last), Y: append(diagonal, 0), Colour: chart.Tint(chart.Grey, 0.25), Label: "faster than the lag"})
	for k := 1; k <= v.processes(8); k++ {
		t, low, high := timescales(len(results), func(i int) (_, _, _ float64) { return v.clock().bar(timescale(&results[i].Spectrum, k)) })
		colour := functionColour(k)
		c.Add(chart.Band{X: lags, Low: low, High: high, Colour: colour}, chart.Line{X: lags, Y: t, Label: phi(k), Style: dotted(colour)})
		if i := slices.Index(lags, v.time(item(v.Result.Plateaus, k))); i >= 0 {
			c.Add(chart.Line{X: lags[i : i+1], Y: t[i : i+1], Style: chart.Points(chart.Ink, chart.Ring)})
			c.Keys = []chart.Key{{Label: "start of a plateau", Style: chart.Points(chart.Ink, chart.Ring)}}
		}
	}
	fig := &figure{Title: "Timescales against the lag", Caption: "Each lag has a model of its own. A true timescale does not depend on the lag, so trust a curve where it is level, " +
		"and choose the shortest lag at which it is. Bands are 95% intervals. In the grey region a process is over within one lag, and its timescale means little."}
	if !v.operator().Decays {
		fig.Caption += " " + noDecayTime
	}
	fig.add("implied-timescales", c)
	return fig
}

// periodFigure is nil unless some lag has a cycle.
func (v *Validation) periodFigure() *figure {
	c := &chart.Chart{Title: "Periods", Wide: true, X: chart.Axis{Label: v.clock().label("lag"), Whole: v.time(1) == 1}, Y: chart.Axis{Label: v.clock().label("period"), Log: true}}
	var lags []float64
	var cycles []analysis.Mode
	for _, l := range v.Result.Lags {
		for _, m := range l.Modes {
			if m.Turns() {
				lags, cycles = append(lags, v.time(l.Lag)), append(cycles, m)
			}
		}
	}
	if cycles == nil {
		return nil
	}
	t, low, high := timescales(len(cycles), func(i int) (_, _, _ float64) { return v.clock().bar(modePeriod(cycles[i])) })
	c.Add(chart.Whiskers{X: lags, Low: low, High: high, Colour: mainColour}, chart.Line{X: lags, Y: t, Style: chart.Points(mainColour, chart.Dot)})
	fig := &figure{Title: "Periods against the lag", Caption: "A true period is the same at every lag below half of it. One that moves with the lag is aliased, or is no cycle. Bars are 95% intervals."}
	fig.add("implied-periods", c)
	return fig
}

func (v *Validation) testFigure() *figure {
	test := v.Result.ChapmanKolmogorov
	fig := &figure{Title: "Predictions against the data", Caption: "The model fitted at a lag of " + v.lag(v.Result.Lag) + " predicts how fast each slow function forgets its value. " +
		"The dots are what the data shows at multiples of that lag, and the bars are the 95% margin of the difference. " +
		"Data that stays clearly above the line has a memory that the model lacks: use a longer lag, or inputs that tell more about the state."}
	times := each(test.Lags, v.time)
	for _, d := range test.Decays[:min(len(test.Decays), 9)] {
		outcome := "agrees"
		if !d.Passed {
			outcome = "disagrees"
		}
		c := &chart.Chart{
			Title: phi(d.Function) + ": " + outcome,
			X:     chart.Axis{Label: v.clock().label("time"), Log: at(times, len(times)-1) >= 20*at(times, 0), Whole: v.time(1) == 1},
			Y:     chart.Axis{Label: "autocorrelation", Include: []float64{1}},
		}
		end := func(sign float64) []float64 {
			return generate(len(d.Observed), func(i int) float64 { return d.Observed[i] + sign*at(d.Margin, i) })
		}
		colour := functionColour(d.Function)
		predicted := dashed(chart.Ink)
		if v.operator().Complex { // it swings between the times, so a line would mislead
			predicted = chart.Points(chart.Ink, chart.Ring)
		}
		c.Add(chart.Line{X: times, Y: d.Predicted, Label: "predicted", Style: predicted},
			chart.Whiskers{X: times, Low: end(-1), High: end(1), Colour: colour},
			chart.Line{X: times, Y: d.Observed, Label: "observed", Style: chart.Points(colour, chart.Dot)})
		fig.add(fmt.Sprintf("chapman-kolmogorov-%d", d.Function+1), c)
	}
	return fig
}

type namedScores struct {
	name string
	compare.FoldScores
}

func (v *Validation) foldScores() []namedScores {
	cv := v.Result.CrossValidation
	scores := []namedScores{{"training VAMP-2", cv.Training}, {"held-out VAMP-2", cv.VAMP2}, {"held-out VAMP-E", cv.VAMPE}}
	if cv.Baseline != nil {
		scores = append(scores, namedScores{"linear model’s VAMP-2", *cv.Baseline})
	}
	return scores
}

func (v *Validation) foldFigure() *figure {
	c := &chart.Chart{Title: "Scores by fold", X: chart.Axis{Label: "fold", Whole: true}, Y: chart.Axis{Label: "score"}}
	t := &table{Head: []string{"Score", "Mean", "Standard error", "Range"}}
	for i, s := range v.foldScores() {
		if len(s.Folds) == 0 {
			continue
		}
		colour := pick(i > 0, chart.Grey, chart.Category(max(i-1, 0)))
		c.Add(chart.Line{X: counting(1, len(s.Folds)), Y: s.Folds, Label: s.name, Style: dotted(colour)})
		ends := bounds(s.Folds)
		t.Rows = append(t.Rows, row{Cells: []string{capital(s.name), score(s.Mean), score(s.Error), interval(at(ends, 0), at(ends, 1), score)}})
	}
	if len(t.Rows) == 0 {
		return nil
	}
	fig := &figure{Title: "Scores on unseen data", Table: t, Caption: "Each fold is a stretch of the data, scored by a model that was fitted to the rest at a lag of " + v.lag(v.Result.Lag) + ". " +
		"Higher is better, and the constant alone scores 1. VAMP-2 judges the functions; VAMP-E also judges their values. " +
		"Held-out scores far below the training score mean overfitting, or a fold that misses a slow process."}
	fig.add("cross-validation", c)
	return fig
}
