package graph

import (
	"context"
	"slices"

	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
	"github.com/koopgrad/koopgrad/internal/numeric/spectral"
)

// A worker evaluates one tile at a time, with buffers that it reuses.
type worker[T kernel.Float] struct {
	e *engine[T]

	tile     *tile
	index    int // of the tile in the program, or −1
	keepTape bool
	readers  []int           // by node: how many readers have yet to run
	rows     []kernel.Mat[T] // by node
	free     [][]T           // the most recently used last
	operands []kernel.Mat[T]

	wide     [2]kernel.Mat[float64]
	weights  []float64
	frames   []int
	backward spectral.Workspace
}

func newWorker[T kernel.Float](e *engine[T]) *worker[T] {
	count := len(e.p.nodes)
	return &worker[T]{e: e, readers: make([]int, count), rows: make([]kernel.Mat[T], count)}
}

// sum adds up the targets over some tiles, into partials, which is by node.
func (w *worker[T]) sum(ctx context.Context, targets []*node, partials []partial[T], from, to int, keepTape bool) error {
	for _, n := range targets {
		partials[n.id].reset(n)
	}
	for i := from; i < to; i++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		w.begin(&w.e.p.tiles[i], i, keepTape)
		for _, n := range targets {
			w.demandInputs(n)
		}
		if err := w.run(targets, partials); err != nil {
			return err
		}
	}
	return nil
}

func (w *worker[T]) begin(t *tile, index int, keepTape bool) {
	w.tile, w.index, w.keepTape = t, index, keepTape
	clear(w.readers)
}

// keptTile returns the place where the current tile of n is kept, or nil.
func (w *worker[T]) keptTile(n *node) *keptTile[T] {
	if n.keep == discard || w.index < 0 || w.index >= w.e.limit[n.keep] {
		return nil
	}
	if k := &w.e.kept[w.index][n.id]; n.keep == cache || w.keepTape || k.version == n.version {
		return k
	}
	return nil
}

// demand counts one more reader of a tall node, and asks for what computing it needs.
func (w *worker[T]) demand(n *node) {
	if w.readers[n.id]++; w.readers[n.id] > 1 {
		return
	}
	if k := w.keptTile(n); k == nil || k.version != n.version {
		w.demandInputs(n)
	}
}

func (w *worker[T]) demandInputs(n *node) {
	for _, child := range n.in {
		if child.class == tall {
			w.demand(child)
		}
	}
}

// run computes the tall nodes in demand, and adds the tile to the targets.
func (w *worker[T]) run(targets []*node, partials []partial[T]) error {
	for _, n := range w.e.p.nodes {
		if n.class == reduction && slices.Contains(targets, n) {
			partials[n.id].add(n, w, w.gather(n))
			w.releaseInputs(n)
		}
		if w.readers[n.id] > 0 {
			if err := w.compute(n); err != nil {
				return err
			}
		}
	}
	return nil
}

func (w *worker[T]) compute(n *node) (err error) {
	dst, k := &w.rows[n.id], w.keptTile(n)
	if k != nil && k.version == n.version {
		*dst = k.rows
		return nil
	}
	in, s := w.gather(n), w.e.steps[n.id]
	if s.inPlace {
		w.releaseInputs(n)
	}
	if k != nil {
		k.rows.Resize(w.tile.rows(), n.cols)
		*dst = k.rows
	} else {
		*dst = w.borrow(w.tile.rows(), n.cols)
	}
	if n == w.e.p.frames {
		err = w.readTile(*dst)
	} else {
		err = s.apply(w, *dst, in)
	}
	if !s.inPlace {
		w.releaseInputs(n)
	}
	if k != nil && err == nil {
		k.version = n.version
	}
	return err
}

func (w *worker[T]) gather(n *node) []kernel.Mat[T] {
	w.operands = w.operands[:0]
	for _, child := range n.in {
		if child.class == tall {
			w.operands = append(w.operands, w.rows[child.id])
		} else {
			w.operands = append(w.operands, w.e.operands[child.id])
		}
	}
	return w.operands
}

// borrow prefers the buffer that was used last, which is still in the cache.
func (w *worker[T]) borrow(rows, cols int) kernel.Mat[T] {
	m := kernel.Mat[T]{Rows: rows, Cols: cols, Stride: cols}
	for i, buffer := range slices.Backward(w.free) {
		if cap(buffer) >= rows*cols {
			w.free = slices.Delete(w.free, i, i+1)
			m.Data = buffer[:rows*cols]
			return m
		}
	}
	// The spare rows let the buffer serve the slightly taller tiles too.
	m.Data = kernel.NewMat[T](rows+rows/8+1, cols).Data[:rows*cols]
	return m
}

func (w *worker[T]) releaseInputs(n *node) {
	for _, child := range n.in {
		if child.class == tall {
			w.release(child)
		}
	}
}

func (w *worker[T]) release(n *node) {
	if w.readers[n.id]--; w.readers[n.id] == 0 && w.keptTile(n) == nil {
		w.free = append(w.free, w.rows[n.id].Data)
	}
}

func (w *worker[T]) readTile(dst kernel.Mat[T]) error {
	if w.e.residentOf != nil && w.e.residentOf == w.e.p.data.Frames {
		w.frames = w.frames[:0]
		for _, p := range w.tile.pieces {
			for i := range p.n {
				w.frames = append(w.frames, p.first+i)
			}
		}
		kernel.Gather(dst, w.e.resident, w.frames)
		return nil
	}
	at := 0
	for _, p := range w.tile.pieces {
		if err := w.read(dst.RowRange(at, at+p.n), p.first); err != nil {
			return err
		}
		at += p.n
	}
	return nil
}

// read fetches consecutive frames, in portions that stay in the cache.
func (w *worker[T]) read(dst kernel.Mat[T], first int) error {
	portion := max(1, 1<<15/dst.Cols)
	for i := 0; i < dst.Rows; i += portion {
		part := dst.RowRange(i, min(i+portion, dst.Rows))
		w.wide[0].Resize(part.Rows, part.Cols)
		if err := w.e.p.data.Frames.Read(flat(w.wide[0]), first+i); err != nil {
			return err
		}
		kernel.Convert(flat(part), flat(w.wide[0]))
	}
	return nil
}

// pairs returns the current tile of z in float64, with the weights of its pairs.
func (w *worker[T]) pairs(z kernel.Mat[T]) spectral.Tile {
	w.wide[0].Resize(z.Rows, z.Cols)
	kernel.Convert(flat(w.wide[0]), flat(z))
	t := spectral.Tile{Z: w.wide[0], Pairs: w.tile.pairs}
	if all := w.e.p.data.Weights; all != nil {
		w.weights = w.weights[:0]
		for _, p := range w.tile.pieces[:len(w.tile.pieces)/2] {
			w.weights = append(w.weights, all[p.first:p.first+p.n]...)
		}
		t.Weights = w.weights
	}
	return t
}
