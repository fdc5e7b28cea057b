package molecule

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/koopgrad/koopgrad/internal/format/dcd"
	"github.com/koopgrad/koopgrad/internal/format/gro"
	"github.com/koopgrad/koopgrad/internal/format/md"
	"github.com/koopgrad/koopgrad/internal/format/pdb"
	"github.com/koopgrad/koopgrad/internal/format/xtc"
)

// maxLength bounds coordinates and box edges, in nm. Only a simulation that has
// blown up passes it.
const maxLength = 1e12

var decoders = map[string]func(*md.Window) (md.Decoder, error){
	".dcd": func(w *md.Window) (md.Decoder, error) { return dcd.NewDecoder(w) },
	".xtc": func(w *md.Window) (md.Decoder, error) { return xtc.NewDecoder(w) },
	".pdb": func(w *md.Window) (md.Decoder, error) { return pdb.NewDecoder(w) },
	".gro": func(w *md.Window) (md.Decoder, error) { return gro.NewDecoder(w) },
}

func extension(path string) string { return strings.ToLower(filepath.Ext(path)) }

// IsTrajectory reports whether path ends in .dcd, .xtc, .pdb or .gro, in any letter case.
func IsTrajectory(path string) bool { return decoders[extension(path)] != nil }

// IsTopology reports whether path ends in .pdb or .gro, the formats that name their atoms.
func IsTopology(path string) bool { return extension(path) == ".pdb" || extension(path) == ".gro" }

// file is an open file of any of the four formats.
type file struct {
	md.Decoder
	path   string
	handle *os.File
	size   int64
}

func openFile(path string) (*file, error) {
	f := &file{path: path}
	if err := f.open(); err != nil {
		if f.handle != nil {
			_ = f.handle.Close()
		}
		if cause, ok := errors.AsType[*fs.PathError](err); ok {
			err = cause.Err
		}
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return f, nil
}

func (f *file) open() error {
	if !IsTrajectory(f.path) {
		return errors.New("a molecular trajectory must be a .dcd, .xtc, .pdb or .gro file")
	}
	info, err := os.Stat(f.path)
	switch {
	case err != nil:
		return err
	case !info.Mode().IsRegular():
		return errors.New("not a regular file")
	case info.Size() == 0:
		return errors.New("the file is empty")
	}
	if f.handle, err = os.Open(f.path); err != nil {
		return err
	}
	f.size = info.Size()
	f.Decoder, err = decoders[extension(f.path)](f.window())
	return err
}

func (f *file) window() *md.Window { return md.NewWindow(f.handle, f.size) }

func (f *file) frameError(frame int, err error) error {
	return fmt.Errorf("%s: frame %d: %w", f.path, frame, err)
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
	return s.cell.set(s.Box)
}

// isBounded is false for NaN too.
func isBounded(v r3.Vec) bool { return math.Abs(v.X)+math.Abs(v.Y)+math.Abs(v.Z) <= maxLength }
