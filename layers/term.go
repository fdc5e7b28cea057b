package layers

import (
	"math"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/koopgrad/koopgrad/graph"
	"github.com/koopgrad/koopgrad/internal/text/formula"
)

func parseFormula(text string) (Activation, error) {
	root, letters, err := formula.Parse(text)
	if err != nil {
		return Activation{}, err
	}
	return Activation{text, slices.Repeat([]float64{1}, len(letters)), builderOf(root, letters)}, nil
}

// builderOf returns the function that adds t to a graph. The letters name its parameters.
func builderOf(t *formula.Term, letters []rune) builder {
	return func(b *graph.Builder, z *graph.Node, a []*graph.Node) *graph.Node {
		var build func(t *formula.Term) *graph.Node
		build = func(t *formula.Term) *graph.Node {
			switch {
			case t.Op == "number":
				return b.Number(t.Number)
			case t.Letter == 'z':
				return z
			case t.Op == "letter":
				return a[slices.Index(letters, t.Letter)]
			case len(t.Args) == 1:
				return algebra{b}.call(t.Op, build(t.Args[0]))
			case t.Op == "^" && t.Args[1].Op == "number":
				return algebra{b}.power(build(t.Args[0]), t.Args[1].Number)
			}
			return algebra{b}.combine(t.Op, build(t.Args[0]), build(t.Args[1]))
		}
		return build(t)
	}
}

// algebra spells a formula's operations so that Gorgonia's rewrite rules never
// fire. Those rules (of −(−x), log(1 + x) and the like) recycle the node that they
// remove, even while another part of the formula still uses it.
type algebra struct{ *graph.Builder }

func (b algebra) plus(x, y *graph.Node) *graph.Node { return b.Binary(gorgonia.Add, x, y) }

func (b algebra) times(x, y *graph.Node) *graph.Node { return b.Binary(gorgonia.HadamardProd, x, y) }

func (b algebra) scaled(s float64, x *graph.Node) *graph.Node { return b.times(b.Number(s), x) }

func (b algebra) combine(op string, x, y *graph.Node) *graph.Node {
	switch op {
	case "+":
		return b.plus(x, y)
	case "-":
		return b.plus(x, b.scaled(-1, y))
	case "*":
		return b.times(x, y)
	case "/":
		return b.Binary(gorgonia.HadamardDiv, x, y)
	case "max":
		return b.plus(y, b.call("relu", b.combine("-", x, y)))
	case "min":
		return b.combine("-", x, b.call("relu", b.combine("-", x, y)))
	}
	return b.Binary(gorgonia.Pow, b.call("identity", x), y)
}

// power multiplies out small whole exponents, which is much quicker than math.Pow.
func (b algebra) power(x *graph.Node, exponent float64) *graph.Node {
	switch {
	case exponent != math.Trunc(exponent) || exponent == 0 || math.Abs(exponent) > 8:
		return b.combine("^", x, b.Number(exponent))
	case exponent < 0:
		return b.combine("/", b.Number(1), b.power(x, -exponent))
	case exponent == 1:
		return x
	}
	return b.times(x, b.power(x, exponent-1))
}

func (b algebra) call(function string, x *graph.Node) *graph.Node {
	switch function {
	case "abs":
		return b.plus(b.call("relu", x), b.call("relu", b.scaled(-1, x)))
	case "sqrt":
		return b.Unary(gorgonia.Sqrt, x)
	case "log":
		return b.Unary(gorgonia.Log, b.call("identity", x))
	case "tan":
		return b.combine("/", b.call("sin", x), b.call("cos", x))
	case "sinh":
		return b.scaled(0.5, b.combine("-", b.call("exp", x), b.call("exp", b.scaled(-1, x))))
	case "cosh":
		return b.scaled(0.5, b.plus(b.call("exp", x), b.call("exp", b.scaled(-1, x))))
	}
	return b.Activate(function, x, nil, nil)
}
