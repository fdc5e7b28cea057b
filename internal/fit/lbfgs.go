package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
)

// A Point is a score and its gradient at X. The score is −Inf where there is none.
type Point struct {
	X, Gradient []float64
	Score       float64
}

// LBFGS climbs inside a box along gonum's L-BFGS directions. Its line search takes
// the first step that raises the score, because an evaluation is a pass over the data.
type LBFGS struct {
	Lower, Upper []float64
	// Tol ends a search whose step promises less than this share of the score.
	Tol float64

	method optimize.LBFGS
	last   *Point
}

// Step returns a higher point than at, or false if it finds none.
func (l *LBFGS) Step(at Point, evaluate func(x []float64) (Point, error)) (Point, bool, error) {
	const trials, longest = 5, 1.5
	least := l.Tol * math.Abs(at.Score)
	if l.last == nil {
		least /= 1000 // the first step's length is a guess, so it says little about what is left
	}
	direction := l.direction(at)
	floats.Scale(min(1, longest/floats.Norm(direction, math.Inf(1))), direction)
	for range trials {
		x := floats.AddTo(make([]float64, len(direction)), at.X, direction)
		for i := range x {
			x[i] = max(l.Lower[i], min(l.Upper[i], x[i]))
		}
		promised := floats.Dot(at.Gradient, floats.SubTo(direction, x, at.X))
		if !(promised > least) {
			break
		}
		next, err := evaluate(x)
		if err != nil {
			return at, false, err
		}
		if next.Score > at.Score+1e-4*promised {
			return next, true, nil
		}
		// Shrink to the top of the parabola through what is known.
		floats.Scale(max(0.1, min(0.5, promised/(2*(promised-next.Score+at.Score)))), direction)
	}
	return at, false, nil
}

// direction starts afresh wherever the score curved upwards, as L-BFGS cannot use that.
func (l *LBFGS) direction(at Point) []float64 {
	const firstStep = 0.7
	at.Gradient = slices.Clone(at.Gradient)
	for i, g := range at.Gradient {
		if g < 0 && at.X[i] <= l.Lower[i] || g > 0 && at.X[i] >= l.Upper[i] {
			at.Gradient[i] = 0
		}
	}
	curvature := 0.0
	for i := 0; l.last != nil && i < len(at.X); i++ {
		curvature += (at.X[i] - l.last.X[i]) * (l.last.Gradient[i] - at.Gradient[i])
	}
	l.last = &at
	direction := make([]float64, len(at.X))
	downhill := &optimize.Location{X: at.X, Gradient: floats.ScaleTo(make([]float64, len(at.X)), -1, at.Gradient)}
	if curvature > 0 {
		l.method.NextDirection(downhill, direction)
		return direction
	}
	l.method.Store = 15
	l.method.InitDirection(downhill, direction)
	if size := floats.Norm(direction, math.Inf(1)); size > 0 {
		floats.Scale(firstStep/size, direction)
	}
	return direction
}
