package main

import (
	"cmp"
	"fmt"
	"math"
	"path"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/cmd/train/internal/console"
	"github.com/koopgrad/koopgrad/internal/operator"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/study"
	"github.com/koopgrad/koopgrad/training"
)

// summary tells a fit's story: what was read, what was fitted, what was found,
// and how far to trust it.
func (a *app) summary(r *study.Result) *console.Page {
	p, unit := startPage(r.Overview), r.TimeUnit
	if r.Pairs().Weights() != nil {
		p.Fieldf("Weights", "worth %s of equal weight (the effective sample size)", phrase.Count(int(math.Round(r.Analysis.EffectivePairs)), "pair"))
	}
	p.Field("Model", r.Method)
	p.Field("Tuning", r.Tuning)
	p.Field("Scales", describeScales(r.History, r.Model.Schema.Columns)...)
	p.Field("Score", describeScores(r.History, scored(r)))
	if modes := r.Analysis.Modes; modes != nil {
		p.Table(modesTable(r))
		p.Field("Found", describeModes(r.Analysis, unit))
	} else {
		p.Table(spectrumTable(r))
		p.Field("Found", describeFindings(r))
	}
	p.Field("Forecast", describeForecaster(r.Model.Forecaster)...)
	p.Field("Inputs", describeImportance(r.Analysis)...)
	if c := r.Analysis.Clusters; c != nil {
		p.Fieldf("Clusters", "%d, holding %s", len(c.Populations), phrase.Abridge(phrase.Each(c.Populations, phrase.Percent), 12))
	}
	if s := r.Analysis.States; s != nil && r.Spec.States == 0 && !s.Distinct() {
		p.Fieldf("States", "none that are distinct: the %d from PCCA+ have crispness %.2f (1 is sharp)", len(s.Populations), s.Crispness)
	} else if s != nil {
		p.Fieldf("States", "%d metastable states by PCCA+, with crispness %.2f (1 is sharp)", len(s.Populations), s.Crispness)
		p.Table(statesTable(s, unit))
	}
	a.endPage(p, r.Overview)
	return p
}

// startPage opens a summary with what was read and what was left out.
func startPage(o study.Overview) *console.Page {
	p := new(console.Page)
	p.Field("Data", o.Data)
	p.Field("Columns", o.Columns)
	for _, note := range o.Notes {
		p.Field("Note", console.Sentence(note))
	}
	return p
}

// endPage closes a summary with the warnings, and where the files went.
func (a *app) endPage(p *console.Page, o study.Overview) {
	p.Warnings(o.Warnings)
	var names []string
	for _, file := range o.Files {
		if dir := path.Dir(file); dir != "." {
			file = dir + "/"
		}
		if file == "report.html" {
			names = slices.Insert(names, 0, file)
		} else if !slices.Contains(names, file) {
			names = append(names, file)
		}
	}
	p.Fieldf("Saved", "in %s: %s (%s)", a.spec.Out, strings.Join(names, ", "), a.elapsed())
}

func (a *app) elapsed() string {
	d := time.Since(a.started)
	if d < time.Minute {
		return phrase.Fixed(d.Seconds(), 1) + " s"
	}
	return d.Round(time.Second).String()
}

// describeScales gives the finer scales, if any were tuned.
func describeScales(h *training.History, columns []string) (lines []string) {
	if h.LayerScales != nil {
		lines = append(lines, "by layer: "+phrase.Join(h.LayerScales, phrase.Brief))
	}
	if h.InputScales != nil {
		order := make([]int, len(h.InputScales))
		for j := range order {
			order[j] = j
		}
		slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(math.Abs(h.InputScales[j]), math.Abs(h.InputScales[i])) })
		lines = append(lines, "by input, largest first: "+phrase.Abridge(phrase.Each(order, func(j int) string { return columns[j] + " " + phrase.Brief(h.InputScales[j]) }), 6))
	}
	return lines
}

// scored is the number of functions behind the scores. For modes these are the singular
// functions that were tuned, however many modes held.
func scored(r *study.Result) int {
	if r.Model.Modes != nil {
		return r.History.Settings.Outputs
	}
	return len(r.Model.Values)
}

func describeScores(h *training.History, outputs int) string {
	measure := fmt.Sprintf("VAMP-2 of %s; higher is better", phrase.Count(outputs, "function"))
	if h.HeldOutScore == nil {
		text := fmt.Sprintf("training %.3f (%s), with no data held out", h.TrainingScore, measure)
		if h.Score < 1 { // Negative values, which are noise, have swamped the constant's 1.
			return text
		}
		return fmt.Sprintf("%s; %s: %.3f", text, h.Objective, h.Score)
	}
	text := fmt.Sprintf("held-out %.3f", *h.HeldOutScore)
	if h.LinearHeldOutScore != nil && h.Settings.Model != study.Linear {
		text += fmt.Sprintf(", against %.3f for the linear model", *h.LinearHeldOutScore)
	}
	return fmt.Sprintf("%s; training %.3f (%s)", text, h.TrainingScore, measure)
}

func spectrumTable(r *study.Result) [][]string {
	s, value := r.Analysis.Spectrum, operator.Named(r.Model.Operator).Words.Value
	clock := phrase.SuitLongest(s.Timescales, r.TimeUnit)
	table := [][]string{{"function", value, "held out", "95% interval", phrase.Heading("timescale", clock.Unit), "95% interval", "over draws", "overlap"}}
	for i, v := range s.Values {
		row := make([]string, len(table[0]))
		row[0], row[1] = phrase.Function(i), phrase.Fixed(v, 4)
		if i == 0 {
			row[0] += " (constant)"
		} else {
			row[3] = phrase.Fixed(s.Low[i], 4) + " to " + phrase.Fixed(s.High[i], 4)
		}
		if i > 0 && s.HeldOut != nil {
			row[2] = phrase.Fixed(s.HeldOut[i], 4)
		}
		if i > 0 && decays(r, i) {
			row[4] = clock.BriefOr(s.Timescales[i], "undefined")
		}
		if s.Timescales[i] != nil && decays(r, i) {
			row[5] = clock.BriefOr(s.TimescalesLow[i], "0") + " to " + clock.BriefOr(s.TimescalesHigh[i], "∞")
		}
		if e := r.Ensemble; e != nil && i > 0 && i < len(e.Values) {
			row[6], row[7] = phrase.Fixed(e.Values[i].Min, 4)+" to "+phrase.Fixed(e.Values[i].Max, 4), phrase.Fixed(e.Overlap[i].Min, 3)
		}
		table = append(table, row)
	}
	return table
}

// decays reports whether an output's timescale is a decay time. A table leaves out the others.
func decays(r *study.Result, output int) bool {
	return operator.Named(r.Model.Operator).Decays && !r.Analysis.Drives(output)
}

// describeDrivers names the cycle and the trend that leading functions follow.
func describeDrivers(drivers []analysis.Driver, unit string) string {
	causes := phrase.Each(drivers, func(d analysis.Driver) string {
		if d.Period == 0 {
			return "a trend"
		}
		return "a cycle with a period of " + phrase.WithUnit(d.Period, unit)
	})
	return strings.Join(causes, " and ") + ", which this model cannot describe; see the warnings"
}

func describeFindings(r *study.Result) string {
	s, outputs, unit := r.Analysis.Spectrum, r.Spec.Outputs, r.TimeUnit
	if r.Analysis.Drives(1) {
		return describeDrivers(r.Analysis.Drivers, unit)
	}
	if s.WithinNoise() {
		return fmt.Sprintf("no process that stands clear of noise, which can reach %.2f with this model; more data or a larger --ridge may show some", s.Noise)
	}
	if s.Slow == 0 {
		return "no process that is clearly slower than the lag; a shorter lag may show some"
	}
	text := phrase.Count(s.Slow, "slow process")
	if t := s.Timescales[1]; t != nil && decays(r, 1) {
		text += ", the slowest with a timescale of " + phrase.WithUnit(*t, unit)
	}
	if s.Slow == outputs-1 {
		text += "; more --outputs may reveal more"
	}
	return text
}

// describeImportance names the leading inputs of the slowest functions.
func describeImportance(r *analysis.Result) (lines []string) {
	for _, f := range r.Importance {
		shares := slices.Clone(f.Columns)
		if len(f.Residues) > 0 && len(f.All) > len(f.Residues) {
			shares = slices.Clone(f.Residues)
		}
		if f.Function > min(max(r.Spectrum.Slow, 1), 3) || len(shares) < 2 {
			continue
		}
		slices.SortStableFunc(shares, func(p, q analysis.Share) int { return cmp.Compare(q.Share, p.Share) })
		shares = slices.DeleteFunc(shares[:min(len(shares), 3)], func(s analysis.Share) bool { return s.Share < shares[0].Share/100 })
		lines = append(lines, phrase.Function(f.Function)+" depends most on "+phrase.Join(shares, func(s analysis.Share) string {
			return fmt.Sprintf("%s (%.0f%%)", s.Name, 100*s.Share)
		}))
	}
	return lines
}

// statesTable numbers the states as states.npy does. It shows the transition
// matrix if that fits a screen.
func statesTable(s *analysis.States, unit string) [][]string {
	clock := phrase.SuitLongest(s.Lifetimes, unit)
	table := [][]string{{"state", "population", phrase.Heading("lifetime", clock.Unit)}}
	for i, population := range s.Populations {
		row := []string{strconv.Itoa(i), phrase.Percent(population), clock.BriefOr(s.Lifetimes[i], "∞")}
		if len(s.Populations) <= 6 {
			table[0] = append(table[0], "P(→ "+row[0]+")")
			for _, p := range s.Transition[i] {
				row = append(row, phrase.Fixed(p, 4))
			}
		}
		table = append(table, row)
	}
	return table
}
