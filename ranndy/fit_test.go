package ranndy

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/fit/fittest"
	"github.com/koopgrad/koopgrad/internal/text/usage"
	"github.com/koopgrad/koopgrad/model"
	"github.com/koopgrad/koopgrad/training"
)

func narrow(outputs int) Config {
	return Config{Common: training.Common{Hidden: []int{48}, Outputs: outputs}}
}

func fitted(t *testing.T, data *dataset.Pairs, c Config) (*model.Model, *training.History) {
	t.Helper()
	m, h, err := Fit(t.Context(), data, c)
	if err != nil {
		t.Fatal(err)
	}
	return m, h
}

func mentions(list []string, text string) bool {
	return strings.Contains(strings.Join(list, "\n"), text)
}

func TestEveryOptimizerFindsTheSpectrumOfAGaussianProcess(t *testing.T) {
	x := fittest.Walk(1, 20000, 0.8, 0.3)
	for i, optimizer := range []string{lbfgs, adam, ascent, bayes} {
		c := narrow(3)
		c.Optimizer, c.Operator, c.Epochs, c.Precision = optimizer, operators[i%2], new(5), 64
		m, h := fitted(t, fittest.Pairs(x, dataset.Options{}), c)
		if !floats.EqualApprox(m.Values, []float64{1, 0.8, 0.64}, 0.03) || len(h.Warnings) > 0 || *h.HeldOutScore < *h.LinearHeldOutScore+0.2 {
			t.Errorf("%s: values %v, scores %v and %v, warnings %q", optimizer, m.Values, *h.HeldOutScore, *h.LinearHeldOutScore, h.Warnings)
		}
		fittest.CheckOutputLayer(t, m, x, true, 1e-6)
	}
}

func TestThePresetTakesThePapersSteps(t *testing.T) {
	x := fittest.Walk(2, 2000, 0.8)
	for _, operator := range operators {
		c := narrow(3)
		c.Preset, c.Operator, c.Optimizer, c.LearningRate, c.Epochs, c.Tol, c.Precision = "paper", operator, ascent, 0.01, new(3), new(0.0), 64
		m, h := fitted(t, fittest.Pairs(x, dataset.Options{}), c)
		if len(h.Epochs) != 4 || h.Stop != training.EpochLimit || !slices.Equal(h.Epochs[0].Omega, []float64{0.1, 0.1}) || !slices.Equal(h.Omega, h.Epochs[3].Omega) {
			t.Fatalf("history %+v", h)
		}
		for k, e := range h.Epochs[:3] {
			if want := floats.AddScaledTo(make([]float64, 2), e.Omega, 0.01, e.Gradient); !floats.EqualApprox(h.Epochs[k+1].Omega, want, 1e-15) {
				t.Errorf("epoch %d has ω = %v, want %v", k+1, h.Epochs[k+1].Omega, want)
			}
		}
		fittest.CheckOutputLayer(t, m, x, false, 1e-5)
	}
}

func TestTuningEscapesATinyStartAndHonoursTolZero(t *testing.T) {
	c := narrow(3)
	c.Omega, c.Epochs, c.Tol, c.KeepInitial = []float64{1e-5, 1e-5}, new(12), new(0.0), true
	m, h := fitted(t, fittest.Pairs(fittest.Walk(3, 4000, 0.8), dataset.Options{}), c)
	if len(h.Epochs) != 13 || !slices.Equal(h.Epochs[0].Omega, c.Omega) || h.Score < h.Epochs[0].Score+0.2 || len(m.Values) != 3 || len(h.Initial.Values) != 2 {
		t.Errorf("values %v from %v, history %+v", m.Values, h.Initial.Values, h.Epochs)
	}
}

func TestOneSeedGivesOneResult(t *testing.T) {
	data := fittest.Pairs(fittest.Walk(4, 6000, 0.9, 0.5, 0.1), dataset.Options{})
	c := narrow(4)
	c.Threads = 1
	want, _ := fitted(t, data, c)
	c.Threads, c.Memory = 5, 1<<20
	got, _ := fitted(t, data, c)
	if got.Threads = 1; !reflect.DeepEqual(got, want) {
		t.Errorf("threads or memory changed the values from %v to %v", want.Values, got.Values)
	}
	c.Seed = 1
	other, _ := fitted(t, data, c)
	points := fittest.Walk(5, 300, 0, 0, 0)
	f, g := fittest.Must(want.Evaluate(points)), fittest.Must(other.Evaluate(points))
	for k := 1; k < 3; k++ {
		if overlap := mat.Dot(f.ColView(k), g.ColView(k)) / mat.Dot(f.ColView(k), f.ColView(k)); overlap < 0.8 || overlap == 1 {
			t.Errorf("function %d of another seed overlaps by %v", k, overlap)
		}
	}
}

func TestAwkwardColumnsGiveTheCleanAnswer(t *testing.T) {
	x := fittest.Walk(6, 3000, 0.9, 0.5)
	c := narrow(4)
	c.Precision = 64
	want, _ := fitted(t, fittest.Pairs(x, dataset.Options{}), c)
	for name, f := range map[string]func(r []float64) []float64{
		"constant":  func(r []float64) []float64 { return []float64{7.1, r[0], 0, r[1]} },
		"duplicate": func(r []float64) []float64 { return []float64{r[0], r[0], r[1], r[1]} },
		"collinear": func(r []float64) []float64 { return []float64{r[0], r[1], 2*r[0] - r[1] + 3} },
		"offset":    func(r []float64) []float64 { return []float64{r[0] + 1e9, r[1]} },
		"units":     func(r []float64) []float64 { return []float64{r[0] * 1e-12, r[1] * 1e12} },
	} {
		awkward := fittest.Map(x, f)
		got, _ := fitted(t, fittest.Pairs(awkward, dataset.Options{}), c)
		if !floats.EqualApprox(got.Values, want.Values, 1e-5) || !mat.EqualApprox(fittest.Must(got.Evaluate(awkward)), fittest.Must(want.Evaluate(x)), 1e-3) {
			t.Errorf("%s: values %v, want %v", name, got.Values, want.Values)
		}
	}
}

func TestOnlyTheFunctionsThatExistAreReturned(t *testing.T) {
	// The sign of a process with the memory −0.8 has the one value (2/π)·asin(−0.8).
	signs := fittest.Map(fittest.Walk(7, 5000, -0.8), func(r []float64) []float64 { return []float64{math.Copysign(1, r[0])} })
	for _, preset := range []string{"", "paper"} {
		c := narrow(5)
		c.Preset, c.Epochs = preset, new(3)
		m, h := fitted(t, fittest.Pairs(signs, dataset.Options{}), c)
		if !floats.EqualApprox(m.Values, []float64{1, 2 / math.Pi * math.Asin(-0.8)}, 0.03) || !mentions(h.Warnings, "only 2 independent") {
			t.Errorf("preset %q: values %v, warnings %q", preset, m.Values, h.Warnings)
		}
	}
	for _, frames := range []int{3, 12, 80} {
		for _, operator := range operators {
			c := narrow(5)
			c.Operator = operator
			m, h := fitted(t, fittest.Pairs(fittest.Walk(8, frames, make([]float64, 200)...), dataset.Options{}), c)
			if !(floats.Max(m.Values) <= 1) || len(m.Values) > frames || !mentions(h.Warnings, "more columns") {
				t.Errorf("%d frames: values %v, warnings %q", frames, m.Values, h.Warnings)
			}
		}
	}
}

func TestOverfittingAndARaisedRidgeAreReported(t *testing.T) {
	c := narrow(4)
	c.Omega, c.Ridge, c.Epochs = []float64{5, 1}, new(1e-8), new(0)
	if _, h := fitted(t, fittest.Pairs(fittest.Walk(9, 150, 0, 0, 0), dataset.Options{}), c); !mentions(h.Warnings, "far below the training score") {
		t.Errorf("warnings %q", h.Warnings)
	}
	c.Preset, c.Omega, c.Ridge = "paper", []float64{1e-3, 1e-3}, new(0.0)
	if _, h := fitted(t, fittest.Pairs(fittest.Walk(9, 500, 0.5), dataset.Options{}), c); !mentions(h.Warnings, "ridge was raised") || h.Ridge == 0 {
		t.Errorf("ridge %v, warnings %q", h.Ridge, h.Warnings)
	}
}

func TestTheLinearModelIsReturnedWhenItWins(t *testing.T) {
	x := fittest.Walk(10, 3000, 0.9, 0.85, 0.8, 0, 0, 0)
	c := narrow(4)
	c.Hidden = []int{3}
	c.FirstLayer = fromInputs
	m, h := fitted(t, fittest.Pairs(x, dataset.Options{}), c)
	linear, lh, err := FitLinear(t.Context(), fittest.Pairs(x, dataset.Options{}), c)
	if err != nil || h.FirstLayer != "linear" || len(m.Layers) > 0 || *h.HeldOutScore != *lh.HeldOutScore || !slices.Equal(m.Values, linear.Values) {
		t.Fatalf("history %+v, error %v", h, err)
	}
	if !floats.EqualApprox(m.Values, []float64{1, 0.9, 0.85, 0.8}, 0.03) {
		t.Errorf("values %v", m.Values)
	}
	fittest.CheckOutputLayer(t, m, x, true, 1e-9)
}

// The exact values are 0, and the linear model's first is about √(2·5/1000) = 0.1.
// Chosen by the held-out score alone, networks give about 0.4.
func TestNoiseIsSeldomMemorised(t *testing.T) {
	const seeds = 12
	mean := 0.0
	for seed := range uint64(seeds) {
		c := narrow(5)
		c.Hidden, c.Seed = []int{128}, seed
		m, _ := fitted(t, fittest.Pairs(fittest.Walk(20+seed, 1000, 0, 0, 0, 0, 0), dataset.Options{}), c)
		mean += m.Values[1] / seeds
	}
	if mean > 0.25 {
		t.Errorf("white noise has a first value of %.2f on average", mean)
	}
}

func TestTheLinearModelIsScoredAtTheRidgeThatItWasGiven(t *testing.T) {
	// The slow process is a small difference of two columns, which a large ridge hides.
	x := fittest.Map(fittest.Walk(18, 4000, 0.9, 0.3), func(r []float64) []float64 { return []float64{r[1], r[1] + 0.01*r[0]} })
	for ridge, want := range map[float64]float64{1e-9: 0.9, 1: 0.3} {
		c := narrow(2)
		c.Ridge = &ridge
		m, h, err := FitLinear(t.Context(), fittest.Pairs(x, dataset.Options{}), c)
		if err != nil {
			t.Fatal(err)
		}
		if h.Ridge != ridge || math.Abs(m.Values[1]-want) > 0.05 || math.Abs(*h.HeldOutScore-1-want*want) > 0.05 || math.Abs(*h.LinearHeldOutScore-1.81) > 0.05 {
			t.Errorf("ridge %v: values %v, scores %v and %v", h.Ridge, m.Values, *h.HeldOutScore, *h.LinearHeldOutScore)
		}
	}
}

func TestDependentColumnsAreLeftOutWhenNothingCanBeHeldOut(t *testing.T) {
	x := fittest.Walk(19, 30, 0.9, 0.5)
	want, _ := fitted(t, fittest.Pairs(x, dataset.Options{}), narrow(4))
	doubled := fittest.Map(x, func(r []float64) []float64 { return []float64{r[0], r[0], r[1], r[0] - r[1]} })
	got, h := fitted(t, fittest.Pairs(doubled, dataset.Options{}), narrow(4))
	if h.HeldOutScore != nil || !floats.EqualApprox(got.Values, want.Values, 1e-5) {
		t.Errorf("values %v, want %v; held-out score %v", got.Values, want.Values, h.HeldOutScore)
	}
}

func TestNoiseColumnsAreSeenThrough(t *testing.T) {
	x := fittest.Walk(11, 6000, 0, 0, 0, 0.9, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0)
	c := narrow(3)
	m, h := fitted(t, fittest.Pairs(x, dataset.Options{}), c)
	if h.FirstLayer != fromComponents || !floats.EqualApprox(m.Values, []float64{1, 0.9, 0.81}, 0.03) {
		t.Errorf("first layer %s, values %v", h.FirstLayer, m.Values)
	}
	fittest.CheckOutputLayer(t, m, x, true, 1e-3)
	c.Scales = inputScales
	if m, h = fitted(t, fittest.Pairs(x, dataset.Options{}), c); floats.MaxIdx(h.InputScales) != 3 || math.Abs(m.Values[2]-0.81) > 0.03 {
		t.Errorf("scales %v, values %v", h.InputScales, m.Values)
	}
	fittest.CheckOutputLayer(t, m, x, true, 1e-3)
}

func TestWholeWeightsEqualRepeatedPairs(t *testing.T) {
	const pairs = 900
	x, frame := fittest.Walk(12, pairs+1, 0.9, 0.5), 0
	var starts, ends []float64
	weighted := fittest.Map(x, func(r []float64) []float64 {
		frame++
		for range frame % 4 * min(1, pairs+1-frame) {
			starts, ends = append(starts, r...), append(ends, x.RawRowView(frame)...)
		}
		return append(r, float64(frame%4))
	})
	repeated := fittest.Must(dataset.NewPairs(mat.NewDense(len(starts)/2, 2, starts), mat.NewDense(len(ends)/2, 2, ends), dataset.Options{}))
	for _, preset := range []string{"", "paper"} {
		for _, operator := range operators {
			c := narrow(4)
			c.Preset, c.Operator, c.Omega, c.Ridge, c.Epochs, c.Precision = preset, operator, []float64{0.7, 0.5}, new(1e-5), new(0), 64
			got, _ := fitted(t, fittest.Pairs(weighted, dataset.Options{SampleWeights: "2"}), c)
			want, _ := fitted(t, repeated, c)
			if !floats.EqualApprox(got.Values, want.Values, 1e-9) || !mat.EqualApprox(fittest.Must(got.Evaluate(x)), fittest.Must(want.Evaluate(x)), 1e-6) {
				t.Errorf("%s %s: values %v, want %v", preset, operator, got.Values, want.Values)
			}
		}
	}
}

func TestResumeGivesTheUnbrokenResult(t *testing.T) {
	data := fittest.Pairs(fittest.Walk(13, 2000, 0.9, 0.5), dataset.Options{})
	for _, optimizer := range []string{lbfgs, adam, bayes} {
		c := narrow(4)
		c.Optimizer, c.Epochs, c.Tol = optimizer, new(5), new(0.0)
		want, wantHistory := fitted(t, data, c)
		for _, moment := range []string{"scanning the scale", "epoch 0", "epoch 2"} {
			ctx, cancel := context.WithCancel(t.Context())
			first, second := c, c
			first.Stage = func(name string) {
				if name == moment {
					cancel()
				}
			}
			first.Progress = func(e training.Epoch) { first.Stage(fmt.Sprint("epoch ", e.Epoch)) }
			first.Checkpoint = func(state []byte) { second.Resume = state }
			m, h, err := Fit(ctx, data, first)
			if cancel(); err != nil || h.Stop != training.Interrupted || m.Values[1] < 0.8 {
				t.Fatalf("%s stopped at %s: %+v, %v", optimizer, moment, h, err)
			}
			if got, h := fitted(t, data, second); !reflect.DeepEqual(got, want) || len(h.Epochs) != len(wantHistory.Epochs) {
				t.Errorf("%s resumed from %s: values %v, want %v", optimizer, moment, got.Values, want.Values)
			}
		}
	}
}

func TestAForeignCheckpointIsRefused(t *testing.T) {
	data, c := fittest.Pairs(fittest.Walk(14, 500, 0.9), dataset.Options{}), narrow(3)
	var state []byte
	c.Checkpoint = func(s []byte) { state = s }
	fitted(t, data, c)
	c.Checkpoint, c.Resume = nil, state
	reseeded, cut, later := c, c, c
	reseeded.Seed, cut.Resume, later.Resume = 1, state[:len(state)-1], slices.Clone(state)
	later.Resume[len("koopgrad checkpoint\n")]++
	for want, c := range map[string]Config{"other settings": reseeded, "damaged": cut, "has format 2": later, "other data": c} {
		data := data
		if want == "other data" {
			data = fittest.Pairs(fittest.Walk(15, 500, 0.9), dataset.Options{})
		}
		if _, _, err := Fit(t.Context(), data, c); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestHopelessFitsNameTheCause(t *testing.T) {
	data := fittest.Pairs(fittest.Walk(16, 300, 0.9), dataset.Options{})
	with := func(change func(c *Config)) Config {
		c := narrow(3)
		change(&c)
		return c
	}
	for want, c := range map[string]Config{
		"choose from lbfgs, adam": with(func(c *Config) { c.Optimizer = "sgd" }),
		"unknown preset":          with(func(c *Config) { c.Preset = "fast" }),
		"from 2 to":               with(func(c *Config) { c.Outputs = 1 }),
		"from 1 to 8192":          with(func(c *Config) { c.Hidden = []int{1 << 30} }),
		"(tanh has 0)":            with(func(c *Config) { c.Omega = []float64{1, 1, 1} }),
		"must be finite":          with(func(c *Config) { c.Omega = []float64{1, math.NaN()} }),
		"ridge must be":           with(func(c *Config) { c.Ridge = new(-1.0) }),
	} {
		if _, ok := errors.AsType[*usage.Error](c.Check()); !ok || !strings.Contains(c.Check().Error(), want) {
			t.Errorf("got %v, want a usage error with %q", c.Check(), want)
		}
	}
	if _, _, err := Fit(t.Context(), data, with(func(c *Config) { c.Activation = "log(z)" })); err == nil || !strings.Contains(err.Error(), "not finite") {
		t.Errorf("log(z) gave %v", err)
	}
	if _, _, err := Fit(t.Context(), fittest.Pairs(mat.NewDense(50, 2, nil), dataset.Options{}), narrow(3)); err == nil || !strings.Contains(err.Error(), "no column varies") {
		t.Errorf("constant data gave %v", err)
	}
	huge := with(func(c *Config) { c.Hidden = slices.Repeat([]int{8192}, 64) })
	if dataset.DefaultMemory() < 100<<30 {
		if _, _, err := Fit(t.Context(), data, huge); err == nil || !strings.Contains(err.Error(), "over the memory budget") {
			t.Errorf("a network of 130 GiB gave %v", err)
		}
	}
	_, h, err := Fit(t.Context(), data, with(func(c *Config) { c.Preset, c.Activation, c.LearningRate = "paper", "exp(z)", 1e4 }))
	if diverged, ok := errors.AsType[*training.DivergedError](err); !ok || diverged.Epoch != 1 || h.Stop != training.Diverged {
		t.Errorf("a huge step gave %v", err)
	}
}

func TestScoresAreThoseOfAFit(t *testing.T) {
	data := fittest.Pairs(fittest.Walk(17, 1000, 0.9), dataset.Options{})
	for _, preset := range []string{"", "paper"} {
		c := narrow(3)
		c.Preset, c.Epochs, c.Omega = preset, new(0), []float64{0.3, 0.2}
		_, h := fitted(t, data, c)
		if got := fittest.Must(Scores(t.Context(), data, c, [][]float64{{1, 1}, c.Omega})); math.Abs(got[1]-h.Score) > 1e-9 || got[0] == got[1] {
			t.Errorf("preset %q: scores %v, want the second to be %v", preset, got, h.Score)
		}
	}
}

func TestAStoredCheckpointStillResumes(t *testing.T) {
	fittest.CheckStoredCheckpoint(t, func(data *dataset.Pairs, c training.Common) (*model.Model, *training.History, error) {
		return Fit(t.Context(), data, Config{Common: c})
	})
}

func TestOneSetOfSettingsGivesOneModel(t *testing.T) {
	data := fittest.Pairs(fittest.Walk(40, 3000, 0.9, 0.5, 0, 0, 0, 0), dataset.Options{})
	want, _ := fitted(t, data, narrow(3))
	watched := narrow(3)
	watched.Track, watched.KeepInitial = true, true
	watched.Progress, watched.Stage, watched.Checkpoint = func(training.Epoch) {}, func(string) {}, func([]byte) {}
	if got, h := fitted(t, data, watched); !reflect.DeepEqual(got, want) || h.Epochs[0].HeldOut == nil {
		t.Errorf("watching the fit changed its values from %v to %v", want.Values, got.Values)
	}

	rate, named := narrow(3), narrow(3)
	rate.LearningRate, rate.Epochs = 0.02, new(3)
	named.LearningRate, named.Epochs, named.Optimizer = 0.02, new(3), adam
	want, _ = fitted(t, data, named)
	if got, h := fitted(t, data, rate); !reflect.DeepEqual(got, want) || h.Settings.Optimizer != adam {
		t.Errorf("a learning rate alone gave %v by %s, and adam gives %v", got.Values, h.Settings.Optimizer, want.Values)
	}
}

func TestACheckpointResumesUnderItsOwnSettings(t *testing.T) {
	data := fittest.Pairs(fittest.Walk(41, 1000, 0.9, 0.5), dataset.Options{})
	var resumed Config // as if every default had changed since
	c := narrow(3)
	c.Activation, c.Optimizer, c.Epochs = "gaussian", adam, new(4)
	c.Checkpoint = func(state []byte) { resumed.Resume = state }
	want, wantHistory := fitted(t, data, c)
	if got, h := fitted(t, data, resumed); !reflect.DeepEqual(got, want) || !reflect.DeepEqual(h.Settings, wantHistory.Settings) {
		t.Errorf("values %v under %+v, want %v under %+v", got.Values, h.Settings, want.Values, wantHistory.Settings)
	}
}

func TestTheJudgeAndTheGraphAgreeOnTheHeldOutScore(t *testing.T) {
	data := fittest.Pairs(fittest.Walk(42, 1500, 0.9, 0.5, -0.6), dataset.Options{})
	for _, operator := range operators {
		for _, oneFold := range []bool{false, true} {
			c := narrow(4)
			c.Operator, c.HoldOut = operator, oneFold
			o, theta := prepared(t, data, c)
			inGraph := fittest.Must(o.at(t.Context(), theta, withoutGradient)).Score
			if judged := fittest.Must(o.verdict(t.Context(), theta)).HeldOut; math.Abs(judged-inGraph) > 1e-12 {
				t.Errorf("%s: the judge gives %v, and the graph %v", operator, judged, inGraph)
			}
		}
	}
}
