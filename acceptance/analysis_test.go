//go:build acceptance

package acceptance

import (
	"context"
	"maps"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"codeberg.org/sbinet/npyio"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/compare"
	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/model"
	"github.com/koopgrad/koopgrad/ranndy"
	"github.com/koopgrad/koopgrad/systems"
	"github.com/koopgrad/koopgrad/training"
)

func simulatedSample(t *testing.T, name string, seed uint64) *systems.Sample {
	t.Helper()
	system, err := systems.Lookup(name)
	if err != nil {
		t.Fatal(err)
	}
	sample, err := system.Simulate(t.Context(), 0, seed, 0)
	if err != nil {
		t.Fatal(err)
	}
	return sample
}

func simulatedPairs(t *testing.T, name string, seed uint64) *dataset.Pairs {
	t.Helper()
	data, err := simulatedSample(t, name, seed).Pairs(0, dataset.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func recordedPairs(t *testing.T, o dataset.Options, lag int, names ...string) *dataset.Pairs {
	t.Helper()
	for i, name := range names {
		names[i] = shared(t, name)
	}
	runs, err := dataset.Open(t.Context(), names, o)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = runs.Close() })
	data, err := runs.Pairs(lag)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func fitAndAnalyze(t *testing.T, data *dataset.Pairs, c training.Common, a analysis.Config) *analysis.Result {
	t.Helper()
	m, history, err := ranndy.Fit(t.Context(), data, ranndy.Config{Common: c})
	if err != nil {
		t.Fatal(err)
	}
	a.Seed, a.History = c.Seed, history
	r, err := analysis.Analyze(t.Context(), m, data, a)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestGraphonIsReconstructedWithThreeStates(t *testing.T) {
	var exact systems.Graphon
	for seed := range uint64(3) {
		r := fitAndAnalyze(t, simulatedPairs(t, "graphon", seed), training.Common{Seed: seed}, analysis.Config{})
		d := r.Densities
		g, p := d.Distance(d.Graphon(d.Rank, exact.Z()), exact.Weight), d.Distance(d.Transition(d.Rank), exact.Transition)
		t.Logf("seed %d: error of g %.3f, of p %.3f; populations %.3f", seed, g, p, r.States.Populations)
		if !(g < 0.15 && p < 0.15) || d.Rank != 3 || r.Spectrum.Gap != 2 || len(r.Warnings) > 0 {
			t.Errorf("seed %d: rank %d, gap %d, warnings %q", seed, d.Rank, r.Spectrum.Gap, r.Warnings)
		}
		// The graphon's bumps lie at 0.2, 0.5 and 0.8.
		centres, sizes := make([]float64, len(r.States.Populations)), make([]float64, len(r.States.Populations))
		for i, state := range r.Sample.States {
			sizes[state]++
			centres[state] += (r.Sample.Points[i][0] - centres[state]) / sizes[state]
		}
		slices.Sort(centres)
		if !slices.EqualFunc(centres, []float64{0.2, 0.5, 0.8}, func(a, b float64) bool { return math.Abs(a-b) < 0.04 }) {
			t.Errorf("seed %d: the states lie at %.3f", seed, centres)
		}
	}
}

// bickleyShapes counts the clusters of each kind. Away from the edges, a vortex is
// compact along the channel, while the jet and its sides run all the way round.
func bickleyShapes(s *analysis.Sample, clusters int) map[string]int {
	phase, height, size := make([]complex128, clusters), make([]float64, clusters), make([]float64, clusters)
	for i, k := range s.Clusters {
		phase[k] += cmplx.Rect(1, 2*math.Pi*s.Points[i][0]/20)
		height[k] += s.Points[i][1]
		size[k]++
	}
	shapes := map[string]int{}
	for k := range clusters {
		switch y := math.Abs(height[k] / size[k]); {
		case y > 3.2:
			shapes["edge"]++
		case cmplx.Abs(phase[k])/size[k] > 0.85:
			shapes["vortex"]++
		case y < 0.4:
			shapes["jet"]++
		default:
			shapes["side"]++
		}
	}
	return shapes
}

func adjustedRandIndex(a, b []int) float64 {
	pairsWithin := func(key func(i int) [2]int) (pairs float64) {
		sizes := map[[2]int]float64{}
		for i := range a {
			pairs += sizes[key(i)]
			sizes[key(i)]++
		}
		return pairs
	}
	both := pairsWithin(func(i int) [2]int { return [2]int{a[i], b[i]} })
	inA, inB := pairsWithin(func(i int) [2]int { return [2]int{a[i]} }), pairsWithin(func(i int) [2]int { return [2]int{b[i]} })
	chance := inA * inB / pairsWithin(func(int) [2]int { return [2]int{} })
	return (both - chance) / ((inA+inB)/2 - chance)
}

func TestBickleyCoherentSets(t *testing.T) {
	for name, want := range map[string]map[string]int{
		"bickley":        {"vortex": 5, "side": 2, "edge": 2},
		"bickley-narrow": {"vortex": 6, "side": 2, "jet": 1},
	} {
		data := simulatedPairs(t, name, 0)
		var labels [2][]int
		for seed := range labels {
			r := fitAndAnalyze(t, data, training.Common{Outputs: 9, Seed: uint64(seed)}, analysis.Config{Clusters: 9, Brief: true})
			if got := bickleyShapes(r.Sample, 9); !maps.Equal(got, want) || len(r.Warnings) > 0 {
				t.Errorf("%s, seed %d: clusters %v, want %v; warnings %q", name, seed, got, want, r.Warnings)
			}
			labels[seed] = r.Sample.Clusters
		}
		index := adjustedRandIndex(labels[0], labels[1])
		t.Logf("%s: adjusted Rand index %.3f", name, index)
		if !(index > 0.8) {
			t.Errorf("%s: the two seeds disagree", name)
		}
	}
}

func TestErrorBarsCoverTheExactValues(t *testing.T) {
	const outputs = 4
	seeds, fewest := 30, 23
	if *thorough {
		seeds, fewest = 100, 85
	}
	covered := make([]int, outputs)
	for seed := range uint64(seeds) {
		data := simulatedPairs(t, "ou", seed)
		r := fitAndAnalyze(t, data, training.Common{Outputs: outputs, Hidden: []int{32}, Seed: seed}, analysis.Config{Brief: true})
		for k := 1; k < min(outputs, len(r.Spectrum.Values)); k++ {
			if exact := (systems.OrnsteinUhlenbeck{}).Value(k, data.Dt()*float64(data.Lag())); r.Spectrum.Low[k] <= exact && exact <= r.Spectrum.High[k] {
				covered[k]++
			}
		}
		if len(r.Warnings) > 0 {
			t.Errorf("seed %d: %q", seed, r.Warnings)
		}
	}
	t.Logf("the bars cover the exact values for %v of %d seeds", covered[1:], seeds)
	if slices.Min(covered[1:]) < fewest {
		t.Error("the bars are too narrow")
	}
}

func validateNarrowNetwork(t *testing.T, x mat.Matrix) *compare.Validation {
	t.Helper()
	runs, err := dataset.NewTrajectories(dataset.Options{Dt: 0.1}, x)
	if err != nil {
		t.Fatal(err)
	}
	v, err := compare.Validate(t.Context(), runs, func(ctx context.Context, data *dataset.Pairs, seed uint64) (*model.Model, *training.History, error) {
		return ranndy.Fit(ctx, data, ranndy.Config{Common: training.Common{Outputs: 3, Hidden: []int{128}, Seed: seed}})
	}, compare.ValidateConfig{Lags: []int{1, 2, 3, 5}})
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func TestValidationTellsMarkovFromHidden(t *testing.T) {
	x := simulatedSample(t, "ou", 0).Trajectory
	v := validateNarrowNetwork(t, x)
	for _, l := range v.Lags {
		first, second := *l.Spectrum.Timescales[1], *l.Spectrum.Timescales[2]
		t.Logf("lag %d: timescales %.3f and %.3f", l.Lag, first, second)
		if math.Abs(first-1) > 0.1 || math.Abs(second-0.5) > 0.05 || l.ChapmanKolmogorov.Verdict != compare.Pass {
			t.Errorf("lag %d: want 1 and 0.5; %s", l.Lag, l.ChapmanKolmogorov.Reason)
		}
	}
	if !slices.Equal(v.Plateaus, []int{0, 1, 1}) {
		t.Errorf("plateaus %v", v.Plateaus)
	}

	rng, scale := rand.New(rand.NewPCG(1, 1)), stat.StdDev(mat.Col(nil, 0, x), nil)
	var blurred mat.Dense
	blurred.Apply(func(_, _ int, v float64) float64 { return v + scale/2*rng.NormFloat64() }, x)
	if v = validateNarrowNetwork(t, &blurred); v.ChapmanKolmogorov.Verdict != compare.Fail || v.Plateaus[1] != 0 {
		t.Errorf("under noise, plateaus %v; %s", v.Plateaus, v.ChapmanKolmogorov.Reason)
	}
}

func TestProteinGHasTwoStates(t *testing.T) {
	data := recordedPairs(t, dataset.Options{Top: shared(t, "proteinG/proteinG.pdb")}, 1, "proteinG/folding.xtc")
	r := fitAndAnalyze(t, data, training.Common{Outputs: 10}, analysis.Config{})
	if r.States == nil || len(r.States.Populations) != 2 || len(r.Warnings) > 0 {
		t.Fatalf("values %.3f, states %+v, warnings %q", r.Spectrum.Values, r.States, r.Warnings)
	}
	file, err := os.Open(shared(t, "proteinG/native_fraction.npy"))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	var native []float32
	if err := npyio.Read(file, &native); err != nil {
		t.Fatal(err)
	}
	var agree, plain float64
	for i, frame := range r.Sample.Frame {
		if q := native[frame]; q > 0.75 || q < 0.35 {
			plain++
			if (q > 0.75) == (r.Sample.States[i] == 0) {
				agree++
			}
		}
	}
	share := max(agree, plain-agree) / plain
	t.Logf("%.2f%% of the clearly folded or unfolded frames are in the right state", 100*share)
	if share < 0.99 {
		t.Error("the states are not the folded and the unfolded one")
	}

	sum := 0.0
	for _, residue := range r.Importance[0].Residues {
		sum += residue.Share
	}
	if len(r.Importance[0].Residues) != 56 || math.Abs(sum-1) > 1e-9 {
		t.Errorf("the shares of %d residues sum to %v", len(r.Importance[0].Residues), sum)
	}
}

func TestOnlyTheClimateIsCalledIrreversible(t *testing.T) {
	narrow := training.Common{Hidden: []int{128}}
	for name, data := range map[string]*dataset.Pairs{
		"glu7":   recordedPairs(t, dataset.Options{}, 10, "glu7/contacts.npy"),
		"ala2":   recordedPairs(t, dataset.Options{Periodic: []string{"phi", "psi"}}, 2, "ala2/angles-0.csv", "ala2/angles-1.csv", "ala2/angles-2.csv"),
		"plumed": recordedPairs(t, dataset.Options{Columns: []string{"d_*"}}, 2, "plumed/unbiased/COLVAR"),
	} {
		if warnings := fitAndAnalyze(t, data, narrow, analysis.Config{Brief: true}).Warnings; len(warnings) > 0 {
			t.Errorf("%s: %q", name, warnings)
		}
	}
	warnings := fitAndAnalyze(t, recordedPairs(t, dataset.Options{}, 3, "enso/indices.csv"), narrow, analysis.Config{Brief: true}).Warnings
	if all := strings.Join(warnings, "\n"); !strings.Contains(all, "not reversible") || !strings.Contains(all, "period of") {
		t.Errorf("enso: %q", warnings)
	}
}
