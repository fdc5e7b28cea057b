package linalg

import (
	"github.com/koopgrad/koopgrad/internal/host/parallel"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
)

const (
	// minShare is the fewest multiplications worth waking a thread for.
	minShare = 1 << 21
	// gramTile is the side of the squares in which a Gram matrix is shared out.
	gramTile = 256
)

// Mul sets c = alpha·op(a)·op(b), or adds that to c. c must not overlap a or b.
func Mul(c Mat, alpha float64, a Mat, transA bool, b Mat, transB bool, add bool, threads int) {
	inner := a.Cols
	if transA {
		inner = a.Rows
	}
	// The kernels give a row the same value in any band, so the cut may follow threads.
	bands := min(threads, c.Rows/16, c.Rows*c.Cols*inner/minShare)
	if bands <= 1 {
		kernel.Mul(c, alpha, a, transA, b, transB, add)
		return
	}
	parallel.Each(bands, bands, func(_, i int) {
		i0, i1 := i*c.Rows/bands, (i+1)*c.Rows/bands
		var band Mat
		if transA {
			band = a.Slice(0, inner, i0, i1)
		} else {
			band = a.RowRange(i0, i1)
		}
		kernel.Mul(c.RowRange(i0, i1), alpha, band, transA, b, transB, add)
	})
}

// gram sets the lower triangle of c to alpha·aᵀa, or adds that to it, and leaves
// the upper triangle undefined.
func gram(c Mat, alpha float64, a Mat, add bool, threads int) {
	n := c.Rows
	if n <= 2*gramTile {
		kernel.Gram(c, alpha, a, true, add)
		return
	}
	parallel.Each(threads, pieces(n, gramTile), func(_, j int) {
		j0, j1 := span(j, gramTile, n)
		columns := a.Slice(0, a.Rows, j0, j1)
		kernel.Gram(c.Slice(j0, j1, j0, j1), alpha, columns, true, add)
		if j1 < n {
			kernel.Mul(c.Slice(j1, n, j0, j1), alpha, a.Slice(0, a.Rows, j1, n), true, columns, false, add)
		}
	})
}
