package molecule

import (
	"context"
	"errors"
	"fmt"
)

const (
	// Residues touch when their closest heavy atoms are within a cutoff, in nm.
	// Beads that each stand for several atoms need a longer one.
	atomCutoff = 0.45
	beadCutoff = 0.8

	// MaxMapResidues is the size of the largest contact map.
	MaxMapResidues = 1500

	// A map uses as many frames as give mapDistances distances, within these bounds.
	mapDistances = 30_000_000
	minMapFrames = 100
	maxMapFrames = 20_000
)

// ErrNoMap reports a molecule with too few or too many residues for a contact map.
var ErrNoMap = errors.New("no contact map")

// FrameID names a frame of a trajectory file, counting from 0.
type FrameID struct {
	Path  string
	Frame int
}

// ContactMap says how often residues touch.
type ContactMap struct {
	Residues  []string
	Frequency [][]float64 // symmetric, with 1 on the diagonal
	Cutoff    float64     // nm
	Frames    int         // over which Frequency was taken
}

// ContactFrequencies returns the share of the given frames in which each two
// residues of spec touch, whatever its kind of feature. Of very many frames it
// uses an evenly spaced sample.
func ContactFrequencies(ctx context.Context, spec *Spec, frames []FrameID, threads int) (*ContactMap, error) {
	if err := spec.check(); err != nil {
		return nil, err
	}
	m, pairs := &ContactMap{Cutoff: atomCutoff}, new(groupPairs)
	for i, label := range spec.labels() {
		if atoms := spec.Members[i].indices((*Atom).isHeavy); len(atoms) > 0 {
			pairs.groups = append(pairs.groups, group{label, len(m.Residues), atoms})
			m.Residues = append(m.Residues, label)
		}
	}
	n := len(m.Residues)
	if n < 2 || n > MaxMapResidues {
		return nil, fmt.Errorf("%w: it takes 2 to %d residues, and the molecule has %d", ErrNoMap, MaxMapResidues, n)
	}
	if len(pairs.atoms()) < 3*n {
		m.Cutoff = beadCutoff
	}
	pairs.addAll()

	sample := make([]FrameID, min(len(frames), max(mapDistances/pairs.count, minMapFrames), maxMapFrames))
	for i := range sample {
		sample[i] = frames[i*len(frames)/len(sample)]
	}
	touches, cutoff := make([]int32, pairs.count), float32(m.Cutoff)
	err := eachFile(spec, sample, func(f *file, count int, want func(int) bool) error {
		return f.evaluate(ctx, pairs, count, want, threads, func(_ int, row []float32) error {
			m.Frames++
			for i, d := range row {
				var touch int32
				if d < cutoff {
					touch = 1
				}
				touches[i] += touch
			}
			return nil
		})
	})
	if err != nil {
		return nil, err
	}

	m.Frequency = make([][]float64, n)
	for i := range m.Frequency {
		m.Frequency[i] = make([]float64, n)
		m.Frequency[i][i] = 1
	}
	for a, b := range pairs.pairs {
		share := float64(touches[0]) / float64(m.Frames)
		m.Frequency[a.residue][b.residue], m.Frequency[b.residue][a.residue] = share, share
		touches = touches[1:]
	}
	return m, nil
}

// eachFile opens in turn each file that frames name, and calls read with the
// frames wanted of it, which are among its first count.
func eachFile(spec *Spec, frames []FrameID, read func(f *file, count int, want func(int) bool) error) error {
	if len(frames) == 0 {
		return errors.New("no frames were chosen")
	}
	var paths []string
	counts, wanted := map[string]int{}, map[FrameID]bool{}
	for _, id := range frames {
		if id.Frame < 0 {
			return fmt.Errorf("%s has no frame %d", id.Path, id.Frame)
		}
		if counts[id.Path] == 0 {
			paths = append(paths, id.Path)
		}
		counts[id.Path], wanted[id] = max(counts[id.Path], id.Frame+1), true
	}
	for _, path := range paths {
		f, err := spec.openFile(path)
		if err != nil {
			return err
		}
		err = read(f, counts[path], func(frame int) bool { return wanted[FrameID{path, frame}] })
		if err = errors.Join(err, f.handle.Close()); err != nil {
			return err
		}
	}
	return nil
}
