package linalg

import (
	"math"

	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
)

// Tangents is the reverse mode of the last decomposition, for a function of the
// subspaces span(U) and span(V) with gradients gU and gV. With Λ = Σ =
// diag(Values) and sym(M) = (M + Mᵀ)/2, the function's gradients are
//
//	Symmetric:  Ā = sym(Z·Uᵀ),   B̄ = −sym(Z·Λ·Uᵀ)
//	Singular:   C̄₀₁ = Z·Vᵀ + U·Wᵀ,   B̄₀ = −sym(Z·Σ·Uᵀ),   B̄₁ = −sym(W·Σ·Vᵀ)
//
// In the symmetric case zᵢ = Σ_{j>n} uⱼ·(uⱼᵀgUᵢ)/(λᵢ − λⱼ), gV is ignored and w is
// empty. Ties among the n values do no harm. A value that is tied with the first
// one left out has no derivative, and its columns of z and w are zero.
//
// The Cholesky factors must be unchanged since the decomposition. The first call
// finishes work that the decomposition could skip. z and w are new matrices.
func (p *Pencil) Tangents(gU, gV Mat) (z, w Mat) {
	if p.b0 == nil {
		panic("linalg: Tangents without a decomposition")
	}
	checkShape("gU", gU, p.U.Rows, p.U.Cols)
	g := whitenedRows(gU, p.b0)
	if p.b1 == nil {
		p.eigen.resolve(g)
		unwhiten(&z, g, p.b0, 1)
		return z, Mat{}
	}
	checkShape("gV", gV, p.V.Rows, p.V.Cols)
	h := whitenedRows(gV, p.b1)
	p.resolveSingular(g, h)
	unwhiten(&z, g, p.b0, 1)
	unwhiten(&w, h, p.b1, 1)
	return z, w
}

// resolveSingular replaces each pair of rows g, h by the solution of
//
//	σ·z − M·w = g,   σ·w − Mᵀz = h
//
// in the complements of the leading spaces, through
//
//	(σ² − MᵀM)·w = σ·h + Mᵀg,   z = (g + M·w)/σ.
func (p *Pencil) resolveSingular(g, h Mat) {
	n := g.Rows
	sigma := make([]float64, n)
	for k := range n {
		if value := p.eigen.values[k]; value >= minGap && !p.eigen.tied(k) {
			sigma[k] = math.Sqrt(value * p.eigen.scale)
		}
		project(g.Row(k), p.left)
		kernel.Affine(h.Row(k), h.Row(k), sigma[k], 0)
	}
	for i := range p.m.Rows {
		for k := range n {
			kernel.Axpy(h.Row(k), g.Row(k)[i], p.m.Row(i))
		}
	}
	p.eigen.resolve(h)
	mw := kernel.NewMat[float64](n, g.Cols)
	p.multiply(mw, h)
	for k := range n {
		z, w := g.Row(k), h.Row(k)
		if sigma[k] == 0 {
			clear(z)
			clear(w)
			continue
		}
		kernel.Add(z, z, mw.Row(k))
		project(z, p.left)
		kernel.Affine(z, z, 1/(sigma[k]*p.scale), 0)
		kernel.Affine(w, w, 1/p.scale, 0)
	}
}

// whitenedRows returns (L⁻¹·g)ᵀ.
func whitenedRows(g Mat, b *Cholesky) Mat {
	columns := kernel.NewMat[float64](g.Rows, g.Cols)
	copyMat(columns, g)
	b.solveLower(columns, 1)
	rows := kernel.NewMat[float64](g.Cols, g.Rows)
	kernel.Transpose(rows, columns)
	return rows
}
