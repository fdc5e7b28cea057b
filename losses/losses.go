// Package losses builds the scores that a fit maximises, from the sums of
// [graph.Builder.Moments]. Throughout, R(C) = C + ridge·(tr C / N)·I.
//
// Centred moments leave the constant function out. Every score of them adds 1 for
// it, so that scores compare across forms.
package losses

import (
	"gonum.org/v1/gonum/mat"
	"gorgonia.org/gorgonia"

	"github.com/koopgrad/koopgrad/graph"
	"github.com/koopgrad/koopgrad/internal/numeric/spectral"
)

// Trace returns the paper's score of all N features:
//
//	tr(R(C₀₀)⁻¹ C₀₁)               for a reversible form, the sum of the eigenvalues
//	tr(R(C₀₀)⁻¹ C₀₁ R(C₁₁)⁻¹ C₁₀)  otherwise, the sum of the squared singular values
func Trace(b *graph.Builder, m, ridge *graph.Node, form graph.Form) *graph.Node {
	if !form.Reversible {
		return Squares(b, m, ridge, form)
	}
	c00, c01, _ := b.Covariances(m)
	return withConstant(b, b.Trace(b.Solve(c00, c01, ridge)), form)
}

// Squares returns tr(R(C₀₀)⁻¹ C₀₁ R(C₁₁)⁻¹ C₁₀) for any form.
func Squares(b *graph.Builder, m, ridge *graph.Node, form graph.Form) *graph.Node {
	c00, c01, c11 := b.Covariances(m)
	forward := b.Solve(c00, c01, ridge)
	backward := forward
	if !form.Reversible {
		backward = b.Solve(c11, b.Transpose(c01), ridge)
	}
	return withConstant(b, b.Total(b.Binary(gorgonia.HadamardProd, forward, b.Transpose(backward))), form)
}

// VAMP returns Σ λ (order 1) or Σ λ·|λ| (order 2) over the eigenvalues or singular
// values of all the features. A negative eigenvalue counts against the score. The
// floor is that of [graph.Builder.Spectrum].
func VAMP(b *graph.Builder, m *graph.Node, form graph.Form, order int, floor float64) *graph.Node {
	if m == nil {
		return nil
	}
	n, sides := m.Shape()[1], 2
	if form.Reversible {
		sides = 1
	}
	all := mat.NewDense(sides*n, n, nil)
	for i := range sides * n {
		all.Set(i, i%n, 1)
	}
	return sum(b, b.Spectrum(m, b.Fixed(all), form, floor), form, order)
}

// HeldOut returns the VAMP-2 score, on the test sums, of the n leading functions of
// the training sums.
func HeldOut(b *graph.Builder, training, test, ridge *graph.Node, form graph.Form, n int) *graph.Node {
	return sum(b, b.Spectrum(test, b.Leading(training, ridge, form, n), form, spectral.Rounding), form, 2)
}

func sum(b *graph.Builder, values *graph.Node, form graph.Form, order int) *graph.Node {
	if order == 2 {
		values = b.Binary(gorgonia.HadamardProd, values, b.Unary(gorgonia.Abs, values))
	}
	return withConstant(b, b.Total(values), form)
}

func withConstant(b *graph.Builder, score *graph.Node, form graph.Form) *graph.Node {
	if !form.Centred {
		return score
	}
	return b.Binary(gorgonia.Add, score, b.Number(1))
}
