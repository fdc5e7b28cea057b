package spectral

import "github.com/koopgrad/koopgrad/internal/numeric/kernel"

// A Term is part of the gradient of a score with respect to some [Sums]. It gives
// the gradient with respect to a pair (x, y) of weight w as
//
//	x̄ = w · (Bᵀ(K₀₀ Bx + K₀₁ By) + d₀ x + c₀)
//	ȳ = w · (Bᵀ(K₀₁ᵀ Bx + K₁₁ By) + d₁ y + c₁)
//
// A score of a few leading functions has a basis B of a few rows, which makes the
// way back through the tiles cheap. Without a basis, B is the identity.
type Term struct {
	basis    matrix
	k        [3]matrix // with no rows where zero
	diagonal [2]float64
	constant [2][]float64
}

// reset makes t zero, with a basis made of the rows of the given matrices.
func (t *Term) reset(n int, basis ...matrix) {
	r := 0
	for _, b := range basis {
		r += b.Rows
	}
	t.basis.Resize(r, n)
	r = 0
	for _, b := range basis {
		for i := range b.Rows {
			copy(t.basis.Row(r), b.Row(i))
			r++
		}
	}
	for b := range t.k {
		zero(&t.k[b], r, r)
	}
	t.diagonal = [2]float64{}
	for side := range t.constant {
		t.constant[side] = resize(t.constant[side], n)
		clear(t.constant[side])
	}
}

// CovarianceGradient sets t to the term that follows from g, the gradient with
// respect to one covariance of s.
func (s *Sums) CovarianceGradient(t *Term, b Block, g matrix) {
	if s.Reversible && b == C11 {
		b = C00
	}
	t.reset(s.n)
	t.k[b].Resize(s.n, s.n)
	for i := range s.n {
		copy(t.k[b].Row(i), g.Row(i))
	}
	s.pull(t)
}

// pull takes a term whose K and d are the gradient with respect to the
// covariances, Ḡ = BᵀKB + dI, and turns it into the gradient with respect to a pair.
func (s *Sums) pull(t *Term) {
	w := s.Weight()
	if s.Reversible {
		symmetrise(t.k[C01], 0.5/w)
	} else {
		m := t.k[C01].Data[:t.k[C01].Rows*t.k[C01].Cols]
		kernel.Affine(m, m, 1/w, 0)
	}
	if s.pooled() {
		symmetrise(t.k[C00], 0.5/w)
		transposed(&t.k[C11], t.k[C00])
		t.diagonal = [2]float64{t.diagonal[0] / w, t.diagonal[0] / w}
	} else {
		symmetrise(t.k[C00], 1/w)
		symmetrise(t.k[C11], 1/w)
		t.diagonal = [2]float64{2 * t.diagonal[0] / w, 2 * t.diagonal[1] / w}
	}
	if s.Centred {
		t.centre(s.Means())
	}
}

// centre sets the constants so that the gradient vanishes at the means.
func (t *Term) centre(x, y []float64) {
	means := [2][]float64{x, y}
	p := [2][]float64{t.reduce(x), t.reduce(y)}
	for side, b := range [2]Block{C00, C11} {
		q := make([]float64, len(p[0]))
		for i := range t.k[b].Rows {
			q[i] = kernel.Dot(t.k[b].Row(i), p[side])
		}
		for i := range t.k[C01].Rows {
			if side == 0 {
				q[i] += kernel.Dot(t.k[C01].Row(i), p[1])
			} else {
				kernel.Axpy(q, p[0][i], t.k[C01].Row(i))
			}
		}
		c := t.constant[side]
		kernel.Affine(c, means[side], -t.diagonal[side], 0)
		if t.basis.Rows == 0 {
			kernel.Sub(c, c, q)
		}
		for i := range t.basis.Rows {
			kernel.Axpy(c, -q[i], t.basis.Row(i))
		}
	}
}

// reduce returns Bv.
func (t *Term) reduce(v []float64) []float64 {
	if t.basis.Rows == 0 {
		return v
	}
	p := make([]float64, t.basis.Rows)
	for i := range p {
		p[i] = kernel.Dot(t.basis.Row(i), v)
	}
	return p
}

// symmetrise sets m to factor·(m + mᵀ).
func symmetrise(m matrix, factor float64) {
	const block = 16
	for i0 := 0; i0 < m.Rows; i0 += block {
		for j0 := 0; j0 <= i0; j0 += block {
			for i := i0; i < min(i0+block, m.Rows); i++ {
				for j := j0; j < min(j0+block, i+1); j++ {
					v := factor * (m.Data[i*m.Stride+j] + m.Data[j*m.Stride+i])
					m.Data[i*m.Stride+j], m.Data[j*m.Stride+i] = v, v
				}
			}
		}
	}
}
