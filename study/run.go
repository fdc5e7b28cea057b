package study

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/compare"
	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/report"
	"github.com/koopgrad/koopgrad/internal/text/usage"
	"github.com/koopgrad/koopgrad/model"
	"github.com/koopgrad/koopgrad/study/internal/exhibit"
	"github.com/koopgrad/koopgrad/study/internal/outdir"
	"github.com/koopgrad/koopgrad/training"
)

// A Result is all that is known of one fit. It keeps its data open, for the labels
// and figures that it has yet to write, until it is closed.
type Result struct {
	Overview
	// Method and Tuning describe the model and how it was tuned, in a line each.
	Method, Tuning string
	// Spec is the one that was run, with the model, operator and outputs filled in.
	Spec Spec

	Model    *model.Model
	History  *training.History
	Analysis *analysis.Result
	Ensemble *compare.Variation // nil unless it was asked for
	// Patterns is nil unless the data is a field. It has a row for each output and a
	// column for each cell; see [analysis.Patterns] and [dataset.Field.Spread].
	Patterns *mat.Dense
	// Interrupted is set if the context ended before the fit or the ensemble did.
	Interrupted bool

	session *session
	input   *input
	saver   *checkpointer
	exhibit *exhibit.Study // nil without a report
	report  report.Files   // once it is drawn
}

// Run reads the data, fits a model and analyses it. If spec.Out names a folder, it
// keeps checkpoints there, and saves the result.
//
// If ctx ends, Run returns the best model so far, or the context's error if there is
// none yet. In a cluster all ranks call it, and rank 0 writes.
func Run(ctx context.Context, data Data, spec Spec) (*Result, error) {
	s, err := beginFits(data, &spec)
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(s.settleLag(), spec.checkFit()); err != nil {
		return nil, err
	}
	dir, err := s.claim(spec.Out, outdir.Fit)
	if finished, ok := errors.AsType[*outdir.FinishedError](err); ok && spec.Continue {
		return nil, usage.Advise("%s holds a finished run, so there is nothing to resume; add {Force} if a later fit there was killed", finished.Dir)
	} else if err != nil {
		return nil, err
	}
	r := &Result{Spec: spec, session: s, saver: s.newCheckpointer(dir)}
	var state []byte
	if dir != nil {
		defer dir.Discard()
		if state, err = r.saver.load(spec.Continue); err != nil {
			return nil, err
		}
	}
	state = s.place.Broadcast(state)
	r.saver.restorePBC()
	if r.input, err = s.openPairs(ctx); err != nil {
		return nil, err
	}
	if err := r.work(ctx, state, dir); err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

// Pairs returns the data that was fitted.
func (r *Result) Pairs() *dataset.Pairs { return r.input.pairs }

// Close releases the data. The exported fields stay valid.
func (r *Result) Close() { r.input.close() }

func (spec *Spec) checkFit() error {
	if err := cmp.Or(spec.checkModel(), spec.analysisConfig().Check(spec.Operator)); err != nil {
		return err
	}
	if spec.Outputs != 0 && spec.States > spec.Outputs {
		return usage.Errorf("{States} %d needs as many functions, but {Outputs} is %d", spec.States, spec.Outputs)
	}
	if spec.Continue && spec.Out == "" {
		return usage.Errorf("{Continue} needs {Out}, the folder of the interrupted fit")
	}
	return nil
}

// work fits from a checkpoint's state or from nil, analyses, and saves in dir unless
// that is nil.
func (r *Result) work(ctx context.Context, state []byte, dir *outdir.Dir) error {
	if err := r.fit(ctx, state); err != nil {
		return err
	}
	release := func() {}
	if dir != nil {
		release = r.rescue(ctx)
	}
	defer release()
	if err := r.analyse(ctx); err != nil {
		return err
	}
	ctx = context.WithoutCancel(ctx)
	if err := r.gather(ctx); err != nil {
		return err
	}
	r.session.place.Wait()
	if dir == nil {
		return nil
	}
	return r.save(ctx, dir, release)
}

func (r *Result) fit(ctx context.Context, state []byte) (err error) {
	r.Spec.settleOutputs(r.input)
	common := r.Spec.Common
	common.KeepInitial = common.KeepInitial || !r.Spec.NoReport && common.Operator != model.Koopman
	if common.Stage == nil {
		common.Stage = r.session.stage
	}
	common.Resume = state
	common.Checkpoint = func(state []byte) { r.saver.keep(state, ctx.Err() != nil) }
	if r.Model, r.History, err = r.Spec.estimate(ctx, r.input.pairs, common); err != nil {
		return err
	}
	r.Overview = r.session.overview(r.input)
	r.Method, r.Tuning = describeModel(r.Spec, r.History), describeTuning(r.History)
	notes, warnings := r.session.describePreparation(r.input.trajectories, r.Model.Operator)
	r.Notes = slices.Concat(r.Notes, notes, r.History.Notes)
	r.Warnings = slices.Concat(r.Warnings, warnings, r.History.Warnings)
	if r.History.Stop == training.Interrupted {
		r.interrupt("The fit was interrupted, and this is the best model so far.", "finishes it")
	}
	r.fitForecaster(ctx)
	if r.saver.state != nil {
		r.saver.keep(r.saver.state, ctx.Err() != nil)
	}
	return nil
}

// analyse completes a result. Only the ensemble heeds the end of ctx.
func (r *Result) analyse(ctx context.Context) (err error) {
	r.session.stage("estimating error bars")
	config := r.Spec.analysisConfig()
	config.History = r.History
	if r.Analysis, err = analysis.Analyze(context.WithoutCancel(ctx), r.Model, r.input.pairs, config); err != nil {
		return err
	}
	r.Model.Extent = r.Analysis.Extent
	r.Warnings = append(r.Warnings, r.Analysis.Warnings...)
	r.questionPooling()
	if err := r.findPatterns(context.WithoutCancel(ctx)); err != nil {
		return err
	}
	if r.Interrupted || r.Spec.Ensemble == 0 {
		return nil
	}
	r.Ensemble, err = compare.Ensemble(ctx, r.Model, r.input.pairs, r.Spec.estimator,
		compare.EnsembleConfig{Size: r.Spec.Ensemble, Seed: r.Spec.Seed, Progress: r.session.step})
	if err != nil && errors.Is(err, ctx.Err()) {
		r.interrupt("The model is finished, but the ensemble was interrupted.", "adds it")
		return nil
	}
	return err
}

func (r *Result) interrupt(what, remedy string) {
	r.Interrupted = true
	r.Warnings = append(r.Warnings, what+" "+r.session.again()+" "+remedy+".")
}

// again is the subject of a sentence that tells how to resume.
func (s *session) again() string {
	if len(s.Command.Words) > 0 {
		return "The same command with --resume"
	}
	return "The same run with Continue, in the folder where this one is saved,"
}
