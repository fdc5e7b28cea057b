package modes

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// A trial gathers how the matches of one mode fare, in the fits without a fold.
type trial struct {
	moduli, angles []float64
	// Sums over the tested folds of |φ(y) − λφ(x)|², |φ(y)|², |φ(x)|² and conj φ(x)·φ(y).
	missed, ends, starts float64
	cross                complex128
}

// judge gives each mode its residual and its intervals. fits has the modes of each
// fit without a fold. A mode's match there is the one most like it as a function.
func judge(modes []*Mode, fits [][]*Mode, s *sets) {
	trials := make([]trial, len(modes))
	for k, fit := range fits {
		functions := stacked(fit)
		times := func(c matrix, transpose bool) []matrix { return apart(product(functions, c, transpose), fit) }
		whole := times(s.all.c00, false)
		var starts, cross, ends []matrix
		if k < len(s.tests) {
			starts, cross, ends = times(s.tests[k].c00, false), times(s.tests[k].c01, true), times(s.tests[k].c11, false)
		}
		variances := make([]float64, len(fit))
		for j, other := range fit {
			variances[j] = real(inner(other.rows, whole[j]))
		}
		for i, m := range modes {
			match, overlap := 0, 0.0
			for j := range fit {
				if c := squared(inner(m.rows, whole[j])) / variances[j] / float64(m.Size()); c > overlap {
					match, overlap = j, c
				}
			}
			m.overlap += math.Sqrt(overlap) / float64(len(fits))
			t, other := &trials[i], fit[match]
			t.moduli, t.angles = append(t.moduli, cmplx.Abs(other.Value)), append(t.angles, angle(other.Value))
			if k < len(s.tests) {
				t.test(other, s.tests[k].weight, starts[match], cross[match], ends[match])
			}
		}
	}
	for i, m := range modes {
		trials[i].conclude(m)
	}
}

// test adds a held-out fold, given the products of its C₀₀, C₀₁ and C₁₁ with φ.
func (t *trial) test(m *Mode, weight float64, c00, c01, c11 matrix) {
	weight /= float64(m.Size())
	starts, cross, ends := real(inner(m.rows, c00)), inner(m.rows, c01), real(inner(m.rows, c11))
	t.missed += weight * (ends - 2*real(cmplx.Conj(m.Value)*cross) + squared(m.Value)*starts)
	t.starts += weight * starts
	t.ends += weight * ends
	t.cross += complex(weight, 0) * cross
}

func (t *trial) conclude(m *Mode) {
	m.Residual = 1
	modulus := cmplx.Abs(m.Value)
	heldOut := modulus
	if t.ends > 0 && t.starts > 0 {
		m.Residual = math.Sqrt(max(t.missed, 0) / t.ends)
		heldOut = cmplx.Abs(t.cross) / t.starts
	}
	// A fitted modulus is too high and a held-out one too low, so the interval spans both.
	margin := jackknife(t.moduli)
	m.Modulus = [2]float64{max(min(modulus, heldOut)-margin, 0), modulus + margin}
	turn, margin := angle(m.Value), jackknife(t.angles)
	if m.Size() == 1 {
		margin = 0
	}
	m.Angle = [2]float64{max(turn-margin, 0), min(turn+margin, math.Pi)}
}

// jackknife returns half the 95% interval of an estimate, from its values with each
// fold left out.
func jackknife(values []float64) float64 {
	freedom := float64(len(values) - 1)
	_, spread := stat.PopMeanStdDev(values, nil)
	return distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile(0.975) * math.Sqrt(freedom) * spread
}
