package molecule

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
)

// A cloud is a group's atoms in one frame, made whole and held relative to their centre.
type cloud struct {
	centre  r3.Vec
	radius  float64
	offsets []r3.Vec
}

// gather takes the atoms as they lie if their molecule is whole already.
func (c *cloud) gather(atoms []int, s *snapshot, whole bool) {
	first := s.Positions[atoms[0]]
	for i, atom := range atoms {
		c.offsets[i] = r3.Sub(s.Positions[atom], first)
		if !whole {
			c.offsets[i] = s.cell.image(c.offsets[i])
		}
	}
	mean := centre(c.offsets)
	var radius2 float64
	for _, p := range c.offsets {
		radius2 = max(radius2, r3.Norm2(p))
	}
	c.centre, c.radius = r3.Add(first, mean), math.Sqrt(radius2)
}

// clouds evaluates pairs of groups of many atoms. It lays the molecule out in one
// piece, measures that with vector instructions as if there were no box, and
// looks at other images only for the pairs in which one could be closer.
type clouds struct {
	pairs   *groupPairs
	each    []cloud
	leaders []int     // for each group, the first from which its distance is plain; perhaps itself
	moves   []r3.Vec  // what the layout adds to the positions of each leader
	starts  []int     // group i has the atoms starts[i], …, starts[i+1] − 1 of the layout
	x, y, z []float32 // the layout
	nearest []float32 // each atom's squared distance from one group
}

func newClouds(p *groupPairs) *clouds {
	c := &clouds{pairs: p, each: make([]cloud, len(p.groups)), starts: make([]int, len(p.groups)+1)}
	c.leaders, c.moves = make([]int, len(p.groups)), make([]r3.Vec, len(p.groups))
	firsts := map[int]int{}
	for i, g := range p.groups {
		molecule := p.member(&g).Molecule
		if _, found := firsts[molecule]; !found || p.spec.PBC != Whole {
			firsts[molecule] = i
		}
		c.leaders[i] = firsts[molecule]
		c.each[i].offsets = make([]r3.Vec, len(g.atoms))
		c.starts[i+1] = c.starts[i] + len(g.atoms)
	}
	for _, column := range []*[]float32{&c.x, &c.y, &c.z, &c.nearest} {
		*column = make([]float32, c.starts[len(p.groups)])
	}
	return c
}

// layOut puts the first group at the origin, where float32 is finest. Each other
// leader goes beside the group before, and the rest move with their leaders.
func (c *clouds) layOut(s *snapshot) {
	var previous, place r3.Vec
	for i := range c.each {
		g := &c.each[i]
		g.gather(c.pairs.groups[i].atoms, s, c.pairs.spec.PBC == Whole)
		if leader := c.leaders[i]; leader != i {
			place = r3.Add(g.centre, c.moves[leader])
		} else if i > 0 {
			place = r3.Add(place, s.cell.image(r3.Sub(g.centre, previous)))
		}
		c.moves[i] = r3.Sub(place, g.centre)
		previous, g.centre = g.centre, place
		for k, offset := range g.offsets {
			p, at := r3.Add(place, offset), c.starts[i]+k
			c.x[at], c.y[at], c.z[at] = float32(p.X), float32(p.Y), float32(p.Z)
		}
	}
}

func (c *clouds) evaluate(row []float32, s *snapshot) {
	c.layOut(s)
	for _, span := range c.pairs.spans {
		from, to := c.starts[span.from], c.starts[span.to]
		nearest := c.nearest[from:to]
		for k := range nearest {
			nearest[k] = math.MaxFloat32
		}
		for k := c.starts[span.i]; k < c.starts[span.i+1]; k++ {
			kernel.Nearer(nearest, c.x[from:to], c.y[from:to], c.z[from:to], [3]float32{c.x[k], c.y[k], c.z[k]})
		}
		a := &c.each[span.i]
		for j := span.from; j < span.to; j++ {
			b := &c.each[j]
			best := math.Sqrt(float64(smallest(c.nearest[c.starts[j]:c.starts[j+1]])))
			if span.image && mayBeNearer(a, b, &s.cell, best) {
				best = closest(a, b, &s.cell, best)
			}
			row[j-span.from] = float32(best)
		}
		row = row[span.to-span.from:]
	}
}

// mayBeNearer reports whether another image of b could come within best of a.
// Every other image of b's centre is at least c.shortest − |b − a| from a's.
func mayBeNearer(a, b *cloud, c *cell, best float64) bool {
	room := c.shortest - best - a.radius - b.radius
	return room < 0 || room*room < r3.Norm2(r3.Sub(b.centre, a.centre))
}

// smallest takes values that are not negative. Their bits order as they do, and
// an integer minimum needs no branch.
func smallest(values []float32) float32 {
	best := uint32(math.MaxUint32)
	for _, v := range values {
		best = min(best, math.Float32bits(v))
	}
	return math.Float32frombits(best)
}

// closest returns the shortest minimum-image distance between an atom of a and
// one of b, given the shortest distance between them where they lie.
//
// It starts from the nearest image of b as a whole, and spreads to the adjacent
// images whose bounding sphere comes closer than the best distance so far. That
// finds them all, because every image but the nearest is adjacent to a nearer one.
func closest(a, b *cloud, c *cell, best float64) float64 {
	lying := r3.Sub(b.centre, a.centre)
	d := c.image(lying)
	radii := a.radius + b.radius
	if d != lying {
		best = min(best, closestAt(a, b, d))
	}
	if c.shortest-norm(d) >= best+radii {
		return best
	}
	images := append(make([]r3.Vec, 0, maxImages), d)
	for i := 0; i < len(images); i++ {
		from := images[i]
		slack := ((best+radii)*(best+radii) - r3.Norm2(from)) / 2
		for n := range c.neighbours {
			along := r3.Dot(from, c.neighbours[n])
			if c.halfNorm2[n]-math.Abs(along) >= slack {
				continue
			}
			for _, sign := range [...]float64{1, -1} {
				next := less(from, sign, c.neighbours[n])
				if c.halfNorm2[n]-sign*along >= slack ||
					slices.ContainsFunc(images, func(v r3.Vec) bool { return r3.Norm2(r3.Sub(v, next)) < c.inner2 }) {
					continue
				}
				if len(images) == maxImages {
					return closestByAtom(a, b, d, c)
				}
				images, best = append(images, next), min(best, closestAt(a, b, next))
			}
		}
	}
	return best
}

// maxImages are passed only in a box that is hardly larger than a residue.
const maxImages = 12

func closestByAtom(a, b *cloud, d r3.Vec, c *cell) float64 {
	best2 := math.Inf(1)
	for _, p := range a.offsets {
		for _, q := range b.offsets {
			best2 = min(best2, r3.Norm2(c.image(r3.Sub(r3.Add(d, q), p))))
		}
	}
	return math.Sqrt(best2)
}

// closestAt returns the shortest distance between a and b when their centres are d apart.
func closestAt(a, b *cloud, d r3.Vec) float64 {
	best := uint64(math.MaxUint64) // compared as in smallest
	for _, p := range a.offsets {
		p = r3.Sub(p, d)
		for _, q := range b.offsets {
			best = min(best, math.Float64bits(r3.Norm2(r3.Sub(q, p))))
		}
	}
	return math.Sqrt(math.Float64frombits(best))
}
