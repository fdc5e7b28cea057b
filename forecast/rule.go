package forecast

import (
	"math"

	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
)

// activation is that of the random features.
const activation = kernel.Tanh

// A design says what the regression for one step reads: a constant, a state of
// some frames of rank coordinates each, newest first, and features of the state.
type design struct {
	rank, delays int
	// hidden has a row per feature, or none. It reads the start of the state.
	hidden matrix
	bias   []float64
}

func (d design) stateSize() int { return d.rank * d.delays }
func (d design) size() int      { return 1 + d.stateSize() + d.hidden.Rows }

// states returns the part of some rows of regressors that holds their states.
func (d design) states(rows matrix) matrix { return rows.Slice(0, rows.Rows, 1, 1+d.stateSize()) }

// complete fills in rows of regressors whose states are set.
func (d design) complete(rows matrix) {
	for i := range rows.Rows {
		rows.Row(i)[0] = 1
	}
	if d.hidden.Rows == 0 {
		return
	}
	features := rows.Slice(0, rows.Rows, 1+d.stateSize(), d.size())
	kernel.Mul(features, 1, rows.Slice(0, rows.Rows, 1, 1+d.hidden.Cols), false, d.hidden, true, false)
	kernel.Activate(activation, features, features, 1, d.bias)
}

// A rule takes a state one step on.
type rule struct {
	design
	// weights has a row per coordinate of the next frame, and a column per regressor.
	weights matrix
}

// runaway is how many times the size of the data, or of its own start, a path
// may reach. It is held there, so that it stays finite.
const runaway = 100

// A rollout moves several states on together.
type rollout struct {
	rule
	rows, next matrix
	limits     []float64
}

// start returns a rollout of n states, which fill sets. extent is the largest
// size of a coordinate in the training data.
func (r rule) start(n int, extent float64, fill func(i int, state []float64)) *rollout {
	o := &rollout{rule: r, rows: newMatrix(n, r.size()), next: newMatrix(n, r.rank), limits: make([]float64, n)}
	for i := range n {
		state := r.states(o.rows).Row(i)
		fill(i, state)
		size := extent
		for _, v := range state {
			size = max(size, math.Abs(v))
		}
		o.limits[i] = runaway * size
	}
	return o
}

// keep drops all the states but the first n.
func (o *rollout) keep(n int) { o.rows, o.next = o.rows.RowRange(0, n), o.next.RowRange(0, n) }

// step returns the next frame of each state. The next call overwrites them.
func (o *rollout) step() matrix {
	o.complete(o.rows)
	kernel.Mul(o.next, 1, o.rows, false, o.weights, true, false)
	states := o.states(o.rows)
	for i := range states.Rows {
		state, next := states.Row(i), o.next.Row(i)
		for k, v := range next {
			next[k] = min(max(v, -o.limits[i]), o.limits[i])
		}
		copy(state[o.rank:], state)
		copy(state, next)
	}
	return o.next
}
