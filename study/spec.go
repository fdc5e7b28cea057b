package study

import (
	"cmp"
	"context"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/text/usage"
	"github.com/koopgrad/koopgrad/model"
	"github.com/koopgrad/koopgrad/ranndy"
	"github.com/koopgrad/koopgrad/training"
	"github.com/koopgrad/koopgrad/vampnet"
)

// The values of [Spec.Model].
const (
	RaNNDy  = "ranndy"
	VAMPnet = "vampnet"
	Linear  = "linear"
)

// A Spec says what to fit, and what to look for in the fit. The zero value asks for
// the defaults, which need no tuning.
type Spec struct {
	Job
	// Model is [RaNNDy] (the default), [VAMPnet] or [Linear].
	Model string
	// Common holds for every model. Its Operator defaults to the one that suits the
	// data. Its Outputs default to 5, or 10 for a molecule, or more for the states and
	// clusters. Checkpoints go to the folder Out, so Checkpoint and Resume are ignored.
	training.Common
	// RaNNDy and VAMPnet add each model's own settings. Their Common is ignored.
	RaNNDy  ranndy.Config
	VAMPnet vampnet.Config

	// Clusters asks for coherent sets by k-means, and States for metastable states by PCCA+.
	Clusters, States int
	// Ensemble is the number of models to fit in all, to show the spread over random draws.
	Ensemble int
	// Importance ranks the inputs of each function even with NoReport.
	Importance bool
	// Continue resumes the interrupted fit in the folder Out.
	Continue bool
}

// beginFits starts a session of one or many fits, and fills in those defaults of
// the spec that are known before the data is read.
func beginFits(data Data, spec *Spec) (*session, error) {
	data.Options.Threads = cmp.Or(spec.Threads, data.Options.Threads)
	data.Options.Memory = cmp.Or(spec.Memory, data.Options.Memory)
	s, err := begin(data, spec.Job)
	if err != nil {
		return nil, err
	}
	s.seed = spec.Seed
	s.rawCoordinates = spec.Preset != "" // as in the paper
	spec.Threads, spec.Memory = s.threads, s.memory
	spec.Model = cmp.Or(spec.Model, RaNNDy)
	if spec.Operator == "" {
		if spec.Operator, err = data.operator(); err != nil {
			return nil, err
		}
	}
	if path := repeated(data.Files); path != "" {
		s.warn(path + " is given more than once, which makes the error bars too narrow and the held-out score too high")
	}
	return s, usage.For("Model", usage.OneOf("model", spec.Model, RaNNDy, VAMPnet, Linear))
}

// checkModel refuses settings that are out of the chosen model's range.
func (spec *Spec) checkModel() error {
	if spec.Model == VAMPnet {
		return spec.vampnetConfig(spec.Common).Check()
	}
	return spec.ranndyConfig(spec.Common).Check()
}

// settleOutputs raises the default number of functions to what the input and
// the analysis call for.
func (spec *Spec) settleOutputs(in *input) {
	const usual, molecular, mostForClusters = 5, 10, 12
	if spec.Outputs != 0 {
		return
	}
	if spec.Operator == model.Koopman {
		return // the fit goes by the length of the data
	}
	spec.Outputs = max(usual, spec.States, min(spec.Clusters, mostForClusters))
	if in.described().Schema().Molecule != nil {
		spec.Outputs = max(spec.Outputs, molecular)
	}
}

// silent returns the common settings without the hooks, which are for a single fit.
func (spec *Spec) silent() training.Common {
	c := spec.Common
	c.Progress, c.Stage, c.Checkpoint, c.Resume = nil, nil, nil, nil
	return c
}

func (spec *Spec) ranndyConfig(common training.Common) ranndy.Config {
	c := spec.RaNNDy
	c.Common = common
	return c
}

func (spec *Spec) vampnetConfig(common training.Common) vampnet.Config {
	c := spec.VAMPnet
	c.Common = common
	return c
}

func (spec *Spec) analysisConfig() analysis.Config {
	return analysis.Config{Clusters: spec.Clusters, States: spec.States, Seed: spec.Seed, Brief: spec.NoReport && !spec.Importance}
}

// estimate fits the chosen model.
func (spec *Spec) estimate(ctx context.Context, data *dataset.Pairs, common training.Common) (*model.Model, *training.History, error) {
	switch spec.Model {
	case VAMPnet:
		return vampnet.Fit(ctx, data, spec.vampnetConfig(common))
	case Linear:
		return ranndy.FitLinear(ctx, data, spec.ranndyConfig(common))
	}
	return ranndy.Fit(ctx, data, spec.ranndyConfig(common))
}

// estimator serves the jobs made of many fits.
func (spec *Spec) estimator(ctx context.Context, data *dataset.Pairs, seed uint64) (*model.Model, *training.History, error) {
	common := spec.silent()
	common.Seed = seed
	return spec.estimate(ctx, data, common)
}

// baseline is the linear model that others are measured against.
func (spec *Spec) baseline(ctx context.Context, data *dataset.Pairs, seed uint64) (*model.Model, *training.History, error) {
	return ranndy.FitLinear(ctx, data, ranndy.Config{Common: training.Common{
		Operator: spec.Operator, Outputs: spec.Outputs, Seed: seed, Threads: spec.Threads, Precision: spec.Precision, Memory: spec.Memory,
	}})
}
