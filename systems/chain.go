package systems

import (
	"context"
	"fmt"
	"io"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/koopgrad/koopgrad/internal/format/dcd"
	"github.com/koopgrad/koopgrad/internal/format/md"
	"github.com/koopgrad/koopgrad/internal/format/pdb"
)

const (
	chainTitle   = "Simulated folding chain: a stand-in, not a real protein"
	chainResidue = "ALA"

	// Beads have mass 1, which sets the unit of time.
	chainStep     = 0.015
	chainFriction = 0.3

	// Friction and noise act once in a burst of steps. Beads very rarely come
	// closer by chainSkin, in nm, in that time, so one list of neighbours serves.
	burstSteps     = 8
	burstsPerFrame = 25
	chainSkin      = 0.45
	warmUpFrames   = 20
)

// Chain is the molecule behind a sample of the "chain" system, whose Trajectory
// holds the distances between beads three or more apart.
type Chain struct {
	Positions      *mat.Dense // a row per frame: x, y and z of each bead in turn, in nm
	NativeFraction []float64  // each frame's share of native contacts
}

// WritePDB writes the native fold, which is the topology of [Chain.WriteDCD]'s file.
func (*Chain) WritePDB(w io.Writer) error {
	atoms := make([]md.Atom, beads)
	for i := range atoms {
		atoms[i] = md.Atom{Name: "CA", Element: "C", Residue: chainResidue, Number: i + 1, Chain: "A"}
	}
	return pdb.Write(w, chainTitle, atoms, [][]r3.Vec{nativeFold[:]})
}

// WriteDCD writes the positions. The model's time is not in ps, so the file gives no time step.
func (c *Chain) WriteDCD(w io.Writer) error { return dcd.Write(w, chainTitle, c.Positions, 0) }

// langevin is the state of a simulation.
type langevin struct {
	model   *chainModel
	rng     *rand.Rand
	x, v, f conformation
	near    []link
}

// burst applies the exact Ornstein–Uhlenbeck update to the velocities, and then
// takes velocity Verlet steps.
func (l *langevin) burst() {
	decay := math.Exp(-chainFriction * burstSteps * chainStep)
	noise := math.Sqrt(temperature * (1 - decay*decay))
	for i := range l.v {
		kick := r3.Vec{X: l.rng.NormFloat64(), Y: l.rng.NormFloat64(), Z: l.rng.NormFloat64()}
		l.v[i] = r3.Add(r3.Scale(decay, l.v[i]), r3.Scale(noise, kick))
	}
	l.near = l.x.within(l.near[:0], beadSize+chainSkin)
	for range burstSteps {
		l.v.addScaled(chainStep/2, &l.f)
		l.x.addScaled(chainStep, &l.v)
		l.model.forces(&l.f, &l.x, l.near)
		l.v.addScaled(chainStep/2, &l.f)
	}
}

// advance runs on to the next frame, and centres it.
func (l *langevin) advance() {
	for range burstsPerFrame {
		l.burst()
	}
	var sum r3.Vec
	for _, p := range l.x {
		sum = r3.Add(sum, p)
	}
	for i := range l.x {
		l.x[i] = r3.Sub(l.x[i], r3.Scale(1.0/beads, sum))
	}
}

func chainSystem() System {
	pairs := new(conformation).within(nil, math.Inf(1))
	columns := make([]string, len(pairs))
	for k, p := range pairs {
		columns[k] = fmt.Sprintf("%s%d-%[1]s%[3]d", chainResidue, p.i+1, p.j+1)
	}
	return System{
		Name:    "chain",
		Summary: fmt.Sprintf("a chain of %d beads that folds and unfolds: a simulated stand-in for a protein", beads),
		Samples: 10000, Operator: "self-adjoint", Lag: 1, Dt: 1,
		Columns: columns,
		simulate: func(ctx context.Context, samples int, seed uint64, _ int) (*Sample, error) {
			l := &langevin{model: newChainModel(), rng: newRand(seed), x: nativeFold}
			for range warmUpFrames {
				l.advance()
			}
			distances := mat.NewDense(samples+1, len(pairs), nil)
			chain := &Chain{Positions: mat.NewDense(samples+1, 3*beads, nil), NativeFraction: make([]float64, samples+1)}
			for t := range samples + 1 {
				if err := ctx.Err(); err != nil {
					return nil, err
				}
				l.advance()
				for k, p := range pairs {
					distances.Set(t, k, l.x.distance(p.i, p.j))
				}
				for i, p := range l.x {
					copy(chain.Positions.RawRowView(t)[3*i:], []float64{p.X, p.Y, p.Z})
				}
				chain.NativeFraction[t] = l.model.nativeFraction(&l.x)
			}
			return &Sample{Trajectory: distances, Chain: chain}, nil
		},
	}
}
