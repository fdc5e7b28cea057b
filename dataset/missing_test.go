package dataset

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

// anomalies returns rows of three columns between −2 and 2, with fill in the
// last column of the given rows.
func anomalies(rows int, fill float64, at ...int) []float64 {
	random := rand.New(rand.NewPCG(1, 2))
	data := make([]float64, 3*rows)
	for i := range data {
		data[i] = math.Round(400*random.Float64()-200) / 100
	}
	for _, row := range at {
		data[3*row+2] = fill
	}
	return data
}

func csvFile(data []float64) string {
	var b strings.Builder
	b.WriteString("a,b,c\n")
	for i := 0; i < len(data); i += 3 {
		fmt.Fprintf(&b, "%g,%g,%g\n", data[i], data[i+1], data[i+2])
	}
	return b.String()
}

func TestFillValues(t *testing.T) {
	for text, fill := range map[string]float64{"-999": -999, "-99.99": -99.99, "-9.9": -9.9, "1e20": 1e20, "9.96921e36": 9.96921e36, "-32768": -32768} {
		data := anomalies(60, fill, 7, 40)
		widened := anomalies(60, float64(float32(fill)), 7, 40)
		for _, c := range []struct{ name, contents, place string }{
			{"a.csv", csvFile(data), `line 9 (data row 8), column "c"`},
			{"widened.csv", csvFile(widened), `line 9 (data row 8), column "c"`},
			{"double.npy", npyFile(data, 60, 3), "row 7, column 2"},
			{"single.npy", fortranFile(data, 60, 3), "row 7, column 2"},
		} {
			path := save(t, c.name, c.contents)
			mentions(t, open(t, Options{}, path).Warnings(), c.name, c.place, "2 cells of 1 column", "--missing "+text+" ")
			mentions(t, refusal(t, Options{Missing: []float64{5, fill}}, 1, path), c.name, c.place, "declared as missing", "--skip-missing")
			read := open(t, Options{Missing: []float64{fill, math.NaN()}, SkipMissing: true}, path)
			same(t, "pairs", lagged(t, read, 1).Len(), 55)
			same(t, "warnings", read.Warnings(), []string{path + ": left out 2 frames with missing values"})
			same(t, "schema", read.Schema().Missing, []float64{fill})
			mentions(t, refusal(t, Options{Like: new(read.Schema())}, 1, path), c.place, "declared as missing")
		}
	}
}

func TestWhichValuesLookLikeFills(t *testing.T) {
	for column, warned := range map[string]bool{
		"3 -99.99 -80 40 120 -99.99": false, // among the others
		"3 99 12 40 70 99":           false, // close to them
		"3 99 12 1 30 2":             false, // the tail of a count
		"0 99 0 99 99 0":             false, // a switch
		"1 2 -998 3 -998 1":          false, // far, but no usual fill
		"1 2 999 3 5 1":              true,
		"10 350 999 3 999 1":         true,
		"10 35000 -999 3 800 1":      true,
	} {
		warnings := open(t, Options{}, save(t, "a.csv", "a\n"+strings.ReplaceAll(column, " ", "\n"))).Warnings()
		same(t, column, len(warnings) > 0, warned)
	}
}

func TestFillWarningIsTheSameHoweverTheDataIsRead(t *testing.T) {
	const rows = 30000 // several batches
	data := anomalies(rows, -999, 14000, 14001, 29000)
	data[3*20000] = -999
	for _, paths := range [][]string{
		{save(t, "a.npy", npyFile(data, rows, 3))},
		{save(t, "a.csv", csvFile(data))},
		{save(t, "a.csv", csvFile(anomalies(9, 0))), save(t, "b.csv", "a,b,c\n-999,1,-999\n0,2,-999\n1,1,-999\n")},
	} {
		want := open(t, Options{Threads: 1}, paths...).Warnings()
		mentions(t, want, paths[len(paths)-1], "4 cells of 2 columns")
		same(t, "streamed", open(t, Options{Threads: 3, Memory: 1 << 16}, paths...).Warnings(), want)
		onRanks(3, func(c Cluster) { same(t, "on ranks", open(t, Options{Cluster: c}, paths...).Warnings(), want) })
	}
}

func TestOneValueLateInAnArrayIsFound(t *testing.T) {
	const rows, at = 5000, 4321
	for _, fill := range []float64{-999, 999} {
		mentions(t, open(t, Options{}, save(t, "a.npy", npyFile(anomalies(rows, fill, at), rows, 3))).Warnings(), "row 4321, column 2")
	}
	mentions(t, refusal(t, Options{}, 1, save(t, "a.npy", npyFile(anomalies(rows, math.NaN(), at), rows, 3))), "row 4321, column 2")
	within := Options{Missing: []float64{0.125}}
	mentions(t, refusal(t, within, 1, save(t, "a.npy", npyFile(anomalies(rows, 0.125, at), rows, 3))), "row 4321, column 2")
}

func TestFillsInWeightsAndWholeColumns(t *testing.T) {
	path := save(t, "a.csv", "x,land,w\n5,1e20,1\n3,1e20,-999\n8,1e20,2\n1,1e20,2\n")
	o := Options{Missing: []float64{-999, 1e20}, SampleWeights: "w", SkipMissing: true}
	mentions(t, refusal(t, o, 1, path), `no row has a value for "land"`)
	o.Columns = []string{"x"}
	same(t, "weights", lagged(t, open(t, o, path), 1).Weights(), []float64{0.5, 0, 1, 0})
	o.SkipMissing = false
	mentions(t, refusal(t, o, 1, path), "line 3", "weight is missing")
}
