package raw

import (
	"fmt"
	"io"
	"strconv"
	"strings"
)

// MaxBytes is the largest array, and the most that a compressed file may
// unpack to.
const MaxBytes = 1 << 44

// MaxInflation bounds the ratio of unpacked to packed size: Deflate spends at
// least two bits on a match of 258 bytes.
const MaxInflation = 1032

// Layout describes a stored array.
type Layout struct {
	Type        Type
	Shape       []int
	ColumnMajor bool
}

// Size returns the bytes that the numbers take, or an error past [MaxBytes].
func (l Layout) Size() (int64, error) {
	size, empty := int64(l.Type.Size), false
	for _, n := range l.Shape {
		if n < 0 || int64(n) > MaxBytes/size {
			return 0, fmt.Errorf("the header gives the shape %s, which is past the limit of %d TiB", l.Dims(), MaxBytes>>40)
		}
		size *= int64(max(n, 1))
		empty = empty || n == 0
	}
	if empty {
		return 0, nil
	}
	return size, nil
}

// Check returns an error unless the array fits in the given number of bytes.
func (l Layout) Check(available int64) error {
	size, err := l.Size()
	if err == nil && size > available {
		return fmt.Errorf("%w: its header promises %s numbers in %d bytes, but it holds at most %d",
			ErrCutOff, l.Dims(), size, max(available, 0))
	}
	return err
}

// Dims spells the shape, as in "3 × 5".
func (l Layout) Dims() string {
	if len(l.Shape) == 0 {
		return "1"
	}
	parts := make([]string, len(l.Shape))
	for i, n := range l.Shape {
		parts[i] = strconv.Itoa(n)
	}
	return strings.Join(parts, " × ")
}

// Matrix views the array, whose numbers start at the beginning of r. A vector
// becomes one column, and a three-dimensional array a block for each value of
// its first index.
func (l Layout) Matrix(r io.ReaderAt) (Matrix, error) {
	blocks, rows, cols := 1, 1, 1
	switch s := l.Shape; len(s) {
	case 0:
	case 1:
		rows = s[0]
	case 2:
		rows, cols = s[0], s[1]
	case 3:
		blocks, rows, cols = s[0], s[1], s[2]
	default:
		return Matrix{}, fmt.Errorf("the array is %s; reshape it to frames × columns, or trajectories × frames × columns", l.Dims())
	}
	m := Matrix{R: r, Type: l.Type, Rows: blocks * rows, Cols: cols, Block: rows, BlockStep: rows * cols, RowStep: cols, ColStep: 1}
	if l.ColumnMajor {
		m.BlockStep, m.RowStep, m.ColStep = 1, blocks, blocks*rows
	}
	return m, nil
}

// Array is an array in a file, known by its header alone.
type Array struct {
	Layout
	Name string // within an archive
	// Err says why the entry cannot be read as real numbers, if it cannot.
	Err error
	// Stored holds the numbers if they can be read in place. Otherwise it is
	// nil, and Unpack writes them out.
	Stored io.ReaderAt
	Unpack func(io.Writer) error
}

// CopyAll copies n bytes from a decompressor to w, and then reads on to the end
// of the stream, which is where its checksum is verified.
func CopyAll(w io.Writer, r io.Reader, n int64) error {
	const padding = 1 << 16
	if _, err := io.CopyN(w, r, n); err != nil {
		return CutOff(err)
	}
	rest, err := io.Copy(io.Discard, io.LimitReader(r, padding))
	if rest == padding {
		return fmt.Errorf("the array holds more than the %d bytes that its header promises", n)
	}
	return CutOff(err)
}

// CutOff turns an early end of input into [ErrCutOff].
func CutOff(err error) error {
	if err == io.EOF || err == io.ErrUnexpectedEOF { //nolint:errorlint // the io package returns them bare
		return ErrCutOff
	}
	return err
}
