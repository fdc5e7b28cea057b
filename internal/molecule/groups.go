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
type span struct{ i, from, to int }

// groupPairs are features that are the shortest distance between two groups.
// Contacts have a group per residue, and distances one per atom.
type groupPairs struct {
	groups []group
	spans  []span
	count  int
}

func (p *groupPairs) add(i, from, to int) {
	p.count += to - from
	if n := len(p.spans) - 1; n >= 0 && p.spans[n].i == i && p.spans[n].to == from {
		p.spans[n].to = to
	} else {
		p.spans = append(p.spans, span{i, from, to})
	}
}

func (p *groupPairs) addAll() {
	for i := range p.groups {
		p.add(i, i+1, len(p.groups))
	}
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

func (p *groupPairs) evaluator() func([]float32, *snapshot) {
	if len(p.atoms()) == len(p.groups) {
		return p.pointEvaluator()
	}
	return newClouds(p).evaluate
}

// pointEvaluator serves groups of one atom each.
func (p *groupPairs) pointEvaluator() func([]float32, *snapshot) {
	atoms := p.atoms()
	points := make([]r3.Vec, len(atoms))
	return func(row []float32, s *snapshot) {
		for i, atom := range atoms {
			points[i] = s.Positions[atom]
		}
		for _, span := range p.spans {
			distancesFrom(row, points[span.i], points[span.from:span.to], &s.cell)
			row = row[span.to-span.from:]
		}
	}
}

func distancesFrom(dst []float32, a r3.Vec, points []r3.Vec, c *cell) {
	dst = dst[:len(points)]
	for j, b := range points {
		dst[j] = float32(math.Sqrt(float64(float32(r3.Norm2(r3.Sub(b, a))))))
	}
	if !c.periodic {
		return
	}
	inner := float32(c.shortest / 2)
	for j, d := range dst {
		if d > inner {
			dst[j] = float32(norm(c.image(r3.Sub(points[j], a))))
		}
	}
}

func distance(a, b r3.Vec) float64 { return norm(r3.Sub(a, b)) }
