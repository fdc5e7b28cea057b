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
	// FirstLayer is what the first layer reads: the "inputs", their leading linear
	// "components", or a projection that is learnt, the "metric". By default the held-out
	// score decides between the last two. If there are at most four inputs, or Omega is
	// given, or nothing is tuned, it reads the inputs.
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
	fromMetric     = "metric"
)

// Check returns the error that [Fit] would, if c is wrong whatever the data.
func (c Config) Check() error {
	_, err := c.plan()
	return err
}

const (
	// A change of the score below a tolerance counts as convergence. The fine one is
	// for short steps, and for many parameters, whose gains come a little at a time.
	coarseTol, fineTol = 1e-3, 1e-5
	// paperEpochs are enough for the paper's runs to converge.
	paperEpochs = 20
	bayesEpochs = 30
)

func (c Config) defaults() training.Settings {
	s := training.Settings{
		Model: "ranndy", Hidden: []int{widest}, Grows: true, Activation: "tanh", WeightInit: "normal", BiasInit: "normal",
		Optimizer: lbfgs, LearningRate: 0.05, Epochs: 50, Tol: coarseTol, Scales: sharedScales, FirstLayer: automatic,
	}
	if c.Preset == fit.Paper {
		s.Hidden, s.Omega, s.Ridge = []int{256, 512, 256}, []float64{0.1, 0.1}, new(1e-8)
		s.Optimizer, s.Epochs, s.Grows = adam, paperEpochs, false
	}
	if c.LearningRate != 0 {
		s.Optimizer = adam // L-BFGS has no rate.
	}
	if cmp.Or(c.Scales, sharedScales) != sharedScales {
		s.Tol = fineTol
	}
	switch cmp.Or(c.Optimizer, s.Optimizer) {
	case bayes:
		s.Epochs = bayesEpochs
	case adam, ascent:
		s.Tol = fineTol
	}
	return s
}

func (c Config) plan() (fit.Plan, error) {
	return fit.Resolve(c.Common, c.defaults(), []string{lbfgs, adam, ascent, bayes}, c.override)
}

// override lets RaNNDy's own fields override those of p, and checks them.
func (c Config) override(p *fit.Plan) error {
	p.Scales, p.FirstLayer = cmp.Or(c.Scales, p.Scales), cmp.Or(c.FirstLayer, p.FirstLayer)
	if len(c.Omega) > 0 {
		p.Omega = slices.Clone(c.Omega)
	}
	activation, _ := layers.Lookup(p.Activation)
	most := 2 + len(activation.Start())
	if len(p.Omega) >= 2 && len(p.Omega) < most {
		p.Omega = append(p.Omega, activation.Start()[len(p.Omega)-2:]...)
	}
	learnt := p.FirstLayer == fromComponents || p.FirstLayer == fromMetric
	return cmp.Or(
		usage.For("Scales", usage.OneOf("kind of scales", p.Scales, sharedScales, layerScales, inputScales)),
		usage.For("FirstLayer", usage.OneOf("first layer", p.FirstLayer, automatic, fromInputs, fromComponents, fromMetric)),
		usage.For("Omega", fit.Require(p.Omega == nil || len(p.Omega) == most, "omega lists the weight scale, the bias scale, and then any parameters of the activation (%s has %d); %v does not fit that", p.Activation, most-2, p.Omega)),
		usage.For("Omega", fit.Require(finite.All(p.Omega...), "omega must be finite, not %v", p.Omega)),
		usage.For("Omega", fit.Require(p.Omega == nil || p.Omega[0] != 0, "the weight scale in omega cannot be 0, which would make every feature constant")),
		fit.Require(p.Optimizer != bayes || p.Scales != inputScales, "the bayes optimizer cannot search a scale for every input; use lbfgs or adam"),
		fit.Require(!learnt || p.Standardised, "the paper's preset takes raw inputs, so its first layer cannot read the %s", p.FirstLayer),
		fit.Require(p.FirstLayer != fromMetric || p.Scales != inputScales, "the metric already weighs each input, so it does not go with a scale for every input"),
	)
}
