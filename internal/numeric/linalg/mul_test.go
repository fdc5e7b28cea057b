package linalg

import (
	"testing"

	"gonum.org/v1/gonum/mat"
)

// The kernels take other routes for narrow products, so those are here too.
func TestMulMatchesGonumOnAnyThreads(t *testing.T) {
	operand := func(m *mat.Dense, transpose bool) Mat {
		if transpose {
			return view(mat.DenseCopyOf(m.T()))
		}
		return view(m)
	}
	for _, shape := range [][3]int{{211, 190, 173}, {50, 15000, 9}, {700, 2100, 3}} {
		r, rows, inner, cols := seeded(1), shape[0], shape[1], shape[2]
		a, b, start := gaussian(r, rows, inner), gaussian(r, inner, cols), gaussian(r, rows, cols)
		want := combine(-2, product(a, b), 1, start)
		for _, transA := range []bool{false, true} {
			for _, transB := range []bool{false, true} {
				left, right := operand(a, transA), operand(b, transB)
				one, three := mat.DenseCopyOf(start), mat.DenseCopyOf(start)
				Mul(view(one), -2, left, transA, right, transB, true, 1)
				Mul(view(three), -2, left, transA, right, transB, true, 3)
				checkClose(t, "the product", one, want, 1e-10)
				checkClose(t, "the product on three threads", three, one, 0)
			}
		}
	}
}
