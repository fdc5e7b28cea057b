//go:build acceptance

package acceptance

import (
	"maps"
	"slices"
	"testing"
)

func TestTheDefaultMatchesTheBetterNetworkOfTheFirstRelease(t *testing.T) {
	const allowance = 0.02
	// Each is the median over five seeds of that release's RaNNDy or VAMPnet.
	better := map[string]float64{
		"glu7": 3.07, "ala2": 2.51, "plumed": 2.32, "enso": 3.10, "proteinG": 2.08,
		"graphon": 2.40, "graphon+30": 2.39, "ring+18": 2.31, "ala2-distances": 2.53, "wide": 2.64,
	}
	names := slices.Sorted(maps.Keys(better))
	medians := numpyPrints(t, withQuality+`
import hard
cases = quality.cases() | hard.cases()
def median(name):
    seeds = range(1 if name in ("wide", "proteinG") else 5)  # these two are large, and hardly vary
    return float(np.median([quality.product(cases[name], sys.argv[2], "--seed", str(seed)) for seed in seeds]))
print(json.dumps([median(name) for name in sys.argv[3:]]))`, append([]string{peerFolder(t), binary(t)}, names...)...)
	for i, name := range names {
		t.Logf("%s: %.3f", name, medians[i])
		if !(medians[i] >= better[name]-allowance) {
			t.Errorf("%s scores %.3f, against %.2f", name, medians[i], better[name])
		}
	}
}

func TestShortDataClaimsOnlyWhatHolds(t *testing.T) {
	models := []string{"ranndy", "linear"}
	if *thorough {
		models = append(models, "vampnet")
	}
	for _, model := range models {
		counts := numpyPrints(t, withQuality+`
import hard, subprocess, tempfile
overcounted = above = found = 0
with tempfile.TemporaryDirectory() as folder:
    def train(*words):
        subprocess.run([sys.argv[2], *words], check=True, capture_output=True, cwd=folder)
    np.save(f"{folder}/fresh.npy", hard.red_noise(20000, 999, [0.9] + [0.3] * 39))
    for seed in range(20):
        np.save(f"{folder}/short.npy", hard.short(seed))
        train("--model", sys.argv[3], "--data", "short.npy", "--lag", "1", "--seed", str(seed), "--no-report", "--force", "--out", "fit")
        train("apply", "fit", "--data", "fresh.npy", "--out", "f.npy")
        result = json.load(open(f"{folder}/fit/result.json"))
        unseen = np.array([np.corrcoef(f[:-1], f[1:])[0, 1] for f in np.load(f"{folder}/f.npy").T[1:]])
        overcounted += int((unseen[: result["slow"]] < 1 / np.e).any())
        above += int((np.array(result["values_low"][1:]) >= unseen + 0.05).any())
        found += int(result["slow"] >= 2)
print(json.dumps([overcounted, above, found]))`, peerFolder(t), binary(t), model)
		overcounted, above, found := counts[0], counts[1], counts[2]
		t.Logf("%s: of 20 fits, %v count too many, %v have an interval too high, and %v find both real processes", model, overcounted, above, found)
		// The second process is not linear, and too hard for a VAMPnet on so few frames.
		if overcounted > 2 || above > 4 || model == "ranndy" && found < 19 {
			t.Errorf("%s claims too much, or finds too little", model)
		}
	}
}
