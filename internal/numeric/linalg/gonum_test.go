package linalg

import (
	"errors"
	"fmt"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
)

// BenchmarkBesideGonum times the three problems of an output layer here and in gonum,
// which has no way to ask for the leading vectors alone. Run it with -cpu 1, since
// gonum's products use every processor.
func BenchmarkBesideGonum(b *testing.B) {
	const leading, ridge, inputs = 9, 1e-6, 3
	for _, size := range []int{64, 256, 512} {
		c00, c01, c11 := moments(size, inputs)
		b0, b1, a := combine(1, c00, ridge, identity(size)), combine(1, c11, ridge, identity(size)), sym(c01)
		var left, right Cholesky
		var pencil Pencil
		x := view(mat.NewDense(size, size, nil))
		beside := func(problem string, ours, gonums func() error) {
			measure(b, fmt.Sprintf("%s/%d/ours", problem, size), ours)
			measure(b, fmt.Sprintf("%s/%d/gonum", problem, size), gonums)
		}

		beside("solve", func() error {
			err := left.Factorize(view(b0), 0, 1)
			left.Solve(x, view(c01), 1)
			return err
		}, func() error {
			var solution mat.Dense
			return gonumCholesky(b0).SolveTo(&solution, c01)
		})

		beside("eigenvectors", func() error {
			return errors.Join(left.Factorize(view(b0), 0, 1), pencil.Symmetric(view(a), &left, leading, 1))
		}, func() error {
			u := gonumCholesky(b0)
			var eigen mat.EigenSym
			return succeeded(eigen.Factorize(mat.NewSymDense(size, gonumWhiten(a, u, u).RawMatrix().Data), true))
		})

		beside("singular vectors", func() error {
			return errors.Join(left.Factorize(view(b0), 0, 1), right.Factorize(view(b1), 0, 1), pencil.Singular(view(c01), &left, &right, leading, 1))
		}, func() error {
			var svd mat.SVD
			return succeeded(svd.Factorize(gonumWhiten(c01, gonumCholesky(b0), gonumCholesky(b1)), mat.SVDThin))
		})
	}
}

func gonumCholesky(b *mat.Dense) *mat.Cholesky {
	var c mat.Cholesky
	c.Factorize(mat.NewSymDense(b.RawMatrix().Rows, b.RawMatrix().Data))
	return &c
}

// gonumWhiten returns U⁻ᵀ·a·V⁻¹, for the upper factors U and V.
func gonumWhiten(a *mat.Dense, left, right *mat.Cholesky) *mat.Dense {
	var u, v mat.TriDense
	left.UTo(&u)
	right.UTo(&v)
	whitened := mat.DenseCopyOf(a)
	blas64.Trsm(blas.Left, blas.Trans, 1, u.RawTriangular(), whitened.RawMatrix())
	blas64.Trsm(blas.Right, blas.NoTrans, 1, v.RawTriangular(), whitened.RawMatrix())
	return whitened
}

func succeeded(ok bool) error {
	if !ok {
		return errors.New("gonum did not converge")
	}
	return nil
}
