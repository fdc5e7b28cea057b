package systems

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

func simulate(t testing.TB, name string, samples int, seed uint64, threads int) *Sample {
	t.Helper()
	system, err := Lookup(name)
	if err != nil {
		t.Fatal(err)
	}
	s, err := system.Simulate(t.Context(), samples, seed, threads)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func near(t *testing.T, what string, got, want, tol float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tol) {
		t.Errorf("%s = %.8g, want %.8g ± %g", what, got, want, tol)
	}
}

func TestSeedAloneFixesTheSample(t *testing.T) {
	for _, name := range Names() {
		numbers := func(seed uint64, threads int) []*mat.Dense {
			s := simulate(t, name, 300, seed, threads)
			return []*mat.Dense{s.Trajectory, s.X, s.Y}
		}
		one := numbers(7, 1)
		if !reflect.DeepEqual(one, numbers(7, 3)) {
			t.Errorf("%s depends on the number of threads", name)
		}
		if reflect.DeepEqual(one, numbers(8, 1)) {
			t.Errorf("%s ignores the seed", name)
		}
	}
}

func TestBadRequests(t *testing.T) {
	var mistake *usage.Error
	if _, err := Lookup("rossler"); !errors.As(err, &mistake) || !strings.Contains(err.Error(), "bickley-narrow") {
		t.Errorf("unknown name: %v", err)
	}
	if _, err := (System{}).Simulate(t.Context(), 1, 1, 1); !errors.As(err, &mistake) {
		t.Errorf("zero System: %v", err)
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for _, s := range all() {
		for _, samples := range []int{-1, math.MaxInt} {
			if _, err := s.Simulate(t.Context(), samples, 1, 1); !errors.As(err, &mistake) {
				t.Errorf("%s with %d samples: %v", s.Name, samples, err)
			}
		}
		if _, err := s.Simulate(cancelled, 0, 1, 1); !errors.Is(err, context.Canceled) {
			t.Errorf("%s, cancelled: %v", s.Name, err)
		}
	}
}

func TestGraphonSolution(t *testing.T) {
	var g Graphon
	integrate := func(f func(float64) float64) float64 { return quad.Fixed(f, 0, 1, 300, nil, 0) }
	near(t, "g(0.3, 0.7)", g.Weight(0.3, 0.7), 0.2*math.Exp(-13)+0.1*math.Exp(-4)+0.2*math.Exp(-125.2), 1e-15)
	near(t, "Z", g.Z(), 0.032923, 1e-6)
	near(t, "∫π", integrate(g.Density), 1, 1e-10)
	for k, want := range []float64{1, 0.946490, 0.706001} {
		near(t, "eigenvalue", g.Values()[k], want, 1e-6)
		near(t, "norm", integrate(func(x float64) float64 { return math.Pow(g.Eigenfunction(k, x), 2) * g.Density(x) }), 1, 1e-9)
		for _, x := range []float64{0, 0.33, 0.6, 1} {
			image := integrate(func(y float64) float64 { return g.Transition(x, y) * g.Eigenfunction(k, y) })
			near(t, "Kφ", image, g.Values()[k]*g.Eigenfunction(k, x), 1e-9)
		}
	}
	near(t, "φ₀", g.Eigenfunction(0, 0.4), 1, 1e-9)
}

// checkMode checks that an exact eigenfunction has, along a trajectory, mean 0,
// variance 1 and the eigenvalue as its autocorrelation.
func checkMode(t *testing.T, s *Sample, lag int, phi func(float64) float64, value float64) {
	t.Helper()
	var f []float64
	for _, x := range s.Trajectory.RawMatrix().Data {
		f = append(f, phi(x))
	}
	mean, variance := stat.MeanVariance(f, nil)
	near(t, "mean", mean, 0, 0.04)
	near(t, "variance", variance, 1, 0.06)
	near(t, "autocorrelation", stat.Correlation(f[:len(f)-lag], f[lag:], nil), value, 0.02)
}

func TestGraphonWalk(t *testing.T) {
	s := simulate(t, "graphon", 300000, 1, 1)
	if rows, _ := s.Trajectory.Dims(); rows != 300001 || s.Trajectory.At(0, 0) != 0.5 {
		t.Errorf("%d frames from %g", rows, s.Trajectory.At(0, 0))
	}
	var g Graphon
	for k := 1; k < 3; k++ {
		checkMode(t, s, 1, func(x float64) float64 { return g.Eigenfunction(k, x) }, g.Values()[k])
	}
}

func TestOrnsteinUhlenbeck(t *testing.T) {
	var ou OrnsteinUhlenbeck
	near(t, "φ₃(2)", ou.Eigenfunction(3, 2), (8-6)/math.Sqrt(6), 1e-14)
	near(t, "∫φ₄²π", quad.Fixed(func(x float64) float64 { return math.Pow(ou.Eigenfunction(4, x), 2) * ou.Density(x) }, -12, 12, 200, nil, 0), 1, 1e-9)
	s := simulate(t, "ou", 500000, 1, 1)
	for k := 1; k < 3; k++ {
		checkMode(t, s, 5, func(x float64) float64 { return ou.Eigenfunction(k, x) }, ou.Value(k, 0.5))
	}
	starts := make([]float64, 2000)
	for seed := range starts {
		starts[seed] = simulate(t, "ou", 1, uint64(seed), 1).Trajectory.At(0, 0)
	}
	near(t, "variance of the first frame", stat.Variance(starts, nil), 1, 0.1)
}

func BenchmarkSimulate(b *testing.B) {
	for _, name := range Names() {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				simulate(b, name, 0, 1, 0)
			}
		})
	}
}

func TestPairsCarryTheSystemsSettings(t *testing.T) {
	jet := simulate(t, "bickley", 50, 1, 1)
	p, err := jet.Pairs(0, dataset.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if s := p.Schema(); p.Len() != 50 || p.Dt() != 40 || !slices.Equal(s.Columns, []string{"x", "y"}) || !slices.Equal(s.Periods, []float64{20, 0}) {
		t.Errorf("bickley: %d pairs, dt %g, schema %+v", p.Len(), p.Dt(), s)
	}
	if _, err := jet.Pairs(2, dataset.Options{}); err == nil {
		t.Error("ready-made pairs took a lag")
	}
	if _, err := jet.Trajectories(dataset.Options{}); err == nil {
		t.Error("ready-made pairs gave a trajectory")
	}
	if p, err = simulate(t, "ou", 50, 1, 1).Pairs(3, dataset.Options{}); err != nil || p.Len() != 48 || p.Dt() != 0.1 {
		t.Errorf("ou at lag 3: %+v, error %v", p, err)
	}
}
