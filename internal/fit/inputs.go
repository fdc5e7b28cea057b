package fit

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/graph"
	"github.com/koopgrad/koopgrad/internal/numeric/finite"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/layers"
	"github.com/koopgrad/koopgrad/model"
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

func (p *Problem) newInputs(in layers.Input, kept []int) *Inputs {
	all := in.Frames(p.Data.Frames())
	inputs := &Inputs{Input: in, Frames: all, kept: kept, width: all.Dim()}
	columns := in.Columns(p.Data.Frames().Dim())
	for _, j := range kept {
		inputs.Columns = append(inputs.Columns, columns[j])
	}
	if len(kept) < all.Dim() {
		inputs.Frames = &selection{Frames: all, kept: kept, buffers: sync.Pool{New: func() any { return new([]float64) }}}
	}
	return inputs
}

func (p *Problem) rawInputs() *Inputs {
	kept := make([]int, len(p.summary.mean))
	for j := range kept {
		kept[j] = j
	}
	return p.newInputs(layers.Input{Periods: p.Data.Schema().Periods}, kept)
}

// standardise sets p.Standard to the inputs that vary, with mean 0 and variance 1.
func (p *Problem) standardise() error {
	s := p.summary
	in := layers.Input{Periods: p.Data.Schema().Periods, Shift: s.mean}
	columns := in.Columns(p.Data.Frames().Dim())
	var kept []int
	for j, column := range columns {
		std, size := s.std(j), math.Abs(s.mean[j])
		if !finite.All(std, size) {
			return fmt.Errorf("column %s holds values too large to square; rescale it", p.columnName(column))
		}
		if in.Periods != nil && in.Periods[column] != 0 {
			size = 1
		}
		if s.max[j]-s.min[j] > 1e-15*size && finite.Is(1/std) {
			kept = append(kept, j)
		} else {
			std = max(size, 1)
		}
		in.Scale = append(in.Scale, std)
	}
	if len(kept) == 0 {
		return errors.New("no column varies: every frame is the same, so there is nothing to fit")
	}
	p.Standard = p.newInputs(in, kept)
	p.noteLeftOut(columns, "they do not vary")
	return nil
}

// noteLeftOut names those of the columns that no longer feed p.Standard.
func (p *Problem) noteLeftOut(before []int, reason string) {
	var names []string
	for _, column := range slices.Compact(slices.Clone(before)) {
		if _, still := slices.BinarySearch(p.Standard.Columns, column); !still {
			names = append(names, p.columnName(column))
		}
	}
	if len(names) > 0 && p.Preset != Paper {
		p.Note("columns left out because %s: %s", reason, phrase.List(names, 5))
	}
}

func (p *Problem) columnName(column int) string {
	if names := p.Data.Schema().Columns; column < len(names) {
		return strconv.Quote(names[column])
	}
	return strconv.Itoa(column)
}

// dataRange describes each column. A periodic one cannot be out of range.
func (p *Problem) dataRange() (r model.Range) {
	s, periods := p.summary, p.Data.Schema().Periods
	for j, column := range p.Standard.Input.Columns(p.Data.Frames().Dim()) {
		low, high, std := s.min[j], s.max[j], s.std(j)
		if periods != nil && periods[column] != 0 {
			low, high, std = -periods[column], periods[column], periods[column]
		}
		if column == len(r.Min) {
			r.Min, r.Max, r.Std = append(r.Min, low), append(r.Max, high), append(r.Std, std)
		}
	}
	return r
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
