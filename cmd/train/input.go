package main

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/koopgrad/koopgrad/cmd/train/internal/rows"
	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/text/usage"
	"github.com/koopgrad/koopgrad/model"
	"github.com/koopgrad/koopgrad/systems"
)

// An input is the data that the flags name, once it is open.
type input struct {
	name         string                // in a few words
	system       *systems.System       // nil for files
	trajectories *dataset.Trajectories // nil for ready-made pairs
	pairs        *dataset.Pairs        // nil until the lag is known
}

// A description is what trajectories and pairs both tell of their data.
type description interface {
	Schema() dataset.Schema
	Stride() int
	Dt() float64
	TimeUnit() string
	Notes() []string
	Warnings() []string
}

func (in *input) described() description {
	if in.pairs != nil {
		return in.pairs
	}
	return in.trajectories
}

// close releases files that were only read, so nothing hangs on its errors.
func (in *input) close() {
	if in.pairs != nil {
		_ = in.pairs.Close()
	}
	if in.trajectories != nil {
		_ = in.trajectories.Close()
	}
}

// checkInput refuses flags that do not name exactly one input, or do not fit
// it, and settles the lag and the operator.
func (a *app) checkInput() error {
	var kinds []string
	for _, name := range []string{"data", "x", "system"} {
		if a.given(name) || name == "x" && a.given("y") {
			kinds = append(kinds, name)
		}
	}
	if len(kinds) != 1 {
		return usage.Errorf("give one input: --data FILE --lag K, --x FILE --y FILE, or --system NAME")
	}
	if kinds[0] == "system" {
		return a.checkSystem()
	}
	if err := a.refuse("applies only to --system", "samples"); err != nil {
		return err
	}
	if kinds[0] == "data" {
		a.defaultOperator(model.SelfAdjoint)
		if path := repeated(a.data); path != "" {
			a.console.Warn(path + " is given more than once, which makes the error bars too narrow and the held-out score too high")
		}
		if a.lag == 0 && !a.given("lags") {
			return usage.Errorf("--data needs --lag K, the number of frames between the two states of a pair; " +
				"'train validate --lags 1,2,5,10' helps to choose it")
		}
		return nil
	}
	a.defaultOperator(model.ForwardBackward)
	if a.x == "" || a.y == "" {
		return usage.Errorf("--x and --y go together: one holds the start points, and the other the end points")
	}
	return a.refuse("does not apply to --x and --y, which are pairs already; --dt gives the time between them", "lag", "time", "group")
}

// repeated returns a path that occurs twice, as from overlapping globs, or "".
func repeated(paths []string) string {
	seen := map[string]bool{}
	for _, path := range each(paths, filepath.Clean) {
		if seen[path] {
			return path
		}
		seen[path] = true
	}
	return ""
}

func (a *app) checkSystem() error {
	system, err := systems.Lookup(a.system)
	if err != nil {
		return err
	}
	a.defaultOperator(model.Operator(system.Operator))
	if a.lag == 0 && !a.given("lags") {
		a.lag = system.Lag
	}
	forFiles := slices.Concat(a.readingFlags().without("columns", "periodic", "stride", "dt").names(), a.textFlags().names(), a.moleculeFlags().names())
	return a.refuse("applies only to files, not to --system", forFiles...)
}

func (a *app) defaultOperator(operator model.Operator) {
	if a.common.Operator == "" {
		a.common.Operator = operator
	}
}

// inputFiles lists the paths that the flags may refer to.
func (a *app) inputFiles() []string {
	paths := append(slices.Clone(a.data), a.x, a.y, a.reading.Top, a.reading.SampleWeights, a.reading.LogWeights)
	for _, path := range paths {
		if i := strings.LastIndexByte(path, ':'); i > 0 { // FILE:NAME
			paths = append(paths, path[:i])
		}
	}
	return paths
}

// readingOptions completes the reading flags.
func (a *app) readingOptions(job ranks) dataset.Options {
	o := a.reading
	o.Memory, o.Threads, o.Cluster = a.memory, a.threads, job.cluster
	return o
}

// open reads the input, or this rank's part of it.
func (a *app) open(ctx context.Context, job ranks) (in *input, err error) {
	o := a.readingOptions(job)
	switch {
	case a.system != "":
		in, err = a.simulateInput(ctx, o)
	case a.x != "":
		in = &input{name: a.x + " and " + a.y}
		a.console.Stage("reading " + in.name)
		in.pairs, err = dataset.OpenPairs(ctx, a.x, a.y, o)
	default:
		in = &input{name: nameFiles(a.data)}
		a.console.Stage("reading " + in.name)
		in.trajectories, err = dataset.Open(ctx, a.data, o)
	}
	return in, err
}

// openPairs reads the input, and pairs its frames at the lag.
func (a *app) openPairs(ctx context.Context) (*input, error) {
	in, err := a.open(ctx, a.job)
	if err != nil {
		return nil, err
	}
	if in.pairs == nil {
		if in.pairs, err = in.trajectories.Pairs(a.lag); err != nil {
			in.close()
			return nil, err
		}
	}
	a.console.Warn(in.pairs.Warnings()...)
	return in, nil
}

func (a *app) simulateInput(ctx context.Context, o dataset.Options) (*input, error) {
	system, err := systems.Lookup(a.system)
	if err != nil {
		return nil, err
	}
	in := &input{name: "the built-in system " + system.Name, system: &system}
	a.console.Stage("simulating " + system.Name)
	sample, err := system.Simulate(ctx, a.samples, a.common.Seed, a.threads)
	if err != nil {
		return nil, err
	}
	o.Periodic = append([]string{}, o.Periodic...) // nil would stand for the system's own
	for j, period := range system.Periods {
		own := fmt.Sprintf("%s=%g", system.Columns[j], period)
		switch i := slices.Index(o.Periodic, system.Columns[j]); {
		case period == 0:
		case i >= 0:
			o.Periodic[i] = own
		case !a.given("periodic") && a.common.Preset == "": // The paper feeds raw coordinates.
			o.Periodic = append(o.Periodic, own)
		}
	}
	if sample.Trajectory != nil {
		in.trajectories, err = sample.Trajectories(o)
		return in, err
	}
	if err := a.refuse("does not apply to "+system.Name+", which gives ready-made pairs", "lag", "lags"); err != nil {
		return nil, err
	}
	in.pairs, err = sample.Pairs(0, o)
	return in, err
}

// layout returns the frames of trajectories, or the start points of ready-made
// pairs, in the order of their files.
func (in *input) layout() *rows.Layout {
	if in.trajectories != nil {
		positions, count := in.trajectories.Positions()
		return rows.Arrange(in.trajectories.Frames(), positions, count)
	}
	positions, count := in.pairs.Positions()
	return rows.Arrange(in.pairs.Frames(), positions, count)
}

// timeUnit names the unit of the timescales, if it is known.
func (a *app) timeUnit(in *input) string {
	d := in.described()
	switch {
	case d.TimeUnit() != "" || a.given("dt") || d.Dt() != 1:
		return d.TimeUnit()
	case in.trajectories == nil:
		return "lags"
	}
	return "frames"
}

// nameFiles names a few files, and counts the rest.
func nameFiles(paths []string) string {
	if len(paths) == 1 {
		return paths[0]
	}
	dir := filepath.Dir(paths[0])
	if dir == "." || slices.ContainsFunc(paths, func(p string) bool { return filepath.Dir(p) != dir }) {
		return fmt.Sprintf("%d files (%s)", len(paths), abridge(paths, 3))
	}
	return fmt.Sprintf("%d files in %s (%s)", len(paths), dir, abridge(each(paths, filepath.Base), 3))
}
