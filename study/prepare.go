package study

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/forecast"
	"github.com/koopgrad/koopgrad/internal/fit"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/internal/text/usage"
	"github.com/koopgrad/koopgrad/model"
)

// AutoDelays lets held-out data choose [Data.Delays].
const AutoDelays = -1

func (d Data) takesMean() bool { return d.Anomalies != "" || d.Detrend }
func (d Data) delayed() bool   { return d.Delays == AutoDelays || d.Delays > 1 }

// checkPreparation refuses delays, anomalies and a trend that no data could have.
func (d Data) checkPreparation() error {
	if d.Delays != 0 && d.Delays != AutoDelays {
		if err := (&dataset.Preparation{Delays: d.Delays, Spacing: 1}).Check(0); err != nil {
			return err
		}
	}
	return dataset.CheckCycle(d.Anomalies)
}

// prepareInput replaces the input's trajectories by their states, if the data asks
// for delays, anomalies or no trend.
func (s *session) prepareInput(ctx context.Context, in *input) error {
	switch {
	case !s.data.delayed() && !s.data.takesMean():
		return nil
	case in.trajectories == nil:
		return usage.Errorf("{Delays}, {Anomalies} and {Detrend} need trajectories; ready-made pairs have no order in time")
	}
	prepared, err := s.prepare(ctx, in.trajectories, s.data.Lag)
	if err != nil {
		return err
	}
	in.source, in.trajectories = in.trajectories, prepared
	return nil
}

// prepare returns the states of some trajectories at a lag. The caller closes them.
func (s *session) prepare(ctx context.Context, source *dataset.Trajectories, lag int) (*dataset.Trajectories, error) {
	d := s.data
	p := dataset.Preparation{Delays: max(d.Delays, 1), Spacing: lag}
	var err error
	if d.takesMean() {
		if p.Mean, err = s.learnMean(ctx, source, p); err != nil {
			return nil, err
		}
	}
	if d.Delays == AutoDelays {
		s.stage("choosing the delays")
		if p.Delays, err = s.chooseDelays(ctx, source, p); err != nil {
			return nil, err
		}
		if p.Delays > 1 && d.takesMean() { // The delays have moved the held-out blocks.
			if p.Mean, err = s.learnMean(ctx, source, p); err != nil {
				return nil, err
			}
		}
	}
	return source.Prepare(p)
}

func (s *session) chooseDelays(ctx context.Context, source *dataset.Trajectories, p dataset.Preparation) (int, error) {
	frames, err := source.Prepare(p)
	if err != nil {
		return 0, err
	}
	delays, err := forecast.ChooseDelays(ctx, frames, p.Spacing, s.threads)
	return delays, errors.Join(err, frames.Close())
}

// learnMean fits the mean outside the blocks that a fit of these states holds out.
func (s *session) learnMean(ctx context.Context, source *dataset.Trajectories, p dataset.Preparation) (*dataset.Mean, error) {
	s.stage("learning the mean")
	plan, err := source.PlanMean(s.data.Anomalies, s.data.Detrend)
	if err != nil {
		return nil, err
	}
	p.Mean = nil
	in := new(input)
	defer in.close()
	if in.trajectories, err = source.Prepare(p); err != nil {
		return nil, err
	}
	if in.pairs, err = in.trajectories.Pairs(p.Spacing); err != nil {
		return nil, err
	}
	return fit.TrainingPairs(in.pairs).LearnMean(ctx, plan)
}

// describePreparation returns the notes and warnings that go with a fit of states.
func (s *session) describePreparation(data *dataset.Trajectories, operator model.Operator) (notes, warnings []string) {
	if data == nil || data.Schema().Preparation == nil {
		return nil, nil
	}
	p := data.Schema().Preparation
	if p.Mean != nil {
		notes = append(notes, describeMean(p.Mean, data.Runs()))
	}
	switch chosen := s.data.Delays == AutoDelays; {
	case p.Delays > 1 && chosen:
		notes = append(notes, fmt.Sprintf("a state is %d frames, one lag apart; more did not clearly predict held-out data better", p.Delays))
	case p.Delays > 1:
		notes = append(notes, fmt.Sprintf("a state is %d frames, one lag apart", p.Delays))
	case chosen:
		notes = append(notes, "a state is one frame; delays did not clearly predict held-out data better")
	}
	if p.Delays > 1 && operator != model.Koopman {
		warnings = append(warnings, fmt.Sprintf("With delays, the two states of a pair share %s, so under the %s operator even pure noise looks slow. "+
			"Do not trust these values; --operator koopman allows for the overlap.", phrase.Count(p.Delays-1, "frame"), operator))
	}
	return notes, warnings
}

func describeMean(m *dataset.Mean, runs int) string {
	var parts []string
	if m.Harmonics > 0 {
		parts = append(parts, fmt.Sprintf("its mean cycle of %.6g frames", m.Period))
	}
	if m.Span != 0 {
		parts = append(parts, "its linear trend")
	}
	note := "each column is taken less " + strings.Join(parts, " and ") + ", learnt without the held-out blocks"
	if m.Clock == "frames" && runs > 1 {
		note += "; the data has no time, so it is counted from the start of each run"
	}
	return note
}
