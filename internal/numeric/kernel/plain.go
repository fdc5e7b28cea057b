package kernel

import "math"

const (
	plainLanes = 4
	plainPanel = 4
)

// plain returns the Go twins of the vector routines.
func plain[T Float]() *routines[T] {
	r := &routines[T]{
		lanes:       plainLanes,
		panel:       plainPanel,
		multiply:    plainMultiply[T],
		transpose:   plainTranspose[T],
		copy:        plainCopy[T],
		copy4:       plainCopy4[T],
		add:         plainAdd[T],
		sub:         plainSub[T],
		times:       plainTimes[T],
		divide:      plainDivide[T],
		affine:      plainAffine[T],
		axpy:        plainAxpy[T],
		nearer:      plainNearer[T],
		dot:         plainDot[T],
		dot4:        plainDot4[T],
		sum:         plainSum[T],
		wideAxpy:    plainWideAxpy[T],
		widen:       plainConvert[float64, T],
		narrow:      plainConvert[T, float64],
		standardise: plainStandardise[T],
		adam:        plainAdam[T],
		symRow:      plainSymRow[T],
		symRow4:     plainSymRow4[T],
	}
	for f := range funcCount {
		r.activate[f] = func(dst, src Mat[T], bias []T, scale T) { plainActivate(f, dst, src, bias, scale) }
		r.gradient[f] = func(dst, grad, src Mat[T], bias []T, scale T) { plainGradient(f, dst, grad, src, bias, scale) }
	}
	return r
}

// plainMultiply sets c (+)= alpha·A·B, summing over
// 0 ≤ k < depth in order. With w the panel width,
//
//	A(i, k) = a[i·aRow + k·aStep]
//	B(k, j) = b[⌊j/w⌋·bPanel + k·bStep + j mod w]
//
// which covers operands both packed and in place. No dimension is zero.
func plainMultiply[T Float](c Mat[T], a, b []T, depth, aRow, aStep, bStep, bPanel int, alpha T, add bool) {
	for j := 0; j < c.Cols; j += plainPanel {
		panel, width := b[j/plainPanel*bPanel:], min(plainPanel, c.Cols-j)
		for i := 0; i < c.Rows; i += 2 {
			last := min(i+1, c.Rows-1)
			sums := plainPair(a[i*aRow:], a[last*aRow:], panel, width, depth, aStep, bStep)
			for row := i; row <= last; row++ {
				out := c.Data[row*c.Stride+j:][:width]
				if !add {
					clear(out)
				}
				plainAxpy(out, sums[row-i][:], alpha)
			}
		}
	}
}

// plainPair multiplies two rows by one panel, keeping the sums in registers.
func plainPair[T Float](upper, lower, panel []T, width, depth, aStep, bStep int) (sums [2][plainPanel]T) {
	if width < plainPanel {
		for j := range width {
			var u, l T
			for k := range depth {
				u += upper[k*aStep] * panel[k*bStep+j]
				l += lower[k*aStep] * panel[k*bStep+j]
			}
			sums[0][j], sums[1][j] = u, l
		}
		return sums
	}
	var u0, u1, u2, u3, l0, l1, l2, l3 T
	for ia, ib := 0, 0; depth > 0; ia, ib, depth = ia+aStep, ib+bStep, depth-1 {
		u, l, b := upper[ia], lower[ia], panel[ib:ib+plainPanel:ib+plainPanel]
		u0, l0 = u0+u*b[0], l0+l*b[0]
		u1, l1 = u1+u*b[1], l1+l*b[1]
		u2, l2 = u2+u*b[2], l2+l*b[2]
		u3, l3 = u3+u*b[3], l3+l*b[3]
	}
	return [2][plainPanel]T{{u0, u1, u2, u3}, {l0, l1, l2, l3}}
}

// plainTranspose takes any shape; its vector twins take multiples of lanes.
func plainTranspose[T Float](dst, src Mat[T]) {
	for i := range src.Rows {
		for j, v := range src.Row(i) {
			dst.Data[j*dst.Stride+i] = v
		}
	}
}

func plainCopy[T Float](dst, src Mat[T]) {
	for i := range dst.Rows {
		copy(dst.Row(i), src.Row(i))
	}
}

func plainAdd[T Float](dst, a, b []T) {
	for i := range dst {
		dst[i] = a[i] + b[i]
	}
}

func plainSub[T Float](dst, a, b []T) {
	for i := range dst {
		dst[i] = a[i] - b[i]
	}
}

func plainTimes[T Float](dst, a, b []T) {
	for i := range dst {
		dst[i] = a[i] * b[i]
	}
}

func plainDivide[T Float](dst, a, b []T) {
	for i := range dst {
		dst[i] = a[i] / b[i]
	}
}

func plainAffine[T Float](dst, src []T, scale, shift T) {
	for i := range dst {
		dst[i] = scale*src[i] + shift
	}
}

func plainAxpy[T Float](dst, x []T, alpha T) {
	for i := range dst {
		dst[i] += alpha * x[i]
	}
}

func plainCopy4[T Float](d0, d1, d2, d3, s0, s1, s2, s3 []T) {
	copy(d0, s0)
	copy(d1, s1)
	copy(d2, s2)
	copy(d3, s3)
}

func plainAdam[T Float](x, gradient, first, second []T, keep1, gain1, keep2, gain2, rate, floor T) {
	for i, g := range gradient {
		m, v := keep1*first[i]+gain1*g, keep2*second[i]+gain2*g*g
		if math.Abs(float64(m)) < 1e-150 {
			m = 0 // or the moment of a dead unit decays into slow denormals
		}
		first[i], second[i] = m, v
		x[i] += rate * m / (T(math.Sqrt(float64(v))) + floor)
	}
}

func plainNearer[T Float](dst, x, y, z []T, px, py, pz T) {
	for i := range dst {
		dx, dy, dz := x[i]-px, y[i]-py, z[i]-pz
		dst[i] = min(dst[i], dx*dx+dy*dy+dz*dz)
	}
}

func plainDot[T Float](a, b []T) (sum float64) {
	for i, v := range a {
		sum += float64(v) * float64(b[i])
	}
	return sum
}

func plainDot4[T Float](x, r0, r1, r2, r3 []T) (s0, s1, s2, s3 T) {
	for i, v := range x {
		s0, s1, s2, s3 = s0+v*r0[i], s1+v*r1[i], s2+v*r2[i], s3+v*r3[i]
	}
	return s0, s1, s2, s3
}

func plainSum[T Float](a []T) (sum float64) {
	for _, v := range a {
		sum += float64(v)
	}
	return sum
}

// plainWideAxpy goes row by row, so a dst of stride 0 gathers column sums.
func plainWideAxpy[T Float](dst Mat[float64], x Mat[T], alpha float64) {
	for i := range dst.Rows {
		out := dst.Row(i)
		for j, v := range x.Row(i) {
			out[j] += alpha * float64(v)
		}
	}
}

func plainConvert[D, S Float](dst []D, src []S) {
	for i := range dst {
		dst[i] = D(src[i])
	}
}

func plainStandardise[T Float](dst []T, src, shift, factor []float64) {
	for i := range dst {
		dst[i] = T((src[i] - shift[i]) * factor[i])
	}
}

func plainSymRow[T Float](y, row, x []T, alpha T) float64 {
	var sum T
	for i, v := range row {
		sum += v * x[i]
		y[i] += alpha * v
	}
	return float64(sum)
}

// plainSymRow4 is plainSymRow for four rows, over the length of x.
func plainSymRow4[T Float](y, x, r0, r1, r2, r3 []T, a0, a1, a2, a3 T) (s0, s1, s2, s3 T) {
	for i := range x {
		y[i] += a0*r0[i] + a1*r1[i] + a2*r2[i] + a3*r3[i]
	}
	return plainDot4(x, r0, r1, r2, r3)
}
