package dataset

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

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
	pbc := l.o.PBC != "" && l.o.PBC != molecule.AsFormat1
	switch o := l.o; {
	case !atoms && (o.Top+o.Features+o.Select+o.Against != "" || pbc):
		return usage.Errorf("{Top}, {Features}, {Select}, {Against} and {PBC} apply only to .dcd, .xtc, .trr, .pdb, .gro and AMBER NetCDF files; " +
			"convert any other molecular trajectory to one of these, and choose the columns of a table or an array with {Columns}")
	case atoms && (o.Transpose || len(o.Missing) > 0 || o.Group != "" || o.Time != "" && o.Time != "none"):
		return usage.Errorf("{Transpose}, {Missing}, {Group} and {Time} COLUMN do not apply to a molecular trajectory")
	}
	return nil
}

// plan settles how features are computed from atoms. A model's way holds, but
// another topology may number the same atoms differently.
func (l *loader) plan(path string) (err error) {
	top := l.o.Top
	if like := l.o.Like; like != nil && like.Molecule != nil {
		l.spec = like.Molecule
		if top == "" {
			return nil
		}
		var warnings []string
		l.spec, warnings, err = like.Molecule.Onto(top)
		for _, warning := range warnings {
			l.remarks.warn(-1, "%s", warning)
		}
		return err
	}
	if top == "" {
		if !molecule.IsTopology(path) {
			return usage.Errorf("this trajectory does not name its atoms; give a .pdb, .gro, .psf or .prmtop file with {Top}")
		}
		top = path
	}
	request := molecule.Request{Kinds: l.o.Features, Select: l.o.Select, Against: l.o.Against, PBC: l.o.PBC}
	if l.spec, err = request.Plan(top); err != nil {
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
	columns []string
	periods []float64
}

func isMolecular(p *probe) bool { return !isFolder(p) && molecule.IsTrajectory(p.input.name) }

func (l *loader) openMolecule(p *probe) (reader, error) {
	if l.spec == nil {
		if err := l.plan(p.path); err != nil {
			return nil, err
		}
	}
	r := moleculeReader{columns: l.spec.Columns(), periods: l.spec.Periods()}
	if len(r.columns) == 0 {
		return nil, errors.New("the model's description of its molecule is damaged")
	}
	return r, nil
}

func (r moleculeReader) describe() layout {
	return layout{width: len(r.columns), given: r.columns, periods: r.periods, derived: true}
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
		if text, isOwn := strings.CutPrefix(warning, f.name+": "); isOwn {
			l.remarks.warn(f.Index, "%s", text) // so that it is said once for all files
		} else {
			l.remarks.warn(-1, "%s", warning)
		}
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
			features[k] = row[j]
			if !finite.Is(float64(row[j])) {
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
