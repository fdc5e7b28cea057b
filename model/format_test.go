package model

import (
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
