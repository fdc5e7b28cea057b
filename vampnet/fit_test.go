package vampnet

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/fit/fittest"
	"github.com/koopgrad/koopgrad/model"
	"github.com/koopgrad/koopgrad/training"
)

var operators = []model.Operator{model.SelfAdjoint, model.ForwardBackward}

func narrow() Config { return Config{Common: training.Common{Hidden: []int{16, 16}, Outputs: 3}} }

func fitted(t *testing.T, data *dataset.Pairs, c Config) (*model.Model, *training.History) {
	t.Helper()
	m, h, err := Fit(t.Context(), data, c)
	if err != nil {
		t.Fatal(err)
	}
	return m, h
}

func TestWeightGradientsMatchFiniteDifferences(t *testing.T) {
	data, c := fittest.Pairs(fittest.Walk(1, 120, 0.9, 0.6), dataset.Options{}), narrow()
	c.Hidden, c.Precision, c.Ridge, c.BiasInit, c.Threads = []int{4, 3}, 64, new(1e-3), "uniform", 1
	for _, c.Preset = range []string{"", "paper"} {
		for _, c.Operator = range operators {
			for _, c.Score = range []string{vamp1, vamp2} {
				for i, head := range []string{linear, softmax, none} {
					c.Head, c.Activation = head, []string{"elu", "swish", "tanh"}[i]
					tr := fittest.Must(newTrainer(t.Context(), data, c))
					tr.useAll(tr.Theta)
					n := tr.net
					n.program.Set(n.ridge, *c.Ridge)
					if difference, err := n.program.Check(t.Context(), n.score, n.variables, n.gradients); err != nil || !(difference < 1e-6) {
						t.Errorf("%s %s %s %s: off by %g (%v)", c.Preset, c.Operator, c.Score, head, difference, err)
					}
				}
			}
		}
	}
}

func TestTrainingFindsTheSpectrumOfAGaussianProcess(t *testing.T) {
	x := fittest.Walk(2, 10000, 0.8, 0.3)
	for i, c := range []Config{{}, {Head: softmax, Schedule: cosine}, {Head: none, Score: vamp1, Schedule: exponential}, {Batch: fullBatch}} {
		c.Common = narrow().Common
		c.Operator, c.Epochs, c.Precision = operators[i%2], new(30), 64
		if c.Batch == fullBatch {
			c.LearningRate, c.Epochs = 0.03, new(60)
		}
		m, h := fitted(t, fittest.Pairs(x, dataset.Options{}), c)
		if !floats.EqualApprox(m.Values, []float64{1, 0.8, 0.64}, 0.04) || len(h.Warnings) > 0 {
			t.Errorf("case %d: values %v, warnings %q", i, m.Values, h.Warnings)
		}
		fittest.CheckOutputLayer(t, m, x, true, 1e-6)
	}
}

func TestEarlyStoppingKeepsTheBestWeights(t *testing.T) {
	data, c := fittest.Pairs(fittest.Walk(3, 400, 0.8, 0, 0, 0, 0, 0, 0, 0), dataset.Options{}), narrow()
	c.Batch, c.Patience, c.Track = 64, 25, true
	m, h := fitted(t, data, c)
	best := slices.MaxFunc(h.Epochs, func(a, b training.Epoch) int { return int(math.Copysign(1, a.Score-b.Score)) })
	last := h.Epochs[len(h.Epochs)-1]
	if h.Stop != training.EarlyStop || *h.HeldOutScore != best.Score || last.Epoch > best.Epoch+25 || *last.Training < *best.Training {
		t.Fatalf("stop %s at %+v; the best is %+v", h.Stop, last, best)
	}
	if math.Abs(*best.HeldOut-best.Score) > 1e-6 {
		t.Errorf("the tracked score is %v, and the epoch's %v", *best.HeldOut, best.Score)
	}
	c.Epochs = &best.Epoch
	if cut, _ := fitted(t, data, c); !reflect.DeepEqual(cut, m) {
		t.Errorf("values %v, but %v when training ends at the best epoch", m.Values, cut.Values)
	}
}

func TestThreadsMemoryAndInterruptionsDoNotChangeTheResult(t *testing.T) {
	data := fittest.Pairs(fittest.Walk(4, 3000, 0.9, 0.5), dataset.Options{})
	for _, preset := range []string{"", "paper"} {
		c := narrow()
		c.Preset, c.Epochs, c.Threads, c.Activation, c.Schedule = preset, new(6), 1, "snake", cosine
		want, wantHistory := fitted(t, data, c)
		ctx, cancel := context.WithCancel(t.Context())
		first, second := c, c
		first.Progress = func(e training.Epoch) {
			if e.Epoch == 2 {
				cancel()
			}
		}
		first.Checkpoint = func(state []byte) { second.Resume = state }
		_, h, err := Fit(ctx, data, first)
		if cancel(); err != nil || h.Stop != training.Interrupted || len(h.Epochs) != 3 {
			t.Fatalf("history %+v, error %v", h, err)
		}
		second.Threads, second.Memory = 3, 1<<14
		got, h := fitted(t, data, second)
		if got.Threads = 1; !reflect.DeepEqual(got, want) || len(h.Epochs) != 7 || h.Epochs[6].Gradient[0] != wantHistory.Epochs[6].Gradient[0] {
			t.Errorf("preset %q: values %v after %d entries, want %v", preset, got.Values, len(h.Epochs), want.Values)
		}
	}
}

func TestDivergenceIsReportedWithItsEpoch(t *testing.T) {
	c := narrow()
	c.Optimizer, c.LearningRate, c.Activation = "ascent", 1e30, "relu"
	_, h, err := Fit(t.Context(), fittest.Pairs(fittest.Walk(5, 2000, 0.9), dataset.Options{}), c)
	if diverged, ok := errors.AsType[*training.DivergedError](err); !ok || diverged.Epoch != 1 || h.Stop != training.Diverged || len(h.Epochs) != 1 {
		t.Errorf("an overflow gave %v", err)
	}
	c = narrow()
	c.Preset, c.LearningRate, c.Epochs, c.Hidden = "paper", 50, new(6), []int{64, 64, 8}
	_, h, err = Fit(t.Context(), fittest.Pairs(fittest.Map(fittest.Walk(5, 2000, 0.9), func(r []float64) []float64 { return []float64{1 + r[0]/5} }), dataset.Options{}), c)
	if diverged, ok := errors.AsType[*training.DivergedError](err); !ok || diverged.Epoch < 1 || len(h.Epochs) != 7 {
		t.Errorf("saturation gave %v after %+v", err, h.Epochs)
	}
}

func TestWeightsPickThePairsThatCount(t *testing.T) {
	// Stretches with the memory 0.9 weigh 1, and those with none weigh 0.
	slow, fast, frame := fittest.Walk(6, 8000, 0.9), fittest.Walk(7, 8000, 0), 0
	x := fittest.Map(slow, func(r []float64) []float64 {
		if frame++; frame%100 >= 50 {
			return []float64{fast.At(frame-1, 0), 0}
		}
		return append(r, float64(min(1, 49-frame%100)))
	})
	c := narrow()
	c.Outputs, c.Epochs = 2, new(5)
	if m, _ := fitted(t, fittest.Pairs(x, dataset.Options{SampleWeights: "1"}), c); math.Abs(m.Values[1]-0.9) > 0.03 {
		t.Errorf("values %v", m.Values)
	}
}

func TestAShuffleVisitsEachPairOnceInANewOrder(t *testing.T) {
	for _, n := range []int{1, 2, 63, 64, 65, 1000} {
		var order, next []int
		for i := range n {
			order, next = append(order, newShuffle(n, 1, 1).at(i)), append(next, newShuffle(n, 1, 2).at(i))
		}
		if n > 2 && (slices.IsSorted(order) || slices.Equal(order, next)) {
			t.Errorf("%d pairs are not shuffled", n)
		}
		if slices.Sort(order); len(slices.Compact(order)) != n || order[n-1] != n-1 {
			t.Errorf("%d pairs gave %v", n, order)
		}
	}
}

func TestSchedulesEndAtAHundredth(t *testing.T) {
	tr := fittest.Must(newTrainer(t.Context(), fittest.Pairs(fittest.Walk(8, 100, 0.5), dataset.Options{}), narrow()))
	tr.LearningRate = 2
	for schedule, want := range map[string][]float64{constant: {2, 2, 2}, exponential: {2, 0.2, 0.02}, cosine: {2, 1.01, 0.02}} {
		if tr.Schedule = schedule; !floats.EqualApprox([]float64{tr.rate(0), tr.rate(0.5), tr.rate(1)}, want, 1e-12) {
			t.Errorf("%s is not %v", schedule, want)
		}
	}
}

// A Gaussian process with the memory 0.8 has the eigenvalues 1, 0.8, 0.64, …
func Example() {
	var config Config
	config.Outputs, config.Epochs = 3, new(20)
	m, _, err := Fit(context.Background(), fittest.Pairs(fittest.Walk(1, 10000, 0.8), dataset.Options{}), config)
	fmt.Printf("%.1f %v\n", m.Values, err)
	// Output: [1.0 0.8 0.6] <nil>
}

func TestAStoredCheckpointStillResumes(t *testing.T) {
	fittest.CheckStoredCheckpoint(t, func(data *dataset.Pairs, c training.Common) (*model.Model, *training.History, error) {
		return Fit(t.Context(), data, Config{Common: c})
	})
}
