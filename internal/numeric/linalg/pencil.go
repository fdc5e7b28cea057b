package linalg

import (
	"math/rand/v2"

	"github.com/koopgrad/koopgrad/internal/host/parallel"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
)

// Pencil is the leading part of a generalised eigenvalue or singular value
// problem. The zero value is ready for use, and each decomposition reuses the
// storage of the last, including that of Values, U and V. After an error they
// are empty. Signs of the vectors are arbitrary, but repeatable.
type Pencil struct {
	Values []float64 // n values, in descending order
	U, V   Mat       // N×n; the columns are the vectors

	b0, b1 *Cholesky // b1 is nil for a symmetric problem
	eigen  eigen     // of the whitened matrix, or of MᵀM
	m      Mat       // M = L₀⁻¹·C₀₁·L₁⁻ᵀ/scale
	scale  float64
	left   Mat // left singular vectors of M, as rows
	u, v   Mat // the storage of U and V
}

// Symmetric finds the n algebraically largest λ of a·u = λ·B·u, with UᵀBU = I
// and V = U. It reads the lower triangle of a.
func (p *Pencil) Symmetric(a Mat, b *Cholesky, n, threads int) error {
	p.reset()
	size := b.size()
	checkShape("a", a, size, size)
	if err := checkCount(n, size); err != nil {
		return err
	}
	p.whitenSymmetric(a, b, threads)
	if err := p.eigen.decompose(n, threads); err != nil {
		return err
	}
	unwhiten(&p.u, p.eigen.vectors, b, threads)
	p.Values, p.U, p.V, p.b0 = p.eigen.appendValues(p.Values), p.u, p.u, b
	return nil
}

// whitenSymmetric puts L⁻¹·a·L⁻ᵀ in the lower triangle of p.eigen.a.
func (p *Pencil) whitenSymmetric(a Mat, b *Cholesky, threads int) {
	size := a.Rows
	resizePadded(&p.eigen.a, size, size)
	resizePadded(&p.eigen.scratch, size, size)
	w := p.eigen.a
	copyLower(w, a)
	kernel.Mirror(w)
	b.solveLower(w, threads)
	// By symmetry the second solve can stop at the diagonal, for a third of the work.
	strips := pieces(size, stripWidth)
	parallel.Each(min(threads, size*size*size/minShare), strips, func(_, j int) {
		j0, j1 := span(strips-1-j, stripWidth, size)
		rows, strip := w.Slice(j0, j1, 0, j1), p.eigen.scratch.Slice(0, j1, j0, j1)
		kernel.Transpose(strip, rows)
		forward(b.factor.Slice(0, j1, 0, j1), strip)
		kernel.Transpose(rows, strip)
	})
}

// Singular finds the n largest σ of c01·v = σ·B₀·u, c01ᵀ·u = σ·B₁·v, with
// UᵀB₀U = VᵀB₁V = I. B₀ and B₁ may differ in size.
//
// It works on the Gram matrix of the whitened c01, so a triple is accurate to
// about 1e-16·σ₁²/σ, and never worse than 1e-7·σ₁. The vectors are orthonormal
// even where σ is zero.
func (p *Pencil) Singular(c01 Mat, b0, b1 *Cholesky, n, threads int) error {
	p.reset()
	n0, n1 := b0.size(), b1.size()
	checkShape("c01", c01, n0, n1)
	err := checkCount(n, min(n0, n1))
	if err != nil {
		return err
	}
	scratch := &p.eigen.a
	resizePadded(scratch, n1, n0)
	kernel.Transpose(*scratch, c01)
	b1.solveLower(*scratch, threads)
	resizePadded(&p.m, n0, n1)
	kernel.Transpose(p.m, *scratch)
	b0.solveLower(p.m, threads)
	if p.scale, err = rescale(p.m, false); err != nil {
		return err
	}

	resizePadded(&p.eigen.a, n1, n1)
	gram(p.eigen.a, 1, p.m, false, threads)
	if err := p.eigen.decompose(n, threads); err != nil {
		return err
	}
	p.findLeft()
	unwhiten(&p.u, p.left, b0, threads)
	unwhiten(&p.v, p.eigen.vectors, b1, threads)
	p.U, p.V, p.b0, p.b1 = p.u, p.v, b0, b1
	return nil
}

// findLeft gets the left vectors and the values from M·v = σ·u. A small σ is far
// more accurate as this length than as the root of an eigenvalue.
func (p *Pencil) findLeft() {
	right := p.eigen.vectors
	resizePadded(&p.left, right.Rows, p.m.Rows)
	p.multiply(p.left, right)
	random := rand.New(rand.NewPCG(1, 1))
	for i := range right.Rows {
		u, found := p.left.Row(i), p.left.RowRange(0, i)
		value := orthonormalise(u, found) * p.scale
		if value == 0 {
			randomUnit(u, found, random)
		}
		if i > 0 {
			value = min(value, p.Values[i-1])
		}
		p.Values = append(p.Values, value)
	}
}

// multiply sets each row of dst to M times that row of x.
func (p *Pencil) multiply(dst, x Mat) {
	for i := range p.m.Rows {
		row := p.m.Row(i)
		for k := range x.Rows {
			dst.Row(k)[i] = kernel.Dot(row, x.Row(k))
		}
	}
}

func (p *Pencil) reset() {
	p.Values, p.U, p.V, p.b0, p.b1 = p.Values[:0], Mat{}, Mat{}, nil, nil
}

// unwhiten sets dst = L⁻ᵀ·rowsᵀ.
func unwhiten(dst *Mat, rows Mat, b *Cholesky, threads int) {
	dst.Resize(rows.Cols, rows.Rows)
	kernel.Transpose(*dst, rows)
	b.solveUpper(*dst, threads)
}
