package report

import (
	"math"
	"testing"

	"github.com/koopgrad/koopgrad/internal/report/chart"
)

// Evenly spread frames with the weights of a double well must give the well back.
func TestFreeEnergyUndoesTheBias(t *testing.T) {
	well := func(x float64) float64 { return 12 * (x*x - 1) * (x*x - 1) }
	l := &Landscape{Reweighted: true}
	for i := range 60_000 {
		x := -1.2 + 2.4*float64(i)/60_000
		l.X, l.Y, l.Weights = append(l.X, x), append(l.Y, float64(i%2)), append(l.Weights, math.Exp(-well(x)-float64(i%2)))
	}
	l.X[0], l.Weights[0] = -500, 1e-30 // far out, and of no weight
	across := l.binning(l.X, 200)
	energies := l.energies(200, func(n int) int { return across.bin(l.X[n]) })
	for k, x := range across.centres {
		if !(math.Abs(energies[k]-well(x)) < 0.03) {
			t.Fatalf("at %.3f the free energy is %.3f kT, want %.3f", x, energies[k], well(x))
		}
	}
	heat := l.surface(across, l.binning(l.Y, 3)).Marks[0].(chart.Heat)
	if step := heat.At(100, 2) - heat.At(100, 0); math.Abs(step-1) > 0.02 || !math.IsNaN(heat.At(100, 1)) {
		t.Errorf("along y the surface rises by %g kT, want 1, and is %g where no frame lies", step, heat.At(100, 1))
	}
}
