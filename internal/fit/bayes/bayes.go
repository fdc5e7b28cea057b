// Package bayes maximises a costly function of a few variables without its
// gradient. A Gaussian process models the values seen so far, and each new point
// is the one with the greatest expected improvement under that model.
package bayes

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/koopgrad/koopgrad/internal/numeric/finite"
)

// Maximize looks for the maximum of f in the box from lower to upper, with the
// given number of evaluations, and returns the best point seen and its value.
//
// start is evaluated first, even if it lies outside the box. f marks a failed
// point by returning −Inf; NaN and +Inf count as that too. If all points fail,
// the result is start and −Inf. An error from f ends the search, and is returned
// with the best point so far. f may keep or change its argument.
//
// The points depend only on the box, start, the seed and the values before them,
// so a longer search begins as a shorter one does, and a search is resumed by
// replaying its values.
func Maximize(lower, upper, start []float64, evaluations int, seed uint64, f func(x []float64) (float64, error)) (best []float64, value float64, err error) {
	if err := check(lower, upper, start, evaluations); err != nil {
		return nil, math.Inf(-1), err
	}
	origin := make([]float64, len(start))
	for i := range origin {
		origin[i] = (start[i] - lower[i]) / (upper[i] - lower[i])
	}
	s := newSearch(len(start), rand.New(rand.NewPCG(seed, 0x6261796573)))
	best, value = slices.Clone(start), math.Inf(-1)
	for k := range evaluations {
		unit, x := origin, slices.Clone(start)
		if k > 0 {
			unit = s.propose()
			for i, u := range unit {
				x[i] = min(lower[i]+u*(upper[i]-lower[i]), upper[i])
			}
		}
		y, err := f(slices.Clone(x))
		if err != nil {
			return best, value, err
		}
		if !finite.Is(y) {
			y = math.Inf(-1)
		}
		if y > value {
			best, value = x, y
		}
		s.points, s.values = append(s.points, unit), append(s.values, y)
	}
	return best, value, nil
}

func check(lower, upper, start []float64, evaluations int) error {
	if len(start) == 0 || len(lower) != len(start) || len(upper) != len(start) {
		return fmt.Errorf("the search has %d variables, with %d lower and %d upper bounds", len(start), len(lower), len(upper))
	}
	for i := range start {
		if lower[i] >= upper[i] || !finite.Is(upper[i]-lower[i]) || !finite.Is(start[i]) {
			return fmt.Errorf("cannot search variable %d between %g and %g, starting at %g", i, lower[i], upper[i], start[i])
		}
	}
	if evaluations < 1 {
		return fmt.Errorf("the search needs at least one evaluation, not %d", evaluations)
	}
	return nil
}
