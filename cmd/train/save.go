package main

import (
	"context"
	"fmt"
	"io"
	"maps"
	"runtime"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/cmd/train/internal/exhibit"
	"github.com/koopgrad/koopgrad/cmd/train/internal/outdir"
	"github.com/koopgrad/koopgrad/cmd/train/internal/rows"
	"github.com/koopgrad/koopgrad/cmd/train/internal/shell"
	"github.com/koopgrad/koopgrad/internal/report"
)

// saveFit writes a fit's files, and then its summary. It calls release when the
// slow work is done, and it needs the folder to itself.
func (a *app) saveFit(ctx context.Context, o *outcome, dir *outdir.Dir, saver *checkpointer, release func()) error {
	var study *exhibit.Study
	if !a.noReport {
		a.console.Stage("drawing the report")
		runtime.GC() // so that the figures reuse the memory of the fit
		study = &exhibit.Study{
			Data: o.pairs, Files: a.data, System: o.system, Model: o.model, History: o.history, Analysis: o.analysis,
			Config: a.analysisConfig(), Threads: a.threads, Memory: a.memory,
		}
		if err := study.Gather(ctx); err != nil {
			return err
		}
	}
	if a.job.wait(); !a.job.root() {
		return nil
	}
	if err := dir.Stage("model.npz", o.model.Write); err != nil {
		return err
	}
	if err := a.stageLabels(ctx, o, dir); err != nil {
		return err
	}
	files := report.Files{}
	if study != nil {
		page, structures, missing := study.Assemble(ctx)
		o.warnings = append(o.warnings, missing...)
		page.Run, page.TimeUnit, page.Ensemble = a.reportRun(o.input, o.warnings, o.notes), a.timeUnit(o.input), o.ensemble
		page.Facts = append(page.Facts, a.fitFacts(o)...)
		maps.Copy(files, structures)
		maps.Copy(files, a.draw(page.Render, &o.warnings))
	}
	release()
	if err := stageAll(dir, files); err != nil {
		return err
	}
	if o.interrupted {
		if err := saver.stage(dir); err != nil {
			return err
		}
	}
	if err := dir.Commit(a.result(o, dir.Staged())); err != nil {
		return err
	}
	return a.console.Show(a.summary(o, dir.Staged()))
}

// draw renders a report, unless there is to be none. Results are worth more than
// their figures, so a failure to draw only adds a warning.
func (a *app) draw(render func() (report.Files, error), warnings *[]string) report.Files {
	if a.noReport {
		return nil
	}
	files, err := render()
	if err != nil {
		*warnings = append(*warnings, fmt.Sprintf("The report could not be drawn: %v.", err))
	}
	return files
}

func stageAll(dir *outdir.Dir, files report.Files) error {
	for _, name := range slices.Sorted(maps.Keys(files)) {
		if err := dir.StageBytes(name, files[name]); err != nil {
			return err
		}
	}
	return nil
}

// reportRun describes the run at the head and the foot of a report.
func (a *app) reportRun(in *input, warnings, notes []string) report.Run {
	return report.Run{
		Input: in.name, Command: shell.Join(a.repeat()), Version: release(),
		Facts:    []report.Fact{{Name: "Data", Value: a.describeData(in)}, {Name: "Columns", Value: describeColumns(in.described().Schema())}},
		Warnings: warnings, Notes: notes, Threads: a.threads,
	}
}

func (a *app) fitFacts(o *outcome) []report.Fact {
	return []report.Fact{
		{Name: "Model", Value: a.describeModel(o)},
		{Name: "Tuning", Value: describeTuning(o.history)},
		{Name: "Seed", Value: strconv.FormatUint(a.common.Seed, 10)},
	}
}

// stageLabels writes the clusters and the states of every frame, if they were
// asked for.
func (a *app) stageLabels(ctx context.Context, o *outcome, dir *outdir.Dir) error {
	clusters, states := o.analysis.Clusters, o.analysis.States
	if a.states == 0 {
		states = nil
	}
	if clusters == nil && states == nil {
		return nil
	}
	whole := o.input
	if a.job.size() > 1 { // This rank holds only its own part.
		var err error
		if whole, err = a.open(ctx, ranks{}); err != nil {
			return err
		}
		defer whole.close()
	}
	layout := whole.layout()
	if clusters != nil {
		err := dir.Stage("clusters.npy", func(w io.Writer) error {
			return layout.WriteLabels(w, func(emit func(int, []int) error) error { return clusters.Label(ctx, o.model, layout, emit) })
		})
		if err != nil {
			return err
		}
	}
	if states == nil {
		return nil
	}
	err := dir.Stage("states.npy", func(w io.Writer) error {
		return layout.WriteLabels(w, func(emit func(int, []int) error) error { return states.Label(ctx, o.model, layout, emit) })
	})
	if err != nil {
		return err
	}
	return dir.Stage("memberships.npy", func(w io.Writer) error {
		return layout.WriteTable(w, rows.NPY, make([]string, len(states.Populations)), func(emit func(int, *mat.Dense) error) error {
			return o.model.Stream(ctx, layout, false, func(first int, f *mat.Dense) error { return emit(first, states.Memberships(f)) })
		})
	})
}
