// Package modes finds the eigenvalues and eigenfunctions of the Koopman operator
// from the sums of some features, and keeps those that hold on data they never saw.
//
// The features are projected on their singular functions that stand above noise, and
// the eigenproblem is solved there. Solving among all features would fill the unit
// disc with spurious eigenvalues, and cutting to the few that are wanted would bend
// the true ones. The whole is repeated with each fold left out, which gives every
// mode a held-out residual and a jackknife error.
package modes

import (
	"math"
	"math/cmplx"

	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
	"github.com/koopgrad/koopgrad/internal/numeric/spectral"
)

type matrix = kernel.Mat[float64]

// A Problem is the centred sums of features that end with the inputs themselves.
type Problem struct {
	// Folds share no frame, and Gaps holds the pairs between them.
	Folds []*spectral.Sums
	Gaps  *spectral.Sums
	// The first Tested folds were not used to learn the features, so only these can judge
	// them. InputsTested, which is no less, is the like for the inputs alone.
	Tested, InputsTested int
	// Inputs is the number of features, at the end, that are inputs. It is at least 1.
	Inputs int
	// Ridge applies to the other features, or to the inputs if there are no others.
	Ridge float64
	// Pairs is about how many of the pairs are independent.
	Pairs float64
	// Delays is the number of frames, one lag apart, that make a state.
	Delays int
	// Functions is how many are wanted. A conjugate pair counts as two.
	Functions int
	Threads   int
}

// inputRidge is that of the inputs beside other features. It is next to none, so that
// linear dynamics is exact, unless there are enough inputs to fit noise.
func (p Problem) inputRidge() float64 {
	const few = 0.1
	if perPair := float64(p.Inputs) / p.Pairs; perPair > few && p.Delays <= 1 {
		return perPair - few
	}
	return collinear
}

// A Mode is a real eigenvalue, or the upper one of a conjugate pair.
type Mode struct {
	Value complex128
	// Modulus and Angle are 95% intervals of those of Value.
	Modulus, Angle [2]float64
	// Residual is ‖φ(y) − Value·φ(x)‖ / ‖φ(y)‖ on held-out pairs.
	Residual float64
	// Share is the part of the inputs' variance that the mode explains beyond those before it.
	Share float64

	// rows gives Re φ and, for a pair, Im φ. Their mean variance is 1.
	rows matrix
	// overlap is the mean correlation of φ with its match in the fits without a fold.
	overlap float64
	// tested is about how many independent pairs are behind Residual.
	tested float64
}

// Size returns the number of real functions that the mode takes.
func (m *Mode) Size() int { return m.rows.Rows }

// skill is the share of φ(y) that the mode predicts on held-out pairs. For a true
// eigenfunction it is |Value|².
func (m *Mode) skill() float64 { return 1 - m.Residual*m.Residual }

// A Solution holds the modes, most important first.
type Solution struct {
	Modes []*Mode
	// Spurious says that no mode held, and that Modes is only the best of the rest.
	Spurious bool
	// Rejected lists the eigenvalues that did not hold, without their conjugates.
	Rejected []complex128
	// Beyond is the share of the variance of the modes that held, but were not wanted.
	Beyond float64

	// Weights·features + Bias gives the real functions of the modes, in their order.
	Weights matrix
	Bias    []float64
	// The inputs are about Centre + Σₖ fₖ·Patterns[k].
	Patterns matrix
	Centre   []float64
	// Score is VAMP-2 of the leading singular functions on all the pairs.
	Score float64
}

// Solve finds the modes.
func Solve(p Problem) (*Solution, error) {
	sets := newSets(p)
	found, err := decompose(sets.testing(p.Tested), p)
	if err != nil {
		return nil, err
	}
	candidates := found.modes
	if p.Inputs < sets.all.dim() {
		if candidates, err = preferLinear(sets, p, found); err != nil {
			return nil, err
		}
	}
	s, err := choose(sets.all, p, candidates)
	if err != nil {
		return nil, err
	}
	s.Score = found.score
	return s, nil
}

// at returns entry j of the weights of φ, or of any rows that are laid out like them.
func at(rows matrix, j int) complex128 {
	if rows.Rows == 1 {
		return complex(rows.Row(0)[j], 0)
	}
	return complex(rows.Row(0)[j], rows.Row(1)[j])
}

// inner returns Σⱼ conj(aⱼ)·bⱼ for two complex vectors that are laid out as rows.
func inner(a, b matrix) complex128 {
	re, im := kernel.Dot(a.Row(0), b.Row(0)), 0.0
	if b.Rows == 2 {
		im += kernel.Dot(a.Row(0), b.Row(1))
	}
	if a.Rows == 2 {
		im -= kernel.Dot(a.Row(1), b.Row(0))
	}
	if a.Rows == 2 && b.Rows == 2 {
		re += kernel.Dot(a.Row(1), b.Row(1))
	}
	return complex(re, im)
}

// multiply scales a complex vector in place. The factor of a real one must be real.
func multiply(rows matrix, factor complex128) {
	for j := range rows.Cols {
		v := at(rows, j) * factor
		rows.Row(0)[j] = real(v)
		if rows.Rows == 2 {
			rows.Row(1)[j] = imag(v)
		}
	}
}

func squared(z complex128) float64 { return real(z * cmplx.Conj(z)) }

// angle is from 0 to π for a value in the upper half plane, whatever the sign of a zero.
func angle(z complex128) float64 { return math.Abs(cmplx.Phase(z)) }
