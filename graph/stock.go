package graph

import (
	"fmt"
	"math"
	"strings"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
)

// stock is one of Gorgonia's own ops. Their types are not exported, so they are
// known by the names that they print.
type stock struct{ op gorgonia.Op }

func stockName(o gorgonia.Op) string {
	name, _, _ := strings.Cut(o.String(), " ")
	return name
}

var stockKernels = map[string]kernel.Func{
	"tanh": kernel.Tanh, "sigmoid": kernel.Sigmoid, "softplus": kernel.Softplus,
	"sin": kernel.Sin, "cos": kernel.Cos, "exp": kernel.Exp,
}

var stockUnary = map[string]func(x float64) float64{
	"abs": math.Abs, "ceil": math.Ceil, "floor": math.Floor, "ln": math.Log, "log2": math.Log2,
	"log1p": math.Log1p, "expm1": math.Expm1, "sqrt": math.Sqrt,
	"sign":    func(x float64) float64 { return indicator(x > 0) - indicator(x < 0) },
	"cube":    func(x float64) float64 { return x * x * x },
	"inv":     func(x float64) float64 { return 1 / x },
	"invSqrt": func(x float64) float64 { return 1 / math.Sqrt(x) },
}

var stockBinary = map[string]func(x, y float64) float64{
	"÷":  func(x, y float64) float64 { return x / y },
	"^":  math.Pow,
	"<":  func(x, y float64) float64 { return indicator(x < y) },
	">":  func(x, y float64) float64 { return indicator(x > y) },
	"<=": func(x, y float64) float64 { return indicator(x <= y) },
	">=": func(x, y float64) float64 { return indicator(x >= y) },
	"==": func(x, y float64) float64 { return indicator(x == y) },
	"!=": func(x, y float64) float64 { return indicator(x != y) },
}

func indicator(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// stockStep runs a Gorgonia op on our kernels where there is one, and otherwise
// through the op's own Do.
func stockStep[T kernel.Float](n *node) step[T] {
	o := n.kind.(stock)
	name := stockName(o.op)
	if len(n.in) == 1 {
		if f := unaryRows[T](name); f != nil {
			return entrywise(func(dst kernel.Mat[T], in []kernel.Mat[T]) { f(dst, in[0]) })
		}
	}
	if len(n.in) == 2 {
		if f := binaryRows[T](name); f != nil {
			return entrywise(func(dst kernel.Mat[T], in []kernel.Mat[T]) { f(flat(dst), flat(in[0]), flat(in[1])) })
		}
	}
	return step[T]{apply: func(_ *worker[T], dst kernel.Mat[T], in []kernel.Mat[T]) error {
		return do(n, o.op, dst, in)
	}}
}

func unaryRows[T kernel.Float](name string) func(dst, x kernel.Mat[T]) {
	if f, ok := stockKernels[name]; ok {
		return func(dst, x kernel.Mat[T]) { kernel.Activate(f, dst, x, 1, nil) }
	}
	if f, ok := stockUnary[name]; ok {
		return func(dst, x kernel.Mat[T]) {
			for i, v := range flat(x) {
				dst.Data[i] = T(f(float64(v)))
			}
		}
	}
	switch name {
	case "neg":
		return func(dst, x kernel.Mat[T]) { kernel.Affine(flat(dst), flat(x), -1, 0) }
	case "square":
		return func(dst, x kernel.Mat[T]) { kernel.Times(flat(dst), flat(x), flat(x)) }
	}
	return nil
}

// binaryRows returns a function whose operands each have the length of dst, or one entry.
func binaryRows[T kernel.Float](name string) func(dst, x, y []T) {
	// arithmetic takes the kernel for equal lengths, and the scale and shift that
	// stand for a scalar on the left and on the right.
	arithmetic := func(full func(dst, x, y []T), left, right func(s T) (scale, shift T)) func(dst, x, y []T) {
		return func(dst, x, y []T) {
			switch {
			case len(x) == len(y):
				full(dst, x, y)
			case len(x) == 1:
				scale, shift := left(x[0])
				kernel.Affine(dst, y, scale, shift)
			default:
				scale, shift := right(y[0])
				kernel.Affine(dst, x, scale, shift)
			}
		}
	}
	plus, times := func(s T) (T, T) { return 1, s }, func(s T) (T, T) { return s, 0 }
	switch name {
	case "+":
		return arithmetic(kernel.Add, plus, plus)
	case "⊙":
		return arithmetic(kernel.Times, times, times)
	case "-":
		return arithmetic(kernel.Sub, func(s T) (T, T) { return -1, s }, func(s T) (T, T) { return 1, -s })
	}
	f, ok := stockBinary[name]
	if !ok {
		return nil
	}
	return func(dst, x, y []T) {
		switch {
		case name == "÷" && len(x) == len(y):
			kernel.Divide(dst, x, y)
		case name == "÷" && len(y) == 1:
			kernel.Affine(dst, x, 1/y[0], 0)
		default:
			for i := range dst {
				dst[i] = T(f(float64(x[min(i, len(x)-1)]), float64(y[min(i, len(y)-1)])))
			}
		}
	}
}

// do hands rows to a Gorgonia op as float64 tensors.
func do[T kernel.Float](n *node, o gorgonia.Op, dst kernel.Mat[T], in []kernel.Mat[T]) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("the Gorgonia op %v failed: %v", o, r)
		}
	}()
	values := make([]gorgonia.Value, len(in))
	for i, m := range in {
		entries := make([]float64, len(flat(m)))
		kernel.Convert(entries, flat(m))
		if n.in[i].isScalar() {
			values[i] = gorgonia.NewF64(entries[0])
		} else {
			values[i] = tensor.New(tensor.WithShape(m.Rows, m.Cols), tensor.WithBacking(entries))
		}
	}
	result, err := o.Do(values...)
	if err != nil {
		return fmt.Errorf("the Gorgonia op %v failed: %w", o, err)
	}
	entries, _ := result.Data().([]float64)
	if number, ok := result.Data().(float64); ok {
		entries = []float64{number}
	}
	if len(entries) != len(flat(dst)) {
		return fmt.Errorf("the Gorgonia op %v does not give a float64 for each entry", o)
	}
	kernel.Convert(flat(dst), entries)
	return nil
}
