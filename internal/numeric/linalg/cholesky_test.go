package linalg

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestSolveMatchesGonum(t *testing.T) {
	var c Cholesky
	for _, n := range []int{150, 1, 2, 15, 16, 17, 33, 100} {
		r := seeded(n)
		a := conditioned(r, n, 100)
		if err := c.Factorize(lowerOnly(a), 0.25, 2); err != nil {
			t.Fatal(err)
		}
		if want, _ := mat.LogDet(combine(1, a, 0.25, identity(n))); !(math.Abs(c.LogDet()-want) < 1e-11) {
			t.Errorf("ln det is %v, not %v", c.LogDet(), want)
		}
		for _, cols := range []int{1, 9, 131} {
			b := gaussian(r, n, cols)
			var want mat.Dense
			if err := want.Solve(combine(1, a, 0.25, identity(n)), b); err != nil {
				t.Fatal(err)
			}
			got := mat.NewDense(n, cols, nil)
			c.Solve(view(got), view(b), 1)
			checkClose(t, "the solution", got, &want, 1e-12)
			c.Solve(view(b), view(b), 3)
			checkClose(t, "the solution in place", b, got, 0)
		}
	}
}

func TestCholeskyIsBackwardStable(t *testing.T) {
	const n = 200
	// Features of one variable make the very first block nearly singular.
	features, _, _ := moments(n, 1)
	for name, a := range map[string]*mat.Dense{
		"graded":   conditioned(seeded(1), n, 1e14),
		"features": combine(1/mat.Trace(features), features, 1e-14, identity(n)),
	} {
		t.Run(name, func(t *testing.T) {
			c := factorized(t, a)
			l := mat.NewDense(n, n, nil)
			copyLower(view(l), c.factor)
			checkClose(t, "L·Lᵀ", product(l, l.T()), a, 1e-15)

			b, x := product(a, gaussian(seeded(2), n, 5)), mat.NewDense(n, 5, nil)
			c.Solve(view(x), view(b), 1)
			checkClose(t, "A·x", product(a, x), b, 2e-15*maxAbs(view(x), false))
		})
	}
}

func TestFactorizeNamesThePivot(t *testing.T) {
	for _, index := range []int{0, 15, 16, 40, 69} {
		a := identity(70)
		a.Set(index, index, -3)
		err := new(Cholesky).Factorize(view(a), 1, 1)
		if got, ok := errors.AsType[*NotPositiveError](err); !ok || *got != (NotPositiveError{index, -2}) {
			t.Errorf("pivot %d: got %v", index, err)
		}
	}
}

func TestNonFiniteInputIsAnError(t *testing.T) {
	const n = 40
	b := factorized(t, conditioned(seeded(1), n, 10))
	for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
		for _, at := range [][2]int{{0, 0}, {5, 2}, {39, 0}, {39, 38}, {39, 39}} {
			a := identity(n)
			a.Set(at[0], at[1], bad)
			_, _, leading := Leading(view(a), 3, 1)
			for name, err := range map[string]error{
				"Factorize": new(Cholesky).Factorize(view(a), 0, 1),
				"the shift": new(Cholesky).Factorize(view(identity(n)), bad, 1),
				"Symmetric": new(Pencil).Symmetric(view(a), b, 3, 1),
				"Singular":  new(Pencil).Singular(view(a), b, b, 3, 1),
				"Leading":   leading,
			} {
				if !errors.Is(err, ErrNotFinite) {
					t.Errorf("%s with %v at %v: got %v", name, bad, at, err)
				}
			}
		}
	}
}
