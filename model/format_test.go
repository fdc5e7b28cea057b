package model

import (
	"math"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// The files in testdata stand for what users have stored. Never write them again:
// a new format adds its own. The expected numbers come from NumPy.
func TestStoredModelsStillOpenWhole(t *testing.T) {
	table, atoms := []float64{0.3, -0.4}, []float64{0.38, 0.55, 0.39}
	for name, c := range map[string]struct {
		kind     string
		operator Operator
		point    []float64
		want     []float64 // value 1, output 1, lagged output 2, lag × dt
	}{
		"ranndy":   {"ranndy", ForwardBackward, table, []float64{0.746188037804, -0.0672405565879, 0.939293758366, 1}},
		"vampnet":  {"vampnet", SelfAdjoint, table, []float64{0.778242810295, 0.0851025658811, 1.06269954865, 1}},
		"linear":   {"linear", SelfAdjoint, table, []float64{0.755905100416, 0.218428457974, 0.959147248344, 1}},
		"molecule": {"ranndy", SelfAdjoint, atoms, []float64{0.0787358556173, -1.60756386849, 1.42554973194, 1}},
	} {
		m, x := must(Load(filepath.Join("testdata", "format1-"+name+".npz"))), mat.NewDense(1, len(c.point), c.point)
		got := []float64{m.Values[1], must(m.Evaluate(x)).At(0, 1), must(m.EvaluateLagged(x)).At(0, 2), float64(m.Lag) * m.Dt}
		if m.Kind != c.kind || m.Operator != c.operator || !floats.EqualApprox(got, c.want, 1e-9) {
			t.Errorf("%s: %s, %s, %v; want %+v", name, m.Kind, m.Operator, got, c)
		}
		if s := m.Schema; len(s.Columns) != len(c.point) || !s.Named || len(m.Range.Std) != len(c.point) {
			t.Errorf("%s: schema %+v, range %+v", name, s, m.Range)
		}
		if spec := m.Schema.Molecule; name == "molecule" && (spec == nil || spec.Atoms != 24 || spec.Columns()[1] != "ALA1.CA-ALA3.CA") {
			t.Errorf("the molecule is %+v", spec)
		}
	}
}

func TestStoredKoopmanModelStillOpensWhole(t *testing.T) {
	m := must(Load(filepath.Join("testdata", "format2-koopman.npz")))
	x := mat.NewDense(1, 2, []float64{0.3, -0.4})
	got := append(must(m.Evaluate(x)).RawRowView(0), m.Patterns.At(2, 1), imag(m.Eigenvalues()[2]), m.Modes[0].Angle[1], m.Modes[0].Residual)
	if want := []float64{1, 0.52128749, -0.67287257, 0.71725188, -0.37528049, 0.43257516, 0.21584979}; !floats.EqualApprox(got, want, 1e-7) {
		t.Errorf("got %v, want %v", got, want)
	}

	// The gradient takes both ways, through the layer and past it.
	const h = 1e-6
	ends := must(m.Evaluate(mat.NewDense(2, 2, []float64{0.3 - h, -0.4, 0.3 + h, -0.4})))
	if got, want := must(m.Gradient(x, 1)).At(0, 0), (ends.At(1, 1)-ends.At(0, 1))/(2*h); math.Abs(got-want) > 1e-6 {
		t.Errorf("the slope is %v, want %v", got, want)
	}

	for name, damage := range map[string]func(m *Model){
		"no modes":          func(m *Model) { m.Modes = nil },
		"half a pair":       func(m *Model) { m.Modes = []Mode{{Output: 1, Value: 0.9}} },
		"another operator":  func(m *Model) { m.Operator = SelfAdjoint },
		"no carried inputs": func(m *Model) { m.CarriesInputs = false },
		"too few patterns":  func(m *Model) { m.Patterns = x },
	} {
		damaged := *m
		damage(&damaged)
		if _, err := damaged.Evaluate(x); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}
