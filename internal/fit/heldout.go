package fit

import (
	"context"
	"math"
	"slices"

	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
	"github.com/koopgrad/koopgrad/internal/numeric/spectral"
	"github.com/koopgrad/koopgrad/training"
)

// Evidence is what a model's held-out values are worked out from.
type Evidence struct {
	// Judge has looked at the features, and the first Clean of its folds have had no
	// part in learning them.
	Judge *Judge
	Clean int
	// Network and Ridge are the model's.
	Network Network
	Ridge   float64
}

// A lagMoment adds up one function's second moments over held-out pairs, about its mean
// on the pairs that it was fitted to. Its variance there is 1.
type lagMoment struct{ weight, starts, cross, ends float64 }

func (m lagMoment) correlation() float64 {
	if m.starts <= 0 || m.ends <= 0 {
		return 0
	}
	return max(-1, min(1, m.cross/math.Sqrt(m.starts*m.ends)))
}

// absent reports whether the held-out pairs show too little of the function to judge it.
func (m lagMoment) absent() bool {
	const leastVariance = 0.25
	return m.starts < leastVariance*m.weight
}

// RecordHeldOut gives each function its correlation over the lag on pairs that it
// was not fitted to, pooled over the clean folds.
//
// A single fold may never visit a rare state, and then says nothing of it. Such a
// function is judged on all the folds in turn, with only the output layer fitted anew.
// What the features have memorised is absent from the fold too, so this counts only on
// data and at values that are beyond memorising.
//
// It comes before [Finish], which drops the values of outputs that the model lacks.
func RecordHeldOut(ctx context.Context, p *Problem, e Evidence) error {
	if p.Op.Complex {
		return nil // its modes have held-out residuals
	}
	n := p.Outputs - 1
	moments := e.Judge.lagMoments(e.Clean, e.Ridge, n)
	const beyondMemorising = 0.9
	if e.Clean == 1 && !p.Short() && slices.ContainsFunc(moments, lagMoment.absent) {
		rotated, err := onAllFolds(ctx, p, e, n)
		if err != nil {
			return err
		}
		for k := range rotated {
			if moments[k].absent() && rotated[k].correlation() > beyondMemorising {
				moments[k] = rotated[k]
			}
		}
	}
	h := p.Log.History
	h.HeldOutValues, h.HeldOutShare = []float64{1}, float64(e.Clean)/folds
	for _, moment := range moments {
		h.HeldOutValues = append(h.HeldOutValues, max(p.Op.Lowest, moment.correlation()))
	}
	return nil
}

// onAllFolds returns nothing if the pairs are too few for five folds.
func onAllFolds(ctx context.Context, p *Problem, e Evidence, n int) ([]lagMoment, error) {
	split := newSplit(p, true)
	if split == nil {
		return nil, nil
	}
	groups, err := featureSums(ctx, p, e.Network, split.Spans, split.Groups)
	if err != nil {
		return nil, err
	}
	return newJudge(p, split, e.Judge.ridgeUnit).Look(groups).lagMoments(folds, e.Ridge, n), nil
}

// lagMoments returns those of the n leading functions on the first folds. A function
// that the training pairs of a fold do not give gains nothing from that fold.
func (j *Judge) lagMoments(tested int, ridge float64, n int) []lagMoment {
	moments := make([]lagMoment, n)
	var c [3]kernel.Mat[float64]
	for k := range tested {
		train, test := j.training[k], j.test[k]
		s, err := j.solve(train, ridge, n)
		if err == nil && tested == 1 {
			// Memorised functions may lead on the training pairs and trail in the model. Over
			// five folds such swaps even out, but with one each must meet its own value.
			err = s.Rotate(j.trainingSums(AllFolds))
		}
		if err != nil || test.Weight() == 0 {
			continue
		}
		for block := range c {
			test.Covariance(&c[block], spectral.Block(block))
		}
		startShift, endShift := test.Means()
		trainStart, trainEnd := train.Means()
		kernel.Sub(startShift, startShift, trainStart)
		kernel.Sub(endShift, endShift, trainEnd)
		for i := range s.Values {
			u, v, w := s.U.Row(i), s.V.Row(i), test.Weight()
			f, g := kernel.Dot(u, startShift), kernel.Dot(v, endShift)
			moments[i].weight += w
			moments[i].starts += w * (bilinear(u, c[spectral.C00], u) + f*f)
			moments[i].cross += w * (bilinear(u, c[spectral.C01], v) + f*g)
			moments[i].ends += w * (bilinear(v, c[spectral.C11], v) + g*g)
		}
	}
	return moments
}

// solve raises the ridge without a word if it has to, as the model's own fit will say so.
func (j *Judge) solve(sums *spectral.Sums, ridge float64, n int) (s *spectral.Solution, err error) {
	unheard := &Log{History: new(training.History)}
	err = WithRidge(unheard, new(ridge*j.ridgeUnit), func(ridge float64) (err error) {
		s, err = spectral.Solve(sums, ridge, n, len(j.subspaces))
		return err
	})
	return s, err
}

// bilinear returns uᵀ·c·v.
func bilinear(u []float64, c kernel.Mat[float64], v []float64) (sum float64) {
	for i, weight := range u {
		sum += weight * kernel.Dot(c.Row(i), v)
	}
	return sum
}
