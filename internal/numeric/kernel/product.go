package kernel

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
