package graph

import (
	"errors"
	"fmt"
	"slices"

	"gorgonia.org/gorgonia"
)

// wrongRules names the Gorgonia ops whose derivatives are wrong, with what to write instead.
var wrongRules = map[string]string{
	"log2":    "Gorgonia's Log2 has a wrong derivative; divide Log by ln 2",
	"invSqrt": "Gorgonia's InverseSqrt has a wrong derivative; take the Inverse of Sqrt",
}

// Gradient returns nodes for the gradient of a scalar with respect to variables or
// the frames. A node can be differentiated only once, so ask for all gradients in
// one call. A gradient of a gradient is an error, and so is one through an op that
// has no derivative. Steps, such as a sign or a comparison, count as flat.
func (b *Builder) Gradient(score *Node, with ...*Node) []*Node {
	if b.err == nil {
		nodes, err := b.differentiate(score, with)
		if err == nil && b.err == nil {
			return nodes
		}
		b.Use(nil, fmt.Errorf("cannot differentiate the graph: %w", err))
	}
	return make([]*Node, len(with))
}

func (b *Builder) differentiate(score *Node, with []*Node) ([]*Node, error) {
	if score == nil || slices.Contains(with, nil) {
		return nil, errors.New("a node is missing")
	}
	a := audit{graph: b.graph, with: with, varies: map[*Node]bool{}}
	if a.visit(score); a.err != nil {
		return nil, a.err
	}
	return gorgonia.Grad(score, with...)
}

// An audit looks, between a score and some variables, for the nodes at which
// Gorgonia would give a wrong gradient and no error.
type audit struct {
	graph  *gorgonia.ExprGraph
	with   []*Node
	varies map[*Node]bool
	err    error
}

// visit reports whether n varies smoothly with the variables, and checks it if so.
func (a *audit) visit(n *Node) bool {
	if varies, seen := a.varies[n]; seen {
		return varies
	}
	varies := slices.Contains(a.with, n)
	children := a.graph.From(n.ID())
	smooth := slices.Repeat([]bool{true}, children.Len())
	if o, ok := n.Op().(gorgonia.SDOp); ok && len(smooth) > 0 {
		smooth = o.DiffWRT(len(smooth))
	}
	for i := 0; children.Next(); i++ {
		if smooth[i] && a.visit(children.Node().(*Node)) {
			varies = true
		}
	}
	if varies && a.err == nil {
		a.err = differentiable(n)
	}
	a.varies[n] = varies
	return varies
}

func differentiable(n *Node) error {
	if n.Deriv() != nil {
		// Gorgonia would answer with the gradient of the earlier score.
		return errors.New("part of it was differentiated before, which can be done only once")
	}
	if n.Op() == nil {
		return nil
	}
	if _, ok := n.Op().(gorgonia.SDOp); !ok {
		return fmt.Errorf("%v has no derivative", n.Op())
	}
	if advice, wrong := wrongRules[stockName(n.Op())]; wrong {
		return errors.New(advice)
	}
	return nil
}
