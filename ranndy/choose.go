package ranndy

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/internal/fit"
)

const (
	// fewInputs are covered well by random directions. A projection would only squeeze
	// out those that matter nonlinearly, such as the position along a jet.
	fewInputs = 4
	// fixedComponents is the number of linear functions that a first layer reads, if it
	// is told to read components.
	fixedComponents = 10
	// mostMetricOutputs are as many as a small batch can tell apart.
	mostMetricOutputs = 32
	// startRidge is where the search for a ridge begins.
	startRidge = 1e-4
	// blindRidge is used when no pairs can be held out to choose one.
	blindRidge = 0.1
)

// scans reports whether a coarse scan of the scale comes before the tuning.
func (r *run) scans() bool {
	return r.ChoosesOnHeldOut() && r.Epochs > 0 && (r.Omega == nil || r.Optimizer == lbfgs)
}

// choosesFirstLayer reports whether the first layer may read something else than the inputs.
func choosesFirstLayer(p *fit.Problem) bool {
	return p.FirstLayer == automatic && p.Guarded && p.Epochs > 0 && p.Omega == nil &&
		p.Scales != inputScales && p.Data.Inputs.Frames.Dim() > fewInputs
}

// learnsProjection reports whether each held-out fold gets a projection of its own.
func learnsProjection(p *fit.Problem) bool {
	return p.FirstLayer == fromMetric || p.Revision > 0 && choosesFirstLayer(p)
}

// grows reports whether the fit chooses its width and depth.
func (r *run) grows() bool { return r.Grows && r.scans() && r.Omega == nil }

// initialise draws the network, and returns the θ to start from.
func (r *run) initialise(ctx context.Context) (theta []float64, err error) {
	best, err := r.choose(ctx)
	if fit.Stopped(err) && best.net != nil {
		r.searchCut = true
	} else if err != nil {
		return nil, err
	}
	r.below = best.below
	if r.objective, err = newObjective(r.Problem, best.net); err != nil {
		return nil, err
	}
	omega := r.omegaAt(best.scale)
	if r.scans() && r.Omega != nil {
		r.scanned = best.net.parameters(omega, best.Ridge)
	}
	if r.Omega != nil {
		omega = r.Omega
	}
	theta = best.net.parameters(omega, blindRidge)
	switch _, _, ridge := best.net.split(theta); {
	case r.Ridge != nil:
		*ridge = *r.Ridge
	case r.Split != nil:
		judge, err := r.objective.look(context.WithoutCancel(ctx), theta)
		if err != nil {
			return nil, err
		}
		*ridge = judge.Best(best.Ridge).Ridge
	}
	return theta, nil
}

// choose settles what the first layer reads, the scale, the width and the depth. If
// ctx ends, it returns the best so far with the error.
func (r *run) choose(ctx context.Context) (best candidate, err error) {
	nets, err := r.firstLayers(ctx)
	if len(nets) == 0 {
		return best, err
	}
	for i, net := range nets {
		if r.grows() {
			nets[i] = net.withWidth(r.startWidth(net))
		}
	}
	best = candidate{net: nets[0], scale: 1, Verdict: fit.Verdict{Ridge: startRidge, HeldOut: math.Inf(-1)}}
	if err != nil || !r.scans() {
		return best, err
	}
	r.Log.Stage("scanning the scale")
	for _, net := range nets {
		if err := r.scan(ctx, net, &best); err != nil {
			return best, err
		}
	}
	if r.grows() {
		err = r.grow(ctx, &best)
	}
	return best, err
}

// firstLayers draws a network for each kind of first layer that is to be tried, the
// plainest first.
func (r *run) firstLayers(ctx context.Context) ([]*network, error) {
	hidden := r.Hidden
	if r.Grows {
		hidden = []int{widest}
	}
	var components *mat.Dense
	if r.linear != nil && !learnsProjection(r.Problem) && (r.FirstLayer == fromComponents || choosesFirstLayer(r.Problem)) {
		if found := r.linear.Judge.Components(0, r.linear.ComponentRidge, fixedComponents); found.Weights != nil {
			components = found.Weights
			if r.Data.Inputs != r.Data.Narrow {
				components = r.Data.Narrow.Lift(components)
			}
		}
	}
	switch {
	case learnsProjection(r.Problem) && r.linear != nil:
		return r.projections(ctx, hidden)
	case r.FirstLayer == fromMetric, r.FirstLayer == fromComponents && components == nil:
		return nil, fmt.Errorf("the first layer cannot read the %s, because there is no held-out linear model of this data to start from", r.FirstLayer)
	case r.FirstLayer == fromComponents:
		return []*network{onInputs(r.Problem, hidden, components)}, nil
	case components != nil: // as the first release chose, for its checkpoints
		return []*network{onInputs(r.Problem, hidden, nil), onInputs(r.Problem, hidden, components)}, nil
	}
	return []*network{onInputs(r.Problem, hidden, nil)}, nil
}

// projections is firstLayers for those that are learnt fold by fold.
func (r *run) projections(ctx context.Context, hidden []int) ([]*network, error) {
	r.learner = r.newLearner()
	linear := r.learner.onComponents(hidden)
	if r.FirstLayer != fromMetric && (r.Outputs > mostMetricOutputs || r.Op.Complex && r.linearSuffices()) {
		return []*network{linear}, nil
	}
	metric, err := r.learner.learnMetric(ctx, linear)
	switch {
	case metric == nil:
		return nil, err
	case r.FirstLayer == fromMetric:
		return []*network{metric}, err
	}
	return []*network{linear, metric}, err
}

// linearSuffices reports whether the linear functions are predicted so well that the
// score, to which each adds at most 1, leaves a metric nothing to learn from.
func (r *run) linearSuffices() bool {
	return float64(r.Outputs)-r.linear.HeldOut < worthKeeping*float64(r.Outputs-1)
}
