package analysis

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/dataset"
)

// A run is what is known of one unbroken stretch of trajectory. The last four
// fields describe the slowest function on it, with every pair counted alike.
type run struct {
	number, pairs           float64
	weight, squaredWeight   float64
	sum, squares, low, high float64
}

func (r run) mean() float64 { return r.sum / r.pairs }

func (r *run) join(o run) {
	*r = run{
		r.number, r.pairs + o.pairs, r.weight + o.weight, r.squaredWeight + o.squaredWeight,
		r.sum + o.sum, r.squares + o.squares, min(r.low, o.low), max(r.high, o.high),
	}
}

// A runLog follows the runs as the model's functions stream past.
type runLog struct {
	weights []float64
	ends    bool // whether the functions of y are those of x
	runs    []run
}

func (l *runLog) add(s dataset.Span, f, g *mat.Dense) {
	r := run{number: float64(s.Run), pairs: float64(s.N), low: math.Inf(1), high: math.Inf(-1)}
	_, outputs := f.Dims()
	slowest := min(1, outputs-1)
	for i := range s.N {
		w, v := 1.0, f.RawRowView(i)[slowest]
		if l.weights != nil {
			w = l.weights[s.X+i]
		}
		r.weight += w
		r.squaredWeight += w * w
		r.sum += v
		r.squares += v * v
		r.low, r.high = min(r.low, v), max(r.high, v)
		if l.ends {
			v = g.RawRowView(i)[slowest]
			r.low, r.high = min(r.low, v), max(r.high, v)
		}
	}
	if s.N > 0 {
		l.append(r)
	}
}

func (l *runLog) append(r run) {
	if last := len(l.runs) - 1; last >= 0 && l.runs[last].number == r.number {
		l.runs[last].join(r)
	} else {
		l.runs = append(l.runs, r)
	}
}

// merge takes in the runs of the other ranks.
func (l *runLog) merge(data *dataset.Pairs) {
	const fields = 8
	local := make([]float64, 0, fields*len(l.runs))
	for _, r := range l.runs {
		local = append(local, r.number, r.pairs, r.weight, r.squaredWeight, r.sum, r.squares, r.low, r.high)
	}
	all := gather(data, local)
	rows := split(all, len(all)/fields)
	slices.SortStableFunc(rows, func(a, b []float64) int { return cmp.Compare(a[0], b[0]) })
	l.runs = l.runs[:0]
	for _, v := range rows {
		l.append(run{v[0], v[1], v[2], v[3], v[4], v[5], v[6], v[7]})
	}
}

func total(runs []run) run {
	t := runs[0]
	for _, r := range runs[1:] {
		t.join(r)
	}
	return t
}

func (l *runLog) effectivePairs() float64 {
	t := total(l.runs)
	return t.weight * t.weight / t.squaredWeight
}

// longest returns the most pairs in one run.
func (l *runLog) longest() int {
	return int(slices.MaxFunc(l.runs, func(a, b run) int { return cmp.Compare(a.pairs, b.pairs) }).pairs)
}

func (l *runLog) duration(data *dataset.Pairs) float64 {
	if !data.Sequential() {
		return 0
	}
	runs := len(l.runs)
	return float64((data.Len()-runs)*data.Stride()+runs*data.Lag()) * data.Dt()
}

// unmixed warns if the runs fall into two groups along the slowest function,
// such that no run of either ever reaches the mean of a run of the other, and
// the difference between the groups is most of that function's variance.
func (l *runLog) unmixed() string {
	runs := slices.SortedFunc(slices.Values(l.runs), func(a, b run) int { return cmp.Compare(a.mean(), b.mean()) })
	above := slices.Clone(runs) // above[i] joins runs[i:]
	for i := len(runs) - 2; i >= 0; i-- {
		above[i].join(above[i+1])
	}
	all, below := above[0], runs[0]
	variance := all.squares/all.pairs - all.mean()*all.mean()
	for i := 1; i < len(runs); i++ {
		share, step := below.pairs/all.pairs, above[i].mean()-below.mean()
		apart := below.high < runs[i].mean() && above[i].low > runs[i-1].mean()
		if apart && share*(1-share)*step*step > variance/2 {
			return fmt.Sprintf("The runs never mix: %d of the %d stay in a region that the rest never enter. "+
				"The slowest function only tells these groups apart, so the data gives neither its timescale nor the groups' populations. "+
				"Longer runs, or runs started between the groups, would.", min(i, len(runs)-i), len(runs))
		}
		below.join(runs[i])
	}
	return ""
}
