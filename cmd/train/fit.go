package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/cmd/train/internal/outdir"
	"github.com/koopgrad/koopgrad/compare"
	"github.com/koopgrad/koopgrad/internal/text/usage"
	"github.com/koopgrad/koopgrad/model"
	"github.com/koopgrad/koopgrad/training"
)

func (a *app) fitCommand() subcommand {
	return subcommand{
		name: "train",
		long: `Find the slow and coherent behaviour of a dynamical system from trajectories.

Usage:
  train --data FILE... --lag K [flags] --out DIR
  train --x FILE --y FILE [flags] --out DIR
  train --system NAME [flags] --out DIR

A file is a text table (CSV, PLUMED COLVAR, .xvg), an array (.npy, .npz, .mat)
or a molecular trajectory (.dcd, .xtc, .pdb, .gro). Nothing needs tuning. DIR
gets report.html, result.json and model.npz.`,
		examples: `  train --system graphon --out runs/graphon
  train --data COLVAR --columns 'd_*' --lag 2 --out runs/plumed
  train --data angles-*.csv --periodic phi,psi --lag 2 --out runs/angles
  train --data run.xtc --top protein.pdb --lag 50 --states 2 --out runs/protein
  train --x start.npy --y end.npy --outputs 9 --clusters 9 --out runs/flow`,
		groups: []flagGroup{
			a.inputFlags(), a.folderFlags(), a.modelFlags(), a.analysisFlags(),
			a.readingFlags(), a.moleculeFlags(), a.textFlags(),
			a.networkFlags(), a.tuningFlags(), a.vampnetFlags(), a.runningFlags(),
		},
		shared: true,
		run:    func(ctx context.Context, _ string) error { return a.fit(ctx) },
	}
}

// An outcome is all that is known of one fit.
type outcome struct {
	*input
	model       *model.Model
	history     *training.History
	analysis    *analysis.Result // nil at first
	ensemble    *compare.Variation
	interrupted bool
	warnings    []string
	notes       []string
}

// fit is the main job: read, fit, analyse, write.
func (a *app) fit(ctx context.Context) error {
	if err := a.checkFit(); err != nil {
		return err
	}
	dir, err := a.claim(outdir.Fit)
	if finished, ok := errors.AsType[*outdir.FinishedError](err); ok && a.resume {
		return fmt.Errorf("%s holds a finished run, so there is nothing to resume; add --force if a later fit there was killed", finished.Dir)
	} else if err != nil {
		return err
	}
	common, saver := a.commonConfig(), a.newCheckpointer(dir)
	common.KeepInitial = !a.noReport
	common.Progress, common.Stage = a.showEpoch, a.console.Stage
	common.Checkpoint = func([]byte) {}
	if a.job.root() {
		defer dir.Discard()
		if a.resume {
			dir.Sweep()
		}
		common.Checkpoint = func(state []byte) { saver.keep(state, ctx.Err() != nil) }
		if common.Resume, err = saver.load(); err != nil {
			return err
		}
	}
	common.Resume = a.job.broadcast(common.Resume)

	o := new(outcome)
	if o.input, err = a.openPairs(ctx); err != nil {
		return err
	}
	defer o.close()
	common.Outputs = a.settleOutputs(o.input)
	if o.model, o.history, err = a.estimate(ctx, o.pairs, common); err != nil {
		return err
	}
	if saver.state != nil {
		saver.keep(saver.state, ctx.Err() != nil)
	}
	o.notes, o.warnings = slices.Concat(o.pairs.Notes(), o.history.Notes), slices.Concat(o.pairs.Warnings(), o.history.Warnings)
	if o.interrupted = o.history.Stop == training.Interrupted; o.interrupted {
		o.warnings = append(o.warnings, "The fit was interrupted, and this is the best model so far. The same command with --resume finishes it.")
	}
	release := a.rescue(ctx, o, saver)
	defer release()
	if err := a.analyse(ctx, o); err != nil {
		return err
	}
	return a.saveFit(context.WithoutCancel(ctx), o, dir, saver, release)
}

func (a *app) checkFit() error {
	if a.command.Flags().NFlag() == 0 {
		return usage.Errorf("give an input and a folder, as in: train --system graphon --out runs/graphon")
	}
	if err := a.checkInput(); err != nil {
		return err
	}
	if err := cmp.Or(a.checkModel(), a.analysisConfig().Check(a.common.Operator)); err != nil {
		return err
	}
	if a.common.Outputs != 0 && a.states > a.common.Outputs {
		return usage.Errorf("--states %d needs as many functions, but --outputs is %d", a.states, a.common.Outputs)
	}
	return nil
}

// settleOutputs raises the default number of functions to what the input and
// the analysis call for.
func (a *app) settleOutputs(in *input) int {
	const usual, molecular, mostForClusters = 5, 10, 12
	if a.common.Outputs == 0 {
		a.common.Outputs = max(usual, a.states, min(a.clusters, mostForClusters))
		if in.described().Schema().Molecule != nil {
			a.common.Outputs = max(a.common.Outputs, molecular)
		}
	}
	return a.common.Outputs
}

// claim checks --out on rank 0. The other ranks get nil.
func (a *app) claim(kind outdir.Kind) (*outdir.Dir, error) {
	if a.out == "" {
		return nil, usage.Errorf("--out DIR is missing: name a folder for the results")
	}
	if !a.job.root() {
		return nil, nil
	}
	return outdir.Claim(a.out, kind, a.force, a.inputFiles())
}

func (a *app) analysisConfig() analysis.Config {
	return analysis.Config{Clusters: a.clusters, States: a.states, Seed: a.common.Seed, Brief: a.noReport && !a.importance}
}

// analyse completes an outcome. Only the ensemble heeds a signal.
func (a *app) analyse(ctx context.Context, o *outcome) (err error) {
	a.console.Stage("estimating error bars")
	config := a.analysisConfig()
	config.History = o.history
	if o.analysis, err = analysis.Analyze(context.WithoutCancel(ctx), o.model, o.pairs, config); err != nil {
		return err
	}
	o.warnings = append(o.warnings, o.analysis.Warnings...)
	if o.interrupted || a.ensemble == 0 {
		return nil
	}
	o.ensemble, err = compare.Ensemble(ctx, o.model, o.pairs, a.estimator,
		compare.EnsembleConfig{Size: a.ensemble, Seed: a.common.Seed, Progress: a.showStudy})
	if errors.Is(err, context.Canceled) {
		o.interrupted = true
		o.warnings = append(o.warnings, "The model is finished, but the ensemble was interrupted. The same command with --resume adds it.")
		return nil
	}
	return err
}

// showStudy reports the progress of a study made of many fits.
func (a *app) showStudy(p compare.Progress) {
	if p.Done < p.Total {
		a.console.Step(p.Done, p.Total, fmt.Sprintf("fit %d of %d: %s", p.Done+1, p.Total, p.Label))
	}
}
