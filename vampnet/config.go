package vampnet

import (
	"cmp"
	"math"

	"github.com/koopgrad/koopgrad/internal/fit"
	"github.com/koopgrad/koopgrad/internal/text/usage"
	"github.com/koopgrad/koopgrad/model"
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
	_, err := c.settings()
	return err
}

func (c Config) settings() (training.Settings, error) {
	s := training.Settings{
		Model: "vampnet", Hidden: []int{64, 64, 64}, Activation: "elu", WeightInit: "lecun-normal", BiasInit: "uniform",
		Optimizer: "adam", LearningRate: 5e-3, Tol: 1e-4, Ridge: new(1e-6), Score: vamp2, Head: linear, Batch: 512,
	}
	if c.Preset == fit.Paper {
		s.Hidden, s.Activation, s.LearningRate, s.Epochs, s.Tol = []int{256, 512, 256}, "tanh", 0.01, 50, 0
		s.Ridge, s.Score, s.Head, s.Batch, s.BiasInit = new(1e-8), "", none, fullBatch, "zeros"
	}
	s, err := fit.Resolve(c.Common, s, "adam", "ascent")
	s.Score, s.Head, s.Batch = cmp.Or(c.Score, s.Score), cmp.Or(c.Head, s.Head), cmp.Or(c.Batch, s.Batch)
	s.Schedule, s.Patience = cmp.Or(c.Schedule, constant), c.Patience
	return s, cmp.Or(
		err,
		usage.OneOf("score", cmp.Or(s.Score, vamp2), vamp1, vamp2),
		usage.OneOf("head", s.Head, linear, softmax, none),
		usage.OneOf("schedule", s.Schedule, constant, exponential, cosine),
		fit.Require(s.Batch == fullBatch || s.Batch >= 2*s.Outputs, "a batch needs at least %d pairs for %d outputs, or -1 for all the pairs, not %d", 2*s.Outputs, s.Outputs, s.Batch),
		fit.Require(s.Patience >= 0, "patience must be at least 0, not %d", s.Patience),
	)
}

// complete fills in the settings that depend on the data.
func (t *trainer) complete() {
	const updates = 20000
	if t.Score == "" {
		// The paper's trace is the sum of the eigenvalues, or of the squared singular values.
		if t.Score = vamp2; t.Operator == model.SelfAdjoint {
			t.Score = vamp1
		}
	}
	if t.Common.Epochs == nil && t.Preset != fit.Paper {
		t.Epochs = max(3, min(2000, updates/t.batches))
		if t.Split == nil {
			t.Epochs = 100 // nothing would stop it in time
		}
	}
	t.History.Settings = t.Settings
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
