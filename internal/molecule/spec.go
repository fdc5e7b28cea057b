package molecule

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/koopgrad/koopgrad/internal/format/md"
)

// The kinds of feature.
const (
	Contacts   = "contacts"   // closest heavy atoms of residues three or more apart
	Distances  = "distances"  // all pairs of the selected atoms
	Dihedrals  = "dihedrals"  // all φ, then all ψ, in radians
	SideChains = "sidechains" // all χ₁, then all χ₂, χ₃ and χ₄, in radians
)

// The treatments of a periodic box.
const (
	// Whole makes each molecule whole. Distances within one are plain, and those between two are minimum images.
	Whole = "whole"
	// Image takes every displacement as its minimum image.
	Image = "image"
	// None ignores the box.
	None = "none"
)

// MaxFeatures is the largest number of features that a Spec may give.
const MaxFeatures = 1_000_000

// Spec says how features are computed. It holds all that it needs of the
// topology, so a model that stores it can read new trajectories without one.
type Spec struct {
	Kind     string    `json:"kind"` // or several, with commas
	Select   string    `json:"select,omitempty"`
	Against  string    `json:"against,omitempty"`
	PBC      string    `json:"pbc,omitempty"` // empty means Image
	Topology string    `json:"topology"`      // its path, for messages
	Atoms    int       `json:"atoms"`         // in the whole topology
	Members  []Residue `json:"residues"`      // those with a chosen atom, in the file's order
	// Links make the members' molecules whole. Each is an atom and its parent; see [Link].
	Links [][2]int `json:"links,omitempty"`
}

// Residue is a residue of the topology.
type Residue struct {
	Name      string `json:"name"`
	Number    int    `json:"number"` // as the file gives it
	Insertion string `json:"insertion,omitempty"`
	Index     int    `json:"index"`              // from 0, over the whole topology
	Chain     int    `json:"chain"`              // likewise
	Molecule  int    `json:"molecule,omitempty"` // the Index of its molecule's first residue
	ChainName string `json:"chain_name,omitempty"`
	Role      Role   `json:"role,omitempty"`
	Bonded    bool   `json:"bonded,omitempty"` // by a peptide bond, to residue Index − 1
	Ring      int    `json:"ring,omitempty"`   // if not 0, its N is bonded to the C of residue Index + Ring
	Atoms     []Atom `json:"atoms"`

	// After [Spec.Onto], its name in that topology, and the label that it had.
	foundAs, keptLabel string
}

// Role is the part that a residue takes in contacts. The empty Role takes none.
type Role string

const (
	// Unit pairs with the units of its own chain that are three or more away.
	Unit Role = "link"
	// Ligand pairs with every unit and every other ligand.
	Ligand Role = "ligand"
)

// Atom is an atom of the topology.
type Atom struct {
	Index    int    `json:"index"` // from 0
	Name     string `json:"name"`
	Element  string `json:"element"`
	Selected bool   `json:"selected,omitempty"`
	Against  bool   `json:"against,omitempty"`

	foundAs string // after [Spec.Onto], its name in that topology
}

func (a *Atom) isHydrogen() bool { return a.Element == "H" || a.Element == "D" }
func (a *Atom) isHeavy() bool    { return !a.isHydrogen() && a.Element != md.VirtualSite }
func (a *Atom) isSelected() bool { return a.Selected }
func (a *Atom) isAgainst() bool  { return a.Against }
func (a *Atom) isChosen() bool   { return a.Selected || a.Against }

// find returns the first atom of the first of these names that the residue has, or nil.
func (r *Residue) find(names ...string) *Atom {
	for _, name := range names {
		for i := range r.Atoms {
			if strings.EqualFold(r.Atoms[i].Name, name) {
				return &r.Atoms[i]
			}
		}
	}
	return nil
}

func (r *Residue) has(wanted func(*Atom) bool) bool {
	for i := range r.Atoms {
		if wanted(&r.Atoms[i]) {
			return true
		}
	}
	return false
}

// indices lists the atoms for which keep is true.
func (r *Residue) indices(keep func(*Atom) bool) (indices []int) {
	for i := range r.Atoms {
		if keep(&r.Atoms[i]) {
			indices = append(indices, r.Atoms[i].Index)
		}
	}
	return indices
}

func (s *Spec) kinds() []string { return strings.Split(s.Kind, ",") }

func (s *Spec) hasKind(kind string) bool { return slices.Contains(s.kinds(), kind) }

// Periodic reports whether all the features are angles.
func (s *Spec) Periodic() bool { return !s.hasKind(Contacts) && !s.hasKind(Distances) }

// imaged reports whether distances between two residues are minimum images.
func (s *Spec) imaged(a, b *Residue) bool {
	switch s.PBC {
	case None:
		return false
	case Whole:
		return a.Molecule != b.Molecule
	}
	return true
}

// NeedsFormat2 reports whether a reader of format 1 would compute other features, or none.
func (s *Spec) NeedsFormat2() bool {
	minimumImages := s.PBC == "" || s.PBC == Image
	if s.Kind == Dihedrals { // bonds are short, so making them whole is taking their minimum images
		return s.PBC == None || slices.ContainsFunc(s.Members, func(r Residue) bool { return r.Ring != 0 })
	}
	return !minimumImages || s.Against != "" || s.Kind != Contacts && s.Kind != Distances
}

// check refuses a Spec that cannot have been planned, as a damaged model file may hold.
func (s *Spec) check() error {
	if err := md.CheckAtoms(s.Atoms); err != nil {
		return err
	}
	if !slices.Contains([]string{"", Whole, Image, None}, s.PBC) {
		return fmt.Errorf("the description of the molecule treats the box in the unknown way %q", s.PBC)
	}
	if len(s.Members) == 0 {
		return errors.New("the description of the molecule is empty")
	}
	outside := func(atom int) bool { return atom < 0 || atom >= s.Atoms }
	for _, r := range s.Members {
		if len(r.Atoms) == 0 {
			return errors.New("the description of the molecule has a residue with no atoms")
		}
		for _, a := range r.Atoms {
			if outside(a.Index) {
				return fmt.Errorf("the description of the molecule has atom %d out of place", a.Index)
			}
		}
	}
	for _, link := range s.Links {
		if outside(link[0]) || outside(link[1]) {
			return fmt.Errorf("the description of the molecule has the link %v out of place", link)
		}
	}
	return nil
}

// labels names the members, with their chain if there are several.
func (s *Spec) labels() []string {
	several := slices.ContainsFunc(s.Members, func(r Residue) bool { return r.ChainName != s.Members[0].ChainName })
	labels := make([]string, len(s.Members))
	for i, r := range s.Members {
		labels[i] = r.label()
		if several && r.ChainName != "" {
			labels[i] = r.ChainName + ":" + labels[i]
		}
		labels[i] = cmp.Or(r.keptLabel, labels[i])
	}
	return distinct(labels)
}

func (r *Residue) label() string { return fmt.Sprintf("%s%d%s", r.Name, r.Number, r.Insertion) }

// distinct appends #2, #3, … to the later copies of a name, in place.
func distinct(names []string) []string {
	copies := make(map[string]int, len(names))
	for i, name := range names {
		copies[name]++
		if copies[name] > 1 {
			names[i] = fmt.Sprintf("%s#%d", name, copies[name])
		}
	}
	return names
}
