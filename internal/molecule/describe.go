package molecule

import (
	"fmt"
	"slices"

	"github.com/koopgrad/koopgrad/internal/text/phrase"
)

// Description is all that another program needs to compute the same features.
// Atoms count from 0, over the whole topology.
type Description struct {
	Features []Feature
	// Links are applied in order, before any feature is computed. There are
	// some only under [Whole], and only for atoms between which distances are plain.
	Links []Link
}

// Feature is a dihedral angle, or the shortest distance between an atom of A and one of B.
type Feature struct {
	Name    string
	Torsion []int // four atoms, or nil
	A, B    []int
	Image   bool    // every displacement is its minimum image
	Period  float64 // 0 for a distance
}

// Link moves Atom to its image nearest to Parent. The links of a molecule form
// a tree of its bonds, and are listed depth first.
type Link struct{ Atom, Parent int }

// Describe spells out the features, in the order of [Spec.Columns].
func (s *Spec) Describe() (*Description, error) {
	f, err := s.features()
	if err != nil {
		return nil, err
	}
	d := &Description{Links: f.links}
	for _, part := range f.parts {
		d.Features = append(d.Features, part.describe()...)
	}
	for i, name := range f.names() {
		d.Features[i].Name = name
	}
	return d, nil
}

// Columns names the features, as in "GLU1-GLU4", "ALA2.CA-ALA5.CA", "phi_ALA2"
// and "chi1_LYS3". It returns nil for a Spec that [Open] would refuse.
func (s *Spec) Columns() []string {
	f, err := s.features()
	if err != nil {
		return nil
	}
	return f.names()
}

// Periods returns the period of each feature, with 0 for a distance, or nil if there is no angle.
func (s *Spec) Periods() []float64 {
	f, err := s.features()
	if err != nil || !s.hasKind(Dihedrals) && !s.hasKind(SideChains) {
		return nil
	}
	var periods []float64
	for _, part := range f.parts {
		periods = append(periods, part.periods()...)
	}
	return periods
}

// Residues returns the names of s.Members and, for each feature, the places in
// that list of the residues that it describes.
func (s *Spec) Residues() (names []string, columns [][]int) {
	f, err := s.features()
	if err != nil {
		return nil, nil
	}
	for _, part := range f.parts {
		columns = append(columns, part.residues()...)
	}
	return s.labels(), columns
}

// listed is the most names that a message gives.
const listed = 5

// Notes says what a user might expect among the features and will not find.
func (s *Spec) Notes() (notes []string) {
	labels, chains := s.labels(), map[int]bool{}
	var breaks, leftOut []string
	for i, r := range s.Members {
		if r.Role == "" && !isCap(r.Name) && !slices.Contains(leftOut, r.Name) {
			leftOut = append(leftOut, r.Name)
		}
		if r.Role != Unit {
			continue
		}
		if chains[r.Chain] && s.Members[i-1].Index == r.Index-1 && !r.Bonded {
			breaks = append(breaks, labels[i])
		}
		chains[r.Chain] = true
	}
	if s.hasKind(Contacts) && s.Against == "" && len(chains) > 1 {
		notes = append(notes, fmt.Sprintf("contacts are taken within each of the %d chains; --against gives those between two", len(chains)))
	}
	if s.hasKind(Contacts) && len(leftOut) > 0 {
		notes = append(notes, fmt.Sprintf("the contacts leave out %s; add them with --select, or take only them with --against, as in --against 'resname %s'",
			phrase.List(leftOut, listed), leftOut[0]))
	}
	if s.hasKind(Dihedrals) && len(breaks) > 0 {
		notes = append(notes, "no dihedral spans the break in the chain before "+phrase.List(breaks, listed))
	}
	return notes
}
