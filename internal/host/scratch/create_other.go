//go:build !windows

package scratch

import "os"

const folderVariable = "TMPDIR"

// create returns a file that has no name, and so lasts only while it is open.
func create() (*os.File, error) {
	file, err := os.CreateTemp("", "koopgrad-*")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(file.Name()); err != nil {
		_ = file.Close()
		return nil, err
	}
	return file, nil
}
