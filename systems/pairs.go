package systems

import (
	"cmp"
	"context"
	"fmt"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// Pairs simulates the system on o.Threads threads, and returns the data for a fit
// at its default lag.
func (s System) Pairs(ctx context.Context, samples int, seed uint64, o dataset.Options) (*dataset.Pairs, error) {
	sample, err := s.Simulate(ctx, samples, seed, o.Threads)
	if err != nil {
		return nil, err
	}
	return sample.Pairs(0, o)
}

// Pairs returns the data for a fit. A lag of 0 is the system's default, and a
// flow has no other. The system's names, periods and time step fill those that o
// leaves empty.
func (s *Sample) Pairs(lag int, o dataset.Options) (*dataset.Pairs, error) {
	if s.Trajectory == nil {
		if lag != 0 && lag != 1 {
			return nil, usage.Errorf("%s gives ready-made pairs, so it takes no lag", s.system.Name)
		}
		return dataset.NewPairs(s.X, s.Y, s.system.complete(o))
	}
	t, err := s.Trajectories(o)
	if err != nil {
		return nil, err
	}
	return t.Pairs(cmp.Or(lag, s.system.Lag))
}

// Trajectories returns the trajectory as a dataset, for fits at several lags.
// Options are filled as in [Sample.Pairs].
func (s *Sample) Trajectories(o dataset.Options) (*dataset.Trajectories, error) {
	if s.Trajectory == nil {
		return nil, usage.Errorf("%s gives ready-made pairs, not a trajectory", s.system.Name)
	}
	return dataset.NewTrajectories(s.system.complete(o), s.Trajectory)
}

func (s System) complete(o dataset.Options) dataset.Options {
	if o.Names == nil {
		o.Names = s.Columns
	}
	if o.Periodic == nil {
		for i, period := range s.Periods {
			if period != 0 {
				o.Periodic = append(o.Periodic, fmt.Sprintf("%d=%g", i, period))
			}
		}
	}
	if s.Dt != 1 { // Otherwise the system counts steps, and has no time.
		o.Dt = cmp.Or(o.Dt, s.Dt)
	}
	return o
}
