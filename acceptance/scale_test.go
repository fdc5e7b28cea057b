//go:build acceptance

package acceptance

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// These are small versions of the benchmark's rows "long" and "wide".

// foldingArray writes a trajectory whose slowest eigenvalue is 1 − 2/70, as float32.
func foldingArray(t *testing.T, rows, columns int) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "folding.npy")
	succeeds(t, "", "python3", "../bench/arrays.py", "molecule", path, strconv.Itoa(rows), strconv.Itoa(columns))
	return path
}

// trainWithin runs the command and checks its peak resident memory. GNU time is
// in between, because a child's peak is at least its parent's.
func trainWithin(t *testing.T, mebibytes int, args ...string) {
	t.Helper()
	record := filepath.Join(t.TempDir(), "peak")
	succeeds(t, "", append([]string{"time", "--format", "%M", "--output", record, binary(t)}, args...)...)
	text, err := os.ReadFile(record)
	if err != nil {
		t.Fatal(err)
	}
	peak, err := strconv.Atoi(strings.TrimSpace(string(text)))
	if t.Logf("train %s: peak %d MiB", args[0], peak>>10); err != nil || peak>>10 >= mebibytes {
		t.Errorf("train %q: the peak is %s KiB, and should be under %d MiB", args, text, mebibytes)
	}
}

func TestALongFileStreamsWithinTheBudget(t *testing.T) {
	const rows, columns, most = 1_000_000, 80, 64 + 80 // a file of 305 MiB
	path, points := foldingArray(t, rows, columns), foldingArray(t, 100, columns)
	for _, model := range [][]string{{"--hidden", "64"}, {"--model", "vampnet", "--hidden", "16", "--epochs", "1"}} {
		flags := append([]string{"--data", path, "--lag", "1"}, model...)
		args, dir := fitFlags(t, append(flags, "--memory", "64MiB")...)
		trainWithin(t, most, args...)
		streamed := readFinished(t, dir)
		if slowest := streamed.Values[1]; streamed.Pairs != rows-1 || !(slowest > 0.95 && slowest < 0.98) {
			t.Errorf("%q: %d pairs, eigenvalues %.3f", model, streamed.Pairs, streamed.Values)
		}
		streamed.agreesWith(t, fitted(t, append(flags, "--memory", "4GiB")...), points, 1e-9)

		out := filepath.Join(dir, "functions.npy")
		trainWithin(t, most, "apply", streamed.model(), "--data", path, "--out", out, "--memory", "64MiB")
		if !mat.Equal(readMatrix(t, out), streamed.functions(t, path, "--memory", "4GiB")) {
			t.Errorf("%q: apply gives other numbers when it streams", model)
		}
	}
}

func TestAWideFileGetsItsLinearModelWithinTheBudget(t *testing.T) {
	args, dir := fitFlags(t, "--data", foldingArray(t, 1000, 30_000), "--lag", "1", "--hidden", "64", "--memory", "512MiB")
	trainWithin(t, 512+80, args...)
	f := readFinished(t, dir)
	if !(f.LinearHeldOut > 1.5) || !(f.Values[1] > 0.9 && f.Values[1] <= 1) {
		t.Errorf("eigenvalues %.3f, notes %q", f.Values, f.Notes)
	}
}
