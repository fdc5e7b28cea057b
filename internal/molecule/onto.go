package molecule

import (
	"fmt"
	"slices"
	"strings"

	"github.com/koopgrad/koopgrad/internal/text/phrase"
)

// mutatedShare is the largest share of a chain's residues that may differ in a mutant.
const mutatedShare = 0.25

// Onto returns the same features, under the same names, with the atom numbers of
// another topology. Chains are found by their sequence, and atoms by their names.
// A feature whose atom is absent is left out. The warnings name the residues
// that differ, as in a point mutant.
func (s *Spec) Onto(topologyPath string) (mapped *Spec, warnings []string, err error) {
	if err := s.check(); err != nil {
		return nil, nil, err
	}
	t, err := readTopology(topologyPath, false)
	if err != nil {
		return nil, nil, err
	}
	return s.onto(t, topologyPath)
}

func (s *Spec) onto(t *topology, path string) (mapped *Spec, warnings []string, err error) {
	m := newMatcher(s, t)
	mapped = new(*s)
	mapped.Topology, mapped.Atoms = path, len(t.atoms)
	if mapped.Members, err = m.members(); err == nil {
		mapped.Links = t.links(mapped.Members)
		_, err = mapped.features()
	}
	if err != nil {
		return nil, nil, fmt.Errorf("%s does not hold the molecule of %s: %w", path, s.Topology, err)
	}
	if len(m.mutated) > 0 {
		warnings = append(warnings, fmt.Sprintf("%s is read as a mutant of %s, with %s; the features keep their names",
			path, s.Topology, phrase.List(m.mutated, listed)))
	}
	if len(m.absent) > 0 {
		warnings = append(warnings, fmt.Sprintf("%s lacks %s, so some contacts may come out longer than with %s",
			path, phrase.List(m.absent, listed), s.Topology))
	}
	return mapped, warnings, nil
}

// A matcher finds the members of a Spec in a topology.
type matcher struct {
	from            *Spec
	to              *topology
	labels          []string
	taken           []bool           // by residue of to
	byName          map[string][]int // the residues of to
	polymer         []int
	mutated, absent []string
}

func newMatcher(from *Spec, to *topology) *matcher {
	m := &matcher{from: from, to: to, labels: from.labels(), taken: make([]bool, len(to.residues)), byName: map[string][]int{}}
	for i, r := range to.residues {
		name := usualResidue(r.Name)
		m.byName[name] = append(m.byName[name], i)
		if r.isPolymer() {
			m.polymer = append(m.polymer, i)
		}
	}
	return m
}

func (m *matcher) members() (members []Residue, err error) {
	all := m.from.Members
	for start, end := 0, 0; start < len(all); start = end {
		end = start + 1
		for end < len(all) && all[end].Chain == all[start].Chain && all[start].isInChain() && all[end].isInChain() {
			end++
		}
		places := m.place(all[start:end])
		if places == nil && all[start].Role == "" && m.from.Select == "" && !m.from.hasKind(Distances) {
			continue // it was selected by default, and no feature uses it
		}
		if places == nil {
			return nil, fmt.Errorf("it has nothing like %s", phrase.List(m.labels[start:end], listed))
		}
		for k, place := range places {
			m.taken[place] = true
			member, err := m.member(start+k, &m.to.residues[place])
			if err != nil {
				return nil, err
			}
			members = append(members, member)
		}
	}
	return members, nil
}

func (r *Residue) isInChain() bool { return r.Role == Unit || isCap(r.Name) }

// A placement is a way to lay a run of members on the topology.
type placement struct {
	places []int
	// merit is compared in order: the residues of the same name and then of the
	// same number, and whether the chain has the same name and then the same place.
	merit [4]int
}

// place returns the residues that suit a run of members best, or nil.
func (m *matcher) place(run []Residue) []int {
	var best placement
	perfect := [4]int{len(run), len(run), 1, 1}
	starts := m.byName[usualResidue(run[0].Name)]
	if run[0].isInChain() { // the first may be the mutated one
		starts = slices.Concat(starts, m.polymer)
	}
	for _, start := range starts {
		for _, next := range []func(int, *Residue, *Residue) int{m.nextByPlace, m.nextByNumber} {
			if p := m.lay(run, start, next); slices.Compare(p.merit[:], best.merit[:]) > 0 {
				best = p
			}
		}
		if best.merit == perfect {
			break
		}
	}
	return best.places
}

// nextByPlace returns the residue that is as far from place as b is from a.
func (m *matcher) nextByPlace(place int, a, b *Residue) int { return place + b.Index - a.Index }

// nextByNumber does that by the residues' numbers, for when either topology leaves some out.
func (m *matcher) nextByNumber(place int, a, b *Residue) int {
	wanted := m.to.residues[place].Number + b.Number - a.Number
	for i := place + 1; i < len(m.to.residues) && m.to.residues[i].Number <= wanted; i++ {
		if r := &m.to.residues[i]; r.Number == wanted && r.Insertion == b.Insertion {
			return i
		}
	}
	return -1
}

// lay returns the zero placement if the run does not fit from start on.
func (m *matcher) lay(run []Residue, start int, next func(place int, a, b *Residue) int) placement {
	var p placement
	mutations := int(mutatedShare * float64(len(run)))
	place := start
	for k := range run {
		if k > 0 {
			place = next(place, &run[k-1], &run[k])
		}
		if place < 0 || place >= len(m.taken) || m.taken[place] {
			return placement{}
		}
		r := &m.to.residues[place]
		switch {
		case isSameResidue(run[k].Name, r.Name):
			p.merit[0]++
		case mutations > 0 && r.isPolymer():
			mutations--
		default:
			return placement{}
		}
		if r.Number == run[k].Number {
			p.merit[1]++
		}
		p.places = append(p.places, place)
	}
	if m.to.residues[start].ChainName == run[0].ChainName {
		p.merit[2] = 1
	}
	if m.to.residues[start].Chain == run[0].Chain {
		p.merit[3] = 1
	}
	return p
}

// member returns member i with the atom numbers of its counterpart.
func (m *matcher) member(i int, counterpart *topologyResidue) (Residue, error) {
	r := m.from.Members[i]
	mutated := !isSameResidue(r.Name, counterpart.Name)
	found, spare := matchAtoms(&r, counterpart, mutated)
	var atoms []Atom
	var absent []string
	used := 0
	for j, a := range r.Atoms {
		inContacts := a.isChosen() && a.isHeavy() && r.Role != "" && m.from.hasKind(Contacts)
		if inContacts {
			used++
		}
		if found[j] != nil {
			a.Index, a.foundAs = found[j].Index, found[j].Name
			atoms = append(atoms, a)
		} else if inContacts && !mutated {
			absent = append(absent, m.labels[i]+"."+a.Name)
		}
	}
	if len(atoms) == 0 || 2*len(absent) > used {
		return r, fmt.Errorf("its %s lacks most atoms of %s", counterpart.label(), m.labels[i])
	}
	m.absent = append(m.absent, absent...)
	if mutated {
		m.mutated = append(m.mutated, counterpart.label()+" for "+m.labels[i])
		atoms = append(atoms, m.newSideChain(&r, spare)...)
	}
	r.Atoms, r.foundAs, r.keptLabel = atoms, counterpart.Name, m.labels[i]
	return r, nil
}

// newSideChain returns a mutant's own heavy atoms, chosen as the old side chain
// was. A glycine has none to go by, so there the other members tell.
func (m *matcher) newSideChain(old *Residue, spare []Atom) (atoms []Atom) {
	isSide := func(a *Atom) bool { return a.isHeavy() && !isMainChain(a.Name) }
	isOuter := func(a *Atom) bool { return isSide(a) && !strings.EqualFold(a.Name, "CB") }
	chooses := func(side func(*Atom) bool) bool {
		if old.has(isOuter) {
			return old.has(func(a *Atom) bool { return isOuter(a) && side(a) })
		}
		return old.has(side) && slices.ContainsFunc(m.from.Members, func(r Residue) bool {
			return r.Role == Unit && r.has(func(a *Atom) bool { return isOuter(a) && side(a) })
		})
	}
	selected, against := chooses((*Atom).isSelected), chooses((*Atom).isAgainst)
	for _, a := range spare {
		if isSide(&a) {
			a.Selected, a.Against = selected, against
			atoms = append(atoms, a)
		}
	}
	return atoms
}

// matchAtoms finds each atom of r in its counterpart, and returns the atoms there
// that are left over. Programs name some atoms differently, so in the same kind
// of residue the leftovers of an element pair up in order if they are as many.
func matchAtoms(r *Residue, counterpart *topologyResidue, mutated bool) (found []*Atom, spare []Atom) {
	found, spare = make([]*Atom, len(r.Atoms)), slices.Clone(counterpart.Atoms)
	take := func(matches func(own, other *Atom) bool) {
		for j := range r.Atoms {
			if found[j] != nil {
				continue
			}
			if k := slices.IndexFunc(spare, func(a Atom) bool { return matches(&r.Atoms[j], &a) }); k >= 0 {
				found[j] = new(spare[k])
				spare = slices.Delete(spare, k, k+1)
			}
		}
	}
	if !mutated && differsOnlyInHydrogens(r, counterpart) {
		take(func(_, _ *Atom) bool { return true })
	}
	take(func(own, other *Atom) bool { return strings.EqualFold(own.Name, other.Name) })
	take(func(own, other *Atom) bool {
		return counterpart.usualName(own.Name) == counterpart.usualName(other.Name)
	})
	if mutated {
		return found, spare
	}
	missing, left := map[string]int{}, map[string]int{}
	for j, a := range r.Atoms {
		if found[j] == nil {
			missing[a.Element]++
		}
	}
	for _, a := range spare {
		left[a.Element]++
	}
	take(func(own, other *Atom) bool {
		unambiguous := own.isHeavy() || left[own.Element] == 1
		return own.Element == other.Element && missing[own.Element] == left[own.Element] && unambiguous
	})
	return found, spare
}

// differsOnlyInHydrogens reports whether a counterpart has the same atoms in the same
// order, but other names for some hydrogens. One program's HB2 is another's HB1.
func differsOnlyInHydrogens(r *Residue, counterpart *topologyResidue) bool {
	inOrder := slices.EqualFunc(r.Atoms, counterpart.Atoms, func(own, other Atom) bool {
		return own.isHydrogen() && other.isHydrogen() || counterpart.usualName(own.Name) == counterpart.usualName(other.Name)
	})
	return inOrder && r.has(func(a *Atom) bool { return a.isHydrogen() && counterpart.find(a.Name) == nil })
}
