package systems

import (
	"context"
	"math/rand/v2"
	"runtime"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// maxValues bounds the numbers that one simulation holds in memory (8 GiB).
const maxValues = 1 << 30

// System describes a built-in system. Get one from [Lookup].
type System struct {
	Name     string
	Summary  string    // one line, for a list of systems
	Samples  int       // default number of samples
	Operator string    // "self-adjoint", "forward-backward" or "koopman"
	Lag      int       // default lag, in frames
	Dt       float64   // time between frames, or between x and y
	Columns  []string  // names of the coordinates
	Periods  []float64 // nil, or one per column, with 0 where it is not periodic

	simulate func(ctx context.Context, samples int, seed uint64, threads int) (*Sample, error)
}

// Sample is the outcome of a simulation: either Trajectory is set, or X and Y.
type Sample struct {
	Trajectory *mat.Dense // a row per frame
	X, Y       *mat.Dense // a row per particle, at the start and one lag later
	Chain      *Chain     // for the "chain" system only

	system System
}

func all() []System {
	return []System{
		graphonSystem(),
		bickleySystem("bickley", 4),
		bickleySystem("bickley-narrow", 3),
		ouSystem(),
		chainSystem(),
		lorenzSystem(),
		cycleSystem(),
	}
}

// Names lists the built-in systems.
func Names() []string {
	var names []string
	for _, s := range all() {
		names = append(names, s.Name)
	}
	return names
}

// Lookup returns the system of that name. Its error lists the valid names.
func Lookup(name string) (System, error) {
	for _, s := range all() {
		if s.Name == name {
			return s, nil
		}
	}
	return System{}, usage.OneOf("system", name, Names()...)
}

// Simulate draws a sample. samples counts pairs at a lag of one frame: a flow
// has that many particles, and a trajectory has one frame more. Zero samples
// means s.Samples, and zero threads means all processors.
func (s System) Simulate(ctx context.Context, samples int, seed uint64, threads int) (*Sample, error) {
	if s.simulate == nil {
		return nil, usage.Errorf("system %q did not come from Lookup", s.Name)
	}
	if samples == 0 {
		samples = s.Samples
	}
	if limit := maxValues / (2 * len(s.Columns)); samples < 1 || samples > limit {
		return nil, usage.Errorf("%d samples of %s: the number must be between 1 and %d", samples, s.Name, limit)
	}
	sample, err := s.simulate(ctx, samples, seed, orAllThreads(threads))
	if err != nil {
		return nil, err
	}
	sample.system = s
	return sample, nil
}

func orAllThreads(threads int) int {
	if threads > 0 {
		return threads
	}
	return runtime.GOMAXPROCS(0)
}

// newRand returns a generator whose stream differs from that of a network's
// draws at the same seed, so that data and weights are independent.
func newRand(seed uint64) *rand.Rand {
	return rand.New(rand.NewPCG(seed, 0x73797374656d73)) // "systems"
}

// walk returns the one-dimensional trajectory x₀ = start, xₜ₊₁ = step(xₜ).
func walk(ctx context.Context, steps int, start float64, step func(x float64) float64) (*Sample, error) {
	x := make([]float64, steps+1)
	x[0] = start
	for t := range steps {
		if t%(1<<16) == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		x[t+1] = step(x[t])
	}
	return &Sample{Trajectory: mat.NewDense(len(x), 1, x)}, nil
}
