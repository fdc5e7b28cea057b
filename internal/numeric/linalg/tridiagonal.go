package linalg

import (
	"errors"
	"math"
	"math/rand/v2"

	"github.com/koopgrad/koopgrad/internal/numeric/finite"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
)

var errNoConvergence = errors.New("the eigenvectors did not converge")

// A tridiagonal is a symmetric tridiagonal matrix T.
type tridiagonal struct {
	diagonal []float64
	off      []float64 // off[i] joins rows i−1 and i; off[0] is 0
	lu       []luRow
}

// set copies T, whatever off[0] is.
func (t *tridiagonal) set(diagonal, off []float64) {
	t.diagonal, t.off = append(t.diagonal[:0], diagonal...), append(t.off[:0], off...)
	t.off[0] = 0
}

// norm returns the largest absolute row sum, which bounds the eigenvalues.
func (t *tridiagonal) norm() float64 {
	var norm float64
	for i, d := range t.diagonal {
		norm = max(norm, math.Abs(t.off[i])+math.Abs(d)+math.Abs(t.below(i)))
	}
	return norm
}

// divide divides T by a norm, unless that is zero. The methods below take the
// norm to be about 1.
func (t *tridiagonal) divide(norm float64) {
	if norm > 0 {
		kernel.Affine(t.diagonal, t.diagonal, 1/norm, 0)
		kernel.Affine(t.off, t.off, 1/norm, 0)
	}
}

// below returns the entry that joins rows i and i+1.
func (t *tridiagonal) below(i int) float64 {
	if i+1 == len(t.off) {
		return 0
	}
	return t.off[i+1]
}

// largest fills values with the largest eigenvalues, in descending order, by
// bisection of [−1, 1]. The eigenvalues under x are as many as the negative pivots
// of T − x·I. All values are bisected together, so that their divisions overlap.
func (t *tridiagonal) largest(values []float64) {
	type sturm struct {
		x, pivot float64
		under    uint64
	}
	counts := make([]sturm, len(values))
	for step := 0.5; step >= epsilon/4; step /= 2 {
		for k := range counts {
			counts[k].pivot, counts[k].under = 1, 0
		}
		for i, d := range t.diagonal {
			// With a positive numerator, a zero pivot makes the next one infinite,
			// and the count stays right.
			square := t.off[i]*t.off[i] + negligible
			for k := range counts {
				c := &counts[k]
				pivot := d - c.x - square/c.pivot
				c.pivot = pivot
				c.under += math.Float64bits(pivot) >> 63
			}
		}
		for k := range counts {
			if c := &counts[k]; len(t.diagonal)-int(c.under) > k {
				c.x += step
			} else {
				c.x -= step
			}
		}
	}
	for k, c := range counts {
		values[k] = c.x
	}
}

// vectors fills the rows of y with orthonormal eigenvectors for the leading
// values, by inverse iteration from fixed pseudo-random starts.
func (t *tridiagonal) vectors(y Mat, values []float64) error {
	const (
		maxSteps = 8
		// A shift just off the value amplifies the members of a tight cluster
		// alike, so that none is lost in removing those already found.
		offset     = 16 * epsilon
		acceptable = 1e-10
	)
	random := rand.New(rand.NewPCG(1, 1))
	for k := range y.Rows {
		x, found := y.Row(k), y.RowRange(0, k)
		t.factorize(values[k] + offset)
		randomUnit(x, found, random)
		residual := math.Inf(1)
		for step := 0; step < 2 || step < maxSteps && residual > converged; step++ {
			t.solve(x)
			if orthonormalise(x, found) == 0 {
				randomUnit(x, found, random)
			}
			residual = t.residual(x, values[k])
		}
		if !(residual <= acceptable) {
			return errNoConvergence
		}
	}
	return nil
}

// residual returns ‖T·x − value·x‖.
func (t *tridiagonal) residual(x []float64, value float64) float64 {
	var squares float64
	for i, d := range t.diagonal {
		r := (d - value) * x[i]
		if i > 0 {
			r += t.off[i] * x[i-1]
		}
		if i+1 < len(x) {
			r += t.off[i+1] * x[i+1]
		}
		squares += r * r
	}
	return math.Sqrt(squares)
}

// A luRow is one step of Gaussian elimination with row exchanges.
type luRow struct {
	inverse, next, second float64 // the row of U: 1/pivot and the two entries after it
	multiplier            float64
	swapped               bool
}

// factorize prepares solve for T − shift·I. Pivots are kept at least as large as
// rounding errors, so the shift may be an eigenvalue.
func (t *tridiagonal) factorize(shift float64) {
	n := len(t.diagonal)
	t.lu = resized(t.lu, n)
	invert := func(pivot float64) float64 {
		if math.Abs(pivot) < epsilon {
			pivot = math.Copysign(epsilon, pivot)
		}
		return 1 / pivot
	}
	p, q := t.diagonal[0]-shift, t.below(0)
	for i := 1; i < n; i++ {
		a, b, c := t.off[i], t.diagonal[i]-shift, t.below(i)
		if math.Abs(a) > max(math.Abs(p), epsilon) {
			m := p / a
			t.lu[i-1] = luRow{1 / a, b, c, m, true}
			p, q = q-m*b, -m*c
		} else {
			inverse := invert(p)
			m := a * inverse
			t.lu[i-1] = luRow{inverse, q, 0, m, false}
			p, q = b-m*q, c
		}
	}
	t.lu[n-1] = luRow{inverse: invert(p)}
}

// solve replaces x by (T − shift·I)⁻¹·x.
func (t *tridiagonal) solve(x []float64) {
	for i, row := range t.lu[:len(x)-1] {
		if row.swapped {
			x[i], x[i+1] = x[i+1], x[i]
		}
		x[i+1] -= row.multiplier * x[i]
	}
	var next, second float64
	for i := len(x) - 1; i >= 0; i-- {
		row := &t.lu[i]
		x[i] = (x[i] - row.second*second - row.next*next) * row.inverse
		next, second = x[i], next
	}
}

// project removes from x its part in the span of the orthonormal rows of basis.
func project(x []float64, basis Mat) {
	for j := range basis.Rows {
		b := basis.Row(j)
		kernel.Axpy(x, -kernel.Dot(b, x), b)
	}
}

// orthonormalise makes x a unit vector orthogonal to the orthonormal rows of
// basis, and returns the length that was left of it. If nothing usable was left,
// it returns 0 and x is undefined.
func orthonormalise(x []float64, basis Mat) float64 {
	before := kernel.Dot(x, x)
	// A pass that cancels much leaves rounding errors in the span, so repeat it.
	for range 3 {
		project(x, basis)
		after := kernel.Dot(x, x)
		if after < negligible || !finite.Is(after) {
			break
		}
		if after > before/2 {
			length := math.Sqrt(after)
			kernel.Affine(x, x, 1/length, 0)
			return length
		}
		before = after
	}
	return 0
}

// randomUnit fills x with a unit vector orthogonal to the rows of basis, which
// must be fewer than len(x).
func randomUnit(x []float64, basis Mat, random *rand.Rand) {
	for i := range x {
		x[i] = random.Float64() - 0.5
	}
	orthonormalise(x, basis)
}
