package fit

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
	"github.com/koopgrad/koopgrad/internal/numeric/spectral"
	"github.com/koopgrad/koopgrad/model"
)

// AllFolds stands for all the pairs of a split, where a fold's training pairs are asked for.
const AllFolds = -1

// Components returns the leading functions of the features on a fold's training pairs:
// at most count of them, and unless the moments are reversible as many of the end point.
// Each has mean 0 and is scaled by its value, so that together they have unit variance.
// The weights are nil if there are none.
func (j *Judge) Components(fold int, ridge float64, count int) model.Head {
	sums := j.trainingSums(fold)
	s, err := spectral.Solve(sums, ridge*j.ridgeUnit, count, len(j.subspaces))
	if err != nil {
		return model.Head{}
	}
	sides := []kernel.Mat[float64]{s.U, s.V}
	if sums.Reversible {
		sides = sides[:1]
	}
	norm := math.Sqrt(float64(len(sides)) * kernel.Dot(s.Values, s.Values))
	if norm == 0 {
		return model.Head{}
	}
	h := model.Head{Weights: mat.NewDense(len(sides)*len(s.Values), s.U.Cols, nil)}
	mean, _ := sums.Means()
	direction := probe(s.U.Cols)
	for _, functions := range sides {
		for i, value := range s.Values {
			// The sign is fixed, so that the same draws meet the same components in every run.
			function, row := functions.Row(i), h.Weights.RawRowView(len(h.Bias))
			kernel.Affine(row, function, math.Copysign(value/norm, kernel.Dot(function, direction)), 0)
			h.Bias = append(h.Bias, -kernel.Dot(row, mean))
		}
	}
	return h
}

// Covariance returns that of the features on a fold's training pairs.
func (j *Judge) Covariance(fold int) (c kernel.Mat[float64]) {
	j.trainingSums(fold).Covariance(&c, spectral.C00)
	return c
}

func (j *Judge) trainingSums(fold int) *spectral.Sums {
	if fold != AllFolds {
		return j.training[fold]
	}
	all := new(spectral.Sums)
	all.Merge(j.training[0], j.test[0])
	return all
}
