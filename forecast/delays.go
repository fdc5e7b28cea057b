package forecast

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
)

const (
	mostDelays = 32
	// A state gets at most this many columns from its delays, unless it has only two.
	mostDelayedColumns = 2048
	// delayComponents of wide data decide its delays.
	delayComponents = 8
	// stepsPerWeight is the least number of steps for each regressor.
	stepsPerWeight = 8
	// A smaller fall in the log of a column's squared error is not worth more delays.
	delayGain = 0.1
	// A need for noisyDelays suggests that they average out noise in the measurements.
	// Periods and decay times then gain from more, long after the error has levelled off.
	noisyDelays, noisyGain = 3, 0.003
)

// ChooseDelays returns the number of frames, one lag apart, that a state needs.
// It is the least with which a linear rule predicts held-out steps almost as well
// as with any number up to 32. So it is 1 for white or red noise. The trajectories
// must have no delays yet. In a cluster, every rank must make the call.
func ChooseDelays(ctx context.Context, data *dataset.Trajectories, lag, threads int) (int, error) {
	columns := len(data.Schema().Unprepared().Columns)
	chains, err := data.Chains(lag, sampleSize(columns))
	if err != nil {
		return 0, err
	}
	defer func() { _ = chains.Close() }()
	if newSplit(chains, 1).count() < leastSteps {
		return 1, nil
	}
	s, err := newSample(ctx, reader{chains, orAllThreads(threads)}, delayComponents)
	if errors.Is(err, errConstant) {
		return 1, nil
	} else if err != nil {
		return 0, err
	}
	candidates := s.affordableDelays(min(mostDelays, max(2, mostDelayedColumns/columns)))
	d := design{rank: s.coordinates.Cols, delays: slices.Max(candidates)}
	steps := newSplit(chains, d.delays)
	r := newRegression(s, steps, d, orAllThreads(threads))
	losses := make([]float64, len(candidates))
	for i, delays := range candidates {
		losses[i] = r.heldOutLoss(1 + delays*d.rank)
	}
	const chance = 8 // about the most that a useless delay gains, in a column's log error times the steps
	rank := float64(d.rank)
	fewest := func(gain float64) int {
		enough := slices.Min(losses) + gain*math.Sqrt(rank) + chance*rank/float64(steps.count())
		return candidates[slices.IndexFunc(losses, func(loss float64) bool { return loss <= enough })]
	}
	if delays := fewest(delayGain); delays < noisyDelays {
		return delays, nil
	}
	return fewest(noisyGain), nil
}

// affordableDelays lists the numbers of delays, up to most, that leave half of the
// steps, and enough of them for the regression.
func (s *sample) affordableDelays(most int) []int {
	steps := func(delays int) (n int) {
		for _, c := range s.chains {
			n += max(c.N-delays, 0)
		}
		return n
	}
	return slices.DeleteFunc(ladder(most), func(delays int) bool {
		return delays > 1 && (2*steps(delays) < steps(1) || steps(delays) < stepsPerWeight*delays*s.coordinates.Cols)
	})
}

// heldOutLoss returns the sum, over the coordinates, of the log of the squared
// error that the first n regressors leave on held-out steps.
func (r *regression) heldOutLoss(n int) (loss float64) {
	const ridge, exact = 1e-10, 1e-8
	squares := make([]float64, r.rank)
	residual, product := make([]float64, r.total.Cols), newMatrix(1, r.total.Cols)
	for f, gram := range r.byFold {
		fitted, err := r.solve(f, n, ridges{state: ridge})
		if err != nil {
			return math.Inf(1)
		}
		for k := range squares {
			clear(residual)
			copy(residual, fitted.weights.Row(k))
			residual[r.size()+k] = -1
			kernel.Mul(product, 1, asRow(residual), false, gram, false, false)
			squares[k] += kernel.Dot(product.Data, residual)
		}
	}
	for _, square := range squares {
		loss += math.Log(max(square/r.steps, exact))
	}
	return loss
}

func asRow(values []float64) matrix {
	return matrix{Rows: 1, Cols: len(values), Stride: len(values), Data: values}
}
