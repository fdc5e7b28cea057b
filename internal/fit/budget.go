package fit

import (
	"fmt"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/graph"
)

const (
	maxLinearInputs = 4096
	// linearCopies is how many inputs × inputs matrices the linear model holds at once.
	linearCopies = 14
)

// LinearFits reports whether the linear model is within its limits, and if not, why.
func (p *Problem) LinearFits() error {
	d := int64(p.Standard.Frames.Dim())
	if d > maxLinearInputs {
		return fmt.Errorf("it takes at most %d inputs, and there are %d", maxLinearInputs, d)
	}
	if need := linearCopies * 8 * d * d; need > p.memory {
		return fmt.Errorf("its %d inputs would need %d MiB, which is over the memory budget", d, need>>20+1)
	}
	return nil
}

// Afford checks, before anything is drawn, that a network fits in memory. It has the
// given number of features, and takes perWeight bytes for each weight of the hidden
// layers. Unlike data it cannot stream, so it may pass the budget, but not the machine's.
func (p *Problem) Afford(features int, perWeight int64) error {
	const momentCopies = 24
	need, in := momentCopies*8*int64(features)*int64(features), p.Inputs.Frames.Dim()
	for _, out := range p.Hidden {
		need, in = need+perWeight*int64(in)*int64(out), out
	}
	if need > p.memory && need > dataset.DefaultMemory() {
		return fmt.Errorf("hidden layers of %v on %d inputs need about %d MiB, which is over the memory budget of %d MiB; choose narrower layers or fewer columns", p.Hidden, p.Inputs.Frames.Dim(), need>>20, p.memory>>20)
	}
	if need > p.memory {
		p.Note("the network itself needs about %d MiB, which is over the memory budget", need>>20+1)
	}
	p.Options = p.optionsFor(features)
	return nil
}

// optionsFor leaves threads idle if their tiles and partial sums, for the given
// number of features, would take more than a quarter of the budget.
func (p *Problem) optionsFor(features int) graph.Options {
	o, perThread := p.Options, 4*8*int64(features)*int64(features)+16<<20
	o.Threads = int(min(int64(o.Threads), max(2, p.memory/4/perThread)))
	return o
}
