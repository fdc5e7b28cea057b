package layers

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

func TestInputExpandsPeriodicColumnsInPlace(t *testing.T) {
	frames := Input{Periods: []float64{4, 0}, Shift: []float64{1, 0, 2}, Scale: []float64{1, 2, 4}}.Frames(probe{})
	got := make([]float64, 6)
	if err := frames.Read(got, 1); err != nil {
		t.Fatal(err)
	}
	first, second := 0.83*math.Pi/2, 2.11*math.Pi/2
	want := []float64{math.Cos(first) - 1, math.Sin(first) / 2, -2.29 / 4, math.Cos(second) - 1, math.Sin(second) / 2, -0.81 / 4}
	if !floats.EqualApprox(got, want, 1e-14) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestInitialisersHaveTheirMeansAndVariances(t *testing.T) {
	const in, out = 20, 10000
	want := map[string][2]float64{
		"normal": {0, 1}, "uniform": {0, 1.0 / 3}, "lecun-normal": {0, 1.0 / in}, "he-uniform": {0, 2.0 / in},
		"glorot-uniform": {0, 2.0 / (in + out)}, "zeros": {0, 0}, "ones": {1, 0},
	}
	weights, biases := Initialisers()
	for i, name := range weights {
		z := Initialiser{name, biases[i%len(biases)]}
		layer := z.Draw(rand.New(rand.NewPCG(1, 1)), in, out)
		for name, values := range map[string][]float64{z.Weights: layer.Weights.RawMatrix().Data, z.Bias: layer.Bias} {
			mean, variance := stat.MeanVariance(values, nil)
			if w := want[name]; math.Abs(mean-w[0]) > 0.04*math.Sqrt(w[1]) || math.Abs(variance-w[1]) > 0.05*w[1] {
				t.Errorf("%s has mean %v and variance %v, want %v", name, mean, variance, w)
			}
		}
	}
	if (Initialiser{"zeros", "zeros"}).Check() == nil {
		t.Error("weights of zero were accepted")
	}
}
