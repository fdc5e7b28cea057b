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
	dst.must(dst.Rows, dst.Cols, false)
	src.must(dst.Rows, dst.Cols, false)
	for j := 0; j < dst.Cols && dst.Rows > 0; {
		b := biasFrom(bias, j, dst.Cols)
		d, s := dst.Slice(0, dst.Rows, j, j+len(b)), src.Slice(0, dst.Rows, j, j+len(b))
		j += len(b)
		if f != Sin && f != Cos {
			use[T]().activate[f](d, s, b, scale)
			continue
		}
		room := waveRoom(b)
		for i := range d.Rows {
			if row := s.Row(i); reach(row, scale) < room {
				use[T]().activate[f](asRow(d.Row(i)), asRow(row), b, scale)
			} else {
				plainActivate(f, asRow(d.Row(i)), asRow(row), b, scale)
			}
		}
	}
}

// ActivateGrad sets dst = grad ⊙ f′(scale·src + bias), where out is what
// [Activate] gave. If f.SlopeFromOutput(), it reads out and ignores src, scale
// and bias; otherwise it ignores out. dst may be grad. Results below 2⁻⁹⁶
// (float32) or 2⁻⁹⁶⁰ (float64) in size become zero.
func ActivateGrad[T Float](f Func, dst, grad, src, out Mat[T], scale T, bias []T) {
	if f.SlopeFromOutput() {
		src, bias = out, nil
	}
	dst.must(dst.Rows, dst.Cols, false)
	grad.must(dst.Rows, dst.Cols, false)
	src.must(dst.Rows, dst.Cols, false)
	for j := 0; j < dst.Cols && dst.Rows > 0; {
		b := biasFrom(bias, j, dst.Cols)
		end := j + len(b)
		d, g, s := dst.Slice(0, dst.Rows, j, end), grad.Slice(0, dst.Rows, j, end), src.Slice(0, dst.Rows, j, end)
		j = end
		if f != Sin && f != Cos {
			use[T]().gradient[f](d, g, s, b, scale)
			continue
		}
		room := waveRoom(b)
		for i := range d.Rows {
			if row := s.Row(i); reach(row, scale) < room {
				use[T]().gradient[f](asRow(d.Row(i)), asRow(g.Row(i)), asRow(row), b, scale)
			} else {
				plainGradient(f, asRow(d.Row(i)), asRow(g.Row(i)), asRow(row), b, scale)
			}
		}
	}
}

// waveLimit bounds the arguments that the vector sine and cosine reduce
// accurately. Rows that may pass it go to package math.
const waveLimit = 1 << 20

// waveRoom is how large scale·src may be beside this bias.
func waveRoom[T Float](bias []T) float64 { return waveLimit - reach(bias, 1) }

// reach bounds |scale·xᵢ| from above.
func reach[T Float](x []T, scale T) float64 {
	return math.Abs(float64(scale)) * math.Sqrt(Dot(x, x))
}
