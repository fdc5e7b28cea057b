package analysis

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/model"
)

// An extentLog keeps the extremes of each function as its values stream past. It
// ignores weights, so a rare state that a biased run visited counts in full.
type extentLog model.Extent

func newExtentLog(outputs int) extentLog {
	return extentLog{Min: slices.Repeat([]float64{math.Inf(1)}, outputs), Max: slices.Repeat([]float64{math.Inf(-1)}, outputs)}
}

func (e extentLog) add(f *mat.Dense) {
	for i := range f.RawMatrix().Rows {
		for k, v := range f.RawRowView(i) {
			if v < e.Min[k] {
				e.Min[k] = v
			}
			if v > e.Max[k] {
				e.Max[k] = v
			}
		}
	}
}

// merged returns the extremes over all ranks.
func (e extentLog) merged(data *dataset.Pairs) model.Extent {
	for k := range e.Min {
		e.Min[k] = slices.Min(gather(data, e.Min[k:k+1]))
		e.Max[k] = slices.Max(gather(data, e.Max[k:k+1]))
	}
	return model.Extent(e)
}

// cores returns, for each function, the length of the shortest interval that holds
// half of a sample's weight.
func cores(s *Sample) []float64 {
	const enough = 1024 // points, for a length within about 10%
	var rows []int
	total := 0.0
	for i := 0; i < len(s.Weights); i += max(1, len(s.Weights)/enough) {
		rows = append(rows, i)
		total += s.Weights[i]
	}
	lengths := make([]float64, len(s.Functions[0]))
	for k := range lengths {
		value := func(row int) float64 { return s.Functions[row][k] }
		slices.SortFunc(rows, func(a, b int) int { return cmp.Compare(value(a), value(b)) })
		lengths[k] = value(rows[len(rows)-1]) - value(rows[0])
		first, inside := 0, 0.0
		for last, row := range rows {
			for inside += s.Weights[row]; inside >= total/2 && first <= last; first++ {
				lengths[k] = min(lengths[k], value(row)-value(rows[first]))
				inside -= s.Weights[rows[first]]
			}
		}
	}
	return lengths
}
