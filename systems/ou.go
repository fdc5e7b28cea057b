package systems

import (
	"context"
	"math"
)

// OrnsteinUhlenbeck is the exact solution of the "ou" system, dX = −X dt + √2 dW.
// Its timescales are 1, 1/2, 1/3, … The zero value is ready to use.
type OrnsteinUhlenbeck struct{}

// Value returns eigenvalue k of the Koopman operator at the lag time tau, e^(−kτ).
func (OrnsteinUhlenbeck) Value(k int, tau float64) float64 { return math.Exp(-float64(k) * tau) }

// Density returns the invariant density, which is the standard normal one.
func (OrnsteinUhlenbeck) Density(x float64) float64 { return math.Exp(-x*x/2) / math.Sqrt(2*math.Pi) }

// Eigenfunction returns φₖ(x) = Heₖ(x)/√k!, a Hermite polynomial of unit norm
// under the invariant density.
func (OrnsteinUhlenbeck) Eigenfunction(k int, x float64) float64 {
	previous, current := 0.0, 1.0
	for n := range k {
		previous, current = current, (x*current-math.Sqrt(float64(n))*previous)/math.Sqrt(float64(n+1))
	}
	return current
}

func ouSystem() System {
	const dt = 0.1
	return System{
		Name:    "ou",
		Summary: "the Ornstein–Uhlenbeck process, with timescales 1, 1/2, 1/3, …",
		Samples: 50000, Operator: "self-adjoint", Lag: 1, Dt: dt,
		Columns: []string{"x"},
		simulate: func(ctx context.Context, samples int, seed uint64, _ int) (*Sample, error) {
			// The transition law is Gaussian, so the steps have no discretisation error.
			rng := newRand(seed)
			decay := math.Exp(-dt)
			noise := math.Sqrt(1 - decay*decay)
			return walk(ctx, samples, rng.NormFloat64(), func(x float64) float64 {
				return decay*x + noise*rng.NormFloat64()
			})
		},
	}
}
