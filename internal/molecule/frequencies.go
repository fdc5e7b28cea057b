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

func (id FrameID) String() string {
	return fmt.Sprintf("frame %d (counting from 0) of %s", id.Frame, id.Path)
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
	m, pairs := &ContactMap{Cutoff: atomCutoff}, spec.allResidues()
	for _, g := range pairs.groups {
		m.Residues = append(m.Residues, g.name)
	}
	n := len(m.Residues)
	if n < 2 || n > MaxMapResidues {
		return nil, fmt.Errorf("%w: it takes 2 to %d residues, and the molecule has %d", ErrNoMap, MaxMapResidues, n)
	}
	if len(pairs.atoms()) < 3*n {
		m.Cutoff = beadCutoff
	}
	count := n * (n - 1) / 2
	sample := evenly(frames, min(max(mapDistances/count, minMapFrames), maxMapFrames))
	touches, cutoff := make([]int32, count), float32(m.Cutoff)
	err := eachFile(spec, sample, func(f *file, frames int, want func(int) bool) error {
		own := f.spec.allResidues()
		if len(own.groups) != n {
			return fmt.Errorf("%w: %s lacks some of the residues", ErrNoMap, f.path)
		}
		own.pairAll(count)
		return f.evaluate(ctx, f.spec.combine(own), frames, want, threads, func(_ int, row []float32) error {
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
	for i := range n {
		for j := i + 1; j < n; j++ {
			share := float64(touches[0]) / float64(m.Frames)
			m.Frequency[i][j], m.Frequency[j][i] = share, share
			touches = touches[1:]
		}
	}
	return m, nil
}

// allResidues has a group for each member with heavy atoms, and no pairs yet.
func (s *Spec) allResidues() *groupPairs {
	p := s.newPairs()
	p.addGroups(s.residueGroups(func(*Residue, *Atom) bool { return true }))
	return p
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
		f.close()
		if err != nil {
			return err
		}
	}
	return nil
}
