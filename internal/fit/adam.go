package fit

import (
	"math"

	"github.com/koopgrad/koopgrad/internal/host/parallel"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
)

// A Stepper climbs by Adam's rule, or by plain gradient steps if Plain is set.
// Its fields are its whole state.
type Stepper struct {
	Plain         bool
	Steps         int
	First, Second []float64
}

// Step moves x along its gradient.
func (s *Stepper) Step(x, gradient []float64, rate float64, threads int) {
	const beta1, beta2, epsilon = kernel.AdamBeta1, kernel.AdamBeta2, 1e-8
	if s.Plain {
		for i, g := range gradient {
			x[i] += rate * g
		}
		return
	}
	if s.Steps++; len(s.First) == 0 {
		s.First, s.Second = make([]float64, len(x)), make([]float64, len(x))
	}
	correction := math.Sqrt(1 - math.Pow(beta2, float64(s.Steps)))
	rate *= correction / (1 - math.Pow(beta1, float64(s.Steps)))
	const fewest = 1 << 14 // parameters that are worth another thread
	parts := max(1, min(threads, len(x)/fewest))
	parallel.Each(parts, parts, func(_, part int) {
		from, to := part*len(x)/parts, (part+1)*len(x)/parts
		kernel.Adam(x[from:to], gradient[from:to], s.First[from:to], s.Second[from:to], rate, epsilon*correction)
	})
}
