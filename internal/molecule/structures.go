package molecule

import (
	"context"
	"fmt"
	"io"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/koopgrad/koopgrad/internal/format/md"
	"github.com/koopgrad/koopgrad/internal/format/pdb"
)

// Ensemble is a few structures of one molecule, each made whole across the box.
// They are centred and superposed on the first, whose principal axes lie along x,
// y and z, longest first, so that a drawing of x and y shows the most.
type Ensemble struct {
	atoms   []md.Atom
	models  [][]r3.Vec
	origins []FrameID // of each model
	trace   []int     // places in atoms
}

// Structures reads the residues of spec in the given frames, in that order. It
// leaves out the frames of a file whose residues have other atoms than the first's.
func Structures(ctx context.Context, spec *Spec, frames []FrameID) (*Ensemble, error) {
	var e *Ensemble
	whole := make(map[FrameID][]r3.Vec)
	err := eachFile(spec, frames, func(f *file, count int, want func(int) bool) error {
		own, used := newEnsemble(f.spec)
		if e == nil {
			e = own
		} else if !slices.Equal(own.atoms, e.atoms) {
			return nil
		}
		links := f.spec.linksBetween(used)
		s := f.newSnapshot(withLinked(slices.Clone(used), links))
		return f.visit(ctx, count, want, func(l located) error {
			if err := f.load(s, l.at); err != nil {
				return f.frameError(l.frame, err)
			}
			s.makeWhole(links)
			whole[FrameID{f.path, l.frame}] = gatherMolecules(f.spec, s)
			return nil
		})
	})
	if err != nil {
		return nil, err
	}
	for _, id := range frames {
		if whole[id] == nil {
			continue
		}
		if err := e.add(id, whole[id]); err != nil {
			return nil, fmt.Errorf("%s: %w", id, err)
		}
	}
	return e, nil
}

// anchor returns the atom that stands for a residue in the backbone, or nil.
func (r *Residue) anchor() *Atom {
	if r.Role != Unit {
		return nil
	}
	return r.find("CA", "BB", "C4'", r.Atoms[0].Name)
}

// newEnsemble returns one with no structures yet, and its atoms' indices in the topology.
func newEnsemble(spec *Spec) (e *Ensemble, used []int) {
	const fewestResidues = 4 // that show a shape, and fix a rotation
	e = new(Ensemble)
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
	if len(e.trace) < fewestResidues {
		e.trace = heavy
	}
	return e, used
}

// gatherMolecules returns the members' positions, with each whole molecule at its image nearest to the first.
func gatherMolecules(spec *Spec, s *snapshot) (positions []r3.Vec) {
	molecules := map[int][]r3.Vec{}
	for _, r := range spec.Members {
		for _, a := range r.Atoms {
			molecules[r.Molecule] = append(molecules[r.Molecule], s.Positions[a.Index])
		}
	}
	first := centroid(molecules[spec.Members[0].Molecule])
	for _, points := range molecules {
		mean := centroid(points)
		shift(points, r3.Sub(s.cell.near(mean, first), mean))
	}
	for _, r := range spec.Members {
		points := molecules[r.Molecule]
		positions = append(positions, points[:len(r.Atoms)]...)
		molecules[r.Molecule] = points[len(r.Atoms):]
	}
	return positions
}

func (e *Ensemble) traceOf(model []r3.Vec) []r3.Vec {
	trace := make([]r3.Vec, len(e.trace))
	for i, atom := range e.trace {
		trace[i] = model[atom]
	}
	return trace
}

// add appends a copy of a structure, superposed by its trace.
func (e *Ensemble) add(origin FrameID, whole []r3.Vec) error {
	model := slices.Clone(whole)
	shift(model, r3.Scale(-1, centroid(e.traceOf(model))))
	var reference []r3.Vec
	if len(e.models) > 0 {
		reference = e.traceOf(e.models[0])
	}
	rotation, err := bestRotation(e.traceOf(model), reference)
	if err != nil {
		return err
	}
	rotate(model, rotation)
	e.models, e.origins = append(e.models, model), append(e.origins, origin)
	return nil
}

// Origins returns the frame that each structure is.
func (e *Ensemble) Origins() []FrameID { return e.origins }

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
// A remark in each names its file and frame.
func (e *Ensemble) WritePDB(w io.Writer, title string) error {
	remarks := make([]string, len(e.origins))
	for i, origin := range e.origins {
		remarks[i] = origin.String()
	}
	return pdb.Write(w, title, e.atoms, e.models, remarks...)
}
