package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

// Probe reports whether dir exists or can be created, and takes a file with data
// in it. It leaves nothing behind. It creates no folders either, so runs that
// start together under one new parent do not disturb each other.
func Probe(dir string) error {
	if err := probe(filepath.Clean(dir)); err != nil {
		return fmt.Errorf("cannot write to the folder %s: %w", dir, cause(err))
	}
	return nil
}

func probe(dir string) error {
	info, err := os.Stat(dir)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) {
		if _, err := os.Lstat(dir); err == nil {
			return fmt.Errorf("%s is a broken link", dir)
		}
		if parent := filepath.Dir(dir); parent != dir {
			return probe(parent)
		}
	}
	if err != nil {
		return err
	}
	if !info.IsDir() {
		return fmt.Errorf("%s is a file, not a folder", dir)
	}
	f, err := createTemp(dir)
	if err != nil {
		return err
	}
	_, err = f.Write([]byte{0})
	return errors.Join(err, f.Close(), os.Remove(f.Name()))
}
