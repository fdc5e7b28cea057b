package fit

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/graph"
	"github.com/koopgrad/koopgrad/internal/numeric/sketch"
)

const (
	// mostExactInputs is the widest data whose linear model is solved on all its inputs.
	// That takes memory and time in the square of their number.
	mostExactInputs = 512
	// The first release went further, where its budget allowed, and had no linear model beyond.
	formerExactInputs, formerCopies = 4096, 14
)

// Wide reports whether the linear step works on a sketch of the inputs.
func (p *Problem) Wide() bool {
	return p.Revision > 0 && p.Data.Standard.Frames.Dim() > mostExactInputs
}

// lacksLinear reports whether the fit resumes one of the first release that had no linear model.
func (p *Problem) lacksLinear() bool {
	inputs := int64(p.Data.Standard.Frames.Dim())
	return p.Revision == 0 && (inputs > formerExactInputs || formerCopies*floatBytes*inputs*inputs > p.Budget.memory)
}

// sketchOf returns the standardised inputs on some pairs, as package sketch takes them.
func sketchOf(p *Problem, spans []graph.Span) *sketch.Data {
	return &sketch.Data{
		Frames: p.Data.Standard.Frames, Spans: spans, Weights: p.Data.Weights(), Sum: p.Data.Sum,
		Reversible: p.Op.Reversible, Precision: p.Budget.Options.Precision, Threads: p.Budget.Options.Threads,
	}
}

// narrow sets p.Data.Narrow to the directions in wide inputs that matter. They are
// found without the held-out pairs.
func narrow(ctx context.Context, p *Problem) error {
	const (
		fewestFunctions, spareFunctions = 12, 4
		roughPairs                      = 3072
		leastRidge                      = 1e-3
		// The sketch holds its basis and up to four images of it, and about as much again while it grows.
		copies = 8
	)
	p.Log.Stage("finding the directions that matter")
	pairs := p.Data.Pairs
	if p.Split != nil {
		pairs = p.Split.Training
	}
	inputs, functions := p.Data.Standard.Frames.Dim(), max(fewestFunctions, p.Outputs+spareFunctions)
	need := copies * floatBytes * int64(inputs) * int64(sketch.Size(functions, p.Op.Reversible))
	if err := p.Budget.allow(need, "the linear step", "fewer columns", p.Log); err != nil {
		return err
	}
	effective := p.Data.summary.effectivePairs()
	sample := func(size float64) []graph.Span {
		return inGroup(nil, pairs.Select(thin([][2]int{{0, pairs.Len()}}, size/effective)...), 0)
	}
	ridge := max(leastRidge, componentRidge(inputs, effective))
	basis, err := sketchOf(p, sample(samplePairs)).Slow(ctx, sample(roughPairs), functions, ridge)
	if err != nil {
		return err
	}
	rows := mat.NewDense(basis.Rows, basis.Cols, slices.Clone(basis.Data[:basis.Rows*basis.Cols]))
	p.Data.Narrow = p.Data.Standard.along(rows, p.Budget)
	return nil
}

// along returns the coordinates of the inputs along the rows of basis.
func (in *Inputs) along(basis *mat.Dense, b *Budget) *Inputs {
	rows, _ := basis.Dims()
	narrow := *in
	narrow.basis = basis
	narrow.Frames = b.Map(in.Frames, rows, Projection(basis, b.Options.Precision))
	return &narrow
}
