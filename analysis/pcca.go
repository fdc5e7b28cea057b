package analysis

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
)

// pcca returns the k × k matrix A that turns k orthonormal eigenfunctions into
// memberships χ = fᵀA which are at least 0 and sum to 1 at each of the points,
// and are as crisp as it can find: it maximises Σⱼ ⟨χⱼ²⟩/⟨χⱼ⟩. Each point is a row
// f with f₀ = 1. A is nil if the points do not span k dimensions.
func pcca(points [][]float64, k int) *mat.Dense {
	corners := simplexCorners(points, k)
	var a mat.Dense
	if corners == nil || a.Inverse(corners) != nil {
		return nil
	}
	// The first row and column follow from the rest and the constraints.
	free := mat.DenseCopyOf(a.Slice(1, k, 1, k)).RawMatrix().Data
	blur := func(free []float64) float64 {
		complete(&a, free, points)
		crispness := 0.0
		for j := range k {
			if !(a.At(0, j) > 0) {
				return 0
			}
			for i := range k {
				crispness += a.At(i, j) * a.At(i, j) / a.At(0, j)
			}
		}
		return -crispness
	}
	// With two states there is only one solution. With many, a simplex search
	// costs more than it gains over the corners.
	const maxSearched = 10
	if k > 2 && k <= maxSearched {
		start := blur(free)
		best, err := optimize.Minimize(optimize.Problem{Func: blur}, free, &optimize.Settings{FuncEvaluations: 100 * len(free)},
			&optimize.NelderMead{SimplexSize: 0.05 * floats.Norm(free, math.Inf(1))})
		if err == nil && best.F < start {
			free = best.X
		}
	}
	if blur(free) == 0 {
		return nil
	}
	return &a
}

// complete fills a from its lower right block. Rows after the first sum to 0,
// the first lifts each membership until its least value is 0, and the whole is
// scaled so that the memberships sum to 1.
func complete(a *mat.Dense, free []float64, points [][]float64) {
	k, _ := a.Dims()
	for i := 1; i < k; i++ {
		row := a.RawRowView(i)
		copy(row[1:], free[(i-1)*(k-1):])
		row[0] = -floats.Sum(row[1:])
	}
	lift, chi := a.RawRowView(0), make([]float64, k)
	clear(lift)
	for _, f := range points {
		clear(chi)
		for i := 1; i < k; i++ {
			floats.AddScaled(chi, f[i], a.RawRowView(i))
		}
		for j, v := range chi {
			lift[j] = max(lift[j], -v)
		}
	}
	a.Scale(1/floats.Sum(lift), a)
}

// simplexCorners picks k points that span a large simplex: the farthest from the
// origin, and then each time the farthest from the flat through those chosen.
func simplexCorners(points [][]float64, k int) *mat.Dense {
	if len(points) < k {
		return nil
	}
	rest := make([][]float64, len(points))
	for i, p := range points {
		rest[i] = slices.Clone(p)
	}
	corners, lengths := mat.NewDense(k, k, nil), make([]float64, len(points))
	for c := range k {
		for i, p := range rest {
			lengths[i] = floats.Norm(p, 2)
		}
		far := floats.MaxIdx(lengths)
		if lengths[far] < 1e-6 {
			return nil
		}
		corners.SetRow(c, points[far])
		chosen := slices.Clone(rest[far])
		for _, p := range rest {
			along := 1.0 // the first corner becomes the origin
			if c > 0 {
				along = floats.Dot(p, chosen) / (lengths[far] * lengths[far])
			}
			floats.AddScaled(p, -along, chosen)
		}
	}
	return corners
}
