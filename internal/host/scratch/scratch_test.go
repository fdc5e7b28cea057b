package scratch

import (
	"bytes"
	"io"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
)

func TestBufferReadsBackWhatWasWritten(t *testing.T) {
	want := make([]byte, 2*chunkSize+1000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(want)
	for _, limit := range []int64{0, chunkSize + 5, 4 * chunkSize} {
		budget := NewBudget(limit)
		b := New(budget)
		for part := range slices.Chunk(want, 100_003) {
			if _, err := b.Write(part); err != nil {
				t.Fatal(err)
			}
		}
		if got, err := io.ReadAll(b.Since(7)); err != nil || !bytes.Equal(got, want[7:]) {
			t.Errorf("budget %d: read %d bytes that differ, %v", limit, len(got), err)
		}
		if err := iotest.TestReader(b.Since(b.Len()-1500), want[len(want)-1500:]); err != nil {
			t.Error(err)
		}
		if spilled := b.file != nil; budget.Left() < 0 || spilled != (limit < b.Len()) {
			t.Errorf("budget %d: %d left, spilled %v", limit, budget.Left(), spilled)
		}
		if err := b.Close(); err != nil || budget.Left() != limit {
			t.Errorf("budget %d: %d left after Close, %v", limit, budget.Left(), err)
		}
	}
}

func TestUnwritableFolder(t *testing.T) {
	t.Setenv(folderVariable, filepath.Join(t.TempDir(), "absent"))
	if _, err := New(NewBudget(0)).Write([]byte{1}); err == nil || !strings.Contains(err.Error(), folderVariable) {
		t.Errorf("got %v", err)
	}
}
