package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/koopgrad/koopgrad/forecast"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/model"
	"github.com/koopgrad/koopgrad/study"
)

func (a *app) forecastCommand() subcommand {
	return subcommand{
		name: "forecast", operand: "MODEL",
		short: "predict the frames that follow some data",
		long: `Predict the frames that follow some data.

Usage:
  train forecast MODEL --data FILE... --steps K [--from last|all] --out FILE.npy|.csv

MODEL is the model.npz of a fit with --operator koopman, or its folder. A step is
one lag. The result is steps × columns, or with --from all frames × steps ×
columns, in the data's own units. FILE.band.npy or .csv gets the half-width of
the 90% band, for each step and column.`,
		examples: `  train forecast runs/enso --data indices.csv --steps 12 --out next-year.csv
  train forecast runs/lorenz --data unseen.npy --steps 200 --from all --out paths.npy`,
		groups: []flagGroup{
			a.inputFlags().only("data"), a.forecastFlags(), a.fileFlags().without("lagged"),
			a.readingFlags().only("stride", "missing", "skip-missing", "transpose"), a.moleculeFlags().only("top"), a.textFlags(),
			a.runningFlags().without("seed", "precision"),
		},
		run: a.forecast,
	}
}

func (o *options) forecastFlags() flagGroup {
	return flagGroup{"Forecast", []flagSpec{
		{"steps", "K", one(&o.prediction.Steps, between(1, forecast.MaxSteps)), "the number of lags to look ahead"},
		{"from", "STARTS", one(&o.prediction.From, choice(study.FromLast, study.FromAll)), "start from the last frame (default), or from all"},
	}}
}

func (o *options) stateFlags() flagGroup {
	return flagGroup{"Cycles and trends", []flagSpec{
		{"delays", "K|auto", one(&o.data.Delays, delays), "a state is K frames, one lag apart; makes koopman the default operator"},
		{"anomalies", "CYCLE", one(&o.data.Anomalies, text), "take out the mean cycle of a year, a day, or so many frames"},
		{"detrend", "", &o.data.Detrend, "take out each column's linear trend"},
	}}
}

func delays(word string) (int, error) {
	if word == "auto" {
		return study.AutoDelays, nil
	}
	n, err := atLeast(1)(word)
	if err != nil {
		return 0, errors.New("it must be auto, or a whole number from 1")
	}
	return n, nil
}

func (a *app) forecast(ctx context.Context, path string) error {
	result, err := study.Forecast(ctx, path, a.data, a.prediction, a.spec.Job)
	if err != nil {
		return err
	}
	p, steps := startPage(result.Overview), a.prediction.Steps
	p.Fieldf("Forecast", "%s of %s", phrase.Count(steps, "step"), phrase.Count(result.Model.Lag, "frame"))
	p.Field("", describeSkill(result.Model.Forecaster.Skill, steps))
	p.Warnings(result.Warnings)
	saved := a.spec.Out + ": " + strings.Join(phrase.Each(result.Shape, strconv.Itoa), " × ") + " values"
	if result.Skipped > 0 {
		saved += ", with NaN for " + phrase.Count(result.Skipped, "incomplete start")
	}
	p.Field("Saved", saved, fmt.Sprintf("%s: the half-widths of the %g%% band", result.Band, 100*forecast.Coverage))
	return a.console.Show(p)
}

// describeSkill gives the held-out errors at the last measured lead that is not past the given one.
func describeSkill(s model.Skill, lead int) string {
	after, _ := slices.BinarySearch(s.Leads, max(lead, 1)+1)
	i := after - 1
	return fmt.Sprintf("held-out error after %s: %.2g standard deviations (linear %.2g, persistence %.2g, climatology %.2g)",
		phrase.Count(s.Leads[i], "step"), s.Error[i], s.Linear[i], s.Persistence[i], s.Climatology[i])
}

// describeForecaster sums up the skill of a fitted model's forecasts, if it makes any.
func describeForecaster(f *model.Forecaster) []string {
	if f == nil {
		return nil
	}
	reach := "better than the mean up to " + phrase.Count(f.Skill.Horizon, "step") + " of one lag"
	switch f.Skill.Horizon {
	case 0:
		reach = "hardly better than the mean"
	case slices.Max(f.Skill.Leads):
		reach += ", the most that was tested"
	}
	return []string{reach, describeSkill(f.Skill, (f.Skill.Horizon+1)/2)}
}
