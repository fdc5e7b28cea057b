// Package linalg holds the dense factorisations behind the scores and the output
// layer: Cholesky, and the leading part of symmetric and singular pencils with
// its derivative. Everything is float64 and runs on the vector kernels.
//
// No result depends on the number of threads. Values that cannot be factorised
// give an error; shapes that do not match are a bug in the caller, and panic.
package linalg

import (
	"errors"
	"fmt"
	"math"

	"github.com/koopgrad/koopgrad/internal/numeric/finite"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
)

// Mat is a row-major view of a matrix.
type Mat = kernel.Mat[float64]

// ErrNotFinite is the error for a matrix that holds NaN or an infinity, or whose
// whitened form overflows.
var ErrNotFinite = errors.New("the matrix holds a value that is not finite")

// epsilon is the distance from 1 to the next float64.
const epsilon = 0x1p-52

func checkShape(name string, m Mat, rows, cols int) {
	if m.Rows != rows || m.Cols != cols {
		panic(fmt.Sprintf("linalg: %s is %d×%d, not %d×%d", name, m.Rows, m.Cols, rows, cols))
	}
}

// resizePadded is Resize for scratch space. Each row takes an odd number of
// cache lines, so that the rows of a tile do not compete for one cache set.
func resizePadded(m *Mat, rows, cols int) {
	const line = 8
	m.Resize(rows, (pieces(cols, line)|1)*line)
	m.Cols = cols
}

// pieces returns ⌈n/size⌉.
func pieces(n, size int) int { return (n + size - 1) / size }

// span returns the bounds of piece i when [0, n) is cut into pieces of a size.
func span(i, size, n int) (from, to int) { return i * size, min(n, (i+1)*size) }

func copyMat(dst, src Mat) {
	for i := range src.Rows {
		copy(dst.Row(i), src.Row(i))
	}
}

func copyLower(dst, src Mat) {
	for i := range src.Rows {
		copy(dst.Row(i), src.Row(i)[:i+1])
	}
}

// stored returns row i of a, up to the diagonal if only the lower triangle counts.
func stored(a Mat, i int, lower bool) []float64 {
	if lower {
		return a.Row(i)[:i+1]
	}
	return a.Row(i)
}

// maxAbs returns the largest magnitude in a or its lower triangle, or NaN if
// there is a NaN.
func maxAbs(a Mat, lower bool) float64 {
	var largest float64
	for i := range a.Rows {
		for _, v := range stored(a, i, lower) {
			largest = max(largest, math.Abs(v))
		}
	}
	return largest
}

func sumOfSquares(a Mat, lower bool) float64 {
	var sum float64
	for i := range a.Rows {
		row := stored(a, i, lower)
		sum += kernel.Dot(row, row)
	}
	return sum
}

// rescale divides a or its lower triangle by a power of two, which it returns,
// so that squares of the entries that matter neither overflow nor underflow.
func rescale(a Mat, lower bool) (float64, error) {
	if squares := sumOfSquares(a, lower); 1e-20 < squares && squares < 1e20 {
		return 1, nil
	}
	largest := maxAbs(a, lower)
	if !finite.Is(largest) {
		return 0, ErrNotFinite
	}
	_, exponent := math.Frexp(largest)
	scale := math.Ldexp(1, min(max(exponent, -1000), 1000))
	for i := range a.Rows {
		row := stored(a, i, lower)
		kernel.Affine(row, row, 1/scale, 0)
	}
	return scale, nil
}
