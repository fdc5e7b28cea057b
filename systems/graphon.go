package systems

import (
	"context"
	"math"
	"math/rand/v2"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
)

// Graphon is the exact solution of the "graphon" system: the random walk on
// [0, 1] with the edge weights
//
//	g(x, y) = 0.2 exp(−((x−0.2)² + (y−0.2)²)/0.02)
//	        + 0.1 exp(−((x−0.5)² + (y−0.5)²)/0.02)
//	        + 0.2 exp(−((x−0.8)⁴ + (y−0.8)⁴)/0.0005).
//
// The zero value is ready to use.
type Graphon struct{}

const graphonRank = 3

// bumps returns f(x), where g(x, y) = Σₖ fₖ(x) fₖ(y).
func bumps(x float64) (f [graphonRank]float64) {
	for k := range f {
		f[k] = bumpHeights[k] * bumpShape(k, x)
	}
	return f
}

var bumpHeights = [graphonRank]float64{math.Sqrt(0.2), math.Sqrt(0.1), math.Sqrt(0.2)}

// bumpShape is fₖ scaled to a maximum of 1.
func bumpShape(k int, x float64) float64 {
	d := x - [graphonRank]float64{0.2, 0.5, 0.8}[k]
	if k == 2 {
		return math.Exp(-d * d * d * d / 0.0005)
	}
	return math.Exp(-d * d / 0.02)
}

type graphonSolution struct {
	mass    [graphonRank]float64 // mₖ = ∫ fₖ, so that the degree is d = m·f
	z       float64
	values  [graphonRank]float64
	vectors [graphonRank][graphonRank]float64 // φᵢ = vectors[i]·f / d
}

// solveGraphon reduces the eigenproblem to three dimensions. The Koopman operator
// maps c·f/d to (Mc)·f/d with M = ∫ f fᵀ/d, and the squared π-norm of c·f/d is
// cᵀMc/Z.
var solveGraphon = sync.OnceValue(func() (s graphonSolution) {
	integrate := func(f func(float64) float64) float64 { return quad.Fixed(f, 0, 1, 200, quad.Legendre{}, 0) }
	for k := range s.mass {
		s.mass[k] = integrate(func(x float64) float64 { return bumps(x)[k] })
	}
	s.z = floats.Dot(s.mass[:], s.mass[:])

	m := mat.NewSymDense(graphonRank, nil)
	for i := range graphonRank {
		for j := range i + 1 {
			m.SetSym(i, j, integrate(func(x float64) float64 {
				f := bumps(x)
				return f[i] * f[j] / floats.Dot(s.mass[:], f[:])
			}))
		}
	}
	var eigen mat.EigenSym
	var vectors mat.Dense
	eigen.Factorize(m, true)
	eigen.VectorsTo(&vectors)
	for j, value := range eigen.Values(nil) {
		i := graphonRank - 1 - j
		s.values[i] = value
		c := mat.Col(s.vectors[i][:], j, &vectors)
		floats.Scale(math.Copysign(math.Sqrt(s.z/value), c[0]), c)
	}
	return s
})

// Weight returns g(x, y).
func (Graphon) Weight(x, y float64) float64 {
	fx, fy := bumps(x), bumps(y)
	return floats.Dot(fx[:], fy[:])
}

// degree returns d(x) = ∫ g(x, y) dy.
func degree(x float64) float64 {
	s, f := solveGraphon(), bumps(x)
	return floats.Dot(s.mass[:], f[:])
}

// Transition returns p(x, y) = g(x, y) / ∫ g(x, ·), the density of a step from x to y.
func (g Graphon) Transition(x, y float64) float64 { return g.Weight(x, y) / degree(x) }

// Z returns ∬ g, the scale in g(x, y) = Z π(x) p(x, y) that a walk cannot reveal.
func (Graphon) Z() float64 { return solveGraphon().z }

// Density returns the invariant density π(x) = ∫ g(x, ·) / Z.
func (g Graphon) Density(x float64) float64 { return degree(x) / g.Z() }

// Values returns the three eigenvalues that are not zero, largest first.
func (Graphon) Values() []float64 {
	s := solveGraphon()
	return s.values[:]
}

// Eigenfunction returns the Koopman eigenfunction φₖ(x) for k = 0, 1 or 2. The
// functions are orthonormal under π and positive at x = 0. Those of the
// Perron–Frobenius operator are π φₖ.
func (Graphon) Eigenfunction(k int, x float64) float64 {
	s, f := solveGraphon(), bumps(x)
	return floats.Dot(s.vectors[k][:], f[:]) / degree(x)
}

// step draws exactly from p(x, ·), which is a mixture of the normalised bumps
// with weights mₖ fₖ(x).
func (s *graphonSolution) step(x float64, rng *rand.Rand) float64 {
	f := bumps(x)
	u := rng.Float64() * floats.Dot(s.mass[:], f[:])
	k := 0
	for ; k < graphonRank-1 && u >= s.mass[k]*f[k]; k++ {
		u -= s.mass[k] * f[k]
	}
	for {
		if y := rng.Float64(); rng.Float64() < bumpShape(k, y) {
			return y
		}
	}
}

func graphonSystem() System {
	return System{
		Name:    "graphon",
		Summary: "a random walk on a graphon with three clusters",
		Samples: 20000, Operator: "self-adjoint", Lag: 1, Dt: 1,
		Columns: []string{"x"},
		simulate: func(ctx context.Context, samples int, seed uint64, _ int) (*Sample, error) {
			s, rng := solveGraphon(), newRand(seed)
			return walk(ctx, samples, 0.5, func(x float64) float64 { return s.step(x, rng) })
		},
	}
}
