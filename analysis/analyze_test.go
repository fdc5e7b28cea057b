package analysis_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/text/usage"
	"github.com/koopgrad/koopgrad/model"
)

// The slow coordinate is s = 1000·a + b, where b = s − 1000·a has the variance 5
// and 1000·a has 4. Units must not matter.
func TestImportance(t *testing.T) {
	var x mat.Dense
	x.Mul(autoregressive(1, 20000, 0.95, 0, 0), mat.NewDense(3, 3, []float64{0, 0, 1, 0, 0.002, -2, 50, 0, 0}))
	got := analyze(t, pairsOf(dataset.Options{Names: []string{"noise", "a", "b"}}, 1, &x), model.SelfAdjoint, analysis.Config{}).Importance[0]
	for i, want := range []analysis.Share{{Name: "b", Share: 5. / 9}, {Name: "a", Share: 4. / 9}, {Name: "noise"}} {
		if got.Columns[i].Name != want.Name || got.All[2-i] != got.Columns[i].Share {
			t.Errorf("the columns are %v, and all shares %v", got.Columns, got.All)
		}
		near(t, want.Name, got.Columns[i].Share, want.Share, 0.02)
	}
}

func TestImportanceOfAnAngleDoesNotDependOnTheSeam(t *testing.T) {
	share := func(centre float64) float64 {
		z := autoregressive(1, 20000, 0.95, 0)
		x := mat.NewDense(20000, 2, nil)
		for i := range 20000 {
			x.SetRow(i, []float64{math.Remainder(centre+0.1*(z.At(i, 0)+z.At(i, 1)), 2*math.Pi), z.At(i, 1)})
		}
		return analyze(t, pairsOf(dataset.Options{Periodic: []string{"0"}}, 1, x), model.SelfAdjoint, analysis.Config{}).Importance[0].All[0]
	}
	near(t, "share away from the seam", share(0), 2./3, 0.03)
	near(t, "share on the seam", share(math.Pi), 2./3, 0.03)
}

func TestBadRequests(t *testing.T) {
	data := pairsOf(dataset.Options{}, 1, autoregressive(1, 100, 0.5))
	m := linear(t, data, model.ForwardBackward, 2)
	for _, c := range []analysis.Config{{Clusters: 1}, {Clusters: -2}, {Clusters: 1e6}, {States: 1}, {States: 2}} {
		var mistake *usage.Error
		if _, err := analysis.Analyze(t.Context(), m, data, c); !errors.As(err, &mistake) {
			t.Errorf("%+v gives %v", c, err)
		}
	}
	for _, other := range []*dataset.Pairs{pairsOf(dataset.Options{}, 1, autoregressive(1, 100, 0.5, 0.5)), data.Select()} {
		if _, err := analysis.Analyze(t.Context(), m, other, analysis.Config{}); err == nil {
			t.Errorf("%d pairs of %d columns were accepted", other.Len(), other.Frames().Dim())
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := analysis.Analyze(ctx, m, data, analysis.Config{}); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled analysis gives %v", err)
	}
}

func TestTinyDataGivesValidJSON(t *testing.T) {
	for _, operator := range operators {
		for _, outputs := range []int{1, 3} {
			m := linear(t, pairsOf(dataset.Options{}, 1, autoregressive(1, 100, 0.9, 0.8)), operator, 3)
			if outputs == 1 {
				m = constantOnly(m)
			}
			for _, frames := range []int{2, 3, 9, 70} {
				for _, x := range []*mat.Dense{autoregressive(2, frames, 0.9, 0.8), autoregressive(2, frames, 1, 0.8)} {
					r := must(analysis.Analyze(t.Context(), m, pairsOf(dataset.Options{}, 1, x), analysis.Config{Clusters: 2}))
					if _, err := json.Marshal([]any{r, r.Densities, r.Sample}); err != nil {
						t.Errorf("%s, %d outputs, %d frames: %v", operator, outputs, frames, err)
					}
				}
			}
		}
	}
}

// A member is one of several goroutines that stand in for processes.
type member struct {
	rank  int
	links [][]chan []float64 // by sender, then receiver
}

func (m member) Rank() int { return m.rank }
func (m member) Size() int { return len(m.links) }
func (m member) Sum(values []float64) {
	for _, link := range m.links[m.rank] {
		link <- slices.Clone(values)
	}
	clear(values)
	for _, from := range m.links {
		floats.Add(values, <-from[m.rank])
	}
}

func TestRanksAgreeWithOneProcess(t *testing.T) {
	const ranks = 3
	var runs []mat.Matrix
	for seed, frames := range []int{30000, 7000} {
		x, _ := chain(uint64(seed), frames, threeStates, 0.05)
		var weighted mat.Dense
		weighted.Augment(x, autoregressive(9, frames, 0.5))
		runs = append(runs, &weighted)
	}
	options, config := dataset.Options{LogWeights: "2", Dt: 1}, analysis.Config{Clusters: 3}
	whole := pairsOf(options, 2, runs...)
	m := linear(t, whole, model.SelfAdjoint, 3)
	numbers := func(r *analysis.Result) []float64 {
		return slices.Concat(r.Spectrum.Low, r.Spectrum.High, []float64{r.EffectivePairs, r.Duration}, r.Clusters.Populations,
			r.States.Populations, r.States.Transition[0], r.Importance[1].All, r.Densities.Density)
	}
	want := must(analysis.Analyze(t.Context(), m, whole, config))

	links := make([][]chan []float64, ranks)
	for i := range ranks * ranks {
		links[i/ranks] = append(links[i/ranks], make(chan []float64, 2))
	}
	var group sync.WaitGroup
	for rank := range ranks {
		group.Go(func() {
			o := options
			o.Cluster = member{rank, links}
			got := must(analysis.Analyze(t.Context(), m, pairsOf(o, 2, runs...), config))
			if !slices.Contains(got.Sample.Frame, -1) {
				t.Errorf("rank %d holds all the data", rank)
			}
			if !slices.Equal(got.Sample.Index, want.Sample.Index) || !floats.EqualApprox(numbers(got), numbers(want), 1e-9) {
				t.Errorf("rank %d finds %v, want %v", rank, numbers(got)[:20], numbers(want)[:20])
			}
		})
	}
	group.Wait()
}

func constantOnly(m *model.Model) *model.Model {
	c := *m
	c.Values, c.Output = m.Values[:1], model.Head{Weights: mat.NewDense(1, 2, nil), Bias: []float64{1}}
	c.OutputLagged = c.Output
	return &c
}

func BenchmarkAnalyze(b *testing.B) {
	for _, size := range []struct{ frames, columns int }{{20000, 2}, {20000, 9}, {1000000, 4}} {
		data := pairsOf(dataset.Options{}, 1, autoregressive(1, size.frames, slices.Repeat([]float64{0.9}, size.columns)...))
		m := linear(b, data, model.SelfAdjoint, size.columns+1)
		for _, brief := range []bool{true, false} {
			b.Run(fmt.Sprintf("%dx%d/brief=%v", size.frames, size.columns, brief), func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					must(analysis.Analyze(b.Context(), m, data, analysis.Config{Brief: brief}))
				}
			})
		}
	}
}
