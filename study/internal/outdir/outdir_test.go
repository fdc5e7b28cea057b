package outdir

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// finish writes a run whose files hold their own names.
func finish(t *testing.T, dir string, kind Kind, force bool, names ...string) {
	t.Helper()
	d, err := Claim(dir, kind, force, nil)
	must(t, err)
	defer d.Discard()
	for _, name := range names {
		must(t, d.StageBytes(name, []byte(name)))
	}
	must(t, d.Commit(record{Files: d.Staged()}))
}

func expect(t *testing.T, dir string, want ...string) {
	t.Helper()
	var got []string
	must(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, _ fs.DirEntry, err error) error {
		got = append(got, name)
		return err
	}))
	if !slices.Equal(got[1:], want) {
		t.Errorf("the folder holds %q, want %q", got[1:], want)
	}
}

func TestForceRemovesOnlyTheOldRun(t *testing.T) {
	dir := t.TempDir()
	finish(t, dir, Fit, false, "model.npz", "clusters.npy", "report.html", "figures/old.png", "structures/state-0.pdb")
	for _, name := range []string{"notes.txt", "figures/mine.png", "states.npy"} {
		must(t, os.WriteFile(filepath.Join(dir, name), nil, 0o666))
	}
	if _, err := Claim(dir, Fit, false, nil); !errors.As(err, new(*FinishedError)) {
		t.Fatalf("a finished run was claimed: %v", err)
	}
	finish(t, dir, Fit, true, "model.npz")
	expect(t, dir, "figures", "figures/mine.png", "model.npz", "notes.txt", "result.json", "states.npy")
}

func TestAnotherKindLosesOnlyItsReport(t *testing.T) {
	dir := t.TempDir()
	finish(t, dir, Simulation, false, "trajectory.npy")
	finish(t, dir, Fit, false, "model.npz", "report.html", "figures/spectrum.png")
	if _, err := Claim(dir, Validation, false, nil); err == nil {
		t.Fatal("a fit's report would be replaced without --force")
	}
	finish(t, dir, Validation, true, "validate.csv")
	expect(t, dir, "model.npz", "result.json", "simulate.json", "trajectory.npy", "validate.csv", "validate.json")
}

func TestRecordIsNotTrusted(t *testing.T) {
	parent := t.TempDir()
	dir := filepath.Join(parent, "run")
	must(t, os.Mkdir(dir, 0o777))
	must(t, os.WriteFile(filepath.Join(parent, "x.png"), nil, 0o666))
	must(t, os.WriteFile(filepath.Join(dir, "data.csv"), nil, 0o666))
	must(t, os.WriteFile(filepath.Join(dir, "result.json"), []byte(`{"files": ["../x.png", "figures/../../x.png", "data.csv"]}`), 0o666))
	finish(t, dir, Fit, true)
	expect(t, parent, "run", "run/data.csv", "run/result.json", "x.png")
}

func TestFailureLeavesNothing(t *testing.T) {
	parent, broken := t.TempDir(), errors.New("broken")
	fail := func(io.Writer) error { return broken }
	d, err := Claim(filepath.Join(parent, "a", "b"), Fit, false, nil)
	must(t, err)
	must(t, d.StageBytes("figures/a.png", nil))
	if !errors.Is(d.Stage("model.npz", fail), broken) || !errors.Is(WriteFile(filepath.Join(parent, "c", "d.npy"), fail), broken) {
		t.Error("the failure was not reported")
	}
	d.Discard()
	expect(t, parent)
}

func TestRunThatFinishedMeanwhileIsKept(t *testing.T) {
	dir := t.TempDir()
	slow, err := Claim(dir, Fit, false, nil)
	must(t, err)
	must(t, slow.StageBytes("model.npz", []byte("late")))
	finish(t, dir, Fit, false, "model.npz")
	if slow.Commit(record{}) == nil {
		t.Error("the second run replaced the first")
	}
	slow.Discard()
	if text, _ := os.ReadFile(filepath.Join(dir, "model.npz")); string(text) != "model.npz" {
		t.Errorf("the model now holds %q", text)
	}
	expect(t, dir, "model.npz", "result.json")
}

func TestInputsAreSpared(t *testing.T) {
	dir := t.TempDir()
	input, link := filepath.Join(dir, "states.npy"), filepath.Join(dir, "link.npy")
	must(t, os.WriteFile(input, nil, 0o666))
	must(t, os.Link(input, link))
	_, err := Claim(dir, Fit, true, []string{link})
	for _, err := range []error{err, CheckFile(link, []string{input})} {
		if err == nil || !strings.Contains(err.Error(), "destroy the input") {
			t.Errorf("got %v", err)
		}
	}
}
