package compare

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/koopgrad/koopgrad/internal/fit"
	"github.com/koopgrad/koopgrad/layers"
	"github.com/koopgrad/koopgrad/ranndy"
)

func (c Config) paper() bool { return c.RaNNDy.Preset == fit.Paper }

// tuned returns RaNNDy's trial with the settings s in place of the base's.
func tuned(base ranndy.Config, label string, s Settings) trial {
	base.LearningRate, base.Optimizer = cmp.Or(s.LearningRate, base.LearningRate), cmp.Or(s.Optimizer, base.Optimizer)
	base.Activation = cmp.Or(s.Activation, base.Activation)
	base.WeightInit, base.BiasInit = cmp.Or(s.WeightInit, base.WeightInit), cmp.Or(s.BiasInit, base.BiasInit)
	if s.Untuned {
		base.Epochs = new(0)
	}
	return trial{model: "ranndy", label: label, settings: s, ranndy: base}
}

// short returns the base of RaNNDy for a sweep. The paper's preset hardly ever
// converges by its tolerance, so it gets few epochs unless it was told otherwise.
func (c Config) short(epochs int) ranndy.Config {
	base := c.RaNNDy
	if c.paper() {
		base.Epochs = cmp.Or(base.Epochs, &epochs)
	}
	return base
}

func orDefault[T any](given []T, defaults ...T) []T {
	if len(given) > 0 {
		return given
	}
	return defaults
}

// learningRates runs every fit to its last epoch, so that a schedule runs its
// course and a slow start is not taken for convergence.
func learningRates(c Config, pairs int) (trials []trial) {
	const epochs = 20
	base, net := c.RaNNDy, c.VAMPnet
	base.Epochs, base.Tol = cmp.Or(base.Epochs, new(epochs)), cmp.Or(base.Tol, new(0.0))
	rates := orDefault(c.Rates, 0.05, 0.5)
	if c.paper() {
		base.Omega = orDefault(base.Omega, 0.01, 1)
	} else if base.Optimizer == "" {
		trials = append(trials, tuned(c.RaNNDy, "RaNNDy, lbfgs", Settings{Optimizer: "lbfgs"}))
	}
	optimizer := "adam"
	if base.Optimizer == "ascent" {
		optimizer = base.Optimizer
	}
	for _, rate := range rates {
		trials = append(trials, tuned(base, fmt.Sprintf("RaNNDy, rate %g", rate), Settings{LearningRate: rate, Optimizer: optimizer}))
	}

	// Little data makes few batches, and needs more epochs for as many updates.
	const updates, most = 600, 300
	netEpochs := epochs
	if batch := cmp.Or(net.Batch, 512); net.Preset != fit.Paper && batch > 0 {
		netEpochs = max(epochs, min(most, updates/max(1, pairs/batch)))
	}
	net.Epochs, net.Tol = cmp.Or(net.Epochs, &netEpochs), cmp.Or(net.Tol, new(0.0))
	schedules := []string{"constant", "exponential", "cosine"}
	if net.Schedule != "" {
		schedules = []string{net.Schedule}
	}
	rates = []float64{0.001, 0.01, 0.1}
	for _, net.Schedule = range orDefault(c.Schedules, schedules...) {
		for _, net.LearningRate = range orDefault(c.Rates, rates...) {
			trials = append(trials, trial{
				model: "vampnet", label: fmt.Sprintf("VAMPnet, rate %g, %s", net.LearningRate, net.Schedule),
				settings: Settings{LearningRate: net.LearningRate, Schedule: net.Schedule}, vampnet: net,
			})
		}
		if c.paper() {
			rates = []float64{0.01} // its epochs are dear, so only the first schedule tries them all
		}
	}
	return trials
}

func distributions(c Config, _ int) (trials []trial) {
	weights, biases := layers.Initialisers()
	for _, w := range weights {
		for _, b := range biases {
			trials = append(trials, tuned(c.short(5), fmt.Sprintf("%s weights, %s biases", w, b), Settings{WeightInit: w, BiasInit: b}))
		}
	}
	return trials
}

func activations(c Config, _ int) (trials []trial) {
	base := c.short(10)
	// What ω_a means depends on the activation.
	base.Omega = base.Omega[:min(len(base.Omega), 2)]
	nonlinear := slices.DeleteFunc(layers.Activations(), func(name string) bool { return name == "identity" })
	for _, name := range orDefault(c.Activations, nonlinear...) {
		trials = append(trials, tuned(base, name, Settings{Activation: name}))
	}
	return trials
}

func optimizers(c Config, _ int) (trials []trial) {
	for _, name := range orDefault(c.Optimizers, "lbfgs", "adam", "ascent", "bayes") {
		trials = append(trials, tuned(c.short(30), name, Settings{Optimizer: name}))
	}
	return trials
}

func runtimes(c Config, _ int) []trial {
	return []trial{
		{model: "linear", label: "linear", ranndy: c.RaNNDy},
		tuned(c.RaNNDy, "untuned RaNNDy", Settings{Untuned: true}),
		tuned(c.RaNNDy, "tuned RaNNDy", Settings{}),
		{model: "vampnet", label: "VAMPnet", vampnet: c.VAMPnet},
	}
}
