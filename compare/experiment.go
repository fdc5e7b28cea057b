package compare

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/fault"
	"github.com/koopgrad/koopgrad/internal/text/usage"
	"github.com/koopgrad/koopgrad/ranndy"
	"github.com/koopgrad/koopgrad/vampnet"
)

// Config holds the settings of an [Experiment]. The zero value asks for the
// defaults, and an experiment ignores the fields that are not meant for it.
type Config struct {
	// RaNNDy and VAMPnet are the settings that every fit of that model starts
	// from. The VAMPnet takes its operator, outputs and seed from RaNNDy, so
	// that the scores compare.
	RaNNDy  ranndy.Config
	VAMPnet vampnet.Config
	// Seeds is the number of seeds, from RaNNDy.Seed up; 0 means 3.
	Seeds int

	// Rates and Schedules are those of learning-rate. Only the VAMPnet has
	// schedules.
	Rates     []float64
	Schedules []string
	// Activations and Optimizers are those of the experiments so named.
	Activations []string
	Optimizers  []string
	// Grid is the number of points along each side of the surface; 0 means 8.
	Grid int
	// Target is the held-out score that runtime races to. If it is 0, it is set
	// to 95% of the way from 1 to the best model's median.
	Target float64

	Progress func(Progress)
}

// An experiment lists the fits to make with each seed.
type experiment struct {
	name   string
	trials func(c Config, pairs int) []trial
}

var experiments = []experiment{
	{"learning-rate", learningRates},
	{"distributions", distributions},
	{"surface", surfacePath},
	{"activations", activations},
	{"optimizers", optimizers},
	{"runtime", runtimes},
}

// Experiments returns the names that [Experiment] accepts.
func Experiments() []string {
	names := make([]string, len(experiments))
	for i, e := range experiments {
		names[i] = e.name
	}
	return names
}

// Check reports a setting that is wrong for the named experiment on any data.
func (c Config) Check(name string) error {
	_, err := c.plan(name, 0)
	return err
}

// plan returns the distinct trials of an experiment.
func (c Config) plan(name string, pairs int) ([]trial, error) {
	const maxGrid = 200
	if err := usage.OneOf("experiment", name, Experiments()...); err != nil {
		return nil, err
	}
	switch {
	case c.Seeds < 0 || c.Seeds > maxSeeds:
		return nil, usage.For("Seeds", usage.Errorf("the number of seeds must be from 1 to %d, not %d", maxSeeds, c.Seeds))
	case c.Grid != 0 && (c.Grid < 2 || c.Grid > maxGrid):
		return nil, usage.For("Grid", usage.Errorf("the grid must have from 2 to %d points a side, not %d", maxGrid, c.Grid))
	case c.Target != 0 && (!(c.Target > 1) || math.IsInf(c.Target, 0)):
		return nil, usage.For("Target", usage.Errorf("the target must be a score above 1, which the constant function reaches alone, not %g", c.Target))
	}
	for _, rate := range c.Rates {
		if !(rate > 0) || math.IsInf(rate, 0) {
			return nil, usage.For("Rates", usage.Errorf("a learning rate must be a positive number, not %g", rate))
		}
	}
	if slices.Contains(slices.Concat(c.Schedules, c.Activations, c.Optimizers), "") {
		return nil, usage.Errorf("a list of schedules, activations or optimizers has an empty name")
	}
	c.VAMPnet.Operator, c.VAMPnet.Outputs = c.RaNNDy.Operator, c.RaNNDy.Outputs
	var trials []trial
	for _, t := range experiments[slices.Index(Experiments(), name)].trials(c, pairs) {
		if err := t.check(); err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(trials, func(other trial) bool { return other.label == t.label }) {
			trials = append(trials, t)
		}
	}
	return trials, nil
}

// Experiment fits models under a range of settings, one at a time so that their
// times compare, and scores them all alike on the same held-out blocks.
//
//	learning-rate  both models at several rates, and the VAMPnet with several schedules
//	distributions  RaNNDy for each distribution of the weights and of the biases
//	surface        RaNNDy's objective over ω_W and ω_b, and the optimiser's path
//	activations    RaNNDy with each activation
//	optimizers     RaNNDy with each optimiser
//	runtime        time and memory to a held-out score, for the linear model,
//	               untuned and tuned RaNNDy, and the VAMPnet
//
// A fit that diverges or fails is marked, and the experiment goes on. If ctx ends
// after some fit has finished, the result holds those that have.
func Experiment(ctx context.Context, name string, data *dataset.Pairs, c Config) (*Comparison, error) {
	trials, err := c.plan(name, data.Len())
	if err != nil {
		return nil, err
	}
	result := &Comparison{Experiment: name, Score: "VAMP-2 of the leading functions"}
	if c.Seeds == 0 {
		c.Seeds = 3
	}
	for i := range c.Seeds {
		result.Seeds = append(result.Seeds, c.RaNNDy.Seed+uint64(i))
	}
	steps := &counter{total: c.Seeds * len(trials), report: c.Progress}
	if name == "surface" {
		steps.total += c.Seeds
	}

	outcomes, err := runAll(ctx, data, trials, result.Seeds, name == "runtime", steps)
	if err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(outcomes, func(o outcome) bool { return o.Diverged || o.HeldOut != nil }) {
		return nil, &fault.ShortDataError{
			Have: data.Len(), Err: fmt.Errorf("no fit has a held-out score to compare: %d pairs may be too few, for this lag and these outputs, to hold any out", data.Len()),
		}
	}
	switch name {
	case "runtime":
		result.race(outcomes, c.Target)
	case "surface":
		if result.Surface, err = surface(ctx, data, trials[0], outcomes, c.grid(), steps); err != nil && stopped(ctx, data) == nil {
			return nil, err
		}
	}
	for _, o := range outcomes {
		result.Runs = append(result.Runs, o.Run)
	}
	result.Summaries = summarise(result.Runs)
	if result.Interrupted = stopped(ctx, data) != nil; !result.Interrupted {
		steps.finish()
	}
	return result, nil
}

// runAll goes seed by seed, so that an interrupted experiment has tried as many
// settings as it could. It is an error if every fit fails without diverging.
func runAll(ctx context.Context, data *dataset.Pairs, trials []trial, seeds []uint64, measure bool, steps *counter) ([]outcome, error) {
	var outcomes []outcome
	for _, seed := range seeds {
		for _, t := range trials {
			steps.start(fmt.Sprintf("%s, seed %d", t.label, seed))
			o := t.run(ctx, data, seed, measure)
			var mistake *usage.Error
			switch stop := stopped(ctx, data); {
			case stop != nil && len(outcomes) > 0:
				return outcomes, nil
			case stop != nil:
				return nil, stop
			case errors.As(o.err, &mistake):
				return nil, o.err
			}
			outcomes = append(outcomes, o)
		}
		if !slices.ContainsFunc(outcomes, func(o outcome) bool { return o.err == nil || o.Diverged }) {
			return nil, outcomes[0].err
		}
	}
	return outcomes, nil
}

// stopped returns an error on every rank once ctx has ended on any, because a
// signal does not reach them all at the same moment.
func stopped(ctx context.Context, data *dataset.Pairs) error {
	ended := []float64{0}
	if ctx.Err() != nil {
		ended[0] = 1
	}
	if data.Sum(ended); ended[0] == 0 {
		return nil
	}
	return cmp.Or(ctx.Err(), context.Canceled)
}
