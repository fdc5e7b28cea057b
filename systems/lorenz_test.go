package systems

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

func TestLorenzObeysItsEquations(t *testing.T) {
	path := simulate(t, "lorenz", 2000, 1, 1).Trajectory
	worst := 0.0
	for i := 2; i < 1998; i++ {
		x, y, z := path.At(i, 0), path.At(i, 1), path.At(i, 2)
		for j, want := range []float64{10 * (y - x), 28*x - y - x*z, x*y - 8*z/3} {
			slope := (path.At(i-2, j) - 8*path.At(i-1, j) + 8*path.At(i+1, j) - path.At(i+2, j)) / (12 * 0.02)
			worst = max(worst, math.Abs(slope-want))
		}
	}
	if worst > 1 { // speeds reach 250
		t.Errorf("finite differences miss the velocity by up to %g", worst)
	}
}

func TestLorenzStartsOnItsAttractor(t *testing.T) {
	starts := mat.NewDense(200, 3, nil)
	for seed := range 200 {
		starts.SetRow(seed, simulate(t, "lorenz", 1, uint64(seed), 1).Trajectory.RawRowView(0))
	}
	near(t, "the mean of z", stat.Mean(mat.Col(nil, 2, starts), nil), 23.55, 2)
	near(t, "the deviation of x", stat.StdDev(mat.Col(nil, 0, starts), nil), 7.92, 1)
}
