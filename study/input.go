package study

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/internal/text/usage"
	"github.com/koopgrad/koopgrad/study/internal/rows"
	"github.com/koopgrad/koopgrad/systems"
)

// An input is the data of a job, once it is open.
type input struct {
	name         string                // in a few words
	system       *systems.System       // nil for files
	trajectories *dataset.Trajectories // nil for ready-made pairs
	pairs        *dataset.Pairs        // nil until the lag is known
	source       *dataset.Trajectories // the frames as read, if trajectories holds states made of them
}

// A description is what trajectories and pairs both tell of their data.
type description interface {
	Schema() dataset.Schema
	Stride() int
	Dt() float64
	TimescaleUnit() string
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
	if in.source != nil {
		_ = in.source.Close()
	}
}

// open reads this rank's part of the data.
func (s *session) open(ctx context.Context) (*input, error) {
	return s.openAs(ctx, s.data.Options.Cluster)
}

// openAs reads a cluster's part of the data, or all of it if there is no cluster.
func (s *session) openAs(ctx context.Context, cluster dataset.Cluster) (in *input, err error) {
	d, o := s.data, s.data.Options
	o.Memory, o.Threads, o.Cluster = s.memory, s.threads, cluster
	switch {
	case d.System != "":
		in, err = s.simulate(ctx, o)
	case d.X != "":
		in = &input{name: d.X + " and " + d.Y}
		s.stage("reading " + in.name)
		in.pairs, err = dataset.OpenPairs(ctx, d.X, d.Y, o)
	case d.Start != nil:
		in = &input{name: "two arrays"}
		in.pairs, err = dataset.NewPairs(d.Start, d.End, o)
	case len(d.Runs) > 0:
		in = &input{name: phrase.Count(len(d.Runs), "array")}
		in.trajectories, err = dataset.NewTrajectories(o, d.Runs...)
	default:
		in = &input{name: nameFiles(d.Files)}
		s.stage("reading " + in.name)
		in.trajectories, err = dataset.Open(ctx, d.Files, o)
	}
	return in, err
}

// openPairs reads the data, and pairs its frames at the lag.
func (s *session) openPairs(ctx context.Context) (*input, error) {
	in, err := s.open(ctx)
	if err != nil {
		return nil, err
	}
	err = s.prepareInput(ctx, in)
	if err == nil && in.pairs == nil {
		in.pairs, err = in.trajectories.Pairs(s.data.Lag)
	}
	if err != nil {
		in.close()
		return nil, err
	}
	s.warn(in.pairs.Warnings()...)
	return in, nil
}

func (s *session) simulate(ctx context.Context, o dataset.Options) (*input, error) {
	system, err := systems.Lookup(s.data.System)
	if err != nil {
		return nil, err
	}
	in := &input{name: "the built-in system " + system.Name, system: &system}
	s.stage("simulating " + system.Name)
	sample, err := system.Simulate(ctx, s.data.Samples, s.seed, s.threads)
	if err != nil {
		return nil, err
	}
	ownPeriods := len(o.Periodic) == 0 && !s.rawCoordinates
	o.Periodic = append([]string{}, o.Periodic...) // nil would stand for the system's own
	for j, period := range system.Periods {
		own := fmt.Sprintf("%s=%g", system.Columns[j], period)
		switch i := slices.Index(o.Periodic, system.Columns[j]); {
		case period == 0:
		case i >= 0:
			o.Periodic[i] = own
		case ownPeriods:
			o.Periodic = append(o.Periodic, own)
		}
	}
	if sample.Trajectory != nil {
		in.trajectories, err = sample.Trajectories(o)
		return in, err
	}
	if s.lagSetting != "" {
		return nil, usage.Errorf("%s does not apply to %s, which gives ready-made pairs", usage.Mark(s.lagSetting), system.Name)
	}
	in.pairs, err = sample.Pairs(0, o)
	return in, err
}

// layout returns the frames of trajectories, or the start points of ready-made
// pairs, in the order of their files.
func (in *input) layout() *rows.Layout {
	if in.trajectories != nil && (in.pairs == nil || in.pairs.Sequential()) {
		positions, count := in.trajectories.Positions()
		return rows.Arrange(in.trajectories.Frames(), positions, count)
	}
	positions, count := in.pairs.Positions()
	return rows.Arrange(in.pairs.Frames(), positions, count)
}

// nameFiles names a few files, and counts the rest.
func nameFiles(paths []string) string {
	if len(paths) == 1 {
		return paths[0]
	}
	dir := filepath.Dir(paths[0])
	if dir == "." || slices.ContainsFunc(paths, func(p string) bool { return filepath.Dir(p) != dir }) {
		return fmt.Sprintf("%d files (%s)", len(paths), phrase.Abridge(paths, 3))
	}
	return fmt.Sprintf("%d files in %s (%s)", len(paths), dir, phrase.Abridge(phrase.Each(paths, filepath.Base), 3))
}
