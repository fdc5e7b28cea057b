package main

import (
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/koopgrad/koopgrad/compare"
	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/layers"
	"github.com/koopgrad/koopgrad/model"
	"github.com/koopgrad/koopgrad/ranndy"
	"github.com/koopgrad/koopgrad/systems"
	"github.com/koopgrad/koopgrad/training"
	"github.com/koopgrad/koopgrad/vampnet"
)

// The values of --model.
const (
	modelRaNNDy  = "ranndy"
	modelVAMPnet = "vampnet"
	modelLinear  = "linear"
)

// options holds the flags of every subcommand. A flag that is not given leaves
// a zero, which the library takes for its default.
type options struct {
	data         []string
	x, y, system string
	lag, samples int
	reading      dataset.Options

	model   string
	common  training.Common
	ranndy  ranndy.Config // without Common, as is vampnet
	vampnet vampnet.Config

	clusters, states, ensemble int
	importance, noReport       bool
	lagged                     bool
	experiment                 compare.Config
	validation                 compare.ValidateConfig

	out, cpuProfile      string
	force, resume, quiet bool
	threads              int
	memory               int64
}

// A flagSpec defines a flag. The word in back quotes names its argument.
type flagSpec struct {
	name  string
	value any // a pflag.Value, or a *bool
	help  string
}

// A flagGroup is a section of the help.
type flagGroup struct {
	title string
	flags []flagSpec
}

// aliases are the other names by which users know some flags.
var aliases = map[string]string{
	"topology": "top", "lagtime": "lag", "lag-time": "lag", "output": "out",
	"learning-rate": "lr", "learning-rates": "rates", "lrs": "rates", "batch-size": "batch",
	"optimiser": "optimizer", "optimisers": "optimizers",
	"pcca": "states", "metastable": "states", "metastable-states": "states", "macrostates": "states", "n-states": "states",
	"kmeans": "clusters", "n-clusters": "clusters",
}

var shorthands = map[string]string{"out": "o", "quiet": "q"}

func (o *options) inputFlags() flagGroup {
	return flagGroup{"Input", []flagSpec{
		{"data", many(&o.data, files), "trajectories, a row per frame; takes one `FILE` or several. No pair spans two files"},
		{"lag", one(&o.lag, atLeast(1)), "pair each frame with the one `K` frames later"},
		{"x", one(&o.x, text), "`FILE` of start points of ready-made pairs"},
		{"y", one(&o.y, text), "`FILE` of their end points"},
		{"system", one(&o.system, choice(systems.Names()...)), "`NAME` of a built-in system: " + strings.Join(systems.Names(), ", ")},
		{"samples", one(&o.samples, atLeast(1)), "simulate `M` steps or particles (default: the system's own)"},
	}}
}

func (o *options) readingFlags() flagGroup {
	r := &o.reading
	return flagGroup{"Reading", []flagSpec{
		{"columns", many(&r.Columns, list(text[string])), "`LIST` of columns to use: names, globs or 0-based indices (default: all but time)"},
		{"periodic", many(&r.Periodic, list(text[string])), "`LIST` of COLUMN or COLUMN=PERIOD; the period defaults to 2π"},
		{"stride", one(&r.Stride, atLeast(1)), "use every `N`th start frame; the lag still counts the file's frames"},
		{"dt", one(&r.Dt, positive), "`TIME` between the file's frames (default: from the file, else 1)"},
		{"time", one(&r.Time, text), "`COLUMN` whose jumps end a run, or none (default: recognised)"},
		{"group", one(&r.Group, text), "`COLUMN` that tells several trajectories in one table apart"},
		{"sample-weights", one(&r.SampleWeights, text), "a weight per frame, from a `SOURCE`: a column, a file or FILE:COLUMN"},
		{"log-weights", one(&r.LogWeights, text), "the same, if the `SOURCE` holds natural logarithms"},
		{"skip-missing", &r.SkipMissing, "leave out frames with NaN, infinity or an empty cell"},
		{"transpose", &r.Transpose, "the file has a column per frame"},
	}}
}

func (o *options) textFlags() flagGroup {
	r := &o.reading
	return flagGroup{"Text files (inferred unless given)", []flagSpec{
		{"delimiter", one(&r.Delimiter, text), "`CHAR` between cells, or tab or space"},
		{"decimal", one(&r.Decimal, text), "decimal `MARK`: point or comma"},
		{"header", one(&r.Header, text), "number of the `LINE` that names the columns, or yes or no"},
		{"encoding", one(&r.Encoding, text), "`NAME` of the character set, such as windows-1251"},
	}}
}

func (o *options) moleculeFlags() flagGroup {
	r := &o.reading
	return flagGroup{"Molecules", []flagSpec{
		{"top", one(&r.Top, text), "PDB or GRO `FILE` with the topology of a DCD or XTC trajectory"},
		{"features", one(&r.Features, choice("contacts", "distances", "dihedrals")), "`KIND` of features: contacts (default), distances or dihedrals"},
		{"select", one(&r.Select, text), "the `ATOMS` to use, such as 'name CA' (default: all but water and ions)"},
	}}
}

func (o *options) modelFlags() flagGroup {
	c := &o.common
	return flagGroup{"Model", []flagSpec{
		{"model", one(&o.model, choice(modelRaNNDy, modelVAMPnet, modelLinear)), "`KIND` of model: ranndy (default), vampnet, or linear (TICA)"},
		{"operator", one(&c.Operator, choice(model.SelfAdjoint, model.ForwardBackward)), "`NAME`: self-adjoint (default for --data) or forward-backward (for --x and --y)"},
		{"outputs", one(&c.Outputs, atLeast(2)), "find `N` functions, the constant included (default 5, or 10 for a molecule)"},
		{"preset", one(&c.Preset, choice("paper")), "`NAME`: paper, for the authors' settings; other flags override them"},
	}}
}

func (o *options) networkFlags() flagGroup {
	c := &o.common
	weights, biases := layers.Initialisers()
	return flagGroup{"Network", []flagSpec{
		{"hidden", one(&c.Hidden, list(atLeast(1))), "`WIDTHS` of the hidden layers, such as 256,512,256"},
		{"activation", one(&c.Activation, text), "`NAME`: " + strings.Join(layers.Activations(), ", ") + "; or a formula such as 'tanh(a*z) + b*sin(z)'"},
		{"weight-init", one(&c.WeightInit, choice(weights...)), "`NAME`: " + strings.Join(weights, ", ")},
		{"bias-init", one(&c.BiasInit, choice(biases...)), "`NAME`: " + strings.Join(biases, ", ")},
		{"scales", one(&o.ranndy.Scales, choice("shared", "layer", "input")), "`KIND` of scales that RaNNDy tunes: shared, layer or input"},
		{"first-layer", one(&o.ranndy.FirstLayer, choice("auto", "inputs", "components")), "`KIND` of values that RaNNDy's first layer reads: inputs, their linear components, or auto"},
	}}
}

func (o *options) tuningFlags() flagGroup {
	c := &o.common
	return flagGroup{"Tuning (chosen on held-out data unless given)", []flagSpec{
		{"omega", one(&o.ranndy.Omega, list(finite)), "RaNNDy's starting `W,B[,A…]`: scales of weights and biases, then the activation's own"},
		{"optimizer", one(&c.Optimizer, text), "`NAME`: lbfgs, adam, ascent or bayes; a VAMPnet takes adam or ascent"},
		{"lr", one(&c.LearningRate, positive), "learning `RATE` of adam and ascent; alone, it chooses adam"},
		{"epochs", one(&c.Epochs, optional(atLeast(0))), "allow `N` epochs; 0 tunes nothing"},
		{"tol", one(&c.Tol, optional(nonNegative)), "stop once the score changes by less than this `SHARE`; 0 never stops early"},
		{"ridge", one(&c.Ridge, optional(nonNegative)), "regularise by `X` times the mean variance of the features"},
		{"hold-out", &c.HoldOut, "keep blocks out of training, and score on them, even with --preset paper"},
	}}
}

func (o *options) vampnetFlags() flagGroup {
	v := &o.vampnet
	return flagGroup{"VAMPnet", []flagSpec{
		{"score", one(&v.Score, choice("vamp1", "vamp2")), "`NAME` of the score to train on: vamp2 (default) or vamp1"},
		{"head", one(&v.Head, choice("linear", "softmax", "none")), "`KIND` of last layer: linear (default), softmax or none"},
		{"batch", one(&v.Batch, batchSize), "`N` pairs per step, or full"},
		{"schedule", one(&v.Schedule, choice(schedules...)), "`NAME` of the learning rate's course: " + strings.Join(schedules, ", ")},
		{"patience", one(&v.Patience, atLeast(1)), "stop after `N` epochs with no better held-out score"},
	}}
}

var schedules = []string{"constant", "exponential", "cosine"}

func (o *options) analysisFlags() flagGroup {
	return flagGroup{"Analysis", []flagSpec{
		{"states", one(&o.states, atLeast(2)), "find `K` metastable states by PCCA+, and write states.npy and memberships.npy"},
		{"clusters", one(&o.clusters, atLeast(2)), "find `K` coherent sets by k-means, and write clusters.npy"},
		{"ensemble", one(&o.ensemble, between(2, 1000)), "fit `K` models in all, to show the spread over random draws"},
		{"importance", &o.importance, "rank the inputs of each function even with --no-report"},
	}}
}

func (o *options) experimentFlags() flagGroup {
	e := &o.experiment
	return flagGroup{"Experiment", []flagSpec{
		{"seeds", one(&e.Seeds, between(1, 1000)), "repeat each fit with `N` seeds, and show the median and range"},
		{"rates", one(&e.Rates, list(positive)), "learning-rate: `LIST` of rates"},
		{"schedules", one(&e.Schedules, list(choice(schedules...))), "learning-rate: `LIST` of the VAMPnet's schedules"},
		{"activations", one(&e.Activations, list(text[string])), "activations: `LIST` of names or formulas"},
		{"optimizers", one(&e.Optimizers, list(text[string])), "optimizers: `LIST` of names"},
		{"grid", one(&e.Grid, atLeast(2)), "surface: `N` points along each axis"},
		{"target", one(&e.Target, positive), "runtime: the held-out `SCORE` to reach"},
	}}
}

func (o *options) validationFlags() flagGroup {
	return flagGroup{"Validation", []flagSpec{
		{"lags", many(&o.validation.Lags, list(atLeast(1))), "`LIST` of lags to fit, in the file's frames, such as 1,2,5,10"},
		{"folds", one(&o.validation.Folds, atLeast(2)), "cross-validate on `N` contiguous folds"},
	}}
}

// outputFlags takes the help of --out, which differs between subcommands.
func (o *options) outputFlags(out string) flagGroup {
	return flagGroup{"Output", []flagSpec{
		{"out", one(&o.out, text), out},
		{"lagged", &o.lagged, "evaluate the functions of y, not those of x"},
		{"no-report", &o.noReport, "skip report.html, the figures, and the work that only they need"},
		{"force", &o.force, "replace a finished run in that folder"},
		{"resume", &o.resume, "continue the interrupted fit in that folder"},
		{"quiet", &o.quiet, "show no progress"},
	}}
}

func (o *options) runningFlags() flagGroup {
	return flagGroup{"Running", []flagSpec{
		{"seed", one(&o.common.Seed, seed), "`N` fixes every random draw (default 0)"},
		{"threads", one(&o.threads, between(1, 4096)), "use `N` threads (default: all processors); the result is the same"},
		{"precision", one(&o.common.Precision, precision), "`BITS` of the features: 32 (default) or 64"},
		{"memory", one(&o.memory, byteSize), "stream data beyond this `SIZE`, such as 512MiB (default: half of the machine's)"},
		{"cpuprofile", one(&o.cpuProfile, text), ""},
	}}
}

// only keeps the named flags of a group, and without drops them.
func (g flagGroup) only(names ...string) flagGroup    { return g.filter(names, true) }
func (g flagGroup) without(names ...string) flagGroup { return g.filter(names, false) }

func (g flagGroup) filter(names []string, keep bool) flagGroup {
	g.flags = slices.DeleteFunc(g.flags, func(f flagSpec) bool { return slices.Contains(names, f.name) != keep })
	return g
}

func (g flagGroup) names() []string {
	names := make([]string, len(g.flags))
	for i, f := range g.flags {
		names[i] = f.name
	}
	return names
}

// define adds the group's flags to a set.
func (g flagGroup) define(set *pflag.FlagSet) {
	for _, f := range g.flags {
		switch v := f.value.(type) {
		case *bool:
			set.BoolVarP(v, f.name, shorthands[f.name], false, f.help)
		case pflag.Value:
			set.VarP(v, f.name, shorthands[f.name], f.help)
		}
		set.Lookup(f.name).Hidden = f.help == ""
	}
}
