package molecule

import (
	"fmt"
	"slices"
)

// An evaluator writes the features of one frame. It has its own scratch space, for one goroutine.
type evaluator func(row []float32, s *snapshot)

// A part is the features of one kind.
type part interface {
	size() int
	names() []string
	periods() []float64
	describe() []Feature // without names
	residues() [][]int   // for each feature, places in Spec.Members
	atoms() []int
	evaluator() evaluator
}

// features is a Spec made ready to evaluate.
type features struct {
	parts []part
	links []Link
	size  int
	atoms []int // those that are read, in ascending order
}

func (s *Spec) features() (*features, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	var parts []part
	for _, kind := range s.kinds() {
		p, err := s.part(kind)
		if err != nil {
			return nil, err
		}
		parts = append(parts, p)
	}
	f := s.combine(parts...)
	if f.size > MaxFeatures {
		return nil, fmt.Errorf("%d features are more than the limit of %d", f.size, MaxFeatures)
	}
	return f, nil
}

func (s *Spec) part(kind string) (part, error) {
	switch kind {
	case Contacts:
		return s.contacts()
	case Distances:
		return s.distances()
	case Dihedrals:
		return s.angles(s.backboneAngles, "there are no dihedrals: they need the atoms N, CA and C of bonded residues")
	case SideChains:
		return s.angles(s.sideChainAngles, "there are no side-chain angles: they need the atoms N, CA, CB and the next of an amino acid")
	}
	return nil, fmt.Errorf("the description of the molecule has features of the unknown kind %q", kind)
}

// combine puts parts side by side, with the links that they need.
func (s *Spec) combine(parts ...part) *features {
	f := &features{parts: parts}
	var measured []int
	for _, p := range parts {
		f.size += p.size()
		f.atoms = append(f.atoms, p.atoms()...)
		if _, isDistance := p.(*groupPairs); isDistance && s.PBC == Whole {
			measured = append(measured, p.atoms()...)
		}
	}
	f.links = s.linksBetween(measured)
	f.atoms = withLinked(f.atoms, f.links)
	return f
}

// withLinked adds the atoms of links to a list, and sorts it.
func withLinked(atoms []int, links []Link) []int {
	for _, link := range links {
		atoms = append(atoms, link.Atom, link.Parent)
	}
	slices.Sort(atoms)
	return slices.Compact(atoms)
}

func (f *features) names() []string {
	names := make([]string, 0, f.size)
	for _, p := range f.parts {
		names = append(names, p.names()...)
	}
	return names
}

func (f *features) evaluator() evaluator {
	evaluators := make([]evaluator, len(f.parts))
	for i, p := range f.parts {
		evaluators[i] = p.evaluator()
	}
	return func(row []float32, s *snapshot) {
		s.makeWhole(f.links)
		for i, evaluate := range evaluators {
			size := f.parts[i].size()
			evaluate(row[:size], s)
			row = row[size:]
		}
	}
}
