package dataset

import (
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/fault"
)

func folderOf(t *testing.T, files map[string]string) string {
	folder := t.TempDir()
	for name, contents := range files {
		must(t, os.WriteFile(filepath.Join(folder, name), []byte(contents), 0o600))
	}
	return folder
}

func TestFolderStandsForItsFilesInNaturalOrder(t *testing.T) {
	files := map[string]string{
		"run10.npy": npyFile([]float64{5, 6}, 2), "run2.npy": npyFile([]float64{3, 4}, 2), "run1.npy": npyFile([]float64{1, 2}, 2),
		".DS_Store": "x",
	}
	same(t, "pairs", ends(t, lagged(t, open(t, Options{}, folderOf(t, files)), 1)), [][2]float64{{1, 2}, {3, 4}, {5, 6}})

	files["weights.txt"] = "1\n1\n2\n2\n4\n4\n"
	folder := folderOf(t, files)
	mentions(t, refusal(t, Options{}, 1, folder), "one kind", "name the files")
	weighted := open(t, Options{SampleWeights: filepath.Join(folder, "weights.txt")}, folder)
	same(t, "weights", lagged(t, weighted, 1).Weights(), []float64{0.25, 0, 0.5, 0, 1, 0})
}

func TestWeightsFromASlice(t *testing.T) {
	a, b := mat.NewDense(3, 1, []float64{1, 2, 3}), mat.NewDense(2, 1, []float64{4, 5})
	data, err := NewTrajectories(Options{Weights: []float64{1, 2, 9, 4, 9}}, a, b)
	must(t, err)
	same(t, "of trajectories", lagged(t, data, 1).Weights(), []float64{0.25, 0.5, 0, 1, 0})

	p, err := NewPairs(a, a, Options{Weights: []float64{1, 9, 2}, Stride: 2})
	must(t, err)
	same(t, "of pairs", p.Weights(), []float64{0.5, 1, 0, 0})

	for want, weights := range map[string][]float64{"2 weights for 3 frames": {1, 2}, "entry 1: the weight -2": {1, -2, 3}, "are zero": {0, 0, 0}} {
		_, err := NewPairs(a, a, Options{Weights: weights})
		same(t, "field", kindOf[*fault.SettingError](t, err).Field, "Weights")
		mentions(t, err, want)
	}
}

func TestNamedArrayMayHoldDates(t *testing.T) {
	m := mat.NewDense(4, 2, []float64{0, 1.5, 31, 0.5, 59, 2.5, 90, 1})
	data, err := NewTrajectories(Options{Names: []string{"index (days since 1970-01-01)", "a"}}, m)
	must(t, err)
	same(t, "columns", data.Schema().Columns, []string{"a"})
	same(t, "step", amount(data.Dt(), data.TimeUnit()), "1 month")
}
