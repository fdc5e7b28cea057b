package systems

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"
)

// The noisy limit cycle is dθ = ω dt + √(2D) dW and d ln r = −κ ln r dt + noise. Its
// k-th harmonic e^{ikθ} has the period 2π/(kω) and the decay time 1/(k²D).
const (
	cycleRate       = 2.0  // ω
	cycleDiffusion  = 0.05 // D
	cycleAttraction = 4.0  // κ
	cycleWidth      = 0.1  // the standard deviation of ln r
	cycleDt         = 0.1
)

func cycleSystem() System {
	return System{
		Name:    "limit-cycle",
		Summary: "a noisy limit cycle seen through a nonlinear map, with periods π, π/2, π/3, …",
		Samples: 20000, Operator: "koopman", Lag: 2, Dt: cycleDt,
		Columns:  []string{"x", "y"},
		simulate: simulateCycle,
	}
}

// simulateCycle draws from the exact transition law, so the step costs no accuracy.
func simulateCycle(ctx context.Context, samples int, seed uint64, _ int) (*Sample, error) {
	rng := newRand(seed)
	memory := math.Exp(-cycleAttraction * cycleDt)
	radialNoise, phaseNoise := cycleWidth*math.Sqrt(1-memory*memory), math.Sqrt(2*cycleDiffusion*cycleDt)
	theta, logRadius := 2*math.Pi*rng.Float64(), cycleWidth*rng.NormFloat64()
	trajectory := mat.NewDense(samples+1, 2, nil)
	for t := range samples + 1 {
		if t%(1<<16) == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		trajectory.SetRow(t, observeCycle(math.Exp(logRadius), theta))
		theta = math.Mod(theta+cycleRate*cycleDt+phaseNoise*rng.NormFloat64(), 2*math.Pi)
		logRadius = memory*logRadius + radialNoise*rng.NormFloat64()
	}
	return &Sample{Trajectory: trajectory}, nil
}

// observeCycle bends the plane by two shears, which lose nothing of the state.
func observeCycle(radius, theta float64) []float64 {
	const first, second = 0.6, 0.3
	x, y := radius*math.Cos(theta), radius*math.Sin(theta)
	y += first * x * x
	x += second * y * y
	return []float64{x, y}
}
