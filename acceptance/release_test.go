//go:build acceptance

package acceptance

import (
	"debug/elf"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
)

// runsTheMainJob fits a table with a binary, in a folder of its own and with an empty environment.
func runsTheMainJob(t *testing.T, program string) {
	t.Helper()
	dir := t.TempDir()
	succeeds(t, dir, "env", "-i", program, "--data", shared(t, "plumed/unbiased/COLVAR"), "--columns", "d_*", "--lag", "2", "--hidden", "64", "--out", "run")
	f := readFinished(t, filepath.Join(dir, "run"))
	if files := folderContents(t, f.dir); files["report.html"] == "" || files["model.npz"] == "" || !(f.HeldOut > 2) {
		t.Errorf("the report or the model is missing, or the held-out score of %.3f is low", f.HeldOut)
	}
}

func TestTheLinuxArchiveRunsOutsideTheCheckout(t *testing.T) {
	dist, elsewhere, name := t.TempDir(), t.TempDir(), "koopgrad-v1.2.3-linux-"+runtime.GOARCH
	succeeds(t, "..", "make", "dist", "VERSION=v1.2.3", "PLATFORMS=linux/"+runtime.GOARCH, "DIST="+dist)
	succeeds(t, dist, "sha256sum", "--check", "--strict", "SHA256SUMS")
	succeeds(t, elsewhere, "tar", "-xzf", filepath.Join(dist, name+".tar.gz"))
	for _, file := range []string{"README.md", "LICENSE", "docs/data.md"} {
		if _, err := os.Stat(filepath.Join(elsewhere, name, file)); err != nil {
			t.Error(err)
		}
	}

	program := filepath.Join(elsewhere, name, "train")
	file, err := elf.Open(program)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	if slices.ContainsFunc(file.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_INTERP }) {
		t.Error("the binary is not static")
	}
	if version := succeeds(t, elsewhere, program, "--version"); !strings.Contains(version, "v1.2.3") {
		t.Errorf("--version prints %q", version)
	}
	runsTheMainJob(t, program)
}

func TestGoInstallNeedsNoCCompiler(t *testing.T) {
	bin := t.TempDir()
	succeeds(t, "..", "env", "CGO_ENABLED=0", "CC=false", "GOBIN="+bin, "go", "install", "./cmd/train")
	runsTheMainJob(t, filepath.Join(bin, "train"))
}

// Outside the module, Go refuses an import of an internal package, and the
// versions of the dependencies come from our go.mod alone.
func TestAnotherModuleCanUseTheLibrary(t *testing.T) {
	const library = "github.com/koopgrad/koopgrad"
	checkout, err := filepath.Abs("..")
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(filepath.Join(checkout, "examples"))); err != nil {
		t.Fatal(err)
	}
	savedFile(t, filepath.Join(dir, "go.sum"), []byte(folderContents(t, checkout)["go.sum"]))
	succeeds(t, dir, "go", "mod", "init", "example.com/study")
	succeeds(t, dir, "go", "mod", "edit", "-require", library+"@v0.0.0", "-replace", library+"="+checkout)
	succeeds(t, dir, "go", "build", "-mod=mod", "./...")
	if output := succeeds(t, dir, "go", "run", "./activation", "model.npz"); !strings.Contains(output, "eigenvalues [1.000 0.9") {
		t.Errorf("the example prints %q", output)
	}
}
