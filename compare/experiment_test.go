package compare

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"io"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/text/usage"
	"github.com/koopgrad/koopgrad/ranndy"
)

// warped sees a relaxing coordinate through a cube, which a linear model cannot undo.
func warped(frames int) *dataset.Pairs {
	var x mat.Dense
	x.Apply(func(_, _ int, v float64) float64 { return v * v * v }, relaxing(1, frames, 10))
	return must(trajectories(dataset.Options{}, &x).Pairs(1))
}

func small() Config {
	c := Config{Seeds: 2}
	c.RaNNDy.Hidden, c.RaNNDy.Outputs, c.RaNNDy.Epochs, c.RaNNDy.Seed = []int{12}, 2, new(3), 7
	c.VAMPnet.Hidden, c.VAMPnet.Epochs = []int{8}, new(3)
	return c
}

func readTable(t *testing.T, write func(io.Writer) error) []map[string]string {
	t.Helper()
	var out strings.Builder
	if err := write(&out); err != nil {
		t.Fatal(err)
	}
	rows := must(csv.NewReader(strings.NewReader(out.String())).ReadAll())
	table := make([]map[string]string, len(rows)-1)
	for i := range table {
		table[i] = map[string]string{}
		for j, name := range rows[0] {
			table[i][name] = rows[i+1][j]
		}
	}
	return table
}

func TestEveryExperimentVariesWhatItNames(t *testing.T) {
	data := warped(600)
	for name, want := range map[string]int{"learning-rate": 12, "distributions": 20, "surface": 1, "activations": 2, "optimizers": 4, "runtime": 4} {
		c := small()
		c.Grid, c.Activations = 2, []string{"sin", "-tanh(a*z)", "sin"}
		var last Progress
		c.Progress = func(p Progress) { last = p }
		result := must(Experiment(t.Context(), name, data, c))
		must(json.Marshal(result))
		if len(result.Summaries) != want || len(result.Runs) != 2*want || !slices.Equal(result.Seeds, []uint64{7, 8}) || last.Done != last.Total {
			t.Errorf("%s: %d summaries of %d runs, seeds %v, progress %+v", name, len(result.Summaries), len(result.Runs), result.Seeds, last)
		}
		seen, points := map[string]string{}, 0
		for _, r := range result.Runs {
			if r.HeldOut == nil || *r.HeldOut < 1 || *r.HeldOut > 2 || *r.Training < 1 || *r.Training > 2 {
				t.Fatalf("%s: %+v", name, r)
			}
			points += len(r.Curve)
			// The linear model draws nothing, and after scaling by the fan-in these two are one.
			if r.Model == "linear" || r.Settings.WeightInit == "lecun-normal" {
				continue
			}
			var scores []float64
			for _, p := range r.Curve {
				scores = append(scores, *p.Training)
			}
			key := string(must(json.Marshal(scores)))
			if other, ok := seen[key]; ok && name != "runtime" {
				t.Errorf("%s: %q and %q have the same curve %s", name, other, r.Label, key)
			}
			seen[key] = r.Label
		}
		rows := readTable(t, result.WriteCSV)
		if len(rows) != points || rows[0]["heldout"] != cell(result.Runs[0].Curve[0].HeldOut) {
			t.Errorf("%s: %d rows for %d points, the first %v", name, len(rows), points, rows[0])
		}
		rows = readTable(t, result.WriteSummaryCSV)
		if name != "surface" && rows[want-1]["heldout_max"] != cell(&result.Summaries[want-1].HeldOut.Max) {
			t.Errorf("%s: the last summary is %v", name, rows[want-1])
		}
		if name == "activations" && rows[1]["activation"] != "'-tanh(a*z)" {
			t.Errorf("a spreadsheet would run the cell %q", rows[1]["activation"])
		}
	}
}

func TestThePapersComparison(t *testing.T) {
	var c Config
	c.RaNNDy.Preset, c.VAMPnet.Preset, c.RaNNDy.Outputs = "paper", "paper", 3
	var ours, theirs bool
	for _, trial := range must(c.plan("learning-rate", 20000)) {
		r, v := trial.ranndy, trial.vampnet
		ours = ours || r.Optimizer == "adam" && r.LearningRate == 0.5 && slices.Equal(r.Omega, []float64{0.01, 1})
		theirs = theirs || v.Preset == "paper" && v.LearningRate == 0.01 && v.Schedule == "constant" && v.Outputs == 3
	}
	if !ours || !theirs {
		t.Errorf("the paper's RaNNDy is there: %v; its VAMPnet: %v", ours, theirs)
	}
}

func TestASweepOutlivesADivergedRun(t *testing.T) {
	c := small()
	c.Rates, c.Schedules = []float64{1e30, 0.01}, []string{"constant"}
	result := must(Experiment(t.Context(), "learning-rate", warped(600), c))
	must(json.Marshal(result))
	n := len(result.Summaries)
	if wild, tame := result.Summaries[n-2], result.Summaries[n-1]; wild.Diverged != 2 || wild.HeldOut != nil || len(wild.Curve) == 0 || tame.Diverged != 0 || tame.HeldOut == nil {
		t.Errorf("at a huge rate %+v, and at a small one %+v", wild, tame)
	}
	if r := result.Runs[n-2]; !r.Diverged || r.Stop != "diverged" || !strings.Contains(r.Error, "epoch") {
		t.Errorf("the diverged run is %+v", r)
	}
}

func TestACollapsedCurveFallsToOne(t *testing.T) {
	curve := []Point{{Objective: 1, HeldOut: new(2.3)}, {Objective: 1.6}, {Objective: 0.999}}
	scoreCollapse(curve)
	if *curve[0].HeldOut != 2.3 || curve[1].HeldOut != nil || *curve[2].HeldOut != 1 || *curve[2].Training != 1 {
		t.Errorf("got %+v", curve)
	}
}

func TestThePathLiesOnTheSurface(t *testing.T) {
	c := small()
	c.Seeds, c.Grid, c.RaNNDy.Preset, c.RaNNDy.Precision = 1, 3, "paper", 64
	c.RaNNDy.Omega, c.RaNNDy.Epochs = []float64{20, 1}, new(0)
	result := must(Experiment(t.Context(), "surface", warped(600), c))
	s := result.Surface
	near(t, "largest ω_W", s.Weights[2], 20, 1e-9)
	near(t, "smallest ω_b", s.Biases[0], 0.001, 1e-12)
	near(t, "score at the corner", s.Scores[2][2].Median, result.Runs[0].Curve[0].Objective, 1e-6)
	if rows := readTable(t, result.WriteSummaryCSV); len(rows) != 9 || rows[1]["score_median"] != cell(&s.Scores[0][1].Median) || rows[1]["omega_b"] != cell(&s.Biases[1]) {
		t.Errorf("the table is %v", rows)
	}
}

func TestRuntimeRacesToTheTarget(t *testing.T) {
	c := small()
	c.Seeds, c.Target = 1, 1.77
	result := must(Experiment(t.Context(), "runtime", warped(4000), c))
	line, network := result.Summaries[0], result.Summaries[2]
	if *result.Target != c.Target || line.Reached != 0 || line.SecondsToTarget != nil || network.Reached != 1 || network.PeakBytes == nil {
		t.Errorf("linear %+v with %v, tuned %+v with %v", line, line.HeldOut, network, network.HeldOut)
	}

	curve := []Point{{Seconds: 1, HeldOut: new(1.5)}, {Seconds: 2, HeldOut: new(2.92)}, {Seconds: 3, HeldOut: new(3.0)}}
	outcomes := []outcome{{Run: Run{Curve: curve, HeldOut: new(3.0), PeakBytes: 40}, peaks: []int64{10, 20, 30}}}
	result.race(outcomes, 0)
	if o := outcomes[0]; math.Abs(*result.Target-2.9) > 1e-12 || *o.SecondsToTarget != 2 || o.PeakBytes != 20 {
		t.Errorf("the target %v is reached after %v s with %d bytes", *result.Target, *o.SecondsToTarget, o.PeakBytes)
	}
}

func TestHeapGaugeRemembersItsPeak(t *testing.T) {
	const size = 32 << 20
	gauge := watchHeap()
	block := make([]byte, size)
	gauge.peak()
	runtime.KeepAlive(block)
	runtime.GC()
	near(t, "peak", float64(gauge.stop()), size, size/4)
}

func TestSummaryOverSeeds(t *testing.T) {
	run := func(err string, scores ...float64) Run {
		r := Run{Label: "a", Error: err, Diverged: err != ""}
		for k := range scores {
			r.Curve = append(r.Curve, Point{Epoch: k, HeldOut: &scores[k]})
		}
		if err == "" {
			r.HeldOut = &scores[len(scores)-1]
		}
		return r
	}
	s := summarise([]Run{run("", 1, 2, 6), run("", 3, 4), run("diverged", 8)})[0]
	got := []Spread{*s.Curve[0].HeldOut, *s.Curve[1].HeldOut, *s.Curve[2].HeldOut, *s.HeldOut}
	if !slices.Equal(got, []Spread{{3, 1, 8}, {3, 2, 4}, {5, 4, 6}, {5, 4, 6}}) || s.Runs != 3 || s.Diverged != 1 || len(s.Curve) != 3 {
		t.Errorf("spreads %v in %+v", got, s)
	}
}

func TestAnInterruptedExperimentKeepsItsFinishedRuns(t *testing.T) {
	for name, finished := range map[string]int{"optimizers": 3, "surface": 2, "runtime": 0} {
		ctx, cancel := context.WithCancel(t.Context())
		c := small()
		c.Progress = func(p Progress) {
			if p.Done == finished {
				cancel()
			}
		}
		result, err := Experiment(ctx, name, warped(600), c)
		if finished == 0 && !errors.Is(err, context.Canceled) || finished > 0 && (err != nil || !result.Interrupted || len(result.Runs) != finished) {
			t.Errorf("%s: %+v, %v", name, result, err)
		}
		cancel()
	}
}

func TestExperimentRefuses(t *testing.T) {
	for _, bad := range []struct {
		name   string
		config Config
		says   string
	}{
		{"speed", Config{}, "learning-rate, distributions"},
		{"runtime", Config{Seeds: -1}, "seeds"},
		{"runtime", Config{Target: math.NaN()}, "target"},
		{"surface", Config{Grid: 1}, "grid"},
		{"surface", Config{RaNNDy: ranndy.Config{Omega: []float64{1}}}, "omega"},
		{"learning-rate", Config{Rates: []float64{0.1, 0}}, "rate"},
		{"learning-rate", Config{Schedules: []string{"step"}}, "cosine"},
		{"optimizers", Config{Optimizers: []string{"adam", "newton"}}, "lbfgs"},
		{"activations", Config{Activations: []string{""}}, "empty"},
	} {
		var mistake *usage.Error
		if err := bad.config.Check(bad.name); !errors.As(err, &mistake) || !strings.Contains(err.Error(), bad.says) {
			t.Errorf("%s with %+v gives %v", bad.name, bad.config, err)
		}
	}
	constant := must(trajectories(dataset.Options{}, mat.NewDense(100, 1, nil)).Pairs(1))
	for _, data := range []*dataset.Pairs{constant, warped(8)} {
		if _, err := Experiment(t.Context(), "optimizers", data, small()); err == nil {
			t.Errorf("%d useless pairs were compared", data.Len())
		}
	}
}
