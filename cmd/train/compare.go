package main

import (
	"cmp"
	"context"
	"fmt"

	"github.com/koopgrad/koopgrad/cmd/train/internal/console"
	"github.com/koopgrad/koopgrad/compare"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/study"
)

func (a *app) compareCommand() subcommand {
	return subcommand{
		name: "compare", operand: "EXPERIMENT", choices: compare.Experiments(),
		short: "run many fits, to compare models and settings",
		long: `Run many fits on one input, to compare models and settings.

Usage:
  train compare EXPERIMENT INPUT [flags] --out DIR

Experiments:
  learning-rate   RaNNDy and the VAMPnet over a range of rates and schedules
  runtime         time and memory to reach a held-out score, for each model
  activations     RaNNDy with each activation
  optimizers      RaNNDy with each optimiser
  distributions   RaNNDy's score for each distribution of weights and biases
  surface         RaNNDy's score over ω_W and ω_b, with the optimiser's path

The flags of a fit set what the experiment does not vary. DIR gets report.html,
compare.json, compare.csv and summary.csv.`,
		examples: `  train compare learning-rate --system graphon --preset paper --out runs/rates
  train compare runtime --data run.npy --lag 10 --seeds 5 --out runs/runtime
  train compare activations --system ou --activations tanh,sin --out runs/sin`,
		groups: []flagGroup{
			a.inputFlags(), a.folderFlags().without("resume"), a.experimentFlags(),
			a.modelFlags().without("model"), a.readingFlags(), a.moleculeFlags(), a.textFlags(),
			a.networkFlags(), a.tuningFlags().without("hold-out"), a.vampnetFlags(), a.runningFlags(),
		},
		shared: true,
		run:    a.compare,
	}
}

// varied lists the flags of a fit that each experiment sets by itself.
var varied = map[string][]string{
	"learning-rate": {"lr", "schedule"},
	"activations":   {"activation"},
	"optimizers":    {"optimizer"},
	"distributions": {"weight-init", "bias-init"},
}

func (a *app) compare(ctx context.Context, experiment string) error {
	if err := cmp.Or(a.checkInput(), a.checkExperiment(experiment), a.checkFolder()); err != nil {
		return err
	}
	c, err := study.Compare(ctx, experiment, a.data, a.spec, a.experiment)
	if err != nil || !a.job.Root() {
		return err
	}
	p, result := startPage(c.Overview), c.Result
	for _, note := range result.Notes {
		p.Field("Note", console.Sentence(note))
	}
	p.Fieldf("Compared", "%s: %s with %s", experiment, phrase.Count(len(result.Runs), "fit"), phrase.Count(len(result.Seeds), "seed"))
	p.Field("Score", result.Score)
	if result.Target != nil {
		p.Fieldf("Target", "a held-out score of %.3f", *result.Target)
	}
	if result.Surface != nil {
		p.Field("Surface", describeSurface(result.Surface))
	}
	p.Table(comparisonTable(result))
	a.endPage(p, c.Overview)
	return a.console.Show(p)
}

// checkExperiment refuses the flags that an experiment would ignore.
func (a *app) checkExperiment(experiment string) error {
	owners := [][2]string{
		{"rates", "learning-rate"}, {"schedules", "learning-rate"}, {"activations", "activations"},
		{"optimizers", "optimizers"}, {"grid", "surface"}, {"target", "runtime"},
	}
	for _, o := range owners {
		if flag, owner := o[0], o[1]; owner != experiment && a.given(flag) {
			return a.refuse("applies only to the experiment "+owner, flag)
		}
	}
	if experiment != "learning-rate" && experiment != "runtime" {
		if err := a.refuse("is for the VAMPnet, which the experiment "+experiment+" does not fit", a.vampnetFlags().names()...); err != nil {
			return err
		}
	}
	return a.refuse("is what the experiment "+experiment+" varies", varied[experiment]...)
}

func describeSurface(s *compare.Surface) string {
	var best *compare.Spread
	place := ""
	for i, row := range s.Scores {
		for j, score := range row {
			if score != nil && (best == nil || score.Median > best.Median) {
				best, place = score, fmt.Sprintf("ω = %s, %s", phrase.Brief(s.Weights[i]), phrase.Brief(s.Biases[j]))
			}
		}
	}
	if best == nil {
		return "no point of the grid gave a score"
	}
	return fmt.Sprintf("%s, on a grid of %d × %d; highest at %s: %.3f", s.Objective, len(s.Weights), len(s.Biases), place, best.Median)
}

// comparisonTable gives medians, and the range of the held-out score.
func comparisonTable(c *compare.Comparison) [][]string {
	median := func(s *compare.Spread, format func(float64) string) string {
		if s == nil {
			return ""
		}
		return format(s.Median)
	}
	score := func(v float64) string { return phrase.Fixed(v, 3) }
	table := [][]string{{"fit", "held-out", "over seeds", "training", "seconds", "to target", "MiB", ""}}
	for _, s := range c.Summaries {
		var spread, remark string
		if s.HeldOut != nil && s.Runs > 1 {
			spread = score(s.HeldOut.Min) + " to " + score(s.HeldOut.Max)
		}
		switch {
		case s.Diverged > 0:
			remark = fmt.Sprintf("%d of %d diverged", s.Diverged, s.Runs)
		case s.Failed > 0:
			remark = fmt.Sprintf("%d of %d failed", s.Failed, s.Runs)
		case c.Target != nil && s.Reached < s.Runs:
			remark = fmt.Sprintf("%d of %d missed the target", s.Runs-s.Reached, s.Runs)
		}
		table = append(table, []string{
			s.Label, median(s.HeldOut, score), spread, median(s.Training, score), median(s.Seconds, phrase.Brief), median(s.SecondsToTarget, phrase.Brief),
			median(s.PeakBytes, func(bytes float64) string { return phrase.Brief(bytes / (1 << 20)) }), remark,
		})
	}
	return table
}
