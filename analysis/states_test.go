package analysis_test

import (
	"fmt"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/model"
)

func collect(labels *[]int) func(first int, piece []int) error {
	return func(first int, piece []int) error {
		if first != len(*labels) {
			return fmt.Errorf("a piece starts at %d after %d labels", first, len(*labels))
		}
		*labels = append(*labels, piece...)
		return nil
	}
}

func TestStatesAndClustersOfAMarkovChain(t *testing.T) {
	x, truth := chain(1, 60000, threeStates, 0.005)
	data := pairsOf(dataset.Options{}, 1, x)
	m := linear(t, data, model.SelfAdjoint, 3)
	r := must(analysis.Analyze(t.Context(), m, data, analysis.Config{Clusters: 3}))
	s := r.States
	for i, population := range []float64{1. / 2, 1. / 3, 1. / 6} {
		near(t, "population of a state", s.Populations[i], population, 0.03)
		near(t, "population of a cluster", r.Clusters.Populations[i], population, 0.03)
		near(t, "row sum", floats.Sum(s.Transition[i]), 1, 1e-12)
		for j, p := range threeStates[i] {
			near(t, fmt.Sprint("transition ", i, j), s.Transition[i][j], p, 0.006)
		}
	}
	near(t, "lifetime", *s.Lifetimes[0], 49.5, 6)
	near(t, "crispness", s.Crispness, 1, 0.05)

	var states, clusters []int
	if err := s.Label(t.Context(), m, data.Frames(), collect(&states)); err != nil || !slices.Equal(states, truth) {
		t.Errorf("the states differ from the chain's; error %v", err)
	}
	if err := r.Clusters.Label(t.Context(), m, data.Frames(), collect(&clusters)); err != nil || !slices.Equal(clusters, truth) {
		t.Errorf("the clusters differ from the chain's states; error %v", err)
	}
	chi := s.Memberships(must(m.Evaluate(x)))
	for i, frame := range r.Sample.Frame {
		row := chi.RawRowView(frame)
		if want := truth[frame]; r.Sample.States[i] != want || r.Sample.Clusters[i] != want || row[want] < 0.9 || floats.Min(row) < 0 {
			t.Fatalf("frame %d in state %d has the memberships %v", frame, want, row)
		}
	}
}

func TestStatesIgnoreAStrayFrame(t *testing.T) {
	x, _ := chain(1, 5000, [][]float64{{0.98, 0.02}, {0.04, 0.96}}, 0.01)
	x.Set(100, 0, 4)
	s := analyze(t, pairsOf(dataset.Options{}, 1, x), model.SelfAdjoint, analysis.Config{}).States
	near(t, "crispness", s.Crispness, 1, 0.06)
}

func TestARareStateIsKept(t *testing.T) {
	x := autoregressive(1, 20000, 0)
	x.Scale(1e-4, x)
	for i := 5000; i < 5030; i++ {
		x.Set(i, 0, 1)
	}
	s := analyze(t, pairsOf(dataset.Options{}, 1, x), model.SelfAdjoint, analysis.Config{States: 2}).States
	near(t, "population", s.Populations[1], 30./20000, 5e-4)
}

// Twelve blobs on a grid leave one run of k-means many ways to get stuck.
func TestClustersFindEveryBlobWithEverySeed(t *testing.T) {
	const blobs, each = 12, 100
	x := autoregressive(1, blobs*each, 0, 0)
	x.Apply(func(i, j int, v float64) float64 { return 0.1*v + float64([]int{i / each % 4, i / each / 4}[j]) }, x)
	data := must(dataset.NewPairs(x, x, dataset.Options{}))
	for seed := range uint64(5) {
		labels := analyze(t, data, model.ForwardBackward, analysis.Config{Clusters: blobs, Seed: seed, Brief: true}).Sample.Clusters
		if stretches := slices.Compact(slices.Clone(labels)); len(stretches) != blobs || len(slices.Compact(slices.Sorted(slices.Values(labels)))) != blobs {
			t.Errorf("seed %d: the labels run %v", seed, stretches)
		}
	}
}

func TestMoreStatesOrClustersThanExist(t *testing.T) {
	x, _ := chain(1, 2000, threeStates, 0)
	data := pairsOf(dataset.Options{}, 1, x)
	r := analyze(t, data, model.SelfAdjoint, analysis.Config{Clusters: 5})
	warns(t, r, "Only 3 of the 5 clusters")
	if len(r.Clusters.Centres) != 3 {
		t.Errorf("%d centres", len(r.Clusters.Centres))
	}
	warns(t, analyze(t, data, model.SelfAdjoint, analysis.Config{States: 4}), "need 4 outputs")

	// On other data than its own, the model's functions take only two values.
	other := pairsOf(dataset.Options{}, 1, mat.NewDense(4, 2, []float64{0, 0, 1, 0, 0, 0, 1, 0}))
	r = must(analysis.Analyze(t.Context(), linear(t, data, model.SelfAdjoint, 3), other, analysis.Config{States: 3}))
	if r.States != nil {
		t.Errorf("two points give the three states %+v", r.States)
	}
}
