package kernel

import "math"

// cutoffs returns the exponent below which eˣ counts as zero, and the size
// below which a gradient does.
func cutoffs[T Float]() (exponent, gradient float64) {
	if sizeOf[T]() == 4 {
		return -43, 0x1p-96
	}
	return -350, 0x1p-960
}

func plainActivate[T Float](f Func, dst, src Mat[T], bias []T, scale T) {
	cut, _ := cutoffs[T]()
	for i := range dst.Rows {
		out := dst.Row(i)
		for j, x := range src.Row(i) {
			out[j] = T(f.value(float64(scale*x+bias[j]), cut))
		}
	}
}

// plainGradient takes the activation's output as src if f.SlopeFromOutput().
func plainGradient[T Float](f Func, dst, grad, src Mat[T], bias []T, scale T) {
	cut, tiny := cutoffs[T]()
	for i := range dst.Rows {
		out, g := dst.Row(i), grad.Row(i)
		for j, x := range src.Row(i) {
			if !f.SlopeFromOutput() {
				x = scale*x + bias[j]
			}
			v := float64(g[j]) * f.slope(float64(x), cut)
			if math.Abs(v) < tiny {
				v = 0
			}
			out[j] = T(v)
		}
	}
}

// cutExp is eˣ, or zero for x < cut.
func cutExp(x, cut float64) float64 {
	if x < cut {
		return 0
	}
	return math.Exp(x)
}

func normalCDF(z float64) float64 { return math.Erfc(-z/math.Sqrt2) / 2 }

func (f Func) value(z, cut float64) float64 {
	switch f {
	case Tanh:
		return math.Tanh(z)
	case Sigmoid:
		e := cutExp(-math.Abs(z), cut)
		if z < 0 {
			return e / (1 + e)
		}
		return 1 / (1 + e)
	case ReLU:
		return max(z, 0)
	case ELU:
		if z > 0 {
			return z
		}
		return math.Expm1(z)
	case GELU:
		if z < 0 && -z*z/2 < cut {
			return 0
		}
		return z * normalCDF(z)
	case Softplus:
		return max(z, 0) + math.Log1p(cutExp(-math.Abs(z), cut))
	case Sin:
		return math.Sin(z)
	case Cos:
		return math.Cos(z)
	case Gaussian:
		return cutExp(-z*z, cut)
	case Exp:
		return cutExp(z, cut)
	}
	return z
}

// slope returns f′(z), given x = f(z) if f.SlopeFromOutput() and x = z if not.
func (f Func) slope(x, cut float64) float64 {
	switch f {
	case Tanh:
		return (1 - x) * (1 + x)
	case Sigmoid:
		return x * (1 - x)
	case ReLU:
		if x > 0 {
			return 1
		}
		return x
	case ELU:
		return min(x, 0) + 1
	case GELU:
		if -x*x/2 < cut {
			return max(math.Copysign(1, x), 0)
		}
		return normalCDF(x) + x*math.Exp(-x*x/2)/(math.Sqrt2*math.SqrtPi)
	case Softplus:
		return -math.Expm1(-x)
	case Sin:
		return math.Cos(x)
	case Cos:
		return -math.Sin(x)
	case Gaussian:
		if -x*x < cut {
			return 0
		}
		return -2 * x * math.Exp(-x*x)
	case Exp:
		return x
	}
	return 1
}
