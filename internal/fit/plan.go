// Package fit holds what the fits of RaNNDy and the VAMPnet share: the scaling of
// the inputs, held-out blocks, the linear baseline, optimisers and the output layer.
package fit

import (
	"cmp"
	"slices"

	"github.com/koopgrad/koopgrad/internal/numeric/finite"
	"github.com/koopgrad/koopgrad/internal/text/usage"
	"github.com/koopgrad/koopgrad/layers"
	"github.com/koopgrad/koopgrad/model"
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

// Resolve checks c, and lets what it sets override the defaults s. The operator may
// be left empty, for [New] to choose.
func Resolve(c training.Common, s training.Settings, optimizers ...string) (training.Settings, error) {
	s.Preset, s.Operator, s.Seed, s.HoldOut = c.Preset, c.Operator, c.Seed, c.HoldOut
	s.Outputs, s.Precision = cmp.Or(c.Outputs, 5), cmp.Or(c.Precision, 32)
	s.Activation, s.Optimizer = cmp.Or(c.Activation, s.Activation), cmp.Or(c.Optimizer, s.Optimizer)
	s.WeightInit, s.BiasInit = cmp.Or(c.WeightInit, s.WeightInit), cmp.Or(c.BiasInit, s.BiasInit)
	s.LearningRate = cmp.Or(c.LearningRate, s.LearningRate)
	if len(c.Hidden) > 0 {
		s.Hidden = slices.Clone(c.Hidden)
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
	activation, err := layers.Lookup(s.Activation)
	s.Activation = activation.Name()
	return s, cmp.Or(
		usage.OneOf("preset", cmp.Or(s.Preset, Paper), Paper),
		usage.OneOf("operator", cmp.Or(s.Operator, model.SelfAdjoint), model.SelfAdjoint, model.ForwardBackward),
		usage.OneOf("optimizer", s.Optimizer, optimizers...),
		err,
		Initialiser(s).Check(),
		Require(2 <= s.Outputs && s.Outputs <= maxOutputs, "outputs counts the constant function, and must be from 2 to %d, not %d", maxOutputs, s.Outputs),
		Require(len(s.Hidden) <= maxLayers, "%d hidden layers; the limit is %d", len(s.Hidden), maxLayers),
		Require(slices.Min(s.Hidden) > 0 && slices.Max(s.Hidden) <= maxWidth, "the width of a hidden layer must be from 1 to %d, not %v", maxWidth, s.Hidden),
		Require(s.LearningRate > 0 && finite.Is(s.LearningRate), "the learning rate must be above 0, not %v", s.LearningRate),
		Require(s.Epochs >= 0, "epochs must be at least 0, not %d", s.Epochs),
		Require(s.Tol >= 0 && finite.Is(s.Tol), "the tolerance must be at least 0, not %v", s.Tol),
		Require(c.Ridge == nil || *c.Ridge >= 0 && finite.Is(*c.Ridge), "the ridge must be finite and at least 0"),
		Require(s.Precision == 32 || s.Precision == 64, "the precision must be 32 or 64, not %d", s.Precision),
		Require(c.Threads >= 0, "threads must be at least 0, not %d", c.Threads),
		Require(c.Memory >= 0, "the memory budget must be at least 0, not %d", c.Memory),
	)
}

// Require returns a usage error unless ok holds.
func Require(ok bool, format string, args ...any) error {
	if ok {
		return nil
	}
	return usage.Errorf(format, args...)
}

// Initialiser returns the distributions that s names.
func Initialiser(s training.Settings) layers.Initialiser {
	return layers.Initialiser{Weights: s.WeightInit, Bias: s.BiasInit}
}
