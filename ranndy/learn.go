package ranndy

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/internal/fit"
)

// A learner finds the projections that the first layer may read, one for each fold that
// is held out, and in the end one for all the pairs.
type learner struct {
	*run
	// count is the number of components on each side.
	count int
	graph *metricGraph
	// best is the first fold's metric when the held-out score was highest.
	best *climb
}

func (r *run) newLearner() *learner {
	const fewestRows, spare = 8, 2
	count := max(fewestRows/sides(r.Problem), r.Outputs-1+spare)
	return &learner{run: r, count: min(count, r.Data.Narrow.Frames.Dim())}
}

// components returns the leading linear functions of a fold's training pairs.
func (l *learner) components(fold int) *mat.Dense {
	found := l.linear.Judge.Components(fold, l.linear.ComponentRidge, l.count)
	return coordinates(found, l.count*sides(l.Problem), l.Data.Narrow.Frames.Dim()).Weights
}

// onComponents returns a network on the linear components.
func (l *learner) onComponents(hidden []int) *network {
	var stems []*stem
	for fold := range l.Split.Tested {
		stems = append(stems, project(l.Problem, l.components(fold)))
	}
	return onStems(l.Problem, hidden, fromComponents, stems)
}

// learnMetric returns a network like the given one on components, but on the metric.
// It takes steps for as long as the held-out score rises. If ctx ends, it returns the
// best metric so far with the error.
func (l *learner) learnMetric(ctx context.Context, onComponents *network) (*network, error) {
	// The held-out score is checked after stretches of steps that double between two
	// bounds, since short data is soon overfitted.
	const shortestStretch, longestStretch, patience, mostSteps = 6, 24, 36, 300
	l.Log.Stage("learning the metric")
	var climbs []*climb
	for fold, s := range onComponents.stems {
		m, err := l.newClimb(fold, s.head.Weights)
		if err != nil {
			return nil, err
		}
		climbs = append(climbs, m)
	}
	result := onComponents.withStems(stemsOf(climbs)...)
	result.firstLayer, l.best = fromMetric, climbs[0].snapshot()

	probe := onStems(l.Problem, []int{widest}, fromMetric, result.stems).withWidth(l.narrowest(probeWidth))
	trial, err := newTrial(l.Problem, probe)
	if err != nil {
		return nil, err
	}
	if l.graph, err = newMetricGraph(l.Problem, probe.withSharedScales()); err != nil {
		return nil, err
	}
	best := fit.Verdict{Ridge: batchRidge, HeldOut: math.Inf(-1)}
	for steps, lastGain := 0, 0; steps-lastGain < patience && steps < mostSteps; {
		stretch := max(shortestStretch, min(steps, longestStretch))
		for _, m := range climbs {
			if err := m.advance(ctx, l.graph, stretch); err != nil {
				return result, err
			}
		}
		steps += stretch
		trial.setNetwork(trial.net.withStems(stemsOf(climbs)...))
		c, err := l.try(ctx, trial, 1, best.Ridge)
		if err != nil {
			return result, err
		}
		if l.gains(c.Verdict, best, worthGoingOn) {
			lastGain = steps
		}
		if c.Beats(best, l.Split.Chance) {
			best, result, l.best = c.Verdict, result.withStems(trial.net.stems...), climbs[0].snapshot()
		}
	}
	return result, nil
}

func stemsOf(climbs []*climb) (stems []*stem) {
	for _, m := range climbs {
		stems = append(stems, m.stem())
	}
	return stems
}

// complete returns a network with the stem that the pairs of all folds give, once no
// choice is left that the held-out ones must judge.
func (l *learner) complete(ctx context.Context, net *network, first *candidate) (*network, error) {
	const furtherSteps = 0.25 // of those taken
	var projection *stem
	if net.firstLayer == fromComponents {
		projection = project(l.Problem, l.components(fit.AllFolds))
	} else {
		m := l.best.snapshot()
		m.pairs = l.Data.Pairs
		if err := m.advance(ctx, l.graph, int(math.Ceil(float64(m.steps)*furtherSteps))); err != nil {
			return nil, err
		}
		projection = m.stem()
	}
	if first == nil {
		return net.withStems(projection), nil
	}
	below := *first
	below.net = below.net.withStems(slices.Repeat([]*stem{projection}, len(net.stems))...)
	below.trial.setNetwork(below.net)
	stems, err := l.leadingStems(ctx, below, fit.AllFolds)
	if err != nil {
		return nil, err
	}
	return net.withStems(stems...), nil
}
