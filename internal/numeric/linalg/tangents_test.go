package linalg

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// subspaceScore returns f = tr(G⁻¹·UᵀKU) with G = UᵀU, which depends on span(U)
// alone, and its gradient 2·(K·U − U·G⁻¹·UᵀKU)·G⁻¹.
func subspaceScore(t *testing.T, vectors Mat, k *mat.Dense) (float64, Mat) {
	t.Helper()
	u := dense(vectors)
	var inverse mat.Dense
	if err := inverse.Inverse(product(u.T(), u)); err != nil {
		t.Fatal(err)
	}
	inner := product(&inverse, u.T(), k, u)
	return mat.Trace(inner), view(product(combine(2, product(k, u), -2, product(u, inner)), &inverse))
}

// checkGradient compares a gradient with central differences of f along a direction.
func checkGradient(t *testing.T, name string, gradient, at, direction *mat.Dense, f func(*mat.Dense) float64) {
	t.Helper()
	h := 1e-6 * maxAbs(view(at), false)
	want := (f(combine(1, at, h, direction)) - f(combine(1, at, -h, direction))) / (2 * h)
	got := mat.Trace(product(gradient.T(), direction))
	if !(math.Abs(got-want) <= 1e-6*math.Abs(want)+1e-13/h) {
		t.Errorf("%s: the derivative is %.10g; differences give %.10g", name, got, want)
	}
}

// coloured returns L₀·M·L₁ᵀ, where M has the given values and random vectors.
func coloured(t *testing.T, values []float64, b0, b1 *mat.Dense, symmetric bool) *mat.Dense {
	r := seeded(3)
	side := func(b *mat.Dense) *mat.Dense {
		n, _ := b.Dims()
		l := mat.NewDense(n, n, nil)
		copyLower(view(l), factorized(t, b).factor)
		return product(l, orthogonal(r, n).Slice(0, n, 0, len(values)))
	}
	left := side(b0)
	if symmetric {
		return sym(product(left, diagonal(values), left.T()))
	}
	return product(left, diagonal(values), side(b1).T())
}

// Four values are taken from each of these.
var tangentSpectra = map[string][]float64{
	"distinct":    {1, 0.9, 0.7, 0.5, 0.4, 0.3, 0.2, 0.1},
	"tied inside": {1, 1, 1, 0.5, 0.3, 0.3},
	"rank four":   {1, 0.8, 0.6, 0.4},
	"tiny":        {4e-30, 3e-30, 3e-30, 2e-30, 1e-30},
}

func TestSymmetricTangentsMatchDifferences(t *testing.T) {
	for name, values := range tangentSpectra {
		for _, size := range []int{37, 112} { // the second stops early
			t.Run(fmt.Sprint(name, size), func(t *testing.T) {
				r := seeded(1)
				b, k := conditioned(r, size, 10), sym(gaussian(r, size, size))
				a := coloured(t, values, b, b, true)
				var p Pencil
				var gU Mat
				score := func(a, b *mat.Dense) (f float64) {
					if err := p.Symmetric(view(a), factorized(t, b), 4, 1); err != nil {
						t.Fatal(err)
					}
					f, gU = subspaceScore(t, p.U, k)
					return f
				}
				score(a, b)
				z, _ := p.Tangents(gU, Mat{})
				gradA := sym(product(dense(z), dense(p.U).T()))
				gradB := product(dense(z), diagonal(p.Values), dense(p.U).T())
				gradB.Scale(-1, gradB)
				direction := sym(gaussian(r, size, size))
				checkGradient(t, "A", gradA, a, direction, func(a *mat.Dense) float64 { return score(a, b) })
				checkGradient(t, "B", gradB, b, direction, func(b *mat.Dense) float64 { return score(a, b) })
			})
		}
	}
}

func TestSingularTangentsMatchDifferences(t *testing.T) {
	for name, values := range tangentSpectra {
		for _, shape := range [][2]int{{30, 30}, {40, 112}, {19, 35}, {35, 19}, {20, 4}, {4, 20}} {
			t.Run(fmt.Sprint(name, shape), func(t *testing.T) {
				r, n0, n1 := seeded(1), shape[0], shape[1]
				b0, b1 := conditioned(r, n0, 10), conditioned(r, n1, 5)
				k0, k1 := sym(gaussian(r, n0, n0)), sym(gaussian(r, n1, n1))
				c := coloured(t, values[:min(len(values), n0, n1)], b0, b1, false)
				var p Pencil
				var gU, gV Mat
				score := func(c, b0, b1 *mat.Dense) float64 {
					if err := p.Singular(view(c), factorized(t, b0), factorized(t, b1), 4, 1); err != nil {
						t.Fatal(err)
					}
					var f, g float64
					f, gU = subspaceScore(t, p.U, k0)
					g, gV = subspaceScore(t, p.V, k1)
					return f + g
				}
				score(c, b0, b1)
				zm, wm := p.Tangents(gU, gV)
				z, w, u, v := dense(zm), dense(wm), dense(p.U), dense(p.V)
				minus := diagonal(sequence(4, func(i int) float64 { return -p.Values[i] }))
				checkGradient(t, "C₀₁", combine(1, product(z, v.T()), 1, product(u, w.T())), c, gaussian(r, n0, n1),
					func(c *mat.Dense) float64 { return score(c, b0, b1) })
				checkGradient(t, "B₀", product(z, minus, u.T()), b0, sym(gaussian(r, n0, n0)),
					func(b0 *mat.Dense) float64 { return score(c, b0, b1) })
				checkGradient(t, "B₁", product(w, minus, v.T()), b1, sym(gaussian(r, n1, n1)),
					func(b1 *mat.Dense) float64 { return score(c, b0, b1) })
			})
		}
	}
}

func TestTangentsAreFiniteAtTies(t *testing.T) {
	const size, n = 42, 6
	b, g := factorized(t, identity(size)), view(gaussian(seeded(1), size, n))
	for name, a := range awkwardMatrices(1, size) {
		var symmetric, singular Pencil
		if err := symmetric.Symmetric(view(a), b, n, 1); err != nil {
			t.Fatal(err)
		}
		if err := singular.Singular(view(a), b, b, n, 1); err != nil {
			t.Fatal(err)
		}
		for _, p := range []*Pencil{&symmetric, &singular} {
			z, w := p.Tangents(g, g)
			largest := max(maxAbs(z, false), maxAbs(w, false))
			if !(largest < 10/minGap) || name == "rotated identity" && largest != 0 {
				t.Errorf("%s: a tangent reaches %g", name, largest)
			}
		}
	}
}

// Differences cannot resolve a narrow gap, so this takes the sum over the known
// eigenvectors. Those are themselves defined only to ε/gap.
func TestTangentsAtNarrowGaps(t *testing.T) {
	const size, n = 150, 4
	r := seeded(1)
	q, g, b := orthogonal(r, size), gaussian(r, size, n), factorized(t, identity(size))
	for _, gap := range []float64{1e-2, 1e-5, 1e-8} {
		values := sequence(size, func(i int) float64 { return 0.3 / float64(1+i) })
		copy(values, []float64{1, 1 - 1e-9, 0.9, 0.8, 0.8 - gap})
		var p Pencil
		if err := p.Symmetric(view(product(q, diagonal(values), q.T())), b, n, 1); err != nil {
			t.Fatal(err)
		}
		terms := product(q.T(), g)
		terms.Apply(func(j, i int, v float64) float64 {
			if j < n {
				return 0
			}
			return v / (values[i] - values[j])
		}, terms)
		want := product(q, terms)
		z, _ := p.Tangents(view(g), Mat{})
		checkClose(t, fmt.Sprint("Z at the gap ", gap), dense(z), want, 2*converged/gap*maxAbs(view(want), false))
	}
}
