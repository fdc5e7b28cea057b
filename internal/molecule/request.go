package molecule

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// Request says which features are wanted. The zero value asks for the contacts
// of everything but water and ions, with molecules made whole.
type Request struct {
	Kinds           string // one kind of feature, or several with commas
	Select, Against string
	PBC             string
}

// AsFormat1 is a [Request.PBC] that plans as the writer of format 1 did, so that
// its checkpoints meet the same features: [Image], with chains and classes of
// residue as the file gives them, and no rings.
const AsFormat1 = "image-format-1"

// solute is what is selected by default.
const solute = "not (water or ion)"

// Plan resolves the request against a topology.
func (r Request) Plan(topologyPath string) (*Spec, error) {
	asGiven := r.PBC == AsFormat1
	if asGiven {
		r.PBC = Image
	}
	s, err := r.spec()
	if err != nil {
		return nil, err
	}
	selects, opposes, err := s.selections()
	if err != nil {
		return nil, err
	}
	t, err := readTopology(topologyPath, asGiven)
	if err != nil {
		return nil, err
	}
	s.Topology, s.Atoms = topologyPath, len(t.atoms)
	s.takeMembers(t, selects, opposes)
	if err := s.checkMatches(); err != nil {
		return nil, err
	}
	s.assignRoles(t)
	s.Links = t.links(s.Members)
	if _, err := s.features(); err != nil {
		return nil, fmt.Errorf("%s: %w", topologyPath, err)
	}
	return s, nil
}

// spec checks the settings, and fills in their defaults.
func (r Request) spec() (*Spec, error) {
	s := &Spec{Select: strings.TrimSpace(r.Select), Against: strings.TrimSpace(r.Against), PBC: cmp.Or(r.PBC, Whole)}
	if err := usage.For("PBC", usage.OneOf("treatment of the periodic box", s.PBC, Whole, Image, None)); err != nil {
		return nil, err
	}
	var kinds []string
	for kind := range strings.SplitSeq(cmp.Or(r.Kinds, Contacts), ",") {
		kind = strings.TrimSpace(kind)
		if err := usage.For("Features", usage.OneOf("kind of feature", kind, Contacts, Distances, Dihedrals, SideChains)); err != nil {
			return nil, err
		}
		if !slices.Contains(kinds, kind) {
			kinds = append(kinds, kind)
		}
	}
	s.Kind = strings.Join(kinds, ",")
	if s.Against != "" && s.Periodic() {
		return nil, usage.Errorf("{Against} needs contacts or distances among the {Features}")
	}
	return s, nil
}

// selections parses Select and Against.
func (s *Spec) selections() (selects, opposes predicate, err error) {
	if selects, err = parseSelection(cmp.Or(s.Select, solute)); err != nil {
		return nil, nil, err
	}
	if opposes, err = parseSelection(cmp.Or(s.Against, "not all")); err != nil {
		return nil, nil, err
	}
	if s.Select != "" {
		return selects, opposes, nil
	}
	isSolute := selects
	rest := func(r *topologyResidue, a *Atom) bool { return isSolute(r, a) && !opposes(r, a) }
	return rest, opposes, nil
}

// takeMembers keeps the residues that either selection touches.
func (s *Spec) takeMembers(t *topology, selects, opposes predicate) {
	for i := range t.residues {
		r := &t.residues[i]
		for j := range r.Atoms {
			a := &r.Atoms[j]
			a.Selected, a.Against = selects(r, a), opposes(r, a)
		}
		if r.has((*Atom).isChosen) {
			member := r.Residue
			member.Atoms = slices.Clone(r.Atoms) // to let go of the solvent, which shares their array
			s.Members = append(s.Members, member)
		}
	}
}

// checkMatches refuses a selection that matches nothing.
func (s *Spec) checkMatches() error {
	matches := func(chosen func(*Atom) bool) bool {
		return slices.ContainsFunc(s.Members, func(r Residue) bool { return r.has(chosen) })
	}
	const empty = "%s: the selection %q matches none of its %d atoms"
	switch {
	case s.Against != "" && !matches((*Atom).isAgainst):
		return fmt.Errorf(empty, s.Topology, s.Against, s.Atoms)
	case matches((*Atom).isSelected):
		return nil
	case s.Select != "":
		return fmt.Errorf(empty, s.Topology, s.Select, s.Atoms)
	case s.Against != "":
		return usage.Advise("%s: %q leaves only water and ions to be against; name the other side with {Select}", s.Topology, s.Against)
	}
	return usage.Advise("%s holds only water and ions, which are left out unless {Select} names them", s.Topology)
}

// assignRoles follows MDTraj unless there is a selection: a protein's contacts
// are those between its amino acids. With no amino acid or nucleotide at all,
// unknown residues are taken for the links of some other polymer.
func (s *Spec) assignRoles(t *topology) {
	present := map[class]bool{}
	for _, r := range s.Members {
		present[t.residues[r.Index].class] = true
	}
	onlyProtein := present[aminoAcid] && s.Select == "" && s.Against == ""
	biopolymer := present[aminoAcid] || present[nucleotide]
	for i := range s.Members {
		r := &t.residues[s.Members[i].Index]
		inChain := r.class == aminoAcid && !r.free
		switch {
		case r.class == peptideCap, onlyProtein && !inChain:
			s.Members[i].Role = ""
		case inChain, r.class == nucleotide, r.class == other && !biopolymer:
			s.Members[i].Role = Unit
		default:
			s.Members[i].Role = Ligand
		}
	}
}
