package parallel

import (
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

func TestEachRunsEveryJobOnce(t *testing.T) {
	for _, threads := range []int{0, 1, 2, 7} {
		for _, n := range []int{0, 1, 2, 5, 1000} {
			runs := make([]int, n)
			busy := make([]atomic.Bool, max(1, min(threads, n)))
			Each(threads, n, func(worker, i int) {
				if busy[worker].Swap(true) {
					t.Errorf("worker %d runs two jobs at once", worker)
				}
				runs[i]++
				busy[worker].Store(false)
			})
			for i, count := range runs {
				if count != 1 {
					t.Fatalf("%d threads, %d jobs: job %d ran %d times", threads, n, i, count)
				}
			}
		}
	}
}

func TestEachRunsJobsSideBySide(t *testing.T) {
	const threads = 4
	var arrived sync.WaitGroup
	arrived.Add(threads)
	var seen [threads]bool
	Each(threads, threads, func(worker, _ int) {
		seen[worker] = true
		arrived.Done()
		arrived.Wait()
	})
	if seen != [threads]bool{true, true, true, true} {
		t.Errorf("workers seen: %v", seen)
	}
}

func TestACounterPassesTheTurnOnWhetherWaitersSpinOrSleep(t *testing.T) {
	var turn Counter
	var order []int
	Each(4, 40, func(_, i int) {
		if turn.Await(i); i%10 == 0 {
			time.Sleep(5 * patience)
		}
		order = append(order, i)
		turn.Advance()
	})
	if len(order) != 40 || !slices.IsSorted(order) {
		t.Errorf("the jobs took their turns as %v", order)
	}
}
