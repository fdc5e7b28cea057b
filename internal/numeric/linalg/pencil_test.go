package linalg

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// whitened returns L₀⁻¹·c·L₁⁻ᵀ by gonum.
func whitened(t *testing.T, c, b0, b1 *mat.Dense) *mat.Dense {
	t.Helper()
	inverse := func(b *mat.Dense) mat.Matrix {
		var chol mat.Cholesky
		if !chol.Factorize(mat.NewSymDense(b.RawMatrix().Rows, b.RawMatrix().Data)) {
			t.Fatal("gonum cannot factorise")
		}
		var l mat.TriDense
		chol.LTo(&l)
		if err := l.InverseTri(&l); err != nil {
			t.Fatal(err)
		}
		return &l
	}
	return product(inverse(b0), c, inverse(b1).T())
}

func singularValues(t *testing.T, a *mat.Dense) []float64 {
	t.Helper()
	var svd mat.SVD
	if !svd.Factorize(a, mat.SVDNone) {
		t.Fatal("gonum did not converge")
	}
	return svd.Values(nil)
}

// checkEquations tests the definition of a singular pencil, which a symmetric one meets too.
func checkEquations(t *testing.T, p *Pencil, c, b0, b1 *mat.Dense, orthogonality, residual float64) {
	t.Helper()
	u, v, values := dense(p.U), dense(p.V), diagonal(p.Values)
	b0u, b1v := product(b0, u), product(b1, v)
	checkClose(t, "UᵀB₀U", product(u.T(), b0u), identity(len(p.Values)), orthogonality)
	checkClose(t, "VᵀB₁V", product(v.T(), b1v), identity(len(p.Values)), orthogonality)
	checkClose(t, "C·V", product(c, v), product(b0u, values), residual)
	checkClose(t, "CᵀU", product(c.T(), u), product(b1v, values), residual)
}

func TestSymmetricMatchesGonum(t *testing.T) {
	var p Pencil
	for _, size := range []int{140, 1, 2, 9, 33} {
		r, n := seeded(size), min(size, 9)
		a, b := sym(gaussian(r, size, size)), conditioned(r, size, 100)
		if err := p.Symmetric(lowerOnly(a), factorized(t, b), n, 2); err != nil {
			t.Fatal(err)
		}
		checkValues(t, p.Values, eigenvalues(t, sym(whitened(t, a, b, b)))[:n], 1e-10)
		checkEquations(t, &p, a, b, b, 1e-12, 1e-10)
	}
}

func TestSingularMatchesGonum(t *testing.T) {
	var p Pencil
	for _, shape := range [][2]int{{140, 140}, {1, 1}, {1, 5}, {9, 9}, {20, 45}, {45, 20}} {
		r, n := seeded(shape[0]), min(shape[0], shape[1], 9)
		c, b0, b1 := gaussian(r, shape[0], shape[1]), conditioned(r, shape[0], 100), conditioned(r, shape[1], 10)
		// A symmetric problem leaves V = U, which must not outlast it.
		if err := p.Symmetric(view(b0), factorized(t, b0), n, 1); err != nil {
			t.Fatal(err)
		}
		if err := p.Singular(view(c), factorized(t, b0), factorized(t, b1), n, 2); err != nil {
			t.Fatal(err)
		}
		checkValues(t, p.Values, singularValues(t, whitened(t, c, b0, b1))[:n], 1e-10)
		checkEquations(t, &p, c, b0, b1, 1e-12, 1e-10)
	}
}

func TestSingularOnAwkwardMatrices(t *testing.T) {
	const size = 42
	b := identity(size)
	for name, c := range awkwardMatrices(1, size) {
		for _, n := range []int{6, size} {
			for _, scale := range []float64{1, 1e-200, 1e200} {
				t.Run(fmt.Sprint(name, " ", n, " ", scale), func(t *testing.T) {
					c := combine(scale, c, 0, c)
					var p Pencil
					if err := p.Singular(view(c), factorized(t, b), factorized(t, b), n, 1); err != nil {
						t.Fatal(err)
					}
					want := singularValues(t, c)
					checkValues(t, p.Values, want[:n], 1e-7*want[0])
					checkEquations(t, &p, c, b, b, 1e-13, 1e-7*want[0])
				})
			}
		}
	}
}

// At condition κ = 1e12, whitening leaves errors of ε·κ in UᵀBU and ε·√κ·‖B‖ in the equations.
func TestPencilsOfNearlySingularMoments(t *testing.T) {
	const size, n = 130, 9
	c00, c01, c11 := moments(size, 2)
	ridge := 1e-12 * mat.Trace(c00)
	b0, b1 := combine(1, c00, ridge, identity(size)), combine(1, c11, ridge, identity(size))
	var p Pencil
	if err := p.Singular(view(c01), factorized(t, b0), factorized(t, b1), n, 1); err != nil {
		t.Fatal(err)
	}
	checkEquations(t, &p, c01, b0, b1, 1e-5, 1e-8)
	pooled := combine(0.5, b0, 0.5, b1)
	if err := p.Symmetric(view(sym(c01)), factorized(t, pooled), n, 1); err != nil {
		t.Fatal(err)
	}
	checkEquations(t, &p, sym(c01), pooled, pooled, 1e-5, 1e-8)
	if math.Abs(p.Values[0]-1) > 1e-6 {
		t.Errorf("the constant function has the value %v", p.Values[0])
	}
}

// The size is one at which every step is shared out.
func TestLargePencilsOnAnyThreads(t *testing.T) {
	const size, n = 810, 3
	r := seeded(1)
	c := gaussian(r, size, size)
	a, b := sym(c), combine(0.01, sym(gaussian(r, size, size)), 1, identity(size))
	run := func(threads int) (symmetric, singular Pencil) {
		var chol Cholesky
		if err := chol.Factorize(view(b), 0, threads); err != nil {
			t.Fatal(err)
		}
		if err := symmetric.Symmetric(view(a), &chol, n, threads); err != nil {
			t.Fatal(err)
		}
		if err := singular.Singular(view(c), &chol, &chol, n, threads); err != nil {
			t.Fatal(err)
		}
		return symmetric, singular
	}
	same := func(p, q Pencil) bool {
		return slices.Equal(p.Values, q.Values) && slices.Equal(p.U.Data, q.U.Data) && slices.Equal(p.V.Data, q.V.Data)
	}
	symmetric, singular := run(1)
	checkEquations(t, &symmetric, a, b, b, 1e-12, 1e-11)
	checkEquations(t, &singular, c, b, b, 1e-12, 1e-11)
	if p, q := run(3); !same(p, symmetric) || !same(q, singular) {
		t.Error("three threads give another result than one")
	}
}
