package graph

import (
	"maps"
	"slices"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// The ops that work on each row alone, or add up rows, with their derivative
// rules. Their arithmetic is in steps.go and reduce.go.
type (
	product      struct{ transpose bool } // h, w[, scale]
	outer        struct{}                 // a, b → aᵀb
	dot          struct{}                 // a, b → Σ a ⊙ b
	total        struct{}                 // a → Σ a
	columnSums   struct{}
	fill         struct{} // like, scalar
	scaleColumns struct{}
	softmax      struct{}
	softmaxSlope struct{} // grad, output
	beside       struct{}
	someColumns  struct{ first int }

	// activate takes p[, scale][, bias].
	activate struct {
		f           kernel.Func
		scale, bias bool
	}
	// activateSlope takes grad and output, then the inputs of activate if the
	// slope does not follow from the output.
	activateSlope activate
)

var functions = map[string]kernel.Func{
	"identity": kernel.Identity, "tanh": kernel.Tanh, "sigmoid": kernel.Sigmoid, "relu": kernel.ReLU,
	"elu": kernel.ELU, "gelu": kernel.GELU, "softplus": kernel.Softplus, "sin": kernel.Sin,
	"cos": kernel.Cos, "gaussian": kernel.Gaussian, "exp": kernel.Exp,
}

// Product returns scale·h·wᵀ for a tall h and a small w, which is out × in.
// A nil scale is 1.
func (b *Builder) Product(h, w, scale *Node) *Node {
	out, in := dims(w)
	if !b.expect(columns(h) == in, "product: the rows have %d entries, but the weights take %d", columns(h), in) {
		return nil
	}
	rule := func(in []*Node, _, grad *Node) []*Node {
		back := b.node(product{}, h.Shape(), nil, grad, in[1])
		weights := b.node(outer{}, w.Shape(), nil, grad, in[0])
		if scale == nil {
			return []*Node{back, weights}
		}
		return []*Node{b.times(in[2], back), b.times(in[2], weights), b.node(dot{}, nil, nil, back, in[0])}
	}
	return b.node(product{transpose: true}, tensor.Shape{nominalRows, out}, rule, present(h, w, scale)...)
}

// Activate returns f(scale·p + bias), entry by entry. A nil scale is 1. The bias
// is a row, or nil. The function is one of identity, tanh, sigmoid, relu, elu,
// gelu, softplus, sin, cos, gaussian and exp.
func (b *Builder) Activate(function string, p, scale, bias *Node) *Node {
	if err := usage.OneOf("function", function, slices.Sorted(maps.Keys(functions))...); err != nil {
		return b.Use(nil, err)
	}
	if rows, n := dims(bias); bias != nil && !b.expect(rows == 1 && n == columns(p), "activate: the bias is %d × %d, not 1 × %d", rows, n, columns(p)) {
		return nil
	}
	kind := activate{functions[function], scale != nil, bias != nil}
	rule := func(in []*Node, out, grad *Node) []*Node {
		slope := grad
		if kind.f != kernel.Identity {
			operands := []*Node{grad, out}
			if !kind.f.SlopeFromOutput() {
				operands = append(operands, in...)
			}
			slope = b.node(activateSlope(kind), p.Shape(), nil, operands...)
		}
		gradients := []*Node{slope}
		if kind.scale {
			gradients = []*Node{b.times(in[1], slope), b.node(dot{}, nil, nil, slope, in[0])}
		}
		if kind.bias {
			gradients = append(gradients, b.node(columnSums{}, bias.Shape(), nil, slope))
		}
		return gradients
	}
	return b.node(kind, shapeOf(p), rule, present(p, scale, bias)...)
}

// ScaleColumns multiplies each column of a tall x by its entry in the row s.
func (b *Builder) ScaleColumns(x, s *Node) *Node {
	if rows, n := dims(s); !b.expect(rows == 1 && n == columns(x), "scale columns: the scales are %d × %d, not 1 × %d", rows, n, columns(x)) {
		return nil
	}
	return b.node(scaleColumns{}, x.Shape(), func(in []*Node, _, grad *Node) []*Node {
		return []*Node{
			b.node(scaleColumns{}, x.Shape(), nil, grad, in[1]),
			b.node(columnSums{}, s.Shape(), nil, b.times(grad, in[0])),
		}
	}, x, s)
}

// Beside returns the columns of x followed by those of y. Both are tall.
func (b *Builder) Beside(x, y *Node) *Node {
	return b.node(beside{}, tensor.Shape{nominalRows, columns(x) + columns(y)}, func(_ []*Node, _, grad *Node) []*Node {
		return []*Node{b.node(someColumns{0}, x.Shape(), nil, grad), b.node(someColumns{columns(x)}, y.Shape(), nil, grad)}
	}, x, y)
}

// Softmax returns exp(p) / Σ exp(p), row by row.
func (b *Builder) Softmax(p *Node) *Node {
	return b.node(softmax{}, shapeOf(p), func(_ []*Node, out, grad *Node) []*Node {
		return []*Node{b.node(softmaxSlope{}, p.Shape(), nil, grad, out)}
	}, p)
}

// Total returns the sum of all entries of a.
func (b *Builder) Total(a *Node) *Node {
	return b.node(total{}, nil, func(in []*Node, _, grad *Node) []*Node {
		return []*Node{b.node(fill{}, a.Shape(), nil, in[0], grad)}
	}, a)
}

func (b *Builder) times(x, y *Node) *Node { return b.Binary(gorgonia.HadamardProd, x, y) }

// present returns the first node and those of the others that are not nil.
func present(first *Node, others ...*Node) []*Node {
	return append([]*Node{first}, slices.DeleteFunc(others, func(n *Node) bool { return n == nil })...)
}
