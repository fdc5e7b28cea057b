package compare

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/text/usage"
	"github.com/koopgrad/koopgrad/model"
	"github.com/koopgrad/koopgrad/ranndy"
	"github.com/koopgrad/koopgrad/training"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %v, want %v ± %v", what, got, want, tolerance)
	}
}

func linear(operator model.Operator, outputs int) Estimator {
	return func(ctx context.Context, data *dataset.Pairs, _ uint64) (*model.Model, *training.History, error) {
		var c ranndy.Config
		c.Operator, c.Outputs, c.Precision = operator, outputs, 64
		return ranndy.FitLinear(ctx, data, c)
	}
}

// spiral returns a damped rotation of the plane with variance 1, driven by noise.
func spiral(seed uint64, frames int, damping, angle float64) *mat.Dense {
	rng := rand.New(rand.NewPCG(seed, 1))
	x := mat.NewDense(frames, 2, nil)
	sin, cos := math.Sincos(angle)
	kick := math.Sqrt(1 - damping*damping)
	u, v := rng.NormFloat64(), rng.NormFloat64()
	for i := range frames {
		x.SetRow(i, []float64{u, v})
		u, v = damping*(cos*u-sin*v)+kick*rng.NormFloat64(), damping*(sin*u+cos*v)+kick*rng.NormFloat64()
	}
	return x
}

// relaxing is one coordinate with a timescale of the given number of frames.
func relaxing(seed uint64, frames int, timescale float64) mat.Vector {
	return spiral(seed, frames, math.Exp(-1/timescale), 0).ColView(0)
}

func trajectories(o dataset.Options, runs ...mat.Matrix) *dataset.Trajectories {
	return must(dataset.NewTrajectories(o, runs...))
}

func TestValidateAMarkovProcess(t *testing.T) {
	var steps []Progress
	data := trajectories(dataset.Options{Dt: 0.5}, relaxing(1, 20000, 10), relaxing(2, 10000, 10))
	v := must(Validate(t.Context(), data, linear(model.SelfAdjoint, 2), ValidateConfig{
		Lags: []int{5, 1, 2, 5, 40}, Folds: 3, Baseline: linear(model.ForwardBackward, 2),
		Progress: func(p Progress) { steps = append(steps, p) },
	}))
	if v.Lag != 1 || v.Plateaus[1] != 1 || len(v.Lags) != 4 || len(v.Warnings) != 0 {
		t.Fatalf("lag %d, plateaus %v, %d lags, warnings %q", v.Lag, v.Plateaus, len(v.Lags), v.Warnings)
	}
	for _, l := range v.Lags[:3] {
		near(t, "timescale", *l.Spectrum.Timescales[1], 5, 0.5)
		test := l.ChapmanKolmogorov
		if test.Verdict != Pass {
			t.Errorf("lag %d: %s", l.Lag, test.Reason)
		}
		for i, lag := range test.Lags {
			near(t, "prediction", test.Decays[0].Predicted[i], math.Pow(l.Spectrum.Values[1], float64(lag/l.Lag)), 1e-6)
			near(t, "observation", test.Decays[0].Observed[i], math.Exp(-float64(lag)/10), 0.04)
		}
	}
	if test := v.Lags[3].ChapmanKolmogorov; test.Verdict != Inconclusive {
		t.Errorf("at four timescales: %s", test.Reason)
	}
	cv := v.CrossValidation
	for _, scores := range []FoldScores{cv.VAMP2, cv.VAMPE, cv.Training, *cv.Baseline} {
		near(t, "score", scores.Mean, 1+math.Exp(-0.2), 0.02)
	}
	if last := steps[len(steps)-1]; len(steps) != 8 || last.Done != 7 || last.Total != 7 {
		t.Errorf("progress %v", steps)
	}

	var out strings.Builder
	if err := v.WriteCSV(&out); err != nil {
		t.Fatal(err)
	}
	rows := must(csv.NewReader(strings.NewReader(out.String())).ReadAll())
	if len(rows) != 5 || rows[3][0] != "5" || rows[3][5] != cell(v.Lags[2].Spectrum.Timescales[1]) || rows[3][8] != "true" || rows[4][8] != "false" {
		t.Errorf("the table is\n%s", &out)
	}
	must(json.Marshal(v))
}

func markovVerdict(t *testing.T, o dataset.Options, operator model.Operator, lag int, runs ...mat.Matrix) Verdict {
	t.Helper()
	_, columns := runs[0].Dims()
	return must(Validate(t.Context(), trajectories(o, runs...), linear(operator, columns+1), ValidateConfig{Lags: []int{lag}, Folds: 2})).ChapmanKolmogorov.Verdict
}

func TestChapmanKolmogorovHasNoFalseAlarms(t *testing.T) {
	for seed := range uint64(15) {
		if markovVerdict(t, dataset.Options{}, model.SelfAdjoint, 2, relaxing(seed, 1500, 10)) != Pass {
			t.Errorf("seed %d fails a reversible process", seed)
		}
		if markovVerdict(t, dataset.Options{Stride: 3}, model.ForwardBackward, 2, spiral(seed, 6000, 0.9, 0.3)) != Pass {
			t.Errorf("seed %d fails a rotation", seed)
		}
	}
}

func TestChapmanKolmogorovFindsHiddenState(t *testing.T) {
	var blurred mat.VecDense
	blurred.AddScaledVec(relaxing(1, 20000, 30), 0.4, relaxing(2, 20000, 0.5))
	for _, operator := range []model.Operator{model.SelfAdjoint, model.ForwardBackward} {
		if markovVerdict(t, dataset.Options{}, operator, 1, &blurred) != Fail {
			t.Errorf("%s passes a slow coordinate under noise", operator)
		}
		if markovVerdict(t, dataset.Options{}, operator, 1, spiral(1, 5000, 0.95, 0.3).ColView(0)) != Fail {
			t.Errorf("%s passes half of a rotation", operator)
		}
	}
	v := must(Validate(t.Context(), trajectories(dataset.Options{}, &blurred), linear(model.SelfAdjoint, 2), ValidateConfig{Lags: []int{1, 2, 4, 8}}))
	if v.Plateaus[1] != 0 || v.Lag != 1 {
		t.Errorf("rising timescales have a plateau from %d", v.Plateaus[1])
	}
}

func TestChapmanKolmogorovOnShortRuns(t *testing.T) {
	for frames, want := range map[int]Verdict{4: Inconclusive, 20: Pass} {
		var runs []mat.Matrix
		for seed := range uint64(300) {
			runs = append(runs, relaxing(seed, frames, 50))
		}
		if got := markovVerdict(t, dataset.Options{}, model.SelfAdjoint, 2, runs...); got != want {
			t.Errorf("runs of %d frames: %s, want %s", frames, got, want)
		}
	}
}

func TestPlateauStartsWhereTheTimescaleSettles(t *testing.T) {
	var lags []LagResult
	for i, time := range []float64{50, 70, 98, 100, 120, 10} {
		low, high := time-float64(i*15), time+float64(i*15)
		l := LagResult{Lag: 1 << i}
		l.Spectrum.Timescales, l.Spectrum.TimescalesLow, l.Spectrum.TimescalesHigh = []*float64{nil, &time}, []*float64{nil, &low}, []*float64{nil, &high}
		if time > float64(l.Lag) {
			l.Spectrum.Slow = 1
		}
		lags = append(lags, l)
	}
	if got := []int{plateau(lags, 1), plateau(lags[:3], 1), plateau(lags, 2)}; !slices.Equal(got, []int{4, 0, 0}) {
		t.Errorf("plateaus %v", got)
	}
}

func TestLagsThatCannotShowAPlateau(t *testing.T) {
	data := trajectories(dataset.Options{}, relaxing(1, 3000, 10))
	v := must(Validate(t.Context(), data, linear(model.SelfAdjoint, 2), ValidateConfig{Lags: []int{2, 3, 50}, Folds: 2}))
	if v.Plateaus[1] != 0 || len(v.Warnings) != 1 || !strings.Contains(v.Warnings[0], "cannot show a plateau") {
		t.Errorf("plateaus %v, warnings %q", v.Plateaus, v.Warnings)
	}
}

// Once the real process has died away, a network with a free hand fits noise.
func TestMemorisedNoiseDoesNotSpoilThePlateau(t *testing.T) {
	var x mat.Dense
	x.Augment(relaxing(1, 700, 10), spiral(2, 700, 0, 0))
	fit := func(ctx context.Context, data *dataset.Pairs, seed uint64) (*model.Model, *training.History, error) {
		if data.Lag() < 100 {
			return linear(model.SelfAdjoint, 2)(ctx, data, seed)
		}
		c := ranndy.Config{Omega: []float64{2, 1}}
		c.Hidden, c.Outputs, c.Epochs, c.Ridge = []int{128}, 2, new(0), new(1e-8)
		return ranndy.Fit(ctx, data, c)
	}
	v := must(Validate(t.Context(), trajectories(dataset.Options{}, &x), fit, ValidateConfig{Lags: []int{1, 2, 100}, Folds: 2}))
	if v.Plateaus[1] != 1 || len(v.Warnings) != 1 || !strings.Contains(v.Warnings[0], "pure noise: 100.") {
		t.Errorf("plateaus %v, warnings %q, and at the last lag %+v", v.Plateaus, v.Warnings, v.Lags[2].Spectrum)
	}
}

func TestCrossValidationExposesOverfitting(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	noise := mat.NewDense(400, 50, nil)
	noise.Apply(func(_, _ int, _ float64) float64 { return rng.NormFloat64() }, noise)
	cv := must(Validate(t.Context(), trajectories(dataset.Options{}, noise), linear(model.ForwardBackward, 3), ValidateConfig{Lags: []int{1}})).CrossValidation
	if cv.Training.Mean < 1.5 || cv.VAMP2.Mean > 1.15 || cv.VAMPE.Mean > 1 {
		t.Errorf("on noise: %+v", cv)
	}
}

func TestValidateRefuses(t *testing.T) {
	data := trajectories(dataset.Options{}, relaxing(1, 100, 5))
	unused := func(context.Context, *dataset.Pairs, uint64) (*model.Model, *training.History, error) {
		t.Error("a fit was started")
		return nil, nil, errors.New("unused")
	}
	for _, c := range []ValidateConfig{{}, {Lags: []int{2, 0}}, {Lags: []int{1}, Folds: 1}} {
		var mistake *usage.Error
		if _, err := Validate(t.Context(), data, unused, c); !errors.As(err, &mistake) {
			t.Errorf("%+v gives %v", c, err)
		}
	}
	if _, err := Validate(t.Context(), data, unused, ValidateConfig{Lags: []int{1, 100}}); err == nil {
		t.Error("a lag as long as the data was accepted")
	}
	if _, err := Validate(t.Context(), data, linear(model.SelfAdjoint, 2), ValidateConfig{Lags: []int{1}, Folds: 90}); err == nil {
		t.Error("folds of one pair were accepted")
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := Validate(ctx, data, linear(model.SelfAdjoint, 2), ValidateConfig{Lags: []int{1}, Progress: func(Progress) { cancel() }})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled validation gives %v", err)
	}
}
