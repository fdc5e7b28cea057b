package fit

import (
	"cmp"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/graph"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
	"github.com/koopgrad/koopgrad/layers"
)

// Inputs are what a network reads. Those that add nothing are left out, so that a
// fit runs exactly as it would on data without them.
type Inputs struct {
	layers.Input
	// Frames has a column for each input that is kept, or for each direction of a sketch.
	Frames graph.Frames
	// Columns gives the data's column behind each input that is kept.
	Columns []int

	kept   []int
	width  int        // before any were left out
	basis  *mat.Dense // has a row for each direction of a sketch, or is nil
	shapes *mat.Dense // nil, or what goes with each direction, where that is not the direction itself
}

// Lift turns weights on Frames into weights on the inputs that are kept.
func (in *Inputs) Lift(w *mat.Dense) *mat.Dense {
	if in.basis == nil {
		return w
	}
	rows, _ := w.Dims()
	lifted := mat.NewDense(rows, len(in.kept), nil)
	kernel.Mul(View(lifted), 1, View(w), false, View(in.basis), false, false)
	return lifted
}

// widen turns weights on Frames into weights on all the inputs.
func (in *Inputs) widen(w *mat.Dense) *mat.Dense {
	w = in.Lift(w)
	if len(in.kept) == in.width {
		return w
	}
	rows, _ := w.Dims()
	wide := mat.NewDense(rows, in.width, nil)
	for i := range rows {
		for k, j := range in.kept {
			wide.Set(i, j, w.At(i, k))
		}
	}
	return wide
}

// widenPatterns is widen for patterns, and not weights.
func (in *Inputs) widenPatterns(patterns *mat.Dense) *mat.Dense {
	shaped := *in
	shaped.basis = cmp.Or(in.shapes, in.basis)
	return shaped.widen(patterns)
}

// A selection is some columns of some frames.
type selection struct {
	graph.Frames
	kept    []int
	buffers sync.Pool
}

func (s *selection) Dim() int { return len(s.kept) }

func (s *selection) Read(dst []float64, first int) error {
	buffer := s.buffers.Get().(*[]float64)
	defer s.buffers.Put(buffer)
	rows, width := len(dst)/len(s.kept), s.Frames.Dim()
	*buffer = slices.Grow((*buffer)[:0], rows*width)[:rows*width]
	if err := s.Frames.Read(*buffer, first); err != nil {
		return err
	}
	for i := range rows {
		for k, j := range s.kept {
			dst[i*len(s.kept)+k] = (*buffer)[i*width+j]
		}
	}
	return nil
}
