package graph

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/koopgrad/koopgrad/internal/host/parallel"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
)

// A pass adds up some reductions over all the tiles. Jobs run in any order, each
// into a set of partial sums, but join the totals strictly in turn. There are more
// sets than threads, so a fast thread need not wait for a slow one.
type pass[T kernel.Float] struct {
	*engine[T]
	targets []*node
	bounds  []int
	sets    int

	joined parallel.Counter // jobs
	stop   atomic.Bool

	mutex    sync.Mutex
	finished []bool
	next     int  // the first job that has not joined
	joining  bool // a thread is adding to the totals
	err      error
}

// reduce makes one pass over the data, which computes all the targets.
func (e *engine[T]) reduce(ctx context.Context, targets []*node, keepTape bool) error {
	if err := e.prepare(targets); err != nil {
		return err
	}
	p := &pass[T]{engine: e, targets: targets, bounds: jobs(e.p.tiles), sets: 2 * len(e.workers)}
	for _, n := range targets {
		const large = 1 << 19 // entries that are not worth a spare copy
		n.startSum()
		if n.rows*n.cols > large || n.value.sums != nil && n.cols*n.cols > large {
			p.sets = len(e.workers)
		}
	}
	for len(e.partials) < p.sets {
		e.partials = append(e.partials, make([]partial[T], len(e.p.nodes)))
	}
	p.finished = make([]bool, len(p.bounds))
	parallel.Each(len(e.workers), len(p.bounds)-1, func(worker, job int) {
		var err error
		if p.joined.Await(job - p.sets + 1); !p.stop.Load() {
			err = e.workers[worker].sum(ctx, targets, e.partials[job%p.sets], p.bounds[job], p.bounds[job+1], keepTape)
		}
		p.finish(job, err)
	})
	if sum := e.p.data.Sum; sum != nil && (p.err == nil || p.err == ctx.Err()) { //nolint:errorlint // a worker returns it as it is
		p.err = sumOverProcesses(ctx, sum, targets)
	}
	if p.err != nil {
		return p.err
	}
	for _, n := range targets {
		for _, s := range n.value.sums {
			s.Finish()
		}
	}
	return nil
}

// finish records the end of a job. Unless another thread is at it, it then adds
// every finished job whose turn has come.
func (p *pass[T]) finish(job int, err error) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.finished[job] = true; err != nil && p.err == nil {
		p.err = err
		p.stop.Store(true)
	}
	for !p.joining && p.finished[p.next] {
		p.joining = true
		p.mutex.Unlock()
		for i := 0; i < len(p.targets) && !p.stop.Load(); i++ {
			n := p.targets[i]
			p.partials[p.next%p.sets][n.id].addTo(n, p.p.tiles[p.bounds[p.next]].group)
		}
		p.mutex.Lock()
		p.joining, p.next = false, p.next+1
		p.joined.Advance()
	}
}
