// Package mpi sums vectors over the processes of an MPI job.
//
// It calls an MPI library only when built with cgo and the mpi tag. The library
// is found through pkg-config, as "mpi". Where there is no such entry, the
// compiler wrapper can supply it:
//
//	CC=mpicc PKG_CONFIG=true go build -tags mpi ./cmd/train
//
// Any other build runs as one process, and refuses to be one of several.
package mpi

import (
	"fmt"
	"os"
	"runtime"
	"time"
)

const (
	// chunk is the most values in one message, whose count must fit a C int.
	chunk = 1 << 20
	// abortGrace is how long Abort gives the library before it exits by itself.
	abortGrace = 2 * time.Second
	// stopping stands for the length in the handshake of a rank that is done.
	stopping = -1
)

// A library is the part of MPI that a World needs, on MPI_COMM_WORLD. A call
// that fails ends the job, which is MPI's default.
type library interface {
	start() (rank, size int, err error)
	// extremes returns the least and the greatest n over the ranks.
	extremes(n int) (least, greatest int)
	// sum leaves the same bits on every rank.
	sum(values []float64)
	abort(code int)
	stop()
}

// A World is this process's place in a job of two or more ranks. Its methods may
// be called from any goroutine. All ranks must make the same calls of Sum and
// Stop in the same order; if they do not, the job is aborted with a message.
type World struct {
	rank, size int
	lib        library
	calls      chan func()   // to the one thread that may call lib
	stopped    chan struct{} // closed once that thread has finalised lib
}

// Start joins the job that launched this process, and may be called once. It
// returns a nil World if the process is alone.
func Start() (*World, error) {
	return join(detectLaunch(os.Getenv, hasTerminal), linked)
}

func join(l launch, lib library) (*World, error) {
	switch {
	case lib == nil && l.several():
		return nil, fmt.Errorf("started as one of several ranks (%s), but built without MPI, so each would repeat the whole run; "+
			"build with \"CGO_ENABLED=1 go build -tags mpi ./cmd/train\", or start one process; if this one is alone, set %s=1", l, override)
	case lib == nil || l.alone():
		return nil, nil
	}
	w := &World{lib: lib, calls: make(chan func()), stopped: make(chan struct{})}
	go w.serve()
	var err error
	w.call(func() { w.rank, w.size, err = lib.start() })
	if err != nil {
		return nil, err
	}
	if w.size > 1 {
		return w, nil
	}
	w.Stop()
	if l.several() {
		return nil, fmt.Errorf("started as one of several ranks (%s), but the MPI library sees only this one; "+
			"use the mpirun of the library that this program was built with, or srun --mpi=pmix; if this process is alone, set %s=1", l, override)
	}
	return nil, nil
}

// serve makes all calls of the library from one thread, as MPI_THREAD_FUNNELED demands.
func (w *World) serve() {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	for {
		f := <-w.calls
		f()
		select {
		case <-w.stopped:
			return
		default:
		}
	}
}

// call runs f on the library's thread, unless that has stopped, and reports whether it did.
func (w *World) call(f func()) bool {
	done := make(chan struct{})
	select {
	case w.calls <- func() { f(); close(done) }:
		<-done
		return true
	case <-w.stopped:
		return false
	}
}

// Rank returns the number of this process, from 0.
func (w *World) Rank() int { return w.rank }

// Size returns the number of processes.
func (w *World) Size() int { return w.size }

// Sum replaces each value by its sum over the ranks. Every rank gets the same
// bits, so all take the same decisions from them.
func (w *World) Sum(values []float64) {
	ran := w.call(func() {
		w.agree(len(values))
		for i := 0; i < len(values); i += chunk {
			w.lib.sum(values[i:min(i+chunk, len(values))])
		}
	})
	if !ran {
		panic("mpi: Sum after Stop")
	}
}

// Stop waits for the other ranks to stop too, and leaves the job. Further calls
// do nothing.
func (w *World) Stop() {
	w.call(func() {
		w.agree(stopping)
		w.lib.stop()
		close(w.stopped)
	})
}

// agree ends the job unless all ranks are about to do the same thing. Without
// it, ranks that fell out of step would wait for each other until the job's
// time ran out.
func (w *World) agree(length int) {
	least, greatest := w.lib.extremes(length)
	if least == greatest {
		return
	}
	if least == stopping {
		fmt.Fprintf(os.Stderr, "rank %d: some ranks have finished while others still wait for a sum\n", w.rank)
	} else {
		fmt.Fprintf(os.Stderr, "rank %d: the ranks are out of step: some sum %d values and others %d\n", w.rank, least, greatest)
	}
	w.lib.abort(1)
}

// Abort ends every rank with a failing exit status, and does not return. It
// does not wait for the others, so print the cause first.
func (w *World) Abort(code int) {
	code = max(code, 1)
	// The library's thread may be stuck in a Sum. Launchers also end a job when
	// one of its ranks exits without having finalised.
	time.AfterFunc(abortGrace, func() { os.Exit(code) })
	w.call(func() { w.lib.abort(code) })
	os.Exit(code)
}
