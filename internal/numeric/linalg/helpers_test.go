package linalg

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
)

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 7)) }

func view(d *mat.Dense) Mat {
	raw := d.RawMatrix()
	return Mat{Rows: raw.Rows, Cols: raw.Cols, Stride: raw.Stride, Data: raw.Data}
}

func dense(m Mat) *mat.Dense {
	d := mat.NewDense(m.Rows, m.Cols, nil)
	copyMat(view(d), m)
	return d
}

func gaussian(r *rand.Rand, rows, cols int) *mat.Dense {
	data := make([]float64, rows*cols)
	for i := range data {
		data[i] = r.NormFloat64()
	}
	return mat.NewDense(rows, cols, data)
}

func product(factors ...mat.Matrix) *mat.Dense {
	var d mat.Dense
	d.Product(factors...)
	return &d
}

// combine returns alpha·a + beta·b.
func combine(alpha float64, a mat.Matrix, beta float64, b mat.Matrix) *mat.Dense {
	var d mat.Dense
	d.Apply(func(i, j int, v float64) float64 { return alpha*v + beta*b.At(i, j) }, a)
	return &d
}

func sym(a mat.Matrix) *mat.Dense { return combine(0.5, a, 0.5, a.T()) }

func diagonal(values []float64) *mat.Dense {
	return mat.DenseCopyOf(mat.NewDiagDense(len(values), values))
}

func identity(n int) *mat.Dense { return diagonal(slices.Repeat([]float64{1}, n)) }

func sequence(n int, f func(i int) float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = f(i)
	}
	return values
}

func orthogonal(r *rand.Rand, n int) *mat.Dense {
	var qr mat.QR
	qr.Factorize(gaussian(r, n, n))
	var q mat.Dense
	qr.QTo(&q)
	return &q
}

func withSpectrum(r *rand.Rand, values []float64) *mat.Dense {
	q := orthogonal(r, len(values))
	return sym(product(q, diagonal(values), q.T()))
}

// conditioned returns a matrix whose eigenvalues fall evenly, on a log scale, from 1 to 1/condition.
func conditioned(r *rand.Rand, n int, condition float64) *mat.Dense {
	return withSpectrum(r, sequence(n, func(i int) float64 {
		return math.Pow(condition, -float64(i)/float64(max(1, n-1)))
	}))
}

// lowerOnly returns a copy of a with NaN above the diagonal.
func lowerOnly(a *mat.Dense) Mat {
	m := view(mat.DenseCopyOf(a))
	for i := range m.Rows {
		for j := i + 1; j < m.Cols; j++ {
			m.Row(i)[j] = math.NaN()
		}
	}
	return m
}

func factorized(t testing.TB, b *mat.Dense) *Cholesky {
	t.Helper()
	var c Cholesky
	if err := c.Factorize(view(b), 0, 1); err != nil {
		t.Fatal(err)
	}
	return &c
}

// moments returns C₀₀, C₀₁ and C₁₁ of tanh features of a noisy process in some
// dimensions, of which the first three are slow.
func moments(n, dimensions int) (c00, c01, c11 *mat.Dense) {
	r, pairs := seeded(n), 4*n
	x, y := gaussian(r, pairs, dimensions), gaussian(r, pairs, dimensions)
	y.Apply(func(i, j int, noise float64) float64 {
		if j >= 3 {
			return noise
		}
		memory := 0.99 - 0.1*float64(j)
		return memory*x.At(i, j) + math.Sqrt(1-memory*memory)*noise
	}, y)
	w, bias := gaussian(r, dimensions, n), gaussian(r, 1, n)
	features := func(x *mat.Dense) Mat {
		f := view(product(x, w))
		kernel.Activate(kernel.Tanh, f, f, 1/math.Sqrt(float64(dimensions)), bias.RawRowView(0))
		return f
	}
	mean := func(f, g Mat) *mat.Dense {
		c := mat.NewDense(n, n, nil)
		kernel.Mul(view(c), 1/float64(pairs), f, true, g, false, false)
		return c
	}
	f, g := features(x), features(y)
	return mean(f, f), mean(f, g), mean(g, g)
}

func checkClose(t *testing.T, what string, got, want mat.Matrix, tolerance float64) {
	t.Helper()
	if distance := maxAbs(view(combine(1, got, -1, want)), false); !(distance <= tolerance) {
		t.Errorf("%s is off by %.3g, more than %.3g", what, distance, tolerance)
	}
}

func checkValues(t *testing.T, got, want []float64, tolerance float64) {
	t.Helper()
	checkClose(t, "a value", mat.NewVecDense(len(got), got), mat.NewVecDense(len(want), want), tolerance)
	if !slices.IsSortedFunc(got, func(a, b float64) int { return cmp.Compare(b, a) }) {
		t.Errorf("values are out of order: %v", got)
	}
}
