package linalg

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/koopgrad/koopgrad/internal/host/parallel"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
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

// A reduction is A = Q·T·Qᵀ with T tridiagonal and Q = H_N ⋯ H₁. The reflection
// Hᵢ = I − vᵢ·vᵢᵀ acts on the first i coordinates, and clears row i left of the
// subdiagonal. Working up from the last row keeps every vᵢ contiguous.
//
// H_N clears nothing: it makes the last column of Q a pseudo-random vector. The
// finished rows of T are then those of the Lanczos process from that vector, and
// hold the extreme eigenvalues long before the reduction is complete.
type reduction struct {
	// a starts as A in the lower triangle. Its leading rest rows are the block
	// still to be reduced; row i after those holds vᵢ left of the diagonal.
	a             Mat
	rest          int
	first         []float64 // v_N
	diagonal, off []float64 // of T, from row rest on; off[i] joins rows i−1 and i

	vw, wv  Mat // the panel: rows v, w, v, w, … and the same with each pair swapped
	pending int // rows of the panel whose terms have not been taken from a yet
	partial Mat // a row for each band of a symmetric product
}

// begin starts to reduce the lower triangle of r.a, which has been rescaled.
func (r *reduction) begin(threads int) {
	n := r.a.Rows
	r.rest, r.pending = n, 0
	r.first, r.diagonal, r.off = resized(r.first, n), resized(r.diagonal, n), resized(r.off, n)
	resizePadded(&r.vw, 2*(panelRows+1), n)
	resizePadded(&r.wv, 2*(panelRows+1), n)
	resizePadded(&r.partial, maxBands, n)
	randomUnit(r.first, Mat{}, rand.New(rand.NewPCG(1, 2)))
	makeReflection(r.first)
	r.reflect(r.first, threads)
}

// advance reduces whole panels until at most rest rows are left.
func (r *reduction) advance(rest, threads int) {
	for r.rest > rest {
		start := (r.rest - 1) / panelRows * panelRows
		for i := r.rest - 1; i >= start; i-- {
			row := r.a.Row(i)[:i+1]
			for j := range r.pending {
				kernel.Axpy(row, -r.wv.Row(j)[i], r.vw.Row(j)[:i+1])
			}
			r.diagonal[i], r.off[i] = row[i], makeReflection(row[:i])
			r.reflect(row[:i], threads)
		}
		r.rest = start
		r.update(threads)
	}
}

// reflect appends a reflection to the panel. H·A·H = A − v·wᵀ − w·vᵀ, with
// w = A·v − ½(vᵀA·v)·v, where A includes the terms that are pending.
func (r *reduction) reflect(v []float64, threads int) {
	i, k := len(v), r.pending
	r.pending += 2
	w := r.vw.Row(k + 1)[:i]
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
		kernel.SymRows(y, r.a.RowRange(0, n), 0, x)
		return
	}
	edge := func(band int) int { return int(float64(n) * math.Sqrt(float64(band)/float64(bands))) }
	parallel.Each(threads, bands, func(_, band int) {
		sum := r.partial.Row(band)[:n]
		clear(sum)
		kernel.SymRows(sum, r.a.RowRange(edge(band), edge(band+1)), edge(band), x)
	})
	for band := range bands {
		kernel.Add(y, y, r.partial.Row(band)[:n])
	}
}

// update takes the panel's terms from the remaining block. It writes a little
// above the diagonal too, where nothing is read.
func (r *reduction) update(threads int) {
	n, k := r.rest, r.pending
	r.pending = 0
	threads = min(threads, n*n*k/(2*minShare))
	parallel.Each(threads, pieces(n, updateTile), func(_, j int) {
		j0, j1 := span(j, updateTile, n)
		kernel.Mul(r.a.Slice(j0, n, j0, j1), -1, r.vw.Slice(0, k, j0, n), true, r.wv.Slice(0, k, j0, j1), false, true)
	})
}

// applyQ replaces each row x of rows by Q·x, or by Qᵀ·x, with the reflections
// found so far.
func (r *reduction) applyQ(rows Mat, transpose bool, threads int) {
	const group = 16 // rows that share one pass over the reflections
	n := r.a.Rows
	parallel.Each(threads, pieces(rows.Rows, group), func(_, g int) {
		from, to := span(g, group, rows.Rows)
		for step := range n + 1 - r.rest {
			i := r.rest + step
			if transpose {
				i = n - step
			}
			v := r.first
			if i < n {
				v = r.a.Row(i)[:i]
			}
			for j := from; j < to; j++ {
				x := rows.Row(j)[:i]
				kernel.Axpy(x, -kernel.Dot(v, x), v)
			}
		}
	})
}

// resized returns s with length n and undefined contents.
func resized[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }
