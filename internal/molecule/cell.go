package molecule

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/koopgrad/koopgrad/internal/format/md"
)

const (
	// openEdge stands in for an edge of length zero, along which nothing repeats.
	openEdge = 1e6
	// placeholderEdge is the 1 Å cube that programs write when they have no box.
	placeholderEdge = 1.0001 * md.Angstrom
	// flat is the share of the product of its edges below which a box has no volume, and the least such product.
	flat = 1e-6
	// margin is a relative change that rounding cannot give.
	margin = 1e-12
	// maxSweeps guards the search for a minimum image against rounding. A few sweeps do.
	maxSweeps = 32
)

// neighbourSteps lead to one of each two opposite cells among the 26 around a cell.
var neighbourSteps = [13][3]float64{
	{0, 0, 1}, {0, 1, -1}, {0, 1, 0}, {0, 1, 1},
	{1, -1, -1}, {1, -1, 0}, {1, -1, 1}, {1, 0, -1}, {1, 0, 0}, {1, 0, 1}, {1, 1, -1}, {1, 1, 0}, {1, 1, 1},
}

// A cell finds minimum images in a periodic box of any shape. Call set first.
type cell struct {
	box      md.Box // as given
	periodic bool

	edges, dual [3]r3.Vec  // a shortest basis of the lattice; dual[i]·edges[j] = δᵢⱼ
	neighbours  [13]r3.Vec // with their negatives, every lattice vector that can bound the Voronoi cell
	halfNorm2   [13]float64
	rectangular bool
	shortest    float64 // length of the shortest lattice vector
	inner2      float64 // a displacement of at most this squared length is its own minimum image
}

func (c *cell) set(box md.Box) error {
	if box == c.box && c.inner2 > 0 {
		return nil
	}
	*c = cell{box: box, edges: box, shortest: math.Inf(1), inner2: math.Inf(1)}
	for i, e := range box {
		if !isBounded(e) {
			c.inner2 = 0
			return fmt.Errorf("the box has the edge (%g, %g, %g) nm", e.X, e.Y, e.Z)
		}
		c.periodic = c.periodic || norm(e) > placeholderEdge
		if e == (r3.Vec{}) {
			c.edges[i] = [3]r3.Vec{{X: openEdge}, {Y: openEdge}, {Z: openEdge}}[i]
		}
	}
	if !c.periodic {
		return nil
	}
	e := &c.edges
	if volume := r3.Dot(e[0], r3.Cross(e[1], e[2])); !(math.Abs(volume) > flat*max(flat, norm(e[0])*norm(e[1])*norm(e[2]))) {
		c.inner2 = 0
		return fmt.Errorf("the box %.4g nm has no volume", box)
	}
	shorten(e)
	volume := r3.Dot(e[0], r3.Cross(e[1], e[2]))
	for i := range e {
		c.dual[i] = r3.Scale(1/volume, r3.Cross(e[(i+1)%3], e[(i+2)%3]))
	}
	for n, steps := range neighbourSteps {
		v := r3.Add(r3.Add(r3.Scale(steps[0], e[0]), r3.Scale(steps[1], e[1])), r3.Scale(steps[2], e[2]))
		c.neighbours[n], c.halfNorm2[n] = v, r3.Norm2(v)/2
	}
	c.rectangular = r3.Dot(e[0], e[1]) == 0 && r3.Dot(e[0], e[2]) == 0 && r3.Dot(e[1], e[2]) == 0
	c.shortest = norm(e[0])
	c.inner2 = c.shortest * c.shortest / 4
	return nil
}

// shorten makes a basis Minkowski-reduced and sorts it by length: no edge can then
// be shortened by adding the others. Each change shortens an edge by a margin
// that rounding cannot give, so the loop ends.
func shorten(e *[3]r3.Vec) {
	for {
		slices.SortFunc(e[:], func(a, b r3.Vec) int { return cmp.Compare(r3.Norm2(a), r3.Norm2(b)) })
		changed := false
		try := func(i int, along r3.Vec) {
			v := less(e[i], math.RoundToEven(r3.Dot(e[i], along)/r3.Norm2(along)), along)
			if r3.Norm2(v) < (1-margin)*r3.Norm2(e[i]) {
				e[i], changed = v, true
			}
		}
		try(1, e[0])
		if changed {
			continue
		}
		for _, along := range [...]r3.Vec{e[0], e[1], r3.Add(e[0], e[1]), r3.Sub(e[0], e[1])} {
			try(2, along)
		}
		if !changed {
			return
		}
	}
}

// image returns the shortest vector that differs from d by a lattice vector.
func (c *cell) image(d r3.Vec) r3.Vec {
	if r3.Norm2(d) <= c.inner2 {
		return d
	}
	wrapped := d
	for i := range c.edges {
		wrapped = less(wrapped, math.RoundToEven(r3.Dot(d, c.dual[i])), c.edges[i])
	}
	// Rounding is exact only in a rectangular box. In others, cross faces of the
	// Voronoi cell until inside it.
	moved := !c.rectangular
	for sweep := 0; moved && sweep < maxSweeps && r3.Norm2(wrapped) > c.inner2; sweep++ {
		moved = false
		for n := range c.neighbours {
			if along := r3.Dot(wrapped, c.neighbours[n]); math.Abs(along) > (1+margin)*c.halfNorm2[n] {
				wrapped, moved = less(wrapped, math.RoundToEven(along/(2*c.halfNorm2[n])), c.neighbours[n]), true
			}
		}
	}
	return wrapped
}

// near returns the image of p that is nearest to anchor.
func (c *cell) near(p, anchor r3.Vec) r3.Vec {
	if !c.periodic {
		return p
	}
	return r3.Add(anchor, c.image(r3.Sub(p, anchor)))
}
