package rows

import (
	"context"
	"encoding/binary"
	"encoding/csv"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/internal/format/npy"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// Format is a kind of file for a table of numbers.
type Format string

// The formats, by their extensions. A skipped row holds NaN in both.
const (
	NPY Format = ".npy"
	CSV Format = ".csv"
)

// FormatOf chooses a format by a path's extension.
func FormatOf(path string) (Format, error) {
	if f := Format(strings.ToLower(filepath.Ext(path))); f == NPY || f == CSV {
		return f, nil
	}
	return "", usage.Errorf("{Out} %q must end in .npy or .csv", path)
}

// A Source hands its results to emit in order, in pieces, one for each frame of
// a layout. The number that goes with a piece is that of its first frame.
type Source[T any] func(emit func(first int, piece T) error) error

// Values returns the source of the layout's own frames.
func (l *Layout) Values(ctx context.Context) Source[*mat.Dense] {
	return func(emit func(int, *mat.Dense) error) error {
		step := max(1, 1<<17/l.Dim())
		buffer := make([]float64, step*l.Dim())
		for first := 0; first < l.length; first += step {
			if err := ctx.Err(); err != nil {
				return err
			}
			n := min(step, l.length-first)
			if err := l.Read(buffer[:n*l.Dim()], first); err != nil {
				return err
			}
			if err := emit(first, mat.NewDense(n, l.Dim(), buffer[:n*l.Dim()])); err != nil {
				return err
			}
		}
		return nil
	}
}

// WriteTable writes a table with the named columns.
func (l *Layout) WriteTable(w io.Writer, format Format, names []string, source Source[*mat.Dense]) error {
	encode, err := appendBinary, error(nil)
	if format == CSV {
		encode, err = appendText, writeNames(w, names)
	} else {
		err = npy.WriteHeader(w, l.rows, len(names))
	}
	if err != nil {
		return err
	}
	out := rowWriter{w: w, cursor: cursor{layout: l}, missing: encode(nil, slices.Repeat([]float64{math.NaN()}, len(names)))}
	var line []byte
	err = source(func(_ int, piece *mat.Dense) error {
		for i := range piece.RawMatrix().Rows {
			line = encode(line[:0], piece.RawRowView(i))
			out.next(line)
		}
		return out.err
	})
	return out.finish(err)
}

// WriteLabels writes a one-dimensional .npy file of integers, with −1 for a
// skipped row.
func (l *Layout) WriteLabels(w io.Writer, source Source[[]int]) error {
	if err := npy.WriteIntHeader(w, l.rows); err != nil {
		return err
	}
	out := rowWriter{w: w, cursor: cursor{layout: l}, missing: binary.LittleEndian.AppendUint64(nil, math.MaxUint64)}
	var line []byte
	err := source(func(_ int, labels []int) error {
		for _, label := range labels {
			line = binary.LittleEndian.AppendUint64(line[:0], uint64(label))
			out.next(line)
		}
		return out.err
	})
	return out.finish(err)
}

// A rowWriter writes each frame's row in its place, and keeps the first error.
type rowWriter struct {
	w       io.Writer
	cursor  cursor
	missing []byte
	err     error
}

func (r *rowWriter) next(row []byte) {
	for range r.cursor.advance() {
		r.write(r.missing)
	}
	r.write(row)
}

func (r *rowWriter) write(row []byte) {
	if r.err == nil {
		_, r.err = r.w.Write(row)
	}
}

// finish writes the skipped rows at the end, unless the source failed.
func (r *rowWriter) finish(err error) error {
	if err != nil {
		return err
	}
	r.next(nil)
	return r.err
}

func appendBinary(line []byte, row []float64) []byte {
	for _, v := range row {
		line = binary.LittleEndian.AppendUint64(line, math.Float64bits(v))
	}
	return line
}

// appendText gives the fewest digits that read back as the same numbers.
func appendText(line []byte, row []float64) []byte {
	for _, v := range row {
		line = append(strconv.AppendFloat(line, v, 'g', -1, 64), ',')
	}
	line[len(line)-1] = '\n'
	return line
}

func writeNames(w io.Writer, names []string) error {
	return csv.NewWriter(w).WriteAll([][]string{phrase.Each(names, phrase.Cell)})
}
