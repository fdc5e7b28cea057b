package vampnet

import (
	"cmp"
	"math"

	"github.com/koopgrad/koopgrad/internal/fit"
	"github.com/koopgrad/koopgrad/internal/text/usage"
	"github.com/koopgrad/koopgrad/training"
)

// Config says how to train. The zero value is a practitioner's set-up: three ELU
// layers of 64 and a linear head, VAMP-2, Adam at 0.005 on batches of 512, and early
// stopping on held-out blocks with the best weights kept.
//
// The preset "paper" is the paper's: RaNNDy's tanh layers of 256, 512 and 256 with no
// head, raw inputs, the same trace score, and Adam at 0.01 on all the pairs at once.
type Config struct {
	training.Common
	// Score is "vamp1", the sum of the values, or "vamp2", the sum of their squares.
	Score string
	// Head is the layer after the hidden ones: "linear", "softmax" or "none".
	Head string
	// Batch is about the number of pairs in one update. −1 takes all of them.
	Batch int
	// Schedule is "constant", or "exponential" or "cosine" to lower the learning rate
	// to a hundredth over the epochs that are allowed.
	Schedule string
	// Patience is the number of epochs without a better held-out score that ends the
	// training. The default is as many as make 300 updates, or half as many as the
	// best score took if that is more, and at least 3.
	Patience int
}

const (
	vamp1, vamp2                  = "vamp1", "vamp2"
	linear, softmax, none         = "linear", "softmax", "none"
	constant, exponential, cosine = "constant", "exponential", "cosine"
	fullBatch                     = -1
)

// Check returns the error that [Fit] would, if c is wrong whatever the data.
func (c Config) Check() error {
	_, err := c.plan()
	return err
}

func (c Config) defaults() training.Settings {
	s := training.Settings{
		Model: "vampnet", Hidden: []int{64, 64, 64}, Activation: "elu", WeightInit: "lecun-normal", BiasInit: "uniform",
		Optimizer: "adam", LearningRate: 5e-3, Tol: 1e-4, Ridge: new(1e-6), Score: vamp2, Head: linear, Batch: 512, Schedule: constant,
	}
	if c.Preset == fit.Paper {
		s.Hidden, s.Activation, s.LearningRate, s.Epochs, s.Tol = []int{256, 512, 256}, "tanh", 0.01, 50, 0
		s.Ridge, s.Score, s.Head, s.Batch, s.BiasInit = new(1e-8), "", none, fullBatch, "zeros"
	}
	return s
}

func (c Config) plan() (fit.Plan, error) {
	return fit.Resolve(c.Common, c.defaults(), []string{"adam", "ascent"}, c.override)
}

// override lets the VAMPnet's own fields override those of p, and checks them.
func (c Config) override(p *fit.Plan) error {
	p.Score, p.Head, p.Batch = cmp.Or(c.Score, p.Score), cmp.Or(c.Head, p.Head), cmp.Or(c.Batch, p.Batch)
	p.Schedule, p.Patience = cmp.Or(c.Schedule, p.Schedule), cmp.Or(c.Patience, p.Patience)
	return cmp.Or(
		usage.For("Score", usage.OneOf("score", cmp.Or(p.Score, vamp2), vamp1, vamp2)),
		usage.For("Head", usage.OneOf("head", p.Head, linear, softmax, none)),
		usage.For("Schedule", usage.OneOf("schedule", p.Schedule, constant, exponential, cosine)),
		usage.For("Batch", fit.Require(p.Batch == fullBatch || p.Batch >= 2*p.Outputs, "a batch needs at least %d pairs for %d outputs, or -1 for all the pairs, not %d", 2*p.Outputs, p.Outputs, p.Batch)),
		usage.For("Patience", fit.Require(p.Patience >= 0, "patience must be at least 0, not %d", p.Patience)),
	)
}

// complete fills in the settings that depend on the data.
func (t *trainer) complete() {
	const (
		updates                  = 20000
		fewestEpochs, mostEpochs = 3, 2000
		blindEpochs              = 100 // with nothing held out, nothing would stop it in time
	)
	// The paper's trace is the sum of the eigenvalues, or of the squared singular values.
	t.Score = cmp.Or(t.Score, map[int]string{1: vamp1, 2: vamp2}[t.Op.TraceOrder])
	switch {
	case t.EpochsGiven || t.Resumed != nil || !t.Guarded:
	case t.Split == nil:
		t.Epochs = blindEpochs
	default:
		t.Epochs = max(fewestEpochs, min(mostEpochs, updates/t.batches))
	}
}

// patience returns how many idle epochs end the training, if the best came at the given one.
// A fit that peaks early soon overfits, and one that was slow to peak has long plateaus.
func (t *trainer) patience(best int) int {
	const idleUpdates = 300
	return cmp.Or(t.Patience, max(3, min(200, idleUpdates/t.batches), best/2))
}

// rate returns the learning rate when a share of all the allowed updates has been made.
func (t *trainer) rate(share float64) float64 {
	const last = 0.01
	switch t.Schedule {
	case exponential:
		return t.LearningRate * math.Pow(last, share)
	case cosine:
		return t.LearningRate * (last + (1-last)*(1+math.Cos(math.Pi*share))/2)
	}
	return t.LearningRate
}
