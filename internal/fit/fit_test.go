package fit

import (
	"flag"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/graph"
	"github.com/koopgrad/koopgrad/internal/fit/fittest"
	"github.com/koopgrad/koopgrad/training"
)

func init() { _ = flag.Set("rapid.seed", "1") }

func threeOutputs() Plan {
	return Plan{Settings: &training.Settings{Outputs: 3, Precision: 64}, Choices: choices("")}
}

func TestGroupsOfASplitShareNoFrame(t *testing.T) {
	ctx := t.Context()
	rapid.Check(t, func(t *rapid.T) {
		var runs []mat.Matrix
		for i := range rapid.IntRange(1, 3).Draw(t, "runs") {
			runs = append(runs, fittest.Walk(uint64(i), rapid.IntRange(400, 2000).Draw(t, "frames"), 0.5))
		}
		o := dataset.Options{Stride: rapid.IntRange(1, 3).Draw(t, "stride")}
		data := fittest.Must(fittest.Must(dataset.NewTrajectories(o, runs...)).Pairs(rapid.IntRange(1, 30).Draw(t, "lag")))
		p := fittest.Must(New(ctx, data, threeOutputs(), training.Common{}))
		p.Split = NewSplit(p, rapid.Bool().Draw(t, "cross-validate"))
		check := func(spans []graph.Span) {
			owner, count := map[int]int{}, 0
			for _, s := range spans {
				count += s.N
				for i := range s.N {
					for _, frame := range []int{s.X + i, s.Y + i} {
						if g, ok := owner[frame]; ok && g != s.Group {
							t.Fatalf("frame %d is in groups %d and %d", frame, g, s.Group)
						}
						owner[frame] = s.Group
					}
				}
			}
			if 2*count < data.Len() {
				t.Fatalf("only %d of %d pairs are used", count, data.Len())
			}
		}
		check(p.Split.Spans)
		train, test := Fold(data, rapid.IntRange(0, 3).Draw(t, "fold"), 4)
		check(inGroup(inGroup(nil, train, 0), test, 1))
	})
}

func TestLongDataIsThinnedEvenly(t *testing.T) {
	const frames = 500000
	p := fittest.Must(New(t.Context(), fittest.Pairs(fittest.Walk(1, frames, 0.5), dataset.Options{}), threeOutputs(), training.Common{}))
	p.Split = NewSplit(p, true)
	var tenths [10]float64
	for _, s := range p.Split.Spans {
		tenths[s.X*10/frames] += float64(s.N) / samplePairs
	}
	if !p.Split.Thinned || floats.Min(tenths[:]) < 0.09 || floats.Max(tenths[:]) > 0.11 {
		t.Errorf("the tenths of the data have these shares of the sample: %v", tenths)
	}
}

func TestAdamMatchesItsDefinition(t *testing.T) {
	var s Stepper
	x, want, m, v := []float64{1}, 1.0, 0.0, 0.0
	for k := 1.0; k <= 20; k++ {
		g := math.Cos(3 * want)
		m, v = 0.9*m+0.1*g, 0.999*v+0.001*g*g
		want += 0.05 * (m / (1 - math.Pow(0.9, k))) / (math.Sqrt(v/(1-math.Pow(0.999, k))) + 1e-8)
		if s.Step(x, []float64{math.Cos(3 * x[0])}, 0.05, 1); math.Abs(x[0]-want) > 1e-12 {
			t.Fatalf("step %v gives %v, want %v", k, x[0], want)
		}
	}
}

func TestLBFGSClimbsPastHolesAndStopsAtBounds(t *testing.T) {
	evaluate := func(x []float64) (Point, error) {
		if a, b := x[0]-1, x[1]-x[0]; x[0] < 1.2 {
			return Point{X: x, Score: 10 - a*a - 20*b*b + x[2], Gradient: []float64{-2*a + 40*b, -40 * b, 1}}, nil
		}
		return Point{X: x, Score: math.Inf(-1), Gradient: make([]float64, 3)}, nil
	}
	method := LBFGS{Lower: []float64{-5, -5, -5}, Upper: []float64{5, 5, 0.5}, Tol: 1e-12}
	at := fittest.Must(evaluate([]float64{-3, 2, 0}))
	for steps, moved := 0, true; moved; steps++ {
		if at, moved, _ = method.Step(at, evaluate); steps > 40 {
			t.Fatal("no convergence in 40 steps")
		}
	}
	if !floats.EqualApprox(at.X, []float64{1, 1, 0.5}, 1e-4) {
		t.Errorf("ended at %v", at.X)
	}
}

func TestAGainWithinChanceMustBearOutTheTrainingGain(t *testing.T) {
	rival, failed := Verdict{Training: 2.1, HeldOut: 2}, Verdict{Training: math.Inf(-1), HeldOut: math.Inf(-1)}
	for v, want := range map[Verdict]bool{
		{Training: 4, HeldOut: 2.03}:     false, // memorised, and lucky
		{Training: 2.2, HeldOut: 2.03}:   true,  // modest, and borne out
		{Training: 4, HeldOut: 2.06}:     true,  // beyond chance
		{Training: 2.1, HeldOut: 2.0001}: false, // a trifle
		{Training: 1.5, HeldOut: 1.99}:   false,
	} {
		if v.Beats(rival, 0.05) != want || !v.Beats(failed, 0.05) || failed.Beats(v, 0.05) {
			t.Errorf("%+v: want %v", v, want)
		}
	}
}
