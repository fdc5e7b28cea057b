//go:build acceptance

package acceptance

import (
	"bufio"
	"bytes"
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/koopgrad/koopgrad/dataset"
)

// commandResult is the part of result.json that these tests read.
type commandResult struct {
	Operator         string
	Pairs, Dimension int
	Values           []float64
	Stop             string
	Notes, Files     []string
	HeldOut          float64 `json:"heldout_score"`
	Linear           float64 `json:"linear_heldout_score"`
}

func commandResultIn(t *testing.T, dir string) (r commandResult) {
	t.Helper()
	if err := json.Unmarshal(commandFile(t, dir, "result.json"), &r); err != nil {
		t.Fatal(err)
	}
	return r
}

func commandFile(t *testing.T, path ...string) []byte {
	t.Helper()
	contents, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return contents
}

// commandArray returns the numbers of a .npy file, row after row.
func commandArray(t *testing.T, path string) []float64 {
	t.Helper()
	data, err := dataset.Open(t.Context(), []string{path}, dataset.Options{Columns: []string{"*"}, Time: "none"})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = data.Close() }()
	values := make([]float64, data.Frames().Len()*data.Frames().Dim())
	if err := data.Frames().Read(values, 0); err != nil {
		t.Fatal(err)
	}
	return values
}

func TestCommandFitsFilesAsTheyStand(t *testing.T) {
	angles := []string{shared(t, "ala2/angles-0.csv"), shared(t, "ala2/angles-1.csv"), shared(t, "ala2/angles-2.csv")}
	for name, c := range map[string]struct {
		data      []string
		flags     string
		dimension int
		operator  string
		mentions  string
	}{
		"plumed": {[]string{shared(t, "plumed/unbiased/COLVAR")}, "--columns d_* --lag 2", 45, "self-adjoint", "45 columns"},
		"ala2":   {angles, "--periodic phi,psi --lag 2", 2, "self-adjoint", "periodic"},
		"enso":   {[]string{shared(t, "enso/indices.csv")}, "--lag 3 --operator forward-backward", 10, "forward-backward", "months"},
	} {
		t.Run(name, func(t *testing.T) {
			dir := filepath.Join(t.TempDir(), "runs", name)
			summary := train(t, slices.Concat([]string{"--data"}, c.data, strings.Fields(c.flags), []string{"--out", dir})...)
			r := commandResultIn(t, dir)
			if r.Dimension != c.dimension || r.Operator != c.operator || !strings.Contains(summary, c.mentions) || !slices.Contains(r.Files, "report.html") {
				t.Errorf("got %+v and\n%s", r, summary)
			}
			if r.Linear < 1.5 || r.HeldOut < r.Linear || r.Values[1] < 0.5 || r.Values[1] > 1 {
				t.Errorf("held-out score %g against the linear model's %g, with the values %v", r.HeldOut, r.Linear, r.Values)
			}
		})
	}
}

func TestCommandFoldsProteinG(t *testing.T) {
	dir, trajectory := t.TempDir(), shared(t, "proteinG/folding.xtc")
	fit := exec.Command(binary(t), "--data", trajectory, "--top", shared(t, "proteinG/proteinG.pdb"), "--lag", "1", "--out", dir)
	if output, err := fit.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	if runtime.GOOS == "linux" { // Other systems count in other units.
		peak := fit.ProcessState.SysUsage().(*syscall.Rusage).Maxrss << 10
		if t.Logf("peak memory %d MB", peak/1e6); peak >= 1e9 {
			t.Error("that is not under 1 GB")
		}
	}
	r := commandResultIn(t, dir)
	if r.Dimension != 1431 || r.Pairs != 18585 || len(r.Values) != 10 || !slices.Contains(r.Files, "structures/phi2-positive.pdb") {
		t.Fatalf("got %+v", r)
	}

	train(t, "apply", dir, "--data", trajectory, "--out", filepath.Join(dir, "f.npy"))
	functions := commandArray(t, filepath.Join(dir, "f.npy"))
	var clear, agree float64
	for i, native := range commandArray(t, shared(t, "proteinG/native_fraction.npy")) {
		if native > 0.75 || native < 0.35 {
			if clear++; (functions[10*i+1] > 0) == (native > 0.75) {
				agree++
			}
		}
	}
	right := max(agree, clear-agree) / clear // Either sign may mean folded.
	if t.Logf("the sign of φ₂ is right in %.2f%% of %.0f frames", 100*right, clear); !(right >= 0.99) {
		t.Error("that is under 99%")
	}
}

func TestCommandManualsNumPyEvaluatesModels(t *testing.T) {
	_, rest, _ := strings.Cut(string(commandFile(t, "..", "docs", "files.md")), "```python\n")
	snippet, _, _ := strings.Cut(rest, "```")
	script := snippet + `
import sys
ACTIVATIONS["tanh(a*z)"] = lambda z, a: np.tanh(a * z)
np.save(sys.argv[4], evaluate(sys.argv[1], np.loadtxt(sys.argv[2], delimiter=",", skiprows=1), sys.argv[3]))
`
	data := shared(t, "ala2/angles-0.csv")
	for _, flags := range []string{
		"--periodic phi --hidden 32,16 --epochs 1 --operator forward-backward",
		"--periodic phi,psi --model vampnet --epochs 2",
		"--activation tanh(a*z) --hidden 32 --epochs 2",
		"--model linear",
	} {
		dir := t.TempDir()
		ours, theirs := filepath.Join(dir, "ours.npy"), filepath.Join(dir, "theirs.npy")
		train(t, append(strings.Fields(flags), "--data", data, "--lag", "2", "--no-report", "--out", dir)...)
		for head, lagged := range map[string]string{"output": "--lagged=false", "output_lagged": "--lagged"} {
			train(t, "apply", dir, "--data", data, "--out", ours, lagged)
			if output, err := exec.Command("python3", "-c", script, filepath.Join(dir, "model.npz"), data, head, theirs).CombinedOutput(); err != nil {
				t.Fatalf("%s: %v\n%s", flags, err, output)
			}
			if !slices.EqualFunc(commandArray(t, ours), commandArray(t, theirs), func(a, b float64) bool { return math.Abs(a-b) < 1e-8 }) {
				t.Errorf("%s: NumPy and apply differ in %s", flags, head)
			}
		}
	}
}

func TestCommandResumesAfterSignals(t *testing.T) {
	fit := func(dir string, extra ...string) []string {
		return slices.Concat(strings.Fields("--system graphon --hidden 128 --optimizer adam --epochs 40 --tol 0 --no-report --out"), []string{dir}, extra)
	}
	whole := t.TempDir()
	train(t, fit(whole)...)
	for _, signal := range []os.Signal{os.Interrupt, syscall.SIGTERM} {
		dir := t.TempDir()
		cmd := exec.Command(binary(t), fit(dir)...)
		progress, err := cmd.StderrPipe()
		if err == nil {
			err = cmd.Start()
		}
		if err != nil {
			t.Fatal(err)
		}
		for lines := bufio.NewScanner(progress); lines.Scan(); {
			if strings.HasPrefix(lines.Text(), "epoch 1 ") {
				_ = cmd.Process.Signal(signal)
			}
		}
		if err := cmd.Wait(); err != nil || commandResultIn(t, dir).Stop != "interrupted" {
			t.Fatalf("%v: %v, and the fit ended with %q", signal, err, commandResultIn(t, dir).Stop)
		}
		if train(t, fit(dir, "--resume")...); !bytes.Equal(commandFile(t, dir, "model.npz"), commandFile(t, whole, "model.npz")) {
			t.Errorf("%v: the resumed model differs from the unbroken one", signal)
		}
	}
}
