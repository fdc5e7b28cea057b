package study

import (
	"context"
	"io"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/internal/format/npy"
	"github.com/koopgrad/koopgrad/internal/report"
	"github.com/koopgrad/koopgrad/study/internal/outdir"
)

// findPatterns sets the patterns of a field. With delays they are those of a
// state's newest frame.
func (r *Result) findPatterns(ctx context.Context) error {
	field := r.Model.Schema.Field
	if field == nil {
		return nil
	}
	all, err := analysis.Patterns(ctx, r.Model, r.input.pairs)
	if err == nil {
		r.Patterns = mat.DenseCopyOf(all.Slice(0, len(r.Model.Values), 0, len(field.Cells)))
	}
	return err
}

// stagePatterns writes them as outputs × grid.
func (r *Result) stagePatterns(dir *outdir.Dir) error {
	p := r.reportPatterns()
	if p == nil {
		return nil
	}
	array := npy.Array{Shape: append([]int{len(p.Values)}, p.Field.Shape()...)}
	for _, pattern := range p.Values {
		array.Data = append(array.Data, p.Field.Spread(pattern)...)
	}
	return dir.Stage("patterns.npy", func(w io.Writer) error { return npy.Write(w, array) })
}

func (r *Result) reportPatterns() *report.Patterns {
	if r.Patterns == nil {
		return nil
	}
	p := &report.Patterns{Field: r.Model.Schema.Field}
	for k := range r.Model.Values {
		p.Values = append(p.Values, r.Patterns.RawRowView(k))
	}
	return p
}
