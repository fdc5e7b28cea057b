package forecast

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
	"github.com/koopgrad/koopgrad/internal/numeric/linalg"
	"github.com/koopgrad/koopgrad/layers"
)

var errConstant = errors.New("no column varies")

// leadingSpace returns orthonormal rows whose span holds the leading principal
// components of the inputs, by subspace iteration from a fixed random start.
func leadingSpace(ctx context.Context, r reader, in layers.Input, components int) (matrix, error) {
	const spare, passes = 8, 2
	width := len(in.Shift)
	space := newMatrix(min(components+spare, width), width)
	if space.Rows == width {
		for j := range width {
			space.Row(j)[j] = 1
		}
		return space, nil
	}
	rng := rand.New(rand.NewPCG(0, 0))
	for i := range space.Data {
		space.Data[i] = 2*rng.Float64() - 1
	}
	var scores matrix
	for range passes {
		next := newMatrix(space.Rows, width)
		err := r.each(ctx, in, func(_ int, inputs matrix) {
			scores.Resize(inputs.Rows, space.Rows)
			encode(scores, inputs, space, r.threads)
			linalg.Mul(next, 1, scores, true, inputs, false, true, r.threads)
		})
		if err != nil {
			return matrix{}, err
		}
		r.Sum(next.Data)
		// The second round mends the orthogonality that the first loses to rounding.
		for range 2 {
			if next, err = orthonormal(next, r.threads); err != nil {
				return matrix{}, err
			}
		}
		space = next
	}
	return space, nil
}

// principal returns at most n leading eigenpairs of a·aᵀ, or with transpose of
// aᵀ·a, without those that are rounding error.
func principal(a matrix, transpose bool, n, threads int) ([]float64, matrix, error) {
	const rounding = 1e-14
	size := a.Rows
	if transpose {
		size = a.Cols
	}
	gram := newMatrix(size, size)
	kernel.Gram(gram, 1, a, transpose, false)
	values, vectors, err := linalg.Leading(gram, min(n, size), threads)
	if err != nil {
		return nil, matrix{}, err
	}
	kept := 0
	for kept < len(values) && values[kept] > rounding*values[0] {
		kept++
	}
	if kept == 0 {
		return nil, matrix{}, errConstant
	}
	return values[:kept], vectors.Slice(0, size, 0, kept), nil
}

// orthonormal returns orthonormal rows with the span of those of a.
func orthonormal(a matrix, threads int) (matrix, error) {
	values, vectors, err := principal(a, false, a.Rows, threads)
	if err != nil {
		return matrix{}, err
	}
	rows := newMatrix(len(values), a.Cols)
	linalg.Mul(rows, 1, vectors, true, a, false, false, threads)
	for k, value := range values {
		kernel.Affine(rows.Row(k), rows.Row(k), 1/math.Sqrt(value), 0)
	}
	return rows, nil
}

// rotate turns the basis and the coordinates into the principal components within
// their span, largest first.
func (s *sample) rotate(components, threads int) error {
	values, vectors, err := principal(s.coordinates, true, components, threads)
	if err != nil {
		return err
	}
	coordinates, basis := newMatrix(s.coordinates.Rows, len(values)), newMatrix(len(values), s.basis.Cols)
	linalg.Mul(coordinates, 1, s.coordinates, false, vectors, false, false, threads)
	linalg.Mul(basis, 1, vectors, true, s.basis, false, false, threads)
	s.coordinates, s.basis = coordinates, basis
	return nil
}

// encode sets the coordinates of some inputs. An empty basis keeps them as they are.
func encode(coordinates, inputs, basis matrix, threads int) {
	if basis.Rows > 0 {
		linalg.Mul(coordinates, 1, inputs, false, basis, true, false, threads)
		return
	}
	copyRows(coordinates, inputs)
}

// decode is the inverse of encode, within the span of the basis.
func decode(inputs, coordinates, basis matrix) {
	if basis.Rows > 0 {
		kernel.Mul(inputs, 1, coordinates, false, basis, false, false)
		return
	}
	copyRows(inputs, coordinates)
}

func copyRows(dst, src matrix) {
	for i := range src.Rows {
		copy(dst.Row(i), src.Row(i))
	}
}
