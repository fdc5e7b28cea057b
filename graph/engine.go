package graph

import (
	"context"
	"fmt"
	"unsafe"

	"github.com/koopgrad/koopgrad/internal/host/parallel"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
)

// An engine runs the passes of a program over the data, in one precision.
type engine[T kernel.Float] struct {
	p        *Program
	steps    []step[T]       // by node
	operands []kernel.Mat[T] // small nodes in this precision
	prepared []int           // the version of a node's operands that was last seen
	workers  []*worker[T]
	partials [][]partial[T] // a ring of sets, each by node

	resident   kernel.Mat[T]
	residentOf Frames
	kept       [][]keptTile[T] // by tile and node
	limit      [tape + 1]int   // how many tiles keep nodes of each kind
}

type keptTile[T kernel.Float] struct {
	rows    kernel.Mat[T]
	version int
}

func newEngine[T kernel.Float](p *Program) *engine[T] {
	count := len(p.nodes)
	e := &engine[T]{p: p, steps: make([]step[T], count), operands: make([]kernel.Mat[T], count), prepared: make([]int, count)}
	for _, n := range p.nodes {
		if n.class == tall && n != p.frames {
			e.steps[n.id] = newStep[T](n)
		}
	}
	for range p.options.Threads {
		e.workers = append(e.workers, newWorker(e))
	}
	return e
}

func (e *engine[T]) bytes(rows, cols int) int64 {
	return int64(rows) * int64(cols) * int64(unsafe.Sizeof(T(0)))
}

// residentBytes returns the size of all the frames if they are to be held, or else 0.
func (e *engine[T]) residentBytes() int64 {
	f := e.p.data.Frames
	if !e.p.options.Resident || f == nil || e.bytes(f.Len(), f.Dim()) > e.p.options.Memory {
		return 0
	}
	return e.bytes(f.Len(), f.Dim())
}

// use shares the memory budget out among the tiles: first to what never changes,
// then to the tape.
func (e *engine[T]) use() {
	budget := e.p.options.Memory - e.residentBytes()
	for _, k := range []keeping{cache, tape} {
		cols := 0
		for _, n := range e.p.nodes {
			if n.keep == k {
				cols += n.cols
			}
		}
		e.limit[k] = 0
		for i := range e.p.tiles {
			size := e.bytes(e.p.tiles[i].rows(), cols)
			if size > budget || size == 0 {
				break
			}
			budget -= size
			e.limit[k]++
		}
	}
	for len(e.kept) < max(e.limit[cache], e.limit[tape]) {
		e.kept = append(e.kept, make([]keptTile[T], len(e.p.nodes)))
	}
}

// prepare readies the small operands of every tall node that the targets need.
func (e *engine[T]) prepare(targets []*node) error {
	frames := e.p.data.Frames
	if frames == nil || frames.Dim() != e.p.frames.cols {
		return fmt.Errorf("the program needs frames of %d columns", e.p.frames.cols)
	}
	seen := make([]bool, len(e.p.nodes))
	var visit func(n *node)
	visit = func(n *node) {
		if seen[n.id] {
			return
		}
		seen[n.id] = true
		s, version := e.steps[n.id], 0
		for _, child := range n.in {
			switch {
			case child.class == tall:
				visit(child)
			case s.prepare != nil:
				version += child.version
			case e.prepared[child.id] != child.version:
				e.prepared[child.id] = child.version
				narrow(&e.operands[child.id], child.value.matrix)
			}
		}
		if s.prepare != nil && e.prepared[n.id] != version {
			e.prepared[n.id] = version
			s.prepare()
		}
	}
	for _, n := range targets {
		visit(n)
	}
	return e.loadResident()
}

func narrow[T kernel.Float](dst *kernel.Mat[T], src kernel.Mat[float64]) {
	if same, ok := any(src).(kernel.Mat[T]); ok {
		*dst = same
		return
	}
	dst.Resize(src.Rows, src.Cols)
	kernel.Convert(flat(*dst), flat(src))
}

func (e *engine[T]) loadResident() error {
	frames := e.p.data.Frames
	if e.residentBytes() == 0 || e.residentOf == frames {
		return nil
	}
	e.resident.Resize(frames.Len(), frames.Dim())
	rows := e.p.tileRows()
	err := e.each(context.Background(), (frames.Len()+rows-1)/rows, func(w *worker[T], i int) error {
		return w.read(e.resident.RowRange(i*rows, min((i+1)*rows, frames.Len())), i*rows)
	})
	if err == nil {
		e.residentOf = frames
	}
	return err
}

// each runs jobs on all threads, until one fails or ctx ends.
func (e *engine[T]) each(ctx context.Context, count int, do func(w *worker[T], i int) error) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	parallel.Each(len(e.workers), count, func(w, i int) {
		if ctx.Err() == nil {
			if err := do(e.workers[w], i); err != nil {
				cancel(err)
			}
		}
	})
	return context.Cause(ctx)
}

// rows fills dst with consecutive rows of a tall node.
func (e *engine[T]) rows(ctx context.Context, target *node, dst []float64, first int) error {
	if err := e.prepare([]*node{target}); err != nil {
		return err
	}
	total := len(dst) / target.cols
	count := parts(total, e.p.tileRows())
	return e.each(ctx, count, func(w *worker[T], i int) error {
		from, to := i*total/count, (i+1)*total/count
		if from == to {
			return nil
		}
		w.begin(&tile{pieces: []piece{{first + from, to - from}}, shift: to - from}, -1, false)
		w.demand(target)
		if err := w.run(nil, nil); err != nil {
			return err
		}
		kernel.Convert(dst[from*target.cols:to*target.cols], flat(w.rows[target.id]))
		w.release(target)
		return nil
	})
}
