package forecast

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/layers"
	"github.com/koopgrad/koopgrad/model"
)

func must[T any](v T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return v
	}
}

func between(t *testing.T, what string, got, low, high float64) {
	t.Helper()
	if !(got >= low && got <= high) {
		t.Errorf("%s is %.4g, not from %g to %g", what, got, low, high)
	}
}

// series returns frames that next fills in turn. It is given the frame before.
func series(frames, columns int, next func(i int, before, frame []float64, rng *rand.Rand)) *mat.Dense {
	x, rng := mat.NewDense(frames, columns, nil), rand.New(rand.NewPCG(uint64(frames), uint64(columns)))
	for i := range frames {
		next(i, x.RawRowView(max(i-1, 0)), x.RawRowView(i), rng)
	}
	return x
}

// redNoise has independent columns of variance 1.
func redNoise(frames, columns int, memory float64) *mat.Dense {
	return series(frames, columns, func(_ int, before, frame []float64, rng *rand.Rand) {
		for j := range frame {
			frame[j] = memory*before[j] + math.Sqrt(1-memory*memory)*rng.NormFloat64()
		}
	})
}

func rowsOf(x *mat.Dense, from, to int) *mat.Dense {
	return x.Slice(from, to, 0, x.RawMatrix().Cols).(*mat.Dense)
}

func trajectories(t *testing.T, o dataset.Options, x mat.Matrix) *dataset.Trajectories {
	t.Helper()
	o.Time = "none"
	return must(dataset.NewTrajectories(o, x))(t)
}

// holder returns a model with no function but the constant, and a forecaster.
func holder(schema dataset.Schema, lag int, f *model.Forecaster) *model.Model {
	in := layers.Input{Periods: schema.Periods}
	head := model.Head{Weights: mat.NewDense(1, len(in.Columns(len(schema.Columns))), nil), Bias: []float64{1}}
	return &model.Model{
		Kind: "linear", Operator: model.ForwardBackward, Schema: schema, Lag: lag, Dt: 1,
		Values: []float64{1}, Input: in, Output: head, OutputLagged: head, Forecaster: f,
	}
}

func fitted(t *testing.T, data *dataset.Trajectories, lag int, c Config) *Predictor {
	t.Helper()
	return must(New(holder(data.Schema(), lag, must(Fit(t.Context(), data, lag, c))(t))))(t)
}

// verify forecasts from every tenth frame of unseen data. It returns the root of the
// mean squared error at the last step, and the share of errors within the band.
func verify(t *testing.T, p *Predictor, unseen *mat.Dense, steps int) (rms, covered float64) {
	t.Helper()
	data := trajectories(t, dataset.Options{Like: &p.model.Schema}, unseen)
	ahead := steps*p.model.Lag + unseen.RawMatrix().Rows - data.Frames().Len()
	var starts []int
	for start := 0; start+ahead < unseen.RawMatrix().Rows; start += 10 {
		starts = append(starts, start)
	}
	band, emitted, count := p.Band(steps), 0, float64(len(starts)*len(p.columns))
	must(p.Stream(t.Context(), data, starts, steps, func(frame []float64) error {
		if emitted++; emitted%steps != 0 {
			return nil
		}
		for j, truth := range unseen.RawRowView(starts[emitted/steps-1] + ahead) {
			miss := p.columns[j].wrap(frame[j] - truth)
			rms += miss * miss / count
			if math.Abs(miss) <= band[j] {
				covered += 1 / count
			}
		}
		return nil
	}))(t)
	return math.Sqrt(rms), covered
}
