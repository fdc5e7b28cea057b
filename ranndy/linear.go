package ranndy

import (
	"cmp"
	"context"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/graph"
	"github.com/koopgrad/koopgrad/internal/fit"
	"github.com/koopgrad/koopgrad/internal/numeric/finite"
	"github.com/koopgrad/koopgrad/model"
	"github.com/koopgrad/koopgrad/training"
)

// FitLinear fits the linear model that [Fit] is compared with: TICA for the
// self-adjoint operator, and linear VAMP for the forward-backward one. It ignores
// the preset and what c says of the network and its tuning.
func FitLinear(ctx context.Context, data *dataset.Pairs, c Config) (*model.Model, *training.History, error) {
	c.Resume = nil // it is done in one step
	plan, err := c.plan()
	if err != nil {
		return nil, nil, err
	}
	p, err := fit.New(ctx, data, plan.Linear(c.Ridge), c.Common)
	if err != nil {
		return nil, nil, err
	}
	p.Split = fit.NewSplit(p, crossValidates(p) || crossValidatesLearning(p))
	linear, err := fit.Baseline(ctx, p)
	if err != nil {
		return nil, nil, err
	}
	h := p.Log.History
	h.Stop, h.FirstLayer, h.Objective, h.Ridge = training.Converged, "linear", "VAMP-2 of the leading functions", blindRidge
	e := training.Epoch{Seconds: p.Log.Seconds(), Omega: []float64{}, Gradient: []float64{}}
	if linear != nil {
		v := cmp.Or(linear.Given, &linear.Verdict)
		h.Ridge, h.HeldOutScore = v.Ridge, finite.OrNil(v.HeldOut)
		if c.Track {
			e.Training, e.HeldOut = finite.OrNil(v.Training), h.HeldOutScore
		}
	}
	if c.Ridge != nil {
		h.Ridge = *c.Ridge
	}
	if linear != nil {
		if err := fit.RecordHeldOut(context.WithoutCancel(ctx), p, linear.Evidence(p, h.Ridge)); err != nil {
			return nil, nil, err
		}
	}
	m, err := fit.Finish(ctx, p, func(ctx context.Context, spans []graph.Span) (*model.Model, error) {
		return fit.LinearModel(ctx, p, spans, &h.Ridge)
	})
	if err != nil {
		return nil, nil, err
	}
	h.Score, h.Omega = h.TrainingScore, e.Omega
	e.Score, e.Ridge = h.Score, h.Ridge
	p.Log.Record(e)
	return m, h, nil
}
