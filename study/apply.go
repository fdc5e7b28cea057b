package study

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/internal/text/usage"
	"github.com/koopgrad/koopgrad/model"
	"github.com/koopgrad/koopgrad/study/internal/outdir"
	"github.com/koopgrad/koopgrad/study/internal/rows"
)

// A Table describes a .npy or .csv file that has a row for each frame of the data.
type Table struct {
	Overview
	// Names are those of its columns.
	Names []string
	// Rows counts its rows, and Skipped those that hold NaN for a missing frame.
	Rows, Skipped int
}

// Apply writes a stored model's functions of some trajectories to the file job.Out.
// The path is that of a model.npz, or of its folder. The data is read as the model's
// own was. If lagged is set, the functions are those of the end points.
func Apply(ctx context.Context, path string, data Data, lagged bool, job Job) (*Table, error) {
	path = modelFile(path)
	s, format, err := beginTable(data, job, path)
	if err != nil {
		return nil, err
	}
	m, err := model.Load(path)
	if err != nil {
		return nil, err
	}
	m.Threads, s.data.Options.Like = s.threads, &m.Schema
	in, err := s.open(ctx)
	if err != nil {
		return nil, err
	}
	defer in.close()
	layout, table := in.layout(), &Table{Overview: s.overview(in), Names: make([]string, len(m.Values))}
	for i := range table.Names {
		table.Names[i] = "phi" + strconv.Itoa(i+1)
	}
	if warning, err := analysis.Outside(ctx, m, layout); err != nil {
		return nil, err
	} else if warning != "" {
		table.Warnings = append(table.Warnings, warning)
	}
	return s.writeTable(table, layout, format, func(emit func(int, *mat.Dense) error) error { return m.Stream(ctx, layout, lagged, emit) })
}

// Features writes the columns that a fit of some trajectories would read, unscaled,
// to the file job.Out.
func Features(ctx context.Context, data Data, job Job) (*Table, error) {
	s, format, err := beginTable(data, job)
	if err != nil {
		return nil, err
	}
	in, err := s.open(ctx)
	if err != nil {
		return nil, err
	}
	defer in.close()
	layout, table := in.layout(), &Table{Overview: s.overview(in), Names: in.trajectories.Schema().Columns}
	if len(data.Files) > 1 {
		table.Warnings = append(table.Warnings, "The files now follow each other in one table, and a fit of that table would pair frames across their seams. "+
			"To keep them apart, convert each file by itself.")
	}
	return s.writeTable(table, layout, format, layout.Values(ctx))
}

// modelFile takes a folder to mean the model in it.
func modelFile(path string) string {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return filepath.Join(path, "model.npz")
	}
	return path
}

// beginTable starts a job that turns trajectories into one file, in one process.
func beginTable(data Data, job Job, otherInputs ...string) (*session, rows.Format, error) {
	if !data.trajectories() {
		return nil, "", usage.Errorf("{Files} is missing")
	}
	if job.Out == "" {
		return nil, "", usage.Errorf("{Out} is missing: name a .npy or .csv file")
	}
	format, err := rows.FormatOf(job.Out)
	if err != nil {
		return nil, "", err
	}
	data.Options.Cluster = nil
	s, err := begin(data, job)
	if err != nil {
		return nil, "", err
	}
	return s, format, outdir.CheckFile(job.Out, slices.Concat(data.paths(), otherInputs))
}

// writeTable streams a table into the job's file, and completes its description.
func (s *session) writeTable(table *Table, layout *rows.Layout, format rows.Format, source rows.Source[*mat.Dense]) (*Table, error) {
	s.stage("writing " + s.Out)
	err := outdir.WriteFile(s.Out, func(w io.Writer) error {
		return layout.WriteTable(w, format, table.Names, func(emit func(int, *mat.Dense) error) error {
			return source(func(first int, piece *mat.Dense) error {
				s.advance(first, layout.Len())
				return emit(first, piece)
			})
		})
	})
	if err != nil {
		return nil, err
	}
	table.Rows, table.Skipped = layout.Rows(), layout.Rows()-layout.Len()
	table.Files = []string{filepath.Base(s.Out)}
	return table, nil
}
