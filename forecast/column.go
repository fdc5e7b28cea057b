package forecast

import (
	"context"
	"math"

	"github.com/koopgrad/koopgrad/layers"
)

// A column is one of a frame. Its inputs begin at input: itself, or its cosine and
// sine if it has a period.
type column struct {
	input  int
	period float64
}

func columnsOf(in layers.Input) (columns []column) {
	for j := 0; j < len(in.Shift); {
		c := column{input: j}
		if in.Periods != nil {
			c.period = in.Periods[len(columns)]
		}
		columns = append(columns, c)
		j += c.inputs()
	}
	return columns
}

func (c column) inputs() int {
	if c.period != 0 {
		return 2
	}
	return 1
}

// value undoes the input, given the column's own inputs first. An angle is within
// half a period of 0.
func (c column) value(in layers.Input, inputs []float64) float64 {
	x := inputs[0]*in.Scale[c.input] + in.Shift[c.input]
	if c.period == 0 {
		return x
	}
	y := inputs[1]*in.Scale[c.input+1] + in.Shift[c.input+1]
	return math.Atan2(y, x) * c.period / (2 * math.Pi)
}

// centres returns half the period for an angle that the data gives from 0 to the
// period, and 0 for any other column.
func (r reader) centres(ctx context.Context) ([]float64, error) {
	periods, centres := r.Schema.Periods, make([]float64, len(r.Schema.Columns))
	if periods == nil {
		return centres, nil
	}
	balance := make([]float64, len(periods)) // values past half the period, less negative ones
	err := r.each(ctx, layers.Input{}, func(_ int, frames matrix) {
		for i := range frames.Rows {
			for j, x := range frames.Row(i) {
				if x > periods[j]/2 {
					balance[j]++
				} else if x < 0 {
					balance[j]--
				}
			}
		}
	})
	r.Sum(balance)
	for j, period := range periods {
		if balance[j] >= 0 {
			centres[j] = period / 2
		}
	}
	return centres, err
}

// unit returns about how far the column moves as its inputs move by 1.
func (c column) unit(in layers.Input) float64 {
	if c.period == 0 {
		return in.Scale[c.input]
	}
	return math.Hypot(in.Scale[c.input], in.Scale[c.input+1]) * c.period / (2 * math.Pi)
}

// wrap returns the shortest difference that equals the given one.
func (c column) wrap(difference float64) float64 {
	if c.period == 0 {
		return difference
	}
	return math.Remainder(difference, c.period)
}
