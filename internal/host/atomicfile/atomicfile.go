// Package atomicfile replaces files so that a failure, such as a full disk,
// leaves the old ones whole.
package atomicfile

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"sync"
)

// Write replaces the file at path with whatever write produces. The folder must
// exist. After any failure an old file is untouched, and nothing is left behind.
//
// The writer is buffered. A new file has the permissions of [os.Create], a
// replaced one keeps its own, and a symbolic link to a file is followed. An error
// of write's own making is returned as it is; any other names path and the cause.
func Write(path string, write func(io.Writer) error) error {
	var b Batch
	defer b.Discard()
	if err := b.Stage(path, write); err != nil {
		return err
	}
	return b.Commit()
}

// A staged file's name has random digits between these.
const tempPrefix, tempSuffix = ".koopgrad-", ".tmp"

// Sweep removes the staged files in a folder, such as a killed process leaves.
func Sweep(dir string) {
	names, _ := fs.Glob(os.DirFS(dir), tempPrefix+"*"+tempSuffix)
	for _, name := range names {
		_ = os.Remove(filepath.Join(dir, name))
	}
}

// A Batch replaces several files, and touches none until all are on disk.
// The zero value is an empty batch. It is not safe for concurrent use.
type Batch struct {
	files []staged
}

type staged struct {
	path    string // as the caller spelt it
	target  string // with symbolic links resolved
	temp    string
	settled func() error // waits until temp is on disk
}

// Stage writes the future contents of path to a hidden file beside it, under the
// rules of [Write]. A failure leaves the batch as it was.
func (b *Batch) Stage(path string, write func(io.Writer) error) error {
	target := path
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		target = resolved
	}
	old, err := os.Stat(target)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return failure(path, err)
	case old.IsDir():
		return failure(path, errors.New("it is a folder"))
	case !old.Mode().IsRegular():
		return failure(path, errors.New("it is not a regular file"))
	}
	f, err := createTemp(filepath.Dir(target))
	if err != nil {
		return failure(path, err)
	}
	kept := false
	defer func() {
		if !kept {
			_ = f.Close()
			_ = os.Remove(f.Name())
		}
	}()
	if old != nil {
		_ = f.Chmod(old.Mode().Perm()) // Some file systems have no permissions.
	}
	if err := fill(path, f, write); err != nil {
		return err
	}
	kept = true
	if n := len(b.files) - mostOpen; n >= 0 {
		_ = b.files[n].settled() // Commit reports its error.
	}
	settled := sync.OnceValue(func() error { return settle(f) })
	go func() { _ = settled() }()
	b.files = append(b.files, staged{path, target, f.Name(), settled})
	return nil
}

// mostOpen is the number of files that may be on their way to the disk at once.
// Together they take little longer than one.
const mostOpen = 16

// settle puts a file on disk, and closes it.
func settle(f *os.File) error {
	err := f.Sync()
	if errors.Is(err, errors.ErrUnsupported) {
		err = nil
	}
	return cmp.Or(err, f.Close())
}

// Commit renames the staged files into place, in the order they were staged, and
// empties the batch. Stage last the file that marks the set as complete: if a
// rename fails, the files after it are discarded. Even a power cut cannot leave
// the last without the others, and all are on disk when Commit returns.
func (b *Batch) Commit() error {
	defer b.Discard()
	for _, f := range b.files {
		if err := f.settled(); err != nil {
			return failure(f.path, err)
		}
	}
	var changed []string // the folders with renames that may not be on disk yet
	for len(b.files) > 0 {
		f := b.files[0]
		if len(b.files) == 1 {
			SyncFolders(changed...)
			changed = nil
		}
		if err := os.Rename(f.temp, f.target); err != nil {
			return failure(f.path, err)
		}
		b.files = b.files[1:]
		if dir := filepath.Dir(f.target); !slices.Contains(changed, dir) {
			changed = append(changed, dir)
		}
	}
	SyncFolders(changed...)
	return nil
}

// SyncFolders puts the folders' entries on disk, as far as the system lets it.
// Windows and some network file systems refuse, and the files are no worse for that.
func SyncFolders(dirs ...string) {
	for _, dir := range dirs {
		syncFolder(dir)
	}
}

var syncFolder = func(dir string) {
	if f, err := os.Open(dir); err == nil {
		_ = f.Sync()
		_ = f.Close()
	}
}

// Discard removes the staged files. It does nothing after Commit, so it can be deferred.
func (b *Batch) Discard() {
	for _, f := range b.files {
		_ = f.settled()
		_ = os.Remove(f.temp)
	}
	b.files = nil
}

// fill runs write on a buffer in front of w. It reports a failure of w even if
// write ignored it.
func fill(path string, w io.Writer, write func(io.Writer) error) error {
	buffer := bufio.NewWriterSize(w, 1<<16)
	own := write(buffer)
	if err := buffer.Flush(); err != nil {
		return failure(path, err)
	}
	return own
}

// createTemp is like os.CreateTemp, but leaves the permissions to the umask.
func createTemp(dir string) (*os.File, error) {
	name := filepath.Join(dir, fmt.Sprintf("%s%016x%s", tempPrefix, rand.Uint64(), tempSuffix))
	return os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
}

func failure(path string, err error) error {
	return fmt.Errorf("cannot write %s: %w", path, cause(err))
}

// cause strips the name of the temporary file, which means nothing to the reader.
func cause(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return e.Err
	}
	if e, ok := errors.AsType[*os.LinkError](err); ok {
		return e.Err
	}
	return err
}
