package linalg

import (
	"github.com/koopgrad/koopgrad/internal/host/parallel"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
)

// Triangular systems are halved until they have at most leaf rows, which puts
// nearly all the work in matrix products. The leaves are solved by substitution:
// multiplying by their inverses would lose backward stability, and with it the
// smallest pivots of a covariance matrix at condition 1e12.
const (
	leaf       = 16
	stripWidth = 128 // right-hand sides that are solved together
)

// half returns where to cut n > leaf rows: near the middle, after whole leaves.
func half(n int) int { return pieces(n/2, leaf) * leaf }

// eachStrip shares out the columns of x in strips.
func eachStrip(x Mat, threads int, do func(strip Mat)) {
	if x.Rows == 0 {
		return
	}
	threads = min(threads, x.Rows*x.Rows*x.Cols/minShare)
	parallel.Each(threads, pieces(x.Cols, stripWidth), func(_, j int) {
		j0, j1 := span(j, stripWidth, x.Cols)
		do(x.Slice(0, x.Rows, j0, j1))
	})
}

// forward replaces x by L⁻¹·x, where L is the lower triangle of t.
func forward(t, x Mat) {
	n := t.Rows
	if n <= leaf {
		for i := range n {
			substitute(t, x, i, 0, i)
		}
		return
	}
	h := half(n)
	top, bottom := x.RowRange(0, h), x.RowRange(h, n)
	forward(t.Slice(0, h, 0, h), top)
	kernel.Mul(bottom, -1, t.Slice(h, n, 0, h), false, top, false, true)
	forward(t.Slice(h, n, h, n), bottom)
}

// backward replaces x by U⁻¹·x, where U is the upper triangle of t.
func backward(t, x Mat) {
	n := t.Rows
	if n <= leaf {
		for i := n - 1; i >= 0; i-- {
			substitute(t, x, i, i+1, n)
		}
		return
	}
	h := half(n)
	top, bottom := x.RowRange(0, h), x.RowRange(h, n)
	backward(t.Slice(h, n, h, n), bottom)
	kernel.Mul(top, -1, t.Slice(0, h, h, n), false, bottom, false, true)
	backward(t.Slice(0, h, 0, h), top)
}

// substitute sets row xᵢ = (xᵢ − Σ tᵢⱼ·xⱼ)/tᵢᵢ, over the solved rows from ≤ j < to.
func substitute(t, x Mat, i, from, to int) {
	row, coefficients := x.Row(i), t.Row(i)
	for j := from; j < to; j++ {
		kernel.Axpy(row, -coefficients[j], x.Row(j))
	}
	kernel.Affine(row, row, 1/coefficients[i], 0)
}
