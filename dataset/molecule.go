package dataset

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/koopgrad/koopgrad/internal/format/raw"
	"github.com/koopgrad/koopgrad/internal/format/table"
	"github.com/koopgrad/koopgrad/internal/molecule"
	"github.com/koopgrad/koopgrad/internal/numeric/finite"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// checkMoleculeOptions refuses options that do not suit the kind of source.
func (l *loader) checkMoleculeOptions() error {
	atoms := slices.ContainsFunc(l.sources, func(s source) bool { return s.matrix == nil && molecule.IsTrajectory(s.name) })
	switch o := l.o; {
	case !atoms && o.Top+o.Features+o.Select != "":
		return usage.Errorf("{Top}, {Features} and {Select} apply only to .dcd, .xtc, .pdb and .gro files; " +
			"convert any other molecular trajectory to one of these, and choose the columns of a table or an array with {Columns}")
	case atoms && (o.Transpose || len(o.Missing) > 0 || o.Group != "" || o.Time != "" && o.Time != "none"):
		return usage.Errorf("{Transpose}, {Missing}, {Group} and {Time} COLUMN do not apply to a molecular trajectory")
	}
	return nil
}

// plan settles how features are computed from atoms. A model's way holds, but
// another topology may number the same atoms differently.
func (l *loader) plan(path string) (err error) {
	top, kind, selection := l.o.Top, l.o.Features, l.o.Select
	if like := l.o.Like; like != nil && like.Molecule != nil {
		if l.spec, kind, selection = like.Molecule, like.Molecule.Kind, like.Molecule.Select; top == "" {
			return nil
		}
	}
	if top == "" {
		if !molecule.IsTopology(path) {
			return usage.Errorf("this trajectory does not name its atoms; give a .pdb or .gro file with {Top}")
		}
		top = path
	}
	if l.spec, err = molecule.Plan(top, kind, selection); err != nil {
		return err
	}
	for _, note := range l.spec.Notes() {
		l.remarks.note(-1, "%s", note)
	}
	return nil
}

// A moleculeReader computes features from the atoms of a molecular trajectory.
type moleculeReader struct {
	numeric
	columns  []string
	periodic bool
}

func isMolecular(p *probe) bool { return !isFolder(p) && molecule.IsTrajectory(p.input.name) }

func (l *loader) openMolecule(p *probe) (reader, error) {
	if l.spec == nil {
		if err := l.plan(p.path); err != nil {
			return nil, err
		}
	}
	r := moleculeReader{columns: l.spec.Columns(), periodic: l.spec.Periodic()}
	if len(r.columns) == 0 {
		return nil, errors.New("the model's description of its molecule is damaged")
	}
	return r, nil
}

func (r moleculeReader) describe() layout {
	d := layout{width: len(r.columns), given: r.columns, derived: true}
	if r.periodic {
		d.periods = slices.Repeat([]float64{2 * math.Pi}, d.width)
	}
	return d
}

// sample decodes nothing, since no feature can be mistaken for anything else.
func (moleculeReader) sample(table.Field) []float64 { return []float64{0} }

// load learns the layout of a molecular trajectory without decoding it.
func (moleculeReader) load(l *loader, _ *input, s *splitter) error {
	f, features := s.file, s.features
	if s.weight >= 0 {
		return settingError(l.o.weightField(), ": the weights of a molecular trajectory must be in a file of their own")
	}
	r, err := molecule.Open(f.name, l.spec)
	if err != nil {
		return err
	}
	defer func() { _ = r.Close() }()
	f.Rows = r.Count()
	for _, warning := range r.Warnings() {
		l.remarks.warn(-1, "%s", warning)
	}
	f.decode = func(w io.Writer, rows *sequence) error { return l.decodeFrames(w, f, features, rows) }
	if !l.readsClock() {
		return nil
	}
	if f.Dt = r.Dt(); f.Dt > 0 {
		f.Unit = "ps"
	}
	s.restarts = slices.Clone(r.Breaks())
	if f.Breaks = len(s.restarts); f.Breaks > 0 {
		l.remarks.warn(f.Index, "the time jumps or restarts at %s, first at frame %d (counting from 0); no pair crosses a break", phrase.Count(f.Breaks, "place"), s.restarts[0])
	}
	return nil
}

// decodeFrames is [file.decode] for the given columns of a molecular trajectory.
func (l *loader) decodeFrames(w io.Writer, f *file, columns []int, rows *sequence) error {
	r, err := molecule.Open(f.name, l.spec)
	if err != nil {
		return err
	}
	defer func() { _ = r.Close() }()
	features, done := make([]float32, len(columns)), 0
	err = r.Read(l.ctx, rows.contains, l.o.Threads, func(frame int, row []float32) error {
		for k, j := range columns {
			if features[k] = row[j]; !finite.Is(float64(row[j])) {
				return fmt.Errorf("frame %d (counting from 0): %s is not finite", frame, l.schema.Columns[k])
			}
		}
		done++
		_, err := w.Write(raw.Bytes(features))
		return err
	})
	if err == nil && done != rows.n {
		return errors.New("the file has become shorter since it was opened")
	}
	return err
}
