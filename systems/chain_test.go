package systems

import (
	"bytes"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/koopgrad/koopgrad/internal/molecule"
)

func TestChainForcesAreTheEnergyGradient(t *testing.T) {
	m, rng, x := newChainModel(), newRand(1), nativeFold
	for i := range x { // squeezed, so that some beads overlap
		x[i] = r3.Add(r3.Scale(0.8, x[i]), r3.Scale(0.05, r3.Vec{X: rng.NormFloat64(), Y: rng.NormFloat64(), Z: rng.NormFloat64()}))
	}
	if len(x.within(nil, beadSize)) == 0 {
		t.Fatal("no beads overlap")
	}
	pairs := x.within(nil, math.Inf(1))
	var f, unused conformation
	m.forces(&f, &x, pairs)
	const h = 1e-6
	for i := range x {
		for _, axis := range []r3.Vec{{X: 1}, {Y: 1}, {Z: 1}} {
			up, down := x, x
			up[i], down[i] = r3.Add(x[i], r3.Scale(h, axis)), r3.Sub(x[i], r3.Scale(h, axis))
			near(t, "force", r3.Dot(f[i], axis), (m.forces(&unused, &down, pairs)-m.forces(&unused, &up, pairs))/(2*h), 1e-5)
		}
	}
}

func TestChainKeepsItsTemperature(t *testing.T) {
	l := &langevin{model: newChainModel(), rng: newRand(1), x: nativeFold}
	var sum float64
	var overlaps, missed int
	const frames = 1000
	for range frames {
		l.advance()
		for _, v := range l.v {
			sum += r3.Norm2(v)
		}
		for _, p := range l.x.within(nil, beadSize) {
			if overlaps++; !slices.Contains(l.near, p) {
				missed++
			}
		}
	}
	if 200*missed >= overlaps {
		t.Errorf("the neighbour list missed %d of %d overlaps", missed, overlaps)
	}
	near(t, "mean v²", sum/(frames*3*beads), temperature, 0.1*temperature)
}

// foldingEvents counts passages between a native fraction under 0.35 and one over
// 0.75, and the frames in either state.
func foldingEvents(q []float64) (events, unfolded, folded int) {
	state := 0
	for _, v := range q {
		before := state
		if v < 0.35 {
			state, unfolded = -1, unfolded+1
		} else if v > 0.75 {
			state, folded = 1, folded+1
		}
		if state*before < 0 {
			events++
		}
	}
	return events, unfolded, folded
}

func TestChainHasTwoStates(t *testing.T) {
	const frames = 4000
	events, unfolded, folded := foldingEvents(simulate(t, "chain", frames, 1, 1).Chain.NativeFraction)
	if events < 15 || min(unfolded, folded) < frames/10 || unfolded+folded < frames*85/100 {
		t.Errorf("%d events; %d frames unfolded and %d folded, of %d", events, unfolded, folded, frames)
	}
}

func TestChainFilesGiveItsTrajectory(t *testing.T) {
	s := simulate(t, "chain", 20, 1, 1)
	save := func(name string, write func(io.Writer) error) string {
		var b bytes.Buffer
		path := filepath.Join(t.TempDir(), name)
		if err := errors.Join(write(&b), os.WriteFile(path, b.Bytes(), 0o600)); err != nil {
			t.Fatal(err)
		}
		return path
	}
	spec, err := molecule.Request{}.Plan(save("chain.pdb", s.Chain.WritePDB))
	if err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(spec.Columns(), s.system.Columns) {
		t.Errorf("the files' columns are %v, and the system's %v", spec.Columns(), s.system.Columns)
	}
	r, err := molecule.Open(save("chain.dcd", s.Chain.WriteDCD), spec)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = r.Close() }()
	frames := 0
	err = r.Read(t.Context(), nil, 1, func(frame int, row []float32) error {
		for j, v := range row {
			near(t, "distance", float64(v), s.Trajectory.At(frame, j), 1e-5)
		}
		frames++
		return nil
	})
	if err != nil || frames != 21 || r.Dt() != 0 {
		t.Errorf("%d frames, %g ps apart; error %v", frames, r.Dt(), err)
	}
}
