package analysis

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/koopgrad/koopgrad/model"
)

// tooSlow warns of a timescale that the data is too short to measure. A process
// that the data shows only once gets an estimate of about half the duration, and
// a drift gets less, so the warning starts at a tenth.
func tooSlow(s Spectrum, duration float64, unit string) string {
	if duration == 0 || len(s.Values) < 2 || s.Values[1] <= resolved {
		return ""
	}
	length := func(t float64) string { return strings.TrimSpace(fmt.Sprintf("%.4g %s", t, unit)) }
	const advice = "Read it as a lower bound: it may be a drift, or an event that happened only once or twice."
	switch t := s.Timescales[1]; {
	case t == nil:
		return fmt.Sprintf("The slowest process does not decay at all, so its timescale is longer than the data (%s). "+
			"It may be a conserved quantity, or noise that the model has memorised.", length(duration))
	case *t > duration:
		return fmt.Sprintf("The slowest timescale (%s) is longer than the data (%s). %s", length(*t), length(duration), advice)
	case *t > duration/10:
		return fmt.Sprintf("The slowest timescale (%s) may be longer than the data (%s), which spans it only %.1f times. %s",
			length(*t), length(duration), duration / *t, advice)
	}
	return ""
}

// irreversible warns if a self-adjoint model was fitted to pairs that show the
// direction of time. In a reversible process at equilibrium, the flux
//
//	Aᵢⱼ = ½ E[pᵢ(x)·pⱼ(y) − pⱼ(x)·pᵢ(y)]
//
// is 0 for any two observables. It is clear if it lies beyond chance, and is not
// small beside the observables' decay, Dᵢ = ½ E[(pᵢ(y) − pᵢ(x))²]: for a damped
// rotation, Aᵢⱼ/√(DᵢDⱼ) is the rate of turning over the rate of damping.
func irreversible(m *model.Model, s *Sample) string {
	const (
		blocks     = 32
		falseAlarm = 1e-3
		turning    = 0.1
	)
	if m.Operator != model.SelfAdjoint || len(s.Weights) < 2*blocks {
		return ""
	}
	x, y := observables(m, s)
	n := len(x)
	if n < 2 {
		return ""
	}
	decay := make([]float64, n)
	for i := range n {
		for t, w := range s.Weights {
			decay[i] += w * (y[i][t] - x[i][t]) * (y[i][t] - x[i][t]) / 2
		}
	}
	// sums[b] holds Σw·p(x)·p(y)ᵀ over block b.
	sums := make([]mat.Dense, blocks)
	start, end := mat.NewDense(n, len(s.Weights), nil), mat.NewDense(n, len(s.Weights), nil)
	for i := range n {
		end.SetRow(i, y[i])
		for t, w := range s.Weights {
			start.Set(i, t, w*x[i][t])
		}
	}
	for b := range sums {
		lo, hi := b*len(s.Weights)/blocks, (b+1)*len(s.Weights)/blocks
		sums[b].Mul(start.Slice(0, n, lo, hi), end.Slice(0, n, lo, hi).T())
	}

	tests := float64(n * (n - 1) / 2)
	threshold := distuv.StudentsT{Sigma: 1, Nu: blocks - 1}.Quantile(1 - falseAlarm/tests/2)
	parts := make([]float64, blocks)
	for i := range n {
		for j := range i {
			for b := range parts {
				parts[b] = blocks * (sums[b].At(i, j) - sums[b].At(j, i)) / 2
			}
			flux, std := stat.MeanStdDev(parts, nil)
			if math.Abs(flux) > max(threshold*std/math.Sqrt(blocks), turning*math.Sqrt(decay[i]*decay[j])) {
				return "The data is clearly not reversible, or not in equilibrium: it looks different when played backwards. " +
					"It was fitted as self-adjoint, which averages the two directions of time and misses any cycle or drift. " +
					"Use the forward-backward operator."
			}
		}
	}
	return ""
}

// observables returns a row for each of the leading functions and, for narrow
// data, each input, at the start and at the end points of the sample. They have
// mean 0 and variance 1.
func observables(m *model.Model, s *Sample) (x, y [][]float64) {
	const maxFunctions, maxColumns = 8, 12
	add := func(starts, ends [][]float64, column int, transform func(float64) float64) {
		a, b := make([]float64, len(starts)), make([]float64, len(starts))
		for t := range starts {
			a[t], b[t] = transform(starts[t][column]), transform(ends[t][column])
		}
		// Shifting first keeps a constant column exactly constant.
		origin := a[0]
		for t := range a {
			a[t], b[t] = a[t]-origin, b[t]-origin
		}
		mean, std := stat.PopMeanStdDev(a, s.Weights)
		if !(std > 0) {
			return
		}
		for t := range a {
			a[t], b[t] = (a[t]-mean)/std, (b[t]-mean)/std
		}
		x, y = append(x, a), append(y, b)
	}
	same := func(v float64) float64 { return v }
	for k := 1; k < len(m.Values) && k <= maxFunctions; k++ {
		add(s.Functions, s.lagged, k, same)
	}
	if s.Points == nil {
		return x, y
	}
	dim := len(s.Points[0])
	used := min(dim, maxColumns)
	for i := range used {
		column := i * dim / used
		if p := period(m, column); p > 0 {
			add(s.Points, s.ends, column, func(v float64) float64 { return math.Cos(2 * math.Pi * v / p) })
			add(s.Points, s.ends, column, func(v float64) float64 { return math.Sin(2 * math.Pi * v / p) })
		} else {
			add(s.Points, s.ends, column, same)
		}
	}
	return x, y
}
