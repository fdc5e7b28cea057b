package layers

import (
	"math"
	"sync"

	"github.com/koopgrad/koopgrad/graph"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
)

// Input turns a frame into the network's input h₀. Each periodic column x is
// replaced, in its place, by cos(2πx/period) and sin(2πx/period). Then
// h₀ = (x − Shift) / Scale.
type Input struct {
	// Periods has an entry for each column of a frame, 0 if it is not periodic.
	// It may be nil if none is.
	Periods []float64
	// Shift and Scale have an entry for each input. Nil leaves the inputs as they are.
	Shift, Scale []float64
}

// Columns returns, for each input, which of a frame's columns it comes from.
func (in Input) Columns(frameWidth int) []int {
	columns := make([]int, 0, frameWidth)
	for j := range frameWidth {
		if columns = append(columns, j); in.Periods != nil && in.Periods[j] != 0 {
			columns = append(columns, j)
		}
	}
	return columns
}

// Frames returns a view of the inputs of raw. They are formed in float64, so a
// large offset costs no digits when a program then works in float32.
func (in Input) Frames(raw graph.Frames) graph.Frames {
	f := &inputFrames{Input: in, raw: raw, dim: len(in.Columns(raw.Dim()))}
	for _, s := range in.Scale {
		f.factor = append(f.factor, 1/s)
	}
	f.buffers.New = func() any { return new([]float64) }
	return f
}

type inputFrames struct {
	Input
	raw     graph.Frames
	dim     int
	factor  []float64
	buffers sync.Pool
}

func (f *inputFrames) Len() int { return f.raw.Len() }
func (f *inputFrames) Dim() int { return f.dim }

func (f *inputFrames) Read(dst []float64, first int) error {
	if err := f.expand(dst, first); err != nil {
		return err
	}
	for i := 0; i < len(dst) && f.factor != nil; i += f.dim {
		kernel.Standardise(dst[i:i+f.dim], dst[i:i+f.dim], f.Shift, f.factor)
	}
	return nil
}

func (f *inputFrames) expand(dst []float64, first int) error {
	width := f.raw.Dim()
	if width == f.dim {
		return f.raw.Read(dst, first)
	}
	buffer := f.buffers.Get().(*[]float64)
	defer f.buffers.Put(buffer)
	*buffer = append((*buffer)[:0], dst[:len(dst)/f.dim*width]...)
	if err := f.raw.Read(*buffer, first); err != nil {
		return err
	}
	at := 0
	for i, x := range *buffer {
		if period := f.Periods[i%width]; period != 0 {
			dst[at+1], dst[at] = math.Sincos(2 * math.Pi / period * x)
			at += 2
		} else {
			dst[at] = x
			at++
		}
	}
	return nil
}
