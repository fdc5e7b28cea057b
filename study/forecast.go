package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/forecast"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/internal/text/usage"
	"github.com/koopgrad/koopgrad/model"
	"github.com/koopgrad/koopgrad/study/internal/outdir"
	"github.com/koopgrad/koopgrad/study/internal/rows"
)

// The values of [ForecastConfig.From].
const (
	FromLast = "last"
	FromAll  = "all"
)

// ForecastConfig holds the settings of [Forecast].
type ForecastConfig struct {
	// Steps is the number of lags to look ahead.
	Steps int
	// From is [FromLast] (the default) or [FromAll]: the frames that forecasts start from.
	From string
}

// A Prediction describes the files of a forecast.
type Prediction struct {
	Overview
	// Shape is that of the forecast as an array. Skipped counts the starts that
	// hold NaN, for lack of a frame.
	Shape   []int
	Skipped int
	// Band is the file of the band's half-widths, which has a row per step.
	Band  string
	Model *model.Model
}

// Forecast writes a stored model's forecasts from some trajectories to the file
// job.Out, in the data's own units. The half-widths of their band go beside it, with
// ".band" before the extension. The path and the data are as for [Apply].
func Forecast(ctx context.Context, path string, data Data, c ForecastConfig, job Job) (*Prediction, error) {
	path = modelFile(path)
	s, format, err := beginTable(data, job, path)
	if err != nil {
		return nil, err
	}
	extension := filepath.Ext(job.Out)
	result := &Prediction{Band: strings.TrimSuffix(job.Out, extension) + ".band" + extension}
	if err := cmp.Or(c.check(data), outdir.CheckFile(result.Band, append(data.paths(), path))); err != nil {
		return nil, err
	}
	if result.Model, err = model.Load(path); err != nil {
		return nil, err
	}
	result.Model.Threads, s.data.Options.Like = s.threads, &result.Model.Schema
	predictor, err := forecast.New(result.Model)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	in, err := s.open(ctx)
	if err != nil {
		return nil, err
	}
	defer in.close()
	result.Overview = s.overview(in)
	w := &forecastWriter{session: s, Prediction: result, ForecastConfig: c, predictor: predictor, data: in.trajectories, format: format}
	if err := w.chooseStarts(in); err != nil {
		return nil, err
	}
	s.stage("writing " + s.Out)
	// The band is written within the forecast's own writing, so that a failure leaves neither.
	err = outdir.WriteFile(s.Out, func(file io.Writer) error {
		if err := w.writePaths(ctx, file); err != nil {
			return err
		}
		return outdir.WriteFile(result.Band, w.writeBand)
	})
	if err != nil {
		return nil, err
	}
	result.Files = []string{filepath.Base(s.Out), filepath.Base(result.Band)}
	return result, nil
}

func (c ForecastConfig) check(data Data) error {
	if c.Steps == 0 {
		return usage.Errorf("{Steps} is missing: give the number of lags to look ahead")
	}
	if c.From != FromAll && data.Options.Stride > 1 {
		return usage.Errorf("{Stride} thins the starts of {From} all, and the last frame is only one")
	}
	return cmp.Or(forecast.CheckSteps(c.Steps), usage.OneOf("start", cmp.Or(c.From, FromLast), FromLast, FromAll))
}

// A forecastWriter lays forecasts out in their files.
type forecastWriter struct {
	*session
	*Prediction
	ForecastConfig
	predictor *forecast.Predictor
	data      *dataset.Trajectories
	format    rows.Format
	// starts has the frame for each forecast in the file, or −1 where there is none.
	starts []int
}

func (w *forecastWriter) chooseStarts(in *input) error {
	layout := in.layout()
	if layout.Len() == 0 {
		return fmt.Errorf("%s: every frame has a missing value, so a forecast has none to start from", in.name)
	}
	w.starts = layout.FramesByRow()
	if w.From == FromAll {
		w.Skipped = layout.Rows() - layout.Len()
		return nil
	}
	last := len(w.starts) - 1
	for w.starts[last] < 0 {
		last--
	}
	if early := len(w.starts) - 1 - last; early > 0 {
		w.Warnings = append(w.Warnings, fmt.Sprintf("The last frame is missing or lacks its delays, so the forecast starts %s before it.", phrase.Count(early, "row")))
	}
	if w.data.Runs() > 1 {
		w.Notes = append(w.Notes, fmt.Sprintf("the data has %d runs, and the forecast continues the last", w.data.Runs()))
	}
	w.starts = w.starts[last : last+1]
	return nil
}

// frame returns the names of a frame's columns, its shape in the file, and the
// function that lays it out so. An array has a field on its grid.
func (w *forecastWriter) frame() (names []string, shape []int, layOut func([]float64) []float64) {
	schema := w.Model.Schema.Unprepared()
	if schema.Field != nil && w.format == rows.NPY {
		return nil, schema.Field.Shape(), schema.Field.Spread
	}
	return schema.Columns, []int{len(schema.Columns)}, func(values []float64) []float64 { return values }
}

func (w *forecastWriter) writeBand(file io.Writer) error {
	names, shape, layOut := w.frame()
	out, err := rows.NewArray(file, w.format, append([]int{w.Steps}, shape...), names)
	for step := 1; step <= w.Steps && err == nil; step++ {
		err = out.Write(layOut(w.predictor.Band(step)))
	}
	return err
}

func (w *forecastWriter) writePaths(ctx context.Context, file io.Writer) error {
	names, shape, layOut := w.frame()
	w.Shape = append([]int{w.Steps}, shape...)
	numbered := w.From == FromAll && w.format == rows.CSV
	if w.From == FromAll {
		w.Shape = slices.Insert(w.Shape, 0, len(w.starts))
		names = append([]string{"start", "step"}, names...)
	}
	out, err := rows.NewArray(file, w.format, w.Shape, names)
	if err != nil {
		return err
	}
	written := 0
	write := func(frame []float64) error {
		start, step := written/w.Steps, written%w.Steps+1
		written++
		if step == 1 {
			w.advance(start, len(w.starts))
		}
		if numbered {
			frame = append([]float64{float64(start), float64(step)}, frame...)
		}
		return out.Write(layOut(frame))
	}
	missing := slices.Repeat([]float64{math.NaN()}, len(w.Model.Schema.Unprepared().Columns))
	fillGap := func() (err error) {
		for written < len(w.starts)*w.Steps && w.starts[written/w.Steps] < 0 && err == nil {
			err = write(missing)
		}
		return err
	}
	present := slices.DeleteFunc(slices.Clone(w.starts), func(frame int) bool { return frame < 0 })
	warnings, err := w.predictor.Stream(ctx, w.data, present, w.Steps, func(frame []float64) error { return cmp.Or(fillGap(), write(frame)) })
	if err != nil {
		return err
	}
	w.Warnings = append(w.Warnings, warnings...)
	return fillGap()
}

// fitForecaster gives a koopman model the rule that it forecasts by. A model that
// cannot have one is kept, with a warning.
func (r *Result) fitForecaster(ctx context.Context) {
	if r.Model.Operator != model.Koopman || r.Interrupted {
		return
	}
	const noSkill = 0.99 // of climatology's error
	r.session.stage("fitting the forecast")
	c := forecast.Config{Linear: r.Spec.Model == Linear, Seed: r.Spec.Seed, Threads: r.Spec.Threads}
	var f *model.Forecaster
	var err error
	if r.input.pairs.Sequential() {
		f, err = forecast.Fit(ctx, r.input.trajectories, r.Model.Lag, c)
	} else {
		f, err = forecast.FitPairs(ctx, r.input.pairs, c)
	}
	switch {
	case errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded):
		r.interrupt("The model is finished, but its forecaster was interrupted.", "adds it")
	case err != nil:
		r.Warnings = append(r.Warnings, "The model cannot forecast: "+usage.WithFlags(err)+".")
	default:
		r.Model.Forecaster = f
	}
	if f != nil && f.Skill.Error[0] >= f.Skill.Climatology[0]*noSkill && r.session.data.Delays > 1 {
		r.Warnings = append(r.Warnings, "These states predict held-out data no better than the mean does. With many delays plain noise reads as cycles, "+
			"so trust no mode here unless --delays auto finds it too.")
	}
}

// skill returns that of the model's forecaster, or nil if it has none.
func (r *Result) skill() *model.Skill {
	if r.Model.Forecaster == nil {
		return nil
	}
	return &r.Model.Forecaster.Skill
}
