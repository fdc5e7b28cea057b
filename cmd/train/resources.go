package main

import (
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"runtime/pprof"
	"strings"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/host/ranks"
)

// overhead is the memory that the runtime, the figures and small buffers may
// take beyond --memory before the collector works harder.
const overhead = 64 << 20

// allot settles the threads and the memory, and holds the Go runtime to them
// until release is called. By default, the ranks on one machine divide it.
func (a *app) allot() (release func(), err error) {
	threads, memory := runtime.GOMAXPROCS(0), dataset.DefaultMemory()
	if a.job.Size() > 1 {
		host, _ := os.Hostname()
		threads = max(1, threads/a.job.Sharing(host+" "+processors()))
		// The budget decides the method in places, so all ranks need the same one.
		memory = a.job.Least(memory / int64(a.job.Sharing(host)))
	}
	if a.spec.Threads == 0 {
		a.spec.Threads = threads
	}
	if a.spec.Memory == 0 {
		a.spec.Memory = memory
	}

	stopProfile, err := profile(a.cpuProfile, a.job)
	if err != nil {
		return nil, err
	}
	procs, limit := runtime.GOMAXPROCS(0), debug.SetMemoryLimit(-1)
	runtime.GOMAXPROCS(min(procs, a.spec.Threads))
	debug.SetMemoryLimit(min(limit, a.spec.Memory+overhead))
	return func() {
		stopProfile()
		runtime.GOMAXPROCS(procs)
		debug.SetMemoryLimit(limit)
	}, nil
}

// paceCollector lets garbage grow to a quarter of the live heap, or 32 MiB if that
// is more. Go's own rule, to let the heap double, suits a heap of pointers; this
// one is a few large arrays of numbers, which cost almost nothing to scan.
func paceCollector() {
	const floor, leastPercent, mostPercent = 32 << 20, 25, 400
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(int(min(max(100*floor/(live[0].Value.Uint64()+1), leastPercent), mostPercent)))
	// The next collection frees this object, and so calls again.
	runtime.AddCleanup(new([32]byte), func(int) { paceCollector() }, 0)
}

// processors names the processors that the launcher has bound this process to,
// where the system says.
func processors() string {
	status, _ := os.ReadFile("/proc/self/status")
	for line := range strings.Lines(string(status)) {
		if strings.HasPrefix(line, "Cpus_allowed:") {
			return line
		}
	}
	return ""
}

// profile starts rank 0's CPU profile, if a path is given.
func profile(path string, job ranks.Place) (stop func(), err error) {
	if path == "" || !job.Root() {
		return func() {}, nil
	}
	f, err := os.Create(path)
	if err != nil {
		return nil, fmt.Errorf("--cpuprofile: %w", err)
	}
	if err := pprof.StartCPUProfile(f); err != nil {
		_ = f.Close()
		return nil, fmt.Errorf("--cpuprofile: %w", err)
	}
	return func() {
		pprof.StopCPUProfile()
		_ = f.Close()
	}, nil
}
