package fit

import (
	"context"
	"fmt"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/fault"
	"github.com/koopgrad/koopgrad/graph"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
	"github.com/koopgrad/koopgrad/internal/numeric/modes"
	"github.com/koopgrad/koopgrad/internal/numeric/spectral"
	"github.com/koopgrad/koopgrad/internal/text/usage"
	"github.com/koopgrad/koopgrad/model"
)

// defaultModalOutputs has room for four cycles, or as many as leave pairs to hold out.
func defaultModalOutputs(pairs int) int {
	const fewest, most, pairsForEach = 3, 9, 3 * folds
	return max(fewest, min(most, pairs/pairsForEach))
}

// modalModel is [Model] for an operator with complex eigenvalues. It reads the last
// hidden layer with the inputs beside it, and passes over a linear head.
func modalModel(ctx context.Context, p *Problem, net Network, spans []graph.Span, ridge *float64) (*model.Model, error) {
	if p.Wide() && !p.Standardised {
		return nil, usage.Errorf("the %s operator takes at most %d raw inputs; leave out {Preset}", p.Operator, mostExactInputs)
	}
	groups, err := foldSums(ctx, p, net, spans)
	if err != nil {
		return nil, err
	}
	problem := modes.Problem{
		Folds: slices.DeleteFunc(slices.Clone(groups[:folds]), func(s *spectral.Sums) bool { return s.Weight() == 0 }),
		Gaps:  groups[folds], Inputs: carried(p, net).Frames.Dim(), Functions: p.Outputs - 1, Threads: p.Budget.Options.Threads,
	}
	if prepared := p.Data.Schema().Preparation; prepared != nil {
		problem.Delays = prepared.Delays
	}
	const fewestFolds, fewestPairs = 3, 2 * folds
	if len(problem.Folds) < fewestFolds || p.Data.Len() < fewestPairs {
		return nil, &fault.ShortDataError{Have: p.Data.Len(), Need: fewestPairs, Err: fmt.Errorf(
			"the %s operator tests its modes on held-out pairs, so it needs at least %d that have weight and are spread over the data; there are %d in all", p.Operator, fewestPairs, p.Data.Len())}
	}
	problem.Tested, problem.InputsTested = testedFolds(p, net, len(problem.Folds))
	perLag := max(1, float64(p.Data.Lag())/float64(max(p.Data.Stride(), 1)))
	problem.Pairs = p.Data.summary.effectivePairs() / perLag

	var s *modes.Solution
	if err := WithRidge(p.Log, ridge, func(ridge float64) (err error) {
		problem.Ridge = ridge
		s, err = modes.Solve(problem)
		return err
	}); err != nil {
		return nil, err
	}
	p.modal = &modalOutcome{s}
	return assembleModes(p, net, s), nil
}

// testedFolds returns how many folds can test the features, and how many the carried
// inputs alone. What the pairs outside fold 0 have shaped leaves only that fold. A few ω
// do not count.
func testedFolds(p *Problem, net Network, all int) (features, inputs int) {
	switch projects := p.Log.History.FirstLayer != "inputs"; {
	case p.Split == nil:
		return all, all
	case p.Wide():
		return 1, 1
	case len(net.Layers) > 0 && (projects || p.Split.Tested == 1):
		return 1, all
	}
	return all, all
}

// carried returns the inputs that go beside a network's features.
func carried(p *Problem, net Network) *Inputs {
	if p.Wide() {
		return p.Data.Narrow
	}
	return net.Inputs
}

// foldSums returns the sums of a network's features and inputs for each fold, and last
// for the gaps between the folds. They cover about as many pairs as the spans do.
func foldSums(ctx context.Context, p *Problem, net Network, spans []graph.Span) ([]*spectral.Sums, error) {
	width := carried(p, net).Frames.Dim()
	if len(net.Layers) > 0 {
		width += len(net.Layers[len(net.Layers)-1].Bias)
	}
	options := p.Budget.optionsFor(width)
	options.Precision, options.Memory = 64, 0
	var sums *graph.Node
	program, err := graph.Build(options, func(b *graph.Builder) []*graph.Node {
		x := b.Frames(net.Inputs.Frames.Dim())
		h := x
		for _, l := range net.Layers {
			h = l.Apply(b, h)
		}
		if beside := carried(p, net); beside != net.Inputs {
			x = b.Product(x, b.Fixed(beside.basis), nil)
		}
		if len(net.Layers) > 0 {
			h = b.Beside(h, x)
		}
		sums = b.Moments(h, p.Scoring(), folds+1)
		return []*graph.Node{sums}
	})
	if err != nil {
		return nil, err
	}
	count := []float64{0}
	for _, s := range spans {
		count[0] += float64(s.N)
	}
	p.Data.Sum(count)
	program.Use(p.Data.On(net.Inputs.Frames, foldSpans(p.Data, count[0]/float64(p.Data.Len()))))
	if err := program.Eval(ctx, sums); err != nil {
		return nil, err
	}
	return program.Sums(sums), nil
}

// foldSpans deals a share of the pairs out to the folds, and the gaps between them to one
// more group. Where blocks are short, a gap takes at most a quarter of one.
func foldSpans(data *Data, share float64) (spans []graph.Span) {
	b := newBlocks(data.Pairs, folds)
	b.overlap = min(b.overlap, b.pairs/b.count/4)
	always := func(_, _ int) bool { return true }
	for k := range folds {
		ranges := b.ranges(func(f int) bool { return f == k }, always)
		spans = inGroup(spans, data.Select(thin(ranges, share)...), k)
	}
	var gaps [][2]int
	for i := 1; i < b.count && b.overlap > 0 && share >= 1; i++ {
		end := i * b.pairs / b.count
		gaps = append(gaps, [2]int{end - b.overlap, end})
	}
	return inGroup(spans, data.Select(gaps...), folds)
}

func assembleModes(p *Problem, net Network, s *modes.Solution) *model.Model {
	m := newModel(p, net)
	m.Values, m.CarriesInputs = []float64{1}, len(net.Layers) > 0
	for _, found := range s.Modes {
		m.Modes = append(m.Modes, model.Mode{
			Output: len(m.Values), Value: found.Value, Modulus: found.Modulus, Angle: found.Angle,
			Share: found.Share * p.Data.retained, Residual: found.Residual, Spurious: s.Spurious,
		})
		m.Values = append(m.Values, slices.Repeat([]float64{cmplx.Abs(found.Value)}, found.Size())...)
	}

	hidden := s.Weights.Cols - s.Patterns.Cols
	weights := carried(p, net).widen(afterConstant(nil, s.Weights.Slice(0, s.Weights.Rows, hidden, s.Weights.Cols)))
	if hidden > 0 {
		both := new(mat.Dense)
		both.Augment(afterConstant(nil, s.Weights.Slice(0, s.Weights.Rows, 0, hidden)), weights)
		weights = both
	}
	m.Output = model.Head{Weights: weights, Bias: append([]float64{1}, s.Bias...)}
	m.OutputLagged = model.Head{Weights: mat.DenseCopyOf(weights), Bias: slices.Clone(m.Output.Bias)}

	m.Patterns = carried(p, net).widenPatterns(afterConstant(s.Centre, s.Patterns))
	if m.Input.Scale != nil {
		for k := range m.Values {
			floats.Mul(m.Patterns.RawRowView(k), m.Input.Scale)
		}
		floats.Add(m.Patterns.RawRowView(0), m.Input.Shift)
	}
	return m
}

// afterConstant returns rows below a first one for the constant function, which nil makes zero.
func afterConstant(first []float64, rows kernel.Mat[float64]) *mat.Dense {
	d := mat.NewDense(1+rows.Rows, rows.Cols, nil)
	copy(d.RawRowView(0), first)
	for i := range rows.Rows {
		d.SetRow(1+i, rows.Row(i))
	}
	return d
}

// A modalOutcome is what the history takes from the search for modes.
type modalOutcome struct{ *modes.Solution }

func (o *modalOutcome) record(p *Problem) {
	const worthShowing = 0.05 // of the variance
	h := p.Log.History
	h.TrainingScore, h.Rejected = o.Score, o.Rejected
	if o.Beyond > worthShowing {
		p.Log.Note("further modes hold too, with %.0f%% of the variance; ask for more outputs to see them", 100*o.Beyond)
	}
}
