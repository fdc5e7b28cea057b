// Package bootstrap sums the second moments of a model's functions over blocks of
// pairs, and resamples the blocks. The matrices are as small as the model has
// outputs.
package bootstrap

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Sums holds Σw·f·fᵀ, Σw·f·gᵀ and Σw·g·gᵀ over some pairs, for n functions f of
// the start point and g of the end point. Function 0 is taken to be exactly 1,
// so that row 0 carries the total weight and the means.
type Sums struct {
	n    int
	data []float64
}

func newSums(n int) Sums { return Sums{n, make([]float64, 3*n*n)} }

func (s Sums) parts() (ff, fg, gg []float64) {
	size := s.n * s.n
	return s.data[:size], s.data[size : 2*size], s.data[2*size:]
}

// add takes one pair. f[0] and g[0] must be 1.
func (s Sums) add(w float64, f, g []float64) {
	ff, fg, gg := s.parts()
	n := s.n
	for i := range n {
		wf, wg := w*f[i], w*g[i]
		rowFF, rowFG, rowGG := ff[i*n:][:n], fg[i*n:][:n], gg[i*n:][:n]
		for j := range n {
			rowFF[j] += wf * f[j]
			rowFG[j] += wf * g[j]
			rowGG[j] += wg * g[j]
		}
	}
}

// Weight returns Σw.
func (s Sums) Weight() float64 { return s.data[0] }

// Covariances returns cov(f, f), cov(f, g) and cov(g, g), without function 0.
// With pooled set, every pair also counts backwards in time. There must be a
// function besides the constant, and some weight.
func (s Sums) Covariances(pooled bool) (c00, c01, c11 *mat.Dense) {
	ff, fg, gg := s.parts()
	n, w := s.n, s.Weight()
	c00, c01, c11 = mat.NewDense(n-1, n-1, nil), mat.NewDense(n-1, n-1, nil), mat.NewDense(n-1, n-1, nil)
	meanF, meanG := make([]float64, n), make([]float64, n)
	for i := range n {
		meanF[i], meanG[i] = ff[i]/w, gg[i]/w
		if pooled {
			meanF[i] = (meanF[i] + meanG[i]) / 2
			meanG[i] = meanF[i]
		}
	}
	for i := 1; i < n; i++ {
		for j := 1; j < n; j++ {
			a, b, c := ff[i*n+j]/w, fg[i*n+j]/w, gg[i*n+j]/w
			if pooled {
				a, b = (a+c)/2, (b+fg[j*n+i]/w)/2
				c = a
			}
			c00.Set(i-1, j-1, a-meanF[i]*meanF[j])
			c01.Set(i-1, j-1, b-meanF[i]*meanG[j])
			c11.Set(i-1, j-1, c-meanG[i]*meanG[j])
		}
	}
	return c00, c01, c11
}

// Values solves for the best functions within the span of those given, and
// returns their eigenvalues or singular values, largest first, without the
// constant's. A direction that does not vary has the value 0.
func (s Sums) Values(reversible bool) []float64 {
	values := make([]float64, s.n-1)
	if s.n == 1 {
		return values
	}
	c00, c01, c11 := s.Covariances(reversible)
	var k mat.Dense
	left := InverseRoot(c00)
	if reversible {
		k.Product(left, c01, left)
		var eigen mat.EigenSym
		if eigen.Factorize(symmetric(&k), false) {
			slices.Reverse(eigen.Values(values))
		}
		return values
	}
	k.Product(left, c01, InverseRoot(c11))
	var svd mat.SVD
	if svd.Factorize(&k, mat.SVDNone) {
		svd.Values(values)
	}
	return values
}

// VAMP2 returns 1 + ‖C₀₀^−½ C₀₁ C₁₁^−½‖², which judges the span of the functions.
func (s Sums) VAMP2() float64 {
	values := s.Values(false)
	return 1 + floats.Dot(values, values)
}

// VAMPE returns 2·tr(S·E[fgᵀ]) − tr(S·E[ffᵀ]·S·E[ggᵀ]) with S = diag(values). Up
// to a constant, it is minus the squared error of the model's operator, so it
// judges the values too.
func (s Sums) VAMPE(values []float64) float64 {
	ff, fg, gg := s.parts()
	n, w := s.n, s.Weight()
	score := 0.0
	for i, vi := range values {
		score += 2 * vi * fg[i*n+i] / w
		for j, vj := range values {
			score -= vi * vj * (ff[i*n+j] / w) * (gg[i*n+j] / w)
		}
	}
	return score
}

// VAMPEOn is [Sums.VAMPE] on other pairs, for the operator that s itself gives within
// the span of the functions: S = E[ffᵀ]⁻¹·E[fgᵀ]·E[ggᵀ]⁻¹.
func (s Sums) VAMPEOn(test Sums) float64 {
	ff, fg, gg := s.means()
	left, right := InverseRoot(ff), InverseRoot(gg)
	var operator, gain, loss mat.Dense
	operator.Product(left, left, fg, right, right)
	ff, fg, gg = test.means()
	gain.Mul(operator.T(), fg)
	loss.Product(operator.T(), ff, &operator, gg)
	return 2*mat.Trace(&gain) - mat.Trace(&loss)
}

// means returns E[ffᵀ], E[fgᵀ] and E[ggᵀ].
func (s Sums) means() (ff, fg, gg *mat.Dense) {
	all := floats.ScaleTo(make([]float64, len(s.data)), 1/s.Weight(), s.data)
	a, b, c := Sums{s.n, all}.parts()
	return mat.NewDense(s.n, s.n, a), mat.NewDense(s.n, s.n, b), mat.NewDense(s.n, s.n, c)
}

// InverseRoot returns C^−½ for the covariance C of functions that were scaled
// to variance 1 on their training data. Directions whose variance is lost in
// rounding are sent to 0.
func InverseRoot(c *mat.Dense) *mat.Dense {
	n, _ := c.Dims()
	root := mat.NewDense(n, n, nil)
	var eigen mat.EigenSym
	if !eigen.Factorize(symmetric(c), true) {
		return root
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)
	floor := 1e-12 * max(1, values[n-1])
	for k, v := range values {
		if v > floor {
			root.RankOne(root, 1/math.Sqrt(v), vectors.ColView(k), vectors.ColView(k))
		}
	}
	return root
}

// symmetric views the upper triangle of a square matrix that has no padding.
func symmetric(a *mat.Dense) *mat.SymDense {
	raw := a.RawMatrix()
	return mat.NewSymDense(raw.Rows, raw.Data)
}
