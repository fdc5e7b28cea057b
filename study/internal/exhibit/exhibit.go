// Package exhibit gathers what a fit's report shows: the analysis before and
// after tuning, what is known exactly of a built-in system, and the states of a
// molecule.
package exhibit

import (
	"context"
	"fmt"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/molecule"
	"github.com/koopgrad/koopgrad/internal/report"
	"github.com/koopgrad/koopgrad/model"
	"github.com/koopgrad/koopgrad/systems"
	"github.com/koopgrad/koopgrad/training"
)

// A Study is a finished fit and its data.
type Study struct {
	Data     *dataset.Pairs
	System   *systems.System // nil for the user's own data
	Model    *model.Model
	History  *training.History
	Analysis *analysis.Result
	Config   analysis.Config // that Analysis was made with
	Threads  int
	Memory   int64

	initial   *analysis.Result
	landscape *report.Landscape
	origins   []molecule.FrameID // of the pairs of Analysis.Sample
}

// Gather does the part of the work that needs the data of every rank. All
// ranks must call it, and rank 0 may then call Assemble.
func (s *Study) Gather(ctx context.Context) (err error) {
	if s.Data.Schema().Molecule != nil {
		s.origins = s.locateSample()
	}
	if s.landscape, err = s.gatherLandscape(ctx); err != nil {
		return err
	}
	if s.History.Initial == nil || len(s.History.Epochs) < 2 {
		return nil
	}
	config := analysis.Config{Clusters: s.Config.Clusters, Seed: s.Config.Seed, Brief: true}
	s.initial, err = analysis.Analyze(ctx, s.History.Initial, s.Data, config)
	return err
}

// Assemble returns the report's input, with its Run still empty, and the files
// of structures that it refers to. A part that fails is left out, with a warning.
func (s *Study) Assemble(ctx context.Context) (page *report.Fit, structures report.Files, warnings []string) {
	h := s.History
	page = &report.Fit{
		Model: s.Model.Kind, Operator: string(s.Model.Operator),
		Lag: float64(s.Data.Lag()) * s.Data.Dt(), Columns: s.Data.Schema().Columns,
		Analysis: s.Analysis, Initial: s.initial, Rejected: h.Rejected, Landscape: s.landscape,
		TrainingScore: &h.TrainingScore, HeldOutScore: h.HeldOutScore, LinearHeldOutScore: h.LinearHeldOutScore,
		Objective: h.Objective, Stop: string(h.Stop),
	}
	if f := s.Model.Forecaster; f != nil {
		page.Skill = &f.Skill
	}
	for _, e := range h.Epochs {
		page.Epochs = append(page.Epochs, report.Epoch{Number: e.Epoch, Score: e.Score, Omega: e.Omega})
	}
	if d := s.Analysis.Densities; d != nil {
		page.Transition = d.Transition(d.Rank)
	}
	lacks := func(part string, err error) {
		if err != nil {
			warnings = append(warnings, fmt.Sprintf("The report lacks %s: %v.", part, err))
		}
	}
	var err error
	if s.Data.Sequential() {
		page.Trace, err = s.trace(ctx)
		lacks("the functions over time", err)
	}
	if s.System != nil {
		lacks("the system's own figures", s.addSystem(ctx, page))
	}
	if s.origins != nil {
		page.States, structures, err = s.molecularStates(ctx)
		lacks("the molecule's states", err)
	}
	return page, structures, warnings
}
