package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/koopgrad/koopgrad/cmd/train/internal/outdir"
	"github.com/koopgrad/koopgrad/compare"
	"github.com/koopgrad/koopgrad/internal/report"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/internal/text/usage"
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
			a.modelFlags(), a.readingFlags(), a.moleculeFlags(), a.textFlags(),
			a.networkFlags(), a.tuningFlags().without("hold-out"), a.vampnetFlags(), a.runningFlags(),
		},
		shared: true,
		run:    func(ctx context.Context, _ string) error { return a.validate(ctx) },
	}
}

// validationRecord is validate.json.
type validationRecord struct {
	Format int `json:"format"`
	*compare.Validation
	TimeUnit string   `json:"time_unit"`
	Warnings []string `json:"warnings"` // those of the data as well
	Notes    []string `json:"notes"`
	Settings settings `json:"settings"`
	provenance
}

func (a *app) validate(ctx context.Context) error {
	if !a.given("lags") || !a.given("data") && !a.given("system") {
		return usage.Errorf("give trajectories and some lags, as in --data FILE --lags 1,2,5,10")
	}
	if err := a.checkInput(); err != nil {
		return err
	}
	config := a.validation
	config.Seed, config.Progress = a.common.Seed, a.showStudy
	if err := cmp.Or(a.checkModel(), config.Check()); err != nil {
		return err
	}
	if a.model != modelLinear {
		config.Baseline = a.baseline
	}
	dir, err := a.claim(outdir.Validation)
	if err != nil {
		return err
	}
	in, err := a.open(ctx, a.job)
	if err != nil {
		return err
	}
	defer in.close()
	a.console.Warn(in.trajectories.Warnings()...)
	a.settleOutputs(in)
	a.console.Stage("validating")
	result, err := compare.Validate(ctx, in.trajectories, a.estimator, config)
	if err != nil {
		return err
	}
	if a.job.wait(); !a.job.root() {
		return nil
	}

	defer dir.Discard()
	notes, warnings, unit := in.trajectories.Notes(), in.trajectories.Warnings(), a.timeUnit(in)
	for _, w := range result.Warnings {
		if !slices.Contains(warnings, w) {
			warnings = append(warnings, w)
		}
	}
	if err := dir.Stage("validate.csv", result.WriteCSV); err != nil {
		return err
	}
	page := report.Validation{Run: a.reportRun(in, warnings, notes), Result: result, TimeUnit: unit}
	if err := stageAll(dir, a.draw(page.Render, &warnings)); err != nil {
		return err
	}
	record := validationRecord{recordFormat, result, unit, orEmpty(warnings), orEmpty(notes), a.settings(), a.provenance(dir.Staged())}
	if err := dir.Commit(record); err != nil {
		return err
	}
	p, scores := a.startPage(in, notes), result.CrossValidation
	p.Fieldf("Model", "%s, %s; the table gives its %s, with 95%% intervals", modelTitles[a.model], result.Operator, heading("timescales", unit))
	p.Table(timescalesTable(result))
	p.Field("Plateau", describePlateau(result))
	p.Fieldf("Test", "Chapman–Kolmogorov at lag %d: %s. %s", result.Lag, result.ChapmanKolmogorov.Verdict, result.ChapmanKolmogorov.Reason)
	p.Fieldf("Score", "over %s at lag %d: held-out VAMP-2 %.3f ± %.3f, VAMP-E %.3f ± %.3f; training VAMP-2 %.3f",
		phrase.Count(len(scores.VAMP2.Folds), "fold"), result.Lag, scores.VAMP2.Mean, scores.VAMP2.Error, scores.VAMPE.Mean, scores.VAMPE.Error, scores.Training.Mean)
	if b := scores.Baseline; b != nil {
		p.Fieldf("", "the linear model's held-out VAMP-2 is %.3f ± %.3f", b.Mean, b.Error)
	}
	a.endPage(p, outdir.Validation, dir.Staged(), warnings)
	return a.console.Show(p)
}

// timescalesTable has a row per lag, and a column for each of the slowest processes.
func timescalesTable(v *compare.Validation) [][]string {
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
			if row[i] = briefOr(s.Timescales[i], "undefined"); s.Timescales[i] != nil {
				row[i] += fmt.Sprintf(" (%s to %s)", briefOr(s.TimescalesLow[i], "0"), briefOr(s.TimescalesHigh[i], "∞"))
			}
		}
		table = append(table, row)
	}
	return table
}

func describePlateau(v *compare.Validation) string {
	if len(v.Plateaus) < 2 || v.Plateaus[1] == 0 {
		return "none: the slowest timescale does not level off over these lags"
	}
	return fmt.Sprintf("the slowest timescale is level, within its error bars, from lag %d on", v.Plateaus[1])
}
