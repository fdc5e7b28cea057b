package linalg

import (
	"math"
	"slices"

	"github.com/koopgrad/koopgrad/internal/kernel"
	"github.com/koopgrad/koopgrad/internal/parallel"
)

const (
	panelRows  = 16  // reflections that are gathered into one matrix product
	updateTile = 64  // columns of the remaining triangle that one such product updates
	bandSide   = 384 // a symmetric product gets one band per bandSide² entries, …
	maxBands   = 16  // … up to this many
	// negligible is a squared norm that cannot affect a rescaled matrix. Ignoring
	// such rows keeps the rounding noise of a singular matrix from going subnormal.
	negligible = 1e-100
)

// A reduction is A = Q·T·Qᵀ with T tridiagonal and Q = H_{N−1} ⋯ H₁. The
// reflection Hᵢ = I − vᵢ·vᵢᵀ acts on the first i coordinates, and clears row i
// left of the subdiagonal. Working up from the last row keeps every vᵢ contiguous.
type reduction struct {
	a       Mat // before reduce, A in the lower triangle; after it, vᵢ left of the diagonal in row i
	t       tridiagonal
	vw, wv  Mat // the panel: rows v, w, v, w, … and the same with each pair swapped
	partial Mat // a row for each band of a symmetric product
}

// reduce computes T and Q from the lower triangle of r.a, which has been rescaled.
func (r *reduction) reduce(threads int) {
	n := r.a.Rows
	r.t.diagonal = resized(r.t.diagonal, n)
	r.t.off = resized(r.t.off, n)
	resizePadded(&r.vw, 2*panelRows, n)
	resizePadded(&r.wv, 2*panelRows, n)
	resizePadded(&r.partial, maxBands, n)
	for end := n; end > 0; {
		start := (end - 1) / panelRows * panelRows
		for i := end - 1; i >= start; i-- {
			r.reduceRow(i, 2*(end-1-i), threads)
		}
		r.update(start, 2*(end-start), threads)
		end = start
	}
}

// reduceRow finds the reflection of row i and appends it to the k rows of the
// panel. H·A·H = A − v·wᵀ − w·vᵀ with w = A·v − ½(vᵀA·v)·v. The panel's terms have
// not been taken from r.a yet, so they are applied here to what is read from it.
func (r *reduction) reduceRow(i, k, threads int) {
	row := r.a.Row(i)[:i+1]
	for j := range k {
		kernel.Axpy(row, -r.wv.Row(j)[i], r.vw.Row(j)[:i+1])
	}
	v, w := row[:i], r.vw.Row(k + 1)[:i]
	r.t.diagonal[i] = row[i]
	r.t.off[i] = makeReflection(v)

	r.multiply(w, v, threads)
	for j := range k {
		kernel.Axpy(w, -kernel.Dot(r.vw.Row(j ^ 1)[:i], v), r.vw.Row(j)[:i])
	}
	kernel.Axpy(w, -kernel.Dot(w, v)/2, v)
	copy(r.vw.Row(k), v)
	copy(r.wv.Row(k), w)
	copy(r.wv.Row(k+1), v)
}

// makeReflection replaces x by v such that (I − v·vᵀ)·x is zero but for its last
// entry, which it returns. ‖v‖² is 2, or 0 if x has that form already.
func makeReflection(x []float64) float64 {
	if len(x) == 0 {
		return 0
	}
	end := len(x) - 1
	last, rest := x[end], kernel.Dot(x[:end], x[:end])
	if rest < negligible {
		clear(x)
		return last
	}
	image := -math.Copysign(math.Sqrt(rest+last*last), last)
	x[end] -= image
	kernel.Affine(x, x, 1/math.Sqrt(image*(image-last)), 0)
	return image
}

// multiply sets y = A·x for the leading len(x) rows and columns of r.a. A large
// triangle is cut into bands of equal area, whose number depends on its size alone.
func (r *reduction) multiply(y, x []float64, threads int) {
	n := len(x)
	clear(y)
	bands := min(n*n/(2*bandSide*bandSide), maxBands)
	if bands <= 1 {
		symmetricRows(y, r.a, 0, n, x)
		return
	}
	edge := func(band int) int { return int(float64(n) * math.Sqrt(float64(band)/float64(bands))) }
	parallel.Each(threads, bands, func(_, band int) {
		sum := r.partial.Row(band)[:n]
		clear(sum)
		symmetricRows(sum, r.a, edge(band), edge(band+1), x)
	})
	for band := range bands {
		kernel.Add(y, y, r.partial.Row(band)[:n])
	}
}

// symmetricRows adds to y the part of A·x that comes from some rows of A's lower triangle.
func symmetricRows(y []float64, a Mat, from, to int, x []float64) {
	for i := from; i < to; i++ {
		row := a.Row(i)
		y[i] += kernel.SymRow(y[:i], row[:i], x[:i], x[i]) + row[i]*x[i]
	}
}

// update takes the k rows of the panel from the leading n rows of r.a. It writes
// a little above the diagonal too, where nothing is read.
func (r *reduction) update(n, k, threads int) {
	threads = min(threads, n*n*k/(2*minShare))
	parallel.Each(threads, pieces(n, updateTile), func(_, j int) {
		j0, j1 := span(j, updateTile, n)
		kernel.Mul(r.a.Slice(j0, n, j0, j1), -1, r.vw.Slice(0, k, j0, n), true, r.wv.Slice(0, k, j0, j1), false, true)
	})
}

// applyQ replaces each row x of rows by Q·x, or by Qᵀ·x.
func (r *reduction) applyQ(rows Mat, transpose bool, threads int) {
	const group = 16 // rows that share one pass over the reflections
	n := r.a.Rows
	parallel.Each(threads, pieces(rows.Rows, group), func(_, g int) {
		from, to := span(g, group, rows.Rows)
		for step := 1; step < n; step++ {
			i := step
			if transpose {
				i = n - step
			}
			v := r.a.Row(i)[:i]
			for j := from; j < to; j++ {
				x := rows.Row(j)[:i]
				kernel.Axpy(x, -kernel.Dot(v, x), v)
			}
		}
	})
}

// resized returns s with length n and undefined contents.
func resized[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }
