package fit

import (
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/graph"
	"github.com/koopgrad/koopgrad/layers"
)

// Inputs are what a network reads. Those that add nothing are left out, so that a
// fit runs exactly as it would on data without them.
type Inputs struct {
	layers.Input
	// Frames has a column for each input that is kept.
	Frames graph.Frames
	// Columns gives the data's column behind each of them.
	Columns []int

	kept  []int
	width int // before any were left out
}

// widen turns weights on the kept inputs into weights on all of them.
func (in *Inputs) widen(w *mat.Dense) *mat.Dense {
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
