//go:build acceptance

package acceptance

import (
	"bytes"
	"encoding/json"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"codeberg.org/sbinet/npyio"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/koopgrad/koopgrad/dataset"
)

// forecasts returns the entries of a forecast from every frame, and of its band.
func (f finished) forecasts(t *testing.T, data string, steps int, flags ...string) (paths, band []float64) {
	t.Helper()
	dir := t.TempDir()
	train(t, append([]string{"forecast", f.dir, "--data", data, "--steps", strconv.Itoa(steps), "--from", "all", "--out", filepath.Join(dir, "f.npy")}, flags...)...)
	for name, values := range map[string]*[]float64{"f.npy": &paths, "f.band.npy": &band} {
		if err := npyio.Read(bytes.NewReader(commandFile(t, dir, name)), values); err != nil {
			t.Fatal(err)
		}
	}
	return paths, band
}

// misses returns the errors at the last step of forecasts from every stride-th frame,
// with the number of each one's column.
func misses(paths []float64, truth *mat.Dense, steps, lag, stride int) (errors []float64, columns []int) {
	frames, width := truth.Dims()
	for start := 0; start*stride+steps*lag < frames; start++ {
		for j, want := range truth.RawRowView(start*stride + steps*lag) {
			errors, columns = append(errors, paths[((start+1)*steps-1)*width+j]-want), append(columns, j)
		}
	}
	return errors, columns
}

func TestForecastOfLorenz(t *testing.T) {
	const steps, stride = 200, 20
	unseen := simulatedSample(t, "lorenz", 7).Trajectory
	for _, model := range []string{"ranndy", "vampnet --epochs 5"} {
		f := fitted(t, strings.Fields("--system lorenz --model "+model)...)
		paths, _ := f.forecasts(t, savedMatrix(t, unseen), steps, "--stride", strconv.Itoa(stride))
		errors, columns := misses(paths, unseen, steps, 1, stride)
		for i, j := range columns {
			errors[i] /= []float64{7.92, 9.01, 8.62}[j] // the attractor's standard deviations
		}
		rms := floats.Norm(errors, 2) / math.Sqrt(float64(len(errors)))
		if t.Logf("%s: the error is %.2g standard deviations", model, rms); !(rms < 0.05) {
			t.Fail()
		}
	}
}

func TestForecastBandOfTheNoisyLimitCycle(t *testing.T) {
	const lag, stride = 2, 5
	unseen, f := simulatedSample(t, "limit-cycle", 7).Trajectory, fitted(t, "--system", "limit-cycle")
	for _, steps := range []int{1, 10, 50} {
		paths, band := f.forecasts(t, savedMatrix(t, unseen), steps, "--stride", strconv.Itoa(stride))
		errors, columns := misses(paths, unseen, steps, lag, stride)
		covered := 0.0
		for i, miss := range errors {
			if math.Abs(miss) <= band[2*(steps-1)+columns[i]] {
				covered += 1 / float64(len(errors))
			}
		}
		if t.Logf("after %d steps the band covers %.3f", steps, covered); covered < 0.8 || covered > 0.97 {
			t.Fail()
		}
	}
}

func TestForecastOfElNino(t *testing.T) {
	const months = 6
	record := shared(t, "enso/indices.csv")
	lines := strings.SplitAfter(strings.TrimSpace(string(commandFile(t, record))), "\n")
	seen := (len(lines) - 1) * 4 / 5
	past := savedFile(t, filepath.Join(t.TempDir(), "past.csv"), []byte(strings.Join(lines[:1+seen], "")))
	_, nino := openData(t, dataset.Options{Columns: []string{"Nino34"}}, record)
	for columns, width := range map[string]int{"Nino34,WWV": 2, "[A-Z]*": 10} {
		paths, _ := fitted(t, "--data", past, "--columns", columns, "--lag", "1", "--operator", "koopman").forecasts(t, record, months)
		var forecast []float64
		for start := seen; start+months < len(nino); start++ {
			forecast = append(forecast, paths[((start+1)*months-1)*width])
		}
		correlation := stat.Correlation(forecast, nino[seen+months:], nil)
		if t.Logf("from %d columns the correlation is %.3f", width, correlation); !(correlation >= 0.55) {
			t.Fail()
		}
	}
}

func TestForecastDelaysRevealThePeriods(t *testing.T) {
	for name, want := range map[string][]float64{"masses.csv": {3.22, 4.02, 7.24}, "sine.npy": {31.7}} {
		f := fitted(t, "--data", shared(t, "../cases/cycles/"+name), "--lag", "5", "--delays", "auto")
		var result struct{ Periods []float64 }
		if err := json.Unmarshal(commandFile(t, f.dir, "result.json"), &result); err != nil {
			t.Fatal(err)
		}
		for _, period := range want {
			if !slices.ContainsFunc(result.Periods, func(found float64) bool { return math.Abs(found/period-1) < 0.01 }) {
				t.Errorf("%s: %g is not among the periods %v", name, period, result.Periods)
			}
		}
	}
}

// The field has seasons, a trend, a travelling wave, noise and a missing frame.
func TestForecastOfAFieldIsTheSameStreamedAndOnRanks(t *testing.T) {
	const frames, cells, steps = 600, 300, 3
	rng, field := rand.New(rand.NewPCG(1, 1)), mat.NewDense(frames, cells, nil)
	field.Apply(func(i, j int, _ float64) float64 {
		month, place := float64(i), float64(j)/40
		return 3*math.Cos(month*math.Pi/6)*math.Sin(place) + month/100 + math.Sin(month/7-place) + 0.2*rng.NormFloat64()
	}, field)
	whole := savedMatrix(t, field)
	past := mat.DenseCopyOf(field.Slice(0, 500, 0, cells))
	past.SetRow(250, slices.Repeat([]float64{math.NaN()}, cells))
	flags := append(strings.Fields("--field --skip-missing --lag 1 --anomalies 12 --detrend --delays 2 --precision 64 --model linear --data"), savedMatrix(t, past))

	want, _ := fitted(t, flags...).forecasts(t, whole, steps)
	errors, _ := misses(want, field, steps, 1, 1)
	unseen := errors[500*cells:]
	if rms := floats.Norm(unseen, 2) / math.Sqrt(float64(len(unseen))); !(rms < 0.25) {
		t.Errorf("the error is %.3f, where the noise is 0.2", rms)
	}
	args, dir := fitFlags(t, flags...)
	if output, status := mpirun(t, 3, append([]string{mpiBinary(t)}, args...)...); status != 0 {
		t.Fatalf("status %d\n%s", status, output)
	}
	for how, f := range map[string]finished{"on three ranks": readFinished(t, dir), "streamed": fitted(t, append(flags, "--memory", "2MiB")...)} {
		if got, _ := f.forecasts(t, whole, steps); !floats.EqualApprox(got[steps*cells:], want[steps*cells:], 1e-6) {
			t.Errorf("%s, the forecast differs by %g", how, floats.Distance(got[steps*cells:], want[steps*cells:], math.Inf(1)))
		}
	}
}
