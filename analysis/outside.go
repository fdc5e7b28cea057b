package analysis

import (
	"context"
	"fmt"
	"math"
	"strconv"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/model"
)

// Outside returns a warning if some of the frames lie far outside the data that
// m was fitted to, and "" if none does. A frame is far outside if one of its
// columns passes the training range by more than half of that range's width.
// Periodic columns, and those that were constant, do not count.
func Outside(ctx context.Context, m *model.Model, frames dataset.Frames) (string, error) {
	if err := checkColumns(m, frames); err != nil {
		return "", err
	}
	dim, low, high := frames.Dim(), m.Range.Min, m.Range.Max
	if len(low) != dim || len(high) != dim {
		return "", nil
	}
	perWidth := make([]float64, dim)
	for j := range perWidth {
		if period(m, j) == 0 && high[j] > low[j] {
			perWidth[j] = 1 / (high[j] - low[j])
		}
	}

	const far, tileFloats = 0.5, 1 << 16
	var count, column int
	var worst, value float64
	rows := max(1, tileFloats/dim)
	tile := make([]float64, rows*dim)
	for first := 0; first < frames.Len(); first += rows {
		if err := ctx.Err(); err != nil {
			return "", err
		}
		n := min(rows, frames.Len()-first)
		if err := frames.Read(tile[:n*dim], first); err != nil {
			return "", err
		}
		for i := range n {
			outside := false
			for j, v := range tile[i*dim : (i+1)*dim] {
				if v >= low[j] && v <= high[j] {
					continue
				}
				excess := math.Max(low[j]-v, v-high[j]) * perWidth[j]
				outside = outside || excess > far
				if excess > worst {
					worst, column, value = excess, j, v
				}
			}
			if outside {
				count++
			}
		}
	}
	if count == 0 {
		return "", nil
	}
	name := strconv.Itoa(column)
	if column < len(m.Schema.Columns) {
		name = strconv.Quote(m.Schema.Columns[column])
	}
	verb := "lie"
	if count == 1 {
		verb = "lies"
	}
	return fmt.Sprintf("%d of the %d points %s far outside the training data, where the model's functions mean little. "+
		"Column %s reaches %.6g, but ran from %.6g to %.6g in training; check its units.",
		count, frames.Len(), verb, name, value, low[column], high[column]), nil
}
