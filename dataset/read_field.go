package dataset

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/koopgrad/koopgrad/internal/format/raw"
	"github.com/koopgrad/koopgrad/internal/format/table"
	"github.com/koopgrad/koopgrad/internal/numeric/finite"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// A fieldReader reads frames that have a column for every cell of a grid.
type fieldReader struct {
	numeric
	grid      *Field // of all the cells
	named     bool   // the axes have names, by which the cells can be called
	frames    Frames
	runLength int
	stored    raw.Type // the narrowest that holds the values
	// times is nil, or the time of each frame by the clock.
	times []float64
	clock *clock
	// chosen says that [Options.Columns] has picked the variables.
	chosen bool

	census *census // nil until it is taken
	empty  []bool  // the cells to drop; nil if another file has settled that
}

// A census counts the values of each cell, over the frames that have any.
type census struct {
	frames int
	counts []int
	sums   []float64
}

// wantsField reports whether a plain array with so many values in a frame is a field.
func (l *loader) wantsField(cells int) bool {
	like := l.o.Like
	if like != nil && like.Field != nil {
		return cells == like.Field.size()
	}
	return l.o.Field && like == nil
}

func checkGrid(shape ...int) error {
	if fitsColumns(shape...) {
		return nil
	}
	return fmt.Errorf("the grid of %s cells is past the limit of %s; coarsen it, or cut out a region", raw.Layout{Shape: shape}.Dims(), phrase.Number(table.MaxColumns))
}

// openField finds the cells that hold data, if the file is the one to settle them.
func (l *loader) openField(r *fieldReader) (reader, error) {
	switch {
	case r.frames.Len() == 0 || r.frames.Dim() == 0:
		return nil, fmt.Errorf("%w: the field is empty", table.ErrNoRows)
	case l.o.Group != "" || l.o.Periodic != nil || l.o.Time != "" && l.o.Time != "none" && !r.chosen:
		return nil, usage.Errorf("{Group}, {Periodic} and {Time} COLUMN do not apply to a field")
	case l.o.Like != nil || l.schema.Columns != nil:
		return r, nil
	}
	if err := r.takeCensus(l); err != nil {
		return nil, err
	}
	least := 1
	if l.o.SkipMissing {
		least = max(ceilDiv(r.census.frames, 2), 1)
	}
	r.empty = make([]bool, r.frames.Dim())
	kept := 0
	for cell, count := range r.census.counts {
		r.empty[cell] = count < least
		if !r.empty[cell] {
			kept++
		}
	}
	if kept == 0 {
		return nil, errors.New("every cell of the field is missing, always or in most frames")
	}
	return r, nil
}

// each calls do with every frame, in which a declared fill value is NaN.
func (r *fieldReader) each(l *loader, do func(row int, cells []float64) error) error {
	const batchBytes, memoryShare = 32 << 20, 16
	dim, n := r.frames.Dim(), r.frames.Len()
	batch := max(int(min(batchBytes, l.o.Memory/memoryShare))/raw.Float64.Size/dim, 1)
	buffer := make([]float64, min(batch, n)*dim)
	for first := 0; first < n; first += batch {
		values := buffer[:min(batch, n-first)*dim]
		if err := r.frames.Read(values, first); err != nil {
			return err
		}
		l.fills.blank(values)
		for i := range len(values) / dim {
			if err := do(first+i, values[i*dim:(i+1)*dim]); err != nil {
				return err
			}
		}
		if err := l.ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

func (r *fieldReader) takeCensus(l *loader) error {
	if r.census != nil {
		return nil
	}
	c := &census{counts: make([]int, r.frames.Dim()), sums: make([]float64, r.frames.Dim())}
	r.census = c
	return r.each(l, func(_ int, cells []float64) error {
		some := false
		for cell, v := range cells {
			if finite.Is(v) {
				c.counts[cell]++
				c.sums[cell] += v
				some = true
			}
		}
		if some {
			c.frames++
		}
		return nil
	})
}

func (r *fieldReader) describe() layout {
	d := layout{width: r.frames.Dim(), frames: r.runLength, derived: true, grid: r.grid, empty: r.empty, ownClock: r.clock, chosen: r.chosen}
	if r.named {
		d.given = r.grid.cellNames()
	}
	return d
}

func (*fieldReader) sample(table.Field) []float64 { return []float64{0} }

// load converts the cells that are features, once.
func (r *fieldReader) load(l *loader, in *input, s *splitter) error {
	if s.weight >= 0 {
		return settingError(l.o.weightField(), ": the weights of a field must be in a file of their own")
	}
	f := s.file
	f.Rows = r.frames.Len()
	f.place = func(row, column int) string {
		if column < 0 {
			return fmt.Sprintf("frame %d (counting from 0)", row)
		}
		return fmt.Sprintf("frame %d (counting from 0), cell %q", row, in.header.names[column])
	}
	s.restartEvery(r.runLength)
	if s.clock != nil {
		s.side = &store{matrix: raw.RowMajor(bytes.NewReader(raw.Bytes(r.times)), raw.Float64, f.Rows, 1)}
	}
	if l.o.SkipMissing {
		if err := r.takeCensus(l); err != nil {
			return err
		}
	}
	buffer := l.destination(s)
	start := buffer.Len()
	w := bufio.NewWriterSize(buffer, writeBytes)
	if err := r.convert(l, s, &narrower{w: w, kind: r.stored}); err != nil {
		return err
	}
	if err := w.Flush(); err != nil {
		return err
	}
	f.values = &store{matrix: raw.RowMajor(buffer.Since(start), r.stored, f.Rows, len(s.features))}
	return l.findMissing(f, s.features)
}

// convert writes the features of each frame. If missing values are allowed, it
// fills the gaps of a frame that is mostly there.
func (r *fieldReader) convert(l *loader, s *splitter, w *narrower) error {
	features := make([]float64, len(s.features))
	var gaps []int
	filled := 0
	err := r.each(l, func(row int, cells []float64) error {
		gaps = gaps[:0]
		for k, cell := range s.features {
			features[k] = cells[cell]
			if !finite.Is(features[k]) {
				gaps = append(gaps, k)
			}
		}
		if len(gaps) > 0 && !l.o.SkipMissing {
			return at(s.place(row, s.features[gaps[0]]), usage.Advise("the value is missing; "+
				"{SkipMissing} fills such gaps with the cell's mean, and leaves out the frames and cells that are mostly missing"))
		}
		if 2*len(gaps) <= len(features) {
			for _, k := range gaps {
				features[k] = r.census.mean(s.features[k])
			}
			filled += len(gaps)
		}
		return w.write(features)
	})
	if filled > 0 {
		share := float64(filled) / float64(s.Rows) / float64(len(features))
		l.remarks.warn(s.Index, "filled %s (%.2g%% of the values) with the means of their cells, which adds noise and can shorten the timescales",
			phrase.Count(filled, "gap"), 100*share)
	}
	return err
}

// mean returns NaN for a cell that has no value.
func (c *census) mean(cell int) float64 {
	if c.counts[cell] == 0 {
		return math.NaN()
	}
	return c.sums[cell] / float64(c.counts[cell])
}

// noteField says what a grid has become.
func (l *loader) noteField(in *input) {
	f := l.schema.Field
	var names []string
	for _, v := range f.Variables {
		if v.Name != "" {
			names = append(names, v.Name)
		}
	}
	what := "a field"
	if names != nil {
		what = quotedList(names) + " as a field"
	}
	parts := []string{fmt.Sprintf("read %s of %s cells", what, raw.Layout{Shape: f.Shape()}.Dims())}
	if dropped := countTrue(in.empty); dropped > 0 && l.o.SkipMissing {
		parts = append(parts, "dropped "+phrase.Number(dropped)+" that are missing in most frames")
	} else if dropped > 0 {
		parts = append(parts, "dropped "+phrase.Number(dropped)+" that are always missing")
	}
	if f.Areas != nil {
		parts = append(parts, "cells are weighted by area")
	} else {
		parts = append(parts, "all cells weigh the same")
	}
	l.remarks.note(-1, "%s", strings.Join(parts, "; "))
}

func countTrue(flags []bool) (n int) {
	for _, set := range flags {
		if set {
			n++
		}
	}
	return n
}
