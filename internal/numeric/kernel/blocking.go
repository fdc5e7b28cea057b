package kernel

const (
	stripRows  = 6             // rows of c that multiply holds in registers
	leftPanel  = 8 * stripRows // rows of c in one call of multiply, and in a packed panel of op(a)
	maxDepth   = 256           // terms summed in registers before c is updated
	blockBytes = 256 << 10     // of op(b), kept in the second-level cache

	// Packing an operand does not pay if it is read no more than fewPasses
	// times, or if its rows are no more than nearVectors apart.
	fewPasses   = 3
	nearVectors = 32
)

// depthBlock splits a sum of k terms into equal blocks. It alone sets the order
// of rounding, which is why that does not depend on the number of rows.
func depthBlock(k int) int {
	blocks := max(1, (k+maxDepth-1)/maxDepth)
	return roundUp((k+blocks-1)/blocks, 16)
}

// product is one call of c (+)= alpha·op(a)·op(b).
type product[T Float] struct {
	c, a, b        Mat[T]
	packed         *Packed[T] // in place of b, if not nil
	transA, transB bool
	alpha          T
	add            bool
	lower          bool // only the lower triangle of c is wanted

	*routines[T]
	scratch *scratch[T]
	depth   int
}

func (p *product[T]) run() {
	_, p.depth = p.a.shape(p.transA)
	p.c.must(p.c.Rows, p.c.Cols, false)
	p.a.must(p.c.Rows, p.depth, p.transA)
	if p.c.empty() || p.depth == 0 {
		for i := 0; i < p.c.Rows && !p.add; i++ {
			clear(p.c.Row(i))
		}
		return
	}
	p.routines, p.scratch = use[T](), borrow[T]()
	switch {
	case !p.transA && p.suitsDots(p.depth, p.c.Cols):
		p.byDots()
	case p.transA && p.c.Cols < 2*p.lanes && p.c.Rows >= 2*p.lanes && p.depth >= 32:
		p.byTranspose()
	default:
		p.byBlocks()
	}
	p.scratch.release()
}

// suitsDots reports whether a right operand is so tall and narrow that its
// columns fill the lanes better than its rows.
func (r *routines[T]) suitsDots(depth, cols int) bool {
	return cols <= min(4, r.lanes/2) && depth >= 16*r.lanes
}

// byDots computes each entry as a dot product.
func (p *product[T]) byDots() {
	columns := p.b
	switch {
	case p.packed != nil:
		columns = p.packed.columns()
	case !p.transB:
		p.scratch.b = grow(p.scratch.b, p.c.Cols*p.depth)
		columns = Mat[T]{p.c.Cols, p.depth, p.depth, p.scratch.b}
		plainTranspose(columns, p.b)
	}
	var b [4][]T
	for j := range b {
		b[j] = columns.Row(min(j, p.c.Cols-1))
	}
	var sums [4]T
	for i := range p.c.Rows {
		row, out := p.a.Data[i*p.a.Stride:][:p.depth], p.c.Data[i*p.c.Stride:][:p.c.Cols]
		if len(out) == 1 {
			sums[0] = T(p.dot(row, b[0]))
		} else {
			sums[0], sums[1], sums[2], sums[3] = p.dot4(row, b[0], b[1], b[2], b[3])
		}
		for j := range out {
			v := p.alpha * sums[j]
			if p.add {
				v += out[j]
			}
			out[j] = v
		}
	}
}

// byTranspose computes a narrow aᵀ·op(b) as (op(b)ᵀ·a)ᵀ, which fills the lanes
// and reads a along its rows. Each entry is rounded just as it would have been.
func (p *product[T]) byTranspose() {
	c := p.c
	p.c = Mat[T]{Data: p.scratch.c}
	p.c.Resize(c.Cols, c.Rows)
	p.scratch.c = p.c.Data
	if p.add {
		Transpose(p.c, c)
	}
	p.a, p.b, p.transA, p.transB = p.b, p.a, !p.transB, false
	p.byBlocks()
	Transpose(c, p.c)
}

// byBlocks keeps a block of op(b) in the second-level cache, and passes the
// rows of op(a) over it.
func (p *product[T]) byBlocks() {
	step := depthBlock(p.depth)
	width := max(1, blockBytes/(step*sizeOf[T]()*p.panel)) * p.panel
	for k0 := 0; k0 < p.depth; k0 += step {
		k1 := min(k0+step, p.depth)
		a := p.left(k0, k1)
		for j0 := 0; j0 < p.c.Cols; j0 += width {
			j1 := min(j0+width, p.c.Cols)
			p.update(a, p.right(k0, k1, j0, j1), k0, k1, j0, j1)
		}
	}
}

// left returns columns k0 ≤ k < k1 of op(a), as panels of leftPanel rows.
func (p *product[T]) left(k0, k1 int) panels[T] {
	a := p.a
	switch {
	case !p.transA:
		return panels[T]{a.Data[k0:], 1, leftPanel * a.Stride}
	case a.Stride <= nearVectors*p.lanes || p.c.Cols <= fewPasses*p.panel:
		return panels[T]{a.Data[k0*a.Stride:], a.Stride, leftPanel}
	}
	p.scratch.a = grow(p.scratch.a, (k1-k0)*roundUp(a.Cols, leftPanel))
	return p.pack(p.scratch.a, leftPanel, a, false, k0, k1, 0, a.Cols)
}

// right returns rows k0 ≤ k < k1 and columns j0 ≤ j < j1 of op(b).
func (p *product[T]) right(k0, k1, j0, j1 int) panels[T] {
	b := p.b
	switch {
	case p.packed != nil:
		return p.packed.block(p.panel, k0, k1, j0)
	case !p.transB && (b.Stride <= nearVectors*p.lanes || p.c.Rows <= fewPasses*stripRows):
		return panels[T]{b.Data[k0*b.Stride+j0:], b.Stride, p.panel}
	}
	p.scratch.b = grow(p.scratch.b, (k1-k0)*roundUp(j1-j0, p.panel))
	return p.pack(p.scratch.b, p.panel, b, p.transB, k0, k1, j0, j1)
}

// update brings the terms k0 ≤ k < k1 into columns j0 ≤ j < j1 of c.
func (p *product[T]) update(a, b panels[T], k0, k1, j0, j1 int) {
	aRow := p.a.Stride
	if p.transA {
		aRow = 1
	}
	for i, rows := 0, 0; i < p.c.Rows; i += rows {
		rows = min(leftPanel-i%leftPanel, p.c.Rows-i)
		end := j1
		if p.lower && i < j1 { // follow the diagonal strip by strip
			rows = min(rows, stripRows)
			end = min(j1, roundUp(i+rows, p.lanes))
		}
		if end > j0 {
			p.multiply(Mat[T]{rows, end - j0, p.c.Stride, p.c.Data[i*p.c.Stride+j0:]},
				a.data[i/leftPanel*a.next+i%leftPanel*aRow:], b.data,
				k1-k0, aRow, a.step, b.step, b.next, p.alpha, p.add || k0 > 0)
		}
	}
}
