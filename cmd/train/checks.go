package main

import (
	"slices"

	"github.com/koopgrad/koopgrad/internal/text/usage"
	"github.com/koopgrad/koopgrad/study"
)

// The library checks every setting. These checks add what only the command knows:
// which flags were given to no purpose, and how a command line should have looked.

func (a *app) checkInput() error {
	if a.given("data") && !a.given("lag") && !a.given("system") {
		return usage.Errorf("--data needs --lag K, the number of frames between the two states of a pair; " +
			"'train validate --lags 1,2,5,10' helps to choose it")
	}
	return a.checkSystem()
}

func (a *app) checkSystem() error {
	if !a.given("system") {
		return nil
	}
	forFiles := slices.Concat(a.readingFlags().without("columns", "periodic", "stride", "dt").names(), a.textFlags().names(), a.moleculeFlags().names())
	return a.refuse("applies only to files, not to --system", forFiles...)
}

func (a *app) checkModel() error {
	if a.spec.Model == study.VAMPnet {
		return a.refuse("applies only to RaNNDy, not to --model vampnet", "omega", "scales", "first-layer")
	}
	if err := a.refuse("applies only to --model vampnet", a.vampnetFlags().names()...); err != nil {
		return err
	}
	if a.spec.Model == study.Linear {
		names := append(a.networkFlags().names(), a.tuningFlags().without("ridge").names()...)
		return a.refuse("does not apply to --model linear, which has no network", append(names, "preset", "ensemble")...)
	}
	// No error, so that a script can loop over the optimisers with one set of flags.
	if o := a.spec.Optimizer; a.given("lr") && (o == "lbfgs" || o == "bayes") {
		a.console.Warn("--lr has no effect, because " + o + " chooses its own steps")
	}
	return nil
}

func (a *app) checkFolder() error {
	if a.spec.Out == "" {
		return usage.Errorf("--out DIR is missing: name a folder for the results")
	}
	return nil
}
