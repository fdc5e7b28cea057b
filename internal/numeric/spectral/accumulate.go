package spectral

import (
	"math"

	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
)

// A Tile holds pairs as rows: x is the first Pairs rows of Z and y the last
// Pairs rows. The two overlap where a frame ends one pair and starts another.
type Tile struct {
	Z     matrix
	Pairs int
	// Weights has one entry per pair, or is nil. With weights, x and y must not overlap.
	Weights []float64
}

func (t Tile) shift() int { return t.Z.Rows - t.Pairs }

// ends returns x and y of a matrix laid out like Z.
func (t Tile) ends(z matrix) (x, y matrix) {
	return z.RowRange(0, t.Pairs), z.RowRange(t.shift(), z.Rows)
}

// zones returns the rows that are x alone, both x and y, and y alone.
func (t Tile) zones(z matrix) [3]matrix {
	return [3]matrix{z.RowRange(0, t.shift()), z.RowRange(t.shift(), t.Pairs), z.RowRange(t.Pairs, z.Rows)}
}

// An Accumulator adds up tiles, in parts chosen so that as many products as
// possible are symmetric and cost half. With G(a) = aᵀa, the parts are
//
//	pooled:      G(x + y), G(x − y)
//	reversible:  G(x), G(x − y) + G(x) − G(y)
//	otherwise:   G(x alone), xᵀy, G(y alone), G(rows that are both)
//
// Use it as: Reset, Add for each tile, AddTo; and [Sums.Finish] after the last AddTo.
type Accumulator struct {
	form   Form
	weight float64
	x, y   []float64
	parts  [4]matrix
	used   [4]bool
	work   matrix
}

// Reset empties a, for vectors of length n.
func (a *Accumulator) Reset(form Form, n int) {
	a.form, a.weight, a.used = form, 0, [4]bool{}
	a.x, a.y = resize(a.x, n), resize(a.y, n)
	clear(a.x)
	clear(a.y)
}

// Add adds the pairs of t. If they have weights, t.Z is overwritten.
func (a *Accumulator) Add(t Tile) {
	a.addMeans(t)
	x, y := t.ends(t.Z)
	zones := t.zones(t.Z)
	switch {
	case a.form.pooled():
		a.gram(0, 1, a.combine(kernel.Add, x, y))
		a.gram(1, 1, a.combine(kernel.Sub, x, y))
	case a.form.Reversible:
		a.gram(0, 1, x)
		a.gram(1, 1, a.combine(kernel.Sub, x, y))
		a.gram(1, 1, zones[0])
		a.gram(1, -1, zones[2])
	default:
		a.gram(0, 1, zones[0])
		a.gram(2, 1, zones[2])
		a.gram(3, 1, zones[1])
		cross, add := a.part(1)
		kernel.Mul(cross, 1, x, true, y, false, add)
	}
}

// addMeans adds the first moments, and scales the rows by the root of their weight.
func (a *Accumulator) addMeans(t Tile) {
	x, y := t.ends(t.Z)
	if t.Weights == nil {
		a.weight += float64(t.Pairs)
		if a.form.Centred {
			kernel.AddColumnSums(a.x, x)
			kernel.AddColumnSums(a.y, y)
		}
		return
	}
	for i, w := range t.Weights {
		a.weight += w
		kernel.Axpy(a.x, w, x.Row(i))
		kernel.Axpy(a.y, w, y.Row(i))
		kernel.Affine(x.Row(i), x.Row(i), math.Sqrt(w), 0)
		kernel.Affine(y.Row(i), y.Row(i), math.Sqrt(w), 0)
	}
}

func (a *Accumulator) combine(f func(dst, a, b []float64), x, y matrix) matrix {
	a.work.Resize(x.Rows, x.Cols)
	for i := range x.Rows {
		f(a.work.Row(i), x.Row(i), y.Row(i))
	}
	return a.work
}

// part returns part i, and whether it holds anything yet.
func (a *Accumulator) part(i int) (m matrix, used bool) {
	if used = a.used[i]; !used {
		a.parts[i].Resize(len(a.x), len(a.x))
		a.used[i] = true
	}
	return a.parts[i], used
}

func (a *Accumulator) gram(i int, sign float64, rows matrix) {
	if rows.Rows > 0 {
		m, add := a.part(i)
		kernel.Gram(m, sign, rows, true, add)
	}
}

// AddTo adds what a holds to s, which is unusable until [Sums.Finish].
func (a *Accumulator) AddTo(s *Sums) {
	s.data[0] += a.weight
	kernel.Add(s.x, s.x, a.x)
	kernel.Add(s.y, s.y, a.y)
	for i, blocks := range [4][]Block{{C00}, {C01}, {C11}, {C00, C11}} {
		if !a.used[i] {
			continue
		}
		for _, b := range blocks {
			for r := range s.n {
				width := r + 1
				if b == C01 && !a.form.Reversible {
					width = s.n
				}
				row := s.blocks[b].Row(r)[:width]
				kernel.Add(row, row, a.parts[i].Row(r)[:width])
			}
		}
	}
}

// Finish turns the parts that accumulators added into the sums themselves.
func (s *Sums) Finish() {
	if !s.Reversible {
		kernel.Mirror(s.blocks[C00])
		kernel.Mirror(s.blocks[C11])
		return
	}
	for r := range s.n {
		p, d := s.blocks[C00].Row(r)[:r+1], s.blocks[C01].Row(r)[:r+1]
		if s.Centred {
			kernel.Add(p, p, d)
			kernel.Affine(p, p, 0.25, 0)
		}
		kernel.Affine(d, d, -0.5, 0)
		kernel.Add(d, d, p)
	}
	kernel.Mirror(s.blocks[C00])
	kernel.Mirror(s.blocks[C01])
	kernel.Add(s.x, s.x, s.y)
	kernel.Affine(s.x, s.x, 0.5, 0)
	copy(s.y, s.x)
}
