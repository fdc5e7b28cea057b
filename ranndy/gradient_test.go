package ranndy

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/fit/fittest"
	"github.com/koopgrad/koopgrad/layers"
	"github.com/koopgrad/koopgrad/model"
	"github.com/koopgrad/koopgrad/training"
)

var operators = []model.Operator{model.SelfAdjoint, model.ForwardBackward}

func prepared(t *testing.T, data *dataset.Pairs, c Config) (*objective, []float64) {
	t.Helper()
	c.Epochs = new(0)
	r := fittest.Must(newRun(t.Context(), data, c))
	theta := fittest.Must(r.initialise(t.Context()))
	return r.objective, theta
}

func TestTheGradientMatchesFiniteDifferences(t *testing.T) {
	data := fittest.Pairs(fittest.Walk(1, 300, 0.9, 0.6), dataset.Options{Periodic: []string{"1=5"}})
	cases := []Config{{Scales: layerScales}, {Scales: inputScales}, {Scales: inputScales, FirstLayer: fromComponents}}
	for _, name := range append(layers.Activations(), "tanh(a*z) + b*sin(z)") {
		cases = append(cases, Config{Common: training.Common{Activation: name}})
	}
	for i, c := range cases {
		for _, c.Preset = range []string{"", "paper"} {
			if c.Operator = operators[(i+len(c.Preset))%2]; c.Preset != "" && c.FirstLayer != "" {
				continue
			}
			c.Hidden, c.Outputs, c.Precision, c.Ridge, c.Omega, c.Threads = []int{7, 6}, 3, 64, new(0.02), []float64{0.6, 0.4}, 1
			t.Run(fmt.Sprint(c.Activation, c.Scales, c.FirstLayer, " ", c.Preset, " ", c.Operator), func(t *testing.T) {
				o, theta := prepared(t, data, c)
				got := fittest.Must(o.at(t.Context(), theta, withGradient)).Gradient
				for j, v := range theta {
					// A short step suffers from rounding, and a long one from kinks; one must do.
					closest, moved := math.Inf(1), slices.Clone(theta)
					for _, h := range []float64{1e-6 * v, 3e-5 * v, 3e-4 * v} {
						moved[j] = v + h
						up := fittest.Must(o.at(t.Context(), moved, withoutGradient)).Score
						moved[j] = v - h
						down := fittest.Must(o.at(t.Context(), moved, withoutGradient)).Score
						closest = min(closest, math.Abs(got[j]-(up-down)/(2*h)))
					}
					if !(closest < 1e-6*floats.Norm(got, math.Inf(1))) {
						t.Errorf("entry %d of %v is off by %g", j, got, closest)
					}
				}
			})
		}
	}
}

func TestFloat32FollowsFloat64AtThePapersShape(t *testing.T) {
	data := fittest.Pairs(fittest.Walk(2, 1500, 0.9, 0.6), dataset.Options{})
	for i, c := range []training.Common{{Preset: "paper"}, {Preset: "paper"}, {Hidden: []int{128}, Ridge: new(1e-6)}} {
		c.Operator = operators[i%2]
		var points [2][]float64
		for k, precision := range []int{32, 64} {
			c.Precision = precision
			o, theta := prepared(t, data, Config{Common: c})
			p := fittest.Must(o.at(t.Context(), theta, withGradient))
			points[k] = []float64{p.Score, p.Gradient[0], p.Gradient[1]}
		}
		single, double := points[0], points[1]
		if math.Abs(single[0]/double[0]-1) > 1e-4 || floats.Distance(single[1:], double[1:], 2) > 1e-2*floats.Norm(double[1:], 2) {
			t.Errorf("case %d: score and gradient %v in float32, %v in float64", i, single, double)
		}
	}
}

// The model's own layers, evaluated with gonum, must give the score that was recorded.
func TestThePapersScoreMatchesAPlainTwin(t *testing.T) {
	const pairs, ridge = 400, 1e-4
	x := fittest.Walk(3, pairs+1, 0.9, 0.6)
	for _, operator := range operators {
		c := training.Common{Preset: "paper", Operator: operator, Hidden: []int{9, 8}, Precision: 64, Ridge: new(ridge), Epochs: new(2)}
		m, h, err := Fit(t.Context(), fittest.Pairs(x, dataset.Options{}), Config{Common: c, Scales: layerScales})
		if err != nil {
			t.Fatal(err)
		}
		psi := x
		for _, l := range m.Layers {
			next := new(mat.Dense)
			next.Mul(psi, l.Weights.T())
			next.Apply(func(_, j int, z float64) float64 { return math.Tanh(z + l.Bias[j]) }, next)
			psi = next
		}
		// regress returns R(aᵀa)⁻¹aᵀb.
		regress := func(a, b mat.Matrix) *mat.Dense {
			var c, cross, k mat.Dense
			c.Mul(a.T(), a)
			c.Add(&c, mat.NewDiagDense(8, slices.Repeat([]float64{ridge * c.Trace() / 8}, 8)))
			cross.Mul(a.T(), b)
			if err := k.Solve(&c, &cross); err != nil {
				t.Fatal(err)
			}
			return &k
		}
		p0, p1 := psi.Slice(0, pairs, 0, 8), psi.Slice(1, pairs+1, 0, 8)
		a := regress(p0, p1)
		if operator == model.ForwardBackward {
			a.Mul(mat.DenseCopyOf(a), regress(p1, p0))
		}
		if len(h.Epochs) != 3 || math.Abs(h.Score-a.Trace()) > 1e-9 {
			t.Errorf("%s: the score after %d entries is %v, want %v", operator, len(h.Epochs), h.Score, a.Trace())
		}
	}
}
