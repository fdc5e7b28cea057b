package ranndy

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/graph"
	"github.com/koopgrad/koopgrad/internal/fit"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
	"github.com/koopgrad/koopgrad/layers"
	"github.com/koopgrad/koopgrad/model"
)

// A stem maps the inputs to a few coordinates that were learnt from the data: by a
// projection, or as the leading functions of a random layer on an earlier stem. It
// ends in a linear map, which folds into the weights of the layer that reads it.
type stem struct {
	parent *stem // nil for a projection
	hidden []layers.Dense
	head   model.Head
	// frames holds the coordinates of every frame.
	frames graph.Frames
}

// project returns the stem that projects the inputs.
func project(p *fit.Problem, weights *mat.Dense) *stem {
	rows, _ := weights.Dims()
	return &stem{
		head:   model.Head{Weights: weights, Bias: make([]float64, rows)},
		frames: p.Budget.Map(p.Data.Narrow.Frames, rows, fit.Projection(weights, 64)),
	}
}

// extend returns the stem that goes on from s through some layers and a head.
func (s *stem) extend(p *fit.Problem, hidden []layers.Dense, head model.Head) *stem {
	m := &model.Model{Operator: p.Operator, Layers: hidden, Output: head, OutputLagged: head, Values: head.Bias, Threads: 1}
	evaluate := func(dst, src kernel.Mat[float64]) error {
		f, err := m.Evaluate(mat.NewDense(src.Rows, src.Cols, src.Data))
		if err == nil {
			copy(dst.Data, f.RawMatrix().Data)
		}
		return err
	}
	return &stem{parent: s, hidden: hidden, head: head, frames: p.Budget.Map(s.frames, len(head.Bias), evaluate)}
}

// depth returns the number of hidden layers in s.
func (s *stem) depth() int {
	if s == nil {
		return 0
	}
	return s.parent.depth() + len(s.hidden)
}

// under returns the layers from the inputs through s and on through top.
func (s *stem) under(top []layers.Dense) []layers.Dense {
	if s == nil {
		return top
	}
	first := top[0]
	first.Weights, first.Bias = new(mat.Dense), slices.Clone(first.Bias)
	first.Weights.Mul(top[0].Weights, s.head.Weights)
	for i := range first.Bias {
		first.Bias[i] += kernel.Dot(top[0].Weights.RawRowView(i), s.head.Bias)
	}
	return s.parent.under(slices.Concat(s.hidden, []layers.Dense{first}, top[1:]))
}

// coordinates gives components a fixed number of rows, and those a mean variance of 1
// like the inputs. Rows that the components lack are zero.
func coordinates(components model.Head, rows, columns int) model.Head {
	h := model.Head{Weights: mat.NewDense(rows, columns, nil), Bias: make([]float64, rows)}
	scale := math.Sqrt(float64(rows))
	for i, bias := range components.Bias {
		kernel.Affine(h.Weights.RawRowView(i), components.Weights.RawRowView(i), scale, 0)
		h.Bias[i] = scale * bias
	}
	return h
}

// sides returns how many sets of functions the operator has: of the start, and of the end.
func sides(p *fit.Problem) int {
	if p.Op.Reversible {
		return 1
	}
	return 2
}
