//go:build acceptance

// Package acceptance checks the built command against real data and outside
// tools. Run it with "make acceptance".
package acceptance

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"
)

var scratch string

var thorough = flag.Bool("thorough", false, "take all the seeds and models behind the documented figures")

func TestMain(m *testing.M) {
	var err error
	if scratch, err = os.MkdirTemp("", "koopgrad-acceptance"); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	code := m.Run()
	_ = os.RemoveAll(scratch)
	os.Exit(code)
}

// shared returns the path of a reference data file. KOOPGRAD_SHARED names the
// folder that holds data/ and peer/.
func shared(t *testing.T, name string) string {
	t.Helper()
	root := os.Getenv("KOOPGRAD_SHARED")
	if root == "" {
		root = filepath.Join("..", "..", "shared")
	}
	path, err := filepath.Abs(filepath.Join(root, "data", name))
	if err == nil {
		_, err = os.Stat(path)
	}
	if err != nil {
		t.Fatal(err)
	}
	return path
}

var build = sync.OnceValues(func() ([]byte, error) {
	return exec.Command("go", "build", "-o", filepath.Join(scratch, "train"), "../cmd/train").CombinedOutput()
})

// binary builds the command once and returns its path.
func binary(t *testing.T) string {
	t.Helper()
	if output, err := build(); err != nil {
		t.Fatalf("go build: %v\n%s", err, output)
	}
	return filepath.Join(scratch, "train")
}

// train runs the command and returns its standard output.
func train(t *testing.T, args ...string) string {
	t.Helper()
	var stderr bytes.Buffer
	cmd := exec.Command(binary(t), args...)
	cmd.Stderr = &stderr
	stdout, err := cmd.Output()
	if err != nil {
		t.Fatalf("train %q: %v\n%s", args, err, &stderr)
	}
	return string(stdout)
}
