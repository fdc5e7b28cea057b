package dataset

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// squares returns 0, 1, 4, …, which do not look like a clock.
func squares(n int) []float64 {
	data := make([]float64, n)
	for i := range data {
		data[i] = float64(i * i)
	}
	return data
}

func TestRanksHoldOnlyTheirPartOfOneFile(t *testing.T) {
	path := save(t, "a.npy", npyFile(squares(900), 900))
	held := make([][2]int, 3)
	onRanks(3, func(c Cluster) {
		data := open(t, Options{Cluster: c}, path)
		held[c.Rank()] = [2]int{data.Frames().Len(), lagged(t, data, 5).Frames().Len()}
	})
	same(t, "frames, and those with the lagged ones", held, [][2]int{{300, 305}, {300, 305}, {300, 300}})
}

func TestRanksMayOwnNoPairs(t *testing.T) {
	x, y := mat.NewDense(2, 2, []float64{1, 1, 2, 4}), mat.NewDense(2, 2, []float64{3, 0, 4, 0})
	found, weights := make([][][2]float64, 4), make([][]float64, 4)
	onRanks(4, func(c Cluster) {
		p, err := NewPairs(x, y, Options{Cluster: c, SampleWeights: "1"})
		must(t, err)
		same(t, "pairs", p.Len(), 2)
		found[c.Rank()], weights[c.Rank()] = ends(t, p), p.Weights()
	})
	same(t, "pairs", found, [][][2]float64{nil, {{1, 3}}, nil, {{2, 4}}})
	same(t, "weights", weights, [][]float64{{}, {0.25, 0}, {}, {1, 0}})
}

func TestEveryRankGetsTheErrorOfOne(t *testing.T) {
	data := squares(100)
	data[90] = math.NaN()
	path := save(t, "a.npy", npyFile(data, 100))
	onRanks(3, func(c Cluster) {
		mentions(t, refusal(t, Options{Cluster: c}, 1, path), "a.npy", "row 90", "NaN")
		mentions(t, refusal(t, Options{Cluster: c}, 1, path, "absent.npy"), "absent.npy")
		mentions(t, refusal(t, Options{Cluster: c, SkipMissing: true}, 100, path), "too short")
		_, isUsage := errors.AsType[*usage.Error](refusal(t, Options{Cluster: c, Columns: []string{"q"}}, 1, path))
		same(t, "a usage error", isUsage, true)
	})
}
