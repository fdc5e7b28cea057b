package kernel

// transposeBlock is the side of the squares in which large matrices are
// transposed, so that both sides stay in the cache.
const transposeBlock = 64

// Transpose sets dst = srcᵀ. They must not overlap.
func Transpose[T Float](dst, src Mat[T]) {
	src.must(src.Rows, src.Cols, false)
	dst.must(src.Cols, src.Rows, false)
	r := use[T]()
	for i := 0; i < src.Rows; i += transposeBlock {
		for j := 0; j < src.Cols; j += transposeBlock {
			i1, j1 := min(i+transposeBlock, src.Rows), min(j+transposeBlock, src.Cols)
			r.transposeAny(dst.Slice(j, j1, i, i1), src.Slice(i, i1, j, j1))
		}
	}
}

// transposeAny moves whole squares as vectors and the rim element by element.
func (r *routines[T]) transposeAny(dst, src Mat[T]) {
	rows, cols := src.Rows&^(r.lanes-1), src.Cols&^(r.lanes-1)
	if rows > 0 && cols > 0 {
		r.transpose(dst.Slice(0, cols, 0, rows), src.Slice(0, rows, 0, cols))
	}
	if cols < src.Cols {
		plainTranspose(dst.Slice(cols, src.Cols, 0, rows), src.Slice(0, rows, cols, src.Cols))
	}
	if rows < src.Rows {
		plainTranspose(dst.Slice(0, src.Cols, rows, src.Rows), src.RowRange(rows, src.Rows))
	}
}

// Mirror copies the lower triangle of the square matrix c to the upper.
func Mirror[T Float](c Mat[T]) {
	c.must(c.Rows, c.Rows, false)
	if n := c.Rows; n > 16 {
		half := roundUp(n/2, 16)
		Mirror(c.Slice(0, half, 0, half))
		Transpose(c.Slice(0, half, half, n), c.Slice(half, n, 0, half))
		Mirror(c.Slice(half, n, half, n))
		return
	}
	for i := range c.Rows {
		for j, v := range c.Row(i)[:i] {
			c.Data[j*c.Stride+i] = v
		}
	}
}
