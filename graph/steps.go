package graph

import (
	"math"
	"slices"

	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
	"github.com/koopgrad/koopgrad/internal/numeric/spectral"
)

// A step computes a node for some rows.
type step[T kernel.Float] struct {
	// prepare, if set, reads the small inputs itself, each time one has changed.
	// Otherwise apply gets them in the working precision.
	prepare func()
	apply   func(w *worker[T], dst kernel.Mat[T], in []kernel.Mat[T]) error
	// inPlace allows dst to be one of the inputs.
	inPlace bool
}

// entrywise makes a step of a function that cannot fail and may overwrite its inputs.
func entrywise[T kernel.Float](f func(dst kernel.Mat[T], in []kernel.Mat[T])) step[T] {
	return step[T]{inPlace: true, apply: func(_ *worker[T], dst kernel.Mat[T], in []kernel.Mat[T]) error {
		f(dst, in)
		return nil
	}}
}

func newStep[T kernel.Float](n *node) step[T] {
	switch o := n.kind.(type) {
	case product:
		return productStep[T](n, o)
	case sumsBackward:
		return sumsBackwardStep[T](n, o)
	case activate:
		return entrywise(func(dst kernel.Mat[T], in []kernel.Mat[T]) {
			scale, bias := affine(o, in)
			kernel.Activate(o.f, dst, in[0], scale, bias)
		})
	case activateSlope:
		return entrywise(func(dst kernel.Mat[T], in []kernel.Mat[T]) {
			if len(in) == 2 {
				kernel.ActivateGrad(o.f, dst, in[0], in[1], in[1], 1, nil)
				return
			}
			scale, bias := affine(activate(o), in[2:])
			kernel.ActivateGrad(o.f, dst, in[0], in[2], in[1], scale, bias)
		})
	case scaleColumns:
		return entrywise(func(dst kernel.Mat[T], in []kernel.Mat[T]) {
			for i := range dst.Rows {
				kernel.Times(dst.Row(i), in[0].Row(i), flat(in[1]))
			}
		})
	case beside:
		return step[T]{apply: func(_ *worker[T], dst kernel.Mat[T], in []kernel.Mat[T]) error {
			for i := range dst.Rows {
				copy(dst.Row(i), in[0].Row(i))
				copy(dst.Row(i)[in[0].Cols:], in[1].Row(i))
			}
			return nil
		}}
	case someColumns:
		return step[T]{apply: func(_ *worker[T], dst kernel.Mat[T], in []kernel.Mat[T]) error {
			for i := range dst.Rows {
				copy(dst.Row(i), in[0].Row(i)[o.first:])
			}
			return nil
		}}
	case fill:
		return entrywise(func(dst kernel.Mat[T], in []kernel.Mat[T]) {
			for i := range flat(dst) {
				dst.Data[i] = in[1].Data[0]
			}
		})
	case softmax:
		return entrywise(softmaxRows[T])
	case softmaxSlope:
		return entrywise(softmaxSlopeRows[T])
	default:
		return stockStep[T](n)
	}
}

// affine picks the scale and bias out of the inputs of an activate op.
func affine[T kernel.Float](o activate, in []kernel.Mat[T]) (scale T, bias []T) {
	scale = 1
	if o.scale {
		scale = in[1].Data[0]
	}
	if o.bias {
		bias = flat(in[len(in)-1])
	}
	return scale, bias
}

// productStep packs the weights once for as long as they stay the same.
func productStep[T kernel.Float](n *node, o product) step[T] {
	var (
		packed  kernel.Packed[T]
		weights kernel.Mat[T]
		version int
		scale   T = 1
	)
	return step[T]{
		prepare: func() {
			if w := n.in[1]; w.version != version {
				version = w.version
				narrow(&weights, w.value.matrix)
				packed.Pack(weights, o.transpose)
				if w.static {
					weights = kernel.Mat[T]{}
				}
			}
			if len(n.in) > 2 {
				scale = T(n.in[2].value.scalar())
			}
		},
		apply: func(_ *worker[T], dst kernel.Mat[T], in []kernel.Mat[T]) error {
			kernel.MulPacked(dst, scale, in[0], &packed, false)
			return nil
		},
	}
}

// sumsBackwardStep works in float64, because the inverse covariances in the
// gradient have huge entries that nearly cancel.
func sumsBackwardStep[T kernel.Float](n *node, o sumsBackward) step[T] {
	groups := make([]spectral.Backward, n.in[1].rows)
	return step[T]{
		inPlace: true,
		prepare: func() {
			terms := n.in[1].value.terms
			for g := range groups {
				var own []*spectral.Term
				if g < len(terms) {
					own = terms[g]
				}
				groups[g].Set(o.form, n.cols, own)
			}
		},
		apply: func(w *worker[T], dst kernel.Mat[T], in []kernel.Mat[T]) error {
			w.wide[1].Resize(dst.Rows, dst.Cols)
			groups[w.tile.group].Apply(w.wide[1], w.pairs(in[0]), &w.backward)
			kernel.Convert(flat(dst), flat(w.wide[1]))
			return nil
		},
	}
}

func softmaxRows[T kernel.Float](dst kernel.Mat[T], in []kernel.Mat[T]) {
	for i := range dst.Rows {
		row, top, sum := dst.Row(i), slices.Max(in[0].Row(i)), 0.0
		for j, v := range in[0].Row(i) {
			e := math.Exp(float64(v - top))
			row[j], sum = T(e), sum+e
		}
		kernel.Affine(row, row, T(1/sum), 0)
	}
}

// softmaxSlopeRows gives s ⊙ (g − s·g) for the output s and its gradient g.
func softmaxSlopeRows[T kernel.Float](dst kernel.Mat[T], in []kernel.Mat[T]) {
	for i := range dst.Rows {
		g, s := in[0].Row(i), in[1].Row(i)
		mean := T(kernel.Dot(g, s))
		for j := range g {
			dst.Row(i)[j] = s[j] * (g[j] - mean)
		}
	}
}
