package molecule

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/koopgrad/koopgrad/internal/format/md"
	"github.com/koopgrad/koopgrad/internal/format/pdb"
)

// Ensemble is a few structures of one molecule, each made whole across the box.
// They are centred and superposed on the first, whose principal axes lie along x,
// y and z, longest first, so that a drawing of x and y shows the most.
type Ensemble struct {
	atoms  []md.Atom
	models [][]r3.Vec
	trace  []int // places in atoms
}

// Structures reads the residues of spec in the given frames, in that order.
func Structures(ctx context.Context, spec *Spec, frames []FrameID) (*Ensemble, error) {
	if err := spec.check(); err != nil {
		return nil, err
	}
	e := new(Ensemble)
	used := e.describe(spec)
	whole := make(map[FrameID][]r3.Vec)
	err := eachFile(spec, frames, func(f *file, count int, want func(int) bool) error {
		s := f.newSnapshot(used)
		return f.visit(ctx, count, want, func(l located) error {
			if err := f.load(s, l.at); err != nil {
				return f.frameError(l.frame, err)
			}
			whole[FrameID{f.path, l.frame}] = makeWhole(spec, s)
			return nil
		})
	})
	if err != nil {
		return nil, err
	}
	for _, id := range frames {
		if err := e.add(whole[id]); err != nil {
			return nil, fmt.Errorf("%s: frame %d: %w", id.Path, id.Frame, err)
		}
	}
	return e, nil
}

// anchor returns the atom that stands for a residue in the backbone, or nil.
func (r *Residue) anchor() *Atom {
	if r.Role != Link {
		return nil
	}
	return cmp.Or(r.find("CA"), r.find("BB"), r.find("C4'"), &r.Atoms[0])
}

// describe fills in the atoms and the trace, and returns the atoms' indices in the topology.
func (e *Ensemble) describe(spec *Spec) (used []int) {
	var heavy []int
	for i := range spec.Members {
		r := &spec.Members[i]
		anchor := r.anchor()
		for j, a := range r.Atoms {
			if anchor == &r.Atoms[j] {
				e.trace = append(e.trace, len(used))
			}
			if a.isHeavy() || len(used) == 0 {
				heavy = append(heavy, len(used))
			}
			used = append(used, a.Index)
			e.atoms = append(e.atoms, md.Atom{
				Name: a.Name, Element: a.Element, Residue: r.Name, Number: r.Number, Insertion: r.Insertion, Chain: r.ChainName,
				StartsChain: j == 0 && i > 0 && r.Chain != spec.Members[i-1].Chain,
			})
		}
	}
	if len(e.trace) < 4 { // too few residues to show a shape or fix a rotation
		e.trace = heavy
	}
	return used
}

// makeWhole returns the members' positions with every jump across the box undone.
// Each atom goes next to the one before it in its residue, each residue next to
// the one before it in its chain, and each chain or ligand next to all before it.
func makeWhole(spec *Spec, s *snapshot) []r3.Vec {
	var whole []r3.Vec
	piece := 0 // where the current chain starts
	endPiece := func() {
		if piece > 0 {
			centre := centroid(whole[piece:])
			shift(whole[piece:], r3.Sub(s.cell.near(centre, centroid(whole[:piece])), centre))
		}
		piece = len(whole)
	}
	var previous r3.Vec
	for i, r := range spec.Members {
		if i > 0 && (r.Chain != spec.Members[i-1].Chain || r.Role == Ligand) {
			endPiece()
		}
		start := len(whole)
		for _, a := range r.Atoms {
			previous = s.cell.near(s.Positions[a.Index], previous)
			whole = append(whole, previous)
		}
		previous = whole[start]
	}
	endPiece()
	return whole
}

func centroid(points []r3.Vec) (sum r3.Vec) {
	for _, p := range points {
		sum = r3.Add(sum, p)
	}
	return r3.Scale(1/float64(len(points)), sum)
}

func shift(points []r3.Vec, by r3.Vec) {
	for i := range points {
		points[i] = r3.Add(points[i], by)
	}
}

func (e *Ensemble) traceOf(model []r3.Vec) []r3.Vec {
	trace := make([]r3.Vec, len(e.trace))
	for i, atom := range e.trace {
		trace[i] = model[atom]
	}
	return trace
}

// add appends a copy of a model, in its place. With Σ p qᵀ = U S Vᵀ over the traces
// p of the model and q of the first, the rotation of least squares is V Uᵀ (Kabsch).
// The first model has q = p, and Uᵀ turns it onto its principal axes.
func (e *Ensemble) add(whole []r3.Vec) error {
	model := slices.Clone(whole)
	shift(model, r3.Scale(-1, centroid(e.traceOf(model))))
	e.models = append(e.models, model)

	sum, outer := r3.NewMat(nil), r3.NewMat(nil)
	for _, atom := range e.trace {
		outer.Outer(1, model[atom], e.models[0][atom])
		sum.Add(sum, outer)
	}
	var svd mat.SVD
	if !svd.Factorize(sum, mat.SVDFull) {
		return errors.New("the structure cannot be superposed")
	}
	var u, v mat.Dense
	svd.UTo(&u)
	if svd.VTo(&v); len(e.models) == 1 {
		v.Copy(r3.Eye())
	}
	if mat.Det(&u)*mat.Det(&v) < 0 { // a mirror image is another molecule
		for i := range 3 {
			v.Set(i, 2, -v.At(i, 2))
		}
	}
	rotation := r3.NewMat(nil)
	rotation.Mul(&v, u.T())
	for i, p := range model {
		model[i] = rotation.MulVec(p)
	}
	return nil
}

// Traces returns each structure's backbone, one point per residue, in nm. A
// molecule of under four residues gives its heavy atoms instead.
func (e *Ensemble) Traces() [][][3]float64 {
	traces := make([][][3]float64, len(e.models))
	for i, model := range e.models {
		for _, p := range e.traceOf(model) {
			traces[i] = append(traces[i], [3]float64{p.X, p.Y, p.Z})
		}
	}
	return traces
}

// WritePDB writes the structures, with all their atoms, as the models of one file.
func (e *Ensemble) WritePDB(w io.Writer, title string) error {
	return pdb.Write(w, title, e.atoms, e.models)
}
