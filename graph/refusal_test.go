package graph

import (
	"math/rand/v2"
	"strings"
	"testing"

	"gorgonia.org/gorgonia"
)

// refuses checks that a graph cannot be built, for the given reason.
func refuses(t *testing.T, reason string, define func(g *rig) []*Node) {
	t.Helper()
	_, err := Build(Options{Precision: 64}, func(b *Builder) []*Node {
		return define(&rig{Builder: b, r: rand.New(rand.NewPCG(1, 2))})
	})
	if err == nil || !strings.Contains(err.Error(), reason) {
		t.Errorf("error %v, want one with %q", err, reason)
	}
}

func TestAGradientOfAGradientIsAnError(t *testing.T) {
	for name, define := range gradientCases() {
		t.Run(name, func(t *testing.T) {
			refuses(t, "only once", func(g *rig) []*Node {
				score := define(g)
				first := g.Gradient(score, g.variables...)
				penalised := g.Binary(gorgonia.Add, score, g.Total(g.times(first[0], first[0])))
				return g.Gradient(penalised, g.variables...)
			})
		})
	}
	// The ω-gradient of Σ(∂tanh(ωx)/∂x)², where the two gradients have no variable in common.
	refuses(t, "only once", func(g *rig) []*Node {
		x, omega := g.Frames(3), g.scalar(1)
		slope := g.Gradient(g.Total(g.Activate("tanh", x, omega, nil)), x)[0]
		return g.Gradient(g.Total(g.times(slope, slope)), omega)
	})
}

func TestASecondScoreDoesNotGetTheGradientOfTheFirst(t *testing.T) {
	refuses(t, "only once", func(g *rig) []*Node {
		omega := g.scalar(1)
		g.Gradient(g.Total(g.Activate("tanh", g.Frames(3), omega, nil)), omega)
		return g.Gradient(g.Total(g.Activate("sin", g.Frames(3), omega, nil)), omega)
	})
}

// Each score also reaches the variable by a sound path, which hides a missing one.
func TestAGradientThroughAnOpWithNoSoundRuleIsAnError(t *testing.T) {
	for name, c := range map[string]struct {
		reason string
		apply  func(g *rig, h *Node) *Node
	}{
		"ours":    {"no derivative", func(g *rig, h *Node) *Node { return g.node(softmax{}, h.Shape(), nil, h) }},
		"foreign": {"no derivative", func(g *rig, h *Node) *Node { return g.Use(gorgonia.ApplyOp(ruleless(g, h), h)) }},
		"log2":    {"Log2", func(g *rig, h *Node) *Node { return g.Unary(gorgonia.Log2, h) }},
		"invSqrt": {"InverseSqrt", func(g *rig, h *Node) *Node { return g.Unary(gorgonia.InverseSqrt, h) }},
	} {
		t.Run(name, func(t *testing.T) {
			refuses(t, c.reason, func(g *rig) []*Node {
				h := g.Activate("exp", g.features(3), nil, nil)
				return g.Gradient(g.Total(g.times(h, c.apply(g, h))), g.variables...)
			})
		})
	}
}

// ruleless returns an op that lacks the methods for derivatives altogether.
func ruleless(g *rig, h *Node) gorgonia.Op {
	return struct{ gorgonia.Op }{g.Activate("cos", g.times(h, h), nil, nil).Op()}
}

func TestOpsWithNoRuleAreHarmlessOffThePath(t *testing.T) {
	data := Data{Frames: walk(rand.New(rand.NewPCG(5, 6)), 20, 3), Spans: []Span{{0, 1, 19, 0}}}
	p := build(t, Options{Precision: 64}, data, func(g *rig) *Node {
		x, h := g.Frames(3), g.features(3)
		constant := g.node(softmax{}, x.Shape(), nil, x)
		return g.Total(g.times(g.times(h, constant), g.Unary(gorgonia.Sign, h)))
	})
	if difference, err := p.Check(t.Context(), p.score, p.variables, p.gradients); err != nil || !(difference < 1e-6) {
		t.Errorf("difference %g, error %v", difference, err)
	}
}
