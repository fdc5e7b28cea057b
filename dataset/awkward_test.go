package dataset

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/internal/text/usage"
)

func TestShortFilesAreSkippedAndNamed(t *testing.T) {
	long, short, empty := save(t, "long.csv", "a\n5\n3\n8\n1\n"), save(t, "short.csv", "a\n7\n9\n"), save(t, "empty.csv", "a\n")
	p := lagged(t, open(t, Options{}, empty, short, long), 2)
	same(t, "pairs", ends(t, p), [][2]float64{{5, 8}, {3, 1}})
	mentions(t, p.Warnings(), "skipped 2 files", "empty.csv", "short.csv")
	mentions(t, refusal(t, Options{}, 4, short, long), "all 2 files are too short", "lag of 4", "long.csv", "4 frames")
	mentions(t, refusal(t, Options{Stride: 3}, math.MaxInt, long), "too short")
	same(t, "pairs", ends(t, lagged(t, open(t, Options{Stride: math.MaxInt}, long), 2)), [][2]float64{{5, 8}})
}

func TestMissingValues(t *testing.T) {
	for _, cell := range []string{"", "NaN", "-inf", "n/a", "#DIV/0!", "*****", "1e999"} {
		path := save(t, "a.csv", "# remark\na,b\n1,0.5\n4,0.5\n2,"+cell+"\n8,0.5\n5,0.5\n7,0.5\n")
		mentions(t, refusal(t, Options{}, 1, path), "a.csv", "line 5", "row 3", `column "b"`, "--skip-missing")
		data := open(t, Options{SkipMissing: true}, path)
		same(t, "lag 1", ends(t, lagged(t, data, 1)), [][2]float64{{1, 4}, {8, 5}, {5, 7}})
		same(t, "lag 2", ends(t, lagged(t, data, 2)), [][2]float64{{4, 8}, {8, 7}})
		mentions(t, data.Warnings(), "1 frame with missing values")
		same(t, "pairs without that column", lagged(t, open(t, Options{Columns: []string{"a"}}, path), 1).Len(), 5)
	}
	path := save(t, "a.npy", npyFile([]float64{1, 2, 3, 4, 5, math.Inf(1)}, 3, 2))
	mentions(t, refusal(t, Options{}, 1, path), "a.npy", "row 2, column 1", "infinite")
	mentions(t, refusal(t, Options{SkipMissing: true}, 2, path), "no pair is left")
	mentions(t, refusal(t, Options{SkipMissing: true}, 1, save(t, "a.csv", "a,b\n1,2\n3,x4\n5,6\n")), "line 3", `"b"`, `"x4" is not a number`)
}

func TestGroups(t *testing.T) {
	path := save(t, "a.csv", "time,walker,x\n0,a,1\n0,b,20\n1,a,3\n1,b,10\n2,a,2\n2,b,40\n3,a,9\n3,b,30\n4,a,5\n4,b,70\n")
	data := open(t, Options{Group: "walker"}, path)
	same(t, "pairs", ends(t, lagged(t, data, 3)), [][2]float64{{1, 9}, {3, 5}, {20, 30}, {10, 70}})
	same(t, "runs", data.Runs(), 2)
	positions, rows := data.Positions()
	same(t, "positions", append(positions, rows), []int{0, 2, 4, 6, 8, 1, 3, 5, 7, 9, 10})
	mentions(t, refusal(t, Options{}, 1, path), "same time", `--group "walker"`)

	bare := open(t, Options{Group: "0"}, save(t, "a.txt", "7 0 1\n9 0 20\n7 2 3\n9 2 10\n7 4 2\n9 4 40\n"))
	same(t, "with no header", []any{values(t, bare.Frames()), bare.Dt()}, []any{[]float64{1, 3, 2, 20, 10, 40}, 2.0})
}

func TestRestartedColvar(t *testing.T) {
	const first = "#! FIELDS time phi d\n#! SET min_phi -pi\n#! SET max_phi pi\n 0 1 0.5\n 2 3 0.5\n 4 2 0.5\n"
	for _, rest := range []string{
		"#! FIELDS time phi d\n#! SET min_phi -pi\n 6 -1 0.5\n 8 -3 0.5\n",
		"#! FIELDS time d bias phi\n 6 0.5 9 -1\n 8 0.5 9 -3\n",
		"#! FIELDS time phi d\n 6 -1 0.5\n 8 -3 0.5\n 10 -2",
	} {
		p := lagged(t, open(t, Options{}, save(t, "COLVAR", first+rest)), 1)
		same(t, "pairs", ends(t, p), [][2]float64{{1, 3}, {3, 2}, {-1, -3}})
		same(t, "schema", p.Schema(), Schema{Columns: []string{"phi", "d"}, Periods: []float64{2 * math.Pi, 0}, Named: true, Width: 3, Indices: []int{1, 2}})
		same(t, "dt", p.Dt(), 2)
	}
	mentions(t, refusal(t, Options{}, 1, save(t, "COLVAR", first+"#! FIELDS time d\n 6 1\n")), "line 7", `no column "phi"`)
}

func TestChoosingColumns(t *testing.T) {
	path := save(t, "a.csv", "time,d_1,d_2,Phi,E (kJ/mol),note\n0,1,2,3,4,ok\n1,5,6,7,8,ok\n2,1,1,1,1,odd\n")
	for patterns, want := range map[string]string{
		"": "d_1,d_2,Phi,E (kJ/mol)", "d_*": "d_1,d_2", "phi,1": "Phi,d_1", "time,D_*,d_2": "time,d_1,d_2", "2-3": "d_2,Phi", "E*": "E (kJ/mol)",
	} {
		data := open(t, Options{Columns: strings.FieldsFunc(patterns, func(r rune) bool { return r == ',' })}, path)
		same(t, patterns, strings.Join(data.Schema().Columns, ","), want)
	}
	data := open(t, Options{Columns: []string{"3", "0"}, Periodic: []string{"phi=360", "d_1"}}, path)
	same(t, "values", values(t, data.Frames()), []float64{3, 0, 7, 1, 1, 2})
	same(t, "periods", data.Schema().Periods, []float64{360, 0})
	mentions(t, open(t, Options{Periodic: []string{"phi"}}, save(t, "a.csv", "phi\n-170\n60\n")).Warnings(), "COLUMN=360")
	data = open(t, Options{}, path)
	mentions(t, data.Notes(), `"time" is the time`)
	mentions(t, data.Warnings(), `text in "note"`)

	for want, o := range map[string]Options{
		`"d_1", "d_2"`: {Columns: []string{"q"}}, "from 0 to 5": {Columns: []string{"6"}}, "positive": {Periodic: []string{"phi=-1"}},
		"one column": {Group: "d_*"}, "--stride": {Stride: -1}, "--dt": {Dt: math.NaN()}, "not both": {SampleWeights: "a", LogWeights: "b"},
		"--top": {Features: "contacts"}, "windows-1252": {Encoding: "klingon"}, "point, comma": {Decimal: "x"},
	} {
		err, _ := errors.AsType[*usage.Error](refusal(t, o, 1, path))
		mentions(t, err, want)
	}
}

func TestFilesWithColumnsInAnotherOrder(t *testing.T) {
	a, b := save(t, "a.csv", "w,a,b\n1,1,2\n1,3,4\n"), save(t, "b.csv", "B;A;W\n6;5;1\n8;7;1\n")
	same(t, "values", values(t, open(t, Options{SampleWeights: "0"}, a, b).Frames()), []float64{1, 2, 3, 4, 5, 6, 7, 8})
	mentions(t, refusal(t, Options{}, 1, a, save(t, "c.csv", "w,a\n1,2\n3,4\n")), "c.csv", `no column "b"`, "a.csv")
	mentions(t, refusal(t, Options{}, 1, a, save(t, "c.npy", npyFile(squares(8), 4, 2))), "c.npy", "2 columns", "3 columns")
}

func TestLike(t *testing.T) {
	trained := open(t, Options{Columns: []string{"b", "a"}, SampleWeights: "w"}, save(t, "a.csv", "time,a,b,w\n0,1,2,1\n1,3,4,1\n")).Schema()
	like := Options{Like: &trained, SampleWeights: "w"}
	for name, contents := range map[string]string{
		"order.csv":    "extra,B,time,a\nx,2,5,1\ny,4,0,3\n",
		"same.npy":     npyFile([]float64{0, 1, 2, 9, 1, 3, 4, 9}, 2, 4),
		"features.npy": npyFile([]float64{2, 1, 4, 3}, 2, 2),
	} {
		same(t, name, values(t, open(t, like, save(t, name, contents)).Frames()), []float64{2, 1, 4, 3})
	}
	mentions(t, refusal(t, like, 1, save(t, "less.csv", "time,a,c\n0,1,2\n")), "less.csv", `no column "b"`)
	mentions(t, refusal(t, Options{Like: &Schema{Columns: []string{"a"}, Width: 1, Indices: []int{4}}}, 1, "any.csv"), "damaged")

	like.SkipMissing = true
	positions, rows := open(t, like, save(t, "holes.csv", "a,b\n1,2\n,4\n5,6\n7,nan\n")).Positions()
	same(t, "positions", append(positions, rows), []int{0, 2, 4})

	remark := open(t, Options{}, save(t, "a.txt", "# raw output\n1 2\n")).Schema()
	same(t, "after a comment", values(t, open(t, Options{Like: &remark}, save(t, "a.csv", "p,q\n3,4\n")).Frames()), []float64{3, 4})

	unnamed := Schema{Columns: []string{"x0", "x1"}}
	same(t, "by position", values(t, open(t, Options{Like: &unnamed}, save(t, "a.csv", "time,p,q\n0,1,2\n")).Frames()), []float64{1, 2})
	mentions(t, refusal(t, Options{Like: &unnamed}, 1, save(t, "a.csv", "time,p\n0,1\n")), "1 feature in 2 columns")
}

func TestTranspose(t *testing.T) {
	want := []float64{1, 10, 3, 30, 2, 20, 7, 70}
	for name, contents := range map[string]string{
		"a.npy": npyFile([]float64{1, 3, 2, 7, 10, 30, 20, 70}, 2, 4),
		"a.txt": "1 3 2 7\n10 30 20 70\n",
	} {
		path := save(t, name, contents)
		mentions(t, open(t, Options{}, path).Warnings(), "--transpose")
		mentions(t, refusal(t, Options{}, 2, path), "too short", "--transpose")
		data := open(t, Options{Transpose: true}, path)
		same(t, name, values(t, data.Frames()), want)
		like := Options{Like: new(data.Schema())}
		same(t, "like it", values(t, open(t, like, path).Frames()), want)
		same(t, "only upright text fits", values(t, open(t, like, save(t, "b.txt", "1 10\n3 30\n2 20\n7 70\n")).Frames()), want)
		same(t, "only the other way fits", values(t, open(t, like, save(t, "b.npy", npyFile(want, 4, 2))).Frames()), want)
	}
	data := open(t, Options{Transpose: true}, save(t, "a.csv", "time,0,5,10,15\np,1,3,2,7\nq,10,30,20,70\n"))
	same(t, "named rows", []any{data.Schema().Columns, values(t, data.Frames())}, []any{[]string{"p", "q"}, want})
	same(t, "named columns", values(t, open(t, Options{Like: new(data.Schema())}, save(t, "b.csv", "q,p\n10,1\n")).Frames()), want[:2])

	vector := save(t, "a.npy", npyFile(want, 8))
	p, err := OpenPairs(t.Context(), vector, vector, Options{Transpose: true})
	must(t, err)
	same(t, "pairs of vectors", p.Len(), 8)
	must(t, p.Close())
}

func TestWeights(t *testing.T) {
	a, b := save(t, "a.csv", "x,w\n5,1\n3,4\n8,100\n"), save(t, "b.csv", "x,w\n2,2\n9,0\n4,7\n")
	want := []float64{0.25, 1, 0, 0.5, 0, 0} // the last frame of a file starts no pair
	only := []string{"x"}
	for _, o := range []Options{
		{SampleWeights: "w"},
		{Columns: []string{"*"}, SampleWeights: "1"},
		{Columns: only, SampleWeights: save(t, "w.npy", npyFile([]float64{1, 4, 9, 2, 0, 9}, 2, 3))},
		{Columns: only, SampleWeights: save(t, "w.dat", "time w\n0 1\n1 4\n2 9\n3 2\n4 NaN\n5 9\n"), SkipMissing: true},
		{Columns: only, SampleWeights: a + ":w," + b + ":w"},
	} {
		p := lagged(t, open(t, o, a, b), 1)
		same(t, o.SampleWeights, []any{p.Schema().Columns, p.Weights()}, []any{only, want})
	}
	logs := save(t, "log.txt", "100000\n100001\n1e300\n-inf\n99999\n0\n")
	same(t, "logarithms", lagged(t, open(t, Options{LogWeights: logs}, a, b), 1).Weights(), []float64{math.Exp(-1), 1, 0, 0, math.Exp(-2), 0})

	for contents, parts := range map[string][]string{
		"1\n-2\n3\n":      {"w.txt", "line 2", "negative"},
		"0\n0\n3\n":       {"all the pairs are zero"},
		"1\nnan\n3\n":     {"line 2", "--skip-missing"},
		"1\n2\n":          {"2 weights for 3 frames"},
		"1 2\n3 4\n5 1\n": {"FILE:COLUMN"},
	} {
		mentions(t, refusal(t, Options{SampleWeights: save(t, "w.txt", contents)}, 1, a), parts...)
	}
	mentions(t, refusal(t, Options{SampleWeights: "w"}, 1, save(t, "c.csv", "x,w\n1,1\n2,-1\n")), "line 3", `"w"`, "negative")
	mentions(t, refusal(t, Options{SampleWeights: "absent.npy"}, 1, a), "absent.npy")
	mentions(t, refusal(t, Options{SampleWeights: "bias"}, 1, a), `no column matches "bias"`)
}

func TestReadyMadePairs(t *testing.T) {
	x := save(t, "x.csv", "a,b,w\n1,0,2\n2,0,1\n3,0,1\n4,0,1\n5,0,4\n")
	for name, contents := range map[string]string{
		"order.csv":   "b,a\n0,6\n0,7\n0,nan\n0,9\n0,10\n",
		"renamed.csv": "a1,b1\n6,0\n7,0\n,0\n9,0\n10,0\n",
		"y.npy":       npyFile([]float64{6, 0, 7, 0, 8, math.NaN(), 9, 0, 10, 0}, 5, 2),
	} {
		p, err := OpenPairs(t.Context(), x, save(t, name, contents), Options{SkipMissing: true, Stride: 2, SampleWeights: "w"})
		must(t, err)
		same(t, name, []any{ends(t, p), p.Weights(), p.Lag(), p.Overlap(), p.Sequential()},
			[]any{[][2]float64{{1, 6}, {5, 10}}, []float64{0.5, 1, 0, 0}, 1, 0, false})
		positions, rows := p.Positions()
		same(t, "positions", append(positions, rows), []int{0, 2, 3})
		must(t, p.Close())
	}
	_, err := OpenPairs(t.Context(), x, save(t, "y.csv", "a,b,w\n1,2,3\n"), Options{})
	mentions(t, err, "x.csv has 5 rows", "y.csv has 1")
	_, err = NewPairs(mat.NewDense(3, 2, nil), mat.NewDense(3, 1, nil), Options{})
	mentions(t, err, "1 column", "2 columns")
	_, err = NewPairs(nil, &mat.Dense{}, Options{})
	mentions(t, err, "empty")
}

func TestMatrixViews(t *testing.T) {
	m := mat.NewDense(3, 3, squares(9))
	data, err := NewTrajectories(Options{}, m.Slice(0, 3, 1, 3), m.Slice(0, 2, 0, 3).T())
	must(t, err)
	same(t, "values", values(t, data.Frames()), []float64{1, 4, 16, 25, 49, 64, 0, 9, 1, 16, 4, 25})
	mentions(t, data.Frames().Read(make([]float64, 4), 5), "cannot read")
}

func TestCancelledRead(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, path := range []string{save(t, "a.csv", "a\n1\n2\n"), save(t, "a.npy", npyFile(squares(4), 4))} {
		if _, err := Open(ctx, []string{path}, Options{}); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", path, err)
		}
	}
}
