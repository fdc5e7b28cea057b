package forecast

import (
	"context"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/fault"
	"github.com/koopgrad/koopgrad/model"
	"github.com/koopgrad/koopgrad/systems"
)

func lorenz(t *testing.T, seed uint64) *mat.Dense {
	return must(must(systems.Lookup("lorenz"))(t).Simulate(t.Context(), 10000, seed, 1))(t).Trajectory
}

func TestLorenzIsFollowedFor200Steps(t *testing.T) {
	const deviation = 8.5
	p := fitted(t, trajectories(t, dataset.Options{}, lorenz(t, 1)), 1, Config{})
	rms, _ := verify(t, p, lorenz(t, 2), 200)
	between(t, "the error in standard deviations", rms/deviation, 0, 1e-4) // without the whitened sums it is 6e-4
	skill := p.stored.Skill
	between(t, "the linear rule's last error", skill.Linear[len(skill.Leads)-1], 0.8, 1.3)
	between(t, "the horizon", float64(skill.Horizon), 200, 512)
}

func TestRedNoiseHasItsKnownSkillAndBand(t *testing.T) {
	const memory, lag = 0.9, 2
	x := redNoise(30000, 2, memory)
	p := fitted(t, trajectories(t, dataset.Options{}, rowsOf(x, 0, 15000)), lag, Config{})
	skill := p.stored.Skill
	if skill.Features != 0 {
		t.Errorf("a linear process got %d features", skill.Features)
	}
	for i, lead := range skill.Leads[:4] {
		kept := math.Pow(memory, float64(lag*lead))
		between(t, "the error over the exact one", skill.Error[i]/math.Sqrt(1-kept*kept), 0.95, 1.05)
		between(t, "that of persistence", skill.Persistence[i]/math.Sqrt(2-2*kept), 0.95, 1.05)
		between(t, "that of climatology", skill.Climatology[i], 0.95, 1.05)
	}
	for _, steps := range []int{1, 5, 7} {
		_, covered := verify(t, p, rowsOf(x, 15000, 30000), steps)
		between(t, "the coverage", covered, 0.87, 0.93)
	}
	between(t, "the band far past the last lead", p.Band(10000)[0], 1.5, 2.5)
}

func TestLinearDynamicsIsExact(t *testing.T) {
	waves := series(900, 1, func(i int, _, frame []float64, _ *rand.Rand) {
		frame[0] = 1e4 + math.Sin(float64(i)/3) + 2*math.Cos(float64(i)/7.1)
	})
	frames := trajectories(t, dataset.Options{}, rowsOf(waves, 0, 500))
	delays := must(ChooseDelays(t.Context(), frames, 3, 1))(t)
	if delays != 4 {
		t.Errorf("two waves need 4 delays, not %d", delays)
	}
	p := fitted(t, must(frames.Prepare(dataset.Preparation{Delays: delays, Spacing: 3}))(t), 3, Config{})
	rms, _ := verify(t, p, rowsOf(waves, 500, 900), 50)
	between(t, "the error", rms, 0, 1e-5)
}

func TestNoiseGetsNoDelays(t *testing.T) {
	for frames := 30; frames < 3000; frames += 1 + frames/3 {
		for _, memory := range []float64{0, 0.9} {
			data := trajectories(t, dataset.Options{}, redNoise(frames, 1+frames%3, memory))
			if delays := must(ChooseDelays(t.Context(), data, 1, 1))(t); delays != 1 {
				t.Errorf("%d frames of memory %g got %d delays", frames, memory, delays)
			}
		}
	}
}

func TestAnglesComeBackInTheirOwnRange(t *testing.T) {
	x := series(4000, 1, func(_ int, before, frame []float64, rng *rand.Rand) {
		frame[0] = math.Mod(before[0]+25+3*rng.NormFloat64(), 360)
	})
	p := fitted(t, trajectories(t, dataset.Options{Periodic: []string{"0=360"}}, rowsOf(x, 0, 2000)), 1, Config{Linear: true})
	rms, covered := verify(t, p, rowsOf(x, 2000, 4000), 4)
	between(t, "the error in degrees", rms, 5, 7)
	between(t, "the coverage", covered, 0.84, 0.96)
	path, _, _ := p.Predict(t.Context(), trajectories(t, dataset.Options{Like: &p.model.Schema}, x), 30)
	between(t, "the least angle", mat.Min(path), 0, 30)
	between(t, "the greatest angle", mat.Max(path), 330, 360)
}

// The wave is predictable and the red noise fades, in more columns than are probed.
func TestWideDataKeepsItsWaveAndItsRemainder(t *testing.T) {
	const memory, noise = 0.8, 0.5
	x := redNoise(700, 700, memory)
	x.Apply(func(i, j int, v float64) float64 {
		return float64(1+j%3) * (noise*v + math.Sin(float64(i)/4-float64(j)/50))
	}, x)
	p := fitted(t, trajectories(t, dataset.Options{}, rowsOf(x, 0, 400)), 1, Config{Linear: true})
	rms, covered := verify(t, p, rowsOf(x, 400, 700), 2)
	best := noise * math.Sqrt((1-math.Pow(memory, 4))*(1+4+9)/3)
	between(t, "the error over the least possible", rms/best, 0.95, 1.05)
	between(t, "the coverage", covered, 0.87, 0.93)
}

func TestARunawayIsHeldAndWarnedOf(t *testing.T) {
	x := series(200, 2, func(i int, _, frame []float64, _ *rand.Rand) {
		frame[1], frame[0] = math.Sincos(float64(i))
		frame[0], frame[1] = frame[0]*math.Exp(float64(i)/50), frame[1]*math.Exp(float64(i)/50)
	})
	p := fitted(t, trajectories(t, dataset.Options{}, x), 1, Config{})
	data := trajectories(t, dataset.Options{Like: &p.model.Schema}, x)
	if _, warnings, err := p.Predict(t.Context(), data, 10); err != nil || len(warnings) > 0 {
		t.Errorf("a short forecast gave %q, %v", warnings, err)
	}
	path, warnings, err := p.Predict(t.Context(), data, 100000) // e^2000 would overflow
	if err != nil || len(warnings) == 0 || !strings.Contains(warnings[0], "far outside the range") {
		t.Fatalf("a long one gave %q, %v", warnings, err)
	}
	between(t, "its size over the data's", mat.Max(path)/mat.Max(x), 50, 150)
}

func TestThreadsAndSavingChangeNothing(t *testing.T) {
	x := rowsOf(lorenz(t, 3), 0, 1200)
	data := must(trajectories(t, dataset.Options{}, x).Prepare(dataset.Preparation{Delays: 2, Spacing: 1}))(t)
	one, three := fitted(t, data, 1, Config{Threads: 1}), fitted(t, data, 1, Config{Threads: 3})
	path := filepath.Join(t.TempDir(), "model.npz")
	if err := three.model.Save(path); err != nil {
		t.Fatal(err)
	}
	if loaded := must(model.Load(path))(t); one.stored.Hidden == nil || !reflect.DeepEqual(loaded.Forecaster, one.stored) {
		t.Errorf("the forecasters differ: %+v and %+v", loaded.Forecaster.Skill, one.stored.Skill)
	}
	one.stored.Bias = one.stored.Bias[1:]
	if _, err := New(one.model); err == nil {
		t.Error("a damaged forecaster was accepted")
	}
}

func TestReadyMadePairsGiveOneStep(t *testing.T) {
	x := redNoise(3001, 1, 0.6)
	pairs := must(dataset.NewPairs(rowsOf(x, 0, 3000), rowsOf(x, 1, 3001), dataset.Options{}))(t)
	skill := must(FitPairs(t.Context(), pairs, Config{}))(t).Skill
	if len(skill.Leads) != 1 {
		t.Errorf("pairs were tested at the leads %v", skill.Leads)
	}
	between(t, "the error", skill.Error[0], 0.76, 0.84)
}

func TestAnyShapeOfRunsGivesAWholeForecasterOrIsTooShort(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	shapes := [][3]int{{1000, 6, 2}, {400, 2, 1}, {2, 30, 600}} // runs, frames and columns
	for range 40 {
		shapes = append(shapes, [3]int{1 << rng.IntN(7), 3 + rng.IntN(40), 1 + rng.IntN(24)})
	}
	for i, shape := range shapes {
		x, lag := redNoise(shape[0]*shape[1], shape[2], 0.7), 1+i/3%2
		for j := 1; j < shape[2] && i%3 == 2; j++ { // only the first column varies
			x.SetCol(j, make([]float64, shape[0]*shape[1]))
		}
		var runs []mat.Matrix
		for r := range shape[0] {
			runs = append(runs, rowsOf(x, r*shape[1], (r+1)*shape[1]))
		}
		data := must(dataset.NewTrajectories(dataset.Options{Time: "none", Columns: []string{"*"}}, runs...))(t)
		must(ChooseDelays(t.Context(), data, lag, 1))(t)
		f, err := Fit(t.Context(), data, lag, Config{Linear: i%4 > 0})
		if err == nil {
			err = holder(data.Schema(), lag, f).Write(io.Discard)
		}
		if _, short := errors.AsType[*fault.ShortDataError](err); err != nil && !short {
			t.Errorf("%v at lag %d: %v", shape, lag, err)
		}
	}
}

func TestFitsThatCannotBe(t *testing.T) {
	_, err := Fit(t.Context(), trajectories(t, dataset.Options{}, redNoise(15, 1, 0)), 1, Config{})
	if _, short := errors.AsType[*fault.ShortDataError](err); !short {
		t.Errorf("15 frames gave %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Fit(ctx, trajectories(t, dataset.Options{}, redNoise(500, 1, 0)), 1, Config{}); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled fit gave %v", err)
	}
}
