package kernel

const (
	stripRows  = 6         // rows of c that strip holds in registers
	maxDepth   = 256       // terms summed in registers before c is updated
	blockBytes = 256 << 10 // of the right operand, kept in the second-level cache
	leftPanel  = 48        // columns in a panel of a packed left operand
)

// depthBlock splits a sum of k terms into equal blocks. It alone sets the order
// of rounding, which is why that depends on nothing but k.
func depthBlock(k int) int {
	blocks := max(1, (k+maxDepth-1)/maxDepth)
	return roundUp((k+blocks-1)/blocks, 16)
}

// Mul sets c = alpha·op(a)·op(b), or adds that to c. op transposes its operand
// if asked to. c must not overlap a or b.
func Mul[T Float](c Mat[T], alpha T, a Mat[T], transA bool, b Mat[T], transB bool, add bool) {
	_, depth := a.shape(transA)
	b.must(depth, c.Cols, transB)
	p := product[T]{c: c, a: a, b: b, transA: transA, transB: transB, alpha: alpha, add: add}
	p.run()
}

// MulPacked sets c = alpha·a·b, or adds that to c. c must not overlap a.
func MulPacked[T Float](c Mat[T], alpha T, a Mat[T], b *Packed[T], add bool) {
	a.must(c.Rows, b.rows, false)
	c.must(c.Rows, b.cols, false)
	p := product[T]{c: c, a: a, packed: b, alpha: alpha, add: add}
	p.run()
}

// Gram sets the lower triangle of c to alpha·a·aᵀ, or with transA to alpha·aᵀ·a,
// or adds that to it, at half the cost of [Mul]. Entries above the diagonal may
// be overwritten; [Mirror] fills them in. c must not overlap a.
func Gram[T Float](c Mat[T], alpha T, a Mat[T], transA bool, add bool) {
	c.must(c.Rows, c.Rows, false)
	p := product[T]{c: c, a: a, b: a, transA: transA, transB: !transA, alpha: alpha, add: add, lower: true}
	p.run()
}

// product is one call of c (+)= alpha·op(a)·op(b).
type product[T Float] struct {
	c, a, b        Mat[T]
	packed         *Packed[T] // in place of b, if not nil
	transA, transB bool
	alpha          T
	add            bool
	lower          bool // only the lower triangle of c is wanted
}

func (p *product[T]) run() {
	_, depth := p.a.shape(p.transA)
	p.c.must(p.c.Rows, p.c.Cols, false)
	p.a.must(p.c.Rows, depth, p.transA)
	if p.c.empty() || depth == 0 {
		for i := 0; i < p.c.Rows && !p.add; i++ {
			clear(p.c.Row(i))
		}
		return
	}
	r, s := use[T](), borrow[T]()
	defer s.release()
	step := depthBlock(depth)
	width := max(1, blockBytes/(step*sizeOf[T]()*r.panel)) * r.panel
	for k0 := 0; k0 < depth; k0 += step {
		k1 := min(k0+step, depth)
		var left panels[T]
		if p.transA {
			s.a = grow(s.a, (k1-k0)*roundUp(p.c.Rows, leftPanel))
			left = r.pack(s.a, leftPanel, p.a, false, k0, k1, 0, p.c.Rows)
		}
		for j0 := 0; j0 < p.c.Cols; j0 += width {
			j1 := min(j0+width, p.c.Cols)
			var b panels[T]
			if p.packed != nil {
				b = p.packed.block(r.panel, k0, k1, j0)
			} else {
				s.b = grow(s.b, (k1-k0)*roundUp(j1-j0, r.panel))
				b = r.pack(s.b, r.panel, p.b, p.transB, k0, k1, j0, j1)
			}
			for i := 0; i < p.c.Rows; i += stripRows {
				rows, end := min(stripRows, p.c.Rows-i), j1
				if p.lower {
					end = min(j1, roundUp(i+rows, r.lanes))
				}
				if end <= j0 {
					continue
				}
				c := p.c.Slice(i, i+rows, j0, end)
				if p.transA {
					r.strip(c, left.data[i/leftPanel*left.next+i%leftPanel:], b.data, k1-k0, 1, left.step, b.step, b.next, p.alpha, p.add || k0 > 0)
				} else {
					r.strip(c, p.a.Data[i*p.a.Stride+k0:], b.data, k1-k0, p.a.Stride, 1, b.step, b.next, p.alpha, p.add || k0 > 0)
				}
			}
		}
	}
}
