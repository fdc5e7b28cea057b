package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/koopgrad/koopgrad/cmd/train/internal/console"
	"github.com/koopgrad/koopgrad/internal/host/mpi"
	"github.com/koopgrad/koopgrad/internal/host/ranks"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// The exit statuses.
const (
	exitDone   = 0
	exitFailed = 1
	exitUsage  = 2
)

const (
	// echo is how soon a second signal is taken for a copy of the first.
	// timeout(1), for one, signals both its child and the whole process group.
	echo = 250 * time.Millisecond
	// precedence is how long a rank that has failed lets rank 0 speak first. Most
	// errors strike all ranks, and should be printed once.
	precedence = 3 * time.Second
)

func main() {
	world, err := mpi.Start()
	if err != nil {
		fmt.Fprintln(os.Stderr, "train:", err)
		os.Exit(exitFailed)
	}
	if os.Getenv("GOGC") == "" {
		paceCollector()
	}
	var job ranks.Place
	if world != nil {
		job.Cluster = world
	}
	a := newApp(os.Stdout, os.Stderr, job)
	var status int
	if folder := os.Getenv(frontVariable); folder != "" {
		go outliveNoCaller(folder)
		status = a.serve(a.catchSignals(), folder, os.Args[1:])
	} else {
		status = a.run(a.catchSignals(), os.Args[1:])
	}
	if world != nil {
		if status != exitDone {
			world.Abort(status)
		}
		world.Stop()
	}
	os.Exit(status)
}

// An app is one run of the command.
type app struct {
	options
	job     ranks.Place
	console console.Voice  // silent on every rank but 0
	stdout  io.Writer      // likewise
	stderr  io.Writer      // this rank's own, for its error
	command *cobra.Command // the one that is running
	started time.Time
}

func newApp(stdout, stderr io.Writer, job ranks.Place) *app {
	a := &app{job: job, stdout: stdout, stderr: stderr, started: time.Now()}
	if !job.Root() {
		a.stdout, stderr = io.Discard, io.Discard
	}
	a.console = console.New(a.stdout, stderr)
	return a
}

// run carries out a command line and returns the exit status.
func (a *app) run(ctx context.Context, args []string) int {
	root := a.commands()
	root.SetArgs(spreadData(args))
	command, err := root.ExecuteContextC(ctx)
	a.console.Clear()
	if err == nil {
		return exitDone
	}
	status, message := exitFailed, usage.WithFlags(err)
	if errors.Is(err, context.Canceled) {
		message = "interrupted before there was a result to save"
	}
	if _, ok := errors.AsType[*usage.Error](err); ok {
		status = exitUsage
	}
	if !a.job.Root() {
		stopping := ctx.Err() != nil
		if time.Sleep(precedence); !stopping && ctx.Err() != nil { // The launcher is ending the job.
			return status
		}
		message = fmt.Sprintf("rank %d: %s", a.job.Rank(), message)
	}
	message = "train: " + console.Plain(message)
	if status == exitUsage {
		message += fmt.Sprintf("\nSee '%s --help'.", command.CommandPath())
	}
	_, _ = fmt.Fprintln(a.stderr, message)
	return status
}

// catchSignals returns a context that the first signal cancels. The second ends
// the process, unless it is a hangup: a closing terminal may send several.
func (a *app) catchSignals() context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	// Go would end the process at its next message once a pipe's reader has gone, as
	// tee does at Ctrl-C. Unlike ignoring the signal, catching it is not inherited.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	go func() {
		<-signals
		cancel()
		first := time.Now()
		a.console.Say("Stopping, and saving what there is. Interrupt again to quit at once.")
		for s := range signals {
			if s != syscall.SIGHUP && time.Since(first) > echo {
				a.console.Say("train: quit at once")
				os.Exit(exitFailed)
			}
		}
	}()
	return ctx
}
