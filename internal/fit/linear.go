package fit

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/graph"
	"github.com/koopgrad/koopgrad/internal/numeric/finite"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
	"github.com/koopgrad/koopgrad/internal/numeric/linalg"
	"github.com/koopgrad/koopgrad/internal/numeric/spectral"
	"github.com/koopgrad/koopgrad/model"
)

// components is the number of leading linear functions that can feed a network.
const components = 10

// Linear is the linear model (TICA, or linear VAMP) of the standardised inputs,
// with the ridge that does best on the held-out blocks.
type Linear struct {
	Verdict
	// Components has a row for each leading function of the training blocks, scaled by
	// its value, so that together they have unit variance. It is nil unless asked for.
	Components *mat.Dense
	// Given is the verdict at the ridge of the settings, if they are a linear model's and have one.
	Given *Verdict
}

// linearSums returns the sums of the standardised inputs themselves.
func linearSums(ctx context.Context, p *Problem, spans []graph.Span, groups int) ([]*spectral.Sums, error) {
	var m *graph.Node
	options := p.Budget.optionsFor(p.Data.Standard.Frames.Dim())
	options.Precision = 64
	program, err := graph.Build(options, func(b *graph.Builder) []*graph.Node {
		m = b.Moments(b.Frames(p.Data.Standard.Frames.Dim()), p.Scoring(), groups)
		return []*graph.Node{m}
	})
	if err != nil {
		return nil, err
	}
	program.Use(p.Data.On(p.Data.Standard.Frames, spans))
	if err := program.Eval(ctx, m); err != nil {
		return nil, err
	}
	return program.Sums(m), nil
}

// Baseline fits the linear model and records its held-out score. It returns nil if
// there is none. On the way it drops the inputs that follow from earlier ones, so
// it comes before any network is drawn.
func Baseline(ctx context.Context, p *Problem, withComponents bool) (*Linear, error) {
	if err := p.Budget.LinearFits(p.Data.Standard.Frames.Dim()); err != nil {
		p.Log.Note("the linear baseline was skipped: %v", err)
		return nil, nil
	}
	if p.Split == nil {
		all, err := linearSums(ctx, p, p.Data.All(), 1)
		if err == nil {
			dropDependent(p, all)
		}
		return nil, err
	}
	p.Log.Stage("fitting the linear model")
	groups, err := linearSums(ctx, p, p.Split.Spans, p.Split.Groups)
	if err == nil && dropDependent(p, groups) {
		groups, err = linearSums(ctx, p, p.Split.Spans, p.Split.Groups)
	}
	if err != nil {
		return nil, err
	}
	judge := NewJudge(p).Look(groups)
	// The more inputs there are for each pair, the larger the best ridge.
	inputsPerPair := float64(p.Data.Standard.Frames.Dim()) / min(p.Data.summary.effectivePairs(), samplePairs)
	l := &Linear{Verdict: judge.climb(slices.Concat([]float64{leastRidge}, Ridges, []float64{1, 10}), inputsPerPair/10, 0)}
	p.Log.History.LinearHeldOutScore = finite.OrNil(l.HeldOut)
	if !finite.Is(l.HeldOut) {
		p.Log.Note("the linear baseline was skipped: no input varies within the held-out blocks, or outside them")
		return nil, nil
	}
	if p.Model == "linear" && p.Ridge != nil {
		l.Given = new(judge.AtLeast(*p.Ridge))
	}
	if withComponents {
		// The later components are mostly noise, and need more of a ridge than the first few.
		l.Components = judge.components(max(l.Ridge, inputsPerPair/2))
	}
	return l, nil
}

// dropDependent leaves out each input that is a linear function of earlier ones,
// and reports whether there were any. With few pairs that says nothing about an
// input, so then all stay.
func dropDependent(p *Problem, groups []*spectral.Sums) bool {
	const residual = 1e-10 // of a variance of 1: the rounding of five digits
	d := groups[0].Dim()
	if p.Data.summary.effectivePairs() < float64(2*d) {
		return false
	}
	var all spectral.Sums
	var c kernel.Mat[float64]
	all.Merge(groups...)
	all.Covariance(&c, spectral.C00)
	if !all.Reversible {
		var ends kernel.Mat[float64]
		all.Covariance(&ends, spectral.C11)
		kernel.Add(c.Data[:d*d], c.Data[:d*d], ends.Data[:d*d])
	}
	if new(linalg.Cholesky).Factorize(c, -residual, p.Budget.Options.Threads) == nil {
		return false
	}
	// Row j of c becomes that of the Cholesky factor of the independent inputs.
	var independent, kept []int
	for j := range d {
		row := c.Row(j)
		variance := row[j]
		for k, i := range independent {
			row[k] = (row[i] - kernel.Dot(row[:k], c.Row(i)[:k])) / c.Row(i)[k]
		}
		k := len(independent)
		if left := variance - kernel.Dot(row[:k], row[:k]); left > residual {
			row[k], independent = math.Sqrt(left), append(independent, j)
		} else if variance > residual {
			continue
		}
		kept = append(kept, p.Data.Standard.kept[j]) // also if it only varies outside the sample
	}
	if len(kept) == d {
		return false
	}
	p.Data.keep(kept, "they are linear combinations of earlier ones")
	return true
}

func (j *Judge) components(ridge float64) *mat.Dense {
	s, err := spectral.Solve(j.training[0], ridge, components, len(j.subspaces))
	if err != nil {
		return nil
	}
	sides := []kernel.Mat[float64]{s.U, s.V}
	if j.groups[0].Reversible {
		sides = sides[:1]
	}
	norm := math.Sqrt(float64(len(sides)) * kernel.Dot(s.Values, s.Values))
	if norm == 0 {
		return nil
	}
	c := mat.NewDense(len(sides)*len(s.Values), s.U.Cols, nil)
	for side, functions := range sides {
		for i, value := range s.Values {
			// The sign is fixed, so that the same draws meet the same components in every run.
			row := functions.Row(i)
			kernel.Affine(c.RawRowView(side*len(s.Values)+i), row, math.Copysign(value/norm, kernel.Dot(row, probe(len(row)))), 0)
		}
	}
	return c
}

// LinearModel fits the linear model to the given pairs.
func LinearModel(ctx context.Context, p *Problem, spans []graph.Span, ridge *float64) (*model.Model, error) {
	return Model(ctx, p, Network{Inputs: p.Data.Standard}, spans, ridge, func() (*spectral.Sums, error) {
		groups, err := linearSums(ctx, p, spans, 1)
		if err != nil {
			return nil, err
		}
		return groups[0], nil
	})
}
