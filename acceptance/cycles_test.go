//go:build acceptance

package acceptance

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/koopgrad/koopgrad/analysis"
)

// cyclic is the part of result.json that speaks of cycles and trends.
type cyclic struct {
	Timescales []*float64
	Modes      []analysis.Mode
	Drivers    []analysis.Driver
	States     *analysis.States
	Warnings   []string
}

func fitCyclic(t *testing.T, data, flags string) (r cyclic) {
	t.Helper()
	args := strings.Fields(flags)
	if data != "" {
		args = append(args, "--data", data)
	}
	if err := json.Unmarshal(commandFile(t, fitted(t, args...).dir, "result.json"), &r); err != nil {
		t.Fatal(err)
	}
	return r
}

func cycleCase(t *testing.T, name string) string {
	t.Helper()
	return shared(t, filepath.Join("..", "cases", "cycles", name))
}

func withinShare(t *testing.T, what string, got *float64, want, share float64) {
	t.Helper()
	if got == nil {
		t.Fatalf("%s is missing", what)
	}
	t.Logf("%s: %.5g, against %.5g", what, *got, want)
	if !(math.Abs(*got/want-1) <= share) {
		t.Errorf("%s is off by more than %v%%", what, 100*share)
	}
}

func TestPeriodOfTheWake(t *testing.T) {
	lines := strings.SplitAfter(string(commandFile(t, shared(t, "wake/vonKarman_a.dat"))), "\n")
	half := filepath.Join(t.TempDir(), "wake.dat")
	if err := os.WriteFile(half, []byte(strings.Join(lines[len(lines)/2:], "")), 0o666); err != nil {
		t.Fatal(err)
	}
	for _, lag := range []string{"1", "5"} {
		withinShare(t, "the period at lag "+lag, fitCyclic(t, half, "--operator koopman --lag "+lag).Modes[0].Period, 5.585, 0.005)
	}
}

func TestPeriodOfENSO(t *testing.T) {
	const flags = "--columns Nino34,WWV --lag 3 --operator "
	indices := shared(t, "enso/indices.csv")
	mode := fitCyclic(t, indices, flags+"koopman").Modes[0]
	withinShare(t, "the period", mode.Period, 41, 5.0/41)
	withinShare(t, "the decay time", mode.Decay, 22, 0.2)
	if drivers := fitCyclic(t, indices, flags+"forward-backward").Drivers; len(drivers) != 1 || math.Abs(drivers[0].Period-41) > 8 {
		t.Errorf("under forward-backward the drivers are %+v", drivers)
	}
}

func TestPeriodsThatNeedDelays(t *testing.T) {
	for name, c := range map[string]struct {
		lag     string
		periods []float64
	}{"masses.csv": {"5", []float64{3.22, 4.02, 7.24}}, "sine.npy": {"1", []float64{31.7}}} {
		r := fitCyclic(t, cycleCase(t, name), "--operator koopman --delays auto --lag "+c.lag)
		cycles := slices.DeleteFunc(r.Modes, func(m analysis.Mode) bool { return m.Kind != analysis.Cycle })
		if len(cycles) != len(c.periods) || slices.ContainsFunc(cycles, func(m analysis.Mode) bool { return m.Decay != nil }) {
			t.Fatalf("%s has the cycles %+v", name, cycles)
		}
		slices.SortFunc(cycles, func(a, b analysis.Mode) int { return int(math.Copysign(1, *a.Period-*b.Period)) })
		for i, want := range c.periods {
			withinShare(t, "a period of "+name, cycles[i].Period, want, 0.01)
		}
	}
}

func TestPeriodsOfTheLimitCycle(t *testing.T) {
	for i, mode := range fitCyclic(t, "", "--system limit-cycle").Modes[:3] {
		k := float64(i + 1)
		withinShare(t, "a period", mode.Period, math.Pi/k, 0.02)
		withinShare(t, "its decay time", mode.Decay, 20/(k*k), 0.2)
	}
}

func TestCyclesAndTrendsAreNamedWithTheirRemedies(t *testing.T) {
	for name, c := range map[string]struct {
		flags, remedy string
		period        float64
		memory        float64 // once the remedy is taken
	}{
		"season.csv": {"--lag 6", "--anomalies year", 12, 3},
		"trend.csv":  {"--lag 3", "--detrend", 0, 3},
		"masses.csv": {"--lag 5", "--operator koopman", 7.24, 0},
		"sine.npy":   {"--lag 1", "--operator koopman", 31.7, 0},
	} {
		r := fitCyclic(t, cycleCase(t, name), c.flags)
		if len(r.Drivers) != 1 || math.Abs(r.Drivers[0].Period-c.period) > 0.01*c.period || r.States != nil || !strings.Contains(strings.Join(r.Warnings, " "), c.remedy) {
			t.Errorf("%s: %+v", name, r)
		}
		if c.memory > 0 {
			r = fitCyclic(t, cycleCase(t, name), "--lag 2 "+c.remedy)
			withinShare(t, "the memory of "+name, r.Timescales[1], c.memory, 0.2)
			if r.Drivers != nil {
				t.Errorf("%s with %s: %q", name, c.remedy, r.Warnings)
			}
		}
	}
}
