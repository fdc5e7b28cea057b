package molecule

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/koopgrad/koopgrad/internal/format/md"
)

// maxSpanned is the size of the largest residue whose bonds are inferred from
// its positions, which takes the square of that in steps.
const maxSpanned = 5000

// makeWhole undoes the jumps across the box. A molecule that is whole stays as it
// is, whatever the box, and so may have been turned since it was simulated.
func (s *snapshot) makeWhole(links []Link) {
	if !s.cell.periodic {
		return
	}
	for _, link := range links {
		parent := s.Positions[link.Parent]
		if bond := r3.Sub(s.Positions[link.Atom], parent); r3.Norm2(bond) > s.cell.inner2 {
			s.Positions[link.Atom] = r3.Add(parent, s.cell.image(bond))
		}
	}
}

// linksBetween returns the links on the ways between the given atoms.
func (s *Spec) linksBetween(atoms []int) []Link {
	all := make([]Link, len(s.Links))
	for i, link := range s.Links {
		all[i] = Link{link[0], link[1]}
	}
	return prune(all, atoms)
}

// prune keeps the links of a forest that have some of the atoms on each side.
func prune(links []Link, atoms []int) []Link {
	below := make(map[int]int, len(atoms)) // how many of the atoms an atom leads to, with itself
	for _, atom := range atoms {
		below[atom] = 1
	}
	for _, link := range slices.Backward(links) {
		below[link.Parent] += below[link.Atom]
	}
	var kept []Link
	inTree := make(map[int]int, len(links))
	for _, link := range links {
		total, found := inTree[link.Parent]
		if !found { // a root
			total = below[link.Parent]
		}
		inTree[link.Atom] = total
		if n := below[link.Atom]; n > 0 && n < total {
			kept = append(kept, link)
		}
	}
	return kept
}

// links returns a tree over the atoms of each molecule among members. Bonds come
// first, so that a longer link is used only where no bonds lead.
func (t *topology) links(members []Residue) [][2]int {
	touched := map[int]bool{}
	var atoms []int
	for _, r := range members {
		touched[t.residueOf(r.Atoms[0].Index).Molecule] = true
		for _, a := range r.Atoms {
			atoms = append(atoms, a.Index)
		}
	}
	f := newForest(len(t.atoms))
	joinAll := func(bonds []md.Bond) {
		for _, bond := range bonds {
			if touched[t.residueOf(bond[0]).Molecule] {
				f.join(bond)
			}
		}
	}
	joinAll(t.bonds)
	for i := range t.residues {
		if r := &t.residues[i]; touched[r.Molecule] {
			joinAll(t.span(r))
		}
	}
	joinAll(t.gaps)
	// Members planned on another topology may belong together where this one says nothing.
	last := map[int]int{}
	for _, r := range members {
		if atom, found := last[r.Molecule]; found {
			f.join(md.Bond{atom, r.Atoms[0].Index})
		}
		last[r.Molecule] = r.Atoms[0].Index
	}

	var links [][2]int
	for _, link := range prune(f.walk(atoms), atoms) {
		links = append(links, [2]int{link.Atom, link.Parent})
	}
	return links
}

// span returns the shortest links that join up a residue, by Prim's algorithm.
// Without positions, it joins each atom to the one before.
func (t *topology) span(r *topologyResidue) (bonds []md.Bond) {
	if t.first == nil || len(r.Atoms) > maxSpanned {
		for i := 1; i < len(r.Atoms); i++ {
			bonds = append(bonds, md.Bond{r.Atoms[i-1].Index, r.Atoms[i].Index})
		}
		return bonds
	}
	type candidate struct {
		bond   md.Bond // from the tree to an atom outside it
		length float64
	}
	newest := r.Atoms[0].Index
	var outside []candidate
	for _, a := range r.Atoms[1:] {
		outside = append(outside, candidate{md.Bond{newest, a.Index}, math.Inf(1)})
	}
	for len(outside) > 0 {
		best := 0
		for i := range outside {
			bond := md.Bond{newest, outside[i].bond[1]}
			if length := t.length(bond); length < outside[i].length {
				outside[i] = candidate{bond, length}
			}
			if outside[i].length < outside[best].length {
				best = i
			}
		}
		bonds, newest = append(bonds, outside[best].bond), outside[best].bond[1]
		outside = slices.Delete(outside, best, best+1)
	}
	return bonds
}

// sets are disjoint sets of numbers, each known by its least member.
type sets []int

func newSets(n int) sets {
	s := make(sets, n)
	for i := range s {
		s[i] = i
	}
	return s
}

func (s sets) find(i int) int {
	for s[i] != i {
		s[i] = s[s[i]]
		i = s[i]
	}
	return i
}

// unite reports whether a and b were apart.
func (s sets) unite(a, b int) bool {
	a, b = s.find(a), s.find(b)
	s[max(a, b)] = min(a, b)
	return a != b
}

// A forest is a graph of atoms that takes no bond that would close a ring.
type forest struct {
	trees      sets
	neighbours map[int][]int
}

func newForest(atoms int) *forest { return &forest{newSets(atoms), map[int][]int{}} }

func (f *forest) join(bond md.Bond) {
	if a, b := bond[0], bond[1]; f.trees.unite(a, b) {
		f.neighbours[a] = append(f.neighbours[a], b)
		f.neighbours[b] = append(f.neighbours[b], a)
	}
}

// walk lists, depth first, the trees that hold the given atoms. The first atom in each is its root.
func (f *forest) walk(atoms []int) (links []Link) {
	walked := map[int]bool{}
	for _, root := range atoms {
		tree := f.trees.find(root)
		if walked[tree] {
			continue
		}
		walked[tree] = true
		for stack := []Link{{root, root}}; len(stack) > 0; {
			link := stack[len(stack)-1]
			stack = stack[:len(stack)-1]
			if link.Atom != root {
				links = append(links, link)
			}
			for _, next := range slices.Backward(f.neighbours[link.Atom]) {
				if next != link.Parent {
					stack = append(stack, Link{next, link.Atom})
				}
			}
		}
	}
	return links
}
