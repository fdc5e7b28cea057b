package linalg

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func eigenvalues(t *testing.T, a *mat.Dense) []float64 {
	t.Helper()
	var e mat.EigenSym
	if !e.Factorize(mat.NewSymDense(a.RawMatrix().Rows, a.RawMatrix().Data), false) {
		t.Fatal("gonum did not converge")
	}
	values := e.Values(nil)
	slices.Reverse(values)
	return values
}

// gluedWilkinson joins copies of W₂₁⁺, whose eigenvalues come in close pairs, by a weak link.
func gluedWilkinson(copies int, link float64) *mat.Dense {
	a := diagonal(sequence(21*copies, func(i int) float64 { return math.Abs(float64(i%21 - 10)) }))
	for i := 1; i < 21*copies; i++ {
		v := 1.0
		if i%21 == 0 {
			v = link
		}
		a.Set(i, i-1, v)
		a.Set(i-1, i, v)
	}
	return a
}

func awkwardMatrices(seed, n int) map[string]*mat.Dense {
	r := seeded(seed)
	spectrum := func(f func(i float64) float64) *mat.Dense {
		return withSpectrum(r, sequence(n, func(i int) float64 { return f(float64(i)) }))
	}
	return map[string]*mat.Dense{
		"random":           sym(gaussian(r, n, n)),
		"zero":             mat.NewDense(n, n, nil),
		"identity":         identity(n),
		"ones":             mat.NewDense(n, n, slices.Repeat([]float64{1}, n*n)),
		"diagonal":         diagonal(sequence(n, func(i int) float64 { return float64(i%3 - 1) })),
		"rotated identity": spectrum(func(float64) float64 { return 1 }),
		"negative":         spectrum(func(i float64) float64 { return -1 - i }),
		"rank three":       spectrum(func(i float64) float64 { return max(0, 3-i) }),
		"fourfold":         spectrum(func(i float64) float64 { return 1 / (1 + math.Floor(i/4)) }),
		"graded":           spectrum(func(i float64) float64 { return math.Pow(0.5, i) }),
		"ulps apart":       spectrum(func(i float64) float64 { return 1 + i*epsilon }),
		"tens of ulps":     spectrum(func(i float64) float64 { return 1 + 16*i*epsilon }),
		"nearly tied":      spectrum(func(i float64) float64 { return 1 + i*1e-12 }),
		"glued":            gluedWilkinson(pieces(n, 21), 1e-8),
		"barely glued":     gluedWilkinson(pieces(n, 21), 1e-14),
	}
}

func checkLeading(t *testing.T, a *mat.Dense, n int, want []float64) {
	t.Helper()
	values, vectors, err := Leading(lowerOnly(a), n, 2)
	if err != nil {
		t.Fatal(err)
	}
	norm, x := max(want[0], -want[len(want)-1]), dense(vectors)
	checkValues(t, values, want[:n], 1e-13*norm)
	checkClose(t, "XᵀX", product(x.T(), x), identity(n), 1e-13)
	checkClose(t, "A·X", product(a, x), product(x, diagonal(values)), 1e-12*norm)
}

func TestLeadingMatchesGonum(t *testing.T) {
	for _, size := range []int{1, 2, 3, 16, 17, 50, 105} {
		for name, a := range awkwardMatrices(size, size) {
			t.Run(fmt.Sprint(name, " ", size), func(t *testing.T) {
				want := eigenvalues(t, a)
				checkLeading(t, a, min(size, 9), want)
				checkLeading(t, a, len(want), want)
			})
		}
	}
}

func TestTridiagonalVectorsInTightClusters(t *testing.T) {
	for _, link := range []float64{1e-4, 1e-8, 1e-12, 1e-14, 1e-30, 0} {
		const size = 5 * 21
		a := gluedWilkinson(5, link)
		a.Scale(1.0/12, a)
		var tri tridiagonal
		tri.set(sequence(size, func(i int) float64 { return a.At(i, i) }),
			sequence(size, func(i int) float64 { return a.At(i, max(i-1, 0)) }))
		values, y := make([]float64, size), mat.NewDense(size, size, nil)
		tri.largest(values)
		if err := tri.vectors(view(y), values); err != nil {
			t.Fatal(err)
		}
		checkValues(t, values, eigenvalues(t, a), 1e-14)
		checkClose(t, "Y·Yᵀ", product(y, y.T()), identity(size), 1e-14)
		checkClose(t, "Y·T", product(y, a), product(diagonal(values), y), 1e-12)
	}
}

func TestStoppingEarlyMissesNothing(t *testing.T) {
	const size, n = 240, 4
	q := orthogonal(seeded(1), size)
	for name, c := range map[string]struct {
		top   []float64
		bulk  float64 // the other values fill ±bulk
		early bool
	}{
		"faint bulk":         {[]float64{1, 0.9, 0.8, 0.7}, 1e-3, true},
		"strong bulk":        {[]float64{1, 0.9, 0.8, 0.7}, 0.4, true},
		"far below":          {[]float64{1, 0.9, 0.8, 0.7, -50}, 0.4, true},
		"edge of the bulk":   {[]float64{1}, 0.9, false},
		"tied with the next": {[]float64{1, 0.9, 0.8, 0.7, 0.7}, 1e-3, false},
		// The four distinct values converge before rounding brings in the copy.
		"hidden copy": {[]float64{1, 0.98, 0.96, 0.94, 0.96}, 0.6, false},
	} {
		t.Run(name, func(t *testing.T) {
			values := sequence(size, func(i int) float64 { return c.bulk * (1 - 2*float64(i)/size) })
			copy(values, c.top)
			a := sym(product(q, diagonal(values), q.T()))
			slices.Sort(values)
			slices.Reverse(values)
			checkLeading(t, a, n, values)

			var e eigen
			e.a = view(a)
			if err := e.decompose(n, 1); err != nil || (e.rest > 0) != c.early {
				t.Errorf("%d rows were left unreduced; error %v", e.rest, err)
			}
		})
	}
}

func TestLeadingAtExtremeScales(t *testing.T) {
	a := sym(gaussian(seeded(1), 30, 30))
	want := eigenvalues(t, a)
	for _, scale := range []float64{1e-300, 1e-160, 1e-10, 1e9, 1e160, 1e300} {
		checkLeading(t, combine(scale, a, 0, a), 5, sequence(30, func(i int) float64 { return scale * want[i] }))
	}
}

func TestLeadingRefusesImpossibleCounts(t *testing.T) {
	for _, n := range []int{-1, 0, 4} {
		if _, _, err := Leading(view(identity(3)), n, 1); err == nil {
			t.Errorf("no error for %d values of 3", n)
		}
	}
}
