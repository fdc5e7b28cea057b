package outdir

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/koopgrad/koopgrad/internal/host/atomicfile"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// CheckFile reports whether [WriteFile] could write path, and would spare the
// inputs. It creates nothing.
func CheckFile(path string, inputs []string) error {
	if err := replaceable(path, inputs); err != nil {
		return err
	}
	return atomicfile.Probe(filepath.Dir(path))
}

// WriteFile replaces one file, and makes its folder if need be. A failure
// leaves nothing new behind.
func WriteFile(path string, write func(io.Writer) error) error {
	var created folders
	err := created.make(filepath.Dir(path))
	if err == nil {
		err = atomicfile.Write(path, write)
	}
	if err != nil {
		created.undo()
	}
	created.keep()
	return err
}

// replaceable refuses a path that is no ordinary file, or is one of the inputs
// under any name.
func replaceable(path string, inputs []string) error {
	target, err := os.Stat(path)
	if err != nil {
		return nil
	}
	if !target.Mode().IsRegular() {
		return fmt.Errorf("cannot write %s: it exists, and is not a regular file", path)
	}
	for _, input := range inputs {
		if info, err := os.Stat(input); err == nil && os.SameFile(info, target) {
			return usage.Advise("writing %s would destroy the input %s; choose another {Out}", path, input)
		}
	}
	return nil
}

// folders lists the folders that a run has made, parents first.
type folders []string

func (f *folders) make(dir string) error {
	var missing []string
	for d := filepath.Clean(dir); d != filepath.Dir(d); d = filepath.Dir(d) {
		if _, err := os.Lstat(d); !errors.Is(err, fs.ErrNotExist) {
			break
		}
		missing = append(missing, d)
	}
	slices.Reverse(missing)
	*f = append(*f, missing...)
	return os.MkdirAll(dir, 0o777)
}

// keep puts the folders' own names on disk, and forgets them.
func (f *folders) keep() {
	for _, dir := range *f {
		atomicfile.SyncFolders(filepath.Dir(dir))
	}
	*f = nil
}

// undo removes those of the folders that are empty.
func (f *folders) undo() {
	for _, dir := range slices.Backward(*f) {
		removeIfEmpty(dir)
	}
	*f = nil
}

// removeIfEmpty spares a symbolic link, which os.Remove would take even if its
// folder were full.
func removeIfEmpty(dir string) {
	if info, err := os.Lstat(dir); err == nil && info.IsDir() {
		_ = os.Remove(dir)
	}
}
