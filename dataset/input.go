package dataset

import (
	"fmt"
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

// An input is an open source whose columns are settled and whose rows are unread.
type input struct {
	reader
	layout
	name       string
	index      int
	header     *header
	named      bool
	transposed bool
	handle     *handle // nil if there is no file to close
}

// open opens a source and settles its orientation and its names.
func (l *loader) open(index int, s source) (in *input, err error) {
	in = &input{name: s.name, index: index}
	if s.matrix != nil {
		in.reader, err = l.openMatrix(in, *s.matrix)
	} else {
		in.reader, err = l.openPath(in)
	}
	if err != nil {
		return nil, err
	}
	if err := l.orient(in); err != nil {
		return nil, err
	}
	if err := l.nameColumns(in); err != nil {
		return nil, err
	}
	r, can := in.reader.(reshaper)
	if !can {
		return in, nil
	}
	frames, err := r.reshape(l, in)
	if frames == nil || err != nil {
		return in, err
	}
	in.reader = frames
	return in, l.nameColumns(in)
}

// nameColumns takes the layout from the reader, and makes a header of it.
func (l *loader) nameColumns(in *input) error {
	in.layout = in.describe()
	switch {
	case in.width == 0:
		return fmt.Errorf("%w: the array is empty", table.ErrNoRows)
	case in.width > table.MaxColumns && !in.derived:
		return usage.Advise("%d columns are more than the limit of %d; check {Transpose}", in.width, table.MaxColumns)
	}
	if like := l.o.Like; like != nil && in.former != nil && slices.ContainsFunc(like.Columns, func(name string) bool { return !slices.Contains(in.given, name) }) {
		in.given = in.former
	}
	if in.given == nil && l.o.Names != nil {
		if len(l.o.Names) != in.width {
			return settingError("Names", " has %s for %s", phrase.Count(len(l.o.Names), "name"), phrase.Count(in.width, "column"))
		}
		in.given = l.o.Names
	}
	in.named, in.header = in.given != nil, newHeader(in.given, in.width)
	return nil
}

// orient transposes the input if that is asked for, or if a model's data was.
func (l *loader) orient(in *input) (err error) {
	t, can := in.reader.(transposer)
	if !can {
		return nil
	}
	like := l.o.Like
	in.transposed = l.o.Transpose || like != nil && like.Transposed && !t.fitsOnlyUpright(like)
	if in.transposed {
		in.reader, err = t.transpose(l)
	}
	return err
}

// isBlank reports whether a column has neither a name nor values, or is a cell
// with no data.
func (in *input) isBlank(j int) bool {
	if in.empty != nil {
		return in.empty[j]
	}
	return in.kind(j) == table.Missing && in.named && (in.given[j] == "" || strings.HasPrefix(in.given[j], "Unnamed: "))
}
