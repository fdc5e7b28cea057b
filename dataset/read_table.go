package dataset

import (
	"bufio"
	"context"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/koopgrad/koopgrad/internal/format/raw"
	"github.com/koopgrad/koopgrad/internal/format/table"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// A tableReader reads a table of text.
type tableReader struct{ *table.Reader }

func (l *loader) openTable(p *probe) (reader, error) {
	if p.name != "" {
		return nil, usage.Errorf("only NetCDF, .npz and .mat files hold named arrays; choose the columns of a table with {Columns}")
	}
	t, err := table.Open(cancellable{l.ctx, p.stream, nil}, l.o.table())
	if err != nil {
		return nil, explainNoTable(p.path, err)
	}
	return tableReader{t}, nil
}

// explainNoTable rewords the error for a file that was never meant to be a table.
func explainNoTable(path string, err error) error {
	lower := strings.ToLower(path)
	switch {
	case errors.Is(err, context.Canceled):
	case strings.HasSuffix(lower, ".npy"), strings.HasSuffix(lower, ".npz"):
		return errors.New("the file is not a NumPy file, or its start is damaged or missing")
	case strings.HasSuffix(lower, ".mat") && errors.Is(err, table.ErrBinary):
		return errors.New("the file is not a MAT file of version 5 to 7; in MATLAB, save it again with save('data.mat', 'X', '-v7')")
	case errors.Is(err, table.ErrBinary):
		return usage.Advise("%w, nor any of .npy, .npz, .mat, .dcd and .xtc; if it is text, give {Encoding}", err)
	}
	return err
}

func (o Options) table() table.Options {
	return table.Options{Delimiter: o.Delimiter, Decimal: o.Decimal, Header: o.Header, Encoding: o.Encoding}
}

func (t tableReader) describe() layout {
	return layout{width: t.Width, given: t.Names, former: t.FormerNames, commented: t.Commented, periods: t.Periods, text: true}
}

func (t tableReader) kind(column int) table.Kind { return t.Kind(column) }
func (t tableReader) isWords(column int) bool    { return t.IsWords(column) }

func (t tableReader) sample(f table.Field) []float64 {
	if values := t.Sample(f); len(values) > 0 {
		return values
	}
	return []float64{math.NaN()}
}

// featureField returns the reading of a feature. Dates are chosen rarely, and
// are then read in the order that suits the first rows best.
func (t tableReader) featureField(j int) table.Field {
	if t.Kind(j) != table.Dates {
		return table.Field{Column: j}
	}
	dayFirst, monthFirst := table.Field{Column: j, As: table.DayFirst}, table.Field{Column: j, As: table.MonthFirst}
	other := t.sample(monthFirst)
	if !slices.ContainsFunc(other, math.IsNaN) && jumps(other) < jumps(t.sample(dayFirst)) {
		return monthFirst
	}
	return dayFirst
}

// load converts text to numbers, once. They go straight to where they stay if
// all of them are wanted, in the order of the file.
func (t tableReader) load(l *loader, _ *input, s *splitter) error {
	f, dim := s.file, len(s.features)
	fields := make([]table.Field, dim)
	for k, j := range s.features {
		fields[k] = t.featureField(j)
	}
	fields = append(fields, s.sideFields()...)
	buffer := l.destination(s)
	start, sideStart := buffer.Len(), l.side.Len()
	values, side := bufio.NewWriterSize(buffer, writeBytes), bufio.NewWriterSize(l.side, writeBytes)
	var lines sequence
	seen := newSurvey(dim, l.fills)
	// Colvars repeats its header within a run, and then only the time shows a break.
	relabels := t.Commented && s.clock != nil
	f.place = func(row, column int) string { return t.Place(lines.at(row), row, column) }
	err := t.Read(fields, func(row *table.Row) error {
		lines.add(stretch{row.Line, 1, 1})
		if row.Restart && row.Index > 0 && !relabels {
			s.restarts = append(s.restarts, row.Index)
		}
		if k := seen.check(row.Values[:dim], row.Index); k >= 0 {
			if !l.o.SkipMissing {
				return refuseMissing(f.place(row.Index, s.features[k]), row.Values[k], "empty or NaN")
			}
			f.missing = append(f.missing, row.Index)
		}
		if _, err := values.Write(raw.Bytes(row.Values[:dim])); err != nil {
			return err
		}
		_, err := side.Write(raw.Bytes(row.Values[dim:]))
		return err
	})
	if err == nil {
		err = errors.Join(values.Flush(), side.Flush())
	}
	f.Rows = lines.n
	if f.share.from == 0 { // every rank with a share has read all the rows
		l.keepSurvey(seen, f, s.features)
	}
	f.values = &store{matrix: raw.RowMajor(buffer.Since(start), raw.Float64, f.Rows, dim)}
	sideWidth := len(fields) - dim
	s.attach(raw.RowMajor(l.side.Since(sideStart), raw.Float64, f.Rows, sideWidth), indices(sideWidth))
	t.remark(l, s)
	return err
}

// remark passes on what was noticed while the rows were read.
func (t tableReader) remark(l *loader, s *splitter) {
	for _, note := range t.Notes {
		l.remarks.note(s.Index, "%s", note)
	}
	for _, warning := range t.Warnings {
		l.remarks.warn(s.Index, "%s", warning)
	}
	if !l.sequential || l.o.Like != nil {
		return
	}
	if len(s.restarts) > 0 {
		l.remarks.note(s.Index, "the table starts anew at %s, as after a restart; no pair crosses a break", phrase.Count(len(s.restarts), "place"))
	}
	if t.Sets > 0 {
		l.remarks.warn(s.Index, `read the %d sets that "&" separates as runs of the same columns; `+
			"if they are different quantities, such as projections on several eigenvectors, put them side by side", t.Sets+1)
	}
	if t.Hollow > 0 && s.clock == nil {
		l.remarks.warn(s.Index, "skipped rows with only empty cells, such as line %d; if they stand for missing frames, write NaN in them", t.Hollow)
	}
}

func (t tableReader) fitsOnlyUpright(like *Schema) bool {
	if like.Named && slices.Contains(t.Names, like.Columns[0]) {
		return true
	}
	return t.Width == like.width() && len(t.sample(table.Field{})) > t.Width
}

// transpose reads a table whose rows are features. Text in its first column
// names them.
func (t tableReader) transpose(l *loader) (reader, error) {
	fields := make([]table.Field, t.Width)
	for j := range fields {
		fields[j].Column = j
	}
	labelled := t.Width > 1 && t.Kind(0) == table.Text
	indexed := t.Width > 1 && t.Names != nil && t.Names[0] == ""
	first := 0 // the first column of numbers
	if labelled || indexed {
		first, fields[0].As = 1, table.Label
	}
	var names []string
	rows := l.newRowWriter(t.Width - first)
	err := t.Read(fields, func(row *table.Row) error {
		if labelled {
			names = append(names, t.labelText(row.Values[0]))
		}
		return rows.add(row.Values[first:]...)
	})
	if err != nil {
		return nil, err
	}
	m, err := rows.matrix()
	if err != nil {
		return nil, err
	}
	return (&arrayReader{matrix: m, names: names}).transpose(l)
}

// labelText returns the text behind the value of a [table.Label].
func (t tableReader) labelText(label float64) string {
	if math.IsNaN(label) {
		return ""
	}
	return t.Labels[int(label)]
}

func (tableReader) holdsWeights(columns, _ int) bool { return columns == 1 }

func (t tableReader) scan(_ *loader, columns []int, do func([]float64, func(int) string) error) error {
	fields := make([]table.Field, len(columns))
	for k, j := range columns {
		fields[k].Column = j
	}
	return t.Read(fields, func(row *table.Row) error {
		return do(row.Values, func(i int) string { return t.Place(row.Line, row.Index, columns[i]) })
	})
}
