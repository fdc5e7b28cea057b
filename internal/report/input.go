package report

// Files maps a slash-separated path inside the output folder to its contents:
// "report.html", and "figures/NAME.png" and "figures/NAME.svg" for each panel.
type Files map[string][]byte

// Run describes the run behind a page.
type Run struct {
	Input    string // the data, in a few words: file names or a system's name
	Command  string // the shell command that repeats the run, already quoted
	Version  string
	Facts    []Fact // sizes and settings, listed at the end of the page
	Warnings []string
	Notes    []string
	Threads  int // for drawing; 0 means every core
}

// A Fact is one row of the table that describes a run.
type Fact struct{ Name, Value string }

// An Estimate is a list of numbers with the ends of their 95% intervals. Low
// and High are nil if there are no intervals. An end may be infinite.
type Estimate struct{ Value, Low, High []float64 }

// An Axis is a coordinate of the data.
type Axis struct {
	Name   string
	Values []float64
}

// Fit is the result of fitting one model.
type Fit struct {
	Run
	Model           string  // "ranndy", "vampnet" or "linear"
	ForwardBackward bool    // the values are singular values, not eigenvalues
	Lag             float64 // lag·dt
	TimeUnit        string  // such as "ps" or "frames"; empty if unknown

	// Each of these has an entry per output, starting with the constant.
	Values        Estimate
	Timescales    Estimate  // NaN where undefined
	InitialValues []float64 // before tuning
	ExactValues   []float64 // of a built-in system

	Slow int // the number of slow processes, not counting the constant

	// VAMP-2 scores of the leading functions.
	TrainingScore, HeldOutScore, LinearHeldOutScore *float64

	Epochs    []Epoch
	Objective string // what Epoch.Score is, in words
	Stop      string // why the tuning ended

	Sample     *Sample
	Density    *Density
	Graphon    *Graphon
	Flow       *Flow
	Clusters   *Clusters
	Metastable *Metastable
	States     []MolecularState
	Importance *Importance
	Ensemble   *Ensemble
}

// An Epoch is the state after as many updates as its Number.
type Epoch struct {
	Number            int
	Score             float64
	Omega             []float64 // ω_W, ω_b, then ω_a
	Training, HeldOut *float64  // VAMP-2, if tracked
}

// A Sample holds a model's functions at frames, or at the start points of
// ready-made pairs. All its slices have an entry per frame, and may be millions
// long. Pass every frame if memory allows, so that no brief visit is lost.
type Sample struct {
	Time      []float64   // ascending over all runs, in Fit.TimeUnit; nil for ready-made pairs
	Breaks    []int       // the first frame of each run but the first
	Functions [][]float64 // by output, from the constant, which is not read and may be nil
	Initial   []float64   // output 1 before tuning
	Inputs    []Axis      // the data's own columns, if there are only one or two
}

// Density holds functions on an evenly spaced grid, for data of one or two
// dimensions. With two, entry j·len(X.Values) + i lies at (X.Values[i],
// Y.Values[j]); with one, Y is empty. NaN marks points far from any data.
type Density struct {
	X, Y      Axis
	Invariant []float64 // for a forward-backward model, the density of the start points

	// By output, starting with the constant.
	Koopman, PerronFrobenius [][]float64

	// In one dimension, Transition[i][j] is the density p(xᵢ, xⱼ) of a step from
	// xᵢ to xⱼ, built from Rank functions.
	Transition [][]float64
	Rank       int

	// The exact functions of a built-in system, on the same grid, in one
	// dimension. Their signs need not match.
	ExactInvariant []float64
	ExactKoopman   [][]float64
}

// Graphon sets a graphon g and its transition density p beside their
// reconstructions. Entry [i][j] of each matrix lies at (Grid[i], Grid[j]). The
// walk is read from Sample.Inputs.
type Graphon struct {
	Grid           []float64
	ExactG, ExactP [][]float64
	G, P           [][]float64
	ErrorG, ErrorP float64 // relative L² errors
	Rank           int
}

// Flow shows the same particles at several times.
type Flow struct {
	Snapshots            []Snapshot
	Coherent, Dispersing []int // the particles of the two marked groups
}

// A Snapshot holds the positions of particles at one time.
type Snapshot struct {
	Time float64
	X, Y []float64
}

// Clusters holds a label in [0, K) for each frame of the Sample. A negative
// label means none.
type Clusters struct {
	K       int
	Labels  []int
	Initial []int // before tuning; the numbering need not match
}

// Metastable holds the states found by PCCA+.
type Metastable struct {
	Populations []float64
	Transition  [][]float64 // [i][j] is the probability of state j one lag after state i
	Labels      []int       // the likeliest state of each frame of the Sample
}

// A MolecularState describes the frames of one state of a molecule.
type MolecularState struct {
	Name       string
	Share      float64        // of all frames
	Contacts   [][]float64    // [i][j] is the share of frames in which residues i and j touch
	Cutoff     float64        // the distance that counts as a contact, in nm
	Residues   []string       // a name for each row of Contacts
	Structures [][][3]float64 // aligned backbone traces of a few frames, in nm
	File       string         // where those frames were written
}

// Importance says how much each input matters to each function.
type Importance struct {
	Names  []string    // of columns or residues
	Shares [][]float64 // by output from the constant, which is not read; then by name
}

// Ensemble holds fits that differ only in their random draws.
type Ensemble struct {
	Values [][]float64 // by member, then by output

	// Spread is, by output, the root-mean-square distance of the members'
	// aligned functions from their mean. The functions have unit variance.
	Spread []float64
}

// Validation is the result of testing models at several lags.
type Validation struct {
	Run
	Model    string
	TimeUnit string
	Passed   bool
	Verdict  []string // sentences; the first is the headline

	Lags       []float64  // lag·dt
	Timescales []Estimate // by process, starting with φ₂; an entry per lag
	Plateau    []float64  // the first and last lag of the plateau, or nil

	Test *ChapmanKolmogorov

	// Cross-validated scores by lag: the mean, and the range over folds.
	VAMP2, VAMPE Estimate
	LinearVAMP2  Estimate
}

// ChapmanKolmogorov compares what the model at one lag predicts for multiples
// of that lag with what the data shows.
type ChapmanKolmogorov struct {
	Lag      float64
	Quantity string // what is compared, such as "autocorrelation"
	Curves   []Prediction
}

// A Prediction is one curve of a Chapman–Kolmogorov test.
type Prediction struct {
	Name                string // such as "φ₂"
	Times               []float64
	Predicted, Observed Estimate
	Passed              bool
}

// Race is an experiment whose result is learning curves: learning-rate,
// activations, optimizers or runtime.
type Race struct {
	Run
	Experiment string
	Score      string // the one score that all the curves show, such as "VAMP-2"
	Trials     []Trial

	// For runtime: the held-out score to reach, or 0.
	Target float64
}

// A Trial is one fit. Trials with the same Model, Group and Setting differ only
// in their seeds, and are shown as a median and a range.
type Trial struct {
	Model   string // "ranndy", "vampnet", "linear", or words such as "untuned RaNNDy"
	Group   string // learning-rate only: the schedule; each model and group gets its own panels
	Setting string // such as "rate 0.01", "tanh" or "adam"

	// Entry k of each holds the state after k updates.
	Seconds, Training, HeldOut []float64

	Diverged bool
	Failure  string // why the fit ended without a model
	Memory   int64  // peak bytes, or 0
}

// Distributions is the score for each pair of weight and bias distributions.
type Distributions struct {
	Run
	Score           string
	Weights, Biases []string
	Scores          [][][]float64 // by weights, biases, then seed
}

// Surface is the score as a function of ω_W and ω_b.
type Surface struct {
	Run
	Score        string
	Weight, Bias []float64     // ascending, evenly spaced or evenly spaced in the logarithm
	Scores       [][][]float64 // by ω_W, ω_b, then seed
	Paths        [][]Epoch     // the optimiser's steps, by seed
}
