package export

import (
	"reflect"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gorgonia.org/gorgonia"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/molecule"
	"github.com/koopgrad/koopgrad/internal/text/usage"
	"github.com/koopgrad/koopgrad/layers"
	"github.com/koopgrad/koopgrad/model"
)

// These tests need Go alone. Those in python/tests/test_engines.py run the exports in the real programs.

var registerSquare = sync.OnceValue(func() error {
	return layers.Register("square", func(z *gorgonia.Node, _ []*gorgonia.Node) (*gorgonia.Node, error) {
		return gorgonia.HadamardProd(z, z)
	})
})

func TestRefusalsGiveTheCauseAndTheWayRound(t *testing.T) {
	if err := registerSquare(); err != nil {
		t.Fatal(err)
	}
	changed := func(change func(*model.Model)) *model.Model {
		m := random(table("a", "b"), "tanh")
		change(m)
		return m
	}
	plain, distances := random(table("a", "b"), "tanh"), random(peptide(t, molecule.Request{Kinds: "distances"}), "tanh")
	for _, c := range []struct {
		m      *model.Model
		to     Target
		config Config
		want   string
	}{
		{plain, "amber", Config{}, "choose from plumed, plumed-cpp, colvars, openmm"},
		{plain, Colvars, Config{}, "columns of a table.*export to plumed"},
		{plain, OpenMM, Config{}, "columns of a table.*fit on the trajectory"},
		{plain, Plumed, Config{Top: "full.pdb"}, "--top does not apply"},
		{plain, Plumed, Config{Functions: []int{4}}, "no function 4.*from 2 to 3"},
		{plain, Plumed, Config{Functions: []int{1}}, "no function 1"},
		{random(table("a"), "square"), PlumedCPP, Config{}, "registered as Go code.*--activation"},
		{random(table("a"), strings.Repeat("elu(", 30)+"z"+strings.Repeat(")", 30)), Plumed, Config{}, "nested too deeply"},
		{random(table("a", "kg_phi2")), Plumed, Config{}, "clash.*--columns"},
		{distances, Plumed, Config{Top: backbone(t, 0, "N", "CA")}, `lacks the atoms of the model's column "GLY1.N-GLY1.C"`},
		{changed(func(m *model.Model) { m.Schema.Preparation = &dataset.Preparation{Delays: 2, Spacing: 1} }), Plumed, Config{}, "earlier frames.*without --delays"},
		{changed(func(m *model.Model) { m.Schema.Field = &dataset.Field{} }), Plumed, Config{}, "field on a grid"},
		{changed(func(m *model.Model) { m.Output.Bias = nil }), Plumed, Config{}, "malformed"},
		{changed(func(m *model.Model) {
			m.CarriesInputs = true
			m.Output.Weights, m.OutputLagged.Weights = mat.NewDense(3, 6, nil), mat.NewDense(3, 6, nil)
		}), Plumed, Config{}, "reads its inputs again.*--operator self-adjoint"},
	} {
		_, err := Generate(t.Context(), c.m, c.to, c.config)
		if err == nil || !regexp.MustCompile(c.want).MatchString(usage.WithFlags(err)) {
			t.Errorf("got the error %v, want %q", err, c.want)
		}
	}
}

// A new field may change what a model computes. Export it or refuse it, and then list it here.
func TestEveryFieldOfAModelIsAccountedFor(t *testing.T) {
	for kind, known := range map[reflect.Type]string{
		reflect.TypeFor[model.Model](): "Kind Operator Schema Lag Dt Values Input Layers CarriesInputs Output OutputLagged Modes Patterns " +
			"Range Extent Threads Forecaster",
		reflect.TypeFor[layers.Input](): "Periods Shift Scale",
		reflect.TypeFor[layers.Dense](): "Weights Bias Activation Parameters",
	} {
		for field := range kind.Fields() {
			if field.IsExported() && !slices.Contains(strings.Fields(known), field.Name) {
				t.Errorf("exports know nothing of %s.%s", kind, field.Name)
			}
		}
	}
}

func TestAColumnThatIsNoLabelIsRefused(t *testing.T) {
	for _, to := range []Target{Plumed, PlumedCPP} {
		for _, name := range []string{"a b", "a,b", "a\nPRINT", "a\n", "d.*", "(.*)", "a#", "{a", "a=1", "a:", "...", ""} {
			if _, err := Generate(t.Context(), random(table(name)), to, Config{}); err == nil || !strings.Contains(err.Error(), "for a label") {
				t.Errorf("%s, column %q: got the error %v", to, name, err)
			}
		}
		r := must(Generate(t.Context(), random(table("deep.node-0", "@3.x", "φ")), to, Config{}))
		contains(t, string(r.Files[0].Contents), "ARG=deep.node-0")
	}
}

func TestNamesStayInComments(t *testing.T) {
	const marker = "MARK"
	schema := peptide(t, molecule.Request{Kinds: "dihedrals"})
	schema.Molecule.Topology = "a\n" + marker + "\\"
	schema.Molecule.Members[1].Name = "}\r\n" + marker + " */ %s ...\\"
	schema.Columns = schema.Molecule.Columns()
	m := random(schema, "z\n+\ntanh(z)")
	m.Kind = "\n" + marker
	for to := range writers {
		for _, f := range must(Generate(t.Context(), m, to, Config{})).Files {
			for _, line := range strings.FieldsFunc(string(f.Contents), func(r rune) bool { return r == '\n' || r == '\r' }) {
				if code, _, _ := strings.Cut(line, "#"); strings.Contains(code, marker) || code == "+" || strings.HasSuffix(line, "\\") {
					t.Errorf("%s: %s has the line %q", to, f.Name, line)
				}
			}
		}
	}
}

func TestTopRenumbersTheAtoms(t *testing.T) {
	schema := peptide(t, molecule.Request{Kinds: "distances,dihedrals", Select: "all"})
	schema.Columns, schema.Periods = []string{"phi_GLY2", "GLY1.CA-GLY2.CA"}, []float64{6.25, 0}
	m := random(schema, "tanh")
	own := must(Generate(t.Context(), m, Plumed, Config{}))
	contains(t, string(own.Files[0].Contents), "12 atoms", "kg_x1: TORSION ATOMS=3,4,5,6 ", "kg_x2: DISTANCE ATOMS=2,5 NOPBC", "2,3,4,5\n...")
	full := must(Generate(t.Context(), m, Plumed, Config{Top: backbone(t, 10, "N", "CA", "C")}))
	contains(t, string(full.Files[0].Contents), "22 atoms", "TORSION ATOMS=13,14,15,16 ", "DISTANCE ATOMS=12,15 NOPBC", "12,13,14,15\n...")
}

func TestStiffDistancesAreWarnedOf(t *testing.T) {
	m := random(peptide(t, molecule.Request{Kinds: "distances", Select: "resid 0"}))
	m.Range = model.Range{Min: make([]float64, 3), Max: make([]float64, 3), Std: []float64{0.1, 0.003, 0.006}}
	contains(t, strings.Join(must(Generate(t.Context(), m, OpenMM, Config{})).Warnings, ""), "bonds: GLY1.N-GLY1.C. ")
	m.Range.Std[1] = 0.1
	if warnings := must(Generate(t.Context(), m, OpenMM, Config{})).Warnings; len(warnings) > 0 {
		t.Errorf("soft distances gave %q", warnings)
	}
}

func TestAFunctionThatIsFlatInAStateIsWarnedOf(t *testing.T) {
	m := random(table("a")) // Its hills are 0.1 and 0.2 wide.
	m.Extent.Core = []float64{0, 0.06, 0.06}
	contains(t, strings.Join(must(Generate(t.Context(), m, Plumed, Config{})).Warnings, ""), "width in kg_phi3. ", "ridge")
	if warnings := must(Generate(t.Context(), m, Plumed, Config{Functions: []int{2}})).Warnings; len(warnings) > 0 {
		t.Errorf("a function with a spread of its own gave %q", warnings)
	}
}

func TestColvarsWarnsOfANetworkThatItWouldRunSlowly(t *testing.T) {
	m := random(peptide(t, molecule.Request{Kinds: "distances"}), "tanh")
	if warnings := must(Generate(t.Context(), m, Colvars, Config{})).Warnings; len(warnings) > 0 {
		t.Errorf("a narrow network gave %q", warnings)
	}
	const units = 1000
	m.Layers[0].Weights, m.Layers[0].Bias = mat.NewDense(units, m.Dim(), nil), make([]float64, units)
	m.Output.Weights, m.OutputLagged.Weights = mat.NewDense(3, units, nil), mat.NewDense(3, units, nil)
	contains(t, strings.Join(must(Generate(t.Context(), m, Colvars, Config{})).Warnings, ""), "about 6 million operations")
}

func TestOtherWeightsGetAnotherSourceFile(t *testing.T) {
	m := random(table("a"), "tanh")
	name := func() string { return must(Generate(t.Context(), m, PlumedCPP, Config{})).Files[1].Name }
	first, again := name(), name()
	m.Output.Bias[1]++
	if other := name(); first != again || first == other {
		t.Errorf("the same model gives %s and %s, and another gives %s", first, again, other)
	}
}

func TestTheExampleOfABiasFollowsTheData(t *testing.T) {
	m := random(table("a"))
	m.Input, m.Output = layers.Input{}, model.Head{Weights: mat.NewDense(3, 1, []float64{0, 1, 1}), Bias: []float64{1, 0, 0}}
	check := func(c Config, want ...Function) {
		t.Helper()
		for i, got := range must(Generate(t.Context(), m, Plumed, c)).Functions {
			if got != want[i] {
				t.Errorf("got %+v, want %+v", got, want[i])
			}
		}
	}
	check(Config{}, Function{"kg_phi2", 0.1, -3, 5}, Function{"kg_phi3", 0.2, -4, 4})
	frames := must(dataset.NewTrajectories(dataset.Options{}, mat.NewDense(3, 1, []float64{10, -10, 0})))
	check(Config{Frames: must(frames.Pairs(1)).Frames()}, Function{"kg_phi2", 0.2, -20, 20}, Function{"kg_phi3", 0.707, -20, 20})
	m.Extent = model.Extent{}
	check(Config{}, Function{"kg_phi2", 0.1, 0, 0}, Function{"kg_phi3", 0.1, 0, 0})
}
