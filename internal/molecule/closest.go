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
	clouds := make([]cloud, len(p.groups))
	return func(row []float32, s *snapshot) {
		for i := range clouds {
			clouds[i].gather(p.groups[i].atoms, s)
		}
		n := 0
		for _, span := range p.spans {
			for j := span.from; j < span.to; j++ {
				row[n] = float32(closest(&clouds[span.i], &clouds[j], &s.cell))
				n++
			}
		}
	}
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

// A cloud is a group's atoms in one frame, made whole and held relative to their centre.
type cloud struct {
	centre  r3.Vec
	radius  float64
	offsets []r3.Vec
	heights []float64 // scratch: the offsets along some direction
}

func (c *cloud) gather(atoms []int, s *snapshot) {
	if c.offsets == nil {
		c.offsets, c.heights = make([]r3.Vec, len(atoms)), make([]float64, len(atoms))
	}
	first := s.Positions[atoms[0]]
	var mean r3.Vec
	for i, atom := range atoms {
		c.offsets[i] = s.cell.image(r3.Sub(s.Positions[atom], first))
		mean = r3.Add(mean, c.offsets[i])
	}
	mean = r3.Scale(1/float64(len(atoms)), mean)
	var radius2 float64
	for i := range c.offsets {
		c.offsets[i] = r3.Sub(c.offsets[i], mean)
		radius2 = max(radius2, r3.Norm2(c.offsets[i]))
	}
	c.centre, c.radius = r3.Add(first, mean), math.Sqrt(radius2)
}

// closest returns the shortest minimum-image distance between an atom of a and one of b.
// It takes the nearest image of b as a whole, and goes atom by atom only if
// another image of b could come as close.
func closest(a, b *cloud, c *cell) float64 {
	d := c.image(r3.Sub(b.centre, a.centre))
	apart := norm(d)
	best := closestAt(a, b, d)
	if reach := best + a.radius + b.radius; c.shortest-apart >= reach || c.secondImage(d) >= reach {
		return best
	}
	best2 := best * best
	for _, p := range a.offsets {
		for _, q := range b.offsets {
			best2 = min(best2, r3.Norm2(c.image(r3.Sub(r3.Add(d, q), p))))
		}
	}
	return math.Sqrt(best2)
}

// closestAt returns the shortest distance between a and b when their centres are d apart.
func closestAt(a, b *cloud, d r3.Vec) float64 {
	// The bits of floats that are not negative order as the floats do, and an
	// integer minimum needs no branch.
	best := math.Float64bits(math.Inf(1))
	for _, p := range a.offsets {
		p = r3.Sub(p, d)
		for _, q := range b.offsets {
			best = min(best, math.Float64bits(r3.Norm2(r3.Sub(q, p))))
		}
	}
	return math.Sqrt(math.Float64frombits(best))
}
