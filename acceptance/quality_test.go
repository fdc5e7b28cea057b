//go:build acceptance

package acceptance

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/koopgrad/koopgrad/systems"
)

// withQuality imports the reference script, which defines the splits and the score.
const withQuality = `
sys.dont_write_bytecode = True
sys.path.insert(0, sys.argv[1])
import quality
`

func peerFolder(t *testing.T) string { return shared(t, filepath.Join("..", "peer")) }

func TestVAMPnetQualityOnRealData(t *testing.T) {
	floors := []struct {
		model, set string
		score      float64
	}{
		{"vampnet", "glu7", 2.95}, {"vampnet", "ala2", 2.49},
	}
	args := []string{peerFolder(t), binary(t)}
	for _, f := range floors {
		args = append(args, f.model, f.set)
	}
	scores := numpyPrints(t, withQuality+`
cases, jobs = quality.cases(), zip(sys.argv[3::2], sys.argv[4::2])
print(json.dumps([quality.product(cases[name], sys.argv[2], "--model", model) for model, name in jobs]))`, args...)
	for i, f := range floors {
		t.Logf("%s on %s: %.3f", f.model, f.set, scores[i])
		if !(scores[i] >= f.score) {
			t.Errorf("%s scores %.3f on %s, under %g", f.model, scores[i], f.set, f.score)
		}
	}
}

// unseenScore is VAMP-2 of a model on other pairs, by the reference script.
func unseenScore(t *testing.T, f finished, x, y mat.Matrix) float64 {
	t.Helper()
	score := numpyPrints(t, withQuality+`print(json.dumps([quality.vamp2(*(np.load(p)[:, 1:] for p in sys.argv[2:]))]))`, peerFolder(t),
		savedMatrix(t, f.functions(t, savedMatrix(t, x))), savedMatrix(t, f.functions(t, savedMatrix(t, y), "--lagged")))[0]
	t.Logf("VAMP-2 on unseen pairs: %.3f", score)
	return score
}

// A seed that no fit here is given.
const unseenSeed = 1000

func TestGraphonEigenpairsOnFiveSeeds(t *testing.T) {
	var exact systems.Graphon
	grid, density := make([]float64, 1000), make([]float64, 1000)
	for i := range grid {
		grid[i] = (float64(i) + 0.5) / float64(len(grid))
		density[i] = exact.Density(grid[i])
	}
	points := savedMatrix(t, mat.NewVecDense(len(grid), grid))
	for seed := range 5 {
		f := fitted(t, "--system", "graphon", "--seed", strconv.Itoa(seed))
		if !floats.EqualApprox(f.Values[:3], exact.Values(), 0.02) || len(f.Values) > 3 && !(f.Values[3] < 0.15) {
			t.Errorf("seed %d: eigenvalues %.3f", seed, f.Values)
		}
		functions := f.functions(t, points)
		for k := 1; k < 3; k++ {
			want := make([]float64, len(grid))
			for i, x := range grid {
				want[i] = exact.Eigenfunction(k, x)
			}
			if overlap := math.Abs(stat.Correlation(mat.Col(nil, k, functions), want, density)); !(overlap > 0.99) {
				t.Errorf("seed %d: function %d overlaps the exact one by %.4f", seed, k, overlap)
			}
		}
	}
}

func TestThePresetReachesThePapersTrace(t *testing.T) {
	for _, start := range []string{"0.1,0.1", "0.001,0.001"} {
		f := fitted(t, "--system", "graphon", "--preset", "paper", "--omega", start, "--epochs", "20")
		if !slices.ContainsFunc(f.History, func(e struct{ Score float64 }) bool { return e.Score > 2.6 }) {
			t.Errorf("from ω = %s the trace is %.3f", start, f.History)
		}
	}
}

func TestBickleyScoreOnUnseenParticles(t *testing.T) {
	unseen := simulatedSample(t, "bickley", unseenSeed)
	if score := unseenScore(t, fitted(t, "--system", "bickley", "--outputs", "9"), unseen.X, unseen.Y); !(score >= 8.65) {
		t.Error("that is under 8.65")
	}
}

func TestVAMPnetScoreOnAnUnseenWalk(t *testing.T) {
	walk := simulatedSample(t, "graphon", unseenSeed).Trajectory
	frames, _ := walk.Dims()
	f := fitted(t, "--system", "graphon", "--model", "vampnet", "--outputs", "3")
	if score := unseenScore(t, f, walk.Slice(0, frames-1, 0, 1), walk.Slice(1, frames, 0, 1)); !(score >= 2.35) {
		t.Error("that is under 2.35")
	}
}

func TestBayesMatchesTheGradientOptimizer(t *testing.T) {
	for system, outputs := range map[string]string{"graphon": "3", "bickley": "9"} {
		gradient := fitted(t, "--system", system, "--outputs", outputs)
		bayes := fitted(t, "--system", system, "--outputs", outputs, "--optimizer", "bayes")
		outcome := fmt.Sprintf("%s: %.4f in %d evaluations of its own, against %.4f", system, bayes.Score, len(bayes.History), gradient.Score)
		if t.Log(outcome); !(bayes.Score >= 0.99*gradient.Score) || len(bayes.History) > 40 {
			t.Error("that is over 1% short, or over 40 evaluations")
		}
	}
}

func TestGraphonIsFoundAmongNoiseColumns(t *testing.T) {
	const columns, signal = 31, 17
	walk, rng := simulatedSample(t, "graphon", 0).Trajectory.RawMatrix().Data, rand.New(rand.NewPCG(1, 2))
	noisy := mat.NewDense(len(walk), columns, nil)
	noisy.Apply(func(_, _ int, _ float64) float64 { return rng.NormFloat64() }, noisy)
	noisy.SetCol(signal, walk)
	path := savedMatrix(t, noisy)

	if f := fitted(t, "--data", path, "--lag", "1"); !floats.EqualApprox(f.Values[:3], systems.Graphon{}.Values(), 0.03) {
		t.Errorf("eigenvalues %.3f", f.Values)
	}
	if f := fitted(t, "--data", path, "--lag", "1", "--scales", "input"); len(f.InputScales) != columns || floats.MaxIdx(f.InputScales) != signal {
		t.Errorf("column %d is not ranked first: %.2g", signal, f.InputScales)
	}
}
