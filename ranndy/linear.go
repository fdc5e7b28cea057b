package ranndy

import (
	"cmp"
	"context"
	"fmt"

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
	s, err := c.settings()
	if err != nil {
		return nil, nil, err
	}
	s = training.Settings{Model: "linear", Operator: s.Operator, Outputs: s.Outputs, Ridge: c.Ridge, Precision: 64, HoldOut: s.HoldOut}
	p, err := fit.New(ctx, data, c.Common, s)
	if err != nil {
		return nil, nil, err
	}
	if err := p.LinearFits(); err != nil {
		return nil, nil, fmt.Errorf("cannot fit the linear model: %w", err)
	}
	p.HoldOut(crossValidates(p))
	linear, err := p.Baseline(ctx, false)
	if err != nil {
		return nil, nil, err
	}
	h := p.History
	h.Stop, h.FirstLayer, h.Objective, h.Ridge = training.Converged, "linear", "VAMP-2 of the leading functions", blindRidge
	e := training.Epoch{Seconds: p.Seconds(), Omega: []float64{}, Gradient: []float64{}}
	if linear != nil {
		v := cmp.Or(linear.Given, &linear.Verdict)
		if h.Ridge, h.HeldOutScore = v.Ridge, finite.OrNil(v.HeldOut); c.Track {
			e.Training, e.HeldOut = finite.OrNil(v.Training), h.HeldOutScore
		}
	}
	if c.Ridge != nil {
		h.Ridge = *c.Ridge
	}
	m, err := p.Finish(ctx, func(ctx context.Context, spans []graph.Span) (*model.Model, error) {
		return p.LinearModel(ctx, spans, &h.Ridge)
	})
	if err != nil {
		return nil, nil, err
	}
	h.Score, h.Omega = h.TrainingScore, e.Omega
	e.Score, e.Ridge = h.Score, h.Ridge
	p.Record(e)
	return m, h, nil
}
