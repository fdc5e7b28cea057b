package sketch

import (
	"math"

	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
	"github.com/koopgrad/koopgrad/internal/numeric/linalg"
)

// A space is orthonormal directions, with their images under the moments.
type space struct {
	*Data
	basis  matrix // its storage has room for all the rows to come
	images []matrix
}

func (d *Data) newSpace(most int) *space {
	s := &space{Data: d, basis: kernel.NewMat[float64](most, d.Frames.Dim())}
	s.basis.Rows = 0
	for range d.kinds() {
		s.images = append(s.images, kernel.NewMat[float64](most, d.Frames.Dim()))
	}
	return s
}

// extend adds what is new in the rows of the candidates, which it overwrites, and
// returns how many directions that gave.
func (s *space) extend(candidates ...matrix) int {
	const rounding = 1e-5 // of a row's length, as the products may be in float32
	before := s.basis.Rows
	for _, block := range candidates {
		const panel = 16
		for first := 0; first < block.Rows; first += panel {
			rows := block.RowRange(first, min(first+panel, block.Rows))
			for i := range rows.Rows {
				normalise(rows.Row(i))
			}
			known := s.basis.Rows
			s.removeSpan(rows, s.basis)
			for i := range rows.Rows {
				s.removeSpan(rows.RowRange(i, i+1), s.basis.RowRange(known, s.basis.Rows))
				if normalise(rows.Row(i)) > rounding {
					s.basis.Rows++
					copy(s.basis.Row(s.basis.Rows-1), rows.Row(i))
				}
			}
		}
	}
	return s.basis.Rows - before
}

// removeSpan makes rows orthogonal to those of basis. Once would leave too much rounding.
func (s *space) removeSpan(rows, basis matrix) {
	if basis.Rows == 0 {
		return
	}
	overlaps := kernel.NewMat[float64](rows.Rows, basis.Rows)
	for range 2 {
		if rows.Rows == 1 {
			for k := range basis.Rows {
				kernel.Axpy(rows.Row(0), -kernel.Dot(rows.Row(0), basis.Row(k)), basis.Row(k))
			}
			continue
		}
		linalg.Mul(overlaps, 1, rows, false, basis, true, false, s.Threads)
		linalg.Mul(rows, -1, overlaps, false, basis, false, true, s.Threads)
	}
}

// normalise gives v the length 1, unless it has none, and returns the length that it had.
func normalise(v []float64) float64 {
	length := math.Sqrt(kernel.Dot(v, v))
	if length > 0 {
		kernel.Affine(v, v, 1/length, 0)
	}
	return length
}

// learn stores the images of the directions from first on.
func (s *space) learn(images []matrix, first int) {
	for kind, m := range images {
		copy(s.images[kind].Data[first*m.Cols:], m.Data[:m.Rows*m.Cols])
	}
}

func (s *space) image(kind int) matrix { return s.images[kind].RowRange(0, s.basis.Rows) }

// moment returns one of the moments inside the space.
func (s *space) moment(kind int) matrix {
	m := kernel.NewMat[float64](s.basis.Rows, s.basis.Rows)
	linalg.Mul(m, 1, s.basis, false, s.image(kind), true, false, s.Threads)
	return m
}

// combine returns a combination of rows for each column of coefficients.
func (s *space) combine(coefficients, rows matrix) matrix {
	m := kernel.NewMat[float64](coefficients.Cols, rows.Cols)
	linalg.Mul(m, 1, coefficients, true, rows, false, false, s.Threads)
	return m
}

// residuals solves for the n leading functions inside the space. It returns
// C₀₁v − λC₀₀u for each, and unless the moments are reversible C₁₀u − λC₁₁v. The
// ridge's part of a residual lies inside the space, and is left out.
func (s *space) residuals(n int, ridge float64) ([]matrix, error) {
	var (
		starts, ends linalg.Cholesky
		pencil       linalg.Pencil
	)
	err := starts.Factorize(s.moment(own), ridge, s.Threads)
	switch {
	case err != nil:
	case s.Reversible:
		err = pencil.Symmetric(s.moment(forward), &starts, n, s.Threads)
	default:
		if err = ends.Factorize(s.moment(ownEnd), ridge, s.Threads); err == nil {
			err = pencil.Singular(s.moment(forward), &starts, &ends, n, s.Threads)
		}
	}
	if err != nil {
		return nil, err
	}
	residual := func(cross int, partner matrix, same int, function matrix) matrix {
		r, scaled := s.combine(partner, s.image(cross)), s.combine(function, s.image(same))
		for i, value := range pencil.Values {
			kernel.Axpy(r.Row(i), -value, scaled.Row(i))
		}
		return r
	}
	residuals := []matrix{residual(forward, pencil.V, own, pencil.U)}
	if !s.Reversible {
		residuals = append(residuals, residual(back, pencil.U, ownEnd, pencil.V))
	}
	return residuals, nil
}
