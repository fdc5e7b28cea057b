package analysis_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/model"
	"github.com/koopgrad/koopgrad/ranndy"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func pairsOf(o dataset.Options, lag int, runs ...mat.Matrix) *dataset.Pairs {
	return must(must(dataset.NewTrajectories(o, runs...)).Pairs(lag))
}

func linear(t testing.TB, data *dataset.Pairs, operator model.Operator, outputs int) *model.Model {
	t.Helper()
	var c ranndy.Config
	c.Operator, c.Outputs, c.Precision = operator, outputs, 64
	m, _, err := ranndy.FitLinear(t.Context(), data, c)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// analyze fits a linear model with a function for every column, and studies it.
func analyze(t *testing.T, data *dataset.Pairs, operator model.Operator, c analysis.Config) *analysis.Result {
	t.Helper()
	return must(analysis.Analyze(t.Context(), linear(t, data, operator, data.Frames().Dim()+1), data, c))
}

// autoregressive returns independent columns of variance 1, each with the given
// correlation from one frame to the next.
func autoregressive(seed uint64, frames int, values ...float64) *mat.Dense {
	rng := rand.New(rand.NewPCG(seed, 1))
	x := mat.NewDense(frames, len(values), nil)
	for j, a := range values {
		v := rng.NormFloat64()
		for i := range frames {
			x.Set(i, j, v)
			v = a*v + math.Sqrt(1-a*a)*rng.NormFloat64()
		}
	}
	return x
}

// chain walks a Markov chain from state 0. Column j is 1 in state j + 1 and 0
// elsewhere, plus noise.
func chain(seed uint64, frames int, p [][]float64, noise float64) (x *mat.Dense, states []int) {
	rng := rand.New(rand.NewPCG(seed, 2))
	x = mat.NewDense(frames, len(p)-1, nil)
	state := 0
	for i := range frames {
		states = append(states, state)
		for j := range len(p) - 1 {
			v := noise * rng.NormFloat64()
			if j == state-1 {
				v++
			}
			x.Set(i, j, v)
		}
		row, u := p[state], rng.Float64()
		for state = 0; state < len(p)-1 && u >= row[state]; state++ {
			u -= row[state]
		}
	}
	return x, states
}

// threeStates is reversible, with the populations 1/2, 1/3 and 1/6.
var threeStates = [][]float64{{0.98, 0.02, 0}, {0.03, 0.94, 0.03}, {0, 0.06, 0.94}}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %v, want %v ± %v", what, got, want, tolerance)
	}
}

// warns checks that there is just one warning for each phrase that is not empty, in order.
func warns(t *testing.T, r *analysis.Result, phrases ...string) {
	t.Helper()
	phrases = slices.DeleteFunc(phrases, func(phrase string) bool { return phrase == "" })
	if !slices.EqualFunc(r.Warnings, phrases, strings.Contains) {
		t.Errorf("warnings %q, want %q", r.Warnings, phrases)
	}
}
