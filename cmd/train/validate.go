package main

import (
	"cmp"
	"context"
	"fmt"
	"strconv"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/compare"
	"github.com/koopgrad/koopgrad/internal/operator"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/internal/text/usage"
	"github.com/koopgrad/koopgrad/study"
)

func (a *app) validateCommand() subcommand {
	return subcommand{
		name:  "validate",
		short: "choose a lag, and test whether a model can be trusted",
		long: `Choose a lag, and test whether a model can be trusted.

Usage:
  train validate --data FILE... --lags K,K,... [flags] --out DIR
  train validate --system NAME --lags K,K,... [flags] --out DIR

Fits a model at each lag, and finds where the timescales stop depending on it.
There it runs the Chapman–Kolmogorov test, and cross-validates VAMP-2 and VAMP-E.
DIR gets report.html, validate.json and validate.csv. A failed test is a result,
so the exit status is still 0.`,
		examples: `  train validate --system ou --lags 1,2,5,10 --out runs/ou-lags
  train validate --data run.xtc --top protein.pdb --lags 10,20,50 --out runs/lags`,
		groups: []flagGroup{
			a.inputFlags().without("lag", "x", "y"), a.validationFlags(), a.folderFlags().without("resume"),
			a.modelFlags(), a.stateFlags(), a.readingFlags().without("start"), a.moleculeFlags(), a.textFlags(),
			a.networkFlags(), a.tuningFlags().without("hold-out"), a.vampnetFlags(), a.runningFlags(),
		},
		shared: true,
		run:    func(ctx context.Context, _ string) error { return a.validate(ctx) },
	}
}

func (a *app) validate(ctx context.Context) error {
	if !a.given("lags") || !a.given("data") && !a.given("system") {
		return usage.Errorf("give trajectories and some lags, as in --data FILE --lags 1,2,5,10")
	}
	if err := cmp.Or(a.checkSystem(), a.checkModel(), a.checkFolder()); err != nil {
		return err
	}
	v, err := study.Validate(ctx, a.data, a.spec, a.validation)
	if err != nil || !a.job.Root() {
		return err
	}
	p, result, scores := startPage(v.Overview), v.Result, v.Result.CrossValidation
	var all []*float64
	for _, l := range result.Lags {
		all = append(all, l.Spectrum.Timescales...)
	}
	clock := phrase.SuitLongest(all, v.TimeUnit)
	times, table := operator.Named(result.Operator).Words.Time+"s", timescalesTable(result, clock)
	if result.Lags[0].Modes != nil {
		times, table = "leading mode's period and decay time", leadingModeTable(result, clock)
	}
	p.Fieldf("Model", "%s; the table gives its %s, with 95%% intervals", v.Method, phrase.Heading(times, clock.Unit))
	p.Table(table)
	p.Field("Plateau", describePlateau(result))
	p.Fieldf("Test", "Chapman–Kolmogorov at lag %d: %s. %s", result.Lag, result.ChapmanKolmogorov.Verdict, result.ChapmanKolmogorov.Reason)
	p.Fieldf("Score", "over %s at lag %d: held-out VAMP-2 %.3f ± %.3f, VAMP-E %.3f ± %.3f; training VAMP-2 %.3f",
		phrase.Count(len(scores.VAMP2.Folds), "fold"), result.Lag, scores.VAMP2.Mean, scores.VAMP2.Error, scores.VAMPE.Mean, scores.VAMPE.Error, scores.Training.Mean)
	if b := scores.Baseline; b != nil {
		p.Fieldf("", "the linear model's held-out VAMP-2 is %.3f ± %.3f", b.Mean, b.Error)
	}
	a.endPage(p, v.Overview)
	return a.console.Show(p)
}

// timescalesTable has a row per lag, and a column for each of the slowest processes.
func timescalesTable(v *compare.Validation, clock phrase.Clock) [][]string {
	const shown = 3
	table := [][]string{{"lag"}}
	for i := 1; i <= shown; i++ {
		table[0] = append(table[0], phrase.Function(i))
	}
	table[0] = append(table[0], "test")
	for _, l := range v.Lags {
		row, s := make([]string, shown+2), l.Spectrum
		row[0], row[shown+1] = strconv.Itoa(l.Lag), string(l.ChapmanKolmogorov.Verdict)
		for i := 1; i <= shown && i < len(s.Timescales); i++ {
			row[i] = withBar(clock, s.Timescales[i], s.TimescalesLow[i], s.TimescalesHigh[i], "undefined")
		}
		table = append(table, row)
	}
	return table
}

func leadingModeTable(v *compare.Validation, clock phrase.Clock) [][]string {
	table := [][]string{{"lag", "kind", "period", "decay time", "test"}}
	for _, l := range v.Lags {
		m, period, decay := l.Modes[0], "", ""
		if m.Turns() {
			period = withBar(clock, m.Period, m.PeriodLow, m.PeriodHigh, "")
		}
		if m.Kind != analysis.Spurious {
			decay = withBar(clock, m.Decay, m.DecayLow, m.DecayHigh, "no decay")
		}
		table = append(table, []string{strconv.Itoa(l.Lag), string(m.Kind), period, decay, string(l.ChapmanKolmogorov.Verdict)})
	}
	return table
}

// withBar writes a time and its interval.
func withBar(clock phrase.Clock, t, low, high *float64, missing string) string {
	if t == nil {
		return missing
	}
	return fmt.Sprintf("%s (%s to %s)", clock.BriefOr(t, ""), clock.BriefOr(low, "0"), clock.BriefOr(high, "∞"))
}

func describePlateau(v *compare.Validation) string {
	subject := "the slowest " + operator.Named(v.Operator).Words.Time
	if v.Lags[0].Modes != nil {
		subject = "the leading mode"
	}
	if len(v.Plateaus) < 2 || v.Plateaus[1] == 0 {
		return "none: " + subject + " does not level off over these lags"
	}
	return fmt.Sprintf("%s is level, within its error bars, from lag %d on", subject, v.Plateaus[1])
}
