package ranndy

import (
	"context"
	"math"
	"math/cmplx"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/graph"
	"github.com/koopgrad/koopgrad/internal/fit/fittest"
	"github.com/koopgrad/koopgrad/model"
	"github.com/koopgrad/koopgrad/training"
)

func outputs(n int) Config { return Config{Common: training.Common{Outputs: n}} }

// hiddenRing has a radius with the memory 0.9, in a plane among six columns of noise. No
// linear function is slow.
func hiddenRing(seed uint64, frames int) *mat.Dense {
	return fittest.Map(fittest.Walk(seed, frames, 0.9, 0, 0, 0, 0, 0, 0, 0, 0), func(r []float64) []float64 {
		radius := (2 + 0.5*r[0]) / math.Hypot(r[1], r[2])
		return append([]float64{radius * r[1], radius * r[2]}, r[3:]...)
	})
}

// unseenValues returns each function's correlation over the lag on a new trajectory.
func unseenValues(m *model.Model, x *mat.Dense) []float64 {
	f, g, values := fittest.Must(m.Evaluate(x)), fittest.Must(m.EvaluateLagged(x)), []float64{1}
	for k := 1; k < len(m.Values); k++ {
		starts, ends := mat.Col(nil, k, f), mat.Col(nil, k, g)
		values = append(values, stat.Correlation(starts[:len(starts)-1], ends[1:], nil))
	}
	return values
}

func TestTheMetricFindsANonlinearCoordinateAmongNoise(t *testing.T) {
	x := hiddenRing(1, 10001)
	for _, operator := range operators {
		c := outputs(3)
		c.Operator, c.Precision = operator, 64
		m, h := fitted(t, fittest.Pairs(x, dataset.Options{}), c)
		unseen := unseenValues(m, hiddenRing(2, 10000))
		if h.FirstLayer != fromMetric || !floats.EqualApprox(unseen, []float64{1, 0.9, 0.81}, 0.06) || !floats.EqualApprox(h.HeldOutValues, unseen, 0.06) {
			t.Errorf("%s: first layer %s, with %v held out and %v unseen", operator, h.FirstLayer, h.HeldOutValues, unseen)
		}
		if len(h.Settings.Hidden) != len(m.Layers) || h.Settings.Hidden[0] != len(m.Layers[0].Bias) {
			t.Errorf("%s: the settings show layers of %v", operator, h.Settings.Hidden)
		}
		fittest.CheckOutputLayer(t, m, x, true, 1e-6)
	}
}

func TestNoMetricIsLearntForModesThatAreLinear(t *testing.T) {
	const frequency = 0.3
	for noise, learns := range map[float64]bool{0.001: false, 0.5: true} {
		x := fittest.Walk(1, 1000, 0, 0, 0, 0, 0, 0)
		x.Apply(func(i, j int, v float64) float64 { return math.Cos(frequency*float64(i)+float64(j)) + noise*v }, x)
		learnt := false
		c := outputs(3)
		c.Operator, c.Stage = model.Koopman, func(stage string) { learnt = learnt || stage == "learning the metric" }
		m, _ := fitted(t, fittest.Pairs(x, dataset.Options{}), c)
		if found := math.Abs(cmplx.Phase(m.Modes[0].Value)); learnt != learns || math.Abs(found-frequency) > 0.02 {
			t.Errorf("noise of %g: the frequency is %g, and a metric was learnt: %t", noise, found, learnt)
		}
	}
}

func TestTheMetricsGradientMatchesFiniteDifferences(t *testing.T) {
	for _, operator := range operators {
		c := outputs(3)
		c.Operator, c.Precision = operator, 64
		r := fittest.Must(newRun(t.Context(), fittest.Pairs(fittest.Walk(3, 200, 0.9, 0.6, 0, 0, 0), dataset.Options{}), c))
		probe := r.newLearner().onComponents([]int{6})
		g := fittest.Must(newMetricGraph(r.Problem, probe))
		g.program.Use(r.Data.On(r.Data.Narrow.Frames, r.Data.All()))
		g.program.Set(g.projection, probe.stems[0].head.Weights.RawMatrix().Data...)
		if off, err := g.program.Check(t.Context(), g.score, []*graph.Node{g.projection}, []*graph.Node{g.gradient}); err != nil || !(off < 1e-5) {
			t.Errorf("%s: off by %g (%v)", operator, off, err)
		}
	}
}

func TestTheWidthGrowsOnlyAsFarAsItGains(t *testing.T) {
	width := func(x *mat.Dense, c Config) int {
		m, _ := fitted(t, fittest.Pairs(x, dataset.Options{}), c)
		return len(m.Layers[0].Bias)
	}
	// The product of three columns has the memory, and takes many features to form.
	knotted := fittest.Map(fittest.Walk(4, 6000, 0.95, 0, 0, 0), func(r []float64) []float64 {
		return []float64{r[1], r[2], math.Copysign(r[3], r[0]*r[1]*r[2])}
	})
	plain, fixed := fittest.Walk(4, 6000, 0.9), outputs(2)
	fixed.Hidden = []int{20}
	if easy, hard, given := width(plain, outputs(3)), width(knotted, outputs(2)), width(knotted, fixed); easy > 64 || hard < 128 || given != 20 {
		t.Errorf("the widths are %d for an easy function, %d for a hard one, and %d for a given 20", easy, hard, given)
	}
}

func TestHeldOutValuesAreThoseOfUnseenData(t *testing.T) {
	memories := append([]float64{0.9}, slices.Repeat([]float64{0.3}, 29)...)
	data, fresh := fittest.Pairs(fittest.Walk(5, 600, memories...), dataset.Options{}), fittest.Walk(6, 10000, memories...)
	c := outputs(5)
	c.Hidden = []int{64}
	for name, fit := range map[string]func(context.Context, *dataset.Pairs, Config) (*model.Model, *training.History, error){"ranndy": Fit, "linear": FitLinear} {
		m, h, err := fit(t.Context(), data, c)
		if err != nil {
			t.Fatal(err)
		}
		unseen := unseenValues(m, fresh)
		if last := len(unseen) - 1; m.Values[last] < unseen[last]+0.15 || !floats.EqualApprox(h.HeldOutValues, unseen, 0.15) || h.HeldOutShare != 1 {
			t.Errorf("%s: %.2f in training, %.2f held out, %.2f unseen", name, m.Values, h.HeldOutValues, unseen)
		}
	}
}

func TestARareStateHoldsOutThoughOneFoldMissesIt(t *testing.T) {
	// Of twenty blocks of 200 frames, the third, eighth, and so on are held out.
	frame := 0
	x := fittest.Map(fittest.Walk(7, 4000, 0, 0, 0, 0, 0, 0), func(r []float64) []float64 {
		if block := frame / 200; block == 0 || block == 9 || block == 18 {
			r[0] += 20
		}
		frame++
		return r
	})
	if _, h := fitted(t, fittest.Pairs(x, dataset.Options{}), outputs(2)); h.HeldOutValues[1] < 0.9 || h.HeldOutShare == 1 {
		t.Errorf("held-out values %v, from a share of %v", h.HeldOutValues, h.HeldOutShare)
	}
}

// wideWalk mixes two slow sources and ten louder fast ones into 600 noisy columns.
func wideWalk(seed uint64, frames int) *mat.Dense {
	const sources, columns = 12, 600
	memories := make([]float64, sources)
	memories[0], memories[1] = 0.95, 0.8
	mixing := fittest.Walk(0, sources, make([]float64, columns)...)
	floats.Scale(3, mixing.RawMatrix().Data[2*columns:])
	x := new(mat.Dense)
	x.Mul(fittest.Walk(seed, frames, memories...), mixing)
	x.Add(x, fittest.Walk(seed+100, frames, make([]float64, columns)...))
	return x
}

func TestWideDataGivesOneAnswerUnderAnyBudget(t *testing.T) {
	x := wideWalk(8, 2500)
	data := fittest.Pairs(x, dataset.Options{})
	for name, c := range map[string]struct {
		fit  func(context.Context, *dataset.Pairs, Config) (*model.Model, *training.History, error)
		want []float64
	}{"ranndy": {Fit, []float64{1, 0.95, 0.9}}, "linear": {FitLinear, []float64{1, 0.95, 0.8}}} {
		roomy, tight := outputs(3), outputs(3)
		roomy.Threads, tight.Threads, tight.Memory = 1, 2, 8<<20
		want, _, err := c.fit(t.Context(), data, roomy)
		if err != nil {
			t.Fatal(err)
		}
		got, _, err := c.fit(t.Context(), data, tight)
		if err != nil {
			t.Fatal(err)
		}
		got.Threads = 1
		if unseen := unseenValues(want, wideWalk(9, 4000)); !floats.EqualApprox(unseen, c.want, 0.05) || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: %v unseen; values %v, and %v under a small budget", name, unseen, want.Values, got.Values)
		}
		fittest.CheckOutputLayer(t, want, x, true, 1e-3)
	}
}

func TestAnInterruptedSearchResumesToTheUnbrokenResult(t *testing.T) {
	data := fittest.Pairs(hiddenRing(10, 2500), dataset.Options{})
	want, _ := fitted(t, data, outputs(2))
	for _, stage := range []string{"learning the metric", "growing the network", "tuning"} {
		ctx, cancel := context.WithCancel(t.Context())
		first, second := outputs(2), outputs(2)
		first.Stage = func(name string) {
			if name == stage {
				cancel()
			}
		}
		first.Checkpoint = func(state []byte) { second.Resume = state }
		_, h, err := Fit(ctx, data, first)
		cancel()
		if err != nil || h.Stop != training.Interrupted && stage != "tuning" {
			t.Fatalf("stopped while %s: %+v, %v", stage, h, err)
		}
		if got, _ := fitted(t, data, second); second.Resume == nil || !reflect.DeepEqual(got, want) {
			t.Errorf("resumed from %s: values %v, want %v", stage, got.Values, want.Values)
		}
	}
}
