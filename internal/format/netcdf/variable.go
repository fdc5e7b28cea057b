package netcdf

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"
)

// bufferSize is the most that one system call reads. Every type's size divides it.
const bufferSize = 1 << 18

var buffers = sync.Pool{New: func() any { return new([bufferSize]byte) }}

// Variable is an array in a file. Its methods may run at the same time.
type Variable struct {
	Name       string
	Type       Type
	Dimensions []string
	Shape      []int // empty for a scalar
	Record     bool  // the first dimension is the unlimited one
	Attributes Attributes

	source  io.ReaderAt
	begin   int64
	size    int64   // in bytes, of the whole or of one record's slice
	strides []int64 // in bytes
}

// Len returns the number of values, which is never more than the file has bytes.
func (v *Variable) Len() int { return product(v.Shape) }

func product(lengths []int) int {
	n := 1
	for _, length := range lengths {
		n *= length
	}
	return n
}

// Offset returns the place in the file of the value at index. Indices that are
// left out at the end are 0. Within one first index, values lie side by side.
func (v *Variable) Offset(index ...int) int64 {
	offset := v.begin
	for axis, i := range index {
		offset += int64(i) * v.strides[axis]
	}
	return offset
}

// ReadAll returns every value, as [Variable.Read] does. It suits coordinates and other small variables.
func (v *Variable) ReadAll() ([]float64, error) {
	values := make([]float64, v.Len())
	if err := v.Read(values, make([]int, len(v.Shape)), v.Shape); err != nil {
		return nil, err
	}
	return values, nil
}

// Read fills dst with the block that has count[k] values along axis k, from
// start[k] on. The last axis runs fastest. Values are as stored: fill values and
// packing are the caller's to interpret.
func (v *Variable) Read(dst []float64, start, count []int) error {
	if err := v.checkBlock(len(dst), start, count); err != nil || len(dst) == 0 {
		return err
	}
	// The values of the axes from outer on lie side by side, and are read as one run.
	outer, run := len(count), 1
	for outer > 0 && v.strides[outer-1] == int64(run*v.Type.Size()) {
		outer--
		run *= count[outer]
	}
	buffer := buffers.Get().(*[bufferSize]byte)
	defer buffers.Put(buffer)
	index := slices.Clone(start)
	for values := range slices.Chunk(dst, run) {
		if err := v.readRun(values, v.Offset(index...), buffer[:]); err != nil {
			return fmt.Errorf("the variable %q: %w", v.Name, err)
		}
		advance(index[:outer], start, count)
	}
	return nil
}

func (v *Variable) checkBlock(room int, start, count []int) error {
	inside := len(start) == len(v.Shape) && len(count) == len(v.Shape)
	for axis := 0; inside && axis < len(v.Shape); axis++ {
		inside = start[axis] >= 0 && count[axis] >= 0 && count[axis] <= v.Shape[axis]-start[axis]
	}
	if !inside {
		return fmt.Errorf("the variable %q has the shape %v, and so no block of %v from %v", v.Name, v.Shape, count, start)
	}
	if product(count) != room {
		return fmt.Errorf("a block of %v of the variable %q does not have %d values", count, v.Name, room)
	}
	return nil
}

// advance moves index to the next place in a block.
func advance(index, start, count []int) {
	for axis := len(index) - 1; axis >= 0; axis-- {
		index[axis]++
		if index[axis] < start[axis]+count[axis] {
			return
		}
		index[axis] = start[axis]
	}
}

func (v *Variable) readRun(dst []float64, offset int64, buffer []byte) error {
	size := v.Type.Size()
	for values := range slices.Chunk(dst, len(buffer)/size) {
		b := buffer[:len(values)*size]
		if n, err := v.source.ReadAt(b, offset); n < len(b) {
			if errors.Is(err, io.EOF) {
				return errors.New("the file became shorter while it was being read")
			}
			return err
		}
		v.Type.Decode(values, b)
		offset += int64(len(b))
	}
	return nil
}
