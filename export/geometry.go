package export

import (
	"errors"
	"fmt"
	"slices"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/molecule"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// A geometry says how a molecule's columns follow from its atoms, which count from 0.
type geometry struct {
	topology string    // its path
	Atoms    int       `json:"atoms"` // in the whole system
	Features []feature `json:"features"`
	// Links make molecules whole: each in turn moves its atom to the image nearest its parent.
	Links []link `json:"links"`
}

// A feature is the torsion of four atoms, or else the distance between the closest
// atoms of A and B.
type feature struct {
	Torsion []int `json:"torsion,omitempty"`
	A       []int `json:"a,omitempty"`
	B       []int `json:"b,omitempty"`
	// Image asks for the minimum image. Otherwise the distance is plain, in a whole molecule.
	Image bool `json:"image"`
}

func (f feature) pairs() int { return len(f.A) * len(f.B) }

type link struct {
	Atom   int `json:"atom"`
	Parent int `json:"parent"`
}

// geometryOf describes the columns of a schema, in the atom numbers of top if that is
// given. It returns nil if they are no molecule's, and the warnings of matching top.
func geometryOf(schema *dataset.Schema, top string) (g *geometry, warnings []string, err error) {
	spec := schema.Molecule
	if spec == nil && top != "" {
		return nil, nil, usage.Errorf("{Top} does not apply: the model reads the columns of a table, not atoms")
	}
	if spec == nil {
		return nil, nil, nil
	}
	if top != "" {
		if spec, warnings, err = spec.Onto(top); err != nil {
			return nil, nil, err
		}
	}
	d, err := spec.Describe()
	if err != nil {
		return nil, nil, err
	}
	byName := make(map[string]molecule.Feature, len(d.Features))
	for _, f := range d.Features {
		byName[f.Name] = f
	}
	if len(schema.Columns) == 0 {
		return nil, nil, errors.New("the model is malformed: it has a molecule, but names no columns")
	}
	g = &geometry{topology: spec.Topology, Atoms: spec.Atoms}
	for _, name := range schema.Columns {
		f, found := byName[name]
		if !found {
			return nil, nil, fmt.Errorf("%s lacks the atoms of the model's column %q; "+
				"give a topology that has them, or fit again without that column", spec.Topology, name)
		}
		g.Features = append(g.Features, feature{f.Torsion, f.A, f.B, f.Image || f.Torsion != nil})
	}
	g.keepLinks(d.Links)
	return g, warnings, nil
}

// keepLinks keeps those links that lead to an atom of a plain distance.
func (g *geometry) keepLinks(all []molecule.Link) {
	needed := map[int]bool{}
	for _, f := range g.Features {
		for _, atom := range slices.Concat(f.A, f.B) {
			needed[atom] = needed[atom] || !f.Image
		}
	}
	for _, l := range slices.Backward(all) {
		if needed[l.Atom] {
			needed[l.Parent] = true
			g.Links = append(g.Links, link(l))
		}
	}
	slices.Reverse(g.Links)
}

// paths joins the links into lists in which each atom is the parent of the next.
func (g *geometry) paths() (paths [][]int) {
	for _, l := range g.Links {
		if last := len(paths) - 1; last >= 0 && paths[last][len(paths[last])-1] == l.Parent {
			paths[last] = append(paths[last], l.Atom)
		} else {
			paths = append(paths, []int{l.Parent, l.Atom})
		}
	}
	return paths
}

// compact lists the atoms in use, and returns g with their places in that list
// instead of their numbers.
func (g *geometry) compact() (atoms []int, local *geometry) {
	for _, f := range g.Features {
		atoms = append(append(append(atoms, f.Torsion...), f.A...), f.B...)
	}
	for _, l := range g.Links {
		atoms = append(atoms, l.Atom, l.Parent)
	}
	slices.Sort(atoms)
	atoms = slices.Compact(atoms)
	place := func(atom int) int {
		i, _ := slices.BinarySearch(atoms, atom)
		return i
	}
	places := func(group []int) (list []int) {
		for _, atom := range group {
			list = append(list, place(atom))
		}
		return list
	}
	local = &geometry{Atoms: g.Atoms, Links: []link{}}
	for _, f := range g.Features {
		local.Features = append(local.Features, feature{places(f.Torsion), places(f.A), places(f.B), f.Image})
	}
	for _, l := range g.Links {
		local.Links = append(local.Links, link{place(l.Atom), place(l.Parent)})
	}
	return atoms, local
}
