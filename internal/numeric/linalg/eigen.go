package linalg

import (
	"fmt"
	"math"

	"github.com/koopgrad/koopgrad/internal/numeric/finite"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
)

// These are relative to the norm of the matrix.
const (
	converged = 256 * epsilon // the residual of a finished eigenvector
	minGap    = 1e-12         // values that are closer count as tied
	clearGap  = 1e-9          // the gap after the leading values that stopping early needs
)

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

// An eigen is the leading part of the eigendecomposition of A = scale·Q·t·Qᵀ.
type eigen struct {
	reduction
	t       tridiagonal // the finished rows of T, divided by norm
	norm    float64
	scale   float64
	threads int
	values  []float64 // of t: the n wanted, and the next if there is one
	y       Mat       // eigenvectors of t, as rows, with zeros for the unfinished rows
	vectors Mat       // eigenvectors of A, as rows
	scratch Mat
}

// decompose finds the n leading pairs of the lower triangle of e.a, which it overwrites.
func (e *eigen) decompose(n, threads int) error {
	scale, err := rescale(e.a, true)
	if err != nil {
		return err
	}
	e.threads = threads
	e.begin(threads)
	if !e.stopEarly(n) {
		e.advance(0, threads)
		if err := e.solveFinished(n); err != nil {
			return err
		}
	}
	if e.scale = scale * e.norm; !finite.Is(e.scale) {
		return ErrNotFinite
	}
	resizePadded(&e.vectors, n, e.a.Rows)
	copyMat(e.vectors, e.y)
	e.applyQ(e.vectors, false, threads)
	return nil
}

// solveFinished finds the n leading pairs of the finished rows of T.
func (e *eigen) solveFinished(n int) error {
	size := e.a.Rows
	e.t.set(e.diagonal[e.rest:], e.off[e.rest:])
	e.norm = e.t.norm()
	e.t.divide(e.norm)
	e.values = resized(e.values, min(n+1, size))
	e.t.largest(e.values)
	resizePadded(&e.y, n, size)
	clear(e.y.Data)
	return e.t.vectors(e.y.Slice(0, n, e.rest, size), e.values)
}

// stopEarly reduces up to a third of the rows, and reports whether it has found
// the leading pairs from those. Spectra with a few values above a bulk of noise
// need 30 to 100 rows, whatever the size.
func (e *eigen) stopEarly(n int) bool {
	size := e.a.Rows
	for rows := max(2*panelRows, 4*n); rows <= size/3; rows = (size - e.rest) * 5 / 4 {
		e.advance(size-rows, e.threads)
		if e.solveFinished(n) != nil || e.values[n-1]-e.values[n] < 2*clearGap {
			continue
		}
		// A vector's residual in A is its first entry times the link to the rest.
		var residual float64
		for k := range n {
			residual = max(residual, math.Abs(e.off[e.rest]*e.y.Row(k)[e.rest]))
		}
		if residual <= converged*e.norm {
			return e.hasAbove(n, (e.values[n-1]-clearGap)*e.norm)
		}
	}
	return false
}

// hasAbove reports whether it can prove that A has no more than n eigenvalues
// above x; the Lanczos process alone may miss copies of a repeated one. They are
// as many as the negative pivots of x·I − A, partly reduced. The unreduced block
// must have none, and passes only its last pivot on to the tridiagonal rows.
func (e *eigen) hasAbove(n int, x float64) bool {
	pivot := e.lastPivot(x)
	if pivot <= 0 {
		return false
	}
	for i := e.rest; i < e.a.Rows; i++ {
		pivot = x - e.diagonal[i] - (e.off[i]*e.off[i]+negligible)/pivot
		if math.Signbit(pivot) {
			n--
		}
	}
	return n >= 0
}

// lastPivot returns a lower bound on the last pivot of x·I − R, where R is the
// unreduced block, or 0 if that matrix is not positive definite.
func (e *eigen) lastPivot(x float64) float64 {
	block := e.a.Slice(0, e.rest, 0, e.rest)
	// No eigenvalue of R passes its Frobenius norm, which often settles the matter.
	if bound := math.Sqrt(2 * sumOfSquares(block, true)); bound < 0.9*x {
		return x - bound
	}
	resizePadded(&e.scratch, e.rest, e.rest)
	for i := range e.rest {
		row := e.scratch.Row(i)[:i+1]
		kernel.Affine(row, stored(block, i, true), -1, 0)
		row[i] += x
	}
	if factorize(e.scratch, e.threads) != nil {
		return 0
	}
	root := e.scratch.Row(e.rest - 1)[e.rest-1]
	return root * root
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
	e.advance(0, e.threads)
	e.t.set(e.diagonal, e.off)
	e.t.divide(e.norm)
	e.applyQ(g, true, 1)
	for i := range g.Rows {
		x := g.Row(i)
		if g.Rows == g.Cols || e.tied(i) {
			clear(x)
			continue
		}
		// The solve amplifies what is left in the leading space. Projecting twice,
		// and a shift as far off as the residuals, keep that as small as the result.
		project(x, e.y)
		project(x, e.y)
		e.t.factorize(e.values[i] + converged)
		e.t.solve(x)
		project(x, e.y)
		kernel.Affine(x, x, -1/e.scale, 0)
	}
	e.applyQ(g, false, 1)
}
