package dataset

import (
	"bufio"
	"errors"
	"fmt"
	"slices"

	"github.com/koopgrad/koopgrad/internal/format/raw"
	"github.com/koopgrad/koopgrad/internal/format/table"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
)

// The facts are what every rank learns of a file. Its fields are exported for gob.
type facts struct {
	Index, Rows   int
	Runs, Longest int // their number, and the frames in the longest
	Breaks        int
	Skipped       int   // missing frames in the reporting rank's share
	Missing       []int // their rows, if other ranks have shares too
	Dt            float64
	Unit          string
	Hint          string // on what may be wrong with the shape, with its settings marked
}

// A file is a source that has been read through and checked.
type file struct {
	facts
	name    string
	share   share
	runs    []sequence
	missing []int // sorted rows
	// place names a cell for a message.
	place func(row, column int) string

	values  *store // nil for a molecular trajectory
	settled bool   // the values are already where they are to stay
	handle  *handle
	atoms   []int // the features of a molecular trajectory

	weights     *store
	firstWeight int // the row of weights that goes with row 0
}

// load reads a rank's share of an input, or all of it if the format demands that.
func (l *loader) load(in *input, own share) (*file, error) {
	defer in.handle.rest()
	s, err := l.selection(in)
	if err != nil {
		return nil, err
	}
	if !l.sequential {
		s.group = -1
	}
	f := &file{facts: facts{Index: in.index}, name: in.name, share: own, handle: in.handle}
	defer func() { f.place = nil }() // it holds on to the reader and its buffers
	split := splitter{file: f, selection: s, skipMissing: l.o.SkipMissing}
	switch {
	case in.atoms:
		err = l.countFrames(f, &split)
	case in.table != nil:
		err = l.loadTable(f, in, &split)
	default:
		err = l.loadMatrix(f, in, &split)
	}
	if err == nil && f.weights != nil {
		err = l.checkWeights(f, s.weight)
	}
	if err != nil {
		return nil, err
	}
	if !l.sequential {
		split.restarts = nil
	}
	d, err := split.split()
	if err != nil {
		return nil, err
	}
	f.runs, f.Runs = d.runs, len(d.runs)
	for _, r := range d.runs {
		f.Longest = max(f.Longest, r.n)
	}
	f.missing = union(f.missing, d.missing)
	from, to := own.of(f.Rows)
	mine := slices.DeleteFunc(slices.Clone(f.missing), func(row int) bool { return row < from || row >= to })
	if f.Skipped = len(mine); !own.whole() {
		f.Missing = mine
	}
	if l.o.Like != nil {
		return f, nil
	}
	l.questionShape(f, in, s)
	if !l.sequential {
		return f, nil
	}
	return f, l.describe(f, in, s, d)
}

func union(a, b []int) []int {
	all := slices.Concat(a, b)
	slices.Sort(all)
	return slices.Compact(all)
}

// sideFields lists the columns that are read beside the features: the clock's,
// the group and the weight.
func (s selection) sideFields() (fields []table.Field) {
	if s.clock != nil {
		for _, p := range s.clock.parts {
			fields = append(fields, p.Field)
		}
	}
	if s.group >= 0 {
		fields = append(fields, table.Field{Column: s.group, As: table.Label})
	}
	if s.weight >= 0 {
		fields = append(fields, table.Field{Column: s.weight})
	}
	return fields
}

// attach gives the file and the splitter their side columns, in the order of sideFields.
func (s *splitter) attach(m raw.Matrix, columns []int) {
	if s.weight >= 0 {
		last := len(columns) - 1
		s.weights, columns = newStore(m.Column(columns[last]), []int{0}), columns[:last]
	}
	if len(columns) > 0 {
		s.side = newStore(m, columns)
	}
}

// loadTable converts text to numbers, once. They go straight to where they stay
// if all of them are wanted, in the order of the file.
func (l *loader) loadTable(f *file, in *input, s *splitter) error {
	t, dim := in.table, len(s.features)
	fields := make([]table.Field, dim)
	for k, j := range s.features {
		fields[k] = in.featureField(j)
	}
	fields = append(fields, s.sideFields()...)
	buffer := l.aside
	if f.settled = l.o.Stride == 1 && f.share.whole() && s.group < 0; f.settled {
		buffer = l.kept
	}
	start, sideStart := buffer.Len(), l.side.Len()
	values, side := bufio.NewWriterSize(buffer, 1<<16), bufio.NewWriterSize(l.side, 1<<16)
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
	s.attach(raw.RowMajor(l.side.Since(sideStart), raw.Float64, f.Rows, len(fields)-dim), indices(len(fields)-dim))
	for _, note := range t.Notes {
		l.remarks.note(f.Index, "%s", note)
	}
	for _, warning := range t.Warnings {
		l.remarks.warn(f.Index, "%s", warning)
	}
	if len(s.restarts) > 0 && l.sequential && l.o.Like == nil {
		l.remarks.note(f.Index, "the table starts anew at %s, as after a restart; no pair crosses a break", phrase.Count(len(s.restarts), "place"))
	}
	return err
}

func (l *loader) loadMatrix(f *file, in *input, s *splitter) error {
	m := in.matrix
	f.Rows, f.values, f.settled = m.Rows, newStore(m, s.features), in.inMemory && m.WholeRows()
	f.place = in.cell
	for row := m.Block; row < m.Rows; row += m.Block {
		s.restarts = append(s.restarts, row)
	}
	var columns []int
	for _, field := range s.sideFields() {
		columns = append(columns, field.Column)
	}
	s.attach(m, columns)
	return l.findMissing(f, s.features)
}

// cell names an element of a matrix as NumPy indexes it.
func (in *input) cell(row, column int) string {
	var where string
	if m := in.matrix; m.Block < m.Rows {
		where, row = fmt.Sprintf("trajectory %d, ", row/m.Block), row%m.Block
	}
	if in.transposed {
		row, column = column, row
	}
	return fmt.Sprintf("%srow %d, column %d (counting from 0)", where, row, column)
}

// batch returns how many rows of a store to read at a time. Data that is stored
// by column needs many, since each column takes a read of its own.
func (l *loader) batch(s *store) int {
	rows := max(1, 1<<15/s.dim())
	if !s.matrix.WholeRows() {
		rows = max(rows, min(1024, int(l.o.Memory/32/8)/s.dim()))
	}
	return rows
}
