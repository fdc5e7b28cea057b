package ranndy

import (
	"context"
	"math"
	"slices"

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
	spans   []graph.Span // that the score is taken on
	onOwn   bool         // the program has those spans now

	variables, gradients []*graph.Node
	ridge, ridgeGradient *graph.Node
	sums, score          *graph.Node
	byGroup              *graph.Node // centred sums for the split's groups
	judge                *fit.Judge
}

func newObjective(p *fit.Problem, net *network) (o *objective, err error) {
	o = &objective{Problem: p, net: net, spans: p.Data.All()}
	groups := 1
	if p.Split != nil {
		o.judge, groups = fit.NewJudge(p), p.Split.Groups
		if p.ChoosesOnHeldOut() {
			o.spans = p.Split.Spans
		} else if p.HoldOut {
			o.spans = p.Split.TrainingSpans()
		}
	}
	o.program, err = graph.Build(p.Budget.Options, func(b *graph.Builder) []*graph.Node {
		var psi *graph.Node
		psi, o.variables = net.features(b)
		o.ridge, o.byGroup = b.Scalar(), b.Moments(psi, p.Scoring(), groups)
		if p.ChoosesOnHeldOut() {
			o.sums, o.score = o.byGroup, o.heldOutScore(b)
		} else {
			o.sums = b.Moments(psi, p.Form(), 1)
			o.score = losses.Trace(b, o.sums, o.ridge, p.Form())
		}
		all := b.Gradient(o.score, append(slices.Clone(o.variables), o.ridge)...)
		o.gradients, o.ridgeGradient = all[:len(all)-1], all[len(all)-1]
		return append(slices.Clone(all), o.score, o.byGroup)
	})
	return o, err
}

// heldOutScore is the mean, over the tested groups, of each one's score for the
// leading functions of the others.
func (o *objective) heldOutScore(b *graph.Builder) (total *graph.Node) {
	for k := range o.Split.Tested {
		training, test := b.Merge(o.byGroup, o.Split.Others(k)...), b.Merge(o.byGroup, k)
		score := losses.HeldOut(b, training, test, o.ridge, o.Scoring(), min(o.Outputs-1, o.net.width()))
		if k > 0 {
			score = b.Binary(gorgonia.Add, total, score)
		}
		total = score
	}
	return b.Binary(gorgonia.HadamardProd, total, b.Number(1/float64(o.Split.Tested)))
}

// use sets θ and the pairs. If they are still the objective's own, the program
// keeps what it has cached.
func (o *objective) use(theta []float64, spans []graph.Span, own bool) {
	if !own || !o.onOwn {
		o.program.Use(o.Data.On(o.net.inputs.Frames, spans))
	}
	o.onOwn = own
	o.net.set(o.program, o.variables, theta)
}

// at returns the score at θ, with its gradient if the score is above the given one.
// It may raise θ's ridge.
func (o *objective) at(ctx context.Context, theta []float64, above float64) (fit.Point, error) {
	point := fit.Point{X: slices.Clone(theta), Gradient: make([]float64, len(theta)), Score: math.Inf(-1)}
	o.use(theta, o.spans, true)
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

// The ends of the range of scores that can be asked to come with a gradient.
var (
	withGradient    = math.Inf(-1)
	withoutGradient = math.Inf(1)
)

// look returns a judge of the features at θ.
func (o *objective) look(ctx context.Context, theta []float64) (*fit.Judge, error) {
	o.use(theta, o.Split.Spans, o.ChoosesOnHeldOut())
	if err := o.program.Eval(ctx, o.byGroup); err != nil {
		return nil, err
	}
	return o.judge.Look(o.program.Sums(o.byGroup)), nil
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

// model solves for the output layer at θ on some pairs. It may raise θ's ridge.
func (o *objective) model(ctx context.Context, theta []float64, spans []graph.Span) (*model.Model, error) {
	_, _, ridge := o.net.split(theta)
	return fit.Model(ctx, o.Problem, o.net.at(theta), spans, ridge, func() (*spectral.Sums, error) {
		o.use(theta, spans, !o.ChoosesOnHeldOut() && !o.HoldOut && (o.Split == nil || !o.Split.Thinned))
		if err := o.program.Eval(ctx, o.sums); err != nil {
			return nil, err
		}
		return o.program.Sums(o.sums)[0], nil
	})
}
