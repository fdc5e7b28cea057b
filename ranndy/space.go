package ranndy

import (
	"math"
	"slices"

	"github.com/koopgrad/koopgrad/internal/fit"
)

// ridgePace is how much further log ridge moves than log ω, for a like effect on the score.
const ridgePace = 3

// A space has the coordinates that L-BFGS and the Bayesian search work in: the
// logarithm of each parameter's size, or the parameter itself if it starts at 0.
type space struct {
	start []float64
	free  int // the ridge comes last, and is free only if it was not given
}

func (r *run) newSpace(start []float64) space {
	if r.Ridge != nil || !r.ChoosesOnHeldOut() {
		return space{start, len(start) - 1}
	}
	return space{start, len(start)}
}

func (s space) pace(i int) float64 {
	if i == len(s.start)-1 {
		return ridgePace
	}
	return 1
}

// point returns p in these coordinates.
func (s space) point(p fit.Point) fit.Point {
	q := fit.Point{X: slices.Clone(p.X[:s.free]), Gradient: slices.Clone(p.Gradient[:s.free]), Score: p.Score}
	for i, v := range q.X {
		if s.start[i] != 0 {
			q.X[i], q.Gradient[i] = math.Log(math.Abs(v))/s.pace(i), q.Gradient[i]*v*s.pace(i)
		}
	}
	return q
}

func (s space) theta(x []float64) []float64 {
	theta := slices.Clone(s.start)
	for i, v := range x {
		theta[i] = v
		if s.start[i] != 0 {
			theta[i] = math.Copysign(math.Exp(v*s.pace(i)), s.start[i])
		}
	}
	return theta
}

// box bounds the size of every parameter but the ridge, which keeps to its ladder.
// It always holds the start.
func (s space) box(smallest, largest float64) (lower, upper []float64) {
	for i, v := range s.start[:s.free] {
		low, high := smallest, largest
		if i == len(s.start)-1 {
			low, high = fit.Ridges[0], fit.Ridges[len(fit.Ridges)-1]
		}
		if v == 0 {
			low, high = -largest, largest
		} else {
			low, high = math.Log(min(low, math.Abs(v)))/s.pace(i), math.Log(max(high, math.Abs(v)))/s.pace(i)
		}
		lower, upper = append(lower, low), append(upper, high)
	}
	return lower, upper
}
