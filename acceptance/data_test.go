//go:build acceptance

package acceptance

import (
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/koopgrad/koopgrad/dataset"
)

func openData(t *testing.T, o dataset.Options, paths ...string) (*dataset.Trajectories, []float64) {
	t.Helper()
	data, err := dataset.Open(t.Context(), paths, o)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = data.Close() })
	values := make([]float64, data.Frames().Len()*data.Frames().Dim())
	if err := data.Frames().Read(values, 0); err != nil {
		t.Fatal(err)
	}
	return data, values
}

// numpyPrints runs a script that prints a list of numbers as JSON.
func numpyPrints(t *testing.T, script string, args ...string) (values []float64) {
	t.Helper()
	cmd := exec.Command("python3", append([]string{"-c", "import json, sys, numpy as np\n" + script}, args...)...)
	cmd.Stderr = os.Stderr
	output, err := cmd.Output()
	if err == nil {
		// MDTraj's readers print too, before or after the script's line.
		err = json.Unmarshal(regexp.MustCompile(`(?m)^\[.*\]$`).Find(output), &values)
	}
	if err != nil {
		t.Fatal(err)
	}
	return values
}

func TestMATFilesReadAsInSciPy(t *testing.T) {
	text, err := os.ReadFile(shared(t, "formats/expected.json"))
	if err != nil {
		t.Fatal(err)
	}
	var expected map[string]map[string]json.RawMessage
	if err := json.Unmarshal(text, &expected); err != nil {
		t.Fatal(err)
	}
	checked := 0
	for file, arrays := range expected {
		if filepath.Ext(file) != ".mat" {
			continue
		}
		for name, array := range arrays {
			var want [][]float64
			if err := json.Unmarshal(array, &want); err != nil {
				t.Fatal(err)
			}
			data, got := openData(t, dataset.Options{}, shared(t, "formats/"+file)+":"+name)
			if checked++; data.Frames().Len() != len(want) || !slices.Equal(got, slices.Concat(want...)) {
				t.Errorf("%s:%s is %v, want %v", file, name, got, want)
			}
		}
	}
	if checked == 0 {
		t.Error("no MAT file is listed")
	}
}

func TestTablesReadAsInNumPy(t *testing.T) {
	for _, c := range []struct {
		files    string
		loadtxt  string
		o        dataset.Options
		periodic int
		dt       float64
		unit     string
	}{
		{"enso/indices.csv", "delimiter=',', skiprows=1, usecols=range(1, 11)", dataset.Options{}, 0, 1, "months"},
		{"plumed/unbiased/COLVAR", "usecols=range(1, 51)", dataset.Options{}, 4, 0.2, ""},
		{"plumed/biased/COLVAR", "usecols=range(6, 51)", dataset.Options{Columns: []string{"d_*"}, Bias: "opes.bias", Temperature: 300}, 0, 1, ""},
		{"ala2/angles-0.csv ala2/angles-1.csv ala2/angles-2.csv", "delimiter=',', skiprows=1", dataset.Options{Periodic: []string{"phi", "psi"}}, 2, 1, ""},
	} {
		var paths []string
		for _, name := range strings.Fields(c.files) {
			paths = append(paths, shared(t, name))
		}
		data, got := openData(t, c.o, paths...)
		want := numpyPrints(t, "print(np.concatenate([np.loadtxt(p, "+c.loadtxt+") for p in sys.argv[1:]]).ravel().tolist())", paths...)
		if !slices.Equal(got, want) {
			t.Errorf("%s: the values differ from NumPy's", c.files)
		}
		periodic := len(slices.DeleteFunc(slices.Clone(data.Schema().Periods), func(p float64) bool { return p != 2*math.Pi }))
		if periodic != c.periodic || data.Dt() != c.dt || data.TimeUnit() != c.unit || data.Runs() != len(paths) || data.Warnings() != nil {
			t.Errorf("%s: %d periodic columns, dt %v %s, %d runs, warnings %q", c.files, periodic, data.Dt(), data.TimeUnit(), data.Runs(), data.Warnings())
		}
	}
}

func TestArraysThatNumPyAndSciPySave(t *testing.T) {
	folder := t.TempDir()
	want := numpyPrints(t, `
import os, scipy.io
os.chdir(sys.argv[1])
a = np.random.default_rng(0).integers(0, 100, (4, 25, 3))
for shape in (4, 25, 3), (100, 3):
    for order in "CF":
        for i, kind in enumerate(e + k for e in "<>" for k in "i1 u1 i2 u2 i4 u4 i8 u8 f2 f4 f8 g".split()):
            np.save(f"{len(shape)}{order}{i}", a.reshape(shape).astype(kind, order=order))
        np.savez_compressed(f"{len(shape)}{order}", x=a.reshape(shape).astype("f4", order=order), dt=0.1)
    for packed in False, True:
        scipy.io.savemat(f"{len(shape)}{packed}.mat", {"note": "text", "X": a.reshape(shape) / 1}, do_compression=packed)
print(a.ravel().tolist())`, folder)
	paths, _ := filepath.Glob(filepath.Join(folder, "*"))
	if len(paths) != 104 {
		t.Fatalf("%d files were written", len(paths))
	}
	for _, path := range paths {
		if data, got := openData(t, dataset.Options{}, path); data.Frames().Dim() != 3 || !slices.Equal(got, want) {
			t.Errorf("%s is misread", filepath.Base(path))
		}
	}
}
