package linalg

import (
	"fmt"
	"math"

	"github.com/koopgrad/koopgrad/internal/numeric/finite"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
)

// NotPositiveError reports a matrix that is not positive definite to working
// precision. A larger shift cures it.
type NotPositiveError struct {
	Index int     // the row at which the factorisation stopped, from 0
	Pivot float64 // what was left of its diagonal entry
}

func (e *NotPositiveError) Error() string {
	return fmt.Sprintf("the matrix is not positive definite: pivot %d is %.3g", e.Index, e.Pivot)
}

// Cholesky is the factorisation B = L·Lᵀ of a positive definite matrix. The zero
// value is ready for Factorize, which reuses its storage. Between calls of
// Factorize it is only read, so goroutines may share it.
type Cholesky struct {
	factor Mat // L on and below the diagonal, Lᵀ on and above it
}

// Factorize factorises B = a + shift·I. It reads the lower triangle of a and
// leaves a untouched. The error is [ErrNotFinite] or a [*NotPositiveError], and
// leaves c empty.
func (c *Cholesky) Factorize(a Mat, shift float64, threads int) error {
	n := a.Rows
	checkShape("a", a, n, n)
	resizePadded(&c.factor, n, n)
	copyLower(c.factor, a)
	for i := range n {
		c.factor.Row(i)[i] += shift
	}
	err := factorize(c.factor, threads)
	if err == nil {
		return nil
	}
	c.factor.Resize(0, 0)
	if !finite.Is(maxAbs(a, true) + shift) {
		return ErrNotFinite
	}
	return err
}

// Solve sets dst = B⁻¹·b. dst may be b.
func (c *Cholesky) Solve(dst, b Mat, threads int) {
	checkShape("b", b, c.size(), b.Cols)
	checkShape("dst", dst, b.Rows, b.Cols)
	copyMat(dst, b)
	eachStrip(dst, threads, func(strip Mat) {
		forward(c.factor, strip)
		backward(c.factor, strip)
	})
}

// LogDet returns ln det B.
func (c *Cholesky) LogDet() float64 {
	var sum float64
	for i := range c.size() {
		sum += math.Log(c.factor.Row(i)[i])
	}
	return 2 * sum
}

func (c *Cholesky) size() int { return c.factor.Rows }

// solveLower replaces x by L⁻¹·x.
func (c *Cholesky) solveLower(x Mat, threads int) {
	eachStrip(x, threads, func(strip Mat) { forward(c.factor, strip) })
}

// solveUpper replaces x by L⁻ᵀ·x.
func (c *Cholesky) solveUpper(x Mat, threads int) {
	eachStrip(x, threads, func(strip Mat) { backward(c.factor, strip) })
}

// factorize turns the lower triangle of a into L and the upper one into Lᵀ, by halves:
//
//	L₁₁ = chol(A₁₁),   L₂₁ᵀ = L₁₁⁻¹·A₂₁ᵀ,   L₂₂ = chol(A₂₂ − L₂₁·L₂₁ᵀ)
func factorize(a Mat, threads int) *NotPositiveError {
	n := a.Rows
	if n <= leaf {
		return factorizeLeaf(a)
	}
	h := half(n)
	a11, a12 := a.Slice(0, h, 0, h), a.Slice(0, h, h, n)
	a21, a22 := a.Slice(h, n, 0, h), a.Slice(h, n, h, n)
	if err := factorize(a11, threads); err != nil {
		return err
	}
	kernel.Transpose(a12, a21)
	eachStrip(a12, threads, func(strip Mat) { forward(a11, strip) })
	kernel.Transpose(a21, a12)
	gram(a22, -1, a12, true, threads)
	err := factorize(a22, threads)
	if err != nil {
		err.Index += h
	}
	return err
}

func factorizeLeaf(a Mat) *NotPositiveError {
	for j := range a.Rows {
		row := a.Row(j)
		pivot := row[j]
		for _, v := range row[:j] {
			pivot -= v * v
		}
		if pivot <= 0 || !finite.Is(pivot) {
			return &NotPositiveError{Index: j, Pivot: pivot}
		}
		row[j] = math.Sqrt(pivot)
		for i := j + 1; i < a.Rows; i++ {
			below := a.Row(i)
			sum := below[j]
			for k, v := range row[:j] {
				sum -= v * below[k]
			}
			below[j] = sum / row[j]
			row[i] = below[j]
		}
	}
	return nil
}
