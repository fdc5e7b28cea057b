// Package rows streams results into files that have a row for each frame of the
// input, in the input's order.
package rows

import (
	"cmp"
	"slices"

	"github.com/koopgrad/koopgrad/dataset"
)

// A Layout is a set of frames in the order of the rows that they came from.
// Rows that were skipped have no frame. It implements [dataset.Frames].
type Layout struct {
	frames    dataset.Frames
	length    int
	order     []int // the frames, sorted by position; nil if they are in order
	positions []int // the row of each frame; nil if frame i is row i
	rows      int
}

// Arrange puts frame i at positions[i] of so many rows. Without positions, frame
// i is row i. Any further frames are left out.
func Arrange(frames dataset.Frames, positions []int, rows int) *Layout {
	if positions == nil {
		return &Layout{frames: frames, length: rows, rows: rows}
	}
	l := &Layout{frames: frames, length: len(positions), positions: positions, rows: rows}
	if !slices.IsSorted(positions) {
		l.order = make([]int, l.length)
		for i := range l.order {
			l.order[i] = i
		}
		slices.SortFunc(l.order, func(i, j int) int { return cmp.Compare(positions[i], positions[j]) })
	}
	return l
}

// Len returns the number of frames.
func (l *Layout) Len() int { return l.length }

// Rows returns the number of rows, which counts the skipped ones.
func (l *Layout) Rows() int { return l.rows }

// Dim returns the number of columns.
func (l *Layout) Dim() int { return l.frames.Dim() }

// Read fills dst with frames, from the first.
func (l *Layout) Read(dst []float64, first int) error {
	if l.order == nil {
		return l.frames.Read(dst, first)
	}
	for row := range slices.Chunk(dst, l.Dim()) {
		if err := l.frames.Read(row, l.order[first]); err != nil {
			return err
		}
		first++
	}
	return nil
}

// A cursor walks down the rows of a layout.
type cursor struct {
	layout     *Layout
	frame, row int
}

// advance moves on to the next frame, or to the end if there is none, and
// returns the number of skipped rows on the way.
func (c *cursor) advance() (skipped int) {
	l, row := c.layout, c.frame
	switch {
	case c.frame >= l.length:
		row = l.rows
	case l.order != nil:
		row = l.positions[l.order[c.frame]]
	case l.positions != nil:
		row = l.positions[c.frame]
	}
	skipped = row - c.row
	c.frame, c.row = c.frame+1, row+1
	return skipped
}
