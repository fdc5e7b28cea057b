package report

import (
	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/compare"
	"github.com/koopgrad/koopgrad/model"
)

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

// Fit is the result of fitting one model.
type Fit struct {
	Run
	Model    string   // "ranndy", "vampnet" or "linear"
	Operator string   // its name
	Lag      float64  // lag·dt
	TimeUnit string   // such as "ps" or "frames"; empty if unknown
	Columns  []string // the names of the data's columns

	Analysis *analysis.Result
	Initial  *analysis.Result // of the model before tuning
	Ensemble *compare.Variation
	Rejected []complex128 // the eigenvalues of a Koopman fit that did not hold

	// VAMP-2 scores of the leading functions.
	TrainingScore, HeldOutScore, LinearHeldOutScore *float64

	Epochs    []Epoch
	Objective string // what Epoch.Score is, in words
	Stop      string // why the tuning ended

	Skill *model.Skill // of forecasts

	Trace     *Trace
	Landscape *Landscape

	// For data of one column, Transition[i][j] is the density of a step from
	// point i of the densities' grid to point j.
	Transition [][]float64

	Exact    *Exact
	Graphon  *Graphon
	Flow     *Flow
	States   []MolecularState
	Patterns *Patterns // nil unless the data is a field

	onGlobe bool // the points of the sample are longitude and latitude
}

// An Epoch is the state after as many updates as its Number.
type Epoch struct {
	Number int
	Score  float64
	Omega  []float64 // ω_W, ω_b, then ω_a; a VAMPnet has only ω_a
}

// A Trace holds the leading functions along trajectories. Its slices have an
// entry per frame, and may be millions long. Pass every frame if memory allows,
// so that no brief visit is lost.
type Trace struct {
	Time      []float64   // ascending over all runs, in Fit.TimeUnit
	Dates     []float64   // nil, or the same in Unix time
	Breaks    []int       // the first frame of each run but the first
	Functions [][]float64 // by output; only outputs 1 to 3 are read
	Initial   []float64   // output 1 before tuning
}

// Exact holds what is known in closed form about a built-in system of one
// column. Density and Functions lie on the densities' grid.
type Exact struct {
	Values    []float64 // by output
	Density   []float64
	Functions [][]float64 // by output; their signs need not match the model's
}

// Graphon sets a graphon g and its transition density p beside their
// reconstructions. Entry [i][j] of each matrix lies at (Grid[i], Grid[j]).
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

// A MolecularState describes the frames of one state of a molecule.
type MolecularState struct {
	Name       string
	Share      float64        // of all frames
	Contacts   [][]float64    // [i][j] is the share of frames in which residues i and j touch
	Cutoff     float64        // the distance that counts as a contact, in nm
	Residues   []string       // a name for each row of Contacts
	Structures [][][3]float64 // aligned backbone traces of a few frames, in nm
	Origins    []string       // the file and frame of each
	File       string         // where those frames were written
}

// Validation is the result of testing models at several lags.
type Validation struct {
	Run
	Result   *compare.Validation
	TimeUnit string // as in Fit
}

// Comparison is the result of an experiment.
type Comparison struct {
	Run
	Result *compare.Comparison
}
