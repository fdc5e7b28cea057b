package ranndy

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gorgonia.org/gorgonia"

	"github.com/koopgrad/koopgrad/graph"
	"github.com/koopgrad/koopgrad/internal/fit"
	"github.com/koopgrad/koopgrad/internal/numeric/finite"
	"github.com/koopgrad/koopgrad/internal/numeric/spectral"
	"github.com/koopgrad/koopgrad/losses"
	"github.com/koopgrad/koopgrad/model"
)

// An objective is the graph from the frames to the score, and on to its gradient.
type objective struct {
	*fit.Problem
	net     *network
	program *graph.Program
	// lanes are what the score is the mean over: one for each stem, or a single one.
	lanes []lane
	using *lane // that the program has now

	variables, gradients []*graph.Node
	ridge, ridgeGradient *graph.Node
	sums, score          *graph.Node
	byGroup              *graph.Node // centred sums for the split's groups
	judge                *fit.Judge
}

// A lane is some frames and their pairs.
type lane struct {
	frames graph.Frames
	spans  []graph.Span
}

// newObjective builds the whole graph.
func newObjective(p *fit.Problem, net *network) (*objective, error) {
	return build(p, net, (*objective).differentiate)
}

// newTrial builds the graph only as far as [objective.look] needs it.
func newTrial(p *fit.Problem, net *network) (*objective, error) {
	return build(p, net.withSharedScales(), func(*objective, *graph.Builder, *graph.Node) []*graph.Node { return nil })
}

func build(p *fit.Problem, net *network, rest func(o *objective, b *graph.Builder, psi *graph.Node) []*graph.Node) (o *objective, err error) {
	o = &objective{Problem: p}
	o.setNetwork(net)
	groups := 1
	if p.Split != nil {
		o.judge, groups = fit.NewJudge(p), p.Split.Groups
	}
	if len(o.lanes) > 1 {
		groups = 2
	}
	o.program, err = graph.Build(p.Budget.Options, func(b *graph.Builder) []*graph.Node {
		var psi *graph.Node
		psi, o.variables = net.features(b)
		o.ridge, o.byGroup = b.Scalar(), b.Moments(psi, p.Scoring(), groups)
		return append(rest(o, b, psi), o.byGroup)
	})
	return o, err
}

// setNetwork takes a network with the same draws as the graph's.
func (o *objective) setNetwork(net *network) {
	o.net, o.using = net, nil
	switch {
	case len(net.stems) > 1:
		o.lanes = nil
		for fold := range net.stems {
			o.lanes = append(o.lanes, lane{net.frames(fold), o.Split.Against(fold)})
		}
	case o.ChoosesOnHeldOut():
		o.lanes = []lane{{net.frames(0), o.Split.Spans}}
	case o.Split != nil && o.HoldOut:
		o.lanes = []lane{{net.frames(0), o.Split.TrainingSpans()}}
	default:
		o.lanes = []lane{{net.frames(0), o.Data.All()}}
	}
}

// differentiate adds the score and its gradient to the graph.
func (o *objective) differentiate(b *graph.Builder, psi *graph.Node) []*graph.Node {
	switch {
	case len(o.lanes) > 1:
		o.sums, o.score = o.byGroup, o.foldScore(b, 0, 1)
	case o.ChoosesOnHeldOut():
		o.sums, o.score = o.byGroup, o.heldOutScore(b)
	default:
		o.sums = b.Moments(psi, o.Form(), 1)
		o.score = losses.Trace(b, o.sums, o.ridge, o.Form())
	}
	all := b.Gradient(o.score, append(slices.Clone(o.variables), o.ridge)...)
	o.gradients, o.ridgeGradient = all[:len(all)-1], all[len(all)-1]
	return append(slices.Clone(all), o.score)
}

// heldOutScore is the mean of foldScore over the tested groups.
func (o *objective) heldOutScore(b *graph.Builder) (total *graph.Node) {
	for k := range o.Split.Tested {
		score := o.foldScore(b, k, o.Split.Others(k)...)
		if k > 0 {
			score = b.Binary(gorgonia.Add, total, score)
		}
		total = score
	}
	return b.Binary(gorgonia.HadamardProd, total, b.Number(1/float64(o.Split.Tested)))
}

// foldScore is one group's score for the leading functions of some others.
func (o *objective) foldScore(b *graph.Builder, group int, others ...int) *graph.Node {
	training, test := b.Merge(o.byGroup, others...), b.Merge(o.byGroup, group)
	return losses.HeldOut(b, training, test, o.ridge, o.Scoring(), min(o.Outputs-1, o.net.width()))
}

// use sets θ and the pairs. If the program has that lane already, it keeps what it has cached.
func (o *objective) use(theta []float64, l *lane) {
	if l != o.using {
		o.program.Use(o.Data.On(l.frames, l.spans))
	}
	o.using = l
	o.net.set(o.program, o.variables, theta)
}

// The ends of the range of scores that can be asked to come with a gradient.
var (
	withGradient    = math.Inf(-1)
	withoutGradient = math.Inf(1)
)

// at returns the score at θ, with its gradient if the score is above the given one.
// It may raise θ's ridge.
func (o *objective) at(ctx context.Context, theta []float64, above float64) (fit.Point, error) {
	if len(o.lanes) == 1 {
		return o.inLane(ctx, &o.lanes[0], theta, above)
	}
	mean, share := fit.Point{X: theta, Gradient: make([]float64, len(theta))}, 1/float64(len(o.lanes))
	for i := range o.lanes {
		point, err := o.inLane(ctx, &o.lanes[i], mean.X, withGradient)
		if err != nil {
			return point, err
		}
		mean.X = point.X
		mean.Score += share * point.Score
		floats.AddScaled(mean.Gradient, share, point.Gradient)
	}
	return mean, nil
}

func (o *objective) inLane(ctx context.Context, l *lane, theta []float64, above float64) (fit.Point, error) {
	point := fit.Point{X: slices.Clone(theta), Gradient: make([]float64, len(theta)), Score: math.Inf(-1)}
	o.use(theta, l)
	all := append([]*graph.Node{o.score, o.ridgeGradient}, o.gradients...)
	first := all[:1]
	if math.IsInf(above, -1) {
		first = all // asked for together, they share one forward pass
	}
	_, _, ridge := o.net.split(point.X)
	if err := fit.WithRidge(o.Log, ridge, func(ridge float64) error {
		o.program.Set(o.ridge, ridge)
		return o.program.Eval(ctx, first...)
	}); err != nil {
		return point, err
	}
	score := o.program.Value(o.score)[0]
	if score > above {
		if err := o.program.Eval(ctx, all...); err != nil {
			return point, err
		}
		o.net.gradient(point.Gradient, o.program, o.gradients)
		point.Gradient[len(theta)-1] = o.program.Value(o.ridgeGradient)[0]
	}
	if !finite.Is(score) || !finite.All(point.Gradient...) {
		return point, spectral.ErrNotFinite
	}
	point.Score = score
	return point, nil
}

// look returns a judge of the features at θ. It holds until the program next runs.
func (o *objective) look(ctx context.Context, theta []float64) (*fit.Judge, error) {
	lanes := o.lanes
	if !o.ChoosesOnHeldOut() {
		lanes = []lane{{o.net.frames(0), o.Split.Spans}}
	}
	for fold := range lanes {
		o.use(theta, &lanes[fold])
		if err := o.program.Eval(ctx, o.byGroup); err != nil {
			return nil, err
		}
		if groups := o.program.Sums(o.byGroup); len(lanes) > 1 {
			o.judge.LookAt(fold, groups)
		} else {
			o.judge.Look(groups)
		}
	}
	return o.judge, nil
}

// verdict returns the training and held-out scores at θ.
func (o *objective) verdict(ctx context.Context, theta []float64) (fit.Verdict, error) {
	judge, err := o.look(ctx, theta)
	if err != nil {
		return fit.Verdict{}, err
	}
	_, _, ridge := o.net.split(theta)
	return judge.AtLeast(*ridge), nil
}

// model solves for the output layer of net, which has the graph's draws, at θ on some
// pairs. It may raise θ's ridge.
func (o *objective) model(ctx context.Context, net *network, theta []float64, spans []graph.Span) (*model.Model, error) {
	_, _, ridge := net.split(theta)
	return fit.Model(ctx, o.Problem, net.at(theta), spans, ridge, func() (*spectral.Sums, error) {
		l := &lane{net.frames(0), spans}
		if !o.ChoosesOnHeldOut() && !o.HoldOut && (o.Split == nil || !o.Split.Thinned) {
			l = &o.lanes[0] // the same pairs
		}
		o.use(theta, l)
		if err := o.program.Eval(ctx, o.sums); err != nil {
			return nil, err
		}
		return o.program.Sums(o.sums)[0], nil
	})
}
