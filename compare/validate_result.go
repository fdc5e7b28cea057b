package compare

import "github.com/koopgrad/koopgrad/analysis"

// Validation is the result of [Validate].
type Validation struct {
	Model    string  `json:"model"`
	Operator string  `json:"operator"`
	Dt       float64 `json:"dt"` // the time between frames; lags are in frames

	// Lags has one entry per lag, shortest first.
	Lags []LagResult `json:"lags"`
	// Plateaus gives, for each output, the lag from which its timescale stays
	// level, or 0 if there is none. Entry 0, the constant, is always 0.
	Plateaus []int `json:"plateaus"`
	// Lag is where the slowest timescale's plateau starts, or else the shortest
	// lag. ChapmanKolmogorov and CrossValidation are for this lag.
	Lag               int               `json:"lag"`
	ChapmanKolmogorov ChapmanKolmogorov `json:"chapman_kolmogorov"`
	CrossValidation   CrossValidation   `json:"cross_validation"`

	Warnings []string `json:"warnings"`
}

// LagResult describes the model fitted at one lag.
type LagResult struct {
	Lag               int               `json:"lag"`
	Pairs             int               `json:"pairs"`
	Spectrum          analysis.Spectrum `json:"spectrum"`
	Modes             []analysis.Mode   `json:"modes,omitempty"` // of a Koopman model
	ChapmanKolmogorov ChapmanKolmogorov `json:"chapman_kolmogorov"`
}

// Verdict is the outcome of a test.
type Verdict string

// The verdicts. A test is inconclusive if the data cannot tell.
const (
	Pass         Verdict = "pass"
	Fail         Verdict = "fail"
	Inconclusive Verdict = "inconclusive"
)

// ChapmanKolmogorov sets what a model predicts for multiples of its lag beside
// what the data shows there.
type ChapmanKolmogorov struct {
	Verdict Verdict `json:"verdict"`
	Reason  string  `json:"reason"` // a sentence
	// Lags are the multiples, in frames. The first is the model's own lag.
	Lags   []int   `json:"lags"`
	Decays []Decay `json:"decays"` // one per slow function
}

// Decay is the correlation of one function with its later self, at each of the
// lags of a [ChapmanKolmogorov] test.
type Decay struct {
	Function  int       `json:"function"`
	Predicted []float64 `json:"predicted"`
	Observed  []float64 `json:"observed"`
	// Margin is the half-width of the 95% error bar of Observed − Predicted.
	Margin []float64 `json:"margin"`
	Passed bool      `json:"passed"`
}

// CrossValidation holds the scores of models on the folds that they never saw.
type CrossValidation struct {
	VAMP2 FoldScores `json:"vamp2"`
	VAMPE FoldScores `json:"vampe"`
	// Training is VAMP-2 of the same models on their own training pairs.
	Training FoldScores `json:"training"`
	// Baseline is VAMP-2 of [ValidateConfig.Baseline] on the same folds.
	Baseline *FoldScores `json:"baseline_vamp2,omitempty"`
}

// FoldScores holds one score per fold, with their mean and its standard error.
type FoldScores struct {
	Folds []float64 `json:"folds"`
	Mean  float64   `json:"mean"`
	Error float64   `json:"error"`
}

// Variation is the result of [Ensemble]. Its lists have one entry per output of
// the reference model, unless they say otherwise.
type Variation struct {
	// Seeds has one entry per member. The first is the reference model's.
	Seeds []uint64 `json:"seeds"`
	// Members has a row of values per member, matched to the reference's
	// functions.
	Members [][]float64 `json:"members"`

	Values     []Spread  `json:"values"`
	Timescales []*Spread `json:"timescales"` // nil where a member's is undefined
	// Overlap is the correlation of the other members' aligned functions with
	// the reference's: 1 if they are the same.
	Overlap []Spread `json:"overlap"`
	// Deviation is the root mean square, over the data, of the standard
	// deviation among the aligned functions. The functions have variance 1.
	Deviation []float64 `json:"deviation"`

	// Mean and Std describe the aligned functions at each pair of the
	// reference's [analysis.Sample]: a row per pair, a column per output.
	Mean [][]float64 `json:"-"`
	Std  [][]float64 `json:"-"`
}
