// Package outdir guards the folder that a run writes to. A run's files appear
// together or not at all, and nothing that the user owns is removed.
//
// Each kind of run ends with a record, a JSON file that lists the run's other
// files. It is written last, so a folder with a record holds a whole run.
package outdir

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/koopgrad/koopgrad/internal/host/atomicfile"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// Kind is a kind of run, named by its record.
type Kind string

// The kinds of run. All but Simulation and Export write a report, and so cannot share a folder.
const (
	Fit        Kind = "result.json"
	Comparison Kind = "compare.json"
	Validation Kind = "validate.json"
	Simulation Kind = "simulate.json"
	Export     Kind = "export.json"
)

func (k Kind) reports() bool { return k != Simulation && k != Export }

// Checkpoint is the file from which an interrupted fit continues.
const Checkpoint = "checkpoint.bin"

// owned holds the patterns of the files that each kind of run may write. A
// record is trusted no further than this.
var owned = map[Kind][]string{
	Fit:        {"model.npz", "clusters.npy", "states.npy", "memberships.npy", "patterns.npy", "structures/*.pdb", Checkpoint},
	Comparison: {"compare.csv", "summary.csv"},
	Validation: {"validate.csv"},
	Simulation: {"trajectory.npy", "x.npy", "y.npy", "chain.pdb", "chain.dcd", "native_fraction.npy"},
	Export: {
		"plumed.dat", "plumed-load.dat", "plumed-functions.dat", "koopgrad_*.cpp",
		"colvars.dat", "colvars-gromacs.dat", "kg_*.txt", "openmm.json", "openmm-example.txt",
	},
}

var reportFiles = []string{"report.html", "figures/*.png", "figures/*.svg", "figures/*.pdf"}

// FinishedError reports a folder that holds a finished run.
type FinishedError struct{ Dir, File string }

func (e *FinishedError) Error() string {
	return fmt.Sprintf("%s already holds a finished run (%s)", e.Dir, e.File)
}

// A Dir is a folder that a run has claimed.
type Dir struct {
	path    string
	kind    Kind
	force   bool
	batch   atomicfile.Batch
	staged  []string
	created folders
}

// Claim checks that a run may write to the folder without harm to a finished
// run or to its own inputs. It creates nothing.
func Claim(dir string, kind Kind, force bool, inputs []string) (*Dir, error) {
	d := &Dir{path: dir, kind: kind, force: force}
	if err := atomicfile.Probe(dir); err != nil {
		return nil, err
	}
	if err := d.vacant(); err != nil {
		return nil, err
	}
	for _, pattern := range append(d.patterns(kind), string(kind)) {
		if sub := path.Dir(pattern); sub != "." {
			if err := atomicfile.Probe(d.Path(sub)); err != nil {
				return nil, err
			}
		}
		names, _ := fs.Glob(os.DirFS(filepath.Clean(dir)), pattern)
		for _, name := range names {
			if err := replaceable(d.Path(name), inputs); err != nil {
				return nil, err
			}
		}
	}
	return d, nil
}

// Path returns the path of a slash-separated name inside the folder.
func (d *Dir) Path(name string) string { return filepath.Join(d.path, filepath.FromSlash(name)) }

// Stage prepares a file, which appears at [Dir.Commit].
func (d *Dir) Stage(name string, write func(io.Writer) error) error {
	if err := d.created.make(filepath.Dir(d.Path(name))); err != nil {
		return err
	}
	if err := d.batch.Stage(d.Path(name), write); err != nil {
		return err
	}
	d.staged = append(d.staged, name)
	return nil
}

// StageBytes is [Dir.Stage] for contents that are at hand.
func (d *Dir) StageBytes(name string, contents []byte) error {
	return d.Stage(name, writing(contents))
}

// Staged lists the names staged so far, for the record's "files".
func (d *Dir) Staged() []string { return append([]string{}, d.staged...) }

// SaveCheckpoint replaces the checkpoint at once.
func (d *Dir) SaveCheckpoint(contents []byte) error {
	if err := d.created.make(d.path); err != nil {
		return err
	}
	if err := atomicfile.Write(d.Path(Checkpoint), writing(contents)); err != nil {
		return err
	}
	d.created.keep()
	return nil
}

// Commit puts the staged files and then the record in place, and removes what
// is left of the run that they replace. A fit's checkpoint goes too, unless it
// was staged.
func (d *Dir) Commit(record any) error {
	err := d.Stage(string(d.kind), func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		encoder.SetEscapeHTML(false)
		return encoder.Encode(record)
	})
	if err != nil {
		return err
	}
	if err := d.vacant(); err != nil { // Another run may have finished here meanwhile.
		return err
	}
	stale := d.stale()
	if err := d.batch.Commit(); err != nil {
		return err
	}
	d.created.keep()
	for _, name := range stale {
		if err := os.Remove(d.Path(name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("the results are saved, but a file of the earlier run remains: %w", err)
		}
		if sub := path.Dir(name); sub != "." {
			removeIfEmpty(d.Path(sub))
		}
	}
	return nil
}

// Discard removes the staged files, and the folders made for them. It does
// nothing after Commit, so it can be deferred.
func (d *Dir) Discard() {
	d.batch.Discard()
	d.created.undo()
}

// Sweep removes the files that a killed run had staged. They are hidden, and may
// be large. Call it before staging any.
func (d *Dir) Sweep() {
	for _, sub := range []string{".", "figures", "structures"} {
		atomicfile.Sweep(d.Path(sub))
	}
}

// rivals returns the kinds of run whose files this one could replace.
func (d *Dir) rivals() []Kind {
	if !d.kind.reports() {
		return []Kind{d.kind}
	}
	return []Kind{Fit, Comparison, Validation}
}

// patterns returns the files of a run of that kind that this run supersedes.
// A run of another kind loses only its report.
func (d *Dir) patterns(kind Kind) []string {
	switch {
	case kind != d.kind:
		return reportFiles
	case !kind.reports():
		return slices.Clone(owned[kind])
	}
	return slices.Concat(owned[kind], reportFiles)
}

// vacant returns a [FinishedError] if the run needs --force and lacks it.
func (d *Dir) vacant() error {
	if d.kind == Export { // A plumed.dat that no export wrote is the user's own input.
		r, _ := d.record(Export)
		for _, name := range d.staged {
			if _, err := os.Lstat(d.Path(name)); err == nil && name != string(Export) && !slices.Contains(r.Files, name) {
				return usage.Advise("%s exists, and no export wrote it; choose another {Out}", d.Path(name))
			}
		}
	}
	if d.force {
		return nil
	}
	for _, kind := range d.rivals() {
		if r, ok := d.record(kind); ok && !r.Interrupted {
			return usage.Advise("%w; choose another {Out}, or add {Force} to replace it", &FinishedError{d.path, string(kind)})
		}
	}
	if d.kind == Simulation { // Files with these names may well be the user's only copy.
		for _, name := range owned[Simulation] {
			if _, err := os.Lstat(d.Path(name)); err == nil {
				return usage.Advise("%s exists; choose another {Out}, or add {Force} to replace it", d.Path(name))
			}
		}
	}
	return nil
}

type record struct {
	Interrupted bool     `json:"interrupted"`
	Files       []string `json:"files"`
}

// record reads a record. One that cannot be read counts as that of a finished
// run with no files.
func (d *Dir) record(kind Kind) (r record, exists bool) {
	if info, err := os.Stat(d.Path(string(kind))); err != nil || !info.Mode().IsRegular() {
		return r, false
	}
	if text, err := os.ReadFile(d.Path(string(kind))); err != nil || json.Unmarshal(text, &r) != nil {
		return record{}, true
	}
	return r, true
}

// stale lists the files of earlier runs that the staged ones do not replace.
func (d *Dir) stale() []string {
	var names []string
	if d.kind == Fit {
		names = append(names, Checkpoint)
	}
	for _, kind := range d.rivals() {
		r, _ := d.record(kind)
		for _, name := range r.Files {
			matches := func(pattern string) bool {
				ok, _ := path.Match(pattern, name)
				return ok
			}
			if !strings.Contains(name, `\`) && slices.ContainsFunc(d.patterns(kind), matches) {
				names = append(names, name)
			}
		}
	}
	return slices.DeleteFunc(names, func(name string) bool { return slices.Contains(d.staged, name) })
}

func writing(contents []byte) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := w.Write(contents)
		return err
	}
}
