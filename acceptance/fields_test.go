//go:build acceptance

package acceptance

import (
	"encoding/json"
	"math"
	"os/exec"
	"path/filepath"
	"testing"
)

// leadingPeriod returns the period of the first mode of a fit.
func leadingPeriod(t *testing.T, dir string) float64 {
	t.Helper()
	var result struct{ Periods []float64 }
	if err := json.Unmarshal(commandFile(t, dir, "result.json"), &result); err != nil || len(result.Periods) < 2 {
		t.Fatalf("the periods are %v: %v", result.Periods, err)
	}
	return result.Periods[1]
}

func TestSeaTemperatureGivesTheAnnualCycleAndAForecast(t *testing.T) {
	python, err := exec.LookPath("python3")
	if err != nil {
		t.Fatal(err)
	}
	t.Setenv("KOOPGRAD_PYTHON", python)
	source, _ := filepath.Abs("../python")
	t.Setenv("PYTHONPATH", source)
	data, dir := shared(t, "ocean/ostia_monthly.nc"), t.TempDir()
	train(t, "--data", data+":surface_temperature", "--lag", "1", "--operator", "koopman", "--out", dir)
	if period := leadingPeriod(t, dir); math.Abs(period/12-1) > 0.03 {
		t.Errorf("the leading period is %g months", period)
	}
	commandFile(t, dir, "figures", "amplitude-2.png")
	next := filepath.Join(dir, "next.npy")
	train(t, "forecast", dir, "--data", data, "--steps", "3", "--out", next)
	succeeds(t, "", python, "-c", `
import sys, numpy as np
patterns, forecast = map(np.load, sys.argv[1:])
land = np.isnan(patterns[0])
assert forecast.shape == (3, 18, 432) and land.sum() == 2055 and (np.isnan(forecast) == land).all()
assert 290 < np.nanmin(forecast) and np.nanmax(forecast) < 306`, filepath.Join(dir, "patterns.npy"), next)
}

func TestAFieldOf500By100000FitsIn2GB(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "field.npy")
	succeeds(t, "", "python3", "-c", `
import sys, numpy as np
field = np.random.default_rng(0).standard_normal((500, 250, 400), np.float32)
field += np.cos(np.arange(400) / 40 - 2 * np.pi / 37 * np.arange(500)[:, None])[:, None]
np.save(sys.argv[1], field)`, path)
	trainWithin(t, 2_000_000_000>>20, "--data", path, "--field", "--lag", "1", "--operator", "koopman", "--out", filepath.Join(dir, "run"))
	if period := leadingPeriod(t, filepath.Join(dir, "run")); math.Abs(period/37-1) > 0.01 {
		t.Errorf("the leading period is %g", period)
	}
}
