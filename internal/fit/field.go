package fit

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
)

// truncateField makes the leading principal components of a field the inputs of every
// model. With more cells than frames, some mix of the cells follows any curve at all.
func truncateField(ctx context.Context, p *Problem) error {
	// The sketch holds its basis, spare directions and their images.
	const copies, spare = 6, 16
	d := p.Data
	p.Log.Stage("finding the field's principal components")
	cells := d.Standard.Frames.Dim()
	most := min(mostComponents(d.summary.effectivePairs()), cells)
	if err := p.Budget.allow(copies*floatBytes*int64(cells)*int64(most+spare), "the field's components", "fewer cells", p.Log); err != nil {
		return err
	}
	training, heldOut := splitField(d)
	found, variances, err := sketchOf(p, inGroup(nil, training, 0)).Principal(ctx, most)
	if err != nil {
		return err
	}
	basis := mat.NewDense(found.Rows, found.Cols, slices.Clone(found.Data[:found.Rows*found.Cols]))
	recurring := variances
	if heldOut != nil {
		if recurring, err = variancesAlong(ctx, d, heldOut, basis); err != nil {
			return err
		}
	}
	count := recurringComponents(variances, recurring)
	what := "leading principal component"
	if count == 0 {
		p.Log.Warn("no pattern of the field recurs in the held-out frames, so it looks like noise from cell to cell; a longer record or a coarser grid may reveal one")
		what, count = "regional mean", min(fewestComponents, cells)
		basis = regionalMeans(count, cells)
		if variances, err = variancesAlong(ctx, d, training, basis); err != nil {
			return err
		}
	}
	kept := floats.Sum(variances[:count])
	d.retained = min(kept/float64(len(d.Standard.Scale)), 1)
	p.Log.Note("the field is scaled as a whole, and the model reads its %s, with %.3g%% of the variance", phrase.Count(count, what), math.Round(1000*d.retained)/10)

	basis = mat.DenseCopyOf(basis.Slice(0, count, 0, cells))
	shapes, err := shapesOf(ctx, d, basis)
	if err != nil {
		return err
	}

	// A network expects inputs whose mean variance is 1.
	in := d.Standard.Input
	in.Scale = slices.Clone(in.Scale)
	floats.Scale(math.Sqrt(kept/float64(count)), in.Scale)
	d.Standard = d.newInputs(in, d.Standard.kept).along(basis, p.Budget)
	d.Standard.shapes = shapes
	d.Inputs, d.Narrow = d.Standard, d.Standard
	return nil
}

// regionalMeans returns orthonormal rows that each add up a stretch of the cells. They
// owe nothing to the data, so they show noise as it is.
func regionalMeans(count, cells int) *mat.Dense {
	basis := mat.NewDense(count, cells, nil)
	for k := range count {
		region := basis.RawRowView(k)[k*cells/count : (k+1)*cells/count]
		floats.AddConst(1/math.Sqrt(float64(len(region))), region)
	}
	return basis
}

const fewestComponents = 6

// mostComponents is as many as so many pairs can estimate the dynamics of.
func mostComponents(pairs float64) int {
	const (
		usual, most = 20, 64
		// Up to the usual number each takes a few pairs, and beyond it many.
		fewPairs, manyPairs = 4, 25
	)
	count := max(min(pairs/fewPairs, usual), pairs/manyPairs)
	return min(max(int(count), fewestComponents), most)
}

// splitField returns the pairs to find the components on, and those of the first fold
// to test them, which are nil if there are too few.
func splitField(d *Data) (training, heldOut *dataset.Pairs) {
	const fewestPairs = 4
	train, test := newBlocks(d.Pairs, folds).holdOut(0)
	share := samplePairs / d.summary.effectivePairs()
	training, heldOut = d.Select(thin(train, share)...), d.Select(thin(test, share)...)
	if min(training.Len(), heldOut.Len()) < fewestPairs {
		return d.Pairs, nil
	}
	return training, heldOut
}

// momentsAlong returns the mean of s·xᵀ and of s·sᵀ over both ends of some pairs, where
// s is the coordinates of the inputs x along the rows of basis.
func momentsAlong(ctx context.Context, d *Data, pairs *dataset.Pairs, basis *mat.Dense) (cross, own *mat.Dense, err error) {
	rows, cells := basis.Dims()
	sums := make([]float64, rows*cells+1) // and their weight
	cross, total := mat.NewDense(rows, cells, sums[:rows*cells]), &sums[rows*cells]
	frame := make([]float64, cells)
	for _, part := range stretches(pairs, math.MaxInt/2) {
		for i := 0; i < part.n && err == nil; i++ {
			weight := part.times
			if d.Weights() != nil {
				weight = d.Weights()[part.weightsAt+i]
			}
			err = cmp.Or(d.Standard.Frames.Read(frame, part.first+i), ctx.Err())
			for k := range rows {
				kernel.Axpy(cross.RawRowView(k), weight*kernel.Dot(basis.RawRowView(k), frame), frame)
			}
			*total += weight
		}
	}
	d.Sum(sums)
	cross.Scale(1 / *total, cross)
	own = mat.NewDense(rows, rows, nil)
	kernel.Mul(View(own), 1, View(cross), false, View(basis), true, false)
	return cross, own, err
}

func variancesAlong(ctx context.Context, d *Data, pairs *dataset.Pairs, basis *mat.Dense) ([]float64, error) {
	_, own, err := momentsAlong(ctx, d, pairs, basis)
	variances := make([]float64, own.RawMatrix().Rows)
	for k := range variances {
		variances[k] = own.At(k, k)
	}
	return variances, err
}

// shapesOf regresses the cells on the coordinates along basis, over all the pairs. The
// rows are much like those of basis, but have the held-out frames to go by too. No score
// depends on them.
func shapesOf(ctx context.Context, d *Data, basis *mat.Dense) (*mat.Dense, error) {
	all := d.Select(thin([][2]int{{0, d.Len()}}, samplePairs/d.summary.effectivePairs())...)
	cross, own, err := momentsAlong(ctx, d, all, basis)
	if err != nil {
		return nil, err
	}
	var inverse, shapes mat.Dense
	if inverse.Inverse(own) != nil {
		return basis, nil
	}
	shapes.Mul(&inverse, cross)
	return &shapes, nil
}

// recurringComponents counts the components up to the last that held-out frames show
// too. One of mere noise owes its variance to the frames that it was found on, and if
// the noise is red it looks like a slow wave there.
func recurringComponents(variances, heldOut []float64) (count int) {
	const (
		// A component recurs if it keeps a large share of its variance. It may also have
		// been quiet for a while, and then needs less if it stands out from the others.
		largeShare, smallShare, standsOut = 0.3, 0.1, 4
		negligible                        = 1e-7 // of the first one's variance
	)
	usual := slices.Sorted(slices.Values(heldOut))[len(heldOut)/2]
	for k, v := range variances {
		needed := min(largeShare*v, max(smallShare*v, standsOut*usual))
		if v > negligible*variances[0] && !(heldOut[k] < needed) {
			count = k + 1
		}
	}
	return count
}
