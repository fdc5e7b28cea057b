package ranndy

import (
	"context"
	"slices"

	"github.com/koopgrad/koopgrad/graph"
	"github.com/koopgrad/koopgrad/internal/fit"
	"github.com/koopgrad/koopgrad/internal/numeric/finite"
	"github.com/koopgrad/koopgrad/model"
	"github.com/koopgrad/koopgrad/training"
)

// solve fits the output layer, and completes the history.
func (r *run) solve(ctx context.Context, start []float64, tuned fit.Point) (m *model.Model, err error) {
	o, h, steady := r.objective, r.Log.History, context.WithoutCancel(ctx)
	omega, finer, _ := o.net.split(tuned.X)
	h.Score, h.Omega, h.FirstLayer = tuned.Score, slices.Clone(omega), o.net.firstLayer
	r.recordScales(finer)
	if r.Grows {
		r.Hidden = nil
		for _, layer := range o.net.at(tuned.X).Layers {
			r.Hidden = append(r.Hidden, len(layer.Bias))
		}
	}

	net := o.net
	switch yields, failure := r.yieldsToLinear(steady, tuned); {
	case failure != nil:
		return nil, failure
	case yields:
		m, err = r.solveLinear(ctx, tuned)
	default:
		m, net, err = r.solveNetwork(ctx, tuned)
	}
	if err == nil && r.Log.KeepInitial {
		h.Initial, err = o.model(steady, net, slices.Clone(start), r.Sample())
	}
	if err == nil && h.Stop == training.Interrupted {
		err = r.Checkpoints.Save(r.journal)
	}
	if err != nil {
		return nil, err
	}
	return m, nil
}

// solveNetwork returns the tuned network's model, and the network as it stands in that.
func (r *run) solveNetwork(ctx context.Context, tuned fit.Point) (m *model.Model, net *network, err error) {
	o, h, steady := r.objective, r.Log.History, context.WithoutCancel(ctx)
	_, _, ridge := o.net.split(tuned.X)
	net = o.net
	if r.Split != nil {
		if err := r.judgeNetwork(steady, tuned); err != nil {
			return nil, nil, err
		}
	}
	// The modes of a complex operator are yet to be tested on the held-out pairs.
	if r.learner != nil && !r.Op.Complex && h.Stop != training.Interrupted {
		if net, err = r.learner.complete(steady, net, r.below); err != nil {
			return nil, nil, err
		}
	}
	m, err = fit.Finish(ctx, r.Problem, func(ctx context.Context, spans []graph.Span) (*model.Model, error) {
		return o.model(ctx, net, tuned.X, spans)
	})
	h.Ridge = *ridge
	return m, net, err
}

// judgeNetwork records the held-out score and values at the tuned θ.
func (r *run) judgeNetwork(ctx context.Context, tuned fit.Point) error {
	o, h := r.objective, r.Log.History
	judge, err := o.look(ctx, tuned.X)
	if err != nil {
		return err
	}
	_, _, ridge := o.net.split(tuned.X)
	evidence := fit.Evidence{Judge: judge, Clean: r.Split.Tested, Network: o.net.at(tuned.X), Ridge: *ridge}
	if o.net.components != nil {
		evidence.Clean = 1 // they were found on the other folds
	}
	h.HeldOutScore = &tuned.Score
	if !r.ChoosesOnHeldOut() {
		h.HeldOutScore = finite.OrNil(judge.AtLeast(*ridge).HeldOut)
	}
	return fit.RecordHeldOut(ctx, r.Problem, evidence)
}

func (r *run) solveLinear(ctx context.Context, tuned fit.Point) (*model.Model, error) {
	h := r.Log.History
	r.Log.Note("the tuned network did not clearly beat the linear model on the held-out blocks (%.4f against %.4f), so the linear model is the result", tuned.Score, r.linear.HeldOut)
	h.Score, h.HeldOutScore, h.FirstLayer, h.Ridge = r.linear.HeldOut, h.LinearHeldOutScore, "linear", r.linear.Ridge
	if err := fit.RecordHeldOut(context.WithoutCancel(ctx), r.Problem, r.linear.Evidence(r.Problem, h.Ridge)); err != nil {
		return nil, err
	}
	return fit.Finish(ctx, r.Problem, func(ctx context.Context, spans []graph.Span) (*model.Model, error) {
		return fit.LinearModel(ctx, r.Problem, spans, &h.Ridge)
	})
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
