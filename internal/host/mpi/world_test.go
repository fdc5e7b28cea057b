package mpi

import (
	"errors"
	"slices"
	"strings"
	"testing"
)

func launchOf(environment string) launch {
	return detectLaunch(func(name string) string {
		for setting := range strings.FieldsSeq(environment) {
			if value, ok := strings.CutPrefix(setting, name+"="); ok {
				return value
			}
		}
		return ""
	}, func() bool { return strings.Contains(environment, "terminal") })
}

// ptyShell is what "srun -n 4 --pty bash" leaves to all that the shell starts.
const ptyShell = "SLURM_STEP_NUM_TASKS=4 SLURM_PTY_PORT=40405 "

func TestSlurmsShellIsAloneButAnSrunFromItIsAJob(t *testing.T) {
	lib := &mirrors{size: 4}
	if w, err := join(launchOf(ptyShell+"SLURM_PROCID=0 terminal"), lib); w != nil || err != nil || lib.starts != 0 {
		t.Errorf("the shell's command waits for other ranks: %v, %v", w, err)
	}
	w, err := join(launchOf(ptyShell+"SLURM_PROCID=0"), lib)
	if err != nil || w == nil || w.Size() != 4 {
		t.Fatalf("task 0 of a further step got %v, %v", w, err)
	}
	w.Stop()
}

func TestWithoutMPISeveralRanksAreRefused(t *testing.T) {
	for environment, cause := range map[string]string{
		"":                              "",
		"SLURM_NTASKS=8 SLURM_PROCID=0": "",
		"SLURM_NTASKS=8 SLURM_STEP_NUM_TASKS=1 PMIX_RANK=0": "",
		"OMPI_COMM_WORLD_SIZE=1 SLURM_STEP_NUM_TASKS=4":     "",
		"PMI_SIZE=many":                                                   "",
		"PMIX_RANK=0":                                                     "",
		"PMIX_RANK=1":                                                     "PMIX_RANK=1",
		"OMPI_COMM_WORLD_SIZE=2 PMIX_RANK=0":                              "OMPI_COMM_WORLD_SIZE=2",
		"PMI_SIZE=3 SLURM_STEP_NUM_TASKS=1":                               "PMI_SIZE=3",
		"SLURM_STEP_NUM_TASKS=4 KOOPGRAD_ALONE=1":                         "",
		ptyShell + "SLURM_PROCID=0 terminal":                              "",
		ptyShell + "SLURM_PROCID=0 PMI_SIZE=4":                            "",
		ptyShell + "SLURM_PROCID=1":                                       "SLURM_STEP_NUM_TASKS=4",
		ptyShell + "SLURM_PROCID=0 terminal OMPI_COMM_WORLD_SIZE=2":       "OMPI_COMM_WORLD_SIZE=2",
		ptyShell + "SLURM_PROCID=0 terminal PMI_SIZE=2 MPI_LOCALNRANKS=2": "PMI_SIZE=2",
		"SLURM_STEP_NUM_TASKS=4":                                          "SLURM_STEP_NUM_TASKS=4",
	} {
		w, err := join(launchOf(environment), nil)
		if w != nil || (err == nil) != (cause == "") {
			t.Errorf("%q: got %v, %v", environment, w, err)
		} else if err != nil && (!strings.Contains(err.Error(), cause) || !strings.Contains(err.Error(), "-tags mpi") || !strings.Contains(err.Error(), override)) {
			t.Errorf("%q: the message lacks the cause or the cure: %v", environment, err)
		}
	}
}

// mirrors is a job in which every other rank does what this one does.
type mirrors struct {
	size          int
	failure       error
	starts, stops int
	messages      []int
}

func (m *mirrors) start() (int, int, error) { m.starts++; return m.size - 1, m.size, m.failure }
func (*mirrors) extremes(n int) (int, int)  { return n, n }
func (*mirrors) abort(int)                  { panic("aborted") }
func (m *mirrors) stop()                    { m.stops++ }

func (m *mirrors) sum(values []float64) {
	m.messages = append(m.messages, len(values))
	for i := range values {
		values[i] *= float64(m.size)
	}
}

func TestLoneProcessHasNoWorld(t *testing.T) {
	for _, c := range []struct {
		environment string
		starts      int
		refused     bool
	}{{"", 0, false}, {"PMI_SIZE=1", 0, false}, {"PMIX_RANK=0", 1, false}, {"SLURM_STEP_NUM_TASKS=4", 1, true}} {
		lib := &mirrors{size: 1}
		w, err := join(launchOf(c.environment), lib)
		if w != nil || (err != nil) != c.refused || lib.starts != c.starts || lib.stops != c.starts {
			t.Errorf("%q: got %v, %v after %+v", c.environment, w, err, lib)
		}
	}
}

func TestFailedStartIsReturned(t *testing.T) {
	lib := &mirrors{failure: errors.New("no fabric")}
	if _, err := join(launchOf("PMI_SIZE=2"), lib); !errors.Is(err, lib.failure) {
		t.Errorf("got %v", err)
	}
}

func TestLongSumsGoInChunks(t *testing.T) {
	lib := &mirrors{size: 3}
	w, err := join(launchOf("PMIX_RANK=0"), lib)
	if err != nil {
		t.Fatal(err)
	}
	values := slices.Repeat([]float64{2}, chunk+5)
	w.Sum(nil)
	w.Sum(values)
	w.Stop()
	w.Stop()
	if slices.Min(values) != 6 || slices.Max(values) != 6 || !slices.Equal(lib.messages, []int{chunk, 5}) {
		t.Errorf("sums from %v to %v, in messages of %v", slices.Min(values), slices.Max(values), lib.messages)
	}
	if w.Rank() != 2 || w.Size() != 3 || lib.stops != 1 {
		t.Errorf("rank %d of %d, stopped %d times", w.Rank(), w.Size(), lib.stops)
	}
}
