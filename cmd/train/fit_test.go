package main

import (
	"fmt"
	"io"
	"math"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/koopgrad/koopgrad/internal/host/atomicfile"
	"github.com/koopgrad/koopgrad/model"
)

func TestFitWritesTheContract(t *testing.T) {
	workspace(t)
	out := succeed(t, "--data a.csv b.csv --lag 2 --out run"+small)
	contains(t, out.stdout, "2,996 pairs", "slow, fast", `"time"`, "held-out", "linear model", "ω = ", "ridge", "φ₂", "95% interval", "report.html")
	contains(t, out.stderr, "epoch 0", "score")

	fields := decode[map[string]any](t, "run/result.json")
	for _, name := range strings.Fields("format model operator pairs dimension values timescales omega ridge score " +
		"heldout_score linear_heldout_score stop warnings settings history") {
		if fields[name] == nil {
			t.Errorf("result.json has no %q", name)
		}
	}
	r := decode[result](t, "run/result.json")
	if r.Format != 1 || r.Model != "ranndy" || r.Operator != model.SelfAdjoint || r.Pairs != 2996 || r.Dimension != 2 || r.Dt != 2 {
		t.Errorf("got %+v", r)
	}
	if math.Abs(r.Values[1]-0.81) > 0.04 || r.Timescales[0] != nil || math.Abs(*r.Timescales[1]+2*2/math.Log(r.Values[1])) > 1e-9 {
		t.Errorf("the values are %v, and the first timescale %v", r.Values, *r.Timescales[1])
	}
	if first := r.Importance[0].Columns[0]; first.Name != "slow" {
		t.Errorf("φ₂ depends most on %v", first)
	}
	for k, e := range r.History {
		if e.Epoch != k || len(e.Omega) != 2 || len(e.Gradient) != 2 {
			t.Errorf("entry %d of the history is %+v", k, e)
		}
	}
	listed := append(r.Files, "result.json", "figures")
	slices.Sort(listed)
	if got := tree(t, "run"); !slices.Equal(got, listed) {
		t.Errorf("the folder holds %q, but result.json lists %q", got, r.Files)
	}
	contains(t, read(t, "run/report.html"), "train --data a.csv b.csv --lag 2")
}

func TestSettingsRepeatTheRun(t *testing.T) {
	workspace(t)
	succeed(t, "--data=a.csv --seed 3 --data b.* --columns s* --columns=2 --lagtime 1 --activation tanh(a*z) --no-report -q -o run"+small)
	settings, first := decode[result](t, "run/result.json").Settings, read(t, "run/model.npz")
	contains(t, settings.Command, "--data a.csv b.csv --lag 1", "'s*'", "'tanh(a*z)'")
	if out := succeed(t, strings.Join(settings.Arguments, " ")+" --force --quiet --threads 1"); out.stderr != "" {
		t.Errorf("--quiet printed %q", out.stderr)
	}
	if read(t, "run/model.npz") != first {
		t.Error("the repeated run gave another model")
	}
}

func TestEveryModelAndInput(t *testing.T) {
	workspace(t)
	succeed(t, "simulate bickley --samples 200 --out jet")
	for line, want := range map[string]string{
		"--model vampnet --data a.csv --lag 1 --head softmax --batch 256 --schedule cosine --score vamp1 --patience 2" + small: "vampnet self-adjoint",
		"--model linear --data a.csv --lag 1 --operator forward-backward --outputs 3":                                          "linear forward-backward",
		"--x jet/x.npy --y jet/y.npy --periodic 0=20" + small:                                                                  "ranndy forward-backward",
		"--system ou --samples 500 --preset paper" + small:                                                                     "ranndy self-adjoint",
	} {
		succeed(t, line+" --no-report --force --out run")
		if r := decode[result](t, "run/result.json"); r.Model+" "+string(r.Operator) != want || len(r.Values) != 3 {
			t.Errorf("%s: got %s %s with the values %v", line, r.Model, r.Operator, r.Values)
		}
	}
}

func TestRepeatedFileIsPointedOut(t *testing.T) {
	workspace(t)
	contains(t, succeed(t, "--data ./a.csv *.csv --lag 1 --model linear --no-report --out run").stderr, "a.csv is given more than once")
}

func TestPaperTakesRawCoordinates(t *testing.T) {
	t.Chdir(t.TempDir())
	for flags, want := range map[string][]float64{"": {20, 0}, "--preset paper": nil, "--preset paper --periodic x": {20, 0}, "--columns y": nil} {
		succeed(t, "--system bickley --samples 100 --no-report --force --out run "+flags+small)
		if m, err := model.Load("run/model.npz"); err != nil || !slices.Equal(m.Schema.Periods, want) {
			t.Errorf("with %q the model is %+v, %v", flags, m, err)
		}
	}
}

func TestLabelsFollowTheRows(t *testing.T) {
	workspace(t)
	lines := strings.Split(read(t, "a.csv"), "\n")
	lines[11] = "20,,0"
	write(t, "holed.csv", strings.Join(lines, "\n"))
	out := succeed(t, "--data holed.csv --skip-missing --lag 1 --clusters 3 --pcca 2 --ensemble 2 --no-report --out run"+small)
	contains(t, out.stdout, "Clusters", "PCCA+", "over draws")
	frames, clusters, states := load(t, "a.csv"), load(t, "run/clusters.npy"), load(t, "run/states.npy")
	if len(clusters) != 1500 || clusters[10][0] != -1 || states[10][0] != -1 || clusters[11][0] < 0 {
		t.Fatalf("%d labels, with %v around the missing row", len(clusters), clusters[9:12])
	}
	seen := map[bool]map[float64]bool{false: {}, true: {}}
	for i, frame := range frames {
		if slow := frame[1]; math.Abs(slow) > 1.2 && i != 10 {
			seen[slow > 0][states[i][0]] = true
		}
	}
	if len(seen[false]) != 1 || len(seen[true]) != 1 || seen[false][0] == seen[true][0] {
		t.Errorf("the two tails of the slow column have the states %v", seen)
	}
}

func TestForce(t *testing.T) {
	workspace(t)
	const fit = "--data a.csv --lag 1 --no-report --out run" + small
	succeed(t, fit+" --clusters 2")
	write(t, "run/notes.txt", "mine")
	first := read(t, "run/result.json")
	for _, flags := range []string{"", " --resume", " --force --lag 9999"} {
		if out := try(t, fit+flags); out.status != exitFailed || read(t, "run/result.json") != first {
			t.Errorf("with %q a finished run was touched: %+v", flags, out)
		}
	}
	succeed(t, fit+" --force")
	if got := tree(t, "run"); !slices.Equal(got, []string{"model.npz", "notes.txt", "result.json"}) {
		t.Errorf("the folder holds %q", got)
	}
}

func TestInterruptAndResume(t *testing.T) {
	for _, kind := range []string{"--optimizer adam", "--optimizer lbfgs", "--model vampnet"} {
		t.Run(kind, func(t *testing.T) {
			workspace(t)
			fit := kind + " --lag 1 --no-report --hidden 24 --epochs 6 --tol 0 --data a.csv --out "
			succeed(t, fit+"whole")
			out := tryUntil(t, fit+"run", "epoch 1 ")
			if r := decode[result](t, "run/result.json"); out.status != exitDone || r.Stop != "interrupted" || !r.Interrupted {
				t.Fatalf("stop %q after %+v", r.Stop, out)
			}
			contains(t, out.stdout, "--resume")
			succeed(t, "apply run --data a.csv --out f.npy")

			checkpoint := read(t, "run/checkpoint.bin")
			refused := func(line, cause string) {
				t.Helper()
				if out := try(t, line+" --resume"); out.status != exitFailed || !strings.Contains(out.stderr, cause) {
					t.Errorf("%s: got %+v, want a refusal with %q", line, out, cause)
				}
			}
			refused(fit+"run --seed 1", "had no --seed, and this one has --seed 1")
			refused(strings.Replace(fit, "a.csv", "b.csv", 1)+"run", "data")
			write(t, "run/checkpoint.bin", checkpoint[:len(checkpoint)-1])
			refused(fit+"run", "damaged")
			write(t, "run/checkpoint.bin", checkpoint)

			if out := succeed(t, fit+"run --resume --threads 1"); read(t, "run/model.npz") != read(t, "whole/model.npz") {
				t.Errorf("the resumed fit differs from the unbroken one:\n%s", out.stdout)
			}
			if _, err := os.Stat("run/checkpoint.bin"); err == nil {
				t.Error("the checkpoint outlived the fit")
			}
		})
	}
}

// sameFit compares two model files, but for the extent, which the analysis adds.
func sameFit(t *testing.T, a, b string) bool {
	t.Helper()
	var models [2]*model.Model
	for i, path := range []string{a, b} {
		m, err := model.Load(path)
		if err != nil {
			t.Fatal(err)
		}
		m.Extent = model.Extent{}
		models[i] = m
	}
	return reflect.DeepEqual(models[0], models[1])
}

// A copy of the folder stands for what a kill would leave at that moment.
func TestModelOutlivesAKillDuringItsAnalysis(t *testing.T) {
	for name, c := range map[string]struct{ flags, signal, kill string }{
		"signal in the fit":      {small + " --tol 0", "epoch 1 ", "estimating error bars"},
		"signal in the analysis": {" --model linear", "estimating error bars", "The model is saved"},
	} {
		t.Run(name, func(t *testing.T) {
			workspace(t)
			fit := "--data a.csv --lag 1 --no-report --clusters 2" + c.flags + " --out "
			succeed(t, fit+"run")
			whole := read(t, "run/model.npz")
			tryWatching(t, fit+"run --force", c.signal, c.kill, func() { _ = os.CopyFS("killed", os.DirFS("run")) })

			r := decode[result](t, "killed/result.json")
			if !r.Interrupted || r.Spectrum != nil || len(r.Timescales) != 3 || !sameFit(t, "killed/model.npz", "run/model.npz") {
				t.Errorf("a kill leaves another model, or %+v", r)
			}
			if _, err := os.Stat("killed/clusters.npy"); err == nil {
				t.Error("the earlier run's clusters lie beside the new model")
			}
			if r := decode[result](t, "run/result.json"); r.Spectrum == nil || r.Clusters == nil {
				t.Errorf("without a kill the run ends with %+v", r)
			}
			var abandoned atomicfile.Batch
			if err := abandoned.Stage("killed/clusters.npy", func(io.Writer) error { return nil }); err != nil {
				t.Fatalf("cannot leave a staged file behind: %v", err)
			}
			succeed(t, fit+"killed --resume")
			if got := tree(t, "killed"); read(t, "killed/model.npz") != whole || !slices.Equal(got, []string{"clusters.npy", "model.npz", "result.json"}) {
				t.Errorf("resuming gives another model, or the files %q", got)
			}
		})
	}
}

func TestMemorisedNoiseIsNotSlow(t *testing.T) {
	workspace(t)
	out := succeed(t, "--data a.csv --columns fast,slow --lag 100 --stride 4 --hidden 128 --omega 4,1 --epochs 0 --ridge 1e-9 --no-report --out run")
	if r := decode[result](t, "run/result.json"); r.Values[1] < 0.5 || r.Low[1] > 0.1 || r.Slow != 0 {
		t.Errorf("%d slow processes among %v", r.Slow, r.Values)
	}
	contains(t, out.stdout, "clear of noise")
}

func TestInterruptedEnsembleResumes(t *testing.T) {
	workspace(t)
	for _, kind := range []string{"ranndy", "vampnet"} {
		fit := "--model " + kind + " --data a.csv --lag 1 --ensemble 3 --no-report --force --out run" + small
		tryUntil(t, fit, "fit 1 of")
		first := read(t, "run/model.npz")
		if r := decode[result](t, "run/result.json"); !r.Interrupted || r.Stop == "interrupted" || r.Ensemble != nil {
			t.Errorf("%s: got %+v", kind, r)
		}
		succeed(t, fit+" --resume")
		if r := decode[result](t, "run/result.json"); r.Interrupted || len(r.Ensemble.Members) != 3 || read(t, "run/model.npz") != first {
			t.Errorf("%s: after resuming got another model, or %+v", kind, r)
		}
	}
}

func TestInputScalesAreRanked(t *testing.T) {
	workspace(t)
	contains(t, succeed(t, "--data a.csv --lag 3 --columns fast,slow --scales input --no-report --out run"+small).stdout, "largest first: slow")
	if r := decode[result](t, "run/result.json"); len(r.InputScales) != 2 || len(r.Omega) != 2 {
		t.Errorf("ω is %v, and the input scales %v", r.Omega, r.InputScales)
	}
}

func TestInterruptBeforeAnyModel(t *testing.T) {
	workspace(t)
	out := tryUntil(t, "--data a.csv --lag 1 --out run"+small, "reading")
	if got := tree(t, "."); out.status != exitFailed || !strings.Contains(out.stderr, "interrupted") || len(got) != 2 {
		t.Errorf("got %+v, and the files %q", out, got)
	}
}

func TestMoleculeFromSimulationToStructures(t *testing.T) {
	t.Chdir(t.TempDir())
	contains(t, succeed(t, "simulate chain --samples 400 --out chain").stdout, "stand-in", "--top")
	succeed(t, "--data chain/chain.dcd --top chain/chain.pdb --lag 1 --hidden 24 --epochs 2 --out run")
	if r := decode[result](t, "run/result.json"); len(r.Values) != 10 {
		t.Errorf("a molecule got %d values", len(r.Values))
	}
	for _, state := range []string{"negative", "positive"} {
		if n := strings.Count(read(t, "run/structures/phi2-"+state+".pdb"), "ENDMDL"); n != 5 {
			t.Errorf("the %s state has %d structures", state, n)
		}
	}
	succeed(t, "apply run --data chain/chain.dcd --out f.npy")
	succeed(t, "features --data chain/chain.dcd --top chain/chain.pdb --stride 100 --out contacts.csv")
	contacts, exact := load(t, "contacts.csv"), load(t, "chain/trajectory.npy")
	if len(load(t, "f.npy")) != 401 || len(contacts) != 5 || math.Abs(contacts[3][7]-exact[300][7]) > 1e-4 {
		t.Errorf("%d rows of contacts, with %g for %g", len(contacts), contacts[3][7], exact[300][7])
	}
}

func TestEveryOutputNamesOneUnitOfTime(t *testing.T) {
	t.Chdir(t.TempDir())
	var drift strings.Builder // Its timescale is longer than the data, which a warning says.
	for i := range 300 {
		fmt.Fprintf(&drift, "%.4f\n", math.Sin(float64(i)/200))
	}
	write(t, "drift.csv", "x\n"+drift.String())
	for flags, c := range map[string]struct{ field, words string }{"": {"frames", "frames"}, "--dt 1": {"", "time units"}, "--dt 2": {"", "time units"}} {
		out := succeed(t, "--data drift.csv --lag 1 --model linear --outputs 2 --no-report --force --out run "+flags)
		if got := decode[map[string]any](t, "run/result.json")["time_unit"]; got != c.field {
			t.Errorf("with %q time_unit is %q", flags, got)
		}
		for _, place := range []string{`timescale of \S+ `, `longer than the data \(\S+ `} {
			if !regexp.MustCompile(place + c.words).MatchString(out.stdout) {
				t.Errorf("with %q nothing matches %q in:\n%s", flags, place+c.words, out.stdout)
			}
		}
	}
}
