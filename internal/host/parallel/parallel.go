// Package parallel shares numbered jobs out among goroutines.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// patience is how long a goroutine spins before it sleeps. Waking a thread takes
// as long as a whole job of a minibatch, above all in a virtual machine.
const patience = 400 * time.Microsecond

// Each calls do(worker, i) for every i in [0, n), on at most threads goroutines,
// and returns when all calls have. Jobs are taken in order of i. Calls that run
// at the same time have different values of worker, all below min(threads, n),
// so worker can index scratch space. The caller is worker 0, and the only one if
// threads or n is at most 1.
func Each(threads, n int, do func(worker, i int)) {
	threads = min(threads, n)
	if threads <= 1 {
		for i := range n {
			do(0, i)
		}
		return
	}
	q := &queue{n: int64(n), do: do}
	for worker := 1; worker < threads; worker++ {
		if claimLingering() {
			handover <- task{q, worker}
		} else {
			go help(task{q, worker})
		}
	}
	q.drain(0)
	q.done.Await(n)
}

// A queue counts finished jobs and not goroutines, so that the caller never
// waits for a goroutine that was scheduled too late to take a job.
type queue struct {
	n    int64
	do   func(worker, i int)
	next atomic.Int64
	done Counter
}

func (q *queue) drain(worker int) {
	for {
		i := q.next.Add(1) - 1
		if i >= q.n {
			return
		}
		q.do(worker, int(i))
		q.done.Advance()
	}
}

type task struct {
	queue  *queue
	worker int
}

var (
	// lingering counts the helpers that are spinning and have not been promised a task.
	lingering atomic.Int64
	handover  = make(chan task, 1024)
)

func claimLingering() bool {
	for n := lingering.Load(); n > 0; n = lingering.Load() {
		if lingering.CompareAndSwap(n, n-1) {
			return true
		}
	}
	return false
}

// help does its task, then lingers for the next, as long as that leaves a processor
// for whoever is to give it.
func help(t task) {
	for spare := int64(runtime.GOMAXPROCS(0) - 1); ; {
		t.queue.drain(t.worker)
		if lingering.Add(1) <= spare && spin(func() bool {
			select {
			case t = <-handover:
				return true
			default:
				return false
			}
		}) {
			continue
		}
		if claimLingering() {
			return
		}
		t = <-handover // it was promised
	}
}

// spin reports whether ready came true within the patience.
func spin(ready func() bool) bool {
	for start := time.Now(); time.Since(start) < patience; {
		for range 64 {
			if ready() {
				return true
			}
		}
	}
	return false
}

// A Counter counts up from 0, and lets goroutines wait for it.
type Counter struct {
	value    atomic.Int64
	sleepers atomic.Int64
	mutex    sync.Mutex
	changed  sync.Cond
}

// Advance adds 1.
func (c *Counter) Advance() {
	if c.value.Add(1); c.sleepers.Load() > 0 {
		c.mutex.Lock()
		c.changed.Broadcast()
		c.mutex.Unlock()
	}
}

// Await returns once the counter has reached n.
func (c *Counter) Await(n int) {
	reached := func() bool { return c.value.Load() >= int64(n) }
	if reached() || spin(reached) {
		return
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.changed.L == nil {
		c.changed.L = &c.mutex
	}
	c.sleepers.Add(1)
	defer c.sleepers.Add(-1)
	for !reached() {
		c.changed.Wait()
	}
}
