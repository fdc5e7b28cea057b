package compare

// Comparison is the result of an [Experiment].
type Comparison struct {
	Experiment string `json:"experiment"`
	// Score says in words what every training and held-out score measures.
	Score string   `json:"score"`
	Seeds []uint64 `json:"seeds"`
	// Runs holds every fit. Summaries has one entry for each model and
	// settings, over the seeds.
	Runs      []Run     `json:"runs"`
	Summaries []Summary `json:"summaries"`

	Surface *Surface `json:"surface,omitempty"` // of the surface experiment
	Target  *float64 `json:"target,omitempty"`  // the held-out score to reach in the runtime experiment

	Notes []string `json:"notes,omitempty"`
	// Interrupted is set if the experiment was cancelled. Runs then holds the
	// fits that had finished.
	Interrupted bool `json:"interrupted,omitempty"`
}

// Settings are the choices that an experiment made for a run. Those that it
// left alone are zero.
type Settings struct {
	LearningRate float64 `json:"learning_rate,omitempty"`
	Schedule     string  `json:"schedule,omitempty"`
	Optimizer    string  `json:"optimizer,omitempty"`
	Activation   string  `json:"activation,omitempty"`
	WeightInit   string  `json:"weight_init,omitempty"`
	BiasInit     string  `json:"bias_init,omitempty"`
	Untuned      bool    `json:"untuned,omitempty"`
}

// Run is one fit.
type Run struct {
	Model    string   `json:"model"` // ranndy, vampnet or linear
	Label    string   `json:"label"` // the model and settings, for a legend
	Settings Settings `json:"settings"`
	Seed     uint64   `json:"seed"`
	Curve    []Point  `json:"curve"`

	// Training and HeldOut are the scores of the model that the run ends with.
	// They are nil if it diverged or failed.
	Training *float64 `json:"training"`
	HeldOut  *float64 `json:"heldout"`
	// Seconds leaves out the time spent on scoring the curve.
	Seconds     float64 `json:"seconds"`
	Evaluations int     `json:"evaluations,omitempty"`
	// Stop is the fit's reason to stop, or "diverged" or "failed", which Error
	// then explains.
	Stop     string `json:"stop"`
	Diverged bool   `json:"diverged"`
	Error    string `json:"error,omitempty"`

	// In the runtime experiment, SecondsToTarget is when the held-out score
	// first reached the target, or nil if it never did, and PeakBytes is the
	// most memory that the fit held beyond the data.
	SecondsToTarget *float64 `json:"seconds_to_target,omitempty"`
	PeakBytes       int64    `json:"peak_bytes,omitempty"`
}

// Point is the state of a run after some updates.
type Point struct {
	Epoch    int       `json:"epoch"`
	Seconds  float64   `json:"seconds"`
	Training *float64  `json:"training"`
	HeldOut  *float64  `json:"heldout"`
	Omega    []float64 `json:"omega,omitempty"`
	// Objective is what the optimiser climbs. It differs between models.
	Objective float64 `json:"objective"`
}

// Summary gathers the runs that differ only in their seed. A [Spread] is nil if
// no run has the number.
type Summary struct {
	Model    string   `json:"model"`
	Label    string   `json:"label"`
	Settings Settings `json:"settings"`
	Runs     int      `json:"runs"`
	Diverged int      `json:"diverged"`
	Failed   int      `json:"failed"`

	Training *Spread `json:"training"`
	HeldOut  *Spread `json:"heldout"`
	Seconds  *Spread `json:"seconds"`
	// Curve runs to the last epoch of the longest run. A run that stopped
	// sooner counts with its last point from there on, unless it diverged or
	// failed.
	Curve []Band `json:"curve"`

	Reached         int     `json:"reached,omitempty"` // runs that reached the target
	SecondsToTarget *Spread `json:"seconds_to_target,omitempty"`
	PeakBytes       *Spread `json:"peak_bytes,omitempty"`
}

// Band is a [Point] over several seeds.
type Band struct {
	Epoch    int     `json:"epoch"`
	Seconds  float64 `json:"seconds"` // the median
	Training *Spread `json:"training"`
	HeldOut  *Spread `json:"heldout"`
}

// Spread is the median and range of some numbers.
type Spread struct {
	Median float64 `json:"median"`
	Min    float64 `json:"min"`
	Max    float64 `json:"max"`
}

// Surface is RaNNDy's objective over a grid of ω_W and ω_b. The optimiser's
// path on it is the Omega of each run's curve.
type Surface struct {
	Objective string    `json:"objective"` // in words
	Weights   []float64 `json:"omega_w"`   // evenly spaced in the logarithm
	Biases    []float64 `json:"omega_b"`
	// Scores[i][j] belongs to Weights[i] and Biases[j]. It is nil where no seed
	// gave a score.
	Scores [][]*Spread `json:"scores"`
}

// Progress tells how far a study has come. Label names the fit that starts next.
type Progress struct {
	Done, Total int
	Label       string
}
