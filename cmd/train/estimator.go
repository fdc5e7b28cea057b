package main

import (
	"cmp"
	"context"
	"fmt"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/model"
	"github.com/koopgrad/koopgrad/ranndy"
	"github.com/koopgrad/koopgrad/training"
	"github.com/koopgrad/koopgrad/vampnet"
)

var modelTitles = map[string]string{modelRaNNDy: "RaNNDy", modelVAMPnet: "VAMPnet", modelLinear: "linear"}

// checkModel refuses flags that the chosen model has no use for, or that are
// out of its range.
func (a *app) checkModel() error {
	a.model = cmp.Or(a.model, modelRaNNDy)
	if a.model == modelVAMPnet {
		return cmp.Or(a.refuse("applies only to RaNNDy, not to --model vampnet", "omega", "scales", "first-layer"), a.vampnetConfig(a.commonConfig()).Check())
	}
	if err := a.refuse("applies only to --model vampnet", a.vampnetFlags().names()...); err != nil {
		return err
	}
	if a.model == modelLinear {
		names := append(a.networkFlags().names(), a.tuningFlags().without("ridge").names()...)
		if err := a.refuse("does not apply to --model linear, which has no network", append(names, "preset", "ensemble")...); err != nil {
			return err
		}
	}
	// No error, so that a script can loop over the optimisers with one set of flags.
	if o := a.common.Optimizer; a.given("lr") && (o == "lbfgs" || o == "bayes") {
		a.console.Warn("--lr has no effect, because " + o + " chooses its own steps")
	}
	return a.ranndyConfig(a.commonConfig()).Check()
}

func (a *app) commonConfig() training.Common {
	c := a.common
	c.Threads, c.Memory = a.threads, a.memory
	return c
}

func (a *app) ranndyConfig(common training.Common) ranndy.Config {
	c := a.ranndy
	c.Common = common
	if c.LearningRate != 0 && c.Optimizer == "" {
		c.Optimizer = "adam" // L-BFGS has no rate.
	}
	return c
}

func (a *app) vampnetConfig(common training.Common) vampnet.Config {
	c := a.vampnet
	c.Common = common
	return c
}

// estimate fits the chosen model.
func (a *app) estimate(ctx context.Context, data *dataset.Pairs, common training.Common) (*model.Model, *training.History, error) {
	switch a.model {
	case modelVAMPnet:
		return vampnet.Fit(ctx, data, a.vampnetConfig(common))
	case modelLinear:
		return ranndy.FitLinear(ctx, data, a.ranndyConfig(common))
	}
	return ranndy.Fit(ctx, data, a.ranndyConfig(common))
}

// estimator serves the studies made of many fits.
func (a *app) estimator(ctx context.Context, data *dataset.Pairs, seed uint64) (*model.Model, *training.History, error) {
	common := a.commonConfig()
	common.Seed = seed
	return a.estimate(ctx, data, common)
}

// baseline is the linear model that others are measured against.
func (a *app) baseline(ctx context.Context, data *dataset.Pairs, seed uint64) (*model.Model, *training.History, error) {
	c := a.commonConfig()
	return ranndy.FitLinear(ctx, data, ranndy.Config{Common: training.Common{
		Operator: c.Operator, Outputs: c.Outputs, Seed: seed, Threads: c.Threads, Precision: c.Precision, Memory: c.Memory,
	}})
}

// showEpoch reports the progress of a fit.
func (a *app) showEpoch(e training.Epoch) {
	text := fmt.Sprintf("epoch %d  score %.4f", e.Epoch, e.Score)
	if len(e.Omega) > 0 {
		text += "  ω = " + join(e.Omega, brief)
	}
	a.console.Step(e.Epoch, e.Limit, text)
}
