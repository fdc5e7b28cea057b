package molecule

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/koopgrad/koopgrad/fault"
	"github.com/koopgrad/koopgrad/internal/format/amber"
	"github.com/koopgrad/koopgrad/internal/format/dcd"
	"github.com/koopgrad/koopgrad/internal/format/gro"
	"github.com/koopgrad/koopgrad/internal/format/md"
	"github.com/koopgrad/koopgrad/internal/format/netcdf"
	"github.com/koopgrad/koopgrad/internal/format/pdb"
	"github.com/koopgrad/koopgrad/internal/format/psf"
	"github.com/koopgrad/koopgrad/internal/format/trr"
	"github.com/koopgrad/koopgrad/internal/format/xtc"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// maxLength bounds coordinates and box edges, in nm. Only a simulation that has
// blown up passes it.
const maxLength = 1e12

// The formats, by extension.
var (
	decoders = map[string]func(*md.Window) (md.Decoder, error){
		".dcd": func(w *md.Window) (md.Decoder, error) { return dcd.NewDecoder(w) },
		".xtc": func(w *md.Window) (md.Decoder, error) { return xtc.NewDecoder(w) },
		".trr": func(w *md.Window) (md.Decoder, error) { return trr.NewDecoder(w) },
		".pdb": func(w *md.Window) (md.Decoder, error) { return pdb.NewDecoder(w) },
		".gro": func(w *md.Window) (md.Decoder, error) { return gro.NewDecoder(w) },
	}
	// amberExtensions may be those of other data too, so the contents decide.
	amberExtensions = []string{".nc", ".ncdf", ".netcdf", ".mdcrd", ".crd", ".trj", ".traj", ".x", ""}
	// bareTopologies have bonds, and no positions.
	bareTopologies = map[string]func(*md.Window) (*md.Topology, error){
		".psf":    psf.ReadTopology,
		".prmtop": amber.ReadTopology, ".parm7": amber.ReadTopology, ".parm": amber.ReadTopology, ".top": amber.ReadTopology,
	}
)

func lastExtension(path string) string { return strings.ToLower(filepath.Ext(path)) }

// extension returns the one that tells the format, in lower case.
func extension(path string) string {
	if unpackers[lastExtension(path)] != nil {
		path = strings.TrimSuffix(path, filepath.Ext(path))
	}
	if filepath.Base(path) == "prmtop" { // AMBER's own default
		return ".prmtop"
	}
	return lastExtension(path)
}

// IsTrajectory reports whether path holds frames of atoms. The extension tells,
// in any letter case and before any .gz or .bz2, but a NetCDF file must be looked into.
func IsTrajectory(path string) bool { return decoders[extension(path)] != nil || isAmber(path) }

func isAmber(path string) bool {
	if !slices.Contains(amberExtensions, lastExtension(path)) {
		return false
	}
	c, err := openContents(path)
	if err != nil {
		return false
	}
	defer c.close()
	f, err := netcdf.Open(c.source, c.size)
	return err == nil && amber.IsTrajectory(f)
}

// IsTopology reports whether path has the extension of a format that names its atoms.
func IsTopology(path string) bool {
	format := extension(path)
	return format == ".pdb" || format == ".gro" || bareTopologies[format] != nil
}

// contents are the bytes of an open file, unpacked.
type contents struct {
	source interface {
		io.ReaderAt
		io.Closer
	}
	size   int64
	cutOff bool // the packed stream ends early
}

func openContents(path string) (*contents, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, errors.New("not a regular file")
	case info.Size() == 0:
		return nil, errors.New("the file is empty")
	}
	handle, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	c := &contents{source: handle, size: info.Size()}
	if unpacker := unpackers[lastExtension(path)]; unpacker != nil {
		if err := c.unpack(unpacker); err != nil {
			c.close()
			return nil, err
		}
	}
	return c, nil
}

func (c *contents) window() *md.Window { return md.NewWindow(c.source, c.size) }

// close cannot lose anything, as nothing was written.
func (c *contents) close() { _ = c.source.Close() }

// fileError names the file, once.
func fileError(path string, err error) error {
	if cause, ok := errors.AsType[*fs.PathError](err); ok && cause.Path == path {
		err = cause.Err
	}
	return &fault.FileError{Path: path, Err: err}
}

// file is an open trajectory.
type file struct {
	md.Decoder
	*contents
	path     string
	spec     *Spec // with this file's atom numbers
	warnings []string
}

func openFile(path string) (*file, error) {
	c, err := openContents(path)
	if err != nil {
		return nil, fileError(path, err)
	}
	f := &file{contents: c, path: path}
	if decoder := decoders[extension(path)]; decoder != nil {
		f.Decoder, err = decoder(c.window())
	} else {
		f.Decoder, err = amber.NewDecoder(c.window())
	}
	if err != nil {
		c.close()
		return nil, fileError(path, err)
	}
	return f, nil
}

// openFile opens a trajectory of the molecule.
func (s *Spec) openFile(path string) (*file, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	f, err := openFile(path)
	if err != nil {
		return nil, err
	}
	if err := f.findAtoms(s); err != nil {
		f.close()
		return nil, err
	}
	return f, nil
}

// findAtoms sets f.spec. A file that names its atoms may have them in any order.
func (f *file) findAtoms(s *Spec) error {
	f.spec = s
	namer, isNamed := f.Decoder.(md.Namer)
	if !isNamed {
		if f.Atoms() != s.Atoms {
			return usage.Advise("%s has %d atoms, but the topology %s has %d; give the trajectory's own with {Top}", f.path, f.Atoms(), s.Topology, s.Atoms)
		}
		return nil
	}
	atoms, err := namer.Topology(f.window())
	if err != nil {
		return fileError(f.path, err)
	}
	if s.hasNames(atoms) {
		return nil
	}
	mapped, warnings, err := f.mapByName(s)
	switch {
	case err == nil:
		f.spec, f.warnings = mapped, warnings
	case f.Atoms() != s.Atoms:
		return fmt.Errorf("%s has %d atoms, but the topology %s has %d; %w", f.path, f.Atoms(), s.Topology, s.Atoms, err)
	default:
		f.warnings = []string{fmt.Sprintf("%v; its atoms are taken to be the same, in the same order", err)}
	}
	return nil
}

// hasNames reports whether the atoms are those of the topology, as far as the members show.
func (s *Spec) hasNames(atoms []md.Atom) bool {
	return len(atoms) == s.Atoms && !slices.ContainsFunc(s.Members, func(r Residue) bool {
		return r.has(func(a *Atom) bool {
			there := atoms[a.Index]
			return plain(there.Name) != cmp.Or(a.foundAs, a.Name) || plain(there.Residue) != cmp.Or(r.foundAs, r.Name)
		})
	})
}

func (f *file) mapByName(s *Spec) (*Spec, []string, error) {
	t, err := f.topology(false)
	if err != nil {
		return nil, nil, err
	}
	mapped, warnings, err := s.onto(t, f.path)
	if err == nil && !slices.Equal(mapped.Columns(), s.Columns()) {
		err = usage.Advise("by its atoms' names, %s gives other features than %s; {Top} can name it as the topology, if those in use are among them", f.path, s.Topology)
	}
	return mapped, warnings, err
}

func (f *file) warn(format string, args ...any) {
	f.warnings = append(f.warnings, f.path+": "+fmt.Sprintf(format, args...))
}

func (f *file) frameError(frame int, err error) error {
	place := fmt.Sprint("frame ", frame)
	return &fault.FileError{Path: f.path, Place: place, Err: fmt.Errorf("%s: %w", place, err)}
}

// A snapshot holds one decoded frame. Each goroutine has its own.
type snapshot struct {
	md.Frame
	cell   cell
	window *md.Window
	used   []int // the atoms that are checked, in ascending order
}

func (f *file) newSnapshot(used []int) *snapshot {
	s := &snapshot{window: f.window(), used: used}
	s.Positions = make([]r3.Vec, used[len(used)-1]+1)
	return s
}

// load decodes a frame into s, and refuses one that would give a feature that is not finite.
func (f *file) load(s *snapshot, at md.Extent) error {
	if err := f.Decode(s.window, at, &s.Frame); err != nil {
		return err
	}
	for _, i := range s.used {
		if p := s.Positions[i]; !isBounded(p) {
			return fmt.Errorf("atom %d is at (%g, %g, %g) nm; the simulation may have blown up", i, p.X, p.Y, p.Z)
		}
	}
	if f.spec != nil && f.spec.PBC == None {
		s.Box = md.Box{}
	}
	return s.cell.set(s.Box)
}

// isBounded is false for NaN too.
func isBounded(v r3.Vec) bool { return math.Abs(v.X)+math.Abs(v.Y)+math.Abs(v.Z) <= maxLength }
