package forecast

import (
	"math"
	"slices"

	"github.com/koopgrad/koopgrad/internal/host/parallel"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
)

// A view says how some leading coordinates stand for the probes. What they leave
// out is the remainder, which is forecast to fade by the same factor at each step.
type view struct {
	basis     matrix // the probes' columns of it
	remainder matrix // by row of the sample; empty unless it is wide
	fading    float64
}

func (s *sample) view(rank int) (v view) {
	if !s.wide() {
		return v
	}
	v.basis, v.remainder = newMatrix(rank, len(s.probed)), newMatrix(s.probes.Rows, len(s.probed))
	for k := range rank {
		for i, j := range s.probed {
			v.basis.Row(k)[i] = s.basis.Row(k)[j]
		}
	}
	decode(v.remainder, s.coordinates.Slice(0, s.coordinates.Rows, 0, rank), v.basis)
	kernel.Sub(v.remainder.Data, s.probes.Data, v.remainder.Data)
	var now, later float64
	for _, c := range s.chains {
		rows, width := v.remainder.Data[c.Row*len(s.probed):(c.Row+c.N)*len(s.probed)], len(s.probed)
		now += kernel.Dot(rows, rows)
		later += kernel.Dot(rows[width:], rows[:len(rows)-width])
	}
	if now > 0 {
		v.fading = max(later/now, 0)
	}
	return v
}

// A trial follows rules from the starts of the folds that they have not seen.
type trial struct {
	*sample
	view
	starts   split
	rollouts [folds]*rollout
	lead     int
	// forecasts holds the probes at the present lead, for the starts that reach it.
	forecasts [folds]matrix
	threads   int
}

func (s *sample) newTrial(v view, rules [folds]rule, starts split, threads int) *trial {
	t := &trial{sample: s, view: v, threads: threads}
	t.restart(rules, starts)
	return t
}

// restart goes back to lead 0, with other starts.
func (t *trial) restart(rules [folds]rule, starts split) {
	t.starts, t.lead = starts, 0
	for f, r := range rules {
		t.rollouts[f] = r.start(len(starts[f]), slices.Max(t.extents), func(i int, state []float64) { t.state(state, starts[f][i].row, r.rank) })
	}
}

// advance moves on to a later lead, and drops the starts that do not reach it.
func (t *trial) advance(lead int) {
	fading := math.Pow(t.fading, float64(lead))
	parallel.Each(t.threads, folds, func(_, f int) {
		starts := t.starts[f]
		for len(starts) > 0 && starts[len(starts)-1].reach < lead {
			starts = starts[:len(starts)-1]
		}
		if t.starts[f] = starts; len(starts) == 0 {
			return
		}
		o := t.rollouts[f]
		o.keep(len(starts))
		for range lead - t.lead {
			o.step()
		}
		t.forecasts[f].Resize(len(starts), len(t.probed))
		decode(t.forecasts[f], o.next, t.view.basis)
		for i := 0; i < len(starts) && fading > 0; i++ {
			kernel.Axpy(t.forecasts[f].Row(i), fading, t.remainder.Row(starts[i].row))
		}
	})
	t.lead = lead
}

// each calls do for every start that is left, with its row and its forecast of
// the coordinates and of the probes.
func (t *trial) each(do func(row int, coordinates, probes []float64)) {
	for f, starts := range t.starts {
		for i, start := range starts {
			do(start.row, t.rollouts[f].next.Row(i), t.forecasts[f].Row(i))
		}
	}
}

// squaredError returns the mean squared error, at the present lead, of what
// predict makes of each start and its forecast. Its unit is the probes' variance.
func (t *trial) squaredError(predict func(row int, forecast []float64) []float64) float64 {
	var sum, variance float64
	miss := make([]float64, len(t.probed))
	t.each(func(row int, _, forecast []float64) {
		kernel.Sub(miss, predict(row, forecast), t.probes.Row(row+t.lead))
		sum += kernel.Dot(miss, miss)
	})
	for _, j := range t.probed {
		variance += t.variance[j]
	}
	return sum / variance / float64(t.starts.count())
}

// The forecasts whose errors are compared.
func (t *trial) ownError() float64 {
	return t.squaredError(func(_ int, forecast []float64) []float64 { return forecast })
}

func (t *trial) persistenceError() float64 {
	return t.squaredError(func(row int, _ []float64) []float64 { return t.probes.Row(row) })
}

func (t *trial) climatologyError() float64 {
	mean := make([]float64, len(t.probed))
	return t.squaredError(func(int, []float64) []float64 { return mean })
}
