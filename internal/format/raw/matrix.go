package raw

import (
	"errors"
	"io"
	"sync"
)

// Matrix is a view of numbers in a file or in memory. Its rows come in blocks
// of equal length, so that it can stand for a stack of matrices too. Element
// (i, j) is number
//
//	Start + (i / Block)·BlockStep + (i % Block)·RowStep + j·ColStep
//
// of R.
type Matrix struct {
	R                                  io.ReaderAt
	Type                               Type
	Rows, Cols, Block                  int
	Start, BlockStep, RowStep, ColStep int
}

// RowMajor returns the matrix whose rows follow one another in r.
func RowMajor(r io.ReaderAt, t Type, rows, cols int) Matrix {
	return Matrix{R: r, Type: t, Rows: rows, Cols: cols, Block: rows, RowStep: cols, ColStep: 1}
}

// InBlocks returns a matrix from [RowMajor] as a stack of blocks of so many rows.
func (m Matrix) InBlocks(rows int) Matrix {
	m.Block, m.BlockStep = rows, rows*m.RowStep
	return m
}

// T returns the view in which each block is transposed.
func (m Matrix) T() Matrix {
	if m.Block > 0 {
		m.Rows = m.Rows / m.Block * m.Cols
	}
	m.Block, m.Cols = m.Cols, m.Block
	m.RowStep, m.ColStep = m.ColStep, m.RowStep
	return m
}

// Column returns the view of one column.
func (m Matrix) Column(j int) Matrix {
	m.Start, m.Cols = m.Start+j*m.ColStep, 1
	return m
}

// WholeRows reports whether each row is stored in one piece.
func (m Matrix) WholeRows() bool {
	return m.ColStep == 1 || m.Cols == 1 && m.RowStep == 1
}

const (
	// windowLength numbers are converted at a time, which keeps them in cache.
	windowLength = 1 << 14
	// Reading across a gap of up to nearBytes costs less than another call.
	nearBytes = 2048
)

type window struct {
	stored [windowLength]float64 // as bytes; the type aligns them
	values [windowLength]float64
}

var windows = sync.Pool{New: func() any { return new(window) }}

// Read fills dst with rows first, first+step, and so on. It is safe for
// concurrent use.
func (m Matrix) Read(dst []float64, first, step int) error {
	w := windows.Get().(*window)
	defer windows.Put(w)
	for len(dst) > 0 {
		within := first % m.Block
		n := min(len(dst)/m.Cols, (m.Block-within-1)/step+1)
		at := m.Start + first/m.Block*m.BlockStep + within*m.RowStep
		rows, cols := axis{n, m.RowStep * min(step, m.Block), m.Cols}, axis{m.Cols, m.ColStep, 1}
		var err error
		switch {
		case rows.step == m.Cols && m.WholeRows():
			err = m.contiguous(dst[:n*m.Cols], at, w)
		case m.Cols == 1 || rows.step < cols.step:
			err = m.grid(dst, at, cols, rows, w)
		default:
			err = m.grid(dst, at, rows, cols, w)
		}
		if err != nil {
			return err
		}
		dst, first = dst[n*m.Cols:], first+n*step
	}
	return nil
}

// An axis is n numbers that lie step apart in the source and spacing apart in
// the destination.
type axis struct{ n, step, spacing int }

func (m Matrix) grid(dst []float64, at int, outer, inner axis, w *window) error {
	reach := (inner.n-1)*inner.step + 1
	if outer.step*m.Type.Size > nearBytes || reach > windowLength {
		for i := range outer.n {
			if err := m.line(dst[i*outer.spacing:], at+i*outer.step, inner, w); err != nil {
				return err
			}
		}
		return nil
	}
	batch := (windowLength-reach)/outer.step + 1
	for i := 0; i < outer.n; i += batch {
		n := min(batch, outer.n-i)
		if err := m.contiguous(w.values[:(n-1)*outer.step+reach], at+i*outer.step, w); err != nil {
			return err
		}
		for k := range n {
			inner.scatter(dst[(i+k)*outer.spacing:], w.values[k*outer.step:])
		}
	}
	return nil
}

func (m Matrix) line(dst []float64, at int, a axis, w *window) error {
	if a.step == 1 && a.spacing == 1 {
		return m.contiguous(dst[:a.n], at, w)
	}
	batch := 1
	if a.step*m.Type.Size <= nearBytes {
		batch = windowLength / a.step
	}
	for i := 0; i < a.n; i += batch {
		part := axis{min(batch, a.n-i), a.step, a.spacing}
		if err := m.contiguous(w.values[:(part.n-1)*a.step+1], at+i*a.step, w); err != nil {
			return err
		}
		part.scatter(dst[i*a.spacing:], w.values[:])
	}
	return nil
}

func (a axis) scatter(dst, src []float64) {
	for i := range a.n {
		dst[i*a.spacing] = src[i*a.step]
	}
}

func (m Matrix) contiguous(dst []float64, at int, w *window) error {
	size := m.Type.Size
	if m.Type == Float64 {
		return ReadFull(m.R, Bytes(dst), int64(at)*8)
	}
	stored := Bytes(w.stored[:])
	for len(dst) > 0 {
		n := min(len(dst), len(stored)/size)
		if err := ReadFull(m.R, stored[:n*size], int64(at)*int64(size)); err != nil {
			return err
		}
		m.Type.decode(dst[:n], stored)
		dst, at = dst[n:], at+n
	}
	return nil
}

// ErrCutOff is the error for a file that ends before its contents do.
var ErrCutOff = errors.New("the file is cut off")

// ReadFull fills dst from the given offset of r.
func ReadFull(r io.ReaderAt, dst []byte, offset int64) error {
	n, err := r.ReadAt(dst, offset)
	switch {
	case n == len(dst):
		return nil
	case errors.Is(err, io.EOF):
		return ErrCutOff
	}
	return err
}
