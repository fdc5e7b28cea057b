package layers

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"gorgonia.org/gorgonia"

	"github.com/koopgrad/koopgrad/graph"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// values returns σ at the probe's points.
func values(a Activation, precision int, parameters ...float64) ([]float64, error) {
	var h *graph.Node
	p, err := graph.Build(graph.Options{Precision: precision}, func(b *graph.Builder) []*graph.Node {
		var nodes []*graph.Node
		for _, v := range parameters {
			nodes = append(nodes, b.Number(v))
		}
		h = a.Apply(b, b.Frames(2), nil, nil, nodes)
		return []*graph.Node{h}
	})
	if err != nil {
		return nil, err
	}
	p.Use(graph.Data{Frames: probe{}})
	got := make([]float64, 6)
	return got, p.Rows(context.Background(), h, got, 0)
}

func TestActivationsAndFormulasHaveTheRightValuesAndGradients(t *testing.T) {
	const a, b = 0.7, 1.6
	sigmoid := func(z float64) float64 { return 1 / (1 + math.Exp(-z)) }
	cases := map[string]func(z float64) float64{
		"tanh": math.Tanh, "sigmoid": sigmoid, "sin": math.Sin, "cos": math.Cos,
		"identity":   func(z float64) float64 { return z },
		"relu":       func(z float64) float64 { return max(z, 0) },
		"elu":        func(z float64) float64 { return max(z, 0) + math.Expm1(min(z, 0)) },
		"gelu":       func(z float64) float64 { return z * (1 + math.Erf(z/math.Sqrt2)) / 2 },
		"softplus":   func(z float64) float64 { return math.Log1p(math.Exp(z)) },
		"gaussian":   func(z float64) float64 { return math.Exp(-z * z) },
		"leaky-relu": func(z float64) float64 { return max(z, a*z) },
		"Leaky_ReLU": func(z float64) float64 { return max(z, a*z) },
		"swish":      func(z float64) float64 { return z * sigmoid(a*z) },
		"snake":      func(z float64) float64 { return z + math.Pow(math.Sin(a*z), 2)/a },

		"tanh(a*z) + b*sin(z)":           func(z float64) float64 { return math.Tanh(a*z) + b*math.Sin(z) },
		"q*z + c":                        func(z float64) float64 { return b*z + a },
		"z":                              func(z float64) float64 { return z },
		"-tanh(z)":                       func(z float64) float64 { return -math.Tanh(z) },
		"1 - 2 - z/4/2":                  func(z float64) float64 { return -1 - z/8 },
		"a-(b-(-(-z)))":                  func(z float64) float64 { return a - b + z },
		"-z^2 + 2**z":                    func(z float64) float64 { return -z*z + math.Pow(2, z) },
		"log(1 + exp(z)) * (1 + exp(z))": func(z float64) float64 { return math.Log(1+math.Exp(z)) * (1 + math.Exp(z)) },
		"sqrt(abs(z)) / exp(a)":          func(z float64) float64 { return math.Sqrt(math.Abs(z)) / math.Exp(a) },
		"max(z, a) + min(z, .5e0)":       func(z float64) float64 { return max(z, a) + min(z, 0.5) },
		"tan(z/pi) + sinh(z)/cosh(b*z)":  func(z float64) float64 { return math.Tan(z/math.Pi) + math.Sinh(z)/math.Cosh(a*z) },
		"(1 + z*z)^-a + (2 + z)^-2":      func(z float64) float64 { return math.Pow(1+z*z, -a) + math.Pow(2+z, -2) },
		"z/z - z + z/(a/(b/z))":          func(z float64) float64 { return 1 - z + b/a },
	}
	for _, name := range Activations() {
		if cases[name] == nil && !strings.HasPrefix(name, "test") && name != "softsign" {
			t.Errorf("%s is not tested", name)
		}
	}
	points := make([]float64, 6)
	_ = probe{}.Read(points, 0)
	for text, want := range cases {
		activation, err := Lookup(text)
		if err == nil {
			err = activation.try()
		}
		if err != nil {
			t.Errorf("%s: %v", text, err)
			continue
		}
		for precision, tolerance := range map[int]float64{32: 1e-5, 64: 1e-13} {
			got, err := values(activation, precision, []float64{a, b}[:len(activation.Start())]...)
			for i, z := range points {
				if err != nil || !(math.Abs(got[i]-want(z)) < tolerance) {
					t.Fatalf("%s at %v in float%d is %v (%v), want %v", text, z, precision, got, err, want(z))
				}
			}
		}
	}
}

func TestBadFormulasNameThePlace(t *testing.T) {
	for text, want := range map[string]string{
		"tanh(z":                               "position 7: expected ), but found the end",
		"2z":                                   "position 2: expected an operator",
		"z + * a":                              "position 5: expected a number",
		"z + foo(z)":                           `position 5: unknown function "foo"; choose from abs`,
		"z*alpha":                              "a parameter is a single letter",
		"max(z)":                               "position 6: expected a comma",
		"sin z":                                "position 5: expected ( after sin",
		"z)":                                   "position 2",
		"z $ 2":                                "position 3",
		"z\x00":                                "position 2",
		"1e999*z":                              "too large",
		"a + b":                                "does not use z",
		" ":                                    "found the end",
		"tnah":                                 `unknown activation "tnah"; choose from cos, elu`,
		strings.Repeat("(", 60) + "z":          "nested more than 50 deep",
		strings.Repeat("z+", 600) + "z":        "the limit is 1000",
		strings.Repeat("-", 900) + "tanh(z)+z": "nested more than 50 deep",
	} {
		_, err := Lookup(text)
		if _, ok := errors.AsType[*usage.Error](err); !ok || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20q: got %v, want a usage error with %q", text, err, want)
		}
	}
}

func FuzzFormula(f *testing.F) {
	for _, seed := range []string{"tanh(a*z) + b*sin(z)", "max(z,1)^-2", "log(1-z)/--a", "z^0"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if a, err := Lookup(text); err == nil {
			if _, err := values(a, 32, a.Start()...); err != nil {
				t.Errorf("%q was accepted, but: %v", text, err)
			}
			if err := a.try(); err != nil && !strings.Contains(err.Error(), "finite differences") {
				t.Errorf("%q was accepted, but: %v", text, err)
			}
		}
	})
}

func TestRegisterRefusesWhatCouldNotBeTrusted(t *testing.T) {
	unary := func(f func(*gorgonia.Node) (*gorgonia.Node, error)) Expression {
		return func(z *gorgonia.Node, _ []*gorgonia.Node) (*gorgonia.Node, error) { return f(z) }
	}
	for want, err := range map[string]error{
		"the name is taken": Register("TANH", unary(gorgonia.Tanh)),
		"holds only":        Register("my act", unary(gorgonia.Tanh)),
		"one value for each z": Register("test-sum", unary(func(z *gorgonia.Node) (*gorgonia.Node, error) {
			return gorgonia.Sum(z)
		})),
		"finite differences": Register("test-root", unary(gorgonia.Sqrt)),
		"wrong derivative": Register("test-log2", unary(func(z *gorgonia.Node) (*gorgonia.Node, error) {
			return gorgonia.Log2(gorgonia.Must(gorgonia.Exp(z)))
		})),
		"cannot differentiate": Register("test-unused", unary(gorgonia.Tanh), 1),
		"index out of range": Register("test-panic", func(_ *gorgonia.Node, a []*gorgonia.Node) (*gorgonia.Node, error) {
			return a[0], nil
		}),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
