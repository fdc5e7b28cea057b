package kernel

// SymRow sets y += alpha·row and returns row·x. It is one row's share of a
// symmetric matrix-vector product, in a single pass over the row.
func SymRow(y, row, x []float64, alpha float64) float64 {
	mustMatch(len(y), len(row), len(x))
	return active.double.symRow(y, row, x, alpha)
}

// SymRows adds to y the share of A·x that comes from some rows of the lower
// triangle of a symmetric A, and from their mirror image. a holds the rows from
// first on, and is not read right of the diagonal. x and y do not overlap, and
// have at least first + a.Rows entries. Rows are taken four at a time, so
// rounding depends on how A is split between calls.
func SymRows(y []float64, a Mat[float64], first int, x []float64) {
	r, end := active.double, first+a.Rows
	x, y = x[:end:len(x)], y[:end:len(y)]
	row := func(i int) []float64 { return a.Row(i - first)[: i+1 : a.Cols] }
	i := first
	for ; i+4 <= end; i += 4 {
		r0, r1, r2, r3 := row(i), row(i+1), row(i+2), row(i+3)
		x0, x1, x2, x3 := x[i], x[i+1], x[i+2], x[i+3]
		s0, s1, s2, s3 := r.symRow4(y, x[:i], r0, r1, r2, r3, x0, x1, x2, x3)
		r0, r1, r2, r3 = r0[i:], r1[i:], r2[i:], r3[i:]
		y[i] += s0 + (r0[0]*x0 + r1[0]*x1 + r2[0]*x2 + r3[0]*x3)
		y[i+1] += s1 + (r1[0]*x0 + r1[1]*x1 + r2[1]*x2 + r3[1]*x3)
		y[i+2] += s2 + (r2[0]*x0 + r2[1]*x1 + r2[2]*x2 + r3[2]*x3)
		y[i+3] += s3 + (r3[0]*x0 + r3[1]*x1 + r3[2]*x2 + r3[3]*x3)
	}
	for ; i < end; i++ {
		last := row(i)
		y[i] += r.symRow(y[:i], last[:i], x[:i], x[i]) + last[i]*x[i]
	}
}
