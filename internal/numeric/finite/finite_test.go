package finite

import (
	"math"
	"testing"
)

func TestOnlyNaNAndInfinitiesAreRefused(t *testing.T) {
	for _, v := range []float64{0, -math.MaxFloat64, math.MaxFloat64, math.SmallestNonzeroFloat64, math.NaN(), math.Inf(1), math.Inf(-1)} {
		want := !math.IsNaN(v) && !math.IsInf(v, 0)
		if p := OrNil(v); Is(v) != want || All(1, v, 2) != want || (p != nil && *p == v) != want {
			t.Errorf("%v: Is %v, All %v, OrNil %v", v, Is(v), All(1, v, 2), p)
		}
	}
}
