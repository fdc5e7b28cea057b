package modes

import (
	"slices"

	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
	"github.com/koopgrad/koopgrad/internal/numeric/linalg"
	"github.com/koopgrad/koopgrad/internal/numeric/spectral"
)

// moments are those of the features at the starts x and the ends y of some pairs,
// about the points x and y.
type moments struct {
	c00, c01, c11 matrix
	x, y          []float64
	weight        float64
}

func momentsOf(parts ...*spectral.Sums) moments {
	var sums spectral.Sums
	sums.Merge(parts...)
	m := moments{weight: sums.Weight()}
	m.x, m.y = sums.Means()
	sums.Covariance(&m.c00, spectral.C00)
	sums.Covariance(&m.c01, spectral.C01)
	sums.Covariance(&m.c11, spectral.C11)
	return m
}

func (m moments) dim() int { return len(m.x) }

// recentre takes m about the means of other pairs, so that it owes nothing to its own.
func (m *moments) recentre(on moments) {
	dx, dy := slices.Clone(m.x), slices.Clone(m.y)
	kernel.Axpy(dx, -1, on.x)
	kernel.Axpy(dy, -1, on.y)
	for i := range dx {
		kernel.Axpy(m.c00.Row(i), dx[i], dx)
		kernel.Axpy(m.c01.Row(i), dx[i], dy)
		kernel.Axpy(m.c11.Row(i), dy[i], dy)
	}
	m.x, m.y = on.x, on.y
}

// last returns a view of the moments of the last n features.
func (m moments) last(n int) moments {
	from, to := m.dim()-n, m.dim()
	part := func(c matrix) matrix { return c.Slice(from, to, from, to) }
	return moments{part(m.c00), part(m.c01), part(m.c11), m.x[from:], m.y[from:], m.weight}
}

// withInputs returns the covariance of some functions with the last n features.
func (m moments) withInputs(functions matrix, n int) matrix {
	return product(functions, m.c00.Slice(0, m.dim(), m.dim()-n, m.dim()), false)
}

// sets holds the moments of all pairs, of all but each fold, and of each tested fold.
type sets struct {
	all      moments
	training []moments
	tests    []moments
}

func newSets(p Problem) *sets {
	s := &sets{all: momentsOf(append(slices.Clone(p.Folds), p.Gaps)...)}
	for k, fold := range p.Folds {
		training := momentsOf(slices.Delete(slices.Clone(p.Folds), k, k+1)...)
		s.training = append(s.training, training)
		if k < p.InputsTested {
			test := momentsOf(fold)
			test.recentre(training)
			s.tests = append(s.tests, test)
		}
	}
	return s
}

// testing returns the sets with only the first n folds as tests.
func (s *sets) testing(n int) *sets { return &sets{s.all, s.training, s.tests[:n]} }

// tested returns the part of some pairs that falls to the tested folds.
func (s *sets) tested(pairs float64) float64 {
	return pairs * float64(len(s.tests)) / float64(len(s.training))
}

func (s *sets) last(n int) *sets {
	part := &sets{all: s.all.last(n)}
	for _, m := range s.training {
		part.training = append(part.training, m.last(n))
	}
	for _, m := range s.tests {
		part.tests = append(part.tests, m.last(n))
	}
	return part
}

// product returns a·b, or a·bᵀ.
func product(a, b matrix, transpose bool) matrix {
	columns := b.Cols
	if transpose {
		columns = b.Rows
	}
	c := kernel.NewMat[float64](a.Rows, columns)
	kernel.Mul(c, 1, a, false, b, transpose, false)
	return c
}

// between returns a·c·bᵀ: the covariances of the functions a with the functions b.
func between(a, c, b matrix) matrix { return product(product(a, c, false), b, true) }

// diagonal returns that of a·c·bᵀ.
func diagonal(a, c, b matrix) []float64 {
	ac, d := product(a, c, false), make([]float64, a.Rows)
	for i := range d {
		d[i] = kernel.Dot(ac.Row(i), b.Row(i))
	}
	return d
}

func transposed(a matrix) matrix {
	t := kernel.NewMat[float64](a.Cols, a.Rows)
	kernel.Transpose(t, a)
	return t
}

// stacked returns the rows of the modes' functions, one below the other.
func stacked(modes []*Mode) matrix {
	all := matrix{Cols: modes[0].rows.Cols, Stride: modes[0].rows.Cols}
	for _, m := range modes {
		for i := range m.Size() {
			all.Data = append(all.Data, m.rows.Row(i)...)
			all.Rows++
		}
	}
	return all
}

// apart undoes [stacked] for any matrix with a row for each function.
func apart(all matrix, modes []*Mode) []matrix {
	parts, row := make([]matrix, len(modes)), 0
	for i, m := range modes {
		parts[i] = all.RowRange(row, row+m.Size())
		row += m.Size()
	}
	return parts
}

func factorise(c matrix, ridge float64) (*linalg.Cholesky, error) {
	factor := new(linalg.Cholesky)
	return factor, spectral.Factorize(factor, c, ridge, 1)
}
