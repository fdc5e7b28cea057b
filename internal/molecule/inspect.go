package molecule

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/koopgrad/koopgrad/internal/format/md"
)

// The box is checked on one frame in inspectedShare, within these bounds.
const (
	inspectedShare = 32
	minInspected   = 8
	maxInspected   = 32
)

// A sample keeps between maxInspected and twice as many of a series, evenly spaced.
type sample struct {
	kept   []md.Extent
	halved int
}

func (s *sample) offer(frame int, at md.Extent) {
	if frame%(1<<s.halved) != 0 {
		return
	}
	s.kept = append(s.kept, at)
	if len(s.kept) == 2*maxInspected {
		s.kept = evenly(s.kept, maxInspected)
		s.halved++
	}
}

// evenly returns at most n evenly spaced items.
func evenly[T any](items []T, n int) []T {
	chosen := make([]T, min(n, len(items)))
	for i := range chosen {
		chosen[i] = items[i*len(items)/len(chosen)]
	}
	return chosen
}

// inspectBox warns if a few frames show that their box does not belong to their positions.
func (r *Reader) inspectBox() {
	spec := r.file.spec
	var chosen []int
	for _, member := range spec.Members {
		chosen = append(chosen, member.indices((*Atom).isChosen)...)
	}
	links := spec.linksBetween(chosen)
	s := r.file.newSnapshot(withLinked(slices.Concat(chosen, r.features.atoms), links))
	tears, rigid := newTearWatch(r.features.links), newMotionWatch(spec)
	needsBox := false
	for _, at := range evenly(r.sample.kept, min(max(r.count/inspectedShare, minInspected), maxInspected)) {
		if r.file.load(s, at) != nil || !s.cell.periodic {
			return // reading will report the error, if the frame is wanted
		}
		tears.observe(s)
		s.makeWhole(links)
		rigid.observe(s)
		needsBox = needsBox || r.features.reachesAcross(s)
	}
	if link, length := tears.worst(); length > 0 {
		r.file.warn("a molecule cannot be made whole: atoms %d and %d should be neighbours, but their nearest images are %.2g nm apart. "+
			"If the frames were superposed while it was split across the box, make it whole first; "+
			"if the two are in different molecules, give a topology with bonds, or --pbc image", link.Parent, link.Atom, length)
	}
	if !needsBox || !rigid.isHeld() {
		return
	}
	const cause = "a molecule neither moves nor turns, so unless it was restrained, the frames were superposed. That does not turn the box, and "
	if spec.PBC == Whole {
		r.file.warn(cause + "distances between molecules may be wrong; those within one are right. " +
			"Use the trajectory as it was simulated, or --pbc none if the molecules were first brought together")
	} else {
		r.file.warn(cause + "minimum images may be wrong. Use the trajectory as it was simulated, or fit with --pbc whole")
	}
}

// reachesAcross reports whether a distance that takes the minimum image comes near
// half the box. A shorter one is the same however the box is turned.
func (f *features) reachesAcross(s *snapshot) bool {
	const nearlyHalf = 0.4
	for _, part := range f.parts {
		p, isDistance := part.(*groupPairs)
		if !isDistance {
			continue
		}
		for _, span := range p.spans {
			from := s.Positions[p.groups[span.i].atoms[0]]
			isFar := func(g group) bool { return distance(from, s.Positions[g.atoms[0]]) > nearlyHalf*s.cell.shortest }
			if span.image && slices.ContainsFunc(p.groups[span.from:span.to], isFar) {
				return true
			}
		}
	}
	return false
}

// A tearWatch looks for a link that crosses the box and is too long even so.
type tearWatch struct {
	links    []Link
	shortest []float64 // of each link, in any frame
	crossing []float64 // its longest in a frame where it crosses
}

func newTearWatch(links []Link) *tearWatch {
	return &tearWatch{links, slices.Repeat([]float64{math.Inf(1)}, len(links)), make([]float64, len(links))}
}

func (w *tearWatch) observe(s *snapshot) {
	for i, link := range w.links {
		bond := r3.Sub(s.Positions[link.Atom], s.Positions[link.Parent])
		image := s.cell.image(bond)
		w.shortest[i] = min(w.shortest[i], norm(image))
		if image != bond {
			w.crossing[i] = max(w.crossing[i], norm(image))
		}
	}
}

// worst returns a length of 0 if nothing is torn. A link over missing residues is
// long, but it is about as long in every frame.
func (w *tearWatch) worst() (link Link, length float64) {
	for i, crossing := range w.crossing {
		if crossing > max(longestBeadBond, 2*w.shortest[i], length) {
			link, length = w.links[i], crossing
		}
	}
	return link, length
}

// A motionWatch compares the largest molecules with their first frame, as they lie
// and at their best superposition. Free ones soon differ far more as they lie.
type motionWatch struct {
	bodies []*body
	frames int
}

type body struct {
	atoms             []int
	first             []r3.Vec
	lying, superposed float64 // sums of mean squared deviations
}

func newMotionWatch(s *Spec) *motionWatch {
	const maxBodies, minAtoms = 8, 3
	w, molecules := new(motionWatch), map[int]*body{}
	for _, r := range s.Members {
		if molecules[r.Molecule] == nil {
			molecules[r.Molecule] = new(body)
			w.bodies = append(w.bodies, molecules[r.Molecule])
		}
		b := molecules[r.Molecule]
		b.atoms = append(b.atoms, r.indices((*Atom).isChosen)...)
	}
	w.bodies = slices.DeleteFunc(w.bodies, func(b *body) bool { return len(b.atoms) < minAtoms })
	slices.SortStableFunc(w.bodies, func(a, b *body) int { return len(b.atoms) - len(a.atoms) })
	w.bodies = w.bodies[:min(len(w.bodies), maxBodies)]
	return w
}

func (w *motionWatch) observe(s *snapshot) {
	w.frames++
	for _, b := range w.bodies {
		now := make([]r3.Vec, len(b.atoms))
		for i, atom := range b.atoms {
			now[i] = s.Positions[atom]
		}
		if b.first == nil {
			b.first = now
			continue
		}
		b.lying += meanSquaredDeviation(now, b.first)
		first := slices.Clone(b.first)
		centre(now)
		centre(first)
		if rotation, err := bestRotation(now, first); err == nil {
			rotate(now, rotation)
		}
		b.superposed += meanSquaredDeviation(now, first)
	}
}

// isHeld reports whether superposing some molecule gains little.
func (w *motionWatch) isHeld() bool {
	const (
		slack    = 2     // the fit may have been to other atoms, and to another frame
		rounding = 0.003 // nm
		fewest   = 4     // frames
	)
	return w.frames >= fewest && slices.ContainsFunc(w.bodies, func(b *body) bool {
		return b.lying <= slack*b.superposed+float64(w.frames)*rounding*rounding
	})
}

func meanSquaredDeviation(a, b []r3.Vec) (sum float64) {
	for i := range a {
		sum += r3.Norm2(r3.Sub(a[i], b[i]))
	}
	return sum / float64(len(a))
}
