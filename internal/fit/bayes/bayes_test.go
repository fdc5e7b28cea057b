package bayes

import (
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

// The box is that of ln ω, and the start lies in its corner.
const low, high = -4.6, 3.0

func box(d int) (lower, upper, start []float64) {
	return slices.Repeat([]float64{low}, d), slices.Repeat([]float64{high}, d), slices.Repeat([]float64{low}, d)
}

// mesa has a maximum of 9, at x₀ = 0.7 and 0 in the others, which matter less and
// less. It is flat at 2 for small x₀ and falls away steeply for large x₀.
func mesa(x []float64) float64 {
	square := (x[0] - 0.7) * (x[0] - 0.7)
	for i, v := range x[1:] {
		square += (v - x[0] + 0.7) * (v - x[0] + 0.7) / float64(8*(i+1)*(i+1))
	}
	return 2 + 7/(1+0.1*square+0.05*square*square) - 50*math.Pow(max(x[0]-1.5, 0), 2)
}

// Each of these has a maximum of 9.
var objectives = map[string]func(x []float64) float64{
	"mesa": mesa,
	"failures beside the top": func(x []float64) float64 {
		if x[0] > 1.2 || x[1] < -3 {
			return math.Inf(-1)
		}
		return mesa(x)
	},
	"abyss": func(x []float64) float64 { return mesa(x) - math.Expm1(100*max(x[0]-1.2, 0)) },
	"rough": func(x []float64) float64 { return mesa(x) - 0.02*math.Abs(math.Sin(1e3*(x[0]-0.7)+700*x[1])) },
	"on the edge": func(x []float64) float64 {
		return 9 - 0.3*(high-x[0]) - 0.2*x[1]*x[1]
	},
}

func search40(t testing.TB, d int, seed uint64, f func([]float64) float64) float64 {
	lower, upper, start := box(d)
	best, value, err := Maximize(lower, upper, start, 40, seed, func(x []float64) (float64, error) {
		if slices.Min(x) < low || slices.Max(x) > high {
			t.Fatalf("%v is outside the box", x)
		}
		return f(x), nil
	})
	if err != nil || f(best) != value {
		t.Fatalf("got %v at %v, and %v", value, best, err)
	}
	return value
}

func TestComesWithinOnePercentInFortyEvaluations(t *testing.T) {
	for name, f := range objectives {
		for _, d := range []int{2, 3, 5} {
			for seed := range uint64(2) {
				if value := search40(t, d, seed, f); value < 0.99*9 {
					t.Errorf("%s in %d dimensions, seed %d: reached %v of 9", name, d, seed, value)
				}
			}
		}
	}
}

func TestPointsDependOnTheSeedAndNotOnTheBudget(t *testing.T) {
	trace := func(evaluations int, seed uint64) (points [][]float64) {
		lower, upper, _ := box(2)
		_, _, err := Maximize(lower, upper, []float64{-7, 0.1}, evaluations, seed, func(x []float64) (float64, error) {
			points = append(points, x)
			return mesa(x), nil
		})
		if err != nil || len(points) != evaluations || !slices.Equal(points[0], []float64{-7, 0.1}) {
			t.Fatalf("evaluated %v; error %v", points, err)
		}
		return points
	}
	short := trace(12, 1)
	if !reflect.DeepEqual(short, trace(15, 1)[:12]) {
		t.Error("a longer search takes another path")
	}
	if reflect.DeepEqual(short, trace(12, 2)) {
		t.Error("the seed changes nothing")
	}
}

func TestFeaturelessFunctionsReturnTheStart(t *testing.T) {
	lower, upper, start := box(2)
	for _, c := range [][2]float64{{3, 3}, {math.Inf(-1), math.Inf(-1)}, {math.NaN(), math.Inf(-1)}, {math.Inf(1), math.Inf(-1)}} {
		best, value, err := Maximize(lower, upper, start, 15, 1, func([]float64) (float64, error) { return c[0], nil })
		if err != nil || value != c[1] || !slices.Equal(best, start) {
			t.Errorf("constant %v: got %v at %v, and %v", c[0], value, best, err)
		}
	}
}

func TestErrorEndsTheSearchWithTheBestSoFar(t *testing.T) {
	lower, upper, start := box(2)
	stop := errors.New("stop")
	var values []float64
	best, value, err := Maximize(lower, upper, start, 40, 1, func(x []float64) (float64, error) {
		if len(values) == 10 {
			return 100, stop
		}
		values = append(values, mesa(x))
		return mesa(x), nil
	})
	if !errors.Is(err, stop) || value != slices.Max(values) || mesa(best) != value {
		t.Errorf("got %v at %v, and %v", value, best, err)
	}
}

func TestBadSettingsAreRefused(t *testing.T) {
	for name, c := range map[string]struct {
		lower, upper, start []float64
		evaluations         int
	}{
		"no variables":   {nil, nil, nil, 5},
		"lengths":        {[]float64{0, 0}, []float64{1}, []float64{0}, 5},
		"empty box":      {[]float64{1}, []float64{1}, []float64{1}, 5},
		"endless box":    {[]float64{0}, []float64{math.Inf(1)}, []float64{0}, 5},
		"NaN start":      {[]float64{0}, []float64{1}, []float64{math.NaN()}, 5},
		"no evaluations": {[]float64{0}, []float64{1}, []float64{0}, 0},
	} {
		if _, _, err := Maximize(c.lower, c.upper, c.start, c.evaluations, 1, nil); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}

func TestExpectedImprovementMatchesItsIntegral(t *testing.T) {
	y := distuv.Normal{Mu: 0.3, Sigma: 0.7}
	for _, record := range []float64{-1, 0.3, 2.5} {
		want := quad.Fixed(func(v float64) float64 { return (v - record) * y.Prob(v) }, record, 10, 200, nil, 0)
		if got := expectedImprovement(y.Mu, y.Sigma, record); math.Abs(got-want) > 1e-12 {
			t.Errorf("record %v: got %v, want %v", record, got, want)
		}
	}
}

func TestProcessLearnsWhichAxisMatters(t *testing.T) {
	s := newSearch(2, rand.New(rand.NewPCG(1, 2)))
	truth := func(points [][]float64) (values []float64) {
		for _, x := range points {
			values = append(values, math.Sin(9*x[0]))
		}
		return values
	}
	points, unseen := s.latinHypercube(25), s.latinHypercube(50)
	var p process
	if err := p.fit(points, truth(points)); err != nil {
		t.Fatal(err)
	}
	if p.rates[0] < 5*p.rates[1] {
		t.Errorf("the rates of decay are %v", p.rates)
	}
	means, deviations := p.predict(unseen)
	if !mat.EqualApprox(mat.NewVecDense(50, means), mat.NewVecDense(50, truth(unseen)), 0.05) {
		t.Errorf("predicted %v for %v", means, truth(unseen))
	}
	_, far := p.predict([][]float64{{50, 0}})
	if slices.Max(deviations) > 0.1 || math.Abs(far[0]*far[0]/p.variance-1) > 1e-9 {
		t.Errorf("the deviation is up to %v among the points and %v far from them", slices.Max(deviations), far[0])
	}
}

func BenchmarkFortyEvaluations(b *testing.B) {
	for b.Loop() {
		search40(b, 3, 1, mesa)
	}
}
