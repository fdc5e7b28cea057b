package kernel

import "fmt"

// The slices given to one routine have equal lengths, and dst may be one of the
// inputs, but must not overlap one in any other way.

func mustMatch(n, a, b int) {
	if a != n || b != n {
		panic(fmt.Sprintf("kernel: slices of unequal lengths %d, %d and %d", n, a, b))
	}
}

// Add sets dst = a + b.
func Add[T Float](dst, a, b []T) {
	mustMatch(len(dst), len(a), len(b))
	use[T]().add(dst, a, b)
}

// Sub sets dst = a − b.
func Sub[T Float](dst, a, b []T) {
	mustMatch(len(dst), len(a), len(b))
	use[T]().sub(dst, a, b)
}

// Times sets dst = a ⊙ b.
func Times[T Float](dst, a, b []T) {
	mustMatch(len(dst), len(a), len(b))
	use[T]().times(dst, a, b)
}

// Divide sets dst = a / b, element by element.
func Divide[T Float](dst, a, b []T) {
	mustMatch(len(dst), len(a), len(b))
	use[T]().divide(dst, a, b)
}

// Affine sets dst = scale·src + shift.
func Affine[T Float](dst, src []T, scale, shift T) {
	mustMatch(len(dst), len(src), len(src))
	use[T]().affine(dst, src, scale, shift)
}

// Axpy sets dst += alpha·x.
func Axpy[T Float](dst []T, alpha T, x []T) {
	mustMatch(len(dst), len(x), len(x))
	use[T]().axpy(dst, x, alpha)
}

// Nearer lowers dstᵢ to the squared distance between (xᵢ, yᵢ, zᵢ) and p, where
// that is less. dst must hold no NaN.
func Nearer[T Float](dst, x, y, z []T, p [3]T) {
	mustMatch(len(dst), len(x), len(y))
	mustMatch(len(dst), len(z), len(z))
	use[T]().nearer(dst, x, y, z, p[0], p[1], p[2])
}

// WideAxpy sets dst += alpha·x in float64.
func WideAxpy[T Float](dst []float64, alpha float64, x []T) {
	mustMatch(len(dst), len(x), len(x))
	use[T]().wideAxpy(asRow(dst), asRow(x), alpha)
}

// Dot returns Σ aᵢbᵢ, multiplied and summed in float64.
func Dot[T Float](a, b []T) float64 {
	mustMatch(len(a), len(b), len(b))
	return use[T]().dot(a, b)
}

// Sum returns Σ aᵢ, summed in float64.
func Sum[T Float](a []T) float64 { return use[T]().sum(a) }

// AddColumnSums adds the rows of a to dst, in order and in float64.
func AddColumnSums[T Float](dst []float64, a Mat[T]) {
	a.must(a.Rows, len(dst), false)
	if !a.empty() {
		use[T]().wideAxpy(Mat[float64]{a.Rows, a.Cols, 0, dst}, a, 1)
	}
}

// Convert copies src to dst, rounding to nearest if dst is narrower.
func Convert[D, S Float](dst []D, src []S) {
	mustMatch(len(dst), len(src), len(src))
	if same, ok := any(src).([]D); ok {
		copy(dst, same)
	} else if wide, ok := any(src).([]float64); ok {
		use[D]().narrow(dst, wide)
	} else {
		use[S]().widen(any(dst).([]float64), src)
	}
}

// Standardise sets dst = (src − shift) ⊙ factor, computed in float64.
func Standardise[T Float](dst []T, src, shift, factor []float64) {
	mustMatch(len(dst), len(src), len(src))
	mustMatch(len(dst), len(shift), len(factor))
	use[T]().standardise(dst, src, shift, factor)
}
