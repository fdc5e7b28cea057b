package bridge

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"
)

// TestMain stands in for Python when it is started with the converter's arguments.
func TestMain(m *testing.M) {
	if len(os.Args) != 6 || os.Args[1] != "-P" {
		os.Exit(m.Run())
	}
	switch path, name := os.Args[4], os.Args[5]; path {
	case "bad.h5":
		fmt.Fprintln(os.Stderr, "a library's chatter\nthere is no array", name)
		os.Exit(refused)
	case "crash.h5":
		fmt.Fprintln(os.Stderr, "Traceback\nMemoryError")
		os.Exit(1)
	default:
		fmt.Print(path, " ", name)
	}
}

type fullDisk struct{}

var errFull = errors.New("the disk is full")

func (fullDisk) Write([]byte) (int, error) { return 0, errFull }

func TestConvert(t *testing.T) {
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	t.Setenv(variable, self)
	var out strings.Builder
	if err := Convert(t.Context(), "a b;.h5", "$x", &out); err != nil || out.String() != "a b;.h5 $x" {
		t.Errorf("got %q, %v", out.String(), err)
	}
	for path, ending := range map[string]string{"bad.h5": "there is no array x", "crash.h5": "exit status 1: MemoryError"} {
		if err := Convert(t.Context(), path, "x", io.Discard); err == nil || !strings.HasSuffix(err.Error(), ending) || strings.Contains(err.Error(), "\n") {
			t.Errorf("%s: %v", path, err)
		}
	}
	if err := Convert(t.Context(), "a.h5", "x", fullDisk{}); !errors.Is(err, errFull) {
		t.Errorf("a full disk: %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := Convert(ctx, "a.h5", "x", io.Discard); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
	t.Setenv(variable, "")
	if err := Convert(t.Context(), "a.h5", "x", io.Discard); !errors.Is(err, ErrNoPython) {
		t.Errorf("no Python: %v", err)
	}
}
