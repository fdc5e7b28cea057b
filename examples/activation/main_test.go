package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/koopgrad/koopgrad/model"
)

const asProgram = "KOOPGRAD_TEST_AS_PROGRAM"

// The example runs in a process of its own, so that the test's never has the activation.
func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		main()
		return
	}
	m.Run()
}

func TestTheModelLoadsOnlyWhereItsActivationIsRegistered(t *testing.T) {
	path := filepath.Join(t.TempDir(), "model.npz")
	t.Setenv(asProgram, "yes")
	output, err := exec.Command(os.Args[0], path).CombinedOutput()
	if err != nil || !strings.Contains(string(output), "activation mish and eigenvalues [1.000 0.9") {
		t.Fatalf("the example ended with %v:\n%s", err, output)
	}
	if _, err := model.Load(path); err == nil || !strings.Contains(err.Error(), `"mish"`) {
		t.Errorf("loading without the activation gave the error %v", err)
	}
}
