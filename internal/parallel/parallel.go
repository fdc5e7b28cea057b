// Package parallel shares numbered jobs out among goroutines.
package parallel

import (
	"sync"
	"sync/atomic"
)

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
	q.pending.Add(n)
	for worker := 1; worker < threads; worker++ {
		go q.drain(worker)
	}
	q.drain(0)
	q.pending.Wait()
}

// A queue counts unfinished jobs and not goroutines, so that the caller never
// waits for a goroutine that was scheduled too late to take a job.
type queue struct {
	n       int64
	do      func(worker, i int)
	next    atomic.Int64
	pending sync.WaitGroup
}

func (q *queue) drain(worker int) {
	for {
		i := q.next.Add(1) - 1
		if i >= q.n {
			return
		}
		q.do(worker, int(i))
		q.pending.Done()
	}
}
