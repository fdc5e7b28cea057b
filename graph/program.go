package graph

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"

	"github.com/koopgrad/koopgrad/internal/host/parallel"
	"github.com/koopgrad/koopgrad/internal/numeric/spectral"
)

// Options say how a program runs. Only Precision and Tile can change a result, and
// then only by rounding.
type Options struct {
	// Precision of the tall nodes: 32 (the default) or 64.
	Precision int
	// Threads is the number of cores to use. The default is all.
	Threads int
	// Tile is the number of frames that are evaluated together. The default suits the caches.
	Tile int
	// Memory is the number of bytes that may be spent on keeping tiles. What does
	// not fit is computed again when it is needed.
	Memory int64
	// Resident spends Memory first on all the frames, if they fit. It is for
	// minibatches, which read single frames at random.
	Resident bool
}

func (o Options) withDefaults() Options {
	if o.Threads <= 0 {
		o.Threads = runtime.GOMAXPROCS(0)
	}
	if o.Tile <= 0 {
		o.Tile = 512
	}
	return o
}

// A Program evaluates the nodes of one graph. It remembers what it has computed
// until an input changes. It is not safe for concurrent use.
type Program struct {
	options Options
	nodes   []*node // each after its inputs
	index   map[*Node]*node
	frames  *node
	data    Data
	tiles   []tile
	apart   []Span // scratch for laying them out
	engine  interface {
		use()
		reduce(ctx context.Context, targets []*node, keepTape bool) error
		rows(ctx context.Context, target *node, dst []float64, first int) error
	}
}

// Set gives a variable its entries, row by row. It panics if their number is wrong.
func (p *Program) Set(variable *Node, values ...float64) {
	n := p.index[variable]
	if n == nil || n.class != input || n.static || len(values) != n.rows*n.cols {
		panic(fmt.Sprintf("graph: %v is not a variable with %d entries", variable, len(values)))
	}
	if n.valid && slices.Equal(flat(n.value.matrix), values) {
		return
	}
	n.value.matrix.Resize(n.rows, n.cols)
	copy(n.value.matrix.Data, values)
	p.touch(n)
	n.valid = true
}

// Use sets the data that later evaluations run on.
func (p *Program) Use(d Data) {
	p.data = d
	p.layOut(d)
	p.engine.use()
	if p.frames != nil {
		p.touch(p.frames)
	}
}

// tileRows shortens the tiles of very wide data.
func (p *Program) tileRows() int {
	const entries = 1 << 23
	rows := p.options.Tile
	for _, n := range p.nodes {
		if n.class == tall {
			rows = min(rows, entries/n.cols)
		}
	}
	return max(rows, 2)
}

// touch marks everything that depends on changed as out of date.
func (p *Program) touch(changed *node) {
	stale := make([]bool, len(p.nodes))
	stale[changed.id] = true
	for _, n := range p.nodes[changed.id:] {
		if stale[n.id] {
			n.valid = false
			n.version++
			for _, reader := range n.out {
				stale[reader.id] = true
			}
		}
	}
}

// Eval computes small nodes, in as few passes over the data as they allow.
func (p *Program) Eval(ctx context.Context, outputs ...*Node) error {
	targets := make([]*node, len(outputs))
	for i, source := range outputs {
		if targets[i] = p.index[source]; targets[i] == nil || targets[i].class == tall {
			return fmt.Errorf("%v is not a small node of this program", source)
		}
	}
	return p.eval(ctx, targets)
}

func (p *Program) eval(ctx context.Context, targets []*node) error {
	needed := make([]bool, len(p.nodes))
	for _, n := range targets {
		needed[n.id] = true
	}
	var work []*node
	for _, n := range slices.Backward(p.nodes) {
		if !needed[n.id] || n.valid {
			continue
		}
		if n.class == input {
			return errors.New("a variable of the graph has no value")
		}
		for _, child := range n.in {
			needed[child.id] = true
		}
		if n.class != tall {
			work = append(work, n)
		}
	}
	// Within a pass the reductions come first, all together; then the small nodes by depth.
	stage := func(n *node) [2]int {
		if n.class == reduction {
			return [2]int{n.pass, 0}
		}
		return [2]int{n.pass, n.depth}
	}
	slices.SortFunc(work, func(a, b *node) int {
		sa, sb := stage(a), stage(b)
		if c := slices.Compare(sa[:], sb[:]); c != 0 {
			return c
		}
		return a.id - b.id
	})
	for len(work) > 0 {
		count := 1
		for count < len(work) && stage(work[count]) == stage(work[0]) {
			count++
		}
		now, later := work[:count], work[count:]
		for _, n := range now {
			n.allocate()
		}
		var err error
		if now[0].class == reduction {
			err = p.engine.reduce(ctx, now, slices.ContainsFunc(later, func(n *node) bool { return n.class == reduction }))
		} else {
			err = p.evalSmall(now)
		}
		if err != nil {
			return err
		}
		for _, n := range now {
			n.valid = true
		}
		work = later
	}
	return nil
}

// evalSmall computes nodes that do not depend on each other.
func (p *Program) evalSmall(nodes []*node) error {
	const wide = 128 // narrower matrices are not worth waking another thread for
	heavy := 0
	for _, n := range nodes {
		if slices.ContainsFunc(n.in, func(c *node) bool { return c.cols >= wide && (c.rows >= wide || c.value.matrix.Rows == 0) }) {
			heavy++
		} else if _, ok := n.kind.(leadingBackward); ok {
			heavy++
		}
	}
	across, within := 1, p.options.Threads
	if heavy > 1 {
		across, within = within, max(1, within/heavy)
	}
	errs := make([]error, len(nodes))
	parallel.Each(across, len(nodes), func(_, i int) {
		n := nodes[i]
		in := make([]*value, len(n.in))
		for j, child := range n.in {
			in[j] = &child.value
		}
		errs[i] = n.op.eval(&n.value, in, within)
	})
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}

// Value returns the entries of a node that [Program.Eval] has computed, row by row.
// The next evaluation may overwrite them.
func (p *Program) Value(n *Node) []float64 { return flat(p.index[n].value.matrix) }

// Sums is [Program.Value] for a node made by [Builder.Moments]. Its result is for
// this module's own packages.
func (p *Program) Sums(n *Node) []*spectral.Sums { return p.index[n].value.sums }

// Rows fills dst with the rows of a tall node, from the given frame on.
func (p *Program) Rows(ctx context.Context, output *Node, dst []float64, first int) error {
	n := p.index[output]
	if n == nil || n.class != tall || len(dst)%n.cols != 0 {
		return fmt.Errorf("%v is not a tall node of this program that fills %d entries", output, len(dst))
	}
	if err := p.eval(ctx, []*node{n}); err != nil {
		return err
	}
	return p.engine.rows(ctx, n, dst, first)
}
