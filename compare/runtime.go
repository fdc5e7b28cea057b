package compare

import (
	"fmt"
	"runtime"
	"runtime/metrics"
	"sync"
	"time"
)

// race marks when each run first reached the target, and the memory it had taken
// by then. A run that never did keeps the peak of its whole fit.
func (c *Comparison) race(outcomes []outcome, target float64) {
	if target == 0 {
		runs := make([]Run, len(outcomes))
		for i, o := range outcomes {
			runs[i] = o.Run
		}
		best := 1.0
		for _, s := range summarise(runs) {
			if s.HeldOut != nil {
				best = max(best, s.HeldOut.Median)
			}
		}
		target = 1 + 0.95*(best-1)
		c.Notes = append(c.Notes, fmt.Sprintf("The target lies 95%% of the way from 1 to the best model's median held-out score, %.3f.", best))
	}
	c.Target = &target
	c.Notes = append(c.Notes, "Memory is the peak of the Go heap above its level before the fit. It counts garbage that is not yet collected, and the scoring of the curve.")
	for i := range outcomes {
		o := &outcomes[i]
		for k, p := range o.Curve {
			if p.HeldOut != nil && *p.HeldOut >= target {
				o.SecondsToTarget = &p.Seconds
				if k < len(o.peaks) {
					o.PeakBytes = o.peaks[k]
				}
				break
			}
		}
	}
}

// A heapGauge follows the size of the heap. The system's own high-water mark is
// of no use here, because it cannot be reset between fits.
type heapGauge struct {
	mu         sync.Mutex
	sample     [1]metrics.Sample
	base, most int64
	done       chan struct{}
}

func watchHeap() *heapGauge {
	// The second collection frees what an earlier fit left in a sync.Pool.
	runtime.GC()
	runtime.GC()
	g := &heapGauge{done: make(chan struct{})}
	g.sample[0].Name = "/memory/classes/heap/objects:bytes"
	g.base = g.peak()
	go func() {
		ticker := time.NewTicker(2 * time.Millisecond)
		defer ticker.Stop()
		for {
			select {
			case <-ticker.C:
				g.peak()
			case <-g.done:
				return
			}
		}
	}()
	return g
}

// peak returns the most that the heap has grown so far.
func (g *heapGauge) peak() int64 {
	g.mu.Lock()
	defer g.mu.Unlock()
	metrics.Read(g.sample[:])
	g.most = max(g.most, int64(g.sample[0].Value.Uint64()))
	return g.most - g.base
}

func (g *heapGauge) stop() int64 {
	close(g.done)
	return g.peak()
}
