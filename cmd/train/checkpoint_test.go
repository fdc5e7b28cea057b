package main

import (
	"io"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/koopgrad/koopgrad/cmd/train/internal/outdir"
)

// resuming returns the checkpointer of a command line, without running it.
func resuming(t *testing.T, folder string) *checkpointer {
	t.Helper()
	a := newApp(io.Discard, io.Discard, ranks{})
	a.command = a.commands()
	if err := a.command.ParseFlags(strings.Fields("--data moved.csv --lag 1 --skip-missing --hidden 24 --resume")); err != nil {
		t.Fatal(err)
	}
	dir, err := outdir.Claim(folder, outdir.Fit, false, nil)
	if err != nil {
		t.Fatal(err)
	}
	return a.newCheckpointer(dir)
}

// Every release must read testdata/checkpoint.bin. Never write it anew.
func TestCheckpointOfFormat1(t *testing.T) {
	contents, folder := read(t, "testdata/checkpoint.bin"), t.TempDir()
	c := resuming(t, folder)
	write(t, c.dir.Path(outdir.Checkpoint), contents)
	if state, err := c.load(); err != nil || string(state) != "the fit's\nstate" {
		t.Errorf("got %q, %v", state, err)
	}
	write(t, c.dir.Path(outdir.Checkpoint), strings.Replace(contents, `"format":1`, `"format":2`, 1))
	if _, err := c.load(); err == nil || !strings.Contains(err.Error(), "later release") {
		t.Errorf("a later format gave %v", err)
	}
}

func TestCheckpointIsSavedWhenDue(t *testing.T) {
	folder := t.TempDir()
	c := resuming(t, folder)
	c.due = time.Now().Add(time.Hour)
	c.keep([]byte("early"), false)
	if _, err := os.Stat(c.dir.Path(outdir.Checkpoint)); err == nil {
		t.Error("a quick fit wrote a checkpoint")
	}
	c.due = time.Time{}
	c.keep([]byte("due"), false)
	if state, err := resuming(t, folder).load(); err != nil || string(state) != "due" {
		t.Errorf("got %q, %v", state, err)
	}
}
