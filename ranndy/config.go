package ranndy

import (
	"cmp"
	"slices"

	"github.com/koopgrad/koopgrad/internal/fit"
	"github.com/koopgrad/koopgrad/internal/numeric/finite"
	"github.com/koopgrad/koopgrad/internal/text/usage"
	"github.com/koopgrad/koopgrad/layers"
	"github.com/koopgrad/koopgrad/training"
)

// Config says how to fit. The zero value is the default, which needs no tuning.
type Config struct {
	training.Common
	// Omega is the start: ω_W, ω_b, and then as many of ω_a as are not to start at
	// the activation's own values. By default a coarse scan finds it.
	Omega []float64
	// Scales is "shared" (the default), or "layer" or "input" to tune a further
	// factor of ω_W for each layer or each column of the data.
	Scales string
	// FirstLayer is what the first layer reads: the "inputs", or their leading linear
	// "components". By default the held-out score decides. If there are at most four
	// inputs, or Omega is given, or nothing is tuned, it reads the inputs.
	FirstLayer string
}

const (
	lbfgs  = "lbfgs"
	adam   = "adam"
	ascent = "ascent"
	bayes  = "bayes"

	sharedScales = "shared"
	layerScales  = "layer"
	inputScales  = "input"

	automatic      = "auto"
	fromInputs     = "inputs"
	fromComponents = "components"
)

// Check returns the error that [Fit] would, if c is wrong whatever the data.
func (c Config) Check() error {
	_, err := c.settings()
	return err
}

func (c Config) defaults() training.Settings {
	s := training.Settings{
		Model: "ranndy", Hidden: []int{512}, Activation: "tanh", WeightInit: "normal", BiasInit: "normal",
		Optimizer: lbfgs, LearningRate: 0.05, Epochs: 50, Tol: 1e-3,
	}
	if c.Preset == fit.Paper {
		s.Hidden, s.Optimizer, s.Omega, s.Ridge = []int{256, 512, 256}, adam, []float64{0.1, 0.1}, new(1e-8)
		s.Epochs = 20 // the paper's runs have converged by then
	}
	if cmp.Or(c.Scales, sharedScales) != sharedScales {
		s.Tol = 1e-5 // with many parameters, gains come a little at a time
	}
	switch cmp.Or(c.Optimizer, s.Optimizer) {
	case bayes:
		s.Epochs = 30
	case adam, ascent:
		s.Tol = 1e-5 // their steps are short, however far the top is
	}
	return s
}

func (c Config) settings() (training.Settings, error) {
	s, err := fit.Resolve(c.Common, c.defaults(), lbfgs, adam, ascent, bayes)
	if err != nil {
		return s, err
	}
	s.Scales, s.FirstLayer = cmp.Or(c.Scales, sharedScales), cmp.Or(c.FirstLayer, automatic)
	if len(c.Omega) > 0 {
		s.Omega = slices.Clone(c.Omega)
	}
	activation, _ := layers.Lookup(s.Activation)
	most := 2 + len(activation.Start())
	if len(s.Omega) >= 2 && len(s.Omega) < most {
		s.Omega = append(s.Omega, activation.Start()[len(s.Omega)-2:]...)
	}
	return s, cmp.Or(
		usage.OneOf("kind of scales", s.Scales, sharedScales, layerScales, inputScales),
		usage.OneOf("first layer", s.FirstLayer, automatic, fromInputs, fromComponents),
		fit.Require(s.Omega == nil || len(s.Omega) == most, "omega lists the weight scale, the bias scale, and then any parameters of the activation (%s has %d); %v does not fit that", s.Activation, most-2, s.Omega),
		fit.Require(finite.All(s.Omega...), "omega must be finite, not %v", s.Omega),
		fit.Require(s.Omega == nil || s.Omega[0] != 0, "the weight scale in omega cannot be 0, which would make every feature constant"),
		fit.Require(s.Optimizer != bayes || s.Scales != inputScales, "the bayes optimizer cannot search a scale for every input; use lbfgs or adam"),
		fit.Require(s.FirstLayer != fromComponents || s.Preset != fit.Paper, "the paper's preset takes raw inputs, so its first layer cannot read components"),
	)
}
