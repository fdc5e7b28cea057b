package dataset

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

// biased returns a table whose frame k has the energy 2k.
func biased(t *testing.T, column string) string {
	text := "x," + column + "\n"
	for k := range 12 {
		text += fmt.Sprintf("%g,%d\n", math.Sin(float64(k)), 2*k)
	}
	return save(t, "run.csv", text)
}

func TestBiasIsDividedByKT(t *testing.T) {
	path := biased(t, "opes.bias")
	for unit, kT := range map[string]float64{"": 2.494339, "kcal/mol": 0.596161, "eV": 0.025852, "KT": 1} {
		for _, source := range []string{"opes.bias", path + ":opes.bias"} {
			p := lagged(t, open(t, Options{Columns: []string{"x"}, Bias: source, Temperature: 300, EnergyUnit: unit}, path), 1)
			w := p.Weights()
			if got := 2 / math.Log(w[10]/w[9]); math.Abs(got/kT-1) > 1e-5 || len(p.Warnings()) > 0 {
				t.Errorf("%s in %q: kT is %g, want %g; warnings %q", source, unit, got, kT, p.Warnings())
			}
		}
	}
}

func TestSlipsWithABiasAreWarnedOf(t *testing.T) {
	for _, c := range []struct {
		column  string
		o       Options
		warning string
	}{
		{"opes.bias", Options{LogWeights: "opes.bias"}, "--bias, with --temperature"},
		{"metad.rbias", Options{LogWeights: "1"}, `"metad.rbias" looks like an energy`},
		{"E_harmonic1", Options{SampleWeights: "E_harmonic1"}, "--sample-weights takes it as it stands"},
		{"bias_over_kT", Options{LogWeights: "bias_over_kT"}, ""},
		{"unbiased", Options{LogWeights: "unbiased"}, ""},
		{"metad.bias", Options{Bias: "metad.bias", Temperature: 300}, "rbias"},
		{"metad.rbias", Options{Bias: "metad.rbias", Temperature: 2.5}, "kelvin"},
	} {
		got := strings.Join(lagged(t, open(t, c.o, biased(t, c.column)), 1).Warnings(), "\n")
		if !strings.Contains(got, c.warning) || c.warning == "" && got != "" {
			t.Errorf("%+v: warnings %q, want %q", c.o, got, c.warning)
		}
	}
}

func TestBiasRefusals(t *testing.T) {
	path := biased(t, "v")
	for cause, o := range map[string]Options{
		"--temperature must give":  {Bias: "v"},
		"in kelvin":                {Bias: "v", Temperature: math.NaN()},
		"apply only with --bias":   {LogWeights: "v", Temperature: 300},
		"--bias gives the weights": {Bias: "v", LogWeights: "v", Temperature: 300},
		"choose from kJ/mol":       {Bias: "v", Temperature: 300, EnergyUnit: "erg"},
	} {
		mentions(t, refusal(t, o, 1, path), cause)
	}
}
