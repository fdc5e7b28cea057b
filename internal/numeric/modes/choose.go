package modes

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
	"github.com/koopgrad/koopgrad/internal/numeric/spectral"
)

// faint is the share of the variance below which the inputs hardly show a mode.
const faint = 0.01

// A standard is what a mode must meet to count as found.
type standard struct {
	// borneOut is the held-out skill, as a part of the |λ|² that the mode claims.
	borneOut float64
	overlap  float64
	// windows is the decay time, in spans of the delays. Any series, even white noise,
	// passes through its delays predictably, and so has modes that last about half a span.
	windows float64
}

// A faint mode has nothing in the inputs to vouch for it, and must meet more.
var (
	ordinary = standard{borneOut: 0.5, overlap: 0.5, windows: 1}
	strict   = standard{borneOut: 0.8, overlap: 0.9, windows: 4}
)

func (s standard) metBy(m *Mode, p Problem) bool {
	const standardErrors, largestChance = 3, 0.7
	chance := min(standardErrors/math.Sqrt(m.tested), largestChance)
	modulus := min(cmplx.Abs(m.Value), 1)
	// What is left of a mode after the delays must also beat what so many weights can fit to noise.
	const overfitting, mostOverfitting = 2, 0.85
	fitted := min(overfitting*math.Sqrt(float64(p.Inputs)/p.Pairs), mostOverfitting)
	lasts := math.Pow(modulus, float64(max(p.Delays-1, 0))) >= max(math.Exp(-1/s.windows), chance, fitted)
	return lasts && m.overlap >= s.overlap && m.skill() >= max(s.borneOut*modulus*modulus, chance*chance)
}

// importance is the variance that a mode predicts, summed over all leads. It counts a
// faint mode a little, so that the most lasting of these comes first.
func importance(m *Mode) float64 {
	const longest = 100 // lags
	skill := max(m.skill(), 0)
	return (m.Share + faint) * min(skill/(1-skill), longest)
}

// choose ranks the modes that hold, and completes the solution with the leading ones.
func choose(all moments, p Problem, candidates []*Mode) (*Solution, error) {
	s := new(Solution)
	held := slices.DeleteFunc(slices.Clone(candidates), func(m *Mode) bool { return !ordinary.metBy(m, p) })
	held = rank(all, p.Inputs, held, func(m *Mode) bool { return m.Share >= faint || strict.metBy(m, p) })
	if len(held) == 0 {
		s.Spurious = true
		held = rank(all, p.Inputs, candidates, func(*Mode) bool { return true })[:1]
	}
	for _, m := range candidates {
		if !slices.Contains(held, m) {
			s.Rejected = append(s.Rejected, m.Value)
		}
	}
	functions := 0
	for _, m := range held {
		orient(m, all, p.Inputs)
		if functions >= p.Functions {
			s.Beyond += m.Share
			continue
		}
		s.Modes, functions = append(s.Modes, m), functions+m.Size()
		s.Bias = append(s.Bias, bias(m, all)...)
	}
	s.Weights = stacked(s.Modes)
	return s, s.findPatterns(all, p.Inputs, stacked(held))
}

// rank orders the modes that are admitted, and gives them their shares. Each in turn
// is the most important, given those before it.
func rank(all moments, inputs int, modes []*Mode, admit func(*Mode) bool) (ranked []*Mode) {
	if len(modes) == 0 {
		return nil
	}
	r := newRemainder(all, inputs, modes)
	for left := slices.Clone(modes); ; {
		for _, m := range left {
			m.Share = r.share(m)
		}
		next := foremost(slices.DeleteFunc(slices.Clone(left), func(m *Mode) bool { return !admit(m) }))
		if next == nil {
			return ranked
		}
		r.remove(next)
		ranked = append(ranked, next)
		left = slices.DeleteFunc(left, func(m *Mode) bool { return m == next })
	}
}

// foremost returns the most important mode, or nil. Of those that nearly tie it takes
// the one that turns most slowly, which puts a fundamental before its harmonics.
func foremost(modes []*Mode) (first *Mode) {
	const tie = 0.9
	top := 0.0
	for _, m := range modes {
		top = max(top, importance(m))
	}
	for _, m := range modes {
		switch {
		case importance(m) < tie*top:
		case first == nil, angle(m.Value) < angle(first.Value):
			first = m
		case angle(m.Value) == angle(first.Value) && importance(m) > importance(first):
			first = m
		}
	}
	return first
}

// A remainder holds the covariances of some modes' functions with each other and with
// the inputs, after the functions that were removed have been regressed out.
type remainder struct {
	functions, inputs matrix
	first             map[*Mode]int // row
	total             float64       // the variance of all the inputs
}

// dependent is the variance below which a function has nothing left of its own.
const dependent = 1e-9

func newRemainder(all moments, inputs int, modes []*Mode) *remainder {
	f := stacked(modes)
	r := &remainder{between(f, all.c00, f), all.withInputs(f, inputs), map[*Mode]int{}, spectral.Trace(all.last(inputs).c00)}
	row := 0
	for _, m := range modes {
		r.first[m], row = row, row+m.Size()
	}
	return r
}

func (r *remainder) share(m *Mode) float64 {
	i := r.first[m]
	variance, cross := r.functions.Row(i)[i], r.inputs.Row(i)
	explained, slope := 0.0, 0.0
	if variance > dependent {
		explained = floats.Dot(cross, cross) / variance
	}
	if m.Size() == 2 {
		both := r.functions.Row(i + 1)[i]
		if variance > dependent {
			slope = both / variance
		}
		rest := floats.AddScaledTo(make([]float64, len(cross)), r.inputs.Row(i+1), -slope, cross)
		if left := r.functions.Row(i + 1)[i+1] - slope*both; left > dependent {
			explained += floats.Dot(rest, rest) / left
		}
	}
	return min(explained/r.total, 1)
}

func (r *remainder) remove(m *Mode) {
	for i := r.first[m]; i < r.first[m]+m.Size(); i++ {
		variance := r.functions.Row(i)[i]
		for j := range r.functions.Rows {
			if j != i && variance > dependent {
				slope := r.functions.Row(j)[i] / variance
				kernel.Axpy(r.functions.Row(j), -slope, r.functions.Row(i))
				floats.AddScaled(r.inputs.Row(j), -slope, r.inputs.Row(i))
			}
		}
	}
}

// orient fixes the free phase or sign of φ, so that Re φ peaks with the first input
// that shows the mode well.
func orient(m *Mode, all moments, inputs int) {
	const well = 0.8
	cross, top := all.withInputs(m.rows, inputs), 0.0
	for j := range inputs {
		top = max(top, cmplx.Abs(at(cross, j)))
	}
	for j := range inputs {
		if c := at(cross, j); cmplx.Abs(c) > well*top {
			multiply(m.rows, cmplx.Conj(c)/complex(cmplx.Abs(c), 0))
			return
		}
	}
}

// bias returns the constant b that makes E φ(y) = λ·E φ(x), which centres a transient
// on its fixed point. Where that point is far from the data, as for a drift, φ is
// centred on the data instead.
func bias(m *Mode, all moments) []float64 {
	const far = 3 // standard deviations
	var start, end complex128
	for j := range all.dim() {
		start += at(m.rows, j) * complex(all.x[j], 0)
		end += at(m.rows, j) * complex(all.y[j], 0)
	}
	b := -start
	if mean := (start - end) / (1 - m.Value); cmplx.Abs(mean) < far {
		b += mean
	}
	return []float64{real(b), imag(b)}[:m.Size()]
}

// findPatterns regresses the inputs on the functions of all the modes that held.
// Eigenfunctions are not orthogonal, so the wanted ones alone would take up the others' part.
func (s *Solution) findPatterns(all moments, inputs int, held matrix) error {
	factor, err := factorise(between(held, all.c00, held), collinear)
	if err != nil {
		return err
	}
	s.Patterns = all.withInputs(held, inputs)
	factor.Solve(s.Patterns, s.Patterns, 1)
	s.Patterns = s.Patterns.RowRange(0, s.Weights.Rows)
	s.Centre = slices.Clone(all.last(inputs).x)
	for k, b := range s.Bias {
		floats.AddScaled(s.Centre, -b-kernel.Dot(s.Weights.Row(k), all.x), s.Patterns.Row(k))
	}
	return nil
}
