package main

import (
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"
	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/compare"
	"github.com/koopgrad/koopgrad/internal/host/ranks"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
	"github.com/koopgrad/koopgrad/model"
)

func TestApplyGivesTheModelsFunctions(t *testing.T) {
	workspace(t)
	succeed(t, "--data a.csv --lag 1 --operator forward-backward --no-report --out run"+small)
	m, err := model.Load("run/model.npz")
	if err != nil {
		t.Fatal(err)
	}
	write(t, "new.csv", "fast,other,slow\n0.5,7,-1\n0.25,7,2\n")
	points := mat.NewDense(2, 2, []float64{-1, 0.5, 2, 0.25})
	for flags, evaluate := range map[string]func(mat.Matrix) (*mat.Dense, error){"": m.Evaluate, " --lagged": m.EvaluateLagged} {
		want, err := evaluate(points)
		if err != nil {
			t.Fatal(err)
		}
		for _, path := range []string{"f.npy", "sub/f.CSV"} {
			succeed(t, "apply run/model.npz --data new.csv --out "+path+flags)
			if got := slices.Concat(load(t, path)...); !slices.Equal(got, want.RawMatrix().Data) {
				t.Errorf("%s%s holds %v, want %v", path, flags, got, want.RawMatrix().Data)
			}
		}
	}

	write(t, "far.csv", "slow,fast\n1000,0\n,0\n0,1\n")
	out := succeed(t, "apply run --data far.csv --skip-missing --out f.csv")
	contains(t, out.stderr, "far outside")
	if lines := strings.Split(read(t, "f.csv"), "\n"); len(lines) != 5 || lines[0] != "phi1,phi2,phi3" || lines[2] != "NaN,NaN,NaN" {
		t.Errorf("got %q", lines)
	}
}

func TestFillValuesCountAsMissing(t *testing.T) {
	workspace(t)
	lines := strings.Split(read(t, "a.csv"), "\n")
	lines[11], lines[21] = "20,-999,0", "40,0,1e20"
	write(t, "filled.csv", strings.Join(lines, "\n"))
	const fit = "--data filled.csv --missing -999,-1e30 --missing 1e20 --lag 1 --no-report --out run" + small
	if out := try(t, fit); out.status != exitFailed || !strings.Contains(out.stderr, "--skip-missing") {
		t.Errorf("without --skip-missing: %+v", out)
	}
	succeed(t, fit+" --skip-missing")
	r := decode[result](t, "run/result.json")
	if r.Pairs != 1499-4 || math.Abs(r.Values[1]-0.9) > 0.03 {
		t.Errorf("%d pairs give the values %v", r.Pairs, r.Values)
	}
	succeed(t, strings.Join(r.Settings.Arguments, " ")+" --force")

	write(t, "new.csv", "slow,fast\n-999,0\n0,-77\n0,1\n")
	contains(t, succeed(t, "apply run --data new.csv --missing=-77 --skip-missing --out f.csv").stdout, "2 skipped rows")
}

func TestFeaturesWritesValuesAsRead(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "in.csv", "time;=angle;b\n0;7,5;1\n1;8;2\n2;9;4\n")
	succeed(t, "features --data in.csv --periodic 1 --stride 2 --out out.csv")
	if got, want := read(t, "out.csv"), "'=angle,b\n7.5,1\n9,4\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestSimulateGivesTheSystemsOwnData(t *testing.T) {
	t.Chdir(t.TempDir())
	const sample, fit = " --samples 600 --seed 4", " --seed 4 --no-report" + small
	succeed(t, "simulate graphon --out walk"+sample)
	succeed(t, "--data walk/trajectory.npy --lag 1 --out walk"+fit)
	succeed(t, "--system graphon --out direct"+sample+fit)
	if a, b := decode[result](t, "walk/result.json"), decode[result](t, "direct/result.json"); a.Pairs != 600 || !slices.Equal(a.Values, b.Values) {
		t.Errorf("the file gives %v, and the system %v", a.Values, b.Values)
	}
	if out := try(t, "simulate ou --out walk"); out.status != exitFailed {
		t.Errorf("a sample was replaced: %+v", out)
	}
	succeed(t, "simulate bickley --samples 10 --force --out walk")
	if got := tree(t, "walk"); !slices.Equal(got, []string{"model.npz", "result.json", "simulate.json", "x.npy", "y.npy"}) {
		t.Errorf("the folder holds %q", got)
	}
}

func TestValidate(t *testing.T) {
	workspace(t)
	out := succeed(t, "validate --data a.csv b.csv --lags 1,2,4 --folds 3 --out run"+small)
	contains(t, out.stdout, "Chapman–Kolmogorov", "VAMP-E", "linear model")
	contains(t, read(t, "run/report.html"), "train validate")
	r := decode[struct {
		compare.Validation
		Files []string
	}](t, "run/validate.json")
	for _, l := range r.Lags {
		if got, want := *l.Spectrum.Timescales[1], -2/math.Log(0.9); math.Abs(got/want-1) > 0.25 {
			t.Errorf("at lag %d the timescale is %g, want %g", l.Lag, got, want)
		}
	}
	if len(r.Lags) != 3 || len(r.CrossValidation.VAMP2.Folds) != 3 || !slices.Contains(r.Files, "validate.csv") {
		t.Errorf("got %+v", r)
	}
}

func TestCompare(t *testing.T) {
	workspace(t)
	const race = "compare learning-rate --data a.csv --lag 1 --rates 0.01,0.1 --schedules constant --seeds 2 --out run" + small
	out := tryUntil(t, race+" --no-report", "fit 3 of")
	if r := decode[compare.Comparison](t, "run/compare.json"); out.status != exitDone || !r.Interrupted || len(r.Runs) > 3 {
		t.Errorf("%d runs after %+v", len(r.Runs), out)
	}
	contains(t, succeed(t, race).stdout, "held-out", "over seeds")
	fits := map[string]int{}
	for _, run := range decode[compare.Comparison](t, "run/compare.json").Runs {
		if len(run.Curve) > 0 {
			fits[run.Model]++
		}
	}
	if fits["ranndy"] < 4 || fits["vampnet"] != 4 {
		t.Errorf("the curves are %v", fits)
	}
	contains(t, strings.Join(tree(t, "run"), " "), "compare.csv", "summary.csv", "report.html", "figures/")
	contains(t, succeed(t, "compare surface --data a.csv --lag 1 --grid 3 --seeds 1 --no-report --out surface"+small).stdout, "3 × 3")
}

func TestVersion(t *testing.T) {
	version = "v9.8.7"
	defer func() { version = "" }()
	contains(t, succeed(t, "--version").stdout, "v9.8.7", kernel.Name())
}

func TestHelpAndManualCoverEveryFlag(t *testing.T) {
	manual, root := read(t, "../../docs/command.md"), newApp(os.Stdout, os.Stderr, ranks.Place{}).commands()
	for _, c := range append(root.Commands(), root) {
		help := succeed(t, strings.TrimPrefix(c.CommandPath(), "train")+" --help").stdout
		contains(t, help, "Usage:", "Examples:")
		c.Flags().VisitAll(func(f *pflag.Flag) {
			if !f.Hidden && (!strings.Contains(help, "--"+f.Name+" ") || !strings.Contains(manual, "--"+f.Name)) {
				t.Errorf("--%s of %s is not described", f.Name, c.Name())
			}
		})
	}
}
