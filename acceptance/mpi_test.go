//go:build acceptance

package acceptance

import (
	"context"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"
)

var buildWithMPI = sync.OnceValues(func() ([]byte, error) {
	return exec.Command("go", "build", "-tags", "mpi", "-o", filepath.Join(scratch, "train-mpi"), "../cmd/train").CombinedOutput()
})

func mpiBinary(t *testing.T) string {
	t.Helper()
	if output, err := buildWithMPI(); err != nil {
		t.Fatalf("go build -tags mpi: %v\n%s", err, output)
	}
	return filepath.Join(scratch, "train-mpi")
}

// openMPI returns its launcher. LAMMPS from PyPI puts another MPI's before it on the PATH.
func openMPI(t *testing.T) string {
	t.Helper()
	for _, folder := range filepath.SplitList(os.Getenv("PATH")) {
		launcher := filepath.Join(folder, "mpirun")
		if version, _ := exec.Command(launcher, "--version").Output(); strings.Contains(string(version), "Open MPI") {
			return launcher
		}
	}
	t.Fatal("Open MPI's mpirun is not on the PATH")
	return ""
}

// mpirun starts ranks under Open MPI, on shared memory and the loopback interface.
// A job that hangs fails the test.
func mpirun(t *testing.T, ranks int, command ...string) (output string, status int) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, openMPI(t), append([]string{
		"--allow-run-as-root", "--oversubscribe", "--bind-to", "none", "--mca", "pml", "ob1", "--mca", "btl", "self,vader",
		"--mca", "oob_tcp_if_include", "lo", "--mca", "mpi_yield_when_idle", "1", "-n", strconv.Itoa(ranks),
	}, command...)...)
	cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) }
	cmd.WaitDelay = 10 * time.Second
	out, err := cmd.CombinedOutput()
	if ctx.Err() != nil || cmd.ProcessState == nil {
		t.Fatalf("mpirun did not finish: %v\n%s", err, out)
	}
	return string(out), cmd.ProcessState.ExitCode()
}

// bentWalk is a Gaussian process with memories 0.95, 0.8 and 0.5, seen through a bend.
func bentWalk(frames int) *mat.Dense {
	rng, walk := rand.New(rand.NewPCG(uint64(frames), 0)), mat.NewDense(frames, 3, nil)
	var x [3]float64
	for i := range frames {
		for j, memory := range []float64{0.95, 0.8, 0.5} {
			x[j] = memory*x[j] + math.Sqrt(1-memory*memory)*rng.NormFloat64()
		}
		walk.SetRow(i, []float64{x[0] + math.Sin(2*x[1]), x[1], x[2] + x[1]*x[1]/2})
	}
	return walk
}

// The preset starts from ω = 0.5. At its own 0.1 so few features are nearly
// collinear, and any change of rounding moves the functions by 1e-5.
func TestMPIRanksAgreeWithOneProcess(t *testing.T) {
	long, short, middle := savedMatrix(t, bentWalk(3001)), savedMatrix(t, bentWalk(257)), savedMatrix(t, bentWalk(1100))
	for model, flags := range map[string][]string{
		"ranndy":  {"--hidden", "48"},
		"paper":   {"--preset", "paper", "--omega", "0.5,0.5", "--hidden", "16,12", "--epochs", "4", "--operator", "forward-backward"},
		"koopman": {"--operator", "koopman", "--hidden", "32"},
		"vampnet": {"--model", "vampnet", "--hidden", "16,16", "--epochs", "4"},
	} {
		for layout, files := range map[string][]string{"unequal files": {long, short, middle}, "ranges of one file": {long}} {
			t.Run(model+"/"+layout, func(t *testing.T) {
				flags := slices.Concat([]string{"--lag", "3", "--outputs", "4", "--precision", "64", "--data"}, files, flags)
				alone := fitted(t, flags...)
				for _, ranks := range []int{2, 3} {
					args, dir := fitFlags(t, flags...)
					if output, status := mpirun(t, ranks, append([]string{mpiBinary(t)}, args...)...); status != 0 {
						t.Fatalf("%d ranks: status %d\n%s", ranks, status, output)
					}
					f := readFinished(t, dir)
					if f.Ranks != ranks {
						t.Errorf("%d ranks ran as %d", ranks, f.Ranks)
					}
					f.agreesWith(t, alone, short, 1e-6)
				}
			})
		}
	}
}

// spreadOut mixes a walk into many noisy columns.
func spreadOut(walk *mat.Dense, columns int) *mat.Dense {
	rng, mixing, x := rand.New(rand.NewPCG(1, 1)), mat.NewDense(3, columns, nil), new(mat.Dense)
	mixing.Apply(func(_, _ int, _ float64) float64 { return rng.NormFloat64() }, mixing)
	x.Mul(walk, mixing)
	x.Apply(func(_, _ int, v float64) float64 { return math.Sin(v/2) + 0.1*rng.NormFloat64() }, x)
	return x
}

func TestMPIRanksAgreeOnALearntProjection(t *testing.T) {
	for name, size := range map[string][2]int{"short": {900, 12}, "long": {6000, 12}, "wide": {2500, 600}} {
		t.Run(name, func(t *testing.T) {
			file := savedMatrix(t, spreadOut(bentWalk(size[0]), size[1]))
			flags := []string{"--lag", "2", "--outputs", "4", "--precision", "64", "--data", file}
			alone := fitted(t, flags...)
			args, dir := fitFlags(t, flags...)
			if output, status := mpirun(t, 3, append([]string{mpiBinary(t)}, args...)...); status != 0 {
				t.Fatalf("status %d\n%s", status, output)
			}
			readFinished(t, dir).agreesWith(t, alone, file, 1e-6)
		})
	}
}

func TestMPIWritesTheReportAndLabels(t *testing.T) {
	flags := []string{"--data", savedMatrix(t, bentWalk(2000)), "--lag", "1", "--hidden", "32", "--precision", "64", "--clusters", "3"}
	dir := filepath.Join(t.TempDir(), "fit")
	if output, status := mpirun(t, 2, slices.Concat([]string{mpiBinary(t), "--out", dir}, flags)...); status != 0 {
		t.Fatalf("status %d\n%s", status, output)
	}
	files := folderContents(t, dir)
	if files["report.html"] == "" || files["clusters.npy"] == "" || files["clusters.npy"] != folderContents(t, fitted(t, flags...).dir)["clusters.npy"] {
		t.Errorf("the report is missing, or the labels are not those of one process; the files are %q", slices.Sorted(maps.Keys(files)))
	}
}

// folderContents maps the names of a folder's files to their bytes.
func folderContents(t *testing.T, dir string) map[string]string {
	t.Helper()
	entries, err := os.ReadDir(dir)
	if err != nil {
		t.Fatal(err)
	}
	files := map[string]string{}
	for _, entry := range entries {
		if data, err := os.ReadFile(filepath.Join(dir, entry.Name())); err == nil {
			files[entry.Name()] = string(data)
		}
	}
	return files
}

func TestMPIFailureEndsTheJobAndSparesTheOutput(t *testing.T) {
	good, spoilt := savedMatrix(t, bentWalk(2000)), bentWalk(2000)
	spoilt.Set(1900, 1, math.NaN()) // in the part of the last rank
	bad := savedMatrix(t, spoilt)
	earlier := fitted(t, "--data", good, "--lag", "1", "--hidden", "16")
	before := folderContents(t, earlier.dir)
	job := func(program string, flags ...string) []string {
		return append([]string{program, "--lag", "1", "--force", "--out", earlier.dir, "--data"}, flags...)
	}
	endless := job(mpiBinary(t), good, "--model", "vampnet", "--epochs", "1000000", "--tol", "0", "--quiet")

	for name, c := range map[string]struct {
		command []string
		message string
	}{
		"bad data on one rank": {job(mpiBinary(t), bad), bad},
		"no MPI in the build":  {job(binary(t), good), "-tags mpi"},
		"a rank is killed": {
			append([]string{"sh", "-c", `[ "$OMPI_COMM_WORLD_RANK" = 0 ] || set -- timeout --foreground -s KILL 2 "$@"; exec "$@"`, "sh"}, endless...),
			"137",
		},
	} {
		t.Run(name, func(t *testing.T) {
			if output, status := mpirun(t, 2, c.command...); status == 0 || !strings.Contains(output, c.message) {
				t.Errorf("status %d, and the output should hold %q:\n%s", status, c.message, output)
			}
			after := folderContents(t, earlier.dir)
			delete(after, "checkpoint.bin") // from which the killed job can be resumed
			if !maps.Equal(after, before) {
				t.Errorf("the earlier run has changed; its files are %q", slices.Sorted(maps.Keys(after)))
			}
		})
	}
}
