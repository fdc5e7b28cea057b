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

// Adam makes one step of Adam's rule up a gradient g, entry by entry:
//
//	first = 0.9·first + 0.1·g,   second = 0.999·second + 0.001·g²
//	x += rate·first / (√second + floor)
func Adam(x, g, first, second []float64, rate, floor float64) {
	mustMatch(len(x), len(g), len(g))
	mustMatch(len(x), len(first), len(second))
	use[float64]().adam(x, g, first, second, AdamBeta1, 1-AdamBeta1, AdamBeta2, 1-AdamBeta2, rate, floor)
}

// The shares of its two moments that [Adam] keeps at each step.
const (
	AdamBeta1 = 0.9
	AdamBeta2 = 0.999
)

// Gather sets row i of dst to row rows[i] of src. It reads four rows at once,
// because one stream of cache misses leaves most of the memory's bandwidth unused.
func Gather[T Float](dst, src Mat[T], rows []int) {
	dst.must(len(rows), src.Cols, false)
	r, i := use[T](), 0
	for ; i+4 <= len(rows); i += 4 {
		r.copy4(dst.Row(i), dst.Row(i+1), dst.Row(i+2), dst.Row(i+3), src.Row(rows[i]), src.Row(rows[i+1]), src.Row(rows[i+2]), src.Row(rows[i+3]))
	}
	for ; i < len(rows); i++ {
		copy(dst.Row(i), src.Row(rows[i]))
	}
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
