package graph

import (
	"fmt"
	"hash"
	"hash/fnv"
	"slices"

	"github.com/chewxy/hm"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
)

// An op presents one of our computations to Gorgonia.
type op struct {
	// kind is a small comparable struct that names the computation and holds its
	// settings. Gorgonia merges nodes of equal kind on the same inputs.
	kind  any
	shape tensor.Shape
	types []hm.Type
	rule  rule
}

// A rule returns the gradient with respect to each input, given the op's output
// and the gradient with respect to it. Ops that only occur in gradients have none.
type rule func(in []*Node, out, grad *Node) []*Node

var _ gorgonia.SDOp = (*op)(nil)

// node adds an op to the graph.
func (b *Builder) node(kind any, shape tensor.Shape, r rule, in ...*Node) *Node {
	if b.err != nil {
		return nil
	}
	o := &op{kind: kind, shape: shape.Clone(), rule: r}
	for _, n := range in {
		if !b.expect(n != nil, "%v: an input is missing", o) {
			return nil
		}
		o.types = append(o.types, n.Type())
	}
	return b.Use(gorgonia.ApplyOp(o, in...))
}

func shapeOf(n *Node) tensor.Shape {
	if n == nil {
		return nil
	}
	return n.Shape()
}

func (o *op) Arity() int { return len(o.types) }

// Type builds its answer anew on each call, because Gorgonia recycles it.
func (o *op) Type() hm.Type {
	types := make([]hm.Type, 0, len(o.types)+1)
	for _, t := range o.types {
		if tt, ok := t.(*gorgonia.TensorType); ok {
			t = *tt
		}
		types = append(types, t)
	}
	if len(o.shape) == 0 {
		return hm.NewFnType(append(types, tensor.Float64)...)
	}
	return hm.NewFnType(append(types, gorgonia.TensorType{Dims: len(o.shape), Of: tensor.Float64})...)
}

func (o *op) InferShape(...gorgonia.DimSizer) (tensor.Shape, error) {
	if len(o.shape) == 0 {
		return tensor.ScalarShape(), nil
	}
	return o.shape.Clone(), nil
}

// Do refuses Gorgonia's machines, which would need every tall node whole.
func (o *op) Do(...gorgonia.Value) (gorgonia.Value, error) {
	return nil, fmt.Errorf("%v runs in a graph.Program, not in a Gorgonia machine", o)
}

func (o *op) ReturnsPtr() bool      { return false }
func (o *op) CallsExtern() bool     { return false }
func (o *op) OverwritesInput() int  { return -1 }
func (o *op) WriteHash(h hash.Hash) { _, _ = fmt.Fprint(h, o.String(), o.shape) }
func (o *op) String() string        { return fmt.Sprintf("%T%+v", o.kind, o.kind) }

func (o *op) Hashcode() uint32 {
	h := fnv.New32a()
	o.WriteHash(h)
	return h.Sum32()
}

// DiffWRT claims every input, even with no rule, so that SymDiff gets to refuse.
// Gorgonia would otherwise take the op for a constant.
func (o *op) DiffWRT(inputs int) []bool { return slices.Repeat([]bool{true}, inputs) }

func (o *op) SymDiff(in gorgonia.Nodes, out, grad *Node) (gorgonia.Nodes, error) {
	if o.rule == nil {
		return nil, fmt.Errorf("%v has no derivative", o)
	}
	gradients := o.rule(in, out, grad)
	for _, g := range gradients {
		if g == nil {
			return nil, fmt.Errorf("the derivative of %v is malformed", o)
		}
	}
	return gradients, nil
}
