package ranndy

import (
	"context"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/fit"
	"github.com/koopgrad/koopgrad/internal/text/usage"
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
	learner   *learner    // nil unless the first layer reads a learnt projection
	below     *candidate  // the first layer, if the objective's is a second one on top of it
	objective *objective
	scanned   []float64 // the best θ of the scan, if it is not the start
	searchCut bool      // the choice of a network was interrupted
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
	if p.Scales == inputScales && data.Schema().Field != nil {
		return nil, usage.Errorf("{Scales} input does not apply to a field, which is scaled as a whole")
	}
	r := &run{Problem: p}
	if p.Resumed != nil {
		if err := p.Resumed.Restore(&r.journal); err != nil {
			return nil, err
		}
	}
	if err := r.holdOut(ctx); err != nil {
		return nil, err
	}
	p.Log.History.Objective = "the trace score of all features"
	if p.ChoosesOnHeldOut() {
		p.Log.History.Objective = "held-out VAMP-2 of the leading functions"
	} else if p.Guarded && !p.EpochsGiven {
		p.Epochs = 0 // with nothing held out, tuning would only fit noise
	}
	if r.grows() {
		return r, r.afford([]int{r.narrowest(probeWidth)})
	}
	return r, r.afford(p.Hidden)
}

// afford checks that hidden layers fit in memory.
func (r *run) afford(hidden []int) error {
	// A weight is held as drawn, packed, and scaled in the model and in the one before tuning.
	const perWeight = 32
	size := fit.Size{Inputs: r.Data.Inputs.Frames.Dim(), Features: hidden[len(hidden)-1], Hidden: hidden, PerWeight: perWeight}
	return r.Budget.Afford(size, r.Log)
}

// holdOut plans the held-out blocks, and fits the linear model.
func (r *run) holdOut(ctx context.Context) (err error) {
	for {
		learns := learnsProjection(r.Problem)
		if learns {
			r.Split = fit.NewSplit(r.Problem, crossValidatesLearning(r.Problem))
		} else {
			r.Split = fit.NewSplit(r.Problem, crossValidates(r.Problem))
		}
		// The linear model may leave so few inputs that no projection is learnt after all.
		if r.linear, err = fit.Baseline(ctx, r.Problem); err != nil || learnsProjection(r.Problem) == learns {
			return err
		}
	}
}

// crossValidates reports whether every fold is held out in turn, or just one. That
// steadies the score of a trajectory, whose pairs are far from independent. With
// many inputs or features it costs too much.
func crossValidates(p *fit.Problem) bool {
	const inputs, width = 64, 1024
	return p.Guarded && !p.HoldOut &&
		p.Data.Inputs.Frames.Dim() <= inputs && (p.Hidden == nil || p.Hidden[len(p.Hidden)-1] <= width) &&
		(p.Data.Sequential() || p.Short())
}

// crossValidatesLearning is the same for a fit that must learn a projection for each fold.
// A sketch of wide inputs is made only once, without the first fold.
func crossValidatesLearning(p *fit.Problem) bool {
	return !p.HoldOut && !p.Wide() && p.Short()
}
