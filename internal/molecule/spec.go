package molecule

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/koopgrad/koopgrad/internal/format/md"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// The kinds of feature.
const (
	Contacts  = "contacts"  // closest heavy atoms of residues three or more apart
	Distances = "distances" // all pairs of the selected atoms
	Dihedrals = "dihedrals" // all φ, then all ψ, in radians
)

// MaxFeatures is the largest number of features that a Spec may give.
const MaxFeatures = 1_000_000

// Spec says how features are computed. It holds all that it needs of the
// topology, so a model that stores it can read new trajectories without one.
type Spec struct {
	Kind     string    `json:"kind"`
	Select   string    `json:"select,omitempty"`
	Topology string    `json:"topology"` // its path, for messages
	Atoms    int       `json:"atoms"`    // in the whole topology
	Members  []Residue `json:"residues"` // those with a selected atom, in the file's order
}

// Residue is a residue of the topology.
type Residue struct {
	Name      string `json:"name"`
	Number    int    `json:"number"` // as the file gives it
	Insertion string `json:"insertion,omitempty"`
	Index     int    `json:"index"` // from 0, over the whole topology
	Chain     int    `json:"chain"` // likewise
	ChainName string `json:"chain_name,omitempty"`
	Role      Role   `json:"role,omitempty"`
	Bonded    bool   `json:"bonded,omitempty"` // by a peptide bond, to residue Index − 1
	Atoms     []Atom `json:"atoms"`
}

// Role is the part that a residue takes in contacts. The empty Role takes none.
type Role string

const (
	// Link pairs with the links of its own chain that are three or more away.
	Link Role = "link"
	// Ligand pairs with every link and every other ligand.
	Ligand Role = "ligand"
)

// Atom is an atom of the topology.
type Atom struct {
	Index    int    `json:"index"` // from 0
	Name     string `json:"name"`
	Element  string `json:"element"`
	Selected bool   `json:"selected,omitempty"`
}

func (a *Atom) isHeavy() bool {
	return a.Element != "H" && a.Element != "D" && a.Element != virtualSite
}

// find returns the first atom of that name, or nil.
func (r *Residue) find(name string) *Atom {
	for i := range r.Atoms {
		if strings.EqualFold(r.Atoms[i].Name, name) {
			return &r.Atoms[i]
		}
	}
	return nil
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

// Plan resolves a kind of feature and a selection against a PDB or GRO file.
// The empty kind is [Contacts], and the empty selection is everything but water
// and ions.
func Plan(topologyPath, kind, selection string) (*Spec, error) {
	kind = cmp.Or(kind, Contacts)
	if err := usage.OneOf("kind of feature", kind, Contacts, Distances, Dihedrals); err != nil {
		return nil, err
	}
	selection = strings.TrimSpace(selection)
	selects, err := parseSelection(cmp.Or(selection, "not (water or ion)"))
	if err != nil {
		return nil, err
	}
	t, err := readTopology(topologyPath)
	if err != nil {
		return nil, err
	}

	s := &Spec{Kind: kind, Select: selection, Topology: topologyPath, Atoms: len(t.first.Positions)}
	var classes []class
	for i := range t.residues {
		r, touched := &t.residues[i], false
		for j := range r.Atoms {
			r.Atoms[j].Selected = selects(r, &r.Atoms[j])
			touched = touched || r.Atoms[j].Selected
		}
		if touched {
			// The copy lets go of the solvent, whose atoms share one array with these.
			r.Bonded, r.Atoms = t.bonded(i), slices.Clone(r.Atoms)
			s.Members, classes = append(s.Members, r.Residue), append(classes, r.class)
		}
	}
	switch {
	case len(s.Members) == 0 && selection == "":
		return nil, fmt.Errorf("%s holds only water and ions, which are left out unless --select names them", topologyPath)
	case len(s.Members) == 0:
		return nil, fmt.Errorf("%s: the selection %q matches none of its %d atoms", topologyPath, selection, s.Atoms)
	}
	s.assignRoles(classes)
	if _, err := s.features(); err != nil {
		return nil, fmt.Errorf("%s: %w", topologyPath, err)
	}
	return s, nil
}

// assignRoles follows MDTraj unless there is a selection: a protein's contacts
// are those between its amino acids. With no amino acid or nucleotide at all,
// unknown residues are taken for the links of some other polymer.
func (s *Spec) assignRoles(classes []class) {
	protein := slices.Contains(classes, aminoAcid)
	biopolymer := protein || slices.Contains(classes, nucleotide)
	for i, c := range classes {
		switch {
		case c == peptideCap, c != aminoAcid && protein && s.Select == "":
		case c == aminoAcid, c == nucleotide, c == other && !biopolymer:
			s.Members[i].Role = Link
		default:
			s.Members[i].Role = Ligand
		}
	}
}

// check refuses a Spec that Plan cannot have made, as a damaged model file may hold.
func (s *Spec) check() error {
	last := -1
	for _, r := range s.Members {
		if len(r.Atoms) == 0 {
			return errors.New("the description of the molecule has a residue with no atoms")
		}
		for _, a := range r.Atoms {
			if a.Index <= last || a.Index >= s.Atoms {
				return fmt.Errorf("the description of the molecule has atom %d out of place", a.Index)
			}
			last = a.Index
		}
	}
	if last < 0 {
		return errors.New("the description of the molecule is empty")
	}
	return md.CheckAtoms(s.Atoms)
}

// Periodic reports whether the features are angles, of period 2π.
func (s *Spec) Periodic() bool { return s.Kind == Dihedrals }

// Columns names the features, as in "GLU1-GLU4", "ALA2.CA-ALA5.CA" and
// "phi_ALA2". It returns nil for a Spec that [Open] would refuse.
func (s *Spec) Columns() []string {
	f, err := s.features()
	if err != nil {
		return nil
	}
	return f.names()
}

// Residues returns the names of s.Members and, for each feature, the places in
// that list of the residues that it describes.
func (s *Spec) Residues() (names []string, columns [][]int) {
	f, err := s.features()
	if err != nil {
		return nil, nil
	}
	return s.labels(), f.residues()
}

// Notes says what a user might expect among the features and will not find.
func (s *Spec) Notes() (notes []string) {
	labels, chains := s.labels(), map[int]bool{}
	var breaks []string
	for i, r := range s.Members {
		if r.Role != Link {
			continue
		}
		if chains[r.Chain] && s.Members[i-1].Index == r.Index-1 && !r.Bonded {
			breaks = append(breaks, labels[i])
		}
		chains[r.Chain] = true
	}
	if s.Kind == Contacts && len(chains) > 1 {
		notes = append(notes, fmt.Sprintf("contacts are taken within each of the %d chains; --features distances also spans them", len(chains)))
	}
	if s.Kind == Dihedrals && len(breaks) > 0 {
		notes = append(notes, "no dihedral spans the break in the chain before "+phrase.List(breaks, 5))
	}
	return notes
}

// labels names the members, with their chain if there are several.
func (s *Spec) labels() []string {
	several := slices.ContainsFunc(s.Members, func(r Residue) bool { return r.ChainName != s.Members[0].ChainName })
	labels := make([]string, len(s.Members))
	for i, r := range s.Members {
		labels[i] = fmt.Sprintf("%s%d%s", r.Name, r.Number, r.Insertion)
		if several && r.ChainName != "" {
			labels[i] = r.ChainName + ":" + labels[i]
		}
	}
	return distinct(labels)
}

// distinct appends #2, #3, … to the later copies of a name, in place.
func distinct(names []string) []string {
	copies := make(map[string]int, len(names))
	for i, name := range names {
		if copies[name]++; copies[name] > 1 {
			names[i] = fmt.Sprintf("%s#%d", name, copies[name])
		}
	}
	return names
}
