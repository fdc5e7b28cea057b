package main

import (
	"os"
	"path/filepath"
	"testing"
)

func TestTheFolderHoldsAWholeJob(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "run")
	if err := run(t.Context(), folder); err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"result.json", "model.npz", "states.npy", "report.html"} {
		if _, err := os.Stat(filepath.Join(folder, name)); err != nil {
			t.Error(err)
		}
	}
}
