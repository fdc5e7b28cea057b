package graph

import (
	"errors"
	"fmt"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
)

type class int

const (
	input     class = iota // small, and given
	small                  // computed from small nodes
	tall                   // computed for each tile; the frames have no inputs
	reduction              // small, and added up over the tiles
)

// A node is a Gorgonia node as the program runs it.
type node struct {
	id         int
	kind       any
	class      class
	in, out    []*node
	rows, cols int

	// pass is the number of passes over the data that must end before a small node
	// is known. For a tall node it is the first pass that reads it.
	pass   int
	depth  int  // small nodes of equal depth do not depend on each other
	static bool // depends on no variable
	keep   keeping

	version int  // changes whenever anything upstream does
	valid   bool // value is up to date
	value   value
	op      smallOp
}

// keeping says why the tiles of a tall node are worth their memory.
type keeping int

const (
	discard keeping = iota
	cache           // it never changes
	tape            // a later pass reads it
)

// compile orders the nodes that the outputs need, and decides when each is computed.
func compile(b *Builder, outputs []*Node, o Options) (*Program, error) {
	p := &Program{options: o.withDefaults(), index: map[*Node]*node{}}
	for _, n := range outputs {
		if n == nil {
			return nil, errors.New("an output of the graph is missing")
		}
		if _, err := p.add(b, n); err != nil {
			return nil, err
		}
	}
	for n := range b.inputs {
		if _, err := p.add(b, n); err != nil {
			return nil, err
		}
	}
	p.frames = p.index[b.frames]
	p.schedule()
	if p.options.Precision == 64 {
		p.engine = newEngine[float64](p)
	} else {
		p.engine = newEngine[float32](p)
	}
	return p, nil
}

// add appends source after everything that it depends on.
func (p *Program) add(b *Builder, source *Node) (*node, error) {
	if n, ok := p.index[source]; ok {
		return n, nil
	}
	n := &node{static: true, version: 1}
	n.rows, n.cols = dims(source)
	fixed, isInput := b.inputs[source]
	switch {
	case source == b.frames:
		n.class = tall
	case isInput && fixed == nil:
		n.static = false
	case isInput:
		n.value.matrix, n.valid = view(fixed), true
		if n.value.matrix.Stride != n.cols {
			n.value.matrix = view(mat.DenseCopyOf(fixed))
		}
	case source.Op() == nil || source.Op().Arity() == 0:
		if err := n.setConstant(source); err != nil {
			return nil, err
		}
	default:
		for children := b.graph.From(source.ID()); children.Next(); {
			child, err := p.add(b, children.Node().(*Node))
			if err != nil {
				return nil, err
			}
			n.in = append(n.in, child)
		}
		if err := n.classify(source); err != nil {
			return nil, err
		}
	}
	n.id = len(p.nodes)
	p.nodes = append(p.nodes, n)
	p.index[source] = n
	return n, nil
}

// setConstant accepts a scalar that was made with Gorgonia directly.
func (n *node) setConstant(source *Node) error {
	if v := source.Value(); v != nil {
		if number, ok := v.Data().(float64); ok {
			n.value.matrix, n.valid = kernel.NewMat[float64](1, 1), true
			n.value.matrix.Data[0] = number
			return nil
		}
	}
	return fmt.Errorf("%s is neither a float64 constant nor made by the builder", source.Name())
}

// classify finds how a node with inputs is computed.
func (n *node) classify(source *Node) error {
	n.class = small
	for _, child := range n.in {
		child.out = append(child.out, n)
		n.static = n.static && child.static
		n.pass, n.depth = max(n.pass, child.pass), max(n.depth, child.depth+1)
		if child.class == tall {
			n.class = tall
		}
	}
	switch o, ours := source.Op().(*op); {
	case ours:
		n.kind = o.kind
	case groupsOf(source) > 0:
		n.kind = addTerms{}
	case strings.HasPrefix(source.Op().String(), "Σ") && source.IsScalar():
		n.kind = total{}
	default:
		n.kind = stock{source.Op()}
		for _, child := range n.in {
			if child.class == tall && child.cols == n.cols && child.rows == n.rows || child.isScalar() || n.class == small {
				continue
			}
			return fmt.Errorf("the Gorgonia op %v does not work entry by entry", source.Op())
		}
	}
	if groupsOf(source) > 0 {
		n.rows, n.cols = groupsOf(source), columns(source)
	}
	switch n.kind.(type) {
	case total, dot:
		if n.class == small {
			n.op = smallTotal{}
			break
		}
		n.class, n.pass = reduction, n.pass+1
	case beside:
		if n.in[0].class != tall || n.in[1].class != tall {
			return fmt.Errorf("%v needs a row for each frame", source.Op())
		}
	case outer, columnSums, sums:
		if n.class == small {
			return fmt.Errorf("%v needs a row for each frame", source.Op())
		}
		n.class, n.pass = reduction, n.pass+1
	default:
		if n.op, _ = n.kind.(smallOp); n.op != nil && n.class == tall {
			return fmt.Errorf("%v cannot take a row for each frame", source.Op())
		}
		if n.op == nil && n.class == small {
			n.op = &smallRows{step: newStep[float64](n)}
		}
	}
	if n.class != tall && groupsOf(source) == 0 {
		n.value.matrix = kernel.Mat[float64]{Rows: n.rows, Cols: n.cols, Stride: n.cols} // allocated on first use
	}
	return nil
}

func (n *node) isScalar() bool { return n.class != tall && n.rows == 1 && n.cols == 1 }

// allocate gives a computed matrix its storage. Gorgonia derives gradients that
// nobody asks for, such as those of fixed weights, so this waits until it is needed.
func (n *node) allocate() {
	if m := &n.value.matrix; m.Data == nil && m.Rows > 0 {
		*m = kernel.NewMat[float64](m.Rows, m.Cols)
	}
}

// schedule moves each tall node to the first pass that reads it, and marks those
// that are worth keeping.
func (p *Program) schedule() {
	for i := len(p.nodes) - 1; i >= 0; i-- {
		n := p.nodes[i]
		if n.class != tall || len(n.out) == 0 {
			continue
		}
		n.pass = n.out[0].pass
		for _, reader := range n.out {
			n.pass = min(n.pass, reader.pass)
		}
		for _, reader := range n.out {
			if n.static && !reader.static {
				n.mark(cache)
			} else if reader.pass > n.pass {
				n.mark(tape)
			}
		}
	}
}

// mark keeps n, or its input if n is a product that is quicker to repeat than to fetch.
func (n *node) mark(k keeping) {
	const narrow = 16
	if _, ok := n.kind.(product); ok && n.in[0].cols <= narrow {
		n = n.in[0]
	}
	if n.keep != cache {
		n.keep = k
	}
}
