package dataset

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/koopgrad/koopgrad/internal/format/mat"
	"github.com/koopgrad/koopgrad/internal/format/npy"
	"github.com/koopgrad/koopgrad/internal/format/raw"
	"github.com/koopgrad/koopgrad/internal/format/table"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

const zipMagic = "PK\x03\x04"

// More columns than there are coordinates are no position in space.
const coordinates = 3

// sampleRows of an array are looked at to judge its columns.
const sampleRows = 100

// An arrayReader reads a matrix, or a stack of them, in a file or in memory.
type arrayReader struct {
	numeric
	matrix     raw.Matrix
	names      []string
	inMemory   bool
	transposed bool

	// The rest is for a matrix that was made from a file of another kind.
	periods []float64
	clock   *clock // nil, or the one that a column holds
	hasGaps bool   // frames may be missing by design
}

// isArrayFile recognises NumPy's files and MATLAB's.
func isArrayFile(p *probe) bool {
	return p.startsWith(npy.Magic) || p.startsWith(zipMagic) || mat.Is(p.start)
}

func (l *loader) openArray(p *probe) (reader, error) {
	contents, err := l.contents(p)
	if err != nil {
		return nil, err
	}
	a, err := findArray(contents, p.start, p.name)
	if err != nil {
		return nil, err
	}
	return l.readArray(p, a)
}

// readArray reads an array as a matrix, a stack of them, or a field.
func (l *loader) readArray(p *probe, a raw.Array) (_ reader, err error) {
	numbers := a.Stored
	if numbers == nil {
		if numbers, err = l.setAside(a.Unpack); err != nil {
			return nil, err
		}
	}
	if _, grid := l.gridOf(a.Shape); l.wantsField(product(grid)) {
		return l.arrayAsField(p.input, a.Layout, numbers)
	}
	m, err := a.Matrix(numbers)
	if err != nil {
		return nil, usage.Advise("%w, or give {Field} if it is time × grid", err)
	}
	if len(a.Shape) == 3 && l.sequential && l.o.Like == nil {
		l.questionStack(p.index, a.Layout, m)
	}
	return &arrayReader{matrix: m}, nil
}

// openMatrix opens a matrix in memory.
func (l *loader) openMatrix(in *input, m raw.Matrix) (reader, error) {
	turned := m
	if l.timeComesLast() {
		turned = m.T()
	}
	if l.wantsField(turned.Cols) {
		return l.matrixAsField(in, matrixFrames{Matrix: turned}, []int{turned.Cols})
	}
	return &arrayReader{matrix: m, inMemory: true}, nil
}

// findArray returns the named array of a file, or its only one.
func findArray(r *io.SectionReader, start []byte, name string) (raw.Array, error) {
	list := mat.List
	switch {
	case bytes.HasPrefix(start, []byte(npy.Magic)) && name != "":
		return raw.Array{}, usage.Errorf("a .npy file holds one array, which has no name")
	case bytes.HasPrefix(start, []byte(npy.Magic)):
		return npy.Open(r, r.Size())
	case bytes.HasPrefix(start, []byte(zipMagic)):
		list = npy.List
	}
	arrays, err := list(r, r.Size())
	if err != nil {
		return raw.Array{}, err
	}
	if len(arrays) == 0 {
		return raw.Array{}, errors.New("the file holds no array; save a spreadsheet as CSV, and unpack any other archive")
	}
	names := make([]string, len(arrays))
	var candidates []raw.Array
	for i, a := range arrays {
		names[i] = a.Name
		scalar := !slices.ContainsFunc(a.Shape, func(n int) bool { return n > 1 })
		if a.Name == name || name == "" && (len(arrays) == 1 || a.Err == nil && !scalar) {
			candidates = append(candidates, a)
		}
	}
	switch {
	case name != "" && !slices.Contains(names, name):
		return raw.Array{}, usage.Errorf("there is no array %q; the file holds %s", name, quotedList(names))
	case len(candidates) != 1:
		return raw.Array{}, fmt.Errorf("the file holds the arrays %s; choose one with FILE:NAME", quotedList(names))
	case candidates[0].Err != nil:
		return raw.Array{}, fmt.Errorf("cannot read %q: %w", candidates[0].Name, candidates[0].Err)
	}
	return candidates[0], nil
}

func (a *arrayReader) describe() layout {
	if a.matrix.Rows == 0 {
		return layout{}
	}
	return layout{width: a.matrix.Cols, given: a.names, frames: a.matrix.Block, periods: a.periods, ownClock: a.clock}
}

func (a *arrayReader) sample(f table.Field) []float64 {
	values := make([]float64, min(max(a.matrix.Block, 1), sampleRows))
	if a.matrix.Column(f.Column).Read(values, 0, 1) != nil {
		clear(values) // the error comes up again when the rows are read
	}
	return values
}

func (a *arrayReader) load(l *loader, _ *input, s *splitter) error {
	m, f := a.matrix, s.file
	f.Rows, f.values, f.settled = m.Rows, newStore(m, s.features), a.inMemory && m.WholeRows()
	f.place = a.cell
	f.skipMissing = f.skipMissing || a.hasGaps
	s.restartEvery(m.Block)
	var columns []int
	for _, field := range s.sideFields() {
		columns = append(columns, field.Column)
	}
	s.attach(m, columns)
	err := l.findMissing(f, s.features)
	if errors.Is(err, errMissing) && a.names == nil && m.Cols > coordinates && l.o.Like == nil {
		return usage.Advise("%w; if the array is time × grid, {Field} drops the cells that are always missing", err)
	}
	return err
}

// cell names an element as NumPy indexes it.
func (a *arrayReader) cell(row, column int) string {
	var where string
	if m := a.matrix; m.Block < m.Rows {
		where, row = fmt.Sprintf("trajectory %d, ", row/m.Block), row%m.Block
	}
	if a.clock != nil {
		return fmt.Sprintf("%sframe %d (counting from 0), column %q", where, row, a.names[column])
	}
	if a.transposed {
		row, column = column, row
	}
	return fmt.Sprintf("%srow %d, column %d (counting from 0)", where, row, column)
}

func (a *arrayReader) fitsOnlyUpright(like *Schema) bool {
	return a.matrix.Cols == like.width() && a.matrix.Block != a.matrix.Cols
}

func (a *arrayReader) transpose(l *loader) (reader, error) {
	turned := *a
	turned.transposed = true
	// A vector is one feature either way, unless a model takes it for one frame.
	if a.matrix.Cols > 1 || l.o.Like != nil && l.o.Like.width() > 1 {
		turned.matrix = a.matrix.T()
	}
	return &turned, nil
}

// holdsWeights allows any shape that has a weight for each frame.
func (a *arrayReader) holdsWeights(columns, frames int) bool {
	return columns == 1 || a.matrix.Rows == 1 || a.matrix.Rows*columns == frames
}

func (a *arrayReader) scan(l *loader, columns []int, do func([]float64, func(int) string) error) error {
	s, dim := newStore(a.matrix, columns), len(columns)
	return s.each(stretch{0, 1, a.matrix.Rows}, l.batch(s), func(values []float64, first int) error {
		return do(values, func(i int) string { return a.cell(first+i/dim, columns[i%dim]) })
	})
}
