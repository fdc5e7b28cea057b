package analysis

import (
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
