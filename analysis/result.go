package analysis

import "github.com/koopgrad/koopgrad/model"

// Result is what [Analyze] finds.
type Result struct {
	Spectrum Spectrum `json:"spectrum"`
	// Modes are those of a Koopman model, most important first.
	Modes []Mode `json:"modes,omitempty"`

	// Drivers are the cycle and the trend, if any, that pass for slow decay.
	Drivers []Driver `json:"drivers,omitempty"`

	// EffectivePairs is (Σw)²/Σw²: the number of pairs, if all weigh the same.
	EffectivePairs float64 `json:"effective_pairs"`
	// Duration is the time that the trajectories cover together, in the unit of
	// the timescales. It is 0 for ready-made pairs.
	Duration float64 `json:"duration"`
	// Warnings are whole sentences, for the person who reads the result.
	Warnings []string `json:"warnings"`

	Clusters   *Clusters    `json:"clusters,omitempty"`   // if asked for
	States     *States      `json:"states,omitempty"`     // if asked for, or if a self-adjoint model has a slow process
	Importance []Importance `json:"importance,omitempty"` // one per function, from function 1
	Densities  *Densities   `json:"-"`                    // for data of one or two columns
	Sample     *Sample      `json:"-"`
	Extent     model.Extent `json:"-"` // of the functions, over the starts of all pairs
}

// Spectrum holds a model's values and timescales with their 95% error bars.
// Every list has one entry per output; entry 0 is the constant function.
type Spectrum struct {
	Values []float64 `json:"values"`
	// HeldOut is each function's value on pairs that it was not fitted to, or nil if that
	// is not known. The bar from Low to High spans it too.
	HeldOut []float64 `json:"heldout_values"`
	Low     []float64 `json:"values_low"`
	High    []float64 `json:"values_high"`

	// Timescales are those of [Timescales]. An upper end is nil if the bar has
	// none, and both ends are nil where the timescale is.
	Timescales     []*float64 `json:"timescales"`
	TimescalesLow  []*float64 `json:"timescales_low"`
	TimescalesHigh []*float64 `json:"timescales_high"`

	// BlockLength is the number of consecutive pairs that the bootstrap kept
	// together. Rough is set if the data is too short for enough blocks of the
	// length that it needs; the bars may then be too narrow.
	BlockLength int  `json:"block_length"`
	Rough       bool `json:"rough"`

	// Noise is the value that a fit could reach on data with no memory at all.
	Noise float64 `json:"noise"`
	// Slow counts the leading processes, the constant aside, whose whole error
	// bar lies above both Noise and 1/e, where the timescale equals the lag. If
	// it is len(Values) − 1, more outputs may reveal more. For a Koopman model it counts
	// the outputs of the modes that held, and Noise and Gap are 0.
	Slow int `json:"slow"`
	// Gap is the number of slow processes above the widest drop in the values,
	// or 0 if the values show no clear drop.
	Gap int `json:"gap"`
}

// Clusters is a k-means partition of the space of the leading functions,
// numbered from the most populated cluster down.
type Clusters struct {
	// Centres has a row per cluster, and a column for each of the functions 1,
	// 2, … that were used, multiplied by its entry of Scales.
	Centres     [][]float64 `json:"centres"`
	Scales      []float64   `json:"scales"`
	Populations []float64   `json:"populations"` // they sum to 1
}

// States are the metastable states found by PCCA+, numbered from the most
// populated down.
type States struct {
	// Populations are the mean memberships. They sum to 1.
	Populations []float64 `json:"populations"`
	// Transition[i][j] is the probability of being in state j one lag after
	// being in state i.
	Transition [][]float64 `json:"transition"`
	// Lifetimes are −lag·dt / ln Transition[i][i], or nil for a state that is
	// never left.
	Lifetimes []*float64 `json:"lifetimes"`
	// Crispness is the mean over the states of ⟨χ²⟩/⟨χ⟩: 1 if every point
	// belongs wholly to one state, and 1/k if all belong equally to all k.
	Crispness float64 `json:"crispness"`
	// Rotation turns functions into memberships: χⱼ = Σᵢ fᵢ · Rotation[i][j],
	// with f₀ = 1, cut off at 0 and scaled to sum to 1.
	Rotation [][]float64 `json:"rotation"`
}

// Importance tells which inputs one function depends on. A column's share is
// the mean of (∂f/∂xⱼ)² times the variance of xⱼ, over the sum of these.
type Importance struct {
	Function int `json:"function"`
	// Columns lists the largest shares, at most 30, largest first.
	Columns []Share `json:"columns"`
	// All has the share of every column, in the data's order.
	All []float64 `json:"-"`
	// Residues lists every residue of molecular features, in the order of the
	// topology. A column's share is split evenly among its residues.
	Residues []Share `json:"residues,omitempty"`
}

// Share is a named part of a whole of 1.
type Share struct {
	Name  string  `json:"name"`
	Share float64 `json:"share"`
}

// Densities holds densities and functions on a regular grid, for data of one
// or two columns. With two, entry i·len(Axes[1]) + j of a field belongs to the
// point (Axes[0][i], Axes[1][j]).
type Densities struct {
	Axes      [][]float64 `json:"axes"`      // cell centres, per column
	Bandwidth []float64   `json:"bandwidth"` // of the Gaussian kernel, per column

	// Density is the invariant density π for a self-adjoint model, and
	// otherwise the density of the start points.
	Density []float64 `json:"density"`
	// Koopman holds each output's function. It means little where Density is
	// near 0.
	Koopman [][]float64 `json:"koopman"`
	// PerronFrobenius holds each output's function of y times the density of
	// the end points: π·φ for a self-adjoint model.
	PerronFrobenius [][]float64 `json:"perron_frobenius"`
	Values          []float64   `json:"values"`
	// Rank is the number of terms that the data supports in
	// [Densities.Transition]: the constant and the slow processes.
	Rank int `json:"rank"`
}

// Sample is an even selection of at most 32,768 pairs, in time order, for
// drawing. Every list has one entry per chosen pair.
type Sample struct {
	Index     []int       // of the pair, among all pairs
	Frame     []int       // of its start point in the pairs' Frames; −1 if another process holds it
	Run       []int       // the unbroken run that it belongs to
	Weights   []float64   // they sum to 1
	Functions [][]float64 // the model's outputs at the start point
	Points    [][]float64 // the start point itself; nil for data of more than 32 columns
	Clusters  []int       // nil without [Result.Clusters]
	States    []int       // the state of largest membership; nil without [Result.States]

	lagged, ends [][]float64 // as Functions and Points, for the end point
}
