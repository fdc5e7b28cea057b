package linalg

import (
	"fmt"

	"github.com/koopgrad/koopgrad/internal/kernel"
)

// minGap is the distance, relative to the matrix's norm, under which two
// eigenvalues count as tied.
const minGap = 1e-12

// Leading returns the n algebraically largest eigenvalues of the symmetric
// matrix a, in descending order, and orthonormal eigenvectors as the columns of
// an N×n matrix. It reads the lower triangle of a. n may be N.
func Leading(a Mat, n, threads int) (values []float64, vectors Mat, err error) {
	checkShape("a", a, a.Rows, a.Rows)
	if err := checkCount(n, a.Rows); err != nil {
		return nil, Mat{}, err
	}
	var e eigen
	resizePadded(&e.a, a.Rows, a.Rows)
	copyLower(e.a, a)
	if err := e.decompose(n, threads); err != nil {
		return nil, Mat{}, err
	}
	vectors = kernel.NewMat[float64](a.Rows, n)
	kernel.Transpose(vectors, e.vectors)
	return e.appendValues(nil), vectors, nil
}

func checkCount(n, size int) error {
	if n < 1 || n > size {
		return fmt.Errorf("cannot take %d leading values from a matrix of size %d", n, size)
	}
	return nil
}

// An eigen is the leading part of the eigendecomposition of A = scale·Q·T·Qᵀ.
type eigen struct {
	reduction
	scale   float64
	values  []float64 // of T: the n wanted, and the next if there is one
	y       Mat       // eigenvectors of T, as rows
	vectors Mat       // eigenvectors of A, as rows
}

// decompose finds the n leading pairs of the lower triangle of e.a, which it overwrites.
func (e *eigen) decompose(n, threads int) error {
	size := e.a.Rows
	scale, err := rescale(e.a, true)
	if err != nil {
		return err
	}
	e.reduce(threads)
	e.scale = scale * e.t.normalise()
	if !finite(e.scale) {
		return ErrNotFinite
	}
	e.values = resized(e.values, min(n+1, size))
	e.t.largest(e.values)
	resizePadded(&e.y, n, size)
	if err := e.t.vectors(e.y, e.values); err != nil {
		return err
	}
	resizePadded(&e.vectors, n, size)
	copyMat(e.vectors, e.y)
	e.applyQ(e.vectors, false, threads)
	return nil
}

// appendValues appends the n leading eigenvalues of A.
func (e *eigen) appendValues(dst []float64) []float64 {
	for _, v := range e.values[:e.y.Rows] {
		dst = append(dst, v*e.scale)
	}
	return dst
}

// tied reports whether eigenvalue i equals the first one left out.
func (e *eigen) tied(i int) bool {
	n := e.y.Rows
	return n < len(e.values) && e.values[i]-e.values[n] < minGap
}

// resolve replaces row gᵢ of g by Σⱼ xⱼ·(xⱼᵀgᵢ)/(λᵢ − λⱼ), over the eigenpairs
// left out, or by zero if λᵢ is tied. The sum solves (λᵢ − A)·z = gᵢ in the
// complement of the leading space, so those pairs are never computed.
func (e *eigen) resolve(g Mat) {
	e.applyQ(g, true, 1)
	for i := range g.Rows {
		x := g.Row(i)
		if g.Rows == g.Cols || e.tied(i) {
			clear(x)
			continue
		}
		// What the first projection leaves in the leading space is amplified by
		// 1/ε, so a second one takes it down to the rounding errors of the result.
		project(x, e.y)
		project(x, e.y)
		e.t.factorize(e.values[i])
		e.t.solve(x)
		project(x, e.y)
		kernel.Affine(x, x, -1/e.scale, 0)
	}
	e.applyQ(g, false, 1)
}
