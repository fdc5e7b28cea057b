package rows

import (
	"io"
	"slices"

	"github.com/koopgrad/koopgrad/internal/format/npy"
)

// An Array is a file of numbers that is written row by row.
type Array struct {
	w      io.Writer
	encode func(line []byte, row []float64) []byte
	line   []byte
}

// NewArray starts a .npy file of some shape, or a CSV file with some names.
func NewArray(w io.Writer, format Format, shape []int, names []string) (*Array, error) {
	if format == CSV {
		return &Array{w: w, encode: appendText}, writeNames(w, names)
	}
	return &Array{w: w, encode: appendBinary}, npy.WriteHeader(w, shape...)
}

// Write adds a row.
func (a *Array) Write(row []float64) error {
	a.line = a.encode(a.line[:0], row)
	_, err := a.w.Write(a.line)
	return err
}

// FramesByRow returns the number of each row's frame among those that were
// arranged, or −1 for a skipped row.
func (l *Layout) FramesByRow() []int {
	frames := slices.Repeat([]int{-1}, l.rows)
	for frame := range l.length {
		row := frame
		if l.positions != nil {
			row = l.positions[frame]
		}
		frames[row] = frame
	}
	return frames
}
