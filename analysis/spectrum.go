package analysis

import (
	"math"
	"slices"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/numeric/bootstrap"
	"github.com/koopgrad/koopgrad/internal/operator"
	"github.com/koopgrad/koopgrad/model"
)

const (
	// resolved is the value of a process whose timescale equals the lag.
	resolved = 1 / math.E
	// almostOne is where rounding makes a value indistinguishable from 1.
	almostOne = 1 - 1e-12
)

// Timescales returns −lagTime / ln |value| for each value: the time in which the
// function's correlation with itself shrinks by the factor e. A negative value
// flips the sign of that correlation at every lag as well. The timescale is nil
// for entry 0, which is the constant, and where |value| is 0 or at least 1.
func Timescales(values []float64, lagTime float64) []*float64 {
	times := make([]*float64, len(values))
	for i := 1; i < len(values); i++ {
		if values[i] != 0 {
			times[i] = timescale(values[i], lagTime)
		}
	}
	return times
}

// timescale is 0 for the value 0, and nil if it has no bound.
func timescale(value, lagTime float64) *float64 {
	t := -lagTime / math.Log(math.Abs(value))
	if !(math.Abs(value) < almostOne) || math.IsInf(t, 0) {
		return nil
	}
	return &t
}

// fisher is atanh, under which the error of a correlation hardly depends on its
// size. Near 1 it is half the logarithm of the timescale, plus a constant.
func fisher(value float64) float64 {
	return math.Atanh(max(-almostOne, min(value, almostOne)))
}

// spectrum finds the error bars. Each bootstrap replicate solves the problem
// again within the span of the model's functions.
func spectrum(m *model.Model, data *dataset.Pairs, blocks bootstrap.Blocks, longestRun int, c Config) Spectrum {
	unseen := heldOutOf(m, c.History)
	n, op := len(m.Values), operator.Named(m.Operator)
	s := Spectrum{
		Values: slices.Clone(m.Values), HeldOut: unseen.values, Low: slices.Clone(m.Values), High: slices.Clone(m.Values),
		Timescales:    Timescales(m.Values, lagTime(m)),
		TimescalesLow: make([]*float64, n), TimescalesHigh: make([]*float64, n),
	}
	count := len(blocks)
	if data.Sequential() {
		count = min(count, int(float64(data.Len())/blockLength(m, data, longestRun)))
	}
	s.Rough = count < bootstrap.MinBlocks
	blocks = blocks.Merge(min(max(count, bootstrap.MinBlocks), len(blocks)))
	s.Rough = s.Rough || blocks.Effective() < bootstrap.MinBlocks/2
	s.BlockLength = data.Len() / len(blocks)

	errs := bootstrap.Run(c.Seed, n-1, func(sums []bootstrap.Sums) []float64 {
		values := sums[0].Values(op.Reversible)
		for i, v := range values {
			values[i] = fisher(v)
		}
		return values
	}, blocks)
	factor := errs.Factor(0.05)
	for i := 1; i < n; i++ {
		low, high := unseen.interval(i, m.Values[i], factor*errs.Standard[i-1])
		low = max(low, op.Lowest)
		s.Low[i], s.High[i] = low, high
		if s.Timescales[i] != nil {
			s.TimescalesLow[i] = timescale(max(low, -high, 0), lagTime(m))
			s.TimescalesHigh[i] = timescale(max(high, -low), lagTime(m))
		}
	}
	return s
}

// blockLength returns the number of pairs after which the data has forgotten
// its past: five of the slowest timescales and two lags, or a whole run.
func blockLength(m *model.Model, data *dataset.Pairs, longestRun int) float64 {
	slowest := 0.0
	for _, v := range m.Values[1:] {
		slowest = max(slowest, min(math.Abs(v), almostOne))
	}
	lags := 2 - 5/math.Log(slowest)
	return max(1, min(lags*float64(data.Lag())/float64(data.Stride()), float64(longestRun)))
}

// WithinNoise reports whether the slowest process outlasts the lag, but does not
// count as slow because noise could reach its error bar, or because it is lost on
// held-out pairs.
func (s *Spectrum) WithinNoise() bool {
	const clearLoss = 0.1
	if s.Slow > 0 || len(s.Low) < 2 {
		return false
	}
	return s.Low[1] > resolved || s.Values[1] > resolved && s.Values[1]-s.holding(1) > clearLoss
}

func (s *Spectrum) countSlow() {
	for s.Slow+1 < len(s.Values) && s.Low[s.Slow+1] > max(s.Noise, resolved) {
		s.Slow++
	}
	const clearDrop = 0.1
	if k := s.widestDrop(s.Slow); k > 0 && k+1 < len(s.Values) && s.holding(k)-s.holding(k+1) >= clearDrop {
		s.Gap = k
	}
}

// widestDrop returns the slow process, up to the given one, after which the values
// fall most, or 0 if there is none. The value after the last is taken to be 1/e.
func (s *Spectrum) widestDrop(most int) int {
	best, widest := 0, -1.0
	for k := 1; k <= min(s.Slow, most); k++ {
		next := resolved
		if k+1 < len(s.Values) {
			next = max(s.holding(k+1), 0)
		}
		if drop := s.holding(k) - next; drop > widest {
			best, widest = k, drop
		}
	}
	return best
}
