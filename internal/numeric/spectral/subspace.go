package spectral

import (
	"errors"

	"github.com/koopgrad/koopgrad/internal/numeric/finite"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
	"github.com/koopgrad/koopgrad/internal/numeric/linalg"
)

// ErrNotFinite reports sums that hold a NaN or an infinity.
var ErrNotFinite = errors.New("the features are not finite")

// Factorize sets f to the Cholesky factorisation of R(C) = C + ridge·(tr C / N)·I.
func Factorize(f *linalg.Cholesky, c matrix, ridge float64, threads int) error {
	tr := Trace(c)
	if !finite.Is(tr) {
		return ErrNotFinite
	}
	return f.Factorize(c, ridge*tr/float64(c.Rows), threads)
}

// A Subspace holds the leading functions of the regularised problem: eigenvectors
// of R(C₀₀)⁻¹C₀₁ for reversible sums, and otherwise the singular vectors of C₀₁
// whitened by R(C₀₀) and R(C₁₁). The zero value is ready to use.
type Subspace struct {
	// Basis has one row per function: those of x, then, unless the sums are
	// reversible, as many of y.
	Basis matrix

	sums   *Sums
	ridge  float64
	traces [2]float64
	c      matrix
	chol   [2]linalg.Cholesky
	pencil linalg.Pencil
	g      [2]matrix
	rows   [2]matrix
}

// sideBlocks returns the covariances that whiten C₀₁.
func (f Form) sideBlocks() []Block {
	if f.Reversible {
		return []Block{C00}
	}
	return []Block{C00, C11}
}

// Fit finds the n leading functions of s, where n is at most s.Dim().
func (p *Subspace) Fit(s *Sums, ridge float64, n, threads int) error {
	p.sums, p.ridge = s, ridge
	for side, b := range s.sideBlocks() {
		s.Covariance(&p.c, b)
		p.traces[side] = Trace(p.c)
		if err := Factorize(&p.chol[side], p.c, ridge, threads); err != nil {
			return err
		}
	}
	s.Covariance(&p.c, C01)
	if err := decompose(&p.pencil, s.Form, p.c, &p.chol, n, threads); err != nil {
		return err
	}
	p.Basis.Resize(n*len(s.sideBlocks()), s.n)
	u, v := halves(s.Form, p.Basis)
	kernel.Transpose(u, p.pencil.U)
	kernel.Transpose(v, p.pencil.V)
	return nil
}

func decompose(p *linalg.Pencil, form Form, c01 matrix, chol *[2]linalg.Cholesky, n, threads int) error {
	if form.Reversible {
		return p.Symmetric(c01, &chol[0], n, threads)
	}
	return p.Singular(c01, &chol[0], &chol[1], n, threads)
}

// halves splits a basis into the functions of x and of y.
func halves(form Form, basis matrix) (u, v matrix) {
	if form.Reversible {
		return basis, basis
	}
	return basis.RowRange(0, basis.Rows/2), basis.RowRange(basis.Rows/2, basis.Rows)
}

// Gradient takes g, the gradient with respect to Basis of a score that depends
// only on what Basis spans. It sets t to the gradient with respect to the sums,
// and returns the derivative with respect to the ridge.
func (p *Subspace) Gradient(t *Term, g matrix) (ridge float64) {
	s := p.sums
	gu, gv := halves(s.Form, g)
	transposed(&p.g[0], gu)
	transposed(&p.g[1], gv)
	z, w := p.pencil.Tangents(p.g[0], p.g[1])
	u, v := halves(s.Form, p.Basis)
	n := u.Rows
	transposed(&p.rows[0], z)
	if s.Reversible {
		t.reset(s.n, p.rows[0], u)
	} else {
		transposed(&p.rows[1], w)
		t.reset(s.n, p.rows[0], u, p.rows[1], v)
	}
	for i := range n {
		if s.Reversible {
			t.k[C01].Row(i)[n+i] = 1 // Z Uᵀ
		} else {
			t.k[C01].Row(i)[3*n+i] = 1     // Z Vᵀ
			t.k[C01].Row(n + i)[2*n+i] = 1 // U Wᵀ
		}
	}
	for side, b := range s.sideBlocks() {
		tr := 0.0
		for i, value := range p.pencil.Values[:n] {
			at := 2*n*side + i
			t.k[b].Row(at)[at+n] = -value // −Z Λ Uᵀ, then −W Λ Vᵀ
			tr -= value * kernel.Dot(t.basis.Row(at), t.basis.Row(at+n))
		}
		t.diagonal[side] = p.ridge * tr / float64(s.n)
		ridge += tr * p.traces[side] / float64(s.n)
	}
	s.pull(t)
	return ridge
}
