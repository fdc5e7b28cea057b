package kernel

import "math"

// Func is an activation function f(z).
//
// Subnormal numbers slow some processors a hundredfold, so the tails that decay
// exponentially are cut to zero where the exponential falls below e⁻⁴³ (float32)
// or e⁻³⁵⁰ (float64). The product of two values is then still a normal number.
type Func int

// The activation functions.
const (
	Identity Func = iota // z
	Tanh                 // tanh z
	Sigmoid              // 1/(1 + e^−z)
	ReLU                 // max(z, 0)
	ELU                  // z if z > 0, else e^z − 1
	GELU                 // z·Φ(z), with the exact normal distribution function
	Softplus             // ln(1 + e^z)
	Sin                  // sin z
	Cos                  // cos z
	Gaussian             // e^−z²
	Exp                  // e^z
	funcCount
)

// SlopeFromOutput reports whether f′(z) follows from f(z) alone, so that z need
// not be kept for [ActivateGrad].
func (f Func) SlopeFromOutput() bool {
	return f != GELU && f != Sin && f != Cos && f != Gaussian
}

// noBias stands in for a nil bias. It is never written.
var noBias = struct {
	single [1024]float32
	double [1024]float64
}{}

// biasFrom returns the bias of the columns from j on: all that remain, or as
// many as noBias covers.
func biasFrom[T Float](bias []T, j, cols int) []T {
	if bias != nil {
		mustMatch(cols, len(bias), len(bias))
		return bias[j:]
	}
	zeros, ok := any(noBias.single[:]).([]T)
	if !ok {
		zeros = any(noBias.double[:]).([]T)
	}
	return zeros[:min(cols-j, len(zeros))]
}

// Activate sets dst = f(scale·src + bias). The bias has one entry per column,
// or is nil. dst may be src.
func Activate[T Float](f Func, dst, src Mat[T], scale T, bias []T) {
	dst.must(src.Rows, src.Cols, false)
	eachPiece(f, src, scale, bias, func(i0, i1, j0, j1 int, bias []T, vector bool) {
		d, s := dst.Slice(i0, i1, j0, j1), src.Slice(i0, i1, j0, j1)
		if vector {
			use[T]().activate[f](d, s, bias, scale)
		} else {
			plainActivate(f, d, s, bias, scale)
		}
	})
}

// ActivateGrad sets dst = grad ⊙ f′(scale·src + bias), where out is what
// [Activate] gave. If f.SlopeFromOutput(), it reads out and ignores src, scale
// and bias; otherwise it ignores out. dst may be grad. Results below 2⁻⁹⁶
// (float32) or 2⁻⁹⁶⁰ (float64) in size become zero.
func ActivateGrad[T Float](f Func, dst, grad, src, out Mat[T], scale T, bias []T) {
	if f.SlopeFromOutput() {
		src, bias = out, nil
	}
	dst.must(src.Rows, src.Cols, false)
	grad.must(src.Rows, src.Cols, false)
	eachPiece(f, src, scale, bias, func(i0, i1, j0, j1 int, bias []T, vector bool) {
		d, g, s := dst.Slice(i0, i1, j0, j1), grad.Slice(i0, i1, j0, j1), src.Slice(i0, i1, j0, j1)
		if vector {
			use[T]().gradient[f](d, g, s, bias, scale)
		} else {
			plainGradient(f, d, g, s, bias, scale)
		}
	})
}

// waveLimit bounds the arguments that the vector sine and cosine reduce
// accurately. Rows that may pass it go to package math.
const waveLimit = 1 << 20

// eachPiece covers src with blocks that are not empty, giving each its bias and
// telling whether the vector routines can take it. Most often there is one.
func eachPiece[T Float](f Func, src Mat[T], scale T, bias []T, visit func(i0, i1, j0, j1 int, bias []T, vector bool)) {
	src.must(src.Rows, src.Cols, false)
	for j0, j1 := 0, 0; j0 < src.Cols; j0 = j1 {
		b, first := biasFrom(bias, j0, src.Cols), 0
		j1 = j0 + len(b)
		if f == Sin || f == Cos {
			// A row's Euclidean norm bounds its entries.
			dot := use[T]().dot
			room := (waveLimit - math.Sqrt(dot(b, b))) / math.Abs(float64(scale))
			for i := range src.Rows {
				if row := src.Data[i*src.Stride+j0:][:len(b)]; math.Sqrt(dot(row, row)) < room {
					continue
				}
				if first < i {
					visit(first, i, j0, j1, b, true)
				}
				visit(i, i+1, j0, j1, b, false)
				first = i + 1
			}
		}
		if first < src.Rows {
			visit(first, src.Rows, j0, j1, b, true)
		}
	}
}
