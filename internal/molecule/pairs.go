package molecule

import (
	"errors"
	"slices"

	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// minSeparation is how far apart in a chain two residues must be to have a contact.
const minSeparation = 3

func (s *Spec) contacts() (part, error) {
	p := s.newPairs()
	selected := p.addGroups(s.residueGroups(func(r *Residue, a *Atom) bool { return r.Role != "" && a.Selected }))
	if s.Against == "" {
		p.pairWithinChains()
	} else {
		p.addGroups(s.residueGroups(func(r *Residue, a *Atom) bool { return r.Role != "" && a.Against }))
		p.pairAcross(selected, func(a, b *group) bool { return !areNeighbours(p.member(a), p.member(b)) })
	}
	switch {
	case p.count > MaxFeatures:
		return nil, usage.Advise("its %d residues give more than the limit of %d contacts; choose fewer with {Select}, or set {Features} to dihedrals",
			len(p.groups), MaxFeatures)
	case p.count == 0 && s.Against != "":
		return nil, usage.Advise("there are no contacts: they need heavy atoms on each side, in residues that are not caps " +
			"and not neighbours in a chain; set {Features} to distances")
	case p.count == 0:
		return nil, usage.Advise("there are no contacts: they need heavy atoms in residues three or more apart in a chain, "+
			"and the residues in use number %d; set {Features} to dihedrals or distances", len(p.groups))
	}
	return p, nil
}

func (s *Spec) distances() (part, error) {
	p := s.newPairs()
	selected := p.addGroups(s.atomGroups((*Atom).isSelected))
	count := selected * (selected - 1) / 2
	if s.Against == "" {
		p.pairAll(MaxFeatures)
	} else {
		count = selected * p.addGroups(s.atomGroups((*Atom).isAgainst))
		p.pairAcross(selected, func(a, b *group) bool { return a.atoms[0] != b.atoms[0] })
	}
	switch {
	case p.count == 0:
		return nil, errors.New("distances need two atoms or more, but fewer are selected")
	case p.count > MaxFeatures:
		return nil, usage.Advise("%d atoms give %d distances, and the limit is %d; choose fewer with {Select}, such as 'name CA'",
			len(p.groups), count, MaxFeatures)
	}
	return p, nil
}

// residueGroups returns a group for each member that has heavy atoms to keep.
func (s *Spec) residueGroups(keep func(*Residue, *Atom) bool) (groups []group) {
	for i, label := range s.labels() {
		r := &s.Members[i]
		if atoms := r.indices(func(a *Atom) bool { return a.isHeavy() && keep(r, a) }); len(atoms) > 0 {
			groups = append(groups, group{label, i, atoms})
		}
	}
	return groups
}

// atomGroups returns a group for each atom to keep.
func (s *Spec) atomGroups(keep func(*Atom) bool) (groups []group) {
	for i, label := range s.labels() {
		r := &s.Members[i]
		for j, name := range r.atomNames() {
			if keep(&r.Atoms[j]) {
				groups = append(groups, group{label + "." + name, i, []int{r.Atoms[j].Index}})
			}
		}
	}
	return groups
}

// atomNames gives each atom a name of its own.
func (r *Residue) atomNames() []string {
	names := make([]string, len(r.Atoms))
	for i, a := range r.Atoms {
		names[i] = a.Name
	}
	return distinct(names)
}

// areNeighbours reports whether two residues are one, or so near in a chain that they always touch.
func areNeighbours(a, b *Residue) bool {
	if a.Role != Unit || b.Role != Unit || a.Chain != b.Chain {
		return a == b
	}
	return max(a.Index-b.Index, b.Index-a.Index) < minSeparation
}

// pairAll gives up once it is past limit, as the other ways of pairing do past MaxFeatures.
func (p *groupPairs) pairAll(limit int) {
	for i := 0; i < len(p.groups) && p.count <= limit; i++ {
		for j := i + 1; j < len(p.groups); j++ {
			p.add(i, j)
		}
	}
}

// pairWithinChains pairs units with those of their chain, and ligands with everything.
func (p *groupPairs) pairWithinChains() {
	var ligands []int
	for i := range p.groups {
		if p.member(&p.groups[i]).Role == Ligand {
			ligands = append(ligands, i)
		}
	}
	for i := 0; i < len(p.groups) && p.count <= MaxFeatures; i++ {
		a, j := p.member(&p.groups[i]), i+1
		for ; j < len(p.groups); j++ {
			b := p.member(&p.groups[j])
			if a.Role != Ligand && b.Chain != a.Chain {
				break
			}
			if !areNeighbours(a, b) {
				p.add(i, j)
			}
		}
		later, _ := slices.BinarySearch(ligands, j)
		for _, ligand := range ligands[later:] {
			p.add(i, ligand)
		}
	}
}

// pairAcross pairs each group before split with each after it. Where two groups
// are on both sides, their pair is taken once.
func (p *groupPairs) pairAcross(split int, wanted func(a, b *group) bool) {
	byName := make(map[string]int, split)
	for i, g := range p.groups[:split] {
		byName[g.name] = i
	}
	twin := map[int]int{}
	for j := split; j < len(p.groups); j++ {
		if i, found := byName[p.groups[j].name]; found && slices.Equal(p.groups[i].atoms, p.groups[j].atoms) {
			twin[i], twin[j] = j, i
		}
	}
	for i := 0; i < split && p.count <= MaxFeatures; i++ {
		mirror, onBothSides := twin[i]
		for j := split; j < len(p.groups); j++ {
			if onBothSides && j < mirror {
				if _, taken := twin[j]; taken {
					continue
				}
			}
			if wanted(&p.groups[i], &p.groups[j]) {
				p.add(i, j)
			}
		}
	}
}
