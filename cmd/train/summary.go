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
	"github.com/koopgrad/koopgrad/cmd/train/internal/outdir"
	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/operator"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/training"
)

// summary tells a fit's story: what was read, what was fitted, what was found,
// and how far to trust it.
func (a *app) summary(o *outcome, files []string) *console.Page {
	p, unit := a.startPage(o.input, o.notes), a.timeUnit(o.input)
	if o.pairs.Weights() != nil {
		p.Fieldf("Weights", "worth %s of equal weight (the effective sample size)", phrase.Count(int(math.Round(o.analysis.EffectivePairs)), "pair"))
	}
	p.Field("Model", a.describeModel(o))
	p.Field("Tuning", describeTuning(o.history))
	p.Field("Scales", describeScales(o.history, o.pairs.Schema().Columns)...)
	p.Field("Score", describeScores(o.history, len(o.model.Values)))
	p.Table(spectrumTable(o, unit))
	p.Field("Found", describeFindings(o.analysis.Spectrum, a.common.Outputs, unit))
	p.Field("Inputs", describeImportance(o.analysis)...)
	if c := o.analysis.Clusters; c != nil {
		p.Fieldf("Clusters", "%d, holding %s", len(c.Populations), abridge(each(c.Populations, percent), 12))
	}
	if s := o.analysis.States; s != nil && a.states == 0 && !s.Distinct() {
		p.Fieldf("States", "none that are distinct: the %d from PCCA+ have crispness %.2f (1 is sharp)", len(s.Populations), s.Crispness)
	} else if s != nil {
		p.Fieldf("States", "%d metastable states by PCCA+, with crispness %.2f (1 is sharp)", len(s.Populations), s.Crispness)
		p.Table(statesTable(s, unit))
	}
	a.endPage(p, outdir.Fit, files, o.warnings)
	return p
}

// startPage opens a summary with what was read and what was left out.
func (a *app) startPage(in *input, notes []string) *console.Page {
	p := new(console.Page)
	p.Field("Data", a.describeData(in))
	p.Field("Columns", describeColumns(in.described().Schema()))
	for _, note := range notes {
		p.Field("Note", console.Sentence(note))
	}
	return p
}

// endPage closes a summary with the warnings, and where the files went.
func (a *app) endPage(p *console.Page, record outdir.Kind, files, warnings []string) {
	p.Warnings(warnings)
	names := []string{string(record)}
	for _, file := range files {
		if dir := path.Dir(file); dir != "." {
			file = dir + "/"
		}
		if file == "report.html" {
			names = slices.Insert(names, 0, file)
		} else if !slices.Contains(names, file) {
			names = append(names, file)
		}
	}
	p.Fieldf("Saved", "in %s: %s (%s)", a.out, strings.Join(names, ", "), a.elapsed())
}

func (a *app) elapsed() string {
	d := time.Since(a.started)
	if d < time.Minute {
		return fixed(d.Seconds(), 1) + " s"
	}
	return d.Round(time.Second).String()
}

func (a *app) describeData(in *input) string {
	d, unit := in.described(), a.timeUnit(in)
	text := in.name
	switch {
	case in.pairs == nil:
	case in.pairs.Sequential():
		text += ": " + phrase.Count(in.pairs.Len(), "pair")
		if runs := in.trajectories.Runs(); runs > max(1, len(a.data)) {
			text += " from " + phrase.Count(runs, "unbroken run")
		}
		text += " at a lag of " + phrase.Count(in.pairs.Lag(), "frame")
		if unit != "frames" {
			text += " (" + withUnit(float64(in.pairs.Lag())*d.Dt(), cmp.Or(unit, "time units")) + ")"
		}
	default:
		text += ": " + phrase.Count(in.pairs.Len(), "pair")
		if unit != "lags" {
			text += ", " + withUnit(d.Dt(), cmp.Or(unit, "time units")) + " apart"
		}
	}
	if d.Stride() > 1 {
		text += fmt.Sprintf(", with a stride of %d", d.Stride())
	}
	if a.job.size() > 1 {
		text += fmt.Sprintf(", on %d ranks", a.job.size())
	}
	return text
}

func describeColumns(s dataset.Schema) string {
	const most = 10
	text := strings.Join(s.Columns, ", ")
	if len(s.Columns) > most {
		text = phrase.Count(len(s.Columns), "column") + ": " + abridge(s.Columns, 4)
	}
	var periodic []string
	for j, period := range s.Periods {
		if period == 2*math.Pi {
			periodic = append(periodic, s.Columns[j]+" (2π)")
		} else if period != 0 {
			periodic = append(periodic, s.Columns[j]+" ("+brief(period)+")")
		}
	}
	if len(periodic) == len(s.Columns) && len(periodic) > 1 && slices.Max(s.Periods) == slices.Min(s.Periods) {
		return text + "; all periodic " + periodic[0][len(s.Columns[0])+1:]
	}
	if len(periodic) > 0 {
		text += "; periodic: " + abridge(periodic, 4)
	}
	return text
}

func (a *app) describeModel(o *outcome) string {
	s := o.history.Settings
	parts := []string{modelTitles[a.model], string(o.model.Operator)}
	if a.common.Preset != "" {
		parts[0] += " as in the paper"
	}
	if a.model != modelLinear {
		parts = append(parts, fmt.Sprintf("hidden %s with %s", strings.Join(each(s.Hidden, strconv.Itoa), ","), s.Activation))
	}
	if o.history.FirstLayer == "components" {
		parts = append(parts, "on the leading linear components")
	}
	return strings.Join(parts, ", ")
}

var stopReasons = map[training.Stop]string{
	training.EpochLimit: "stopped at the limit",
	training.EarlyStop:  "stopped early, as the held-out score no longer rose,",
}

func describeTuning(h *training.History) string {
	var parts []string
	if len(h.Omega) > 0 {
		parts = append(parts, "ω = "+join(h.Omega, brief))
	}
	parts = append(parts, "ridge "+brief(h.Ridge))
	if n := len(h.Epochs); h.Settings.Epochs == 0 && h.Settings.Model != modelLinear {
		parts = append(parts, "no updates")
	} else if n > 0 && h.Settings.Model != modelLinear {
		parts = append(parts, cmp.Or(stopReasons[h.Stop], string(h.Stop))+" after "+phrase.Count(h.Epochs[n-1].Epoch, "epoch"))
	}
	return strings.Join(parts, "; ")
}

// describeScales gives the finer scales, if any were tuned.
func describeScales(h *training.History, columns []string) (lines []string) {
	if h.LayerScales != nil {
		lines = append(lines, "by layer: "+join(h.LayerScales, brief))
	}
	if h.InputScales != nil {
		order := make([]int, len(h.InputScales))
		for j := range order {
			order[j] = j
		}
		slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(math.Abs(h.InputScales[j]), math.Abs(h.InputScales[i])) })
		lines = append(lines, "by input, largest first: "+abridge(each(order, func(j int) string { return columns[j] + " " + brief(h.InputScales[j]) }), 6))
	}
	return lines
}

func describeScores(h *training.History, outputs int) string {
	measure := fmt.Sprintf("VAMP-2 of %s; higher is better", phrase.Count(outputs, "function"))
	if h.HeldOutScore == nil {
		return fmt.Sprintf("training %.3f (%s), with no data held out; %s: %.3f", h.TrainingScore, measure, h.Objective, h.Score)
	}
	text := fmt.Sprintf("held-out %.3f", *h.HeldOutScore)
	if h.LinearHeldOutScore != nil && h.Settings.Model != modelLinear {
		text += fmt.Sprintf(", against %.3f for the linear model", *h.LinearHeldOutScore)
	}
	return fmt.Sprintf("%s; training %.3f (%s)", text, h.TrainingScore, measure)
}

func spectrumTable(o *outcome, unit string) [][]string {
	s, value := o.analysis.Spectrum, operator.Named(o.model.Operator).Words.Value
	table := [][]string{{"function", value, "95% interval", heading("timescale", unit), "95% interval", "over draws", "overlap"}}
	for i, v := range s.Values {
		row := make([]string, len(table[0]))
		row[0], row[1] = phrase.Function(i), fixed(v, 4)
		if i == 0 {
			row[0] += " (constant)"
		} else {
			row[2], row[3] = fixed(s.Low[i], 4)+" to "+fixed(s.High[i], 4), briefOr(s.Timescales[i], "undefined")
		}
		if s.Timescales[i] != nil {
			row[4] = briefOr(s.TimescalesLow[i], "0") + " to " + briefOr(s.TimescalesHigh[i], "∞")
		}
		if e := o.ensemble; e != nil && i > 0 {
			row[5], row[6] = fixed(e.Values[i].Min, 4)+" to "+fixed(e.Values[i].Max, 4), fixed(e.Overlap[i].Min, 3)
		}
		table = append(table, row)
	}
	return table
}

func describeFindings(s analysis.Spectrum, outputs int, unit string) string {
	if s.WithinNoise() {
		return fmt.Sprintf("no process that stands clear of noise, which can reach %.2f with this model; more data or a larger --ridge may show some", s.Noise)
	}
	if s.Slow == 0 {
		return "no process that is clearly slower than the lag; a shorter lag may show some"
	}
	text := phrase.Count(s.Slow, "slow process")
	if t := s.Timescales[1]; t != nil {
		text += ", the slowest with a timescale of " + withUnit(*t, unit)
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
		lines = append(lines, phrase.Function(f.Function)+" depends most on "+join(shares, func(s analysis.Share) string {
			return fmt.Sprintf("%s (%.0f%%)", s.Name, 100*s.Share)
		}))
	}
	return lines
}

// statesTable numbers the states as states.npy does. It shows the transition
// matrix if that fits a screen.
func statesTable(s *analysis.States, unit string) [][]string {
	table := [][]string{{"state", "population", heading("lifetime", unit)}}
	for i, population := range s.Populations {
		row := []string{strconv.Itoa(i), percent(population), briefOr(s.Lifetimes[i], "∞")}
		if len(s.Populations) <= 6 {
			table[0] = append(table[0], "P(→ "+row[0]+")")
			for _, p := range s.Transition[i] {
				row = append(row, fixed(p, 4))
			}
		}
		table = append(table, row)
	}
	return table
}
