package study

import (
	"cmp"
	"context"
	"slices"

	"github.com/koopgrad/koopgrad/compare"
	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/report"
	"github.com/koopgrad/koopgrad/internal/text/usage"
	"github.com/koopgrad/koopgrad/study/internal/outdir"
)

// A Validation tells which lag to choose, and whether a model can be trusted there.
type Validation struct {
	Overview
	// Method names the model and its operator.
	Method string
	Result *compare.Validation

	session *session
	input   string
}

// Validate fits the spec's model at each of config.Lags, in place of data.Lag, and
// tests it where the timescales level off. It fills in config's seed, progress and
// baseline. If spec.Out names a folder, it saves the result there.
func Validate(ctx context.Context, data Data, spec Spec, config compare.ValidateConfig) (*Validation, error) {
	s, err := beginFits(data, &spec)
	if err != nil {
		return nil, err
	}
	if !data.trajectories() && data.System == "" {
		return nil, usage.Errorf("a validation needs trajectories, since ready-made pairs have only one lag")
	}
	if data.Options.StartFrame != nil {
		return nil, usage.Errorf("a validation follows whole trajectories, so {StartFrame} does not apply")
	}
	s.lagSetting = "Lags"
	config.Seed, config.Progress = spec.Seed, s.step
	if config.Baseline == nil && spec.Model != Linear {
		config.Baseline = spec.baseline
	}
	if err := cmp.Or(spec.checkModel(), config.Check()); err != nil {
		return nil, err
	}
	if _, err := s.claim(spec.Out, outdir.Validation); err != nil {
		return nil, err
	}
	in, err := s.open(ctx)
	if err != nil {
		return nil, err
	}
	defer in.close()
	s.warn(in.trajectories.Warnings()...)
	spec.settleOutputs(in)
	s.stage("validating")
	states := map[int]*dataset.Trajectories{}
	defer func() {
		for _, t := range states {
			_ = t.Close() // they were only read
		}
	}()
	if data.delayed() || data.takesMean() {
		config.Prepare = func(lag int) (*dataset.Trajectories, error) {
			t, err := s.prepare(ctx, in.trajectories, lag)
			if err == nil {
				states[lag] = t
			}
			return t, err
		}
	}
	result, err := compare.Validate(ctx, in.trajectories, spec.estimator, config)
	if err != nil {
		return nil, err
	}
	v := &Validation{Overview: s.overview(in), Method: modelTitles[spec.Model] + ", " + result.Operator, Result: result, session: s, input: in.name}
	notes, warnings := s.describePreparation(states[result.Lag], spec.Operator)
	v.Notes = append(v.Notes, notes...)
	for _, w := range slices.Concat(warnings, result.Warnings) {
		if !slices.Contains(v.Warnings, w) {
			v.Warnings = append(v.Warnings, w)
		}
	}
	s.place.Wait()
	if spec.Out == "" {
		return v, nil
	}
	return v, v.Save(spec.Out)
}

// Report draws the report, as [Result.Report] does.
func (v *Validation) Report() (map[string][]byte, error) {
	page := report.Validation{Run: v.session.reportRun(v.input, v.Overview), Result: v.Result, TimeUnit: v.TimeUnit}
	return page.Render()
}

// validationRecord is validate.json.
type validationRecord struct {
	Format int `json:"format"`
	*compare.Validation
	TimeUnit string   `json:"time_unit"`
	Warnings []string `json:"warnings"` // those of the data as well
	Notes    []string `json:"notes"`
	Settings settings `json:"settings"`
	provenance
}

// Save writes validate.json, validate.csv and the report, as [Result.Save] does.
func (v *Validation) Save(folder string) error {
	s := v.session
	return s.saveIn(folder, outdir.Validation, func(dir *outdir.Dir) error {
		if err := dir.Stage("validate.csv", v.Result.WriteCSV); err != nil {
			return err
		}
		if err := stageAll(dir, s.draw(&v.Overview, v.Report)); err != nil {
			return err
		}
		return v.commit(dir, validationRecord{recordFormat, v.Result, v.TimeUnit, orEmpty(v.Warnings), orEmpty(v.Notes), s.settings(), s.provenance(dir.Staged())})
	})
}
