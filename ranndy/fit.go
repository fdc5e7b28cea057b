package ranndy

import (
	"context"
	"slices"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/graph"
	"github.com/koopgrad/koopgrad/internal/fit"
	"github.com/koopgrad/koopgrad/internal/numeric/finite"
	"github.com/koopgrad/koopgrad/model"
	"github.com/koopgrad/koopgrad/training"
)

// Fit tunes a random network on the pairs, and solves for its output layer.
//
// If ctx ends, Fit returns the best model so far with the stop reason
// [training.Interrupted], or the context's error if there is none yet. A run that
// diverges returns its history with a [*training.DivergedError].
func Fit(ctx context.Context, data *dataset.Pairs, c Config) (*model.Model, *training.History, error) {
	r, err := newRun(ctx, data, c)
	if err != nil {
		return nil, nil, err
	}
	m, err := r.algorithm(ctx)
	return m, r.Log.History, err
}

// algorithm is the paper's Algorithm 1.
func (r *run) algorithm(ctx context.Context) (*model.Model, error) {
	// Draw the weights and biases, and choose ω⁽⁰⁾.
	start, err := r.initialise(ctx)
	if err != nil {
		return nil, err
	}
	// Until it converges: form Ψ₀ and Ψ₁, the covariances, the score and its
	// gradient (all one graph), and update ω.
	tuned, err := r.tune(ctx, start)
	if err != nil {
		return nil, err
	}
	// Solve the eigenproblem at ω*, and keep the leading functions.
	return r.solve(ctx, start, tuned)
}

// A run is one fit in progress.
type run struct {
	*fit.Problem
	linear    *fit.Linear // nil if there is no baseline
	objective *objective
	scanned   []float64 // the best θ of the scan, if there was one
	scanCut   bool      // the scan was interrupted
	journal   journal
}

func newRun(ctx context.Context, data *dataset.Pairs, c Config) (*run, error) {
	plan, err := c.plan()
	if err != nil {
		return nil, err
	}
	p, err := fit.New(ctx, data, plan, c.Common)
	if err != nil {
		return nil, err
	}
	// A weight is held as drawn, packed, and scaled in the model and in the one before tuning.
	size := fit.Size{Inputs: p.Data.Inputs.Frames.Dim(), Features: p.Hidden[len(p.Hidden)-1], Hidden: p.Hidden, PerWeight: 32}
	if err := p.Budget.Afford(size, p.Log); err != nil {
		return nil, err
	}
	r := &run{Problem: p}
	p.Split = fit.NewSplit(p, crossValidates(p))
	if p.Resumed != nil {
		if err := p.Resumed.Restore(&r.journal); err != nil {
			return nil, err
		}
	}
	p.Log.History.Objective = "the trace score of all features"
	if p.ChoosesOnHeldOut() {
		p.Log.History.Objective = "held-out VAMP-2 of the leading functions"
	} else if p.Guarded && !p.EpochsGiven {
		p.Epochs = 0 // with nothing held out, tuning would only fit noise
	}
	r.linear, err = fit.Baseline(ctx, p, slices.Contains(r.firstLayers(), fromComponents))
	return r, err
}

// crossValidates reports whether every fold is held out in turn, or just one. That
// steadies the score of a trajectory, whose pairs are far from independent. With
// many inputs it costs too much, and the components would leak between folds.
func crossValidates(p *fit.Problem) bool {
	const inputs, width, independentPairs = 64, 1024, 2000
	return p.Guarded && !p.HoldOut &&
		p.Data.Inputs.Frames.Dim() <= inputs && (p.Hidden == nil || p.Hidden[len(p.Hidden)-1] <= width) &&
		(p.Data.Sequential() || p.Data.Len() < independentPairs)
}

// solve fits the output layer, and completes the history.
func (r *run) solve(ctx context.Context, start []float64, tuned fit.Point) (*model.Model, error) {
	o, h, steady := r.objective, r.Log.History, context.WithoutCancel(ctx)
	omega, finer, ridge := o.net.split(tuned.X)
	h.Score, h.Omega, h.FirstLayer = tuned.Score, slices.Clone(omega), fromInputs
	if o.net.components != nil {
		h.FirstLayer = fromComponents
	}
	r.recordScales(finer)

	if r.ChoosesOnHeldOut() {
		h.HeldOutScore = &tuned.Score
	}
	final := func(ctx context.Context, spans []graph.Span) (*model.Model, error) {
		return o.model(ctx, tuned.X, spans)
	}
	if yields, err := r.yieldsToLinear(steady, tuned); err != nil {
		return nil, err
	} else if yields {
		r.Log.Note("the tuned network did not clearly beat the linear model on the held-out blocks (%.4f against %.4f), so the linear model is the result", tuned.Score, r.linear.HeldOut)
		h.Score, h.HeldOutScore, h.FirstLayer, ridge = r.linear.HeldOut, h.LinearHeldOutScore, "linear", &r.linear.Ridge
		final = func(ctx context.Context, spans []graph.Span) (*model.Model, error) {
			return fit.LinearModel(ctx, r.Problem, spans, ridge)
		}
	} else if !r.ChoosesOnHeldOut() && r.Split != nil {
		v, err := o.verdict(steady, tuned.X)
		if err != nil {
			return nil, err
		}
		h.HeldOutScore = finite.OrNil(v.HeldOut)
	}
	m, err := fit.Finish(ctx, r.Problem, final)
	if err != nil {
		return nil, err
	}
	h.Ridge = *ridge
	if r.Log.KeepInitial {
		if h.Initial, err = o.model(steady, slices.Clone(start), r.Sample()); err != nil {
			return nil, err
		}
	}
	if h.Stop == training.Interrupted {
		err = r.Checkpoints.Save(r.journal)
	}
	return m, err
}

// yieldsToLinear reports whether the linear model is to be the result.
func (r *run) yieldsToLinear(ctx context.Context, tuned fit.Point) (bool, error) {
	if !r.ChoosesOnHeldOut() || r.Epochs == 0 || r.linear == nil {
		return false, nil
	}
	chance := 2 * r.Split.Chance // the network is the best of many tries
	if gain := tuned.Score - r.linear.HeldOut; gain < 0 || gain > chance {
		return gain < 0, nil
	}
	v, err := r.objective.verdict(ctx, tuned.X)
	return !v.Beats(r.linear.Verdict, chance), err
}

func (r *run) recordScales(finer []float64) {
	switch net := r.objective.net; net.scales {
	case layerScales:
		r.Log.History.LayerScales = slices.Clone(finer)
	case inputScales:
		r.Log.History.InputScales = make([]float64, r.Data.Frames().Dim())
		for j, column := range net.inputs.Columns {
			r.Log.History.InputScales[column] = finer[net.scaleOf[j]]
		}
	}
}
