//go:build mpi

package mpi

import (
	"context"
	"fmt"
	"hash/fnv"
	"log"
	"math"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"
)

const scenarioVariable = "KOOPGRAD_TEST_SCENARIO"

// The test binary is also the program that mpirun starts.
func TestMain(m *testing.M) {
	name := os.Getenv(scenarioVariable)
	if name == "" {
		os.Exit(m.Run())
	}
	w, err := Start()
	if err != nil {
		log.Fatal(err)
	}
	if w == nil {
		fmt.Println("alone")
		return
	}
	scenarios[name](w)
	w.Stop()
}

var scenarios = map[string]func(*World){
	"sum": sumAndReport,
	"abort": func(w *World) {
		if w.Rank() == 1 {
			w.Abort(7)
		}
		w.Sum(make([]float64, 3))
	},
	"abort during a sum": func(w *World) {
		if w.Rank() == 1 {
			time.Sleep(time.Hour)
		}
		time.AfterFunc(100*time.Millisecond, func() { w.Abort(7) })
		w.Sum(make([]float64, 3))
	},
	"unequal sums": func(w *World) { w.Sum(make([]float64, 3+w.Rank())) },
	"early stop": func(w *World) {
		if w.Rank() == 1 {
			w.Sum(make([]float64, 3))
		}
	},
	"nil pointer": func(w *World) {
		if w.Rank() == 1 {
			w = nil
		}
		w.Sum(make([]float64, 3))
	},
}

// sumAndReport checks sums made from many threads, and prints a digest of their bits.
func sumAndReport(w *World) {
	term := func(rank, i int) float64 { return math.Sin(float64(i + 1000*rank)) }
	digest := fnv.New64()
	for _, n := range []int{0, 1, 1000, 2*chunk + 3} {
		values := make([]float64, n)
		for i := range values {
			values[i] = term(w.Rank(), i)
		}
		var group sync.WaitGroup
		group.Go(func() { runtime.LockOSThread(); w.Sum(values) })
		group.Go(runtime.GC)
		group.Wait()
		for i := 0; i < n; i += 1 + n/1000 {
			var want float64
			for rank := range w.Size() {
				want += term(rank, i)
			}
			if math.Abs(values[i]-want) > 1e-14 {
				log.Fatalf("sum %d of %d is %v, not %v", i, n, values[i], want)
			}
			_, _ = fmt.Fprint(digest, values[i])
		}
	}
	fmt.Printf("rank %d of %d: %x\n", w.Rank(), w.Size(), digest.Sum64())
}

// run starts a scenario under Open MPI, on shared memory and the loopback interface.
func run(t *testing.T, scenario string, ranks int) (output string, status int) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, "mpirun", "--allow-run-as-root", "--oversubscribe",
		"--mca", "pml", "ob1", "--mca", "btl", "self,vader", "--mca", "oob_tcp_if_include", "lo",
		"--mca", "mpi_yield_when_idle", "1", "-n", strconv.Itoa(ranks), os.Args[0])
	cmd.Env = append(os.Environ(), scenarioVariable+"="+scenario)
	cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) }
	cmd.WaitDelay = 10 * time.Second
	out, err := cmd.CombinedOutput()
	if ctx.Err() != nil || cmd.ProcessState == nil {
		t.Fatalf("mpirun did not finish: %v\n%s", err, out)
	}
	return string(out), cmd.ProcessState.ExitCode()
}

func TestRanksGetTheSameSums(t *testing.T) {
	for _, ranks := range []int{2, 3} {
		output, status := run(t, "sum", ranks)
		var digests []string
		for rank := range ranks {
			if _, rest, ok := strings.Cut(output, fmt.Sprintf("rank %d of %d: ", rank, ranks)); ok {
				digests = append(digests, strings.Fields(rest)[0])
			}
		}
		if status != 0 || len(digests) != ranks || len(slices.Compact(digests)) != 1 {
			t.Errorf("%d ranks: status %d\n%s", ranks, status, output)
		}
	}
}

func TestOneRankIsAlone(t *testing.T) {
	if output, status := run(t, "sum", 1); status != 0 || !strings.Contains(output, "alone") {
		t.Errorf("status %d\n%s", status, output)
	}
}

func TestFailureEndsTheJob(t *testing.T) {
	for _, c := range []struct {
		scenario, message string
		status            int
	}{
		{"abort", "", 7},
		{"abort during a sum", "", 7},
		{"unequal sums", "some sum 3 values and others 4", 1},
		{"early stop", "some ranks have finished", 1},
		{"nil pointer", "panic: runtime error", 2},
	} {
		t.Run(c.scenario, func(t *testing.T) {
			if output, status := run(t, c.scenario, 2); status != c.status || !strings.Contains(output, c.message) {
				t.Errorf("status %d\n%s", status, output)
			}
		})
	}
}
