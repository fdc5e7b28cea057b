package fit

import (
	"cmp"
	"slices"

	"github.com/koopgrad/koopgrad/internal/numeric/finite"
	"github.com/koopgrad/koopgrad/internal/operator"
	"github.com/koopgrad/koopgrad/internal/text/usage"
	"github.com/koopgrad/koopgrad/layers"
	"github.com/koopgrad/koopgrad/training"
)

// Paper is the name of the preset that follows the paper's authors.
const Paper = "paper"

// The limits of a network.
const (
	maxWidth   = 8192
	maxLayers  = 64
	maxOutputs = 1024
)

const (
	defaultOutputs   = 5
	defaultPrecision = 32
	// revision is that of [training.Settings].
	revision = 1
)

// A Plan is everything that decides a fit's result, besides the data. Its settings
// are the very ones that the history reports.
type Plan struct {
	*training.Settings
	Choices
	// EpochsGiven says that Epochs is the caller's, so the data must not change it.
	EpochsGiven bool
	// Resumed is the checkpoint that the fit goes on from, or nil.
	Resumed *Checkpoint
}

// Choices are what a preset comes to.
type Choices struct {
	// Standardised inputs have mean 0 and variance 1, and those that add nothing are left out.
	Standardised bool
	// Centred moments carry the constant function exactly.
	Centred bool
	// ScaledDraws are divided by √fan-in.
	ScaledDraws bool
	// Guarded fits choose by the held-out score. Others climb the training score.
	Guarded bool
}

func choices(preset string) Choices {
	if preset == Paper {
		return Choices{}
	}
	return Choices{Standardised: true, Centred: true, ScaledDraws: true, Guarded: true}
}

// Resolve makes the plan of a fit. What c sets overrides the model's defaults, and
// own then does the same for the model's own fields and checks them. A checkpoint's
// settings take the place of the defaults, so a fit resumes as it began, whatever the
// defaults have become. The operator may be left empty, for [New] to choose.
func Resolve(c training.Common, defaults training.Settings, optimizers []string, own func(*Plan) error) (plan Plan, err error) {
	s := defaults
	s.Revision = revision
	if c.Resume != nil {
		if plan.Resumed, err = readCheckpoint(c.Resume, defaults.Model); err != nil {
			return plan, err
		}
		s = plan.Resumed.settings
	}
	override(&s, c)
	plan.Settings, plan.Choices, plan.EpochsGiven = &s, choices(s.Preset), c.Epochs != nil
	if err := check(&s, c, optimizers); err != nil {
		return plan, err
	}
	if err := own(&plan); err != nil {
		return plan, err
	}
	if plan.Resumed != nil {
		err = plan.Resumed.checkSettings(s)
	}
	return plan, err
}

func override(s *training.Settings, c training.Common) {
	s.Preset, s.Seed, s.HoldOut = c.Preset, c.Seed, c.HoldOut
	s.Operator = cmp.Or(c.Operator, s.Operator)
	s.Outputs = cmp.Or(c.Outputs, s.Outputs, defaultOutputs)
	s.Precision = cmp.Or(c.Precision, s.Precision, defaultPrecision)
	s.Activation = cmp.Or(c.Activation, s.Activation)
	s.Optimizer = cmp.Or(c.Optimizer, s.Optimizer)
	s.WeightInit = cmp.Or(c.WeightInit, s.WeightInit)
	s.BiasInit = cmp.Or(c.BiasInit, s.BiasInit)
	s.LearningRate = cmp.Or(c.LearningRate, s.LearningRate)
	if len(c.Hidden) > 0 {
		s.Hidden, s.Grows = slices.Clone(c.Hidden), false
	}
	if c.Epochs != nil {
		s.Epochs = *c.Epochs
	}
	if c.Tol != nil {
		s.Tol = *c.Tol
	}
	if c.Ridge != nil {
		s.Ridge = new(*c.Ridge)
	}
}

// check returns the first mistake in s or c. It gives the activation its usual spelling.
func check(s *training.Settings, c training.Common, optimizers []string) error {
	activation, unknownActivation := layers.Lookup(s.Activation)
	s.Activation = activation.Name()
	badWidth := slices.ContainsFunc(s.Hidden, func(width int) bool { return width < 1 || width > maxWidth })
	return cmp.Or(
		usage.For("Preset", usage.OneOf("preset", cmp.Or(s.Preset, Paper), Paper)),
		usage.For("Operator", usage.OneOf("operator", cmp.Or(string(s.Operator), operator.SelfAdjoint.Name), operator.Names()...)),
		usage.For("Optimizer", usage.OneOf("optimizer", s.Optimizer, optimizers...)),
		unknownActivation,
		Initialiser(s).Check(),
		usage.For("Outputs", Require(2 <= s.Outputs && s.Outputs <= maxOutputs, "outputs counts the constant function, and must be from 2 to %d, not %d", maxOutputs, s.Outputs)),
		usage.For("Hidden", Require(len(s.Hidden) <= maxLayers, "%d hidden layers; the limit is %d", len(s.Hidden), maxLayers)),
		usage.For("Hidden", Require(!badWidth, "the width of a hidden layer must be from 1 to %d, not %v", maxWidth, s.Hidden)),
		usage.For("LearningRate", Require(s.LearningRate > 0 && finite.Is(s.LearningRate), "the learning rate must be above 0, not %v", s.LearningRate)),
		usage.For("Epochs", Require(s.Epochs >= 0, "epochs must be at least 0, not %d", s.Epochs)),
		usage.For("Tol", Require(s.Tol >= 0 && finite.Is(s.Tol), "the tolerance must be at least 0, not %v", s.Tol)),
		usage.For("Ridge", Require(s.Ridge == nil || *s.Ridge >= 0 && finite.Is(*s.Ridge), "the ridge must be finite and at least 0")),
		usage.For("Precision", Require(s.Precision == 32 || s.Precision == 64, "the precision must be 32 or 64, not %d", s.Precision)),
		usage.For("Threads", Require(c.Threads >= 0, "threads must be at least 0, not %d", c.Threads)),
		usage.For("Memory", Require(c.Memory >= 0, "the memory budget must be at least 0, not %d", c.Memory)),
	)
}

// Linear returns the plan of the linear model that goes with p.
func (p Plan) Linear(ridge *float64) Plan {
	s := &training.Settings{Model: "linear", Operator: p.Operator, Outputs: p.Outputs, Ridge: ridge, Precision: p.Precision, HoldOut: p.HoldOut, Revision: revision}
	return Plan{Settings: s, Choices: choices("")}
}

// Require returns a usage error unless ok holds.
func Require(ok bool, format string, args ...any) error {
	if ok {
		return nil
	}
	return usage.Errorf(format, args...)
}

// Initialiser returns the distributions that s names.
func Initialiser(s *training.Settings) layers.Initialiser {
	return layers.Initialiser{Weights: s.WeightInit, Bias: s.BiasInit}
}
