package main

import (
	"context"
	"fmt"

	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/study"
)

func (a *app) applyCommand() subcommand {
	return subcommand{
		name: "apply", operand: "MODEL",
		short: "evaluate a fitted model's functions on new data",
		long: `Evaluate a fitted model's functions on new data.

Usage:
  train apply MODEL --data FILE... --out FILE.npy|.csv [--lagged]

MODEL is a model.npz, or the folder that holds it. The data is read as the
model's own was: the same columns, periods and molecular features. The result
has a row per frame and a column per function, starting with the constant.`,
		examples: `  train apply runs/protein/model.npz --data new.xtc --out functions.npy
  train apply runs/flow --data end.npy --lagged --out end-functions.csv`,
		groups: []flagGroup{
			a.inputFlags().only("data"), a.fileFlags(),
			a.readingFlags().only("stride", "missing", "skip-missing", "transpose"), a.moleculeFlags().only("top"), a.textFlags(),
			a.runningFlags().without("seed", "precision"),
		},
		run: a.apply,
	}
}

func (a *app) apply(ctx context.Context, path string) error {
	table, err := study.Apply(ctx, path, a.data, a.lagged, a.spec.Job)
	if err != nil {
		return err
	}
	return a.showTable(table, phrase.Count(len(table.Names), "function")+" ("+phrase.Function(0)+" is the constant)")
}

func (a *app) featuresCommand() subcommand {
	return subcommand{
		name:  "features",
		short: "write the columns that a fit would read",
		long: `Write the columns that a fit would read, unscaled.

Usage:
  train features --data FILE... [--top FILE] [--features KIND] --out FILE.npy|.csv

The result has a row per frame. Lengths are in nm, and angles in radians. A CSV
file names its columns.`,
		examples: `  train features --data run.xtc --top protein.pdb --stride 50 --out contacts.npy
  train features --data run.dcd --top ala2.pdb --features dihedrals --out angles.csv
  train features --data COLVAR --columns 'd_*' --out distances.npy`,
		groups: []flagGroup{
			a.inputFlags().only("data"), a.fileFlags().without("lagged"),
			a.moleculeFlags(), a.readingFlags().without("start"), a.textFlags(), a.runningFlags().without("seed", "precision"),
		},
		run: func(ctx context.Context, _ string) error { return a.features(ctx) },
	}
}

func (a *app) features(ctx context.Context) error {
	table, err := study.Features(ctx, a.data, a.spec.Job)
	if err != nil {
		return err
	}
	return a.showTable(table, phrase.Count(len(table.Names), "column"))
}

func (a *app) showTable(table *study.Table, columns string) error {
	text := fmt.Sprintf("%s: %s of %s", a.spec.Out, phrase.Count(table.Rows, "row"), columns)
	if table.Skipped > 0 {
		text += ", with NaN in " + phrase.Count(table.Skipped, "skipped row")
	}
	p := startPage(table.Overview)
	p.Warnings(table.Warnings)
	p.Field("Saved", text)
	return a.console.Show(p)
}
