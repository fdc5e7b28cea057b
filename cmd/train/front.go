package main

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/koopgrad/koopgrad/cmd/train/internal/console"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// The Python package runs the command in a scratch folder, which it names in this
// variable. What follows is between the two, which are built together, and is no
// part of the command's contract. python/koopgrad/_child.py is the other side.
const (
	frontVariable = "KOOPGRAD_FRONT"
	scratchPrefix = "koopgrad-"
	// namesFile in that folder lists the names of the arrays' columns.
	namesFile = "names.json"
)

// serve carries out a command line for the Python package, and returns the exit
// status. Progress, warnings and the error go to standard error as JSON.
func (a *app) serve(ctx context.Context, folder string, args []string) int {
	events := console.NewEvents(a.stderr)
	a.console = events
	root := a.commands()
	root.AddCommand(a.build(a.pairsCommand()))
	root.SetArgs(args)
	err := readNames(folder, &a.data.Options.Names)
	if err == nil {
		err = root.ExecuteContext(ctx)
	}
	if err == nil {
		return exitDone
	}
	events.Fail(kindOf(err), usage.WithFlags(err))
	return exitFailed
}

func readNames(folder string, names *[]string) error {
	text, err := os.ReadFile(filepath.Join(folder, namesFile))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	return json.Unmarshal(text, names)
}

// kindOf tells the errors for which Python has another exception than ValueError.
func kindOf(err error) string {
	switch _, ofSystem := errors.AsType[syscall.Errno](err); {
	case errors.Is(err, context.Canceled):
		return "interrupted"
	case errors.Is(err, fs.ErrNotExist):
		return "missing"
	case ofSystem:
		return "system"
	}
	return "input"
}

// outliveNoCaller ends the process once its input closes. The caller holds that open,
// so it must have been killed, and has left its scratch folder to remove.
func outliveNoCaller(folder string) {
	_, _ = io.Copy(io.Discard, os.Stdin)
	if strings.HasPrefix(filepath.Base(folder), scratchPrefix) {
		_ = os.Chdir(filepath.Dir(folder)) // Windows keeps a working folder.
		_ = os.RemoveAll(folder)
	}
	os.Exit(exitFailed)
}
