package mpi

import (
	"fmt"
	"os"
	"strconv"
)

// A launch is what a launcher has said about the job in the environment. The
// zero value means that there is no launcher.
type launch struct {
	variable string
	value    int
	isSize   bool // value is the number of ranks, not this one's number
}

// launchVariables are in order of trust. mpirun comes before Slurm, because it
// starts its daemons with srun and passes their environment on. SLURM_NTASKS is
// absent: it describes the allocation, and a batch script's lone process has it too.
var launchVariables = []launch{
	{variable: "OMPI_COMM_WORLD_SIZE", isSize: true},
	{variable: "MV2_COMM_WORLD_SIZE", isSize: true},
	{variable: "PMI_SIZE", isSize: true},
	{variable: "SLURM_STEP_NUM_TASKS", isSize: true},
	{variable: "PMIX_RANK"},
	{variable: "PMI_RANK"},
	{variable: "ALPS_APP_PE"},
}

// override is the variable by which a user says that this process is alone.
const override = "KOOPGRAD_ALONE"

// detectLaunch reads the environment. terminal reports whether the process has a
// controlling one.
func detectLaunch(getenv func(string) string, terminal func() bool) launch {
	if getenv(override) == "1" {
		return launch{}
	}
	if underSlurmShell(getenv) {
		if terminal() {
			return launch{}
		}
		// A further srun from that shell passes its variables on, but not its terminal.
		return launch{variable: "SLURM_PROCID"}
	}
	for _, l := range launchVariables {
		if value, err := strconv.Atoi(getenv(l.variable)); err == nil {
			l.value = value
			return l
		}
	}
	return launch{}
}

// underSlurmShell reports whether this is task 0 below "srun --pty bash", with no
// mpirun between. Slurm describes the shell's step there, not the commands typed into it.
func underSlurmShell(getenv func(string) string) bool {
	for _, ofMPIRun := range []string{"OMPI_COMM_WORLD_SIZE", "MV2_COMM_WORLD_SIZE", "MPI_LOCALNRANKS"} {
		if getenv(ofMPIRun) != "" {
			return false
		}
	}
	task := getenv("SLURM_PROCID")
	return getenv("SLURM_PTY_PORT") != "" && (task == "" || task == "0")
}

func hasTerminal() bool {
	f, err := os.Open("/dev/tty")
	if err != nil {
		return false
	}
	_ = f.Close()
	return true
}

// several reports whether there are surely other ranks, and alone whether there
// are surely none. Rank 0 of a job of unknown size is neither.
func (l launch) several() bool { return l.value > 1 || l.value == 1 && !l.isSize }
func (l launch) alone() bool   { return l.variable == "" || l.isSize && l.value <= 1 }

func (l launch) String() string { return fmt.Sprintf("%s=%d", l.variable, l.value) }
