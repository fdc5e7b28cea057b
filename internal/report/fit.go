package report

import (
	"cmp"
	"fmt"
	"math"
	"strconv"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/internal/operator"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
)

// Render draws the report of a fit.
func (f *Fit) Render() (Files, error) { return f.page().render() }

func (f Fit) page() *page {
	if f.Analysis == nil {
		f.Analysis = &analysis.Result{}
	}
	p := &page{Run: f.merged(f.Analysis.Warnings, nil), Kind: modelName(f.Model) + " fit"}
	f.placeOnGlobe()
	f.answer(p)
	p.section("Spectrum", f.spectrumFigure(), f.ensembleFigure())
	p.section("Patterns", f.patternFigure())
	p.section("Forecasts", f.skillFigure())
	p.section("Functions", f.traceFigure(), f.tuningTraceFigure(), f.planeFigure(), f.energyFigure())
	p.section("States and sets", f.flowFigure(), f.clusterFigure(), f.metastableFigure())
	p.section("Structures", f.moleculeFigures()...)
	p.section("Densities", f.curveFigure(), f.mapFigure(), f.graphonFigure(), f.reconstructionFigure())
	p.section("Inputs", f.importanceFigure(), f.residueFigure())
	p.section("Training", f.trainingFigure())
	return p
}

func (f *Fit) unit() unit { return unit(f.TimeUnit) }

// sample is never nil.
func (f *Fit) sample() *analysis.Sample {
	if f.Analysis.Sample == nil {
		return &analysis.Sample{}
	}
	return f.Analysis.Sample
}

func (f *Fit) outputs() int { return len(f.Analysis.Spectrum.Values) }

// dimension is the number of columns, if the sample holds the points, or else 0.
func (f *Fit) dimension() int { return len(item(f.sample().Points, 0)) }

func (f *Fit) columnName(j int) string {
	if s := item(f.Columns, j); s != "" {
		return name(s)
	}
	return "column " + strconv.Itoa(j)
}

// answer fills in the top of the page.
func (f *Fit) answer(p *page) {
	if f.Analysis.Modes != nil {
		f.answerWithModes(p)
	} else {
		f.answerWithProcesses(p)
	}
	p.Lead = append(p.Lead, f.trust(len(p.Warnings)))
	if f.HeldOutScore != nil {
		p.Cards = append(p.Cards, card{"Held-out score", score(*f.HeldOutScore), "VAMP-2, higher is better"})
	} else if f.TrainingScore != nil {
		p.Cards = append(p.Cards, card{"Training score", score(*f.TrainingScore), "VAMP-2, nothing held out"})
	}
	if f.LinearHeldOutScore != nil && f.Model != "linear" {
		p.Cards = append(p.Cards, card{"Linear model", score(*f.LinearHeldOutScore), "on the same held-out data"})
	}
}

// answerWithProcesses fills in the headline, the first cards and the table.
func (f *Fit) answerWithProcesses(p *page) {
	s := &f.Analysis.Spectrum
	processes := phrase.Count(s.Slow, "slow process")
	if s.Slow > 0 && s.Slow == f.outputs()-1 {
		processes = "At least " + processes
	}
	slowest, low, high := f.decay(1)
	switch {
	case f.Analysis.Drives(1):
		p.Headline = f.drivenHeadline()
	case s.Slow == 0:
		p.Headline = "No slow process found at a lag of " + f.unit().time(f.Lag, setting)
	case math.IsNaN(slowest):
		p.Headline = processes
	case s.Slow == 1 && f.outputs() > 2:
		p.Headline = processes + ", with a timescale of " + f.unit().time(slowest, number)
	default:
		p.Headline = processes + "; the slowest has a timescale of " + f.unit().time(slowest, number)
	}
	p.Lead, p.Table = []string{f.findings()}, f.spectrumTable()
	if f.Analysis.Drives(1) {
		p.Lead = []string{"This model cannot tell that from slow decay, so its values do not say how fast the system forgets. The warnings name the remedy."}
		return
	}

	p.Cards = []card{{"Slow processes", strconv.Itoa(s.Slow), "at a lag of " + f.unit().time(f.Lag, setting)}}
	if s.Slow > 0 && !math.IsNaN(slowest) {
		clock, detail := f.unit().suiting(slowest), ""
		if !math.IsNaN(low) {
			detail = "95% interval " + interval(clock.Of(low), clock.Of(high), number)
		}
		p.Cards = append(p.Cards, card{clock.label("Slowest timescale"), number(clock.Of(slowest)), detail})
	}
}

func (f *Fit) findings() string {
	s := &f.Analysis.Spectrum
	text := "A process counts as slow if it outlasts the lag and stands clear of noise, with its whole error bar."
	if s.WithinNoise() {
		return text + " None does here: this model could reach a value of " + fixed(s.Noise, 2) + " on as much pure noise. More data or a larger ridge may reveal one."
	}
	if s.Slow == 0 {
		return text + " None does here. A shorter lag, more data or other inputs may reveal one."
	}
	states := f.Analysis.States
	if blurred := states != nil && len(states.Populations) == s.Gap+1 && !states.Distinct(); s.Gap > 0 && !blurred {
		text += fmt.Sprintf(" The spectrum drops most after %s, which suggests %d %s.", phi(s.Gap), s.Gap+1, f.operator().Words.Sets)
	}
	if s.Slow == f.outputs()-1 {
		text += " Every function that was computed is slow, so a fit with more outputs may reveal others."
	}
	return text
}

func (f *Fit) trust(warnings int) string {
	const same = 0.01 // scores closer than this are not told apart
	heldOut, linear := value(f.HeldOutScore), value(f.LinearHeldOutScore)
	text := "On held-out data the model scores " + score(heldOut)
	if f.TrainingScore != nil {
		text += " (" + score(*f.TrainingScore) + " on its training data)"
	}
	switch {
	case math.IsNaN(heldOut):
		text = "No data was held out, so nothing here checks for overfitting."
	case math.IsNaN(linear) || f.Model == "linear":
		text += "."
	case heldOut > linear+same:
		text += ", above the linear model’s " + score(linear) + "."
	case heldOut < linear-same:
		text += ", below the linear model’s " + score(linear) + ", so the linear model is the better one here."
	default:
		text += ", much the same as the linear model’s " + score(linear) + "."
	}
	if !math.IsNaN(heldOut) && f.Model != "linear" {
		text += " If the same data guided the tuning, as it does by default, that score is a little optimistic."
	}
	if f.Analysis.Spectrum.Rough {
		text += " The data is short for its timescales, so the error bars may be too narrow."
	}
	if warnings > 0 {
		text += " Read the " + pick(warnings > 1, "warning", "warnings") + " below before using the result."
	}
	return text
}

// operator never fails, so that a page can be drawn of whatever there is.
func (f *Fit) operator() *operator.Operator {
	return cmp.Or(operator.Named(f.Operator), operator.SelfAdjoint)
}
