package forecast

import (
	"math"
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
	steps  float64
	// whitening, unless empty, has orthogonal rows. The sums are then those of its
	// product with the regressors.
	whitening matrix
}

func newRegression(s *sample, steps split, d design, threads int) *regression {
	r := &regression{design: d}
	r.sum(s, steps, threads)
	return r
}

// whitened returns the same regression, summed again in coordinates that are nearly
// orthonormal. Sums of the regressors themselves lose to rounding whatever a ridge
// under 10⁻¹⁴ would keep, which bounds the precision on data without noise.
func (r *regression) whitened(s *sample, steps split, threads int) (*regression, error) {
	const rounding = 1e-14
	n := r.size()
	values, vectors, err := linalg.Leading(r.total.Slice(0, n, 0, n), n, threads)
	if err != nil {
		return nil, err
	}
	w := &regression{design: r.design, whitening: newMatrix(n, n)}
	kernel.Transpose(w.whitening, vectors)
	for k, value := range values {
		kernel.Affine(w.whitening.Row(k), w.whitening.Row(k), 1/math.Sqrt(max(value, rounding*values[0])), 0)
	}
	w.sum(s, steps, threads)
	return w, nil
}

func (r *regression) sum(s *sample, steps split, threads int) {
	const tile = 256
	d, size := r.design, r.size()+r.rank
	r.total, r.steps = newMatrix(size, size), float64(steps.count())
	parallel.Each(threads, folds, func(_, f int) {
		r.byFold[f] = newMatrix(size, size)
		var rows, white matrix
		for starts := range slices.Chunk(steps[f], tile) {
			rows.Resize(len(starts), size)
			for i, start := range starts {
				s.state(d.states(rows).Row(i), start.row, d.rank)
				copy(rows.Row(i)[d.size():], s.coordinates.Row(start.row+1))
			}
			d.complete(rows)
			if r.whitening.Rows > 0 {
				regressors := rows.Slice(0, rows.Rows, 0, d.size())
				white.Resize(rows.Rows, d.size())
				kernel.Mul(white, 1, regressors, false, r.whitening, true, false)
				copyRows(regressors, white)
			}
			kernel.Gram(r.byFold[f], 1, rows, true, true)
		}
		kernel.Mirror(r.byFold[f])
	})
	for _, gram := range r.byFold {
		kernel.Add(r.total.Data, r.total.Data, gram.Data)
	}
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
	r.penalise(sums, n, penalty)
	var factors linalg.Cholesky
	if err := factors.Factorize(sums.Slice(0, n, 0, n), 0, 1); err != nil {
		return rule{}, err
	}
	solution := newMatrix(r.size(), r.rank)
	factors.Solve(solution.RowRange(0, n), sums.Slice(0, n, r.size(), sums.Cols), 1)
	weights := newMatrix(r.rank, r.size())
	if r.whitening.Rows > 0 {
		kernel.Mul(weights, 1, solution, true, r.whitening, false, false)
	} else {
		kernel.Transpose(weights, solution)
	}
	return rule{r.design, weights}, nil
}

// penalise adds the ridges to the sums of the first n regressors. Whitened ones
// are mixed, so all get the ridge of the features, as if their mean square were 1.
func (r *regression) penalise(sums matrix, n int, penalty ridges) {
	if r.whitening.Rows > 0 {
		for k := range n {
			sums.Row(k)[k] += penalty.features * r.steps * kernel.Dot(r.whitening.Row(k), r.whitening.Row(k))
		}
		return
	}
	linear := min(n, 1+r.stateSize())
	raiseDiagonal(sums, 1, linear, penalty.state)
	raiseDiagonal(sums, linear, n, penalty.features)
}

// raiseDiagonal adds ridge times their mean to some entries of the diagonal.
func raiseDiagonal(sums matrix, from, to int, ridge float64) {
	trace := 0.0
	for j := from; j < to; j++ {
		trace += sums.Row(j)[j]
	}
	for j := from; j < to; j++ {
		sums.Row(j)[j] += ridge * trace / float64(to-from)
	}
}
