package training

import (
	"fmt"

	"github.com/koopgrad/koopgrad/model"
)

// An Epoch is the state of a fit after some updates. Epoch 0 is the start.
type Epoch struct {
	Epoch int `json:"epoch"`
	// Limit is the most epochs that the fit may take.
	Limit int `json:"-"`
	// Seconds counts from the start of the fit.
	Seconds float64 `json:"seconds"`
	// Score is what [History.Objective] describes.
	Score float64 `json:"score"`
	// Omega lists ω_W, ω_b and then ω_a, and Gradient is ∂Score/∂Omega. A VAMPnet
	// has only the ω_a.
	Omega    []float64 `json:"omega"`
	Gradient []float64 `json:"gradient"`
	// Ridge is the ridge of Score, which RaNNDy may tune along with ω.
	Ridge float64 `json:"ridge"`
	// Training and HeldOut are one score for every model: VAMP-2 of the leading
	// functions, fitted to the training blocks, on those and on the held-out blocks.
	// They are set if [Common.Track] is.
	Training *float64 `json:"training,omitempty"`
	HeldOut  *float64 `json:"heldout,omitempty"`
}

// Stop is the reason why a fit ended.
type Stop string

// The reasons.
const (
	// Converged: the score changed by less than the tolerance, or no step raised it.
	Converged Stop = "converged"
	// EpochLimit: the allowed number of updates was made.
	EpochLimit Stop = "epochs"
	// EarlyStop: a VAMPnet's held-out score stopped improving.
	EarlyStop Stop = "early-stopping"
	// Interrupted: the context ended, and the model is the best so far.
	Interrupted Stop = "interrupted"
	// Diverged: see [DivergedError].
	Diverged Stop = "diverged"
)

// History is the record of a fit.
type History struct {
	Epochs []Epoch
	Stop   Stop
	// Objective says in words what the epochs' score is.
	Objective string
	// Score, Omega and Ridge are those of the model that was returned.
	Score float64
	Omega []float64
	Ridge float64
	// LayerScales has a factor of ω_W for each layer, and InputScales one for each
	// column of the data. Each is nil unless it was tuned.
	LayerScales, InputScales []float64
	// FirstLayer is what RaNNDy's random layer reads: "inputs", "components" or "metric". It
	// is "linear" if the network did not clearly beat the linear model, which was returned instead.
	FirstLayer string

	// TrainingScore is VAMP-2 of the model's functions on all the pairs. HeldOutScore
	// is the same on blocks that were left out of a fit to the others, and
	// LinearHeldOutScore is that of the linear model. The last two are nil if they
	// could not be had, and a warning or note then says why.
	TrainingScore                    float64
	HeldOutScore, LinearHeldOutScore *float64
	// HeldOutValues has, for each output, its correlation over the lag on pairs that it was
	// not fitted to, and HeldOutShare is the share of the pairs that this rests on. They are
	// empty if no pairs were kept out of the fit, and for the Koopman operator.
	HeldOutValues []float64
	HeldOutShare  float64
	// Rejected lists the eigenvalues of a Koopman fit that did not hold on held-out
	// pairs, without their conjugates.
	Rejected []complex128
	// Evaluations counts how often the objective was evaluated.
	Evaluations int

	Warnings, Notes []string
	// Initial is the model of epoch 0, if [Common.KeepInitial] is set.
	Initial  *model.Model
	Settings Settings
}

// DivergedError reports a fit whose score or gradient stopped being finite, or whose
// outputs became constant. The fit returns its history with it.
type DivergedError struct {
	Epoch int
	Cause error
}

func (e *DivergedError) Error() string {
	return fmt.Sprintf("training diverged in epoch %d: %v; try a smaller learning rate", e.Epoch, e.Cause)
}

func (e *DivergedError) Unwrap() error { return e.Cause }
