package atomicfile

import (
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func TestFoldersAreSyncedBeforeAndAfterTheLastRename(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.Mkdir("figures", 0o777); err != nil {
		t.Fatal(err)
	}
	var events []string
	defer func(own func(string)) { syncFolder = own }(syncFolder)
	syncFolder = func(dir string) {
		if _, err := os.Stat("record"); err == nil {
			dir += " with the record"
		}
		events = append(events, dir)
	}
	var b Batch
	for _, name := range []string{"model", "figures/a", "figures/b", "record"} {
		if err := b.Stage(filepath.FromSlash(name), func(io.Writer) error { return nil }); err != nil {
			t.Fatal(err)
		}
	}
	if err := b.Commit(); err != nil || !slices.Equal(events, []string{".", "figures", ". with the record"}) {
		t.Errorf("synced %q, and got %v", events, err)
	}
}
