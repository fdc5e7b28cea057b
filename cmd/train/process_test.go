//go:build linux

package main

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/koopgrad/koopgrad/internal/host/ranks"
)

// asCommand makes the test binary act as the command, for tests of a whole process.
const asCommand = "KOOPGRAD_TEST_AS_COMMAND"

func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		main()
	}
	m.Run()
}

// process prepares a command line, after some commands of the shell.
func process(t *testing.T, before, line string) *exec.Cmd {
	t.Helper()
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	c := exec.CommandContext(t.Context(), "sh", append([]string{"-c", before + `exec "$0" "$@"`, self}, strings.Fields(line)...)...)
	c.Env = append(os.Environ(), asCommand+"=1")
	return c
}

// abandon starts a command with both outputs in a pipe, and closes that at the cue.
func abandon(t *testing.T, line, cue string) *exec.Cmd {
	t.Helper()
	c := process(t, "", line)
	reader, writer, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	c.Stdout, c.Stderr = writer, writer
	if err := c.Start(); err != nil {
		t.Fatal(err)
	}
	_ = writer.Close()
	for lines := bufio.NewScanner(reader); lines.Scan() && !strings.Contains(lines.Text(), cue); {
	}
	_ = reader.Close()
	return c
}

func TestAClosedOutputCostsNoResult(t *testing.T) {
	workspace(t)
	if err := abandon(t, "--data a.csv --lag 1 --no-report --out run"+small, "reading").Wait(); err != nil || decode[result](t, "run/result.json").Interrupted {
		t.Errorf("as in 'train … 2>&1 | head -1': %v", err)
	}

	const endless = "--data a.csv --lag 1 --no-report --hidden 24 --optimizer adam --tol 0 --epochs 1e6 --force --out run"
	// Under nohup a child would inherit that hangups are ignored. It cannot inherit a handler.
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	defer signal.Stop(hangups)
	for _, sent := range []syscall.Signal{syscall.SIGINT, syscall.SIGHUP} {
		c := abandon(t, endless, "epoch 1 ")
		_ = c.Process.Signal(sent)
		if err := c.Wait(); err != nil {
			t.Fatalf("after %v: %v", sent, err)
		}
		if r := decode[result](t, "run/result.json"); !r.Interrupted || r.Spectrum == nil {
			t.Errorf("after %v the folder holds %+v", sent, r)
		}
	}
}

// The test's own process takes the signals, so a wrong exit ends the whole test run.
func TestARepeatedHangupDoesNotQuit(t *testing.T) {
	if signal.Ignored(syscall.SIGHUP) {
		t.Skip("hangups are ignored, as under nohup")
	}
	defer signal.Reset()
	ctx := newApp(io.Discard, io.Discard, ranks.Place{}).catchSignals()
	_ = syscall.Kill(os.Getpid(), syscall.SIGHUP)
	<-ctx.Done()
	time.Sleep(echo + echo/4)
	_ = syscall.Kill(os.Getpid(), syscall.SIGHUP)
	time.Sleep(echo / 4)
}

func TestAFullDiskUnderTheSummaryIsAnError(t *testing.T) {
	workspace(t)
	output, err := process(t, "exec >/dev/full; ", "--data a.csv --lag 1 --model linear --no-report --out run").CombinedOutput()
	if err == nil || decode[result](t, "run/result.json").Interrupted {
		t.Errorf("got %v: %s", err, output)
	}
}

func TestTheDefaultBudgetRespectsUlimit(t *testing.T) {
	workspace(t)
	const limit = 3 << 30
	if output, err := process(t, fmt.Sprintf("ulimit -v %d; ", limit>>10), "simulate ou --samples 10 --out run").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	if budget := decode[struct{ Memory int64 }](t, "run/simulate.json").Memory; budget <= 0 || budget >= limit/2 {
		t.Errorf("the budget is %d", budget)
	}
}
