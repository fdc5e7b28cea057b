package dataset

import (
	"io"
	"slices"
	"strconv"

	"github.com/koopgrad/koopgrad/internal/format/raw"
	"github.com/koopgrad/koopgrad/internal/numeric/finite"
)

// timeComesLast reports whether a plain array is grid × time.
func (l *loader) timeComesLast() bool {
	return l.o.Transpose || l.o.Like != nil && l.o.Like.Transposed
}

// gridOf splits the shape of a plain array into its frames and its grid.
func (l *loader) gridOf(shape []int) (frames int, grid []int) {
	switch last := len(shape) - 1; {
	case last < 1:
		return product(shape), []int{1}
	case l.timeComesLast():
		return shape[last], shape[:last]
	}
	return shape[0], shape[1:]
}

func product(shape []int) int {
	n := 1
	for _, length := range shape {
		n *= length
	}
	return n
}

// arrayAsField opens a plain array, whose numbers r holds, as a field.
func (l *loader) arrayAsField(in *input, a raw.Layout, r io.ReaderAt) (reader, error) {
	frames, grid := l.gridOf(a.Shape)
	if err := checkGrid(grid...); err != nil {
		return nil, err
	}
	m := raw.RowMajor(r, a.Type, frames, product(grid))
	if timeIsFastest := a.ColumnMajor != l.timeComesLast(); timeIsFastest {
		m.RowStep, m.ColStep = 1, frames
	}
	cells := matrixFrames{Matrix: m}
	if a.ColumnMajor && len(grid) > 1 {
		cells.order = columnMajorOrder(grid)
	}
	return l.matrixAsField(in, cells, grid)
}

func (l *loader) matrixAsField(in *input, m matrixFrames, shape []int) (reader, error) {
	grid := &Field{Variables: []Variable{{}}}
	for k, length := range shape {
		grid.Axes = append(grid.Axes, indexAxis("axis "+strconv.Itoa(k+1), length))
	}
	in.transposed = l.timeComesLast()
	return l.openField(&fieldReader{grid: grid, frames: m, runLength: m.Rows, stored: narrowest(m.Type.FitsFloat32())})
}

// columnMajorOrder returns, for each cell counted with the last axis fastest, its
// place when the first is.
func columnMajorOrder(shape []int) []int {
	steps := make([]int, len(shape))
	for k := range shape {
		steps[k] = product(shape[:k])
	}
	return places(shape, steps)
}

// places returns where each cell of an array lies, with the last axis fastest,
// if a move along axis k goes steps[k] further.
func places(shape, steps []int) []int {
	all := []int{0}
	for k, length := range shape {
		longer := make([]int, 0, len(all)*length)
		for _, place := range all {
			for i := range length {
				longer = append(longer, place+i*steps[k])
			}
		}
		all = longer
	}
	return all
}

func pickAt(values []float64, places []int) []float64 {
	picked := make([]float64, len(places))
	for i, place := range places {
		picked[i] = values[place]
	}
	return picked
}

// matrixFrames are the rows of a matrix.
type matrixFrames struct {
	raw.Matrix
	order []int // nil, or the column behind each cell
}

func (m matrixFrames) Len() int { return m.Rows }
func (m matrixFrames) Dim() int { return m.Cols }

func (m matrixFrames) Read(dst []float64, first int) error {
	if err := m.Matrix.Read(dst, first, 1); err != nil || m.order == nil {
		return err
	}
	stored := make([]float64, m.Cols)
	for row := range slices.Chunk(dst, m.Cols) {
		copy(stored, row)
		for cell, column := range m.order {
			row[cell] = stored[column]
		}
	}
	return nil
}

// questionStack says how an array of three dimensions was read, and warns if it
// may be something else.
func (l *loader) questionStack(index int, a raw.Layout, m raw.Matrix) {
	trajectories, frames, columns := a.Shape[0], a.Shape[1], a.Shape[2]
	short := columns >= coordinates && trajectories > frames && !l.o.Transpose
	if short || columns > coordinates && slicesAreAlike(m) {
		l.remarks.warn(index, "read the %s array as %d trajectories, one for each value of its first index; "+
			"if it is a field on a grid, give --field, and if it is frames × atoms × 3, reshape it to frames × columns", a.Dims(), trajectories)
		return
	}
	l.remarks.note(index, "read the %s array as a stack of trajectories, one for each value of its first index", a.Dims())
}

// slicesAreAlike reports whether the first slices of a stack resemble their
// neighbours, as the frames of a field do and independent runs do not.
func slicesAreAlike(m raw.Matrix) bool {
	const (
		maxSlices, maxRows, maxValues = 24, 16, 1 << 20
		minSlices                     = 6
		// Independent slices differ by this share of twice their variance, or more.
		independent = 0.7
	)
	if m.Block == 0 || m.Cols == 0 {
		return false
	}
	count, rows := min(m.Rows/m.Block, maxSlices), min(m.Block, maxRows)
	if count < minSlices || count*rows*m.Cols > maxValues {
		return count >= minSlices
	}
	sampled := make([][]float64, count)
	for i := range sampled {
		sampled[i] = make([]float64, rows*m.Cols)
		if m.Read(sampled[i], i*m.Block, m.Block/rows) != nil {
			return false // the error comes up again when the rows are read
		}
	}
	var steps, spread float64
	for cell := range sampled[0] {
		var step, sum, squares float64
		for i := 1; i < count; i++ {
			x := sampled[i][cell] - sampled[0][cell]
			change := sampled[i][cell] - sampled[i-1][cell]
			step += change * change
			sum += x
			squares += x * x
		}
		if finite.Is(step) {
			steps += step
			spread += squares - sum*sum/float64(count)
		}
	}
	return steps < independent*2*spread
}
