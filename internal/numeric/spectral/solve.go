package spectral

import (
	"errors"
	"slices"

	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
	"github.com/koopgrad/koopgrad/internal/numeric/linalg"
)

// ErrConstant reports features of which no combination varies.
var ErrConstant = errors.New("the features do not vary over the data")

// A Solution holds orthonormal functions of the features, one per row, with their values.
type Solution struct {
	Values []float64
	U, V   matrix
}

// Solve returns at most n leading functions of s. The ridge only picks their
// subspace: inside it the problem is solved again without one, so the functions
// are orthonormal and the values are not shrunk. There are fewer than n if the
// features have fewer independent combinations.
func Solve(s *Sums, ridge float64, n, threads int) (*Solution, error) {
	n = min(n, s.n)
	var sub Subspace
	if err := sub.Fit(s, ridge, n, threads); err != nil {
		return nil, err
	}
	basis := sub.Basis
	if !s.varies(basis) {
		var err error
		if basis, err = s.leadingInRange(ridge, n, threads); err != nil {
			return nil, err
		}
	}
	solution := new(Solution)
	return solution, solution.within(s, basis)
}

// within sets p to the solution of s inside the span of basis.
func (p *Solution) within(s *Sums, basis matrix) error {
	var spectrum Spectrum
	if err := spectrum.Fit(s, basis, 0); err != nil {
		return err
	}
	p.Values = slices.Clone(spectrum.Values)
	spectrum.Functions(&p.U, 0)
	spectrum.Functions(&p.V, 1)
	return nil
}

// Rotate solves the problem of other sums inside the span of p's functions.
func (p *Solution) Rotate(s *Sums) error {
	basis := kernel.NewMat[float64](len(s.sideBlocks())*len(p.Values), s.n)
	u, v := halves(s.Form, basis)
	copy(u.Data, p.U.Data)
	copy(v.Data, p.V.Data)
	return p.within(s, basis)
}

// varies reports whether every function in the span of basis varies by more than rounding.
func (s *Sums) varies(basis matrix) bool {
	var spectrum Spectrum
	return spectrum.Fit(s, basis, -Rounding) == nil
}

// leadingInRange is [Subspace.Fit] among the directions in which the features
// vary. The others have the value 0, and would push out a true negative value.
func (s *Sums) leadingInRange(ridge float64, n, threads int) (matrix, error) {
	var axes [2]matrix
	var chol [2]linalg.Cholesky
	var c matrix
	for side, b := range s.sideBlocks() {
		s.Covariance(&c, b)
		shift := ridge * Trace(c) / float64(s.n)
		variances, vectors, err := linalg.Leading(c, s.n, threads)
		if err != nil {
			return matrix{}, err
		}
		rank := 0
		for rank < s.n && variances[rank] > 2*Rounding*s.meanSquare(b) {
			rank++
		}
		if rank == 0 {
			return matrix{}, ErrConstant
		}
		n = min(n, rank)
		transposed(&axes[side], vectors.Slice(0, s.n, 0, rank))
		zero(&c, rank, rank)
		for i := range rank {
			c.Row(i)[i] = variances[i]
		}
		if err := chol[side].Factorize(c, shift, 1); err != nil {
			return matrix{}, err
		}
	}
	if s.Reversible {
		axes[1] = axes[0]
	}
	s.times(&c, axes[0], C01, false)
	cross := kernel.NewMat[float64](axes[0].Rows, axes[1].Rows)
	kernel.Mul(cross, 1, c, false, axes[1], true, false)
	if s.Reversible {
		symmetrise(cross, 0.5)
	}
	var pencil linalg.Pencil
	if err := decompose(&pencil, s.Form, cross, &chol, n, threads); err != nil {
		return matrix{}, err
	}
	basis := kernel.NewMat[float64](n*len(s.sideBlocks()), s.n)
	u, v := halves(s.Form, basis)
	kernel.Mul(u, 1, pencil.U, true, axes[0], false, false)
	kernel.Mul(v, 1, pencil.V, true, axes[1], false, false)
	return basis, nil
}
