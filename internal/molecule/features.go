package molecule

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// features is a Spec made ready to evaluate.
type features interface {
	size() int
	names() []string
	residues() [][]int // for each feature, places in Spec.Members
	atoms() []int      // those that are read, in ascending order
	// evaluator returns a function with its own scratch space, for one goroutine.
	evaluator() func(row []float32, s *snapshot)
}

func (s *Spec) features() (features, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	switch s.Kind {
	case Contacts:
		return s.contacts()
	case Distances:
		return s.distances()
	case Dihedrals:
		return s.dihedrals()
	}
	return nil, fmt.Errorf("the description of the molecule has features of the unknown kind %q", s.Kind)
}

func (s *Spec) contacts() (features, error) {
	p, labels := new(groupPairs), s.labels()
	var members []*Residue
	var ligands []int
	for i := range s.Members {
		r := &s.Members[i]
		atoms := r.indices(func(a *Atom) bool { return a.Selected && a.isHeavy() })
		if r.Role == "" || len(atoms) == 0 {
			continue
		}
		if r.Role == Ligand {
			ligands = append(ligands, len(members))
		}
		p.groups, members = append(p.groups, group{labels[i], i, atoms}), append(members, r)
	}
	for i, a := range members {
		j := i + 1
		for ; j < len(members) && (a.Role == Ligand || members[j].Chain == a.Chain); j++ {
			if b := members[j]; a.Role == Ligand || b.Role == Ligand || b.Index-a.Index >= 3 {
				p.add(i, j, j+1)
			}
		}
		later, _ := slices.BinarySearch(ligands, j)
		for _, j := range ligands[later:] {
			p.add(i, j, j+1)
		}
		if p.count > MaxFeatures {
			return nil, fmt.Errorf("its %d residues give more than the limit of %d contacts; --select fewer, or use --features dihedrals",
				len(members), MaxFeatures)
		}
	}
	if p.count == 0 {
		return nil, fmt.Errorf("there are no contacts: they need heavy atoms in residues three or more apart in a chain, "+
			"and the residues in use number %d; try --features dihedrals or --features distances", len(members))
	}
	return p, nil
}

func (s *Spec) distances() (features, error) {
	p, labels := new(groupPairs), s.labels()
	for i, r := range s.Members {
		var names []string
		for _, a := range r.Atoms {
			names = append(names, a.Name)
		}
		for j, name := range distinct(names) {
			if r.Atoms[j].Selected {
				p.groups = append(p.groups, group{labels[i] + "." + name, i, []int{r.Atoms[j].Index}})
			}
		}
	}
	p.addAll()
	switch {
	case p.count == 0:
		return nil, errors.New("distances need two atoms or more, but fewer are selected")
	case p.count > MaxFeatures:
		return nil, fmt.Errorf("%d atoms give %d distances, and the limit is %d; choose fewer, as with --select 'name CA'",
			len(p.groups), p.count, MaxFeatures)
	}
	return p, nil
}

// A torsion is the dihedral angle about the bond between the middle two of four atoms.
type torsion struct {
	name    string
	residue int
	atoms   [4]int
}

type torsions []torsion

// dihedrals lists φ = C(i−1)–N–Cα–C and then ψ = N–Cα–C–N(i+1), wherever all four atoms are selected.
func (s *Spec) dihedrals() (features, error) {
	labels := s.labels()
	var phi, psi torsions
	add := func(list *torsions, angle string, residue int, atoms ...*Atom) {
		t := torsion{name: angle + "_" + labels[residue], residue: residue}
		for k, a := range atoms {
			if a == nil || !a.Selected {
				return
			}
			t.atoms[k] = a.Index
		}
		*list = append(*list, t)
	}
	for i := 1; i < len(s.Members); i++ {
		if a, b := &s.Members[i-1], &s.Members[i]; b.Bonded && b.Index == a.Index+1 {
			add(&phi, "phi", i, a.find("C"), b.find("N"), b.find("CA"), b.find("C"))
			add(&psi, "psi", i-1, a.find("N"), a.find("CA"), a.find("C"), b.find("N"))
		}
	}
	switch n := len(phi) + len(psi); {
	case n == 0:
		return nil, errors.New("there are no dihedrals: they need the atoms N, CA and C of bonded residues; try --features contacts or --features distances")
	case n > MaxFeatures:
		return nil, fmt.Errorf("%d dihedrals are more than the limit of %d", n, MaxFeatures)
	}
	return append(phi, psi...), nil
}

func (ts torsions) size() int { return len(ts) }

func (ts torsions) names() (names []string) {
	for _, t := range ts {
		names = append(names, t.name)
	}
	return names
}

func (ts torsions) residues() (columns [][]int) {
	for _, t := range ts {
		columns = append(columns, []int{t.residue})
	}
	return columns
}

func (ts torsions) atoms() (atoms []int) {
	for _, t := range ts {
		atoms = append(atoms, t.atoms[:]...)
	}
	slices.Sort(atoms)
	return slices.Compact(atoms)
}

// evaluator computes atan2(|b₂| b₁·(b₂×b₃), (b₁×b₂)·(b₂×b₃)) from the three bonds.
func (ts torsions) evaluator() func([]float32, *snapshot) {
	return func(row []float32, s *snapshot) {
		for i := range ts {
			var b [3]r3.Vec
			for k := range b {
				b[k] = s.cell.image(r3.Sub(s.Positions[ts[i].atoms[k+1]], s.Positions[ts[i].atoms[k]]))
			}
			normal := r3.Cross(b[1], b[2])
			row[i] = float32(math.Atan2(norm(b[1])*r3.Dot(b[0], normal), r3.Dot(r3.Cross(b[0], b[1]), normal)))
		}
	}
}
