package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/compare"
	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/host/ranks"
	"github.com/koopgrad/koopgrad/model"
)

// small makes a fit take milliseconds.
const small = " --hidden 24 --epochs 3 --outputs 3"

// result holds the fields of result.json that these tests read.
type result struct {
	Format, Pairs, Dimension int
	Model, Stop              string
	Operator                 model.Operator
	Dt                       float64
	Interrupted              bool

	Values      []float64  `json:"values"`
	Timescales  []*float64 `json:"timescales"`
	Omega       []float64
	InputScales []float64 `json:"input_scales"`
	*analysis.Spectrum

	Clusters   *analysis.Clusters
	Importance []analysis.Importance
	Ensemble   *compare.Variation

	Settings struct {
		Command   string
		Arguments []string
	}
	Files   []string
	History []struct {
		Epoch           int
		Omega, Gradient []float64
	}
}

// A transcript is what a command printed, and its exit status.
type transcript struct {
	status         int
	stdout, stderr string
}

// try runs a command line, whose words have no spaces in them.
func try(t *testing.T, line string) transcript {
	t.Helper()
	return tryUntil(t, line, "")
}

// tryUntil interrupts the command once its progress has shown the cue.
func tryUntil(t *testing.T, line, cue string) transcript {
	t.Helper()
	return tryWatching(t, line, cue, "", nil)
}

// tryWatching is tryUntil, and holds the command up to call look when its
// progress shows the moment.
func tryWatching(t *testing.T, line, cue, moment string, look func()) transcript {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var stdout bytes.Buffer
	stderr := &listener{cues: map[string]func(){cue: cancel, moment: look}}
	status := newApp(&stdout, stderr, ranks.Place{}).run(ctx, strings.Fields(line))
	return transcript{status, stdout.String(), stderr.text.String()}
}

type listener struct {
	text strings.Builder
	cues map[string]func()
}

func (l *listener) Write(p []byte) (int, error) {
	for cue, heard := range l.cues {
		if cue != "" && bytes.Contains(p, []byte(cue)) {
			heard()
		}
	}
	return l.text.Write(p)
}

// succeed runs a command line that must work.
func succeed(t *testing.T, line string) transcript {
	t.Helper()
	r := try(t, line)
	if r.status != exitDone {
		t.Fatalf("train %s: status %d\n%s", line, r.status, r.stderr)
	}
	return r
}

// workspace moves into an empty folder, and writes two Ornstein–Uhlenbeck
// trajectories there, a.csv and b.csv. Column "slow" has the eigenvalue 0.9,
// and "fast" 0.3.
func workspace(t *testing.T) {
	t.Helper()
	t.Chdir(t.TempDir())
	random := rand.New(rand.NewPCG(1, 2))
	for _, name := range []string{"a.csv", "b.csv"} {
		var b strings.Builder
		b.WriteString("time,slow,fast\n")
		slow, fast := 0.0, 0.0
		for i := range 1500 {
			slow = 0.9*slow + math.Sqrt(1-0.81)*random.NormFloat64()
			fast = 0.3*fast + random.NormFloat64()
			fmt.Fprintf(&b, "%d,%.6f,%.6f\n", 2*i, slow, fast)
		}
		write(t, name, b.String())
	}
}

func write(t *testing.T, path, contents string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(contents), 0o666); err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, path string) string {
	t.Helper()
	contents, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(contents)
}

func decode[T any](t *testing.T, path string) (v T) {
	t.Helper()
	if err := json.Unmarshal([]byte(read(t, path)), &v); err != nil {
		t.Fatalf("%s: %v", path, err)
	}
	return v
}

// load returns the rows of an array.
func load(t *testing.T, path string) [][]float64 {
	t.Helper()
	data, err := dataset.Open(t.Context(), []string{path}, dataset.Options{Columns: []string{"*"}, Time: "none"})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = data.Close() }()
	table := make([][]float64, data.Frames().Len())
	for i := range table {
		table[i] = make([]float64, data.Frames().Dim())
		if err := data.Frames().Read(table[i], i); err != nil {
			t.Fatal(err)
		}
	}
	return table
}

// tree lists all that a folder holds.
func tree(t *testing.T, dir string) (names []string) {
	t.Helper()
	err := fs.WalkDir(os.DirFS(dir), ".", func(name string, _ fs.DirEntry, err error) error {
		names = append(names, name)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return names[1:]
}

func contains(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%.3000s", part, text)
		}
	}
}
