package spectral

import (
	"github.com/koopgrad/koopgrad/internal/numeric/finite"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
	"github.com/koopgrad/koopgrad/internal/numeric/linalg"
)

// Rounding is the variance, as a share of the features' mean square, below which
// a combination of unit length cannot be told from rounding error.
const Rounding = 1e-12

// A Spectrum holds the eigenvalues or singular values of some sums inside a given
// subspace. The zero value is ready to use.
type Spectrum struct {
	// Values are sorted, largest first.
	Values []float64

	sums   *Sums
	floor  float64
	basis  [2]matrix // U, V
	own    [2]matrix // U·(C₀₀ + floor), V·(C₁₁ + floor)
	cross  [2]matrix // V·C₀₁ᵀ, U·C₀₁
	small  matrix
	chol   [2]linalg.Cholesky
	pencil linalg.Pencil
	work   [2]matrix
}

// Fit solves the problem inside the span of basis, which is laid out like
// [Subspace.Basis]. It adds floor times the features' mean square to the diagonal
// of C₀₀ and C₁₁, so that a function which does not vary gets the value 0.
func (p *Spectrum) Fit(s *Sums, basis matrix, floor float64) error {
	p.sums, p.floor = s, floor
	p.basis[0], p.basis[1] = halves(s.Form, basis)
	n := p.basis[0].Rows
	p.small.Resize(n, n)
	for side, b := range s.sideBlocks() {
		u, shift := p.basis[side], floor*s.meanSquare(b)
		if !finite.Is(shift) {
			return ErrNotFinite
		}
		s.times(&p.own[side], u, b, false)
		for i := range n {
			kernel.Axpy(p.own[side].Row(i), shift, u.Row(i))
		}
		kernel.Mul(p.small, 1, p.own[side], false, u, true, false)
		if err := p.chol[side].Factorize(p.small, 0, 1); err != nil {
			return err
		}
		s.times(&p.cross[side], p.basis[1-side], C01, side == 0 && !s.Reversible)
	}
	kernel.Mul(p.small, 1, p.basis[0], false, p.cross[0], true, false)
	if s.Reversible {
		symmetrise(p.small, 0.5)
	}
	if err := decompose(&p.pencil, s.Form, p.small, &p.chol, n, 1); err != nil {
		return err
	}
	p.Values = p.pencil.Values[:n]
	return nil
}

// coefficients returns the solutions in terms of the basis, as columns.
func (p *Spectrum) coefficients(side int) matrix {
	if side == 0 {
		return p.pencil.U
	}
	return p.pencil.V
}

// Functions sets dst to the solutions for x (side 0) or y (side 1) in terms of
// the features, one per row.
func (p *Spectrum) Functions(dst *matrix, side int) {
	dst.Resize(len(p.Values), p.sums.n)
	kernel.Mul(*dst, 1, p.coefficients(side), true, p.basis[side], false, false)
}

// SumsGradient sets t to the gradient with respect to the sums, given g, the
// gradient with respect to Values. It rests on dλ = uᵀ dC₀₁ v − λ (uᵀ dC₀₀ u + vᵀ dC₁₁ v)/2.
func (p *Spectrum) SumsGradient(t *Term, g []float64) {
	s, n := p.sums, len(p.Values)
	sides := s.sideBlocks()
	for side := range sides {
		p.Functions(&p.work[side], side)
	}
	t.reset(s.n, p.work[:len(sides)]...)
	var floors [2]float64
	for i, value := range p.Values {
		t.k[C01].Row(i)[(len(sides)-1)*n+i] = g[i]
		for side, b := range sides {
			at, k := side*n+i, -g[i]*value/float64(len(sides))
			t.k[b].Row(at)[at] = k
			floors[side] += k * kernel.Dot(t.basis.Row(at), t.basis.Row(at))
		}
	}
	s.pull(t)
	// The floor follows the uncentred squares, so it is added after the centring.
	if s.pooled() {
		floors = [2]float64{floors[0] / 2, floors[0] / 2}
	}
	for side, f := range floors {
		t.diagonal[side] += 2 * f * p.floor / (s.Weight() * float64(s.n))
	}
}

// BasisGradient sets dst to the gradient with respect to the basis, given g, the
// gradient with respect to Values.
func (p *Spectrum) BasisGradient(dst *matrix, g []float64) {
	s, n := p.sums, len(p.Values)
	sides := len(s.sideBlocks())
	dst.Resize(sides*n, s.n)
	var residual, own matrix
	residual.Resize(n, s.n)
	own.Resize(n, s.n)
	for side := range sides {
		// Row i of the residual is gᵢ·(C₀₁vᵢ − λᵢC₀₀uᵢ), or its twin for y.
		kernel.Mul(residual, 1, p.coefficients(1-side), true, p.cross[side], false, false)
		kernel.Mul(own, 1, p.coefficients(side), true, p.own[side], false, false)
		for i, value := range p.Values {
			kernel.Axpy(residual.Row(i), -value, own.Row(i))
			kernel.Affine(residual.Row(i), residual.Row(i), g[i], 0)
		}
		kernel.Mul(dst.RowRange(side*n, (side+1)*n), 2/float64(sides), p.coefficients(side), false, residual, false, false)
	}
}
