package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/cmd/train/internal/console"
	"github.com/koopgrad/koopgrad/cmd/train/internal/outdir"
	"github.com/koopgrad/koopgrad/cmd/train/internal/rows"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/internal/text/usage"
	"github.com/koopgrad/koopgrad/model"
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
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		path = filepath.Join(path, "model.npz")
	}
	format, err := a.checkTable(path)
	if err != nil {
		return err
	}
	m, err := model.Load(path)
	if err != nil {
		return err
	}
	m.Threads, a.reading.Like = a.threads, &m.Schema
	in, err := a.open(ctx, a.job)
	if err != nil {
		return err
	}
	defer in.close()
	layout, warnings := in.layout(), in.trajectories.Warnings()
	if warning, err := analysis.Outside(ctx, m, layout); err != nil {
		return err
	} else if warning != "" {
		warnings = append(warnings, warning)
	}
	names := make([]string, len(m.Values))
	for i := range names {
		names[i] = "phi" + strconv.Itoa(i+1)
	}
	err = a.writeTable(layout, format, names, func(emit func(int, *mat.Dense) error) error { return m.Stream(ctx, layout, a.lagged, emit) })
	if err != nil {
		return err
	}
	p := a.startPage(in, in.trajectories.Notes())
	return a.showTable(p, layout, phrase.Count(len(names), "function")+" ("+phrase.Function(0)+" is the constant)", warnings)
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
			a.moleculeFlags(), a.readingFlags(), a.textFlags(), a.runningFlags().without("seed", "precision"),
		},
		run: func(ctx context.Context, _ string) error { return a.features(ctx) },
	}
}

func (a *app) features(ctx context.Context) error {
	format, err := a.checkTable()
	if err != nil {
		return err
	}
	in, err := a.open(ctx, a.job)
	if err != nil {
		return err
	}
	defer in.close()
	layout, names, warnings := in.layout(), in.trajectories.Schema().Columns, in.trajectories.Warnings()
	if len(a.data) > 1 {
		warnings = append(warnings, "The files now follow each other in one table, and a fit of that table would pair frames across their seams. "+
			"To keep them apart, convert each file by itself.")
	}
	if err := a.writeTable(layout, format, names, layout.Values(ctx)); err != nil {
		return err
	}
	return a.showTable(a.startPage(in, in.trajectories.Notes()), layout, phrase.Count(len(names), "column"), warnings)
}

// checkTable checks the flags of a command that turns --data into one file.
func (a *app) checkTable(otherInputs ...string) (rows.Format, error) {
	if len(a.data) == 0 {
		return "", usage.Errorf("--data FILE is missing")
	}
	if a.out == "" {
		return "", usage.Errorf("--out is missing: name a .npy or .csv file")
	}
	format, err := rows.FormatOf(a.out)
	if err != nil {
		return "", err
	}
	return format, outdir.CheckFile(a.out, slices.Concat(a.inputFiles(), otherInputs))
}

// writeTable streams a table into --out.
func (a *app) writeTable(layout *rows.Layout, format rows.Format, names []string, source rows.Source[*mat.Dense]) error {
	a.console.Stage("writing " + a.out)
	return outdir.WriteFile(a.out, func(w io.Writer) error {
		return layout.WriteTable(w, format, names, func(emit func(int, *mat.Dense) error) error {
			return source(func(first int, piece *mat.Dense) error {
				a.console.Advance(first, layout.Len())
				return emit(first, piece)
			})
		})
	})
}

func (a *app) showTable(p *console.Page, layout *rows.Layout, columns string, warnings []string) error {
	text := fmt.Sprintf("%s: %s of %s", a.out, phrase.Count(layout.Rows(), "row"), columns)
	if skipped := layout.Rows() - layout.Len(); skipped > 0 {
		text += ", with NaN in " + phrase.Count(skipped, "skipped row")
	}
	p.Warnings(warnings)
	p.Field("Saved", text)
	return a.console.Show(p)
}
