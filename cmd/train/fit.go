package main

import (
	"cmp"
	"context"
	"fmt"

	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/internal/text/usage"
	"github.com/koopgrad/koopgrad/study"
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
			a.inputFlags(), a.folderFlags(), a.modelFlags(), a.analysisFlags(), a.stateFlags(),
			a.readingFlags(), a.moleculeFlags(), a.textFlags(),
			a.networkFlags(), a.tuningFlags(), a.vampnetFlags(), a.runningFlags(),
		},
		shared: true,
		run:    func(ctx context.Context, _ string) error { return a.fit(ctx) },
	}
}

// fit is the main job.
func (a *app) fit(ctx context.Context) error {
	if a.command.Flags().NFlag() == 0 {
		return usage.Errorf("give an input and a folder, as in: train --system graphon --out runs/graphon")
	}
	if err := cmp.Or(a.checkInput(), a.checkModel(), a.checkFolder()); err != nil {
		return err
	}
	a.spec.Progress = a.showEpoch
	result, err := study.Run(ctx, a.data, a.spec)
	if err != nil {
		return err
	}
	defer result.Close()
	if !a.job.Root() {
		return nil
	}
	return a.console.Show(a.summary(result))
}

// showEpoch reports the progress of a fit.
func (a *app) showEpoch(e training.Epoch) {
	text := fmt.Sprintf("epoch %d  score %.4f", e.Epoch, e.Score)
	if len(e.Omega) > 0 {
		text += "  ω = " + phrase.Join(e.Omega, phrase.Brief)
	}
	a.console.Step(e.Epoch, e.Limit, text)
}
