package fit

import (
	"cmp"
	"fmt"
	"runtime"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/graph"
	"github.com/koopgrad/koopgrad/training"
)

const (
	maxLinearInputs = 4096
	// linearCopies is how many inputs × inputs matrices the linear model holds at once.
	linearCopies = 14
	floatBytes   = 8
	mebibyte     = 1 << 20
)

// A Budget is the threads and the memory that a fit may use.
type Budget struct {
	// Options are for the programs of the network.
	Options graph.Options

	memory int64
	asked  int // threads, where 0 means all
}

func newBudget(c training.Common, precision int) *Budget {
	memory := c.Memory
	if memory == 0 {
		memory = dataset.DefaultMemory()
	}
	threads := cmp.Or(c.Threads, runtime.GOMAXPROCS(0))
	return &Budget{Options: graph.Options{Precision: precision, Threads: threads, Memory: memory / 4}, memory: memory, asked: c.Threads}
}

// LinearFits reports whether a linear model of so many inputs is within its limits, and if not, why.
func (b *Budget) LinearFits(inputs int) error {
	if inputs > maxLinearInputs {
		return fmt.Errorf("it takes at most %d inputs, and there are %d", maxLinearInputs, inputs)
	}
	if need := linearCopies * floatBytes * int64(inputs) * int64(inputs); need > b.memory {
		return fmt.Errorf("its %d inputs would need %d MiB, which is over the memory budget", inputs, need/mebibyte+1)
	}
	return nil
}

// A Size is what decides the memory that a network needs.
type Size struct {
	Inputs, Features int
	Hidden           []int
	// PerWeight is the number of bytes for each weight of the hidden layers.
	PerWeight int64
}

// Afford checks, before anything is drawn, that a network fits in memory. Unlike data
// it cannot stream, so it may pass the budget, but not the machine's.
func (b *Budget) Afford(s Size, log *Log) error {
	const momentCopies = 24
	need, in := momentCopies*floatBytes*int64(s.Features)*int64(s.Features), s.Inputs
	for _, out := range s.Hidden {
		need += s.PerWeight * int64(in) * int64(out)
		in = out
	}
	if need > b.memory && need > dataset.DefaultMemory() {
		return fmt.Errorf("hidden layers of %v on %d inputs need about %d MiB, which is over the memory budget of %d MiB; choose narrower layers or fewer columns", s.Hidden, s.Inputs, need/mebibyte, b.memory/mebibyte)
	}
	if need > b.memory {
		log.Note("the network itself needs about %d MiB, which is over the memory budget", need/mebibyte+1)
	}
	b.Options = b.optionsFor(s.Features)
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
