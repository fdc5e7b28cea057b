package compare

import (
	"context"
	"encoding/json"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/model"
	"github.com/koopgrad/koopgrad/training"
)

func linearModel(t *testing.T, data *dataset.Pairs, operator model.Operator) *model.Model {
	t.Helper()
	m, _, err := linear(operator, 3)(t.Context(), data, 0)
	return must(m, err)
}

// mixed returns a model whose two functions are combinations of those of m.
func mixed(m *model.Model, a, b, c, d float64, values ...float64) *model.Model {
	mix := mat.NewDense(3, 3, []float64{1, 0, 0, 0, a, b, 0, c, d})
	var weights mat.Dense
	var bias mat.VecDense
	weights.Mul(mix, m.Output.Weights)
	bias.MulVec(mix, mat.NewVecDense(3, m.Output.Bias))
	out := *m
	out.Values, out.Output = append([]float64{1}, values...), model.Head{Weights: &weights, Bias: bias.RawVector().Data}
	out.OutputLagged = out.Output
	return &out
}

func TestEnsembleUndoesSignsAndOrder(t *testing.T) {
	data := must(trajectories(dataset.Options{}, spiral(1, 5000, 0.9, 0)).Pairs(1))
	base := linearModel(t, data, model.SelfAdjoint)
	sin, cos := math.Sincos(0.2)
	members := map[uint64]*model.Model{11: mixed(base, 0, 1, -1, 0, 0.95, 0.85), 12: mixed(base, -cos, -sin, -sin, cos, 0.92, 0.7)}
	fit := func(_ context.Context, _ *dataset.Pairs, seed uint64) (*model.Model, *training.History, error) {
		return members[seed], nil, nil
	}
	v := must(Ensemble(t.Context(), mixed(base, 1, 0, 0, 1, 0.9, 0.8), data, fit, EnsembleConfig{Size: 3, Seed: 10}))
	must(json.Marshal(v))

	if !slices.Equal(v.Members[1], []float64{1, 0.85, 0.95}) || !slices.Equal(v.Values, []Spread{{1, 1, 1}, {0.9, 0.85, 0.92}, {0.8, 0.7, 0.95}}) {
		t.Errorf("members %v, values %v", v.Members, v.Values)
	}
	near(t, "longest timescale", v.Timescales[2].Max, -1/math.Log(0.95), 1e-9)
	for k := 1; k < 3; k++ {
		near(t, "best overlap", v.Overlap[k].Max, 1, 1e-9)
		near(t, "worst overlap", v.Overlap[k].Min, cos, 1e-3)
		// Two members agree, and the third lies √(2 − 2cos) away.
		near(t, "deviation", v.Deviation[k], math.Sqrt((2-2*cos)/3), 1e-3)
	}
}

func TestEnsembleKeepsTheOutputsThatAllMembersHave(t *testing.T) {
	data := must(trajectories(dataset.Options{}, spiral(1, 500, 0.9, 0)).Pairs(1))
	reference := linearModel(t, data, model.ForwardBackward)
	v := must(Ensemble(t.Context(), reference, data, linear(model.ForwardBackward, 2), EnsembleConfig{Size: 2}))
	if len(v.Values) != 2 || len(v.Members[0]) != 2 || len(v.Mean[0]) != 2 || v.Overlap[1].Min < 0.9 {
		t.Errorf("values %v, members %v, overlap %v", v.Values, v.Members, v.Overlap)
	}
	if _, err := Ensemble(t.Context(), reference, data, nil, EnsembleConfig{Size: 1}); err == nil {
		t.Error("an ensemble of one was accepted")
	}
}
