package dataset

import (
	"bufio"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/koopgrad/koopgrad/internal/format/raw"
	"github.com/koopgrad/koopgrad/internal/format/table"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// A source is a path, or a matrix in memory with a name for messages.
type source struct {
	name   string
	matrix *raw.Matrix
}

// An input is an open source whose columns are known and whose rows are unread.
// It is a table, a molecular trajectory, or else a matrix.
type input struct {
	name   string
	index  int
	width  int
	named  bool
	given  []string // the names as the source has them
	header *header
	// periods is nil, or the period that the source declares for each column.
	periods    []float64
	transposed bool

	table    *table.Reader
	atoms    bool
	matrix   raw.Matrix
	inMemory bool
	handle   *handle // nil if there is no file to close
}

// open opens a source and settles its orientation and its names.
func (l *loader) open(index int, s source) (in *input, err error) {
	in = &input{name: s.name, index: index}
	if s.matrix != nil {
		in.matrix, in.inMemory = *s.matrix, true
	} else if err := l.openPath(in); err != nil {
		return nil, err
	}
	if err := l.orient(in); err != nil {
		return nil, err
	}
	if in.given == nil && l.o.Names != nil {
		if len(l.o.Names) != in.width {
			return nil, usage.Errorf("%s for %s", phrase.Count(len(l.o.Names), "name"), phrase.Count(in.width, "column"))
		}
		in.given = l.o.Names
	}
	in.named, in.header = in.given != nil, newHeader(in.given, in.width)
	return in, nil
}

// orient transposes the input if that is asked for, and sets its width.
func (l *loader) orient(in *input) error {
	if in.atoms {
		return nil
	}
	if in.width = in.matrix.Cols; in.table != nil {
		in.width, in.given, in.periods = in.table.Width, in.table.Names, in.table.Periods
	}
	like := l.o.Like
	in.transposed = l.o.Transpose || like != nil && like.Transposed && !in.fitsOnlyUpright(like)
	if in.transposed && in.table != nil {
		if err := l.tableToMatrix(in); err != nil {
			return err
		}
	}
	// A vector is one feature either way, unless a model takes it for one frame.
	if in.transposed && (in.matrix.Cols > 1 || like != nil && like.width() > 1) {
		in.matrix = in.matrix.T()
	}
	if in.table != nil {
		return nil
	}
	switch in.width = in.matrix.Cols; {
	case in.width == 0 || in.matrix.Rows == 0:
		return fmt.Errorf("%w: the array is empty", table.ErrNoRows)
	case in.width > table.MaxColumns:
		return usage.Advise("%d columns are more than the limit of %d; check {Transpose}", in.width, table.MaxColumns)
	}
	return nil
}

// fitsOnlyUpright reports whether the input has a model's columns as it stands,
// and would not have them transposed.
func (in *input) fitsOnlyUpright(like *Schema) bool {
	if in.table == nil {
		return in.width == like.width() && in.matrix.Block != in.width
	}
	if like.Named && slices.Contains(in.given, like.Columns[0]) {
		return true
	}
	return in.width == like.width() && len(in.sample(table.Field{})) > in.width
}

// tableToMatrix reads a table whose rows are features. Text in its first column
// names them.
func (l *loader) tableToMatrix(in *input) error {
	t, first := in.table, 0
	labelled := t.Width > 1 && t.Kind(0) == table.Text
	if labelled || t.Width > 1 && t.Names != nil && t.Names[0] == "" {
		first = 1
	}
	fields := make([]table.Field, t.Width)
	for j := range fields {
		if fields[j].Column = j; j < first {
			fields[j].As = table.Label
		}
	}
	start, rows := l.aside.Len(), 0
	w := bufio.NewWriterSize(l.aside, 1<<16)
	var names []string
	err := t.Read(fields, func(row *table.Row) error {
		if rows++; labelled && !math.IsNaN(row.Values[0]) {
			names = append(names, t.Labels[int(row.Values[0])])
		} else if labelled {
			names = append(names, "")
		}
		_, err := w.Write(raw.Bytes(row.Values[first:]))
		return errors.Join(err, l.ctx.Err())
	})
	if err == nil {
		err = w.Flush()
	}
	in.table, in.given, in.periods = nil, names, nil
	in.matrix = raw.RowMajor(l.aside.Since(start), raw.Float64, rows, t.Width-first)
	return err
}

func (in *input) commented() bool { return in.table != nil && in.table.Commented }

func (in *input) kind(j int) table.Kind {
	if in.table == nil {
		return table.Numbers
	}
	return in.table.Kind(j)
}

// isBlank reports whether a column has neither a name nor values.
func (in *input) isBlank(j int) bool {
	return in.kind(j) == table.Missing && in.named && (in.given[j] == "" || strings.HasPrefix(in.given[j], "Unnamed: "))
}

// sample returns the first values of a field, of which there is at least one.
func (in *input) sample(f table.Field) []float64 {
	if in.table != nil {
		if values := in.table.Sample(f); len(values) > 0 {
			return values
		}
		return []float64{math.NaN()}
	}
	values := make([]float64, min(max(in.matrix.Block, 1), 100))
	if !in.atoms && in.matrix.Column(f.Column).Read(values, 0, 1) != nil {
		clear(values) // the error comes up again when the rows are read
	}
	return values
}

// featureField returns the reading of a feature. Dates are chosen rarely, and
// are then read in the order that suits the first rows best.
func (in *input) featureField(j int) table.Field {
	f := table.Field{Column: j}
	if in.kind(j) == table.Dates {
		dayFirst, monthFirst := table.Field{Column: j, As: table.DayFirst}, table.Field{Column: j, As: table.MonthFirst}
		a, b := in.sample(dayFirst), in.sample(monthFirst)
		if f = dayFirst; !slices.ContainsFunc(b, math.IsNaN) && jumps(b) < jumps(a) {
			f = monthFirst
		}
	}
	return f
}
