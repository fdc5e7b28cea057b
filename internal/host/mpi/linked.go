//go:build mpi

package mpi

/*
#cgo pkg-config: mpi
#include <mpi.h>
#include <signal.h>

// Go turns these signals into panics, and needs every other handler to run on
// the alternate stack. MPI libraries and their transports install their own
// handlers with no regard for either.
static const int faults[] = {SIGSEGV, SIGBUS, SIGFPE};
enum { fault_count = sizeof faults / sizeof faults[0] };

static int start(int *rank, int *size) {
	struct sigaction saved[fault_count], action;
	for (int i = 0; i < fault_count; i++) sigaction(faults[i], NULL, &saved[i]);
	int level, code = MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &level);
	for (int i = 0; i < fault_count; i++) sigaction(faults[i], &saved[i], NULL);
	for (int s = 1; s < NSIG; s++) {
		if (sigaction(s, NULL, &action) != 0 || action.sa_handler == SIG_DFL || action.sa_handler == SIG_IGN) continue;
		action.sa_flags |= SA_ONSTACK;
		sigaction(s, &action, NULL);
	}
	if (code != MPI_SUCCESS) return code;
	MPI_Comm_rank(MPI_COMM_WORLD, rank);
	return MPI_Comm_size(MPI_COMM_WORLD, size);
}

static void greatest(long long *values, int n) {
	MPI_Allreduce(MPI_IN_PLACE, values, n, MPI_LONG_LONG, MPI_MAX, MPI_COMM_WORLD);
}

// MPI_Allreduce may add in a different order on each rank. One rank's sum,
// broadcast, cannot differ.
static void sum(double *values, int n) {
	int rank;
	MPI_Comm_rank(MPI_COMM_WORLD, &rank);
	if (rank == 0) {
		MPI_Reduce(MPI_IN_PLACE, values, n, MPI_DOUBLE, MPI_SUM, 0, MPI_COMM_WORLD);
	} else {
		MPI_Reduce(values, NULL, n, MPI_DOUBLE, MPI_SUM, 0, MPI_COMM_WORLD);
	}
	MPI_Bcast(values, n, MPI_DOUBLE, 0, MPI_COMM_WORLD);
}

static void abort_job(int code) { MPI_Abort(MPI_COMM_WORLD, code); }
*/
import "C"

import (
	"fmt"
	"os"
)

// linked is the MPI library of this build.
var linked library = binding{}

type binding struct{}

func (binding) start() (rank, size int, err error) {
	var r, s C.int
	if code := C.start(&r, &s); code != C.MPI_SUCCESS {
		return 0, 0, fmt.Errorf("cannot start MPI: error %d", code)
	}
	return int(r), int(s), nil
}

func (binding) extremes(n int) (least, greatest int) {
	pair := [2]C.longlong{C.longlong(-n), C.longlong(n)}
	C.greatest(&pair[0], 2)
	return int(-pair[0]), int(pair[1])
}

func (binding) sum(values []float64) { C.sum((*C.double)(&values[0]), C.int(len(values))) }

func (binding) abort(code int) {
	C.abort_job(C.int(code))
	os.Exit(code) // The standard lets MPI_Abort return.
}

func (binding) stop() { C.MPI_Finalize() }
