package bayes

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
	"github.com/koopgrad/koopgrad/internal/numeric/linalg"
)

// The hyperparameters are the logarithms of a length for each axis of the unit
// cube, and of the noise's share of the variance. A handful of points cannot fix
// them, so each has a weak normal prior.
const (
	usualLength, lengthSpread = 0.5, 1.0
	usualNoise, noiseSpread   = 1e-4, 3.0
	minNoise                  = 1e-8 // keeps the covariance positive definite
)

// A process is a Gaussian process with mean 0 and the Matérn 5/2 covariance
//
//	k(x, x′) = variance·(1 + r + r²/3)·e^(−r),   r² = 5·Σ ((xᵢ − x′ᵢ)/lengthᵢ)²,
//
// conditioned on noisy targets at some points.
type process struct {
	hyper   []float64
	tunedAt int // the number of points when hyper was last chosen

	points   [][]float64
	targets  []float64
	rates    []float64 // √5/length
	variance float64
	k        linalg.Mat // the correlations of the points, K
	factor   linalg.Cholesky
	weights  linalg.Mat // (K + noise·I)⁻¹·targets
}

// fit conditions the process on the targets. The hyperparameters are chosen
// again whenever the points have grown by a tenth.
func (p *process) fit(points [][]float64, targets []float64) error {
	p.points, p.targets = points, targets
	if p.hyper == nil {
		p.hyper = append(slices.Repeat([]float64{math.Log(usualLength)}, len(points[0])), math.Log(usualNoise))
	}
	if 10*len(points) >= 11*p.tunedAt {
		result, err := optimize.Minimize(optimize.Problem{Func: p.loss}, p.hyper,
			&optimize.Settings{FuncEvaluations: min(25*len(p.hyper), 200)}, &optimize.NelderMead{SimplexSize: 0.5})
		if err != nil {
			return err
		}
		p.hyper, p.tunedAt = result.X, len(points)
	}
	return p.condition(p.hyper)
}

// loss returns −ln(marginal likelihood × prior), up to a constant. At its best
// variance, the first is ½·(n·ln variance + ln det(K + noise·I)).
func (p *process) loss(hyper []float64) float64 {
	if p.condition(hyper) != nil {
		return math.Inf(1)
	}
	sum := float64(len(p.points))*math.Log(p.variance) + p.factor.LogDet()
	for i, h := range hyper {
		z := (h - math.Log(usualLength)) / lengthSpread
		if i == len(hyper)-1 {
			z = (h - math.Log(usualNoise)) / noiseSpread
		}
		sum += z * z
	}
	return sum / 2
}

func (p *process) condition(hyper []float64) error {
	n, last := len(p.points), len(hyper)-1
	p.rates = p.rates[:0]
	for _, h := range hyper[:last] {
		p.rates = append(p.rates, math.Sqrt(5)*math.Exp(-h))
	}
	p.k.Resize(n, n)
	for i, x := range p.points {
		row := p.k.Row(i)
		for j, y := range p.points[:i+1] {
			row[j] = p.correlation(x, y)
		}
	}
	if err := p.factor.Factorize(p.k, minNoise+math.Exp(hyper[last]), 1); err != nil {
		return err
	}
	p.weights.Resize(n, 1)
	copy(p.weights.Data, p.targets)
	p.factor.Solve(p.weights, p.weights, 1)
	p.variance = kernel.Dot(p.targets, p.weights.Data[:n]) / float64(n)
	return nil
}

func (p *process) correlation(x, y []float64) float64 {
	var square float64
	for i, rate := range p.rates {
		d := rate * (x[i] - y[i])
		square += d * d
	}
	r := math.Sqrt(square)
	return (1 + r + square/3) * math.Exp(-r)
}

// predict returns the mean kᵀ·weights and the standard deviation
// √(variance·(1 − kᵀ(K + noise·I)⁻¹k)) at each candidate, where k holds its
// correlations with the points.
func (p *process) predict(candidates [][]float64) (means, deviations []float64) {
	n, m := len(p.points), len(candidates)
	k, solved := kernel.NewMat[float64](n, m), kernel.NewMat[float64](n, m)
	for i, x := range p.points {
		row := k.Row(i)
		for j, y := range candidates {
			row[j] = p.correlation(x, y)
		}
	}
	p.factor.Solve(solved, k, 1)
	kernel.Times(solved.Data, solved.Data, k.Data)
	means, deviations = make([]float64, m), make([]float64, m)
	kernel.AddColumnSums(deviations, solved)
	for j, explained := range deviations {
		deviations[j] = math.Sqrt(p.variance * max(1-explained, minNoise*minNoise))
	}
	for i := range n {
		kernel.Axpy(means, p.weights.Data[i], k.Row(i))
	}
	return means, deviations
}
