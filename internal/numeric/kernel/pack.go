package kernel

// panels is a block of an operand as multiply reads it: element (k, j) is
// data[⌊j/w⌋·next + k·step + j mod w], for panels of width w.
type panels[T Float] struct {
	data       []T
	step, next int
}

// packRows is how many rows are dealt out to the panels at a time.
const packRows = 16

// pack copies rows k0 ≤ k < k1 and columns j0 ≤ j < j1 of op(b) to dst, as
// panels of the given width, each contiguous.
func (r *routines[T]) pack(dst []T, width int, b Mat[T], transpose bool, k0, k1, j0, j1 int) panels[T] {
	depth := k1 - k0
	if transpose {
		for j := j0; j < j1; j += width {
			cols := min(width, j1-j)
			r.transposeAny(Mat[T]{depth, cols, width, dst[(j-j0)*depth:]}, b.Slice(j, j+cols, k0, k1))
		}
		return panels[T]{dst, width, width * depth}
	}
	for k := k0; k < k1; k += packRows {
		rows := min(packRows, k1-k)
		for j := j0; j < j1; j += width {
			cols := min(width, j1-j)
			r.copy(Mat[T]{rows, cols, width, dst[(j-j0)*depth+(k-k0)*width:]}, Mat[T]{rows, cols, b.Stride, b.Data[k*b.Stride+j:]})
		}
	}
	return panels[T]{dst, width, width * depth}
}

// Packed is the right operand of a product, laid out in the order in which the
// kernels read it. Any number of products may read it at once.
type Packed[T Float] struct {
	rows, cols int
	data       []T // one run of panels for each block of rows; or, if that suitsDots, the columns
}

// Pack sets p to a copy of b, or of its transpose, reusing p's storage.
func (p *Packed[T]) Pack(b Mat[T], transpose bool) {
	b.must(b.Rows, b.Cols, false)
	r := use[T]()
	p.rows, p.cols = b.shape(transpose)
	if r.suitsDots(p.rows, p.cols) {
		p.data = grow(p.data, p.rows*p.cols)
		if transpose {
			plainCopy(p.columns(), b)
		} else {
			plainTranspose(p.columns(), b)
		}
		return
	}
	padded := roundUp(p.cols, r.panel)
	p.data = grow(p.data, p.rows*padded)
	step := depthBlock(p.rows)
	for k := 0; k < p.rows; k += step {
		r.pack(p.data[k*padded:], r.panel, b, transpose, k, min(k+step, p.rows), 0, p.cols)
	}
}

func (p *Packed[T]) columns() Mat[T] { return Mat[T]{p.cols, p.rows, p.rows, p.data} }

// block returns the block of rows k0 ≤ k < k1, from column j on.
func (p *Packed[T]) block(width, k0, k1, j int) panels[T] {
	return panels[T]{p.data[k0*roundUp(p.cols, width)+j*(k1-k0):], width, width * (k1 - k0)}
}
