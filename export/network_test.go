package export

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/koopgrad/koopgrad/internal/text/formula"
	"github.com/koopgrad/koopgrad/layers"
)

var (
	unary = map[string]func(float64) float64{
		"abs": math.Abs, "cos": math.Cos, "cosh": math.Cosh, "erf": math.Erf, "exp": math.Exp, "log": math.Log,
		"sin": math.Sin, "sinh": math.Sinh, "sqrt": math.Sqrt, "tan": math.Tan, "tanh": math.Tanh,
	}
	binary = map[string]func(x, y float64) float64{
		"+": func(x, y float64) float64 { return x + y }, "-": func(x, y float64) float64 { return x - y },
		"*": func(x, y float64) float64 { return x * y }, "/": func(x, y float64) float64 { return x / y },
		"^": math.Pow, "max": math.Max, "min": math.Min,
	}
	// builtIn is taken before any test registers an activation.
	builtIn = layers.Activations()
)

// value knows only what every target does.
func value(t *formula.Term, z float64) float64 {
	switch {
	case t.Op == "number":
		return t.Number
	case t.Letter == 'z':
		return z
	case len(t.Args) == 1:
		return unary[t.Op](value(t.Args[0], z))
	}
	return binary[t.Op](value(t.Args[0], z), value(t.Args[1], z))
}

func (n *network) evaluate(x []float64) (h []float64) {
	for _, in := range n.inputs {
		v := x[in.Column]
		if in.Wave != "" {
			v = unary[in.Wave](in.Rate * v)
		}
		h = append(h, (v-in.Shift)/in.Scale)
	}
	for _, l := range n.layers {
		next := make([]float64, len(l.bias))
		for i, row := range l.weights {
			next[i] = value(l.activation, floats.Dot(row, h)+l.bias[i])
		}
		h = next
	}
	return h
}

func TestTheNetworkEqualsTheModel(t *testing.T) {
	cases := [][]string{{}, {"elu", "softmax"}, {"LeakyReLU", "tanh"}, {"B*tanh(a*z) - max(z, -b)^2 + softplus(gelu(-z))"}}
	for _, name := range builtIn {
		cases = append(cases, []string{name})
	}
	schema := table("a", "angle", "b")
	schema.Periods = []float64{0, 360, 0}
	x := gaussian(rand.New(rand.NewPCG(3, 4)), 20, 3)
	x.SetRow(0, []float64{3000, 100, -3000}) // where a careless spelling overflows
	for _, activations := range cases {
		m := random(schema, activations...)
		n, want := must(newNetwork(m, Config{})), must(m.Evaluate(x))
		for i := range x.RawMatrix().Rows {
			if got := n.evaluate(x.RawRowView(i)); !floats.EqualApprox(got, want.RawRowView(i)[1:], 1e-9) {
				t.Errorf("%q, point %d: got %v, want %v", activations, i, got, want.RawRowView(i)[1:])
			}
		}
	}
}

func TestFunctionsAreChosenByNumber(t *testing.T) {
	m, x := random(table("a"), "tanh"), []float64{0.3}
	all := must(newNetwork(m, Config{Functions: []int{3, 2, 3}})).evaluate(x)
	last := must(newNetwork(m, Config{Functions: []int{3}})).evaluate(x)
	if len(all) != 2 || !slices.Equal(last, all[1:]) {
		t.Errorf("φ₃ alone is %v, and all are %v", last, all)
	}
}
