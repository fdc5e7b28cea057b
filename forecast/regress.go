package forecast

import (
	"slices"

	"github.com/koopgrad/koopgrad/internal/host/parallel"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
	"github.com/koopgrad/koopgrad/internal/numeric/linalg"
)

// A regression holds the sums from which a rule follows at any ridge, with any
// fold left out: the Gram matrices of the regressors and the next frame, side by side.
type regression struct {
	design
	byFold [folds]matrix
	total  matrix
}

func newRegression(s *sample, steps split, d design, threads int) *regression {
	const tile = 256
	size := d.size() + d.rank
	r := &regression{design: d, total: newMatrix(size, size)}
	parallel.Each(threads, folds, func(_, f int) {
		r.byFold[f] = newMatrix(size, size)
		var rows matrix
		for starts := range slices.Chunk(steps[f], tile) {
			rows.Resize(len(starts), size)
			for i, start := range starts {
				s.state(d.states(rows).Row(i), start.row, d.rank)
				copy(rows.Row(i)[d.size():], s.coordinates.Row(start.row+1))
			}
			d.complete(rows)
			kernel.Gram(r.byFold[f], 1, rows, true, true)
		}
		kernel.Mirror(r.byFold[f])
	})
	for _, gram := range r.byFold {
		kernel.Add(r.total.Data, r.total.Data, gram.Data)
	}
	return r
}

// ridges are the penalties on the weights of the state and of the features, as
// shares of their mean square.
type ridges struct{ state, features float64 }

// everyFold asks solve to leave no fold out.
const everyFold = -1

// solve returns the rule that fits all the folds but one. It reads the first n
// regressors, and gives the others no weight.
func (r *regression) solve(without, n int, penalty ridges) (rule, error) {
	sums := newMatrix(r.total.Rows, r.total.Cols)
	copy(sums.Data, r.total.Data)
	if without != everyFold {
		kernel.Sub(sums.Data, sums.Data, r.byFold[without].Data)
	}
	linear := min(n, 1+r.stateSize())
	penalise(sums, 1, linear, penalty.state)
	penalise(sums, linear, n, penalty.features)
	var factors linalg.Cholesky
	if err := factors.Factorize(sums.Slice(0, n, 0, n), 0, 1); err != nil {
		return rule{}, err
	}
	solution := newMatrix(r.size(), r.rank)
	factors.Solve(solution.RowRange(0, n), sums.Slice(0, n, r.size(), sums.Cols), 1)
	weights := newMatrix(r.rank, r.size())
	kernel.Transpose(weights, solution)
	return rule{r.design, weights}, nil
}

// penalise adds ridge times their mean to some entries of the diagonal.
func penalise(sums matrix, from, to int, ridge float64) {
	trace := 0.0
	for j := from; j < to; j++ {
		trace += sums.Row(j)[j]
	}
	for j := from; j < to; j++ {
		sums.Row(j)[j] += ridge * trace / float64(to-from)
	}
}
