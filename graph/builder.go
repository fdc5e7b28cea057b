package graph

import (
	"errors"
	"fmt"
	"sync"

	"gonum.org/v1/gonum/mat"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
)

// Node is a node of a Gorgonia graph.
type Node = gorgonia.Node

// nominalRows stands for the number of frames in the shape of a tall node.
const nominalRows = 2

// A Builder adds nodes to the graph of one call to [Build]. Shapes are checked as
// it goes. After a mistake every method returns nil, and Build returns the error.
type Builder struct {
	graph  *gorgonia.ExprGraph
	frames *Node
	inputs map[*Node]*mat.Dense // nil for a variable
	err    error
}

// building serialises Build, because Gorgonia shares constants among all graphs.
var building sync.Mutex

// Build calls define to make a graph, and compiles the nodes that it returns.
func Build(o Options, define func(b *Builder) []*Node) (p *Program, err error) {
	building.Lock()
	defer building.Unlock()
	defer func() {
		// Gorgonia reports some mistakes in an expression by panicking.
		if r := recover(); r != nil {
			p, err = nil, fmt.Errorf("cannot build the graph: %v", r)
		}
	}()
	b := &Builder{graph: gorgonia.NewGraph(), inputs: map[*Node]*mat.Dense{}}
	outputs := define(b)
	if b.err != nil {
		return nil, b.err
	}
	return compile(b, outputs, o)
}

// Use takes the result of a Gorgonia call, as in b.Use(gorgonia.Add(x, y)).
func (b *Builder) Use(n *Node, err error) *Node {
	if err == nil && n == nil {
		err = errors.New("an expression gave no node")
	}
	if b.err == nil {
		b.err = err
	}
	if b.err != nil {
		return nil
	}
	return n
}

// Unary returns f(x) for one of Gorgonia's unary functions, such as gorgonia.Abs.
func (b *Builder) Unary(f func(x *Node) (*Node, error), x *Node) *Node {
	if b.err != nil {
		return nil
	}
	return b.Use(f(x))
}

// Binary returns f(x, y) for one of Gorgonia's binary functions, such as gorgonia.Add.
func (b *Builder) Binary(f func(x, y *Node) (*Node, error), x, y *Node) *Node {
	if b.err != nil {
		return nil
	}
	return b.Use(f(x, y))
}

// Frames returns the tall node that holds the data, which has the given number of columns.
func (b *Builder) Frames(columns int) *Node {
	if b.frames == nil {
		b.frames = b.input(nil, nominalRows, columns)
	}
	return b.frames
}

// Scalar returns a new scalar variable. Give it a value with [Program.Set].
func (b *Builder) Scalar() *Node { return b.input(nil) }

// Variable returns a new matrix variable. Give it a value with [Program.Set].
func (b *Builder) Variable(rows, columns int) *Node { return b.input(nil, rows, columns) }

// Fixed returns a node for a matrix that never changes. The program refers to m
// and does not copy it. What depends only on frames and fixed nodes can be cached.
func (b *Builder) Fixed(m *mat.Dense) *Node {
	rows, columns := m.Dims()
	return b.input(m, rows, columns)
}

// Number returns a node for a constant scalar.
func (b *Builder) Number(v float64) *Node {
	return b.input(mat.NewDense(1, 1, []float64{v}))
}

// input gives each node its own name, because Gorgonia merges inputs that look alike.
func (b *Builder) input(value *mat.Dense, shape ...int) *Node {
	name := gorgonia.WithName(fmt.Sprint("input", len(b.inputs)))
	var n *Node
	if len(shape) == 0 {
		n = gorgonia.NewScalar(b.graph, tensor.Float64, name)
	} else {
		n = gorgonia.NewMatrix(b.graph, tensor.Float64, name, gorgonia.WithShape(shape...))
	}
	b.inputs[n] = value
	return n
}

// expect records a mistake unless ok holds, and reports whether building can go on.
func (b *Builder) expect(ok bool, format string, args ...any) bool {
	if !ok && b.err == nil {
		b.err = fmt.Errorf(format, args...)
	}
	return b.err == nil
}

// dims returns the shape of a node as a matrix. A missing node has none.
func dims(n *Node) (rows, columns int) {
	if n == nil {
		return 0, 0
	}
	switch s := n.Shape(); len(s) {
	case 0:
		return 1, 1
	case 1:
		return 1, s[0]
	default:
		return s[0], s[1]
	}
}

func columns(n *Node) int {
	_, c := dims(n)
	return c
}

func view(m *mat.Dense) kernel.Mat[float64] {
	raw := m.RawMatrix()
	return kernel.Mat[float64]{Rows: raw.Rows, Cols: raw.Cols, Stride: raw.Stride, Data: raw.Data}
}
