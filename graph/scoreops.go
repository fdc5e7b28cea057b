package graph

import (
	"slices"

	"gorgonia.org/tensor"

	"github.com/koopgrad/koopgrad/internal/numeric/spectral"
)

// The ops from features to a score, with their derivative rules. Their arithmetic
// is in small.go. A node of sums has the shape groups × N × N, and so has its
// gradient.
type (
	sums         struct{ form spectral.Form }
	sumsBackward struct{ form spectral.Form } // features, gradient

	merge         struct{ groups []int }
	mergeBackward merge

	covariance         struct{ block spectral.Block }
	covarianceBackward covariance // sums, gradient

	solve       struct{} // c, right-hand side, ridge
	solveAgain  struct{} // an earlier solve, another right-hand side
	solveMatrix struct{} // an earlier solve, solveAgain, ridge
	solveRidge  struct{} // an earlier solve, solveAgain, c

	transpose struct{}
	trace     struct{}
	identity  struct{} // times a scalar

	leading         struct{} // sums, ridge
	leadingBackward struct{} // leading, gradient
	leadingRidge    struct{} // leadingBackward

	spectrum      struct{ floor float64 } // sums, basis
	spectrumSums  struct{}                // spectrum, gradient
	spectrumBasis struct{}                // spectrum, gradient
)

// Form says how moments are taken.
type Form struct {
	// Reversible keeps only the symmetric part of C₀₁, and no C₁₁.
	Reversible bool
	// Centred subtracts the means. With Reversible it also pools both directions
	// of time, which keeps the eigenvalues at most 1.
	Centred bool
}

// Moments returns the weighted sums of a tall ψ and of its outer products over the
// pairs, separately for each group of spans. They are always added in float64.
func (b *Builder) Moments(psi *Node, form Form, groups int) *Node {
	n := columns(psi)
	return b.node(sums{spectral.Form(form)}, tensor.Shape{groups, n, n}, func(in []*Node, _, grad *Node) []*Node {
		return []*Node{b.node(sumsBackward{spectral.Form(form)}, psi.Shape(), nil, in[0], grad)}
	}, psi)
}

// groupsOf returns the number of groups in a node of sums, and 0 for any other node.
func groupsOf(m *Node) int {
	if s := shapeOf(m); len(s) == 3 {
		return s[0]
	}
	return 0
}

// Merge adds some groups of m into one.
func (b *Builder) Merge(m *Node, groups ...int) *Node {
	if !b.expect(len(groups) > 0 && slices.Min(groups) >= 0 && slices.Max(groups) < groupsOf(m), "merge: groups %v of %d", groups, groupsOf(m)) {
		return nil
	}
	kind, n := merge{slices.Clone(groups)}, columns(m)
	return b.node(kind, tensor.Shape{1, n, n}, func(_ []*Node, _, grad *Node) []*Node {
		return []*Node{b.node(mergeBackward(kind), m.Shape(), nil, grad)}
	}, m)
}

// Covariances returns C₀₀, C₀₁ and C₁₁ of one group of sums. For a reversible form
// C₁₁ equals C₀₀.
func (b *Builder) Covariances(m *Node) (c00, c01, c11 *Node) {
	if !b.expect(groupsOf(m) == 1, "covariances: the input is not one group of sums") {
		return nil, nil, nil
	}
	block := func(block spectral.Block) *Node {
		return b.node(covariance{block}, m.Shape()[1:], func(in []*Node, _, grad *Node) []*Node {
			return []*Node{b.node(covarianceBackward{block}, m.Shape(), nil, in[0], grad)}
		}, m)
	}
	return block(spectral.C00), block(spectral.C01), block(spectral.C11)
}

// Solve returns X = R(C)⁻¹B by a Cholesky factorisation, for a symmetric C, where
// R(C) = C + ridge·(tr C / N)·I. With Y = R(C)⁻¹X̄, the gradients are B̄ = Y and R̄ = −YXᵀ.
func (b *Builder) Solve(c, rhs, ridge *Node) *Node {
	rows, n := dims(c)
	if height, _ := dims(rhs); !b.expect(rows == n && height == n, "solve: a %d × %d matrix with a right-hand side of %d rows", rows, n, height) {
		return nil
	}
	return b.node(solve{}, shapeOf(rhs), func(in []*Node, out, grad *Node) []*Node {
		y := b.node(solveAgain{}, rhs.Shape(), nil, out, grad)
		return []*Node{b.node(solveMatrix{}, c.Shape(), nil, out, y, in[2]), y, b.node(solveRidge{}, nil, nil, out, y, in[0])}
	}, c, rhs, ridge)
}

// Transpose returns aᵀ for a small a.
func (b *Builder) Transpose(a *Node) *Node {
	rows, n := dims(a)
	return b.node(transpose{}, tensor.Shape{n, rows}, func(_ []*Node, _, grad *Node) []*Node {
		return []*Node{b.Transpose(grad)}
	}, a)
}

// Trace returns tr a for a small, square a.
func (b *Builder) Trace(a *Node) *Node {
	if rows, n := dims(a); !b.expect(rows == n, "trace: the matrix is %d × %d", rows, n) {
		return nil
	}
	return b.node(trace{}, nil, func(_ []*Node, _, grad *Node) []*Node {
		return []*Node{b.node(identity{}, a.Shape(), nil, grad)}
	}, a)
}

// Leading returns a basis of the n leading functions of one group of sums, under
// the ridge of [Builder.Solve]: a row for each function of x, then, unless the form
// is reversible, a row for each of y. Its gradient holds for scores that depend
// only on the span of the basis, such as those of [Builder.Spectrum].
func (b *Builder) Leading(m, ridge *Node, form Form, n int) *Node {
	if !b.expect(groupsOf(m) == 1 && 0 < n && n <= columns(m), "leading: %d functions of %d features in %d groups", n, columns(m), groupsOf(m)) {
		return nil
	}
	if !form.Reversible {
		n *= 2
	}
	return b.node(leading{}, tensor.Shape{n, columns(m)}, func(_ []*Node, out, grad *Node) []*Node {
		backward := b.node(leadingBackward{}, m.Shape(), nil, out, grad)
		return []*Node{backward, b.node(leadingRidge{}, nil, nil, backward)}
	}, m, ridge)
}

// Spectrum returns a row of the eigenvalues or singular values of one group of
// sums inside the span of a basis, laid out as by [Builder.Leading]. It adds floor
// times the features' mean square to the diagonal of C₀₀ and C₁₁.
func (b *Builder) Spectrum(m, basis *Node, form Form, floor float64) *Node {
	n, width := dims(basis)
	if !form.Reversible {
		n /= 2
	}
	if !b.expect(groupsOf(m) == 1 && n > 0 && width == columns(m), "spectrum: a basis of width %d for %d features in %d groups", width, columns(m), groupsOf(m)) {
		return nil
	}
	return b.node(spectrum{floor}, tensor.Shape{1, n}, func(_ []*Node, out, grad *Node) []*Node {
		return []*Node{b.node(spectrumSums{}, m.Shape(), nil, out, grad), b.node(spectrumBasis{}, basis.Shape(), nil, out, grad)}
	}, m, basis)
}
