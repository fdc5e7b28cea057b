package molecule

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// A group is a set of atoms of one residue.
type group struct {
	name    string
	residue int // place in Spec.Members
	atoms   []int
}

// A span pairs group i with each of the groups from, …, to − 1.
type span struct {
	i, from, to int
	image       bool // their distances are minimum images
}

// groupPairs are features that are the shortest distance between two groups.
// Contacts have a group per residue, and distances one per atom.
type groupPairs struct {
	spec   *Spec
	groups []group
	spans  []span
	count  int
}

func (s *Spec) newPairs() *groupPairs { return &groupPairs{spec: s} }

// addGroups returns how many it added.
func (p *groupPairs) addGroups(groups []group) int {
	p.groups = append(p.groups, groups...)
	return len(groups)
}

func (p *groupPairs) member(g *group) *Residue { return &p.spec.Members[g.residue] }

// add appends the pair of groups i and j.
func (p *groupPairs) add(i, j int) {
	p.count++
	image := p.spec.imaged(p.member(&p.groups[i]), p.member(&p.groups[j]))
	if len(p.spans) > 0 {
		if last := &p.spans[len(p.spans)-1]; last.i == i && last.to == j && last.image == image {
			last.to++
			return
		}
	}
	p.spans = append(p.spans, span{i, j, j + 1, image})
}

// pairs yields the two groups of each feature.
func (p *groupPairs) pairs(yield func(a, b *group) bool) {
	for _, s := range p.spans {
		for j := s.from; j < s.to; j++ {
			if !yield(&p.groups[s.i], &p.groups[j]) {
				return
			}
		}
	}
}

func (p *groupPairs) size() int { return p.count }

func (p *groupPairs) names() []string {
	names := make([]string, 0, p.count)
	for a, b := range p.pairs {
		names = append(names, a.name+"-"+b.name)
	}
	return names
}

func (p *groupPairs) periods() []float64 { return make([]float64, p.count) }

func (p *groupPairs) describe() []Feature {
	features := make([]Feature, 0, p.count)
	for a, b := range p.pairs {
		features = append(features, Feature{A: a.atoms, B: b.atoms, Image: p.spec.imaged(p.member(a), p.member(b))})
	}
	return features
}

func (p *groupPairs) residues() [][]int {
	columns := make([][]int, 0, p.count)
	for a, b := range p.pairs {
		columns = append(columns, slices.Compact([]int{a.residue, b.residue}))
	}
	return columns
}

func (p *groupPairs) atoms() (atoms []int) {
	for _, g := range p.groups {
		atoms = append(atoms, g.atoms...)
	}
	return atoms
}

func (p *groupPairs) evaluator() evaluator {
	if len(p.atoms()) == len(p.groups) {
		return p.pointEvaluator()
	}
	return newClouds(p).evaluate
}

// pointEvaluator serves groups of one atom each.
func (p *groupPairs) pointEvaluator() evaluator {
	atoms := p.atoms()
	points := make([]r3.Vec, len(atoms))
	return func(row []float32, s *snapshot) {
		for i, atom := range atoms {
			points[i] = s.Positions[atom]
		}
		for _, span := range p.spans {
			others := points[span.from:span.to]
			distancesFrom(row, points[span.i], others)
			if span.image && s.cell.periodic {
				takeImages(row, points[span.i], others, &s.cell)
			}
			row = row[len(others):]
		}
	}
}

func distancesFrom(dst []float32, a r3.Vec, points []r3.Vec) {
	dst = dst[:len(points)]
	for j, b := range points {
		dst[j] = float32(math.Sqrt(float64(float32(r3.Norm2(r3.Sub(b, a))))))
	}
}

// takeImages shortens the distances that are not minimum images.
func takeImages(dst []float32, a r3.Vec, points []r3.Vec, c *cell) {
	inner := float32(c.shortest / 2)
	for j, d := range dst[:len(points)] {
		if d > inner {
			dst[j] = float32(norm(c.image(r3.Sub(points[j], a))))
		}
	}
}
