package study

import (
	"cmp"
	"context"
	"fmt"

	"github.com/koopgrad/koopgrad/compare"
	"github.com/koopgrad/koopgrad/internal/report"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/study/internal/outdir"
)

// A Comparison is the outcome of an experiment made of many fits.
type Comparison struct {
	Overview
	Result *compare.Comparison

	session *session
	input   string
}

// Compare runs one of [compare.Experiments]. The spec sets what the experiment does
// not vary, in place of config's two models. If spec.Out names a folder, it saves the
// result there. If ctx ends, it keeps the fits that are done.
func Compare(ctx context.Context, experiment string, data Data, spec Spec, config compare.Config) (*Comparison, error) {
	s, err := beginFits(data, &spec)
	if err != nil {
		return nil, err
	}
	config.RaNNDy, config.VAMPnet, config.Progress = spec.ranndyConfig(spec.silent()), spec.vampnetConfig(spec.silent()), s.step
	if spec.Optimizer == "lbfgs" || spec.Optimizer == "bayes" { // These are RaNNDy's alone.
		config.VAMPnet.Optimizer = ""
	}
	if err := cmp.Or(s.settleLag(), config.Check(experiment)); err != nil {
		return nil, err
	}
	if _, err := s.claim(spec.Out, outdir.Comparison); err != nil {
		return nil, err
	}
	in, err := s.openPairs(ctx)
	if err != nil {
		return nil, err
	}
	defer in.close()
	spec.settleOutputs(in)
	config.RaNNDy.Outputs = spec.Outputs
	s.stage("comparing: " + experiment)
	result, err := compare.Experiment(ctx, experiment, in.pairs, config)
	if err != nil {
		return nil, err
	}
	if result.Interrupted && len(result.Runs) == 0 {
		return nil, cmp.Or(ctx.Err(), context.Canceled) // Another rank's may have ended.
	}
	c := &Comparison{Overview: s.overview(in), Result: result, session: s, input: in.name}
	if result.Interrupted {
		c.Warnings = append(c.Warnings, fmt.Sprintf("The experiment was interrupted after %s, and shows only those.", phrase.Count(len(result.Runs), "fit")))
	}
	s.place.Wait()
	if spec.Out == "" {
		return c, nil
	}
	return c, c.Save(spec.Out)
}

// Report draws the report, as [Result.Report] does.
func (c *Comparison) Report() (map[string][]byte, error) {
	page := report.Comparison{Run: c.session.reportRun(c.input, c.Overview), Result: c.Result}
	return page.Render()
}

// comparisonRecord is compare.json.
type comparisonRecord struct {
	Format int `json:"format"`
	*compare.Comparison
	Warnings []string `json:"warnings"`
	Settings settings `json:"settings"`
	provenance
}

// Save writes compare.json, two tables and the report, as [Result.Save] does.
func (c *Comparison) Save(folder string) error {
	s := c.session
	return s.saveIn(folder, outdir.Comparison, func(dir *outdir.Dir) error {
		if err := dir.Stage("compare.csv", c.Result.WriteCSV); err != nil {
			return err
		}
		if err := dir.Stage("summary.csv", c.Result.WriteSummaryCSV); err != nil {
			return err
		}
		if err := stageAll(dir, s.draw(&c.Overview, c.Report)); err != nil {
			return err
		}
		return c.commit(dir, comparisonRecord{recordFormat, c.Result, orEmpty(c.Warnings), s.settings(), s.provenance(dir.Staged())})
	})
}
