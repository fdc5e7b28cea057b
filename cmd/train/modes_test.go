package main

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/compare"
)

// modalResult holds the fields of result.json that the Koopman operator adds.
type modalResult struct {
	Values  []float64
	Real    []float64 `json:"values_real"`
	Imag    []float64 `json:"values_imag"`
	Periods []*float64
	Modes   []analysis.Mode
}

// cycleWorkspace writes cycle/trajectory.npy, whose period is π.
func cycleWorkspace(t *testing.T) (data string) {
	t.Helper()
	t.Chdir(t.TempDir())
	succeed(t, "simulate limit-cycle --samples 3000 --out cycle")
	return "--data cycle/trajectory.npy --dt 0.1 --operator koopman --hidden 32"
}

func TestKoopmanFromFitToApply(t *testing.T) {
	data := cycleWorkspace(t)
	contains(t, succeed(t, data+" --lag 2 --outputs 5 --ensemble 2 --out run").stdout, "harmonic", "overlap", "a cycle with a period of 3.1")
	contains(t, read(t, "run/report.html"), "A cycle with a period of 3.1", "Eigenvalues in the unit circle")
	r := decode[modalResult](t, "run/result.json")
	if len(r.Values) != 5 || r.Periods[0] != nil || r.Real[0] != 1 || r.Imag[1] != -r.Imag[2] || *r.Periods[2] != *r.Modes[0].Period {
		t.Fatalf("%+v", r)
	}
	value := complex(r.Real[1], r.Imag[1])
	if math.Abs(*r.Periods[1]/math.Pi-1) > 0.02 || r.Values[1] != cmplx.Abs(value) {
		t.Errorf("the period is %v, and the modulus of %v is %v", *r.Periods[1], value, r.Values[1])
	}

	succeed(t, "apply run --data cycle/trajectory.npy --out f.npy")
	var turned, power complex128
	f := load(t, "f.npy")
	for i, row := range f[:len(f)-2] {
		phi := complex(row[1], row[2])
		turned += cmplx.Conj(phi) * complex(f[i+2][1], f[i+2][2])
		power += cmplx.Conj(phi) * phi
	}
	if cmplx.Abs(turned/power-value) > 1e-6 {
		t.Errorf("the outputs turn by %v, not by %v", turned/power, value)
	}
}

// sameModes checks the eigenvalues of two runs, and what they say of the first mode.
func sameModes(t *testing.T, one, other string) {
	t.Helper()
	numbers := func(dir string) []float64 {
		r := decode[modalResult](t, dir+"/result.json")
		first := r.Modes[0]
		return slices.Concat(r.Real, r.Imag, []float64{first.Residual, first.Share, *first.PeriodLow, *first.DecayLow})
	}
	if got, want := numbers(other), numbers(one); !floats.EqualApprox(got, want, 1e-6) {
		t.Errorf("%s: %v, want %v", other, got, want)
	}
}

func TestKoopmanOnTwoRanks(t *testing.T) {
	fit := cycleWorkspace(t) + " --lag 2 --outputs 5 --precision 64 --no-report"
	succeed(t, fit+" --out one")
	succeedOnTwoRanks(t, fit+" --out two")
	sameModes(t, "one", "two")
}

func TestKoopmanStreams(t *testing.T) {
	t.Chdir(t.TempDir())
	succeed(t, "simulate limit-cycle --samples 70000 --out cycle")
	const fit = "--data cycle/trajectory.npy --lag 2 --operator koopman --model linear --no-report"
	succeed(t, fit+" --out held")
	contains(t, succeed(t, fit+" --memory 1MB --out streamed").stdout, "stream")
	sameModes(t, "held", "streamed")
}

func TestValidateKoopman(t *testing.T) {
	summary := succeed(t, "validate "+cycleWorkspace(t)+" --lags 1,3,20 --outputs 3 --folds 2 --out lags").stdout
	contains(t, summary, "aliased", "the leading mode is level, within its error bars, from lag 1 on")
	contains(t, read(t, "lags/report.html"), "Periods against the lag")
	v := decode[compare.Validation](t, "lags/validate.json")
	// A pair of modulus e^{−0.005} scores 1 + 2|λ|² by either measure.
	scores := v.CrossValidation
	if v.ChapmanKolmogorov.Verdict != compare.Pass || math.Abs(scores.VAMP2.Mean-2.98) > 0.02 || math.Abs(scores.VAMPE.Mean-2.98) > 0.05 {
		t.Errorf("%+v, %+v", v.ChapmanKolmogorov, scores)
	}
}

func TestASeasonIsNoMetastableState(t *testing.T) {
	t.Chdir(t.TempDir())
	var table strings.Builder
	table.WriteString("date,sst\n")
	for i := range 360 {
		fmt.Fprintf(&table, "%d-%02d-01,%.4f\n", 1980+i/12, 1+i%12, 20+3*math.Cos(math.Pi*float64(i)/6)+0.3*math.Sin(float64(i*i)))
	}
	write(t, "sst.csv", table.String())
	fit := "--data sst.csv --lag 6" + small
	summary := succeed(t, fit+" --out one").stdout
	for _, text := range []string{summary, read(t, "one/report.html"), succeedOnTwoRanks(t, fit+" --no-report --out two")} {
		contains(t, text, "period of 12 months", "--anomalies year")
		if strings.Contains(text, "metastable") {
			t.Errorf("a season has metastable states:\n%.2000s", text)
		}
	}
}

func TestASingularValueShowsNoTimescale(t *testing.T) {
	workspace(t)
	summary := succeed(t, "--data a.csv --lag 1 --operator forward-backward --model linear --out run").stdout
	report := read(t, "run/report.html")
	if strings.Contains(summary, "timescale of") || strings.Contains(summary, "timescale  ") || strings.Contains(report, "Timescale") || strings.Contains(report, "timescale of") {
		t.Errorf("a timescale is shown:\n%s", summary)
	}
	if decode[result](t, "run/result.json").Timescales[1] == nil {
		t.Error("result.json has lost its timescales")
	}
}
