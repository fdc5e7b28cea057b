//go:build acceptance

package acceptance

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"codeberg.org/sbinet/npyio"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A finished run is a folder that train wrote, with some fields of its result.json.
type finished struct {
	dir           string
	Pairs, Ranks  int
	Values        []float64
	Omega         []float64
	Score         float64
	HeldOut       float64   `json:"heldout_score"`
	LinearHeldOut float64   `json:"linear_heldout_score"`
	InputScales   []float64 `json:"input_scales"`
	Evaluations   int
	Notes         []string
	History       []struct{ Score float64 }
}

func readFinished(t *testing.T, dir string) finished {
	t.Helper()
	f := finished{dir: dir}
	text, err := os.ReadFile(filepath.Join(dir, "result.json"))
	if err == nil {
		err = json.Unmarshal(text, &f)
	}
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// fitFlags completes a command line to fit quietly into a new folder.
func fitFlags(t *testing.T, args ...string) (all []string, dir string) {
	dir = filepath.Join(t.TempDir(), "fit")
	return slices.Concat(args, []string{"--no-report", "--quiet", "--out", dir}), dir
}

func fitted(t *testing.T, args ...string) finished {
	t.Helper()
	args, dir := fitFlags(t, args...)
	train(t, args...)
	return readFinished(t, dir)
}

func (f finished) model() string { return filepath.Join(f.dir, "model.npz") }

// functions returns the model's outputs on a file.
func (f finished) functions(t *testing.T, data string, flags ...string) *mat.Dense {
	t.Helper()
	out := filepath.Join(t.TempDir(), "functions.npy")
	train(t, append([]string{"apply", f.model(), "--data", data, "--out", out}, flags...)...)
	return readMatrix(t, out)
}

// agreesWith checks the numbers of two runs, and their functions on a file.
func (f finished) agreesWith(t *testing.T, want finished, points string, tolerance float64) {
	t.Helper()
	numbers := func(f finished) []float64 {
		return slices.Concat([]float64{float64(f.Pairs), float64(len(f.History)), f.Score, f.HeldOut}, f.Values, f.Omega)
	}
	if !floats.EqualApprox(numbers(f), numbers(want), tolerance) {
		t.Fatalf("pairs, epochs, scores, values and ω are\n%v, not\n%v", numbers(f), numbers(want))
	}
	a, b := f.functions(t, points).RawMatrix().Data, want.functions(t, points).RawMatrix().Data
	if !floats.EqualApprox(a, b, tolerance) {
		t.Errorf("the functions differ by up to %g", floats.Distance(a, b, math.Inf(1)))
	}
}

func readMatrix(t *testing.T, path string) *mat.Dense {
	t.Helper()
	var m mat.Dense
	data, err := os.ReadFile(path)
	if err == nil {
		err = npyio.Read(bytes.NewReader(data), &m)
	}
	if err != nil {
		t.Fatal(err)
	}
	return &m
}

// savedMatrix writes a new .npy file and returns its path.
func savedMatrix(t *testing.T, m mat.Matrix) string {
	t.Helper()
	var data bytes.Buffer
	if err := npyio.Write(&data, mat.DenseCopyOf(m)); err != nil {
		t.Fatal(err)
	}
	return savedFile(t, filepath.Join(t.TempDir(), "matrix.npy"), data.Bytes())
}

func savedFile(t *testing.T, path string, data []byte) string {
	t.Helper()
	if err := os.WriteFile(path, data, 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

// succeeds runs a program in a folder, and returns its standard output.
func succeeds(t *testing.T, dir string, command ...string) string {
	t.Helper()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), command[0], command[1:]...)
	cmd.Dir, cmd.Stderr = dir, &stderr
	stdout, err := cmd.Output()
	if err != nil {
		t.Fatalf("%q: %v\n%s%s", command, err, stdout, &stderr)
	}
	return string(stdout)
}
