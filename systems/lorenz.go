package systems

import (
	"context"

	"gonum.org/v1/gonum/mat"
)

const (
	lorenzSigma = 10.0
	lorenzRho   = 28.0
	lorenzBeta  = 8.0 / 3

	lorenzDt = 0.02
	// lorenzSubsteps of the integrator make one frame.
	lorenzSubsteps = 10
	// lorenzSettling frames are thrown away, while the start falls onto the attractor
	// and starts from different seeds part.
	lorenzSettling = 2000
)

func lorenzSystem() System {
	return System{
		Name:    "lorenz",
		Summary: "the chaotic Lorenz-63 flow, for forecasts",
		Samples: 10000, Operator: "koopman", Lag: 1, Dt: lorenzDt,
		Columns:  []string{"x", "y", "z"},
		simulate: simulateLorenz,
	}
}

func simulateLorenz(ctx context.Context, samples int, seed uint64, _ int) (*Sample, error) {
	rng := newRand(seed)
	p := lorenzPoint{rng.NormFloat64(), rng.NormFloat64(), lorenzRho + rng.NormFloat64()}
	for range lorenzSettling {
		p = p.nextFrame()
	}
	trajectory := mat.NewDense(samples+1, len(p), nil)
	for t := range samples + 1 {
		if t%(1<<16) == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		trajectory.SetRow(t, p[:])
		p = p.nextFrame()
	}
	return &Sample{Trajectory: trajectory}, nil
}

type lorenzPoint [3]float64

func (p lorenzPoint) velocity() lorenzPoint {
	x, y, z := p[0], p[1], p[2]
	return lorenzPoint{lorenzSigma * (y - x), x*(lorenzRho-z) - y, x*y - lorenzBeta*z}
}

// moved returns p + h·v.
func (p lorenzPoint) moved(h float64, v lorenzPoint) lorenzPoint {
	return lorenzPoint{p[0] + h*v[0], p[1] + h*v[1], p[2] + h*v[2]}
}

// nextFrame integrates by the classical Runge–Kutta rule.
func (p lorenzPoint) nextFrame() lorenzPoint {
	const h = lorenzDt / lorenzSubsteps
	for range lorenzSubsteps {
		k1 := p.velocity()
		k2 := p.moved(h/2, k1).velocity()
		k3 := p.moved(h/2, k2).velocity()
		k4 := p.moved(h, k3).velocity()
		p = p.moved(h/6, k1).moved(h/3, k2).moved(h/3, k3).moved(h/6, k4)
	}
	return p
}
