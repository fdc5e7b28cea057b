package main

import (
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/koopgrad/koopgrad/compare"
	"github.com/koopgrad/koopgrad/layers"
	"github.com/koopgrad/koopgrad/model"
	"github.com/koopgrad/koopgrad/study"
	"github.com/koopgrad/koopgrad/systems"
)

// options holds the flags of every subcommand. A flag that is not given leaves
// a zero, which the library takes for its default.
type options struct {
	data       study.Data
	spec       study.Spec
	experiment compare.Config
	validation compare.ValidateConfig
	prediction study.ForecastConfig

	lagged, quiet bool
	cpuProfile    string
}

// A flagSpec defines a flag. One with no help is hidden.
type flagSpec struct {
	name, argument string
	value          any // a pflag.Value, or a *bool
	help           string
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
		{"data", "FILE...", many(&o.data.Files, files), "trajectories, with a row per frame. No pair spans two files"},
		{"lag", "K", one(&o.data.Lag, atLeast(1)), "pair each frame with the one K frames later"},
		{"x", "FILE", one(&o.data.X, text), "the start points of ready-made pairs"},
		{"y", "FILE", one(&o.data.Y, text), "their end points"},
		{"system", "NAME", one(&o.data.System, choice(systems.Names()...)), "a built-in system: " + strings.Join(systems.Names(), ", ")},
		{"samples", "M", one(&o.data.Samples, atLeast(1)), "steps or particles to simulate (default: the system's own)"},
	}}
}

func (o *options) readingFlags() flagGroup {
	r := &o.data.Options
	return flagGroup{"Reading", []flagSpec{
		{"columns", "A,B,...", many(&r.Columns, list(text[string])), "columns to use, by name, glob or 0-based index (default: all but time)"},
		{"periodic", "A[=P],...", many(&r.Periodic, list(text[string])), "columns of period P, which defaults to 2π"},
		{"stride", "N", one(&r.Stride, atLeast(1)), "use every Nth start frame; the lag still counts the file's frames"},
		{"start", "FRAME", one(&r.StartFrame, optional(atLeast(0))), "pair only this frame of each trajectory, counted from 0"},
		{"dt", "TIME", one(&r.Dt, positive), "time between the file's frames (default: from the file, else 1)"},
		{"time", "COLUMN", one(&r.Time, text), "the column whose jumps end a run, or none (default: recognised)"},
		{"group", "COLUMN", one(&r.Group, text), "tells several trajectories in one table apart"},
		{"sample-weights", "SOURCE", one(&r.SampleWeights, text), "a weight per frame: a column, a file or FILE:COLUMN"},
		{"log-weights", "SOURCE", one(&r.LogWeights, text), "the same, as natural logarithms"},
		{"bias", "SOURCE", one(&r.Bias, text), "the same, as a bias energy V: the weight is exp(V/kT)"},
		{"temperature", "K", one(&r.Temperature, positive), "of the biased simulation, in kelvin"},
		{"energy-unit", "UNIT", one(&r.EnergyUnit, text), "of the bias: kJ/mol (default), kcal/mol, eV, hartree or kT"},
		{"missing", "VALUE,...", many(&r.Missing, list(anyNumber)), "fill values, such as -999, that count as NaN"},
		{"skip-missing", "", &r.SkipMissing, "leave out frames with NaN, infinity or an empty cell"},
		{"transpose", "", &r.Transpose, "the file has a column per frame"},
		{"field", "", &r.Field, "a plain array is time × grid: drop its empty cells, and scale it as a whole"},
	}}
}

func (o *options) textFlags() flagGroup {
	r := &o.data.Options
	return flagGroup{"Text files (inferred unless given)", []flagSpec{
		{"delimiter", "CHAR", one(&r.Delimiter, text), "the character between cells, or tab or space"},
		{"decimal", "MARK", one(&r.Decimal, text), "point or comma"},
		{"header", "LINE", one(&r.Header, text), "yes, no, or the number of the line of names"},
		{"encoding", "NAME", one(&r.Encoding, text), "such as windows-1251"},
	}}
}

func (o *options) moleculeFlags() flagGroup {
	r := &o.data.Options
	return flagGroup{"Molecules", []flagSpec{
		{"top", "FILE", one(&r.Top, text), "the trajectory's topology: PDB, GRO, PSF or prmtop"},
		{"features", "KIND,...", one(&r.Features, text), "contacts (default), distances, dihedrals or sidechains, or several"},
		{"select", "ATOMS", one(&r.Select, text), "such as 'name CA' (default: all but water and ions)"},
		{"against", "ATOMS", one(&r.Against, text), "take contacts or distances between --select and these, such as a ligand"},
		{"pbc", "HOW", one(&r.PBC, choice("whole", "image", "none")), "make molecules whole (default), take every minimum image, or ignore the box: whole, image or none"},
	}}
}

func (o *options) modelFlags() flagGroup {
	c := &o.spec.Common
	return flagGroup{"Model", []flagSpec{
		{"model", "KIND", one(&o.spec.Model, choice(study.RaNNDy, study.VAMPnet, study.Linear)), "ranndy (default), vampnet, or linear (TICA)"},
		{"operator", "NAME", one(&c.Operator, choice(model.SelfAdjoint, model.ForwardBackward, model.Koopman)), "self-adjoint (default for --data), forward-backward (for --x and --y), or koopman, which finds cycles and their periods"},
		{"outputs", "N", one(&c.Outputs, atLeast(2)), "functions to find, the constant included (default 5, 10 for a molecule, or up to 9 for koopman)"},
		{"preset", "paper", one(&c.Preset, choice("paper")), "the paper's settings; other flags override them"},
	}}
}

func (o *options) networkFlags() flagGroup {
	c := &o.spec.Common
	weights, biases := layers.Initialisers()
	return flagGroup{"Network", []flagSpec{
		{"hidden", "N,N,...", one(&c.Hidden, list(atLeast(1))), "widths of the hidden layers; by default RaNNDy chooses them"},
		{"activation", "NAME", one(&c.Activation, text), strings.Join(layers.Activations(), ", ") + "; or a formula such as 'tanh(a*z) + b*sin(z)'"},
		{"weight-init", "NAME", one(&c.WeightInit, choice(weights...)), strings.Join(weights, ", ")},
		{"bias-init", "NAME", one(&c.BiasInit, choice(biases...)), strings.Join(biases, ", ")},
		{"scales", "KIND", one(&o.spec.RaNNDy.Scales, choice("shared", "layer", "input")), "RaNNDy tunes shared scales (default), or one per layer or input as well"},
		{"first-layer", "KIND", one(&o.spec.RaNNDy.FirstLayer, choice("auto", "inputs", "components", "metric")), "RaNNDy's first layer reads the inputs, their linear components, or a learnt metric; auto (default) decides"},
	}}
}

func (o *options) tuningFlags() flagGroup {
	c := &o.spec.Common
	return flagGroup{"Tuning (none is needed)", []flagSpec{
		{"omega", "W,B[,A...]", one(&o.spec.RaNNDy.Omega, list(anyNumber)), "RaNNDy's start: the scales of weights and biases, then the activation's own parameters"},
		{"optimizer", "NAME", one(&c.Optimizer, text), "lbfgs, adam, ascent or bayes; a VAMPnet takes adam or ascent"},
		{"lr", "RATE", one(&c.LearningRate, positive), "learning rate of adam and ascent; alone, it chooses adam"},
		{"epochs", "N", one(&c.Epochs, optional(atLeast(0))), "the most epochs; 0 tunes nothing"},
		{"tol", "X", one(&c.Tol, optional(nonNegative)), "the relative change of the score that counts as converged; 0 never stops early"},
		{"ridge", "X", one(&c.Ridge, optional(nonNegative)), "regularise by X times the mean variance of the features"},
		{"hold-out", "", &c.HoldOut, "keep the held-out blocks out of the tuning even with --preset paper"},
	}}
}

func (o *options) vampnetFlags() flagGroup {
	v := &o.spec.VAMPnet
	return flagGroup{"VAMPnet", []flagSpec{
		{"score", "NAME", one(&v.Score, choice("vamp1", "vamp2")), "train on vamp2 (default) or vamp1"},
		{"head", "KIND", one(&v.Head, choice("linear", "softmax", "none")), "the last layer: linear (default), softmax or none"},
		{"batch", "N", one(&v.Batch, batchSize), "pairs per step, or full"},
		{"schedule", "NAME", one(&v.Schedule, choice(schedules...)), "of the learning rate: constant (default), exponential or cosine"},
		{"patience", "N", one(&v.Patience, atLeast(1)), "stop after N epochs with no better held-out score"},
	}}
}

var schedules = []string{"constant", "exponential", "cosine"}

func (o *options) analysisFlags() flagGroup {
	return flagGroup{"Analysis", []flagSpec{
		{"states", "K", one(&o.spec.States, atLeast(2)), "find K metastable states by PCCA+, and write states.npy and memberships.npy"},
		{"clusters", "K", one(&o.spec.Clusters, atLeast(2)), "find K coherent sets by k-means, and write clusters.npy"},
		{"ensemble", "K", one(&o.spec.Ensemble, between(2, 1000)), "fit K models in all, to show the spread over random draws"},
		{"importance", "", &o.spec.Importance, "rank the inputs of each function even with --no-report"},
	}}
}

func (o *options) experimentFlags() flagGroup {
	e := &o.experiment
	return flagGroup{"Experiment", []flagSpec{
		{"seeds", "N", one(&e.Seeds, between(1, 1000)), "repeat each fit with N seeds (default 3), and show the median and range"},
		{"rates", "X,X,...", one(&e.Rates, list(positive)), "the rates of learning-rate"},
		{"schedules", "A,B,...", one(&e.Schedules, list(choice(schedules...))), "the VAMPnet's schedules in learning-rate"},
		{"activations", "A,B,...", one(&e.Activations, list(text[string])), "the names or formulas that activations tries"},
		{"optimizers", "A,B,...", one(&e.Optimizers, list(text[string])), "the names that optimizers tries"},
		{"grid", "N", one(&e.Grid, atLeast(2)), "points along each side of the surface"},
		{"target", "SCORE", one(&e.Target, positive), "the held-out score that runtime races to"},
	}}
}

func (o *options) validationFlags() flagGroup {
	return flagGroup{"Validation", []flagSpec{
		{"lags", "K,K,...", many(&o.validation.Lags, list(atLeast(1))), "lags to fit, in the file's frames"},
		{"folds", "N", one(&o.validation.Folds, atLeast(2)), "cross-validate on N contiguous folds"},
	}}
}

// folderFlags and fileFlags are for the commands that write a folder or one file.
func (o *options) folderFlags() flagGroup {
	return o.outputFlags("DIR", "the folder for the results").without("lagged")
}

func (o *options) fileFlags() flagGroup {
	return o.outputFlags("FILE", "the .npy or .csv file to write or replace").only("out", "lagged", "quiet")
}

func (o *options) outputFlags(argument, help string) flagGroup {
	return flagGroup{"Output", []flagSpec{
		{"out", argument, one(&o.spec.Out, text), help},
		{"lagged", "", &o.lagged, "evaluate the functions of y, not those of x"},
		{"no-report", "", &o.spec.NoReport, "skip report.html, the figures, and the work that only they need"},
		{"force", "", &o.spec.Force, "replace a finished run in that folder"},
		{"resume", "", &o.spec.Continue, "continue the interrupted fit in that folder"},
		{"quiet", "", &o.quiet, "show no progress"},
	}}
}

func (o *options) runningFlags() flagGroup {
	return flagGroup{"Running", []flagSpec{
		{"seed", "N", one(&o.spec.Seed, seed), "fixes every random draw (default 0)"},
		{"threads", "N", one(&o.spec.Threads, between(1, 4096)), "the default is all processors; the result is the same"},
		{"precision", "BITS", one(&o.spec.Precision, precision), "of the features: 32 (default) or 64"},
		{"memory", "SIZE", one(&o.spec.Memory, byteSize), "a budget such as 512MiB, beyond which data is streamed (default: half of the machine's)"},
		{"cpuprofile", "FILE", one(&o.cpuProfile, text), ""},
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
