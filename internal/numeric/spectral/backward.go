package spectral

import "github.com/koopgrad/koopgrad/internal/numeric/kernel"

// A Backward sends a total of [Term]s back to the rows of tiles.
type Backward struct {
	reversible     bool
	dense, reduced quadratic
	basis          matrix
	reduce, expand kernel.Packed[float64]
	diagonal       [3]float64   // by zone
	constant       [3][]float64 // by zone
}

// quadratic holds the matrices K of a term, ready for products.
type quadratic struct {
	size   int // 0 if unused
	k      [3]matrix
	both   matrix
	zones  [3]kernel.Packed[float64] // K₀₀, K₀₀ + K₁₁, K₁₁
	xy, yx kernel.Packed[float64]
}

// Workspace is the scratch space of one goroutine in [Backward.Apply].
type Workspace struct {
	p, q, neighbours matrix
}

// Set prepares b for the total of terms, on vectors of length n.
func (b *Backward) Set(form Form, n int, terms []*Term) {
	b.reversible = form.Reversible
	rank, dense := 0, 0
	for _, t := range terms {
		rank += t.basis.Rows
		if t.basis.Rows == 0 {
			dense = n
		}
	}
	b.dense.reset(dense)
	b.reduced.reset(rank)
	b.basis.Resize(rank, n)
	b.diagonal = [3]float64{}
	for zone := range b.constant {
		b.constant[zone] = resize(b.constant[zone], n)
		clear(b.constant[zone])
	}
	at := 0
	for _, t := range terms {
		if t.basis.Rows == 0 {
			b.dense.add(t, 0)
		} else {
			b.reduced.add(t, at)
			copy(b.basis.Data[at*n:], t.basis.Data[:t.basis.Rows*n])
			at += t.basis.Rows
		}
		for side, zones := range [2][2]int{{0, 1}, {1, 2}} {
			for _, zone := range zones {
				b.diagonal[zone] += t.diagonal[side]
				kernel.Add(b.constant[zone], b.constant[zone], t.constant[side])
			}
		}
	}
	b.dense.pack(form)
	b.reduced.pack(form)
	if rank > 0 {
		b.reduce.Pack(b.basis, true)
		b.expand.Pack(b.basis, false)
	}
}

func (q *quadratic) reset(size int) {
	q.size = size
	for b := range q.k {
		zero(&q.k[b], size, size)
	}
}

// add adds the matrices of t as a diagonal block that starts at row and column at.
func (q *quadratic) add(t *Term, at int) {
	for b, k := range t.k {
		for i := range k.Rows {
			row := q.k[b].Row(at + i)[at : at+k.Cols]
			kernel.Add(row, row, k.Row(i))
		}
	}
}

func (q *quadratic) pack(form Form) {
	if q.size == 0 {
		return
	}
	n := q.size * q.size
	q.both.Resize(q.size, q.size)
	kernel.Add(q.both.Data[:n], q.k[C00].Data[:n], q.k[C11].Data[:n])
	for zone, k := range [3]matrix{q.k[C00], q.both, q.k[C11]} {
		q.zones[zone].Pack(k, false)
	}
	q.xy.Pack(q.k[C01], false)
	if !form.Reversible {
		q.yx.Pack(q.k[C01], true)
	}
}

// Apply sets dst, which has the shape of t.Z, to the gradient with respect to t.Z.
func (b *Backward) Apply(dst matrix, t Tile, w *Workspace) {
	in := t.zones(t.Z)
	for zone, out := range t.zones(dst) {
		for i := range out.Rows {
			copy(out.Row(i), b.constant[zone])
			if b.diagonal[zone] != 0 {
				kernel.Axpy(out.Row(i), b.diagonal[zone], in[zone].Row(i))
			}
		}
	}
	if b.dense.size > 0 {
		b.apply(&b.dense, dst, t.Z, t, w)
	}
	if r := b.reduced.size; r > 0 {
		w.p.Resize(t.Z.Rows, r)
		zero(&w.q, t.Z.Rows, r)
		kernel.MulPacked(w.p, 1, t.Z, &b.reduce, false)
		b.apply(&b.reduced, w.q, w.p, t, w)
		kernel.MulPacked(dst, 1, w.q, &b.expand, true)
	}
	x, y := t.ends(dst)
	for i, weight := range t.Weights {
		kernel.Affine(x.Row(i), x.Row(i), weight, 0)
		kernel.Affine(y.Row(i), y.Row(i), weight, 0)
	}
}

// apply adds K₀₀x + K₀₁y to the x rows of dst and K₀₁ᵀx + K₁₁y to its y rows,
// where x and y are the rows of p.
func (b *Backward) apply(q *quadratic, dst, p matrix, t Tile, w *Workspace) {
	in := t.zones(p)
	for zone, out := range t.zones(dst) {
		if out.Rows > 0 {
			kernel.MulPacked(out, 1, in[zone], &q.zones[zone], true)
		}
	}
	if !b.reversible {
		x, y := t.ends(p)
		dx, dy := t.ends(dst)
		kernel.MulPacked(dx, 1, y, &q.yx, true)
		kernel.MulPacked(dy, 1, x, &q.xy, true)
		return
	}
	// K₀₁ is symmetric, so one product serves a frame's two neighbours in time.
	shift := t.shift()
	w.neighbours.Resize(p.Rows, p.Cols)
	for i := range p.Rows {
		switch row := w.neighbours.Row(i); {
		case i < shift:
			copy(row, p.Row(i+shift))
		case i < t.Pairs:
			kernel.Add(row, p.Row(i+shift), p.Row(i-shift))
		default:
			copy(row, p.Row(i-shift))
		}
	}
	kernel.MulPacked(dst, 1, w.neighbours, &q.xy, true)
}
