package fit

import (
	"math"

	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
	"github.com/koopgrad/koopgrad/internal/numeric/linalg"
	"github.com/koopgrad/koopgrad/internal/numeric/spectral"
)

// dropDependent leaves out each input that is a linear function of earlier ones,
// and reports whether there were any. With few pairs that says nothing about an
// input, so then all stay.
func dropDependent(p *Problem, groups []*spectral.Sums) bool {
	const residual = 1e-10 // of a variance of 1: the rounding of five digits
	d := groups[0].Dim()
	if p.Data.summary.effectivePairs() < float64(2*d) {
		return false
	}
	var all spectral.Sums
	var c kernel.Mat[float64]
	all.Merge(groups...)
	all.Covariance(&c, spectral.C00)
	if !all.Reversible {
		var ends kernel.Mat[float64]
		all.Covariance(&ends, spectral.C11)
		kernel.Add(c.Data[:d*d], c.Data[:d*d], ends.Data[:d*d])
	}
	if new(linalg.Cholesky).Factorize(c, -residual, p.Budget.Options.Threads) == nil {
		return false
	}
	// Row j of c becomes that of the Cholesky factor of the independent inputs.
	var independent, kept []int
	for j := range d {
		row := c.Row(j)
		variance := row[j]
		for k, i := range independent {
			row[k] = (row[i] - kernel.Dot(row[:k], c.Row(i)[:k])) / c.Row(i)[k]
		}
		k := len(independent)
		if left := variance - kernel.Dot(row[:k], row[:k]); left > residual {
			row[k], independent = math.Sqrt(left), append(independent, j)
		} else if variance > residual {
			continue
		}
		kept = append(kept, p.Data.Standard.kept[j]) // also if it only varies outside the sample
	}
	if len(kept) == d {
		return false
	}
	p.Data.keep(kept, "they are linear combinations of earlier ones")
	return true
}
