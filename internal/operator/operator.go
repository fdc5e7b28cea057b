// Package operator describes each transfer operator as one value, which knows its
// moments, score, solver, noise level and wording. Other code asks that value, and
// does not compare names.
package operator

import (
	"math"

	"github.com/koopgrad/koopgrad/internal/numeric/spectral"
)

// An Operator is one way to read the pairs.
type Operator struct {
	// Name is that of model.Operator.
	Name string

	// Reversible says that the moments keep only the symmetric part of C₀₁. The scores
	// are then made of eigenvalues, and otherwise of singular values.
	Reversible bool
	// TraceOrder is the power of the values that the paper's trace score adds up.
	TraceOrder int
	// Solve returns at most n leading functions of some sums.
	Solve func(sums *spectral.Sums, ridge float64, n, threads int) (*spectral.Solution, error)
	// Complex says that the values are the moduli of complex eigenvalues. The output
	// layer then comes from package modes, in place of Solve.
	Complex bool
	// OneBasis says that the functions of a pair's end are those of its start.
	OneBasis bool
	// Lowest is the least that a value can be.
	Lowest float64
	// Noise is the largest value that fitting finds in data with no memory, given the
	// number of free directions for each pair. The formulas are those of random matrices.
	Noise func(directionsPerPair float64) float64
	// Decays says that a value tells how fast its function forgets. A singular value does
	// not: it pairs two different functions, and stays high while a pattern moves or turns.
	Decays bool
	// HasStates says that the leading functions define metastable states.
	HasStates bool

	Words Words
}

// Words are what the summary and the report call things.
type Words struct {
	Symbol, Value, Function string
	// Time is what −lag / ln |value| is called.
	Time string
	// Sets are the regions that the leading functions tell apart, and Clusters is the
	// title of their figure.
	Sets, Clusters string
	// Density names the density of the data, and DensityCaption explains the functions
	// that are drawn with it.
	Density, DensityCaption string
}

// Form returns how the operator's moments are taken.
func (o *Operator) Form(centred bool) spectral.Form {
	return spectral.Form{Reversible: o.Reversible, Centred: centred}
}

// SelfAdjoint is for reversible dynamics.
var SelfAdjoint = &Operator{
	Name:       "self-adjoint",
	Reversible: true,
	TraceOrder: 1,
	Solve:      spectral.Solve,
	OneBasis:   true,
	Lowest:     -1,
	Noise: func(r float64) float64 {
		r = min(r, 1)
		return math.Sqrt(r * (2 - r))
	},
	Decays:    true,
	HasStates: true,
	Words: Words{
		Symbol: "λ", Value: "eigenvalue", Function: "eigenfunction", Time: "timescale",
		Sets: "metastable states", Clusters: "Clusters",
		Density: "Invariant density",
		DensityCaption: "Regions of opposite colour in a Koopman eigenfunction exchange slowly; it is left blank where there is hardly any data. " +
			"The Perron–Frobenius eigenfunction weighs it by the density, and so shows where the probability moves.",
	},
}

// ForwardBackward is for any dynamics.
var ForwardBackward = &Operator{
	Name:       "forward-backward",
	TraceOrder: 2,
	Solve:      spectral.Solve,
	Noise:      singularNoise,
	Words: Words{
		Symbol: "σ", Value: "singular value", Function: "singular function", Time: "predictability horizon",
		Sets: "coherent sets", Clusters: "Coherent sets",
		Density: "Density of the start points",
		DensityCaption: "A Koopman singular function is a pattern at the start, left blank where there is hardly any data. " +
			"Its Perron–Frobenius partner is the same pattern one lag later, weighed by the density there. Regions of opposite colour barely mix.",
	},
}

// Koopman is for any dynamics, and finds cycles. It is tuned and scored as
// [ForwardBackward] is, since its eigenfunctions are sought among the singular functions.
var Koopman = &Operator{
	Name:       "koopman",
	TraceOrder: 2,
	Complex:    true,
	Decays:     true,
	OneBasis:   true,
	Noise:      singularNoise,
	Words: Words{
		Symbol: "|λ|", Value: "modulus", Function: "eigenfunction", Time: "decay time",
		Sets: "modes", Clusters: "Clusters",
		Density: "Density of the data",
		DensityCaption: "An eigenfunction is left blank where there is hardly any data. A cycle has two, its real and its imaginary part, " +
			"and their angle is the phase of the cycle. Beside each is the same function, weighed by the density.",
	},
}

func singularNoise(r float64) float64 {
	r = min(r, 0.5)
	return 2 * math.Sqrt(r*(1-r))
}

var all = []*Operator{SelfAdjoint, ForwardBackward, Koopman}

// Named returns the operator of that name, or nil if there is none.
func Named[S ~string](name S) *Operator {
	for _, o := range all {
		if o.Name == string(name) {
			return o
		}
	}
	return nil
}

// Names lists the operators.
func Names() []string {
	names := make([]string, len(all))
	for i, o := range all {
		names[i] = o.Name
	}
	return names
}

// Default returns the operator for trajectories, or for ready-made pairs.
func Default(sequential bool) *Operator {
	if sequential {
		return SelfAdjoint
	}
	return ForwardBackward
}
