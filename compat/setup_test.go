package compat

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

// binary is today's command, once build has made it.
var binary string

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "compat")
	if err != nil {
		panic(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	binary = filepath.Join(dir, "train.exe")
	m.Run()
}

var build = sync.OnceValue(func() error {
	// Go would replay a cached pass unless the test itself has looked at the sources.
	err := filepath.WalkDir("..", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && path != ".." && strings.HasPrefix(entry.Name(), ".") {
			return fs.SkipDir
		}
		return err
	})
	if err != nil {
		return err
	}
	if output, err := exec.Command("go", "build", "-buildvcs=false", "-ldflags=-s -w", "-o", binary, "../cmd/train").CombinedOutput(); err != nil {
		return fmt.Errorf("%w\n%s", err, output)
	}
	return nil
})

// train runs the command in testdata, with the words of line and then any others.
func train(t *testing.T, line string, words ...string) (output string, err error) {
	t.Helper()
	if err := build(); err != nil {
		t.Fatal(err)
	}
	command := exec.CommandContext(t.Context(), binary, append(strings.Fields(line), words...)...)
	command.Dir = "testdata"
	printed, err := command.CombinedOutput()
	return string(printed), err
}

func succeed(t *testing.T, line string, words ...string) string {
	t.Helper()
	output, err := train(t, line, words...)
	if err != nil {
		t.Fatalf("train %s: %v\n%s", line, err, output)
	}
	return output
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	contents, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(contents)
}

func decode[T any](t *testing.T, path ...string) (v T) {
	t.Helper()
	if err := json.Unmarshal([]byte(read(t, path...)), &v); err != nil {
		t.Fatal(err)
	}
	return v
}
