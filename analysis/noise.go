package analysis

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
	"github.com/koopgrad/koopgrad/internal/numeric/linalg"
	"github.com/koopgrad/koopgrad/internal/numeric/spectral"
	"github.com/koopgrad/koopgrad/internal/operator"
	"github.com/koopgrad/koopgrad/model"
	"github.com/koopgrad/koopgrad/training"
)

// noise estimates the largest value that fitting finds in data with no memory.
//
// Values that hold up on unseen data are real all the same, and the square of a
// spurious one is missing from the held-out score. That shortfall is itself too
// noisy to say anything of values below 1/e.
func noise(ctx context.Context, m *model.Model, data *dataset.Pairs, pairs float64, h *training.History) (float64, error) {
	_, width := m.Output.Weights.Dims()
	directions := float64(max(min(m.Dim(), width), len(m.Values)-1))
	if h != nil && len(m.Layers) > 0 {
		features, err := sampleFeatures(ctx, m, data)
		if err != nil {
			return 0, err
		}
		directions = max(directions, freeDirections(features, h.Ridge, threads(m)))
	}
	level := operator.Named(m.Operator).Noise(directions / pairs)
	if h != nil && h.HeldOutScore != nil && !math.IsNaN(*h.HeldOutScore) {
		shortfall := floats.Dot(m.Values, m.Values) - *h.HeldOutScore
		level = min(level, math.Sqrt(max(shortfall, resolved*resolved)))
	}
	return level, nil
}

// freeDirections counts the directions that a ridge leaves to a fit, as
// (tr S)²/tr S² for S = R(C)⁻¹C, where C = featuresᵀ·features. An eigenvalue of
// S is 1 for a direction whose variance is far above the ridge, and 0 far below.
// The traces are means over random vectors of ±1.
func freeDirections(features linalg.Mat, ridge float64, threads int) float64 {
	const probes, rounding = 32, 1e-13
	width := features.Cols
	c := kernel.NewMat[float64](width, width)
	kernel.Gram(c, 1, features, true, false)
	kernel.Mirror(c)
	var factor linalg.Cholesky
	if spectral.Factorize(&factor, c, max(ridge, rounding), threads) != nil {
		return float64(width)
	}
	z, sz := kernel.NewMat[float64](width, probes), kernel.NewMat[float64](width, probes)
	drawSigns(z.Data, rand.New(rand.NewPCG(0, 0xd1ec)))
	linalg.Mul(sz, 1, c, false, z, false, false, threads)
	factor.Solve(sz, sz, threads)
	trace := floats.Dot(z.Data, sz.Data)
	return trace * trace / floats.Dot(sz.Data, sz.Data) / probes
}

// sampleFeatures returns the last hidden layer at enough start points to show
// its rank. Each row is centred, and multiplied by the root of its weight.
func sampleFeatures(ctx context.Context, m *model.Model, data *dataset.Pairs) (linalg.Mat, error) {
	_, width := m.Output.Weights.Dims()
	size := min(data.Len(), max(256, 2*width))
	picks := choose(data, size)
	features, weights := kernel.NewMat[float64](size, width), make([]float64, size)
	if len(picks) > 0 {
		err := m.StreamFeatures(ctx, startPoints{data.Frames(), picks}, func(first int, psi *mat.Dense) error {
			copy(features.Data[first*width:], psi.RawMatrix().Data)
			return nil
		})
		if err != nil {
			return features, err
		}
	}
	// A pick's slot is never before its place in this rank's list.
	for i, p := range slices.Backward(picks) {
		if weights[p.slot] = p.weight; p.slot != i {
			copy(features.Row(p.slot), features.Row(i))
			clear(features.Row(i))
		}
	}
	data.Sum(features.Data)
	data.Sum(weights)

	mean, total := make([]float64, width), floats.Sum(weights)
	for i, w := range weights {
		floats.AddScaled(mean, w/total, features.Row(i))
	}
	for i, w := range weights {
		floats.Sub(features.Row(i), mean)
		floats.Scale(math.Sqrt(w/total), features.Row(i))
	}
	return features, nil
}
