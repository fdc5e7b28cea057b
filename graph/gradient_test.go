package graph

import (
	"math/rand/v2"
	"testing"

	"gorgonia.org/gorgonia"
)

func gradientCases() map[string]func(g *rig) *Node {
	// squash makes a scalar of a tall node, with a gradient that differs from entry to entry.
	squash := func(g *rig, n *Node) *Node {
		return g.Total(g.Activate("sin", g.Product(n, g.Fixed(gaussian(g.r, 2, columns(n))), nil), nil, nil))
	}
	cases := map[string]func(g *rig) *Node{
		"product": func(g *rig) *Node { return squash(g, g.Product(g.features(4), g.matrix(5, 4), nil)) },
		"scaled product": func(g *rig) *Node {
			return squash(g, g.Product(g.features(4), g.matrix(5, 4), g.scalar(0.7)))
		},
		"one column":    func(g *rig) *Node { return squash(g, g.times(g.scalar(1.3), g.features(1))) },
		"scale columns": func(g *rig) *Node { return squash(g, g.ScaleColumns(g.features(4), g.matrix(1, 4))) },
		"beside":        func(g *rig) *Node { return squash(g, g.Beside(g.features(4), g.features(2))) },
		"softmax":       func(g *rig) *Node { return squash(g, g.Softmax(g.features(4))) },
		"transpose":     func(g *rig) *Node { return g.weigh(g.Transpose(g.matrix(2, 3))) },
		"trace":         func(g *rig) *Node { return g.Trace(g.Activate("sin", g.matrix(3, 3), g.scalar(2), nil)) },
		"shared input": func(g *rig) *Node {
			h := g.features(3)
			return squash(g, g.Binary(gorgonia.Add, g.times(h, h), h))
		},
		"op with no kernel": func(g *rig) *Node { return squash(g, g.Unary(gorgonia.Mish, g.features(3))) },
		"rectify":           func(g *rig) *Node { return squash(g, g.Unary(gorgonia.Rectify, g.features(3))) },
	}
	for name := range functions {
		cases["activate "+name] = func(g *rig) *Node {
			return squash(g, g.Activate(name, g.features(4), g.scalar(1.4), g.matrix(1, 4)))
		}
	}
	positive := func(g *rig) *Node { return g.Activate("exp", g.features(3), nil, nil) }
	for name, f := range map[string]func(*Node) (*Node, error){
		"tanh": gorgonia.Tanh, "sigmoid": gorgonia.Sigmoid, "softplus": gorgonia.Softplus, "sin": gorgonia.Sin,
		"cos": gorgonia.Cos, "exp": gorgonia.Exp, "abs": gorgonia.Abs, "log": gorgonia.Log,
		"log1p": gorgonia.Log1p, "expm1": gorgonia.Expm1, "sqrt": gorgonia.Sqrt, "square": gorgonia.Square,
		"cube": gorgonia.Cube, "inverse": gorgonia.Inverse, "neg": gorgonia.Neg,
	} {
		cases["stock "+name] = func(g *rig) *Node { return squash(g, g.Unary(f, positive(g))) }
	}
	for name, f := range map[string]func(x, y *Node) (*Node, error){
		"add": gorgonia.Add, "sub": gorgonia.Sub, "times": gorgonia.HadamardProd, "divide": gorgonia.HadamardDiv, "pow": gorgonia.Pow,
	} {
		cases["stock "+name] = func(g *rig) *Node { return squash(g, g.Binary(f, positive(g), positive(g))) }
		cases["stock scalar "+name] = func(g *rig) *Node { return squash(g, g.Binary(f, g.scalar(1.5), positive(g))) }
		cases["stock "+name+" scalar"] = func(g *rig) *Node { return squash(g, g.Binary(f, positive(g), g.scalar(1.5))) }
	}
	for name, form := range forms {
		all := func(g *rig) *Node { return g.Merge(g.Moments(g.features(4), form, 3), 0, 1, 2) }
		cases["covariances "+name] = func(g *rig) *Node {
			c00, c01, c11 := g.Covariances(all(g))
			return g.Binary(gorgonia.Add, g.Binary(gorgonia.Add, g.weigh(c00), g.weigh(c01)), g.weigh(c11))
		}
		cases["solve "+name] = func(g *rig) *Node {
			c00, _, _ := g.Covariances(all(g))
			return g.weigh(g.Solve(c00, g.matrix(4, 2), g.scalar(0.05)))
		}
		cases["spectrum "+name] = func(g *rig) *Node {
			return g.weigh(g.Spectrum(all(g), g.matrix(map[bool]int{true: 2, false: 4}[form.Reversible], 4), form, 0.01))
		}
		for _, n := range []int{1, 2} {
			cases["leading "+string(rune('0'+n))+" "+name] = func(g *rig) *Node {
				m := g.Moments(g.features(5), form, 3)
				held := func(k int, others ...int) *Node {
					return g.weigh(g.Spectrum(g.Merge(m, k), g.Leading(g.Merge(m, others...), g.scalar(0.1), form, n), form, 1e-12))
				}
				return g.Binary(gorgonia.Add, held(0, 1, 2), held(1, 0, 2))
			}
		}
	}
	return cases
}

func TestEveryGradientMatchesFiniteDifferences(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	frames := walk(r, 260, 3)
	// The three groups are laid out as a run, as chains, and apart.
	spans := []Span{{0, 1, 80, 0}, {90, 96, 70, 1}, {170, 172, 20, 2}, {200, 230, 25, 2}}
	weights := make([]float64, frames.Len())
	for i := range weights {
		weights[i] = r.Float64()
	}
	for name, define := range gradientCases() {
		for suffix, w := range map[string][]float64{"": nil, " weighted": weights} {
			t.Run(name+suffix, func(t *testing.T) {
				p := build(t, Options{Precision: 64, Tile: 48, Threads: 1, Memory: 4000}, Data{Frames: frames, Spans: spans, Weights: w}, define)
				if difference, err := p.Check(t.Context(), p.score, p.variables, p.gradients); err != nil || !(difference < 1e-6) {
					t.Errorf("difference %g, error %v", difference, err)
				}
			})
		}
	}
}

func TestCheckFindsAWrongGradient(t *testing.T) {
	data := Data{Frames: walk(rand.New(rand.NewPCG(5, 6)), 20, 3), Spans: []Span{{0, 1, 19, 0}}}
	p := build(t, Options{Precision: 64}, data, func(g *rig) *Node {
		return g.Total(g.Activate("sin", g.Activate("tanh", g.Frames(3), g.scalar(1), nil), g.scalar(2), nil))
	})
	swapped := []*Node{p.gradients[1], p.gradients[0]}
	if difference, err := p.Check(t.Context(), p.score, p.variables, swapped); err != nil || difference < 0.01 {
		t.Errorf("difference %g, error %v", difference, err)
	}
}
