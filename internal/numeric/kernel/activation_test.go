package kernel

import (
	"math"
	"slices"
	"testing"
)

// textbook gives each Func and its derivative from package math.
var textbook = [funcCount]struct {
	name         string
	value, slope func(z float64) float64
}{
	Identity: {"identity", func(z float64) float64 { return z }, func(float64) float64 { return 1 }},
	Tanh:     {"tanh", math.Tanh, func(z float64) float64 { return math.Pow(math.Cosh(z), -2) }},
	Sigmoid:  {"sigmoid", logistic, func(z float64) float64 { return logistic(z) * logistic(-z) }},
	ReLU:     {"relu", func(z float64) float64 { return math.Max(z, 0) }, func(z float64) float64 { return math.Ceil(math.Max(math.Min(z, 1), 0)) }},
	ELU:      {"elu", func(z float64) float64 { return math.Max(z, math.Expm1(math.Min(z, 0))) }, func(z float64) float64 { return math.Exp(math.Min(z, 0)) }},
	GELU: {"gelu", func(z float64) float64 { return math.Max(z, -100) * (math.Erfc(-z/math.Sqrt2) / 2) },
		func(z float64) float64 {
			return math.Erfc(-z/math.Sqrt2)/2 + finite(z)*math.Exp(-z*z/2)/math.Sqrt(2*math.Pi)
		}},
	Softplus: {"softplus", func(z float64) float64 { return math.Max(z, math.Log1p(math.Exp(math.Min(z, 100)))) }, logistic},
	Sin:      {"sin", math.Sin, math.Cos},
	Cos:      {"cos", math.Cos, func(z float64) float64 { return -math.Sin(z) }},
	Gaussian: {"gaussian", func(z float64) float64 { return math.Exp(-z * z) }, func(z float64) float64 { return -2 * finite(z) * math.Exp(-z*z) }},
	Exp:      {"exp", math.Exp, math.Exp},
}

func logistic(z float64) float64 { return 1 / (1 + math.Exp(-z)) }
func finite(z float64) float64   { return math.Max(-100, math.Min(z, 100)) }

// arguments covers every scale densely, and then the extremes.
func arguments[T Float]() []T {
	rng := newRand()
	var zs []T
	for range 3000 {
		sign := float64(1 - 2*rng.IntN(2))
		zs = append(zs, T(sign*3*rng.Float64()), T(sign*45*rng.Float64()), T(sign*math.Exp(55*rng.Float64()-40)))
	}
	for _, z := range []float64{
		0, 1e-30, math.Pi / 2, math.Pi, 100 * math.Pi, 9.3, 18.7, 26.4, 43, 88, 88.7, 88.8, 104, 349, 351, 709, 710, 746,
		waveLimit - 1, waveLimit + 1, 1e10, 1e30, 1e38, 1e300, math.Inf(1), math.NaN(),
	} {
		zs = append(zs, T(z), T(-z))
	}
	return zs
}

// within reports whether got is want, as T holds it, to the given error.
func within[T Float](got T, want, tolerance float64) bool {
	if math.IsNaN(want) {
		return math.IsNaN(float64(got))
	}
	if math.IsInf(float64(T(want)), 0) {
		return got == T(want)
	}
	return math.Abs(float64(got)-want) <= tolerance
}

func TestActivationAccuracy(t *testing.T) { eachSet(t, testAccuracy[float32], testAccuracy[float64]) }

func testAccuracy[T Float](t *testing.T) {
	zs := arguments[T]()
	column := func(data []T) Mat[T] { return Mat[T]{len(zs), 1, 1, data} }
	src, out, slopes := column(zs), column(slices.Clone(zs)), column(slices.Clone(zs))
	cut, tiny := cutoffs[T]()
	for f := range funcCount {
		Activate(f, out, src, 1, nil)
		fill(slopes, 1)
		ActivateGrad(f, slopes, slopes, src, out, 1, nil)
		worst := 0.0
		for i, arg := range zs {
			z := float64(arg)
			value, slope := textbook[f].value(z), textbook[f].slope(z)
			// Tails may be cut, and the float64 reference has errors of its own.
			ulps, floor := 4.0, 0.0
			if math.Abs(z) > 1 {
				floor = 60 * math.Exp(cut)
			}
			if sizeOf[T]() == 8 && (f == GELU || f == Gaussian) {
				ulps += 2 * finite(z) * finite(z)
			}
			if sizeOf[T]() == 8 && (f == Sin || f == Cos) {
				floor = 1e-28 * math.Min(math.Abs(z), 1e12)
			}
			unit := epsilon[T]() * math.Abs(value)
			if !within(out.Data[i], value, ulps*unit+floor) {
				t.Fatalf("%s(%g) = %g, want %g", textbook[f].name, z, out.Data[i], value)
			}
			if unit > floor && unit < math.MaxFloat32 && math.Abs(z) < 3 {
				worst = max(worst, math.Abs(float64(out.Data[i])-value)/unit)
			}
			// A slope that comes from a difference is accurate beside 1, not beside itself.
			unit = epsilon[T]() * math.Abs(slope)
			if f == Tanh || f == Sigmoid || f == ELU || f == GELU {
				unit = epsilon[T]()
			}
			if !within(slopes.Data[i], slope, ulps*unit+floor+tiny) {
				t.Fatalf("%s′(%g) = %g, want %g", textbook[f].name, z, slopes.Data[i], slope)
			}
		}
		t.Logf("%s: relative error up to %.1f ε for |z| < 3", textbook[f].name, worst)
	}
}

func TestActivationShapes(t *testing.T) { eachSet(t, testShapes[float32], testShapes[float64]) }

func testShapes[T Float](t *testing.T) {
	rng := newRand()
	for f := range funcCount {
		for _, cols := range []int{0, 1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 31, 33, 64, 79, 2100} {
			for mode := range 4 {
				const scale = -1.5
				rows := rng.IntN(5)
				src, out := newFenced[T](rng, rows, cols), newFenced[T](rng, rows, cols)
				grad, back := newFenced[T](rng, rows, cols), newFenced[T](rng, rows, cols)
				x, g := clone(src.Mat), clone(grad.Mat)
				var bias []T
				if mode&1 != 0 {
					bias = newFenced[T](rng, 1, cols).Row(0)
				}
				if mode&2 != 0 {
					out, back = src, grad
				}
				Activate(f, out.Mat, src.Mat, scale, bias)
				if f.SlopeFromOutput() {
					ActivateGrad(f, back.Mat, grad.Mat, Mat[T]{}, out.Mat, scale, bias)
				} else {
					ActivateGrad(f, back.Mat, grad.Mat, x, Mat[T]{}, scale, bias)
				}
				out.checkFence(t)
				back.checkFence(t)
				for n := range rows * cols {
					i, j := n/cols, n%cols
					z := scale * at(x, false, i, j)
					if bias != nil {
						z += float64(bias[j])
					}
					tolerance := 64 * epsilon[T]()
					if !within(out.Row(i)[j], textbook[f].value(z), tolerance) ||
						!within(back.Row(i)[j], at(g, false, i, j)*textbook[f].slope(z), tolerance) {
						t.Fatalf("%s on %d×%d, mode %d: wrong at (%d, %d)", textbook[f].name, rows, cols, mode, i, j)
					}
				}
			}
		}
	}
}

func TestTailsAreNeverSubnormal(t *testing.T) { eachSet(t, testTails[float32], testTails[float64]) }

func testTails[T Float](t *testing.T) {
	smallest := 0x1p-126
	if sizeOf[T]() == 8 {
		smallest = 0x1p-1022
	}
	src, out, back := NewMat[T](1, 6400), NewMat[T](1, 6400), NewMat[T](1, 6400)
	for i := range src.Data {
		src.Data[i] = T(i-3200) / 4
	}
	for f := range funcCount {
		Activate(f, out, src, 1, nil)
		fill(back, 4*smallest)
		ActivateGrad(f, back, back, src, out, 1, nil)
		for i, z := range src.Data {
			y, g := float64(out.Data[i]), math.Abs(float64(back.Data[i]))
			if y != 0 && y*y < smallest/8 || g != 0 && g < smallest {
				t.Fatalf("%s at %g: value %g, gradient %g", textbook[f].name, z, y, g)
			}
		}
	}
}
