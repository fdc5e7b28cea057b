package study

import (
	"context"
	"fmt"
	"maps"
	"runtime"
	"strconv"

	"github.com/koopgrad/koopgrad/internal/report"
	"github.com/koopgrad/koopgrad/internal/text/shell"
	"github.com/koopgrad/koopgrad/internal/text/usage"
	"github.com/koopgrad/koopgrad/study/internal/exhibit"
)

// gather does the part of the report's work that needs every rank.
func (r *Result) gather(ctx context.Context) error {
	s := r.session
	if s.NoReport {
		return nil
	}
	s.stage("drawing the report")
	runtime.GC() // so that the figures reuse the memory of the fit
	r.exhibit = &exhibit.Study{
		Data: r.input.pairs, System: r.input.system, Model: r.Model, History: r.History, Analysis: r.Analysis,
		Config: r.Spec.analysisConfig(), Threads: s.threads, Memory: s.memory,
	}
	return r.exhibit.Gather(ctx)
}

// Report draws the report. It returns "report.html", which stands alone, and each
// figure and structure as a file of its own, by slash-separated names. A part that
// cannot be drawn is left out, with a warning.
func (r *Result) Report(ctx context.Context) (map[string][]byte, error) {
	if r.exhibit == nil {
		return nil, usage.Errorf("{NoReport} has skipped the work that a report needs")
	}
	if r.report != nil {
		return r.report, nil
	}
	page, structures, missing := r.exhibit.Assemble(ctx)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	r.Warnings = append(r.Warnings, missing...)
	page.Run, page.TimeUnit, page.Ensemble = r.session.reportRun(r.input.name, r.Overview), r.TimeUnit, r.Ensemble
	page.Patterns = r.reportPatterns()
	page.Facts = append(page.Facts,
		report.Fact{Name: "Model", Value: r.Method},
		report.Fact{Name: "Tuning", Value: r.Tuning},
		report.Fact{Name: "Seed", Value: strconv.FormatUint(r.Spec.Seed, 10)})
	files, err := page.Render()
	if err != nil {
		return structures, err
	}
	maps.Copy(files, structures)
	r.report = files
	return files, nil
}

// draw renders a report, unless there is to be none. Results are worth more than
// their figures, so a failure to draw only adds a warning.
func (s *session) draw(o *Overview, render func() (map[string][]byte, error)) map[string][]byte {
	if s.NoReport {
		return nil
	}
	files, err := render()
	if err != nil {
		o.Warnings = append(o.Warnings, fmt.Sprintf("The report could not be drawn: %s.", usage.WithFlags(err)))
	}
	return files
}

// reportRun describes the run at the head and the foot of a report.
func (s *session) reportRun(input string, o Overview) report.Run {
	return report.Run{
		Input: input, Command: shell.Join(s.Command.Words), Version: s.Command.Version,
		Facts:    []report.Fact{{Name: "Data", Value: o.Data}, {Name: "Columns", Value: o.Columns}},
		Warnings: o.Warnings, Notes: o.Notes, Threads: s.threads,
	}
}
