package fit

import (
	"cmp"
	"fmt"
	"runtime"
	"slices"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/fault"
	"github.com/koopgrad/koopgrad/graph"
	"github.com/koopgrad/koopgrad/internal/text/usage"
	"github.com/koopgrad/koopgrad/training"
)

const (
	floatBytes = 8
	mebibyte   = 1 << 20
)

// A Budget is the threads and the memory that a fit may use.
type Budget struct {
	// Options are for the programs of the network.
	Options graph.Options

	memory int64
	asked  int // threads, where 0 means all
	noted  struct {
		need int64
		text string
	}
}

func newBudget(c training.Common, precision int) *Budget {
	memory := c.Memory
	if memory == 0 {
		memory = dataset.DefaultMemory()
	}
	threads := cmp.Or(c.Threads, runtime.GOMAXPROCS(0))
	return &Budget{Options: graph.Options{Precision: precision, Threads: threads, Memory: memory / 4}, memory: memory, asked: c.Threads}
}

// A Size is what decides the memory that a network needs.
type Size struct {
	Inputs, Features int
	Hidden           []int
	// PerWeight is the number of bytes for each weight of the hidden layers.
	PerWeight int64
}

// Afford checks, before anything is drawn, that a network fits in memory.
func (b *Budget) Afford(s Size, log *Log) error {
	const momentCopies = 24
	need, in := momentCopies*floatBytes*int64(s.Features)*int64(s.Features), s.Inputs
	for _, out := range s.Hidden {
		need += s.PerWeight * int64(in) * int64(out)
		in = out
	}
	if err := b.allow(need, fmt.Sprintf("a network with layers of %v on %d inputs", s.Hidden, s.Inputs), "narrower layers or fewer columns", log); err != nil {
		return err
	}
	b.Options = b.optionsFor(s.Features)
	return nil
}

// allow checks the memory for something that cannot stream, as data can. The budget
// never changes a result, so it may be passed, with a note, but not the machine's.
func (b *Budget) allow(need int64, what, remedy string, log *Log) error {
	if need <= b.memory {
		return nil
	}
	if need > dataset.DefaultMemory() {
		return &fault.MemoryError{Need: need, Budget: b.memory, Err: usage.Advise(
			"%s needs about %d MiB, which is over the memory budget of %d MiB; raise {Memory}, or choose %s", what, need/mebibyte+1, b.memory/mebibyte, remedy)}
	}
	if need > b.noted.need {
		// Only the largest need is worth knowing.
		log.History.Notes = slices.DeleteFunc(log.History.Notes, func(note string) bool { return note == b.noted.text })
		b.noted.need, b.noted.text = need, fmt.Sprintf("%s needs about %d MiB, which is over the memory budget", what, need/mebibyte+1)
		log.Note("%s", b.noted.text)
	}
	return nil
}

// optionsFor leaves threads idle if their tiles and partial sums, for the given
// number of features, would take more than a quarter of the budget.
func (b *Budget) optionsFor(features int) graph.Options {
	const partialSums, tiles, fewestThreads = 4, 16 * mebibyte, 2
	perThread := partialSums*floatBytes*int64(features)*int64(features) + tiles
	o := b.Options
	o.Threads = int(min(int64(o.Threads), max(fewestThreads, b.memory/4/perThread)))
	return o
}
