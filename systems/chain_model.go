package systems

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

const beads = 24

// conformation holds a vector for each bead.
type conformation [beads]r3.Vec

// nativeFold is a design, in nm: a β hairpin (beads 0–11), a loop, and a
// right-handed α helix (14–23) that lies across the hairpin's face.
var nativeFold = func() (x conformation) {
	for i, p := range [beads][3]float64{
		{-0.736, -0.257, -0.279}, {-0.407, -0.250, -0.468}, {-0.077, -0.251, -0.279}, {0.253, -0.250, -0.468},
		{0.582, -0.250, -0.278}, {0.913, -0.201, -0.459}, {0.906, 0.179, -0.465}, {0.579, 0.230, -0.280},
		{0.243, 0.230, -0.459}, {-0.085, 0.229, -0.268}, {-0.412, 0.237, -0.462}, {-0.750, 0.223, -0.288},
		{-0.785, 0.266, 0.088}, {-0.930, -0.006, 0.310}, {-0.635, -0.206, 0.442}, {-0.417, -0.024, 0.190},
		{-0.306, 0.212, 0.467}, {-0.153, -0.088, 0.643}, {0.005, -0.212, 0.320}, {0.143, 0.136, 0.252},
		{0.293, 0.136, 0.601}, {0.443, -0.208, 0.541}, {0.593, -0.088, 0.212}, {0.742, 0.215, 0.386},
	} {
		x[i] = r3.Vec{X: p[0], Y: p[1], Z: p[2]}
	}
	return x
}()

// Lengths are in nm, and energies in units of one contact of the whole fold.
const (
	contactRange = 0.78  // beads four or more apart and this close in the fold attract
	contactWidth = 0.15  // w
	beadSize     = 0.45  // σ
	repulsion    = 30.0  // A
	handedness   = 1.0   // h
	temperature  = 0.645 // at which the chain is folded about 40% of the time
)

// stiffness[k−1] is K for the spring between beads k apart.
var stiffness = [3]float64{1000, 200, 8}

// A link joins two beads that are length apart in the native fold.
type link struct {
	i, j   int
	length float64
}

// chainModel is a structure-based (Gō) energy, whose minimum is near the native fold:
//
//	U = Σ ½ K (r − r⁰)²  −  h Σ χ χ⁰  +  A Σ max(0, 1 − r²/σ²)²  −  n Q².
//
// Springs join beads up to three apart. χ is the triple product of three
// successive bonds over the cube of a bond's length, and tells the fold from its
// mirror image. Q is the mean of 1/(1 + u²)², u = (r² − r⁰²)/(2 r⁰ w), over the n
// native contacts. The square makes contacts worth more together, which gives so
// short a chain a barrier between two states.
type chainModel struct {
	springs, contacts []link
	twists            [beads - 3]float64 // h χ⁰ over the cube of a bond's length
}

func newChainModel() *chainModel {
	m, x := new(chainModel), &nativeFold
	for i := range beads {
		for j := i + 1; j < beads; j++ {
			if l := (link{i, j, x.distance(i, j)}); j-i <= len(stiffness) {
				m.springs = append(m.springs, l)
			} else if l.length < contactRange {
				m.contacts = append(m.contacts, l)
			}
		}
	}
	for i := range m.twists {
		a, b, c := x.bonds(i)
		m.twists[i] = handedness * r3.Dot(a, r3.Cross(b, c)) / math.Pow(x.distance(0, 1), 6)
	}
	return m
}

func (x *conformation) distance(i, j int) float64 { return math.Sqrt(r3.Norm2(r3.Sub(x[j], x[i]))) }

// bonds returns the three bonds that follow bead i.
func (x *conformation) bonds(i int) (a, b, c r3.Vec) {
	return r3.Sub(x[i+1], x[i]), r3.Sub(x[i+2], x[i+1]), r3.Sub(x[i+3], x[i+2])
}

// pull adds a force to bead i, and its opposite to bead j.
func (x *conformation) pull(i, j int, force r3.Vec) {
	x[i], x[j] = r3.Add(x[i], force), r3.Sub(x[j], force)
}

// addScaled adds k·v.
func (x *conformation) addScaled(k float64, v *conformation) {
	for i := range x {
		x[i] = r3.Add(x[i], r3.Scale(k, v[i]))
	}
}

// forces sets f = −∇U(x), and returns U. Only the pairs in near may repel.
func (m *chainModel) forces(f, x *conformation, near []link) (energy float64) {
	*f = conformation{}
	var formed float64
	for _, l := range m.contacts {
		d := r3.Sub(x[l.j], x[l.i])
		scale := 1 / (2 * l.length * contactWidth)
		u := (r3.Norm2(d) - l.length*l.length) * scale
		s := 1 / (1 + u*u)
		formed += s * s
		f.pull(l.i, l.j, r3.Scale(8*u*s*s*s*scale, d))
	}
	q := formed / float64(len(m.contacts))
	energy = -formed * q
	for i := range f {
		f[i] = r3.Scale(2*q, f[i])
	}

	for _, l := range m.springs {
		d := r3.Sub(x[l.j], x[l.i])
		r, k := math.Sqrt(r3.Norm2(d)), stiffness[l.j-l.i-1]
		energy += k / 2 * (r - l.length) * (r - l.length)
		f.pull(l.i, l.j, r3.Scale(k*(1-l.length/r), d))
	}
	for i, h := range m.twists {
		a, b, c := x.bonds(i)
		bc := r3.Cross(b, c)
		energy -= h * r3.Dot(a, bc)
		f.pull(i+1, i, r3.Scale(h, bc))
		f.pull(i+2, i+1, r3.Scale(h, r3.Cross(c, a)))
		f.pull(i+3, i+2, r3.Scale(h, r3.Cross(a, b)))
	}
	for _, l := range near {
		d := r3.Sub(x[l.j], x[l.i])
		if overlap := 1 - r3.Norm2(d)/(beadSize*beadSize); overlap > 0 {
			energy += repulsion * overlap * overlap
			f.pull(l.j, l.i, r3.Scale(4*repulsion/(beadSize*beadSize)*overlap, d))
		}
	}
	return energy
}

// within appends to near the pairs of beads, three or more apart, that are closer than reach.
func (x *conformation) within(near []link, reach float64) []link {
	for i := range beads {
		for j := i + 3; j < beads; j++ {
			if r3.Norm2(r3.Sub(x[j], x[i])) < reach*reach {
				near = append(near, link{i: i, j: j})
			}
		}
	}
	return near
}

// nativeFraction returns the share of native contacts within 1.25 times their native length.
func (m *chainModel) nativeFraction(x *conformation) float64 {
	formed := 0
	for _, l := range m.contacts {
		if x.distance(l.i, l.j) < 1.25*l.length {
			formed++
		}
	}
	return float64(formed) / float64(len(m.contacts))
}
