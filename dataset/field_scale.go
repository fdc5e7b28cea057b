package dataset

import "math"

// Scales returns what to divide each column by, given their variances, so that each
// variable is scaled as a whole and each cell counts by its area. A variable's
// columns then have a mean variance of 1. The columns may be several frames, as
// those of a state with delays are.
func (f *Field) Scales(variances []float64) []float64 {
	area := func(cell int) float64 {
		if f.Areas == nil {
			return 1
		}
		return f.Areas[cell]
	}
	sums, counts := make([]float64, len(f.Variables)), make([]float64, len(f.Variables))
	for j, variance := range variances {
		cell := j % len(f.Cells)
		sums[f.VariableOf(cell)] += area(cell) * variance
		counts[f.VariableOf(cell)]++
	}
	scales := make([]float64, len(variances))
	for j := range scales {
		cell := j % len(f.Cells)
		variable := f.VariableOf(cell)
		scales[j] = math.Sqrt(sums[variable] / counts[variable] / area(cell))
		if scales[j] == 0 {
			scales[j] = 1
		}
	}
	return scales
}
