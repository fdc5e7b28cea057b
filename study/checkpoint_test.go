package study

import (
	_ "embed"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/koopgrad/koopgrad/study/internal/outdir"
)

// resuming returns the checkpointer of "train --lag 1 --skip-missing --hidden 24".
func resuming(t *testing.T, folder string) *checkpointer {
	t.Helper()
	dir, err := outdir.Claim(folder, outdir.Fit, false, nil)
	if err != nil {
		t.Fatal(err)
	}
	flags := map[string][]string{"lag": {"1"}, "skip-missing": {}, "hidden": {"24"}}
	s := &session{Job: Job{Command: Command{Flags: flags}}}
	return s.newCheckpointer(dir)
}

func write(t *testing.T, path, contents string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(contents), 0o666); err != nil {
		t.Fatal(err)
	}
}

//go:embed testdata/checkpoint.bin
var checkpointOfFormat1 string

// Every release must read testdata/checkpoint.bin. Never write it anew.
func TestCheckpointOfFormat1(t *testing.T) {
	contents, folder := checkpointOfFormat1, t.TempDir()
	c := resuming(t, folder)
	write(t, c.dir.Path(outdir.Checkpoint), contents)
	if state, err := c.load(true); err != nil || string(state) != "the fit's\nstate" {
		t.Errorf("got %q, %v", state, err)
	}
	write(t, c.dir.Path(outdir.Checkpoint), strings.Replace(contents, `"format":1`, `"format":2`, 1))
	if _, err := c.load(true); err == nil || !strings.Contains(err.Error(), "later release") {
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
	if state, err := resuming(t, folder).load(true); err != nil || string(state) != "due" {
		t.Errorf("got %q, %v", state, err)
	}
}
