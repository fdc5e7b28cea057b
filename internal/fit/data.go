package fit

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"sync"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/graph"
	"github.com/koopgrad/koopgrad/internal/numeric/finite"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/layers"
	"github.com/koopgrad/koopgrad/model"
)

// Data is the pairs of a fit as a network sees them.
type Data struct {
	*dataset.Pairs
	// Inputs feed the network. Standard are the standardised ones, which they equal
	// unless the network reads raw inputs.
	Inputs, Standard *Inputs
	// Narrow are what the linear model reads: Standard, or a sketch of them if they are wide.
	Narrow *Inputs

	standardised bool
	retained     float64 // the share of a field's variance that its components keep, or else 1
	summary      *summary
	log          *Log
}

func newData(ctx context.Context, pairs *dataset.Pairs, standardised bool, threads int, log *Log) (d *Data, err error) {
	d = &Data{Pairs: pairs, standardised: standardised, retained: 1, log: log}
	if d.summary, err = summarise(ctx, pairs, threads); err != nil {
		return nil, err
	}
	if err := d.standardise(); err != nil {
		return nil, err
	}
	d.Inputs, d.Narrow = d.Standard, d.Standard
	if !standardised {
		d.Inputs = d.rawInputs()
	}
	return d, nil
}

// truncated reports whether the inputs become the principal components of a field.
func (d *Data) truncated() bool { return d.Schema().Field != nil && d.standardised }

// On returns some of the pairs, as a program takes them.
func (d *Data) On(frames graph.Frames, spans []graph.Span) graph.Data {
	on := graph.Data{Frames: frames, Spans: spans, Weights: d.Weights()}
	if d.Ranks() > 1 {
		on.Sum = d.Sum
	}
	return on
}

// All returns all the pairs, in group 0.
func (d *Data) All() []graph.Span { return inGroup(nil, d.Pairs, 0) }

// keep leaves out all standardised inputs but the given ones.
func (d *Data) keep(kept []int, reason string) {
	before := d.Standard
	d.Standard = d.newInputs(before.Input, kept)
	d.Narrow = d.Standard
	if d.standardised {
		d.Inputs = d.Standard
	}
	d.noteLeftOut(before.Columns, reason)
}

func (d *Data) newInputs(in layers.Input, kept []int) *Inputs {
	all := in.Frames(d.Frames())
	inputs := &Inputs{Input: in, Frames: all, kept: kept, width: all.Dim()}
	columns := in.Columns(d.Frames().Dim())
	for _, j := range kept {
		inputs.Columns = append(inputs.Columns, columns[j])
	}
	if len(kept) < all.Dim() {
		inputs.Frames = &selection{Frames: all, kept: kept, buffers: sync.Pool{New: func() any { return new([]float64) }}}
	}
	return inputs
}

func (d *Data) rawInputs() *Inputs {
	kept := make([]int, len(d.summary.mean))
	for j := range kept {
		kept[j] = j
	}
	return d.newInputs(layers.Input{Periods: d.Schema().Periods}, kept)
}

// standardise sets d.Standard to the inputs that vary, with mean 0 and variance 1. A
// field is scaled as a whole.
func (d *Data) standardise() error {
	const rounding = 1e-15 // of a column's size
	s := d.summary
	in := layers.Input{Periods: d.Schema().Periods, Shift: s.mean}
	columns := in.Columns(d.Frames().Dim())
	var kept []int
	for j, column := range columns {
		std, size := s.std(j), math.Abs(s.mean[j])
		if !finite.All(std, size) {
			return fmt.Errorf("column %s holds values too large to square; rescale it", d.columnName(column))
		}
		if in.Periods != nil && in.Periods[column] != 0 {
			size = 1
		}
		if s.max[j]-s.min[j] > rounding*size && finite.Is(1/std) {
			kept = append(kept, j)
		} else {
			std = max(size, 1)
		}
		in.Scale = append(in.Scale, std)
	}
	if len(kept) == 0 {
		return errors.New("no column varies: every frame is the same, so there is nothing to fit")
	}
	if field := d.Schema().Field; field != nil {
		in.Scale = field.Scales(s.variances())
	}
	d.Standard = d.newInputs(in, kept)
	d.noteLeftOut(columns, "they do not vary")
	return nil
}

// noteLeftOut names those of the columns that no longer feed d.Standard.
func (d *Data) noteLeftOut(before []int, reason string) {
	var names []string
	for _, column := range slices.Compact(slices.Clone(before)) {
		if _, still := slices.BinarySearch(d.Standard.Columns, column); !still {
			names = append(names, d.columnName(column))
		}
	}
	if len(names) > 0 && d.standardised {
		d.log.Note("columns left out because %s: %s", reason, phrase.List(names, 5))
	}
}

func (d *Data) columnName(column int) string {
	if names := d.Schema().Columns; column < len(names) {
		return strconv.Quote(names[column])
	}
	return strconv.Itoa(column)
}

// ranges describes each column. A periodic one cannot be out of range.
func (d *Data) ranges() (r model.Range) {
	s, periods := d.summary, d.Schema().Periods
	for j, column := range d.Standard.Input.Columns(d.Frames().Dim()) {
		low, high, std := s.min[j], s.max[j], s.std(j)
		if periods != nil && periods[column] != 0 {
			low, high, std = -periods[column], periods[column], periods[column]
		}
		if column == len(r.Min) {
			r.Min, r.Max, r.Std = append(r.Min, low), append(r.Max, high), append(r.Std, std)
		}
	}
	return r
}
