package kernel

import (
	"fmt"
	"unsafe"
)

// Float is the element type of every kernel.
type Float interface{ float32 | float64 }

// Mat is a row-major view: element (i, j) is Data[i*Stride+j].
type Mat[T Float] struct {
	Rows, Cols, Stride int
	Data               []T
}

// NewMat returns a matrix of zeros with Stride = cols.
func NewMat[T Float](rows, cols int) Mat[T] {
	return Mat[T]{rows, cols, cols, aligned[T](rows * cols)}
}

// Resize gives m a new shape with Stride = cols, in its present storage if that
// is large enough. The contents are undefined.
func (m *Mat[T]) Resize(rows, cols int) {
	*m = Mat[T]{rows, cols, cols, grow(m.Data, rows*cols)}
}

// Row returns row i, sharing m's storage.
func (m Mat[T]) Row(i int) []T {
	if m.Cols == 0 {
		return nil
	}
	return m.Data[i*m.Stride : i*m.Stride+m.Cols]
}

// RowRange returns a view of rows i0 ≤ i < i1.
func (m Mat[T]) RowRange(i0, i1 int) Mat[T] { return m.Slice(i0, i1, 0, m.Cols) }

// Slice returns a view of rows i0 ≤ i < i1 and columns j0 ≤ j < j1.
func (m Mat[T]) Slice(i0, i1, j0, j1 int) Mat[T] {
	if i0 < 0 || i1 < i0 || i1 > m.Rows || j0 < 0 || j1 < j0 || j1 > m.Cols {
		panic(fmt.Sprintf("kernel: slice [%d:%d, %d:%d] of a %d×%d matrix", i0, i1, j0, j1, m.Rows, m.Cols))
	}
	view := Mat[T]{Rows: i1 - i0, Cols: j1 - j0, Stride: m.Stride}
	if !view.empty() {
		view.Data = m.Data[i0*m.Stride+j0 : (i1-1)*m.Stride+j1]
	}
	return view
}

func (m Mat[T]) empty() bool { return m.Rows == 0 || m.Cols == 0 }

// shape returns the dimensions of m or of its transpose.
func (m Mat[T]) shape(transpose bool) (rows, cols int) {
	if transpose {
		return m.Cols, m.Rows
	}
	return m.Rows, m.Cols
}

// must panics unless op(m) is rows×cols and lies within m.Data. The assembly
// checks no bounds, so every matrix passes through here first.
func (m Mat[T]) must(rows, cols int, transpose bool) {
	if r, c := m.shape(transpose); r != rows || c != cols {
		panic(fmt.Sprintf("kernel: operand is %d×%d, want %d×%d", r, c, rows, cols))
	}
	if rows < 0 || cols < 0 || !m.empty() && (m.Stride < 0 || (m.Rows-1)*m.Stride+m.Cols > len(m.Data)) {
		panic(fmt.Sprintf("kernel: %d elements do not hold a %d×%d matrix of stride %d", len(m.Data), m.Rows, m.Cols, m.Stride))
	}
}

// asRow views a slice as a matrix of one row.
func asRow[T Float](s []T) Mat[T] { return Mat[T]{1, len(s), len(s), s} }

const cacheLine = 64 // bytes

func sizeOf[T Float]() int { return int(unsafe.Sizeof(T(0))) }

// aligned returns n zeros that start on a cache line, so that no vector load
// straddles two.
func aligned[T Float](n int) []T {
	s := make([]T, n+cacheLine/sizeOf[T]())
	preferHugePages(s)
	skip := int(-uintptr(unsafe.Pointer(&s[0]))%cacheLine) / sizeOf[T]()
	return s[skip : skip+n : skip+n]
}

// grow returns n elements of undefined value, reusing s if it can.
func grow[T Float](s []T, n int) []T {
	if cap(s) < n {
		return aligned[T](n)
	}
	return s[:n]
}

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }
