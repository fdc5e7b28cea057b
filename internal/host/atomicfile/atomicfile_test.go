package atomicfile

import (
	"errors"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
)

func text(s string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, s)
		return err
	}
}

var errHalfway = errors.New("stopped halfway")

func halfway(w io.Writer) error {
	_, _ = w.Write(make([]byte, 1<<17))
	return errHalfway
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// holds checks that dir has exactly these files and contents.
func holds(t *testing.T, dir string, want map[string]string) {
	t.Helper()
	entries, err := os.ReadDir(dir)
	must(t, err)
	got := map[string]string{}
	for _, e := range entries {
		data, err := os.ReadFile(filepath.Join(dir, e.Name()))
		must(t, err)
		got[e.Name()] = string(data)
	}
	if !maps.Equal(got, want) {
		t.Errorf("the folder holds %.20q, want %q", got, want)
	}
}

func TestOldFileSurvivesFailure(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "a")
	must(t, Write(path, text("old")))
	if err := Write(path, halfway); !errors.Is(err, errHalfway) {
		t.Errorf("got %v", err)
	}
	holds(t, dir, map[string]string{"a": "old"})
	must(t, Write(path, text("new")))
	holds(t, dir, map[string]string{"a": "new"})
}

func TestBatchIsAllOrNothing(t *testing.T) {
	dir := t.TempDir()
	a, b := filepath.Join(dir, "a"), filepath.Join(dir, "b")
	var batch Batch
	must(t, batch.Stage(a, text("a1")))
	must(t, batch.Stage(b, text("b1")))
	must(t, batch.Commit())

	must(t, batch.Stage(a, text("a2")))
	if err := batch.Stage(b, halfway); !errors.Is(err, errHalfway) {
		t.Errorf("got %v", err)
	}
	batch.Discard()
	holds(t, dir, map[string]string{"a": "a1", "b": "b1"})
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) {
	return 0, &fs.PathError{Op: "write", Path: "hidden.tmp", Err: syscall.ENOSPC}
}

func TestFullDiskIsReportedEvenIfIgnored(t *testing.T) {
	careless := func(w io.Writer) error {
		_, _ = w.Write(make([]byte, 1<<17))
		return nil
	}
	for _, write := range []func(io.Writer) error{text("short"), careless} {
		err := fill("model.npz", fullDisk{}, write)
		if !errors.Is(err, syscall.ENOSPC) || err.Error() != "cannot write model.npz: "+syscall.ENOSPC.Error() {
			t.Errorf("got %v", err)
		}
	}
}

func TestErrorsNameThePath(t *testing.T) {
	dir := t.TempDir()
	for _, path := range []string{dir, filepath.Join(dir, "missing", "a")} {
		err := Write(path, text("x"))
		if err == nil || !strings.Contains(err.Error(), path) || strings.Contains(err.Error(), ".tmp") {
			t.Errorf("%s: got %v", path, err)
		}
	}
	holds(t, dir, nil)
}

func TestPermissionsAndLinks(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs Unix permissions and links")
	}
	dir := t.TempDir()
	mode := func(path string) fs.FileMode {
		info, err := os.Lstat(path)
		must(t, err)
		return info.Mode()
	}
	plain, path, link := filepath.Join(dir, "plain"), filepath.Join(dir, "a"), filepath.Join(dir, "link")
	must(t, os.WriteFile(plain, nil, 0o666))
	must(t, Write(path, text("old")))
	if mode(path) != mode(plain) {
		t.Errorf("a new file has mode %v, want %v", mode(path), mode(plain))
	}
	must(t, os.Chmod(path, 0o600))
	must(t, os.Symlink(path, link))
	must(t, Write(link, text("new")))
	if mode(path) != 0o600 || mode(link)&fs.ModeSymlink == 0 {
		t.Errorf("file mode %v, link mode %v", mode(path), mode(link))
	}
	holds(t, dir, map[string]string{"plain": "", "a": "new", "link": "new"})
}

func TestProbe(t *testing.T) {
	dir := t.TempDir()
	must(t, Probe(dir))
	must(t, Probe(filepath.Join(dir, "new", "deeper")))
	holds(t, dir, nil)
	file := filepath.Join(dir, "file")
	must(t, Write(file, text("")))
	for _, bad := range []string{file, filepath.Join(file, "below")} {
		if err := Probe(bad); err == nil || !strings.Contains(err.Error(), file+" is a file") {
			t.Errorf("%s: got %v", bad, err)
		}
	}
}
