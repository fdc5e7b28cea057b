package fit_test

import (
	"errors"
	"math"
	"math/cmplx"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/fault"
	"github.com/koopgrad/koopgrad/internal/fit/fittest"
	"github.com/koopgrad/koopgrad/model"
	"github.com/koopgrad/koopgrad/ranndy"
	"github.com/koopgrad/koopgrad/systems"
	"github.com/koopgrad/koopgrad/training"
	"github.com/koopgrad/koopgrad/vampnet"
)

// fitModes fits one of the three models, and keeps a network small.
func fitModes(t *testing.T, kind string, data *dataset.Pairs, c training.Common) *model.Model {
	t.Helper()
	c.Operator = model.Koopman
	var m *model.Model
	var err error
	switch kind {
	case "linear":
		m, _, err = ranndy.FitLinear(t.Context(), data, ranndy.Config{Common: c})
	case "ranndy":
		c.Hidden = []int{96}
		m, _, err = ranndy.Fit(t.Context(), data, ranndy.Config{Common: c})
	case "vampnet":
		c.Hidden, c.Epochs = []int{32, 48}, new(5)
		m, _, err = vampnet.Fit(t.Context(), data, vampnet.Config{Common: c})
	}
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// step is far from normal, and has the eigenvalues 0.9 ± 0.3i and 0.7.
var step = mat.NewDense(3, 3, []float64{0.9, -0.6, 1, 0.15, 0.9, -0.5, 0, 0, 0.7})

// driven returns xₜ₊₁ = step·xₜ + noise, shifted and stretched.
func driven(frames int) *mat.Dense {
	state := mat.NewVecDense(3, nil)
	return fittest.Map(fittest.Walk(1, frames, 0, 0, 0), func(noise []float64) []float64 {
		var next mat.VecDense
		next.MulVec(step, state)
		state.AddVec(&next, mat.NewVecDense(3, noise))
		return []float64{100 + 10*state.AtVec(0), state.AtVec(1), 0.1 * state.AtVec(2)}
	})
}

// leastSquares returns the eigenvalues of the plain regression of each frame on the last.
func leastSquares(x *mat.Dense) []complex128 {
	rows, columns := x.Dims()
	starts := fittest.Map(mat.DenseCopyOf(x.Slice(0, rows-1, 0, columns)), func(row []float64) []float64 { return append(row, 1) })
	var k mat.Dense
	var eigen mat.Eigen
	if k.Solve(starts, x.Slice(1, rows, 0, columns)) != nil || !eigen.Factorize(k.Slice(0, columns, 0, columns), mat.EigenNone) {
		panic("no regression")
	}
	return eigen.Values(nil)
}

func TestEveryModelGivesLinearDynamicsItsLinearModes(t *testing.T) {
	x := driven(4000)
	for _, kind := range []string{"linear", "ranndy", "vampnet"} {
		m := fitModes(t, kind, fittest.Pairs(x, dataset.Options{}), training.Common{})
		for _, want := range leastSquares(x) {
			if !slices.ContainsFunc(m.Eigenvalues(), func(got complex128) bool { return cmplx.Abs(got-want) < 1e-7 }) {
				t.Errorf("%s: eigenvalues %v lack %v", kind, m.Eigenvalues(), want)
			}
		}
		var frames mat.Dense
		frames.Mul(fittest.Must(m.Evaluate(x)), m.Patterns)
		if !mat.EqualApprox(&frames, x, 1e-5) {
			t.Errorf("%s: the patterns give %v for the frame %v", kind, frames.RawRowView(0), x.RawRowView(0))
		}
		shares := 0.0
		for _, mode := range m.Modes {
			shares += mode.Share
		}
		if first := m.Modes[0]; math.Abs(shares-1) > 1e-6 || math.Abs(first.Residual-math.Sqrt(1-0.9)) > 0.03 {
			t.Errorf("%s: the shares add up to %v, and the first mode is %+v", kind, shares, first)
		}
	}
}

func TestOutputsTurnByTheirEigenvalueEvenInATransient(t *testing.T) {
	state := mat.NewVecDense(3, []float64{1, 2, 3})
	x := fittest.Map(mat.NewDense(60, 1, nil), func([]float64) []float64 {
		state.MulVec(step, mat.VecDenseCopyOf(state))
		return []float64{5 + state.AtVec(0), state.AtVec(1), state.AtVec(2)}
	})
	m := fitModes(t, "linear", fittest.Pairs(x, dataset.Options{}), training.Common{Outputs: 4})
	f := fittest.Must(m.Evaluate(x))
	mode := m.Modes[slices.IndexFunc(m.Modes, model.Mode.Pair)]
	phi := func(i int) complex128 { return complex(f.At(i, mode.Output), f.At(i, mode.Output+1)) }
	for i := range 59 {
		if want := (0.9 + 0.3i) * phi(i); cmplx.Abs(phi(i+1)-want) > 1e-5 {
			t.Fatalf("frame %d has φ = %v, want %v; the modes are %+v", i+1, phi(i+1), want, m.Modes)
		}
	}
}

func TestNetworksFindTheHarmonicsOfALimitCycle(t *testing.T) {
	system := fittest.Must(systems.Lookup("limit-cycle"))
	x := fittest.Must(system.Simulate(t.Context(), 10000, 3, 1)).Trajectory
	data := fittest.Must(fittest.Must(dataset.NewTrajectories(dataset.Options{}, x)).Pairs(2))
	for _, kind := range []string{"ranndy", "vampnet"} {
		m := fitModes(t, kind, data, training.Common{})
		for i, mode := range m.Modes[:3] {
			k, rate := float64(i+1), cmplx.Log(mode.Value)/complex(2*system.Dt, 0)
			if math.Abs(imag(rate)/(2*k)-1) > 0.02 || math.Abs(-real(rate)/(0.05*k*k)-1) > 0.2 {
				t.Errorf("%s: harmonic %v has the rate %v", kind, k, rate)
			}
		}
		path := filepath.Join(t.TempDir(), "model.npz")
		if err := m.Save(path); err != nil {
			t.Fatal(err)
		}
		loaded := fittest.Must(model.Load(path))
		if !reflect.DeepEqual(loaded.Modes, m.Modes) || !mat.Equal(loaded.Patterns, m.Patterns) || !mat.Equal(fittest.Must(loaded.Evaluate(x)), fittest.Must(m.Evaluate(x))) {
			t.Errorf("%s: the model changed in its file", kind)
		}
	}
}

func TestAPairIsKeptWhole(t *testing.T) {
	m := fitModes(t, "linear", fittest.Pairs(driven(1000), dataset.Options{}), training.Common{Outputs: 2})
	if len(m.Values) != 3 || !m.Modes[0].Pair() {
		t.Errorf("values %v, modes %+v", m.Values, m.Modes)
	}
}

func TestModesDoNotDependOnTheThreads(t *testing.T) {
	data := fittest.Pairs(driven(1500), dataset.Options{})
	one, three := fitModes(t, "ranndy", data, training.Common{Threads: 1}), fitModes(t, "ranndy", data, training.Common{Threads: 3})
	if !reflect.DeepEqual(one.Modes, three.Modes) {
		t.Errorf("%+v on one thread, %+v on three", one.Modes, three.Modes)
	}
}

func TestModesNeedPairsToHoldOut(t *testing.T) {
	_, _, err := ranndy.FitLinear(t.Context(), fittest.Pairs(driven(8), dataset.Options{}), ranndy.Config{Common: training.Common{Operator: model.Koopman}})
	if _, short := errors.AsType[*fault.ShortDataError](err); !short {
		t.Errorf("error %v", err)
	}
}
