package model

import (
	"math/rand/v2"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/layers"
)

func TestEvaluationFollowsEveryChangeToAModel(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 8))
	x := gaussian(r, 3, 2)
	for name, change := range map[string]func(m *Model){
		"a weight, in place": func(m *Model) { m.Layers[0].Weights.Set(2, 1, 0.3) },
		"a new matrix":       func(m *Model) { m.Layers[1].Weights = gaussian(r, 4, 5) },
		"a bias":             func(m *Model) { m.Layers[1].Bias[0]++ },
		"a parameter":        func(m *Model) { m.Layers[0].Parameters[0] = 2 },
		"an activation":      func(m *Model) { m.Layers[1].Activation = "sigmoid" },
		"the head":           func(m *Model) { m.Output.Weights.Set(1, 1, 4) },
		"the input's scale":  func(m *Model) { m.Input.Scale[2] = 7 },
		"one more layer": func(m *Model) {
			m.Layers = append(m.Layers, layers.Dense{Weights: gaussian(r, 4, 4), Bias: make([]float64, 4), Activation: "tanh"})
		},
	} {
		m := sample()
		before, slopeBefore := must(m.Evaluate(x)), must(m.Gradient(x, 1))
		change(m)
		after, slopeAfter := must(m.Evaluate(x)), must(m.Gradient(x, 1))
		idle.Clear()
		if mat.Equal(before, after) || !mat.Equal(after, must(m.Evaluate(x))) {
			t.Errorf("%s: Evaluate does not answer as a new evaluator does", name)
		}
		if mat.Equal(slopeBefore, slopeAfter) || !mat.Equal(slopeAfter, must(m.Gradient(x, 1))) {
			t.Errorf("%s: Gradient does not answer as a new evaluator does", name)
		}
	}
}

func TestModelsOfOneShapeEvaluateSideBySide(t *testing.T) {
	shared := sample()
	var group sync.WaitGroup
	for seed := range uint64(6) {
		group.Go(func() {
			r, m := rand.New(rand.NewPCG(seed, 1)), shared
			if seed%2 == 0 {
				copied := *shared
				copied.Output.Weights = gaussian(r, 2, 4)
				m = &copied
			}
			for range 50 {
				x := gaussian(r, 1, 2)
				got, want := must(m.Evaluate(x)).RawRowView(0), plain(m, m.Output, x.RawRowView(0))
				if !floats.EqualApprox(got, want, 1e-12) {
					t.Errorf("got %v, want %v", got, want)
				}
			}
		})
	}
	group.Wait()
}

// Compiling allocates far more than evaluating does. Under the race detector a pool
// forgets a quarter of its entries, which the margin allows for.
func TestEvaluationDoesNotCompileAtEachCall(t *testing.T) {
	m, x := sample(), mat.NewDense(1, 2, []float64{0.3, -0.2})
	for name, call := range map[string]func(){
		"Evaluate": func() { must(m.Evaluate(x)) },
		"Gradient": func() { must(m.Gradient(x, 1)) },
	} {
		cold := testing.AllocsPerRun(5, func() { idle.Clear(); call() })
		if warm := testing.AllocsPerRun(200, call); warm > cold/2 {
			t.Errorf("%s allocates %v times, and %v when it must compile", name, warm, cold)
		}
	}
}

func TestOutputsAreTheHeadOfTheFeatures(t *testing.T) {
	m, x := sample(), gaussian(rand.New(rand.NewPCG(9, 10)), featureBatch+5, 2)
	seen := 0
	err := m.StreamFeatures(t.Context(), matrixFrames{x}, func(first int, psi *mat.Dense) error {
		for i := range psi.RawMatrix().Rows {
			got := floats.Dot(m.Output.Weights.RawRowView(1), psi.RawRowView(i)) + m.Output.Bias[1]
			if want := plain(m, m.Output, x.RawRowView(first+i))[1]; !floats.EqualApprox([]float64{got}, []float64{want}, 1e-12) {
				t.Fatalf("row %d gives %v, want %v", first+i, got, want)
			}
			seen++
		}
		return nil
	})
	if err != nil || seen != featureBatch+5 {
		t.Errorf("streamed %d rows: %v", seen, err)
	}
}

func BenchmarkEvaluateOnePoint(b *testing.B) {
	m, x := sample(), mat.NewDense(1, 2, []float64{0.3, -0.2})
	b.Run("compiled", func(b *testing.B) {
		for b.Loop() {
			must(m.Evaluate(x))
		}
	})
	b.Run("compiling", func(b *testing.B) {
		for b.Loop() {
			idle.Clear()
			must(m.Evaluate(x))
		}
	})
}
