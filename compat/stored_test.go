package compat

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/koopgrad/koopgrad/dataset"
)

// stored gives, for each folder of testdata/runs, the flags of its fit and of its
// "train apply". None sets a flag that has a default, but for the outputs.
var stored = map[string]struct{ fit, apply string }{
	"ranndy-wide":  {"--data data/walk.npy --lag 2", "--data data/walk.npy"},
	"ranndy-plane": {"--data data/plane.npy --lag 1", "--data data/plane.npy"},
	"ranndy-pairs": {"--x data/x.npy --y data/y.npy", "--data data/y.npy --lagged"},
	"vampnet":      {"--model vampnet --data data/plane.npy --lag 1", "--data data/plane.npy"},
	"linear":       {"--model linear --data data/walk.npy --lag 2", "--data data/walk.npy"},
	// The chain is longer than half its box, so minimum images shorten its distances.
	"molecule": {"--data data/box.dcd --top data/box.pdb --features distances --lag 1", "--data data/box.dcd"},
}

type result struct {
	Values      []float64
	Interrupted bool
	Kernel      string
	Settings    struct{ Hidden []int }
}

// applied returns what "train apply" gives with the model in a folder.
func applied(t *testing.T, folder, flags string) []float64 {
	t.Helper()
	out := filepath.Join(t.TempDir(), "functions.npy")
	succeed(t, "apply", append([]string{folder, "--stride", "25", "--out", out}, strings.Fields(flags)...)...)
	return numbers(t, out)
}

func numbers(t *testing.T, path string) []float64 {
	t.Helper()
	data, err := dataset.Open(t.Context(), []string{path}, dataset.Options{Columns: []string{"*"}, Time: "none"})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = data.Close() }()
	frames := data.Frames()
	values := make([]float64, frames.Len()*frames.Dim())
	if err := frames.Read(values, 0); err != nil {
		t.Fatal(err)
	}
	return values
}

func TestReleasedModelsGiveTheirFunctions(t *testing.T) {
	for name, c := range stored {
		got, want := applied(t, "runs/"+name, c.apply), numbers(t, "testdata/runs/"+name+"/applied.npy")
		if !floats.EqualApprox(got, want, 1e-7) {
			t.Errorf("%s: the functions start %v, and the release's %v", name, got[:6], want[:6])
		}
	}
}

func TestReleasedResultsAreNotOverwritten(t *testing.T) {
	out := filepath.Join(t.TempDir(), "run")
	if err := os.CopyFS(out, os.DirFS("testdata/runs/linear")); err != nil {
		t.Fatal(err)
	}
	if output, err := train(t, stored["linear"].fit, "--out", out); err == nil || !strings.Contains(output, "finished run") {
		t.Errorf("got %v\n%s", err, output)
	}
}

func TestReleasedCheckpointsResume(t *testing.T) {
	for name, c := range stored {
		if name == "linear" { // It has no epochs to interrupt.
			continue
		}
		t.Run(name, func(t *testing.T) {
			released, out := "testdata/runs/"+name, t.TempDir()
			if err := os.WriteFile(filepath.Join(out, "checkpoint.bin"), []byte(read(t, released, "checkpoint.bin")), 0o666); err != nil {
				t.Fatal(err)
			}
			succeed(t, c.fit+" --outputs 3 --no-report --resume", "--out", out)
			got, want := decode[result](t, out, "result.json"), decode[result](t, released, "result.json")
			tolerance := 1e-4
			if got.Kernel != want.Kernel { // They round differently, and a fit magnifies that.
				tolerance = 5e-3
			}
			if got.Interrupted || !floats.EqualApprox(got.Values, want.Values, tolerance) || got.Settings.Hidden[0] != want.Settings.Hidden[0] {
				t.Errorf("got %+v; the release's unbroken fit gave %+v", got, want)
			}
			if !floats.EqualApprox(applied(t, out, c.apply), numbers(t, released+"/applied.npy"), 100*tolerance) {
				t.Error("the resumed model has other functions than the release's")
			}
		})
	}
}
