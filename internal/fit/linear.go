package fit

import (
	"context"
	"slices"

	"github.com/koopgrad/koopgrad/graph"
	"github.com/koopgrad/koopgrad/internal/numeric/finite"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
	"github.com/koopgrad/koopgrad/internal/numeric/spectral"
	"github.com/koopgrad/koopgrad/model"
)

// Linear is the linear model (TICA, or linear VAMP) of the standardised inputs,
// with the ridge that does best on the held-out blocks.
type Linear struct {
	Verdict
	// Given is the verdict at the ridge of the settings, if they are a linear model's and have one.
	Given *Verdict
	// Judge has looked at Data.Narrow.
	Judge *Judge
	// ComponentRidge is for [Judge.Components]. The later ones are mostly noise, and need
	// more of a ridge than the first few.
	ComponentRidge float64
}

// componentRidge is the least ridge for more than the first few linear functions.
func componentRidge(inputs int, pairs float64) float64 { return inputsPerPair(inputs, pairs) / 2 }

func inputsPerPair(inputs int, pairs float64) float64 {
	return float64(inputs) / min(pairs, samplePairs)
}

// Baseline fits the linear model and records its held-out score. It returns nil if
// there is none. On the way it drops the inputs that follow from earlier ones, or
// narrows wide ones, so it comes before any network is drawn.
func Baseline(ctx context.Context, p *Problem) (*Linear, error) {
	if p.lacksLinear() {
		p.Log.Note("the linear baseline was skipped, as it was when this fit began")
		return nil, nil
	}
	if p.Wide() {
		if err := narrow(ctx, p); err != nil {
			return nil, err
		}
	}
	spans, count := p.Data.All(), 1
	if p.Split != nil {
		p.Log.Stage("fitting the linear model")
		spans, count = p.Split.Spans, p.Split.Groups
	}
	groups, err := featureSums(ctx, p, LinearNetwork(p), spans, count)
	if err == nil && p.Data.Narrow.basis == nil && dropDependent(p, groups) {
		groups, err = featureSums(ctx, p, LinearNetwork(p), spans, count)
	}
	if err != nil || p.Split == nil {
		return nil, err
	}
	judge := newJudge(p, p.Split, ridgeUnit(p, groups...)).Look(groups)
	inputs, pairs := p.Data.Standard.Frames.Dim(), p.Data.summary.effectivePairs()
	// The more inputs there are for each pair, the larger the best ridge.
	ladder, start := slices.Concat([]float64{leastRidge}, Ridges, []float64{1, 10}), inputsPerPair(inputs, pairs)/10
	l := &Linear{Verdict: judge.climb(ladder, start, 0), Judge: judge}
	l.ComponentRidge = max(l.Ridge, componentRidge(inputs, pairs))
	p.Log.History.LinearHeldOutScore = finite.OrNil(l.HeldOut)
	if !finite.Is(l.HeldOut) {
		p.Log.Note("the linear baseline was skipped: no input varies within the held-out blocks, or outside them")
		return nil, nil
	}
	if p.Model == "linear" && p.Ridge != nil {
		l.Given = new(judge.AtLeast(*p.Ridge))
	}
	return l, nil
}

// ridgeUnit returns the factor that makes a ridge mean the same for a sketch of the
// inputs as for the inputs themselves, whose mean variance is 1.
func ridgeUnit(p *Problem, groups ...*spectral.Sums) float64 {
	if !p.Wide() {
		return 1
	}
	var (
		all spectral.Sums
		c   kernel.Mat[float64]
	)
	all.Merge(groups...)
	all.Covariance(&c, spectral.C00)
	return float64(c.Rows) / spectral.Trace(c)
}

// Evidence returns what the linear model's held-out values at a ridge follow from.
func (l *Linear) Evidence(p *Problem, ridge float64) Evidence {
	return Evidence{Judge: l.Judge, Clean: p.Split.Tested, Network: LinearNetwork(p), Ridge: ridge}
}

// LinearNetwork returns the network with no layers.
func LinearNetwork(p *Problem) Network { return Network{Inputs: p.Data.Narrow} }

// LinearModel fits the linear model to the given pairs.
func LinearModel(ctx context.Context, p *Problem, spans []graph.Span, ridge *float64) (*model.Model, error) {
	net := LinearNetwork(p)
	if p.Op.Complex {
		return modalModel(ctx, p, net, spans, ridge)
	}
	groups, err := featureSums(ctx, p, net, spans, 1)
	if err != nil {
		return nil, err
	}
	unit := ridgeUnit(p, groups...)
	asked := *ridge * unit
	working := asked
	m, err := realModel(p, net, groups[0], &working)
	if working != asked {
		*ridge = working / unit
	}
	return m, err
}
