package dataset

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

// lines joins a heading and n rows.
func lines(heading string, n int, row func(i int) string) string {
	text := heading
	for i := range n {
		text += row(i) + "\n"
	}
	return text
}

func TestLastLineOfARunningJobIsDropped(t *testing.T) {
	for _, c := range []struct {
		heading, format string
		rows            int
	}{
		{"# step d e\n", "%d %.14e %.14e", 6},
		{"time,d,e\n", "%d,%.4f,%.4f", 30},
		{"# step d v\n", "%d %.3e ( %.3e , 1.000e+00 )", 6},
	} {
		whole := lines(c.heading, c.rows, func(i int) string { return fmt.Sprintf(c.format, 100*i, math.Sin(float64(i)), 12.88+float64(i%3)) })
		want := values(t, open(t, Options{}, save(t, "whole", whole)).Frames())
		same(t, "with no line end", values(t, open(t, Options{}, save(t, "unended", strings.TrimSpace(whole))).Frames()), want)
		lastLine := strings.LastIndexByte(strings.TrimSpace(whole), '\n') + 1
		for end := lastLine + 1; end < len(strings.TrimRight(whole, " )\n")); end++ {
			data := open(t, Options{}, save(t, "cut", whole[:end]))
			same(t, whole[lastLine:end], values(t, data.Frames()), want[:len(want)/c.rows*(c.rows-1)])
			mentions(t, data.Warnings(), "the last, which is cut off")
		}
	}
	typed := lines("a\n", 30, func(i int) string { return fmt.Sprint(float64(i*i%7) / 4) }) + "2"
	same(t, "a short number among others", open(t, Options{}, save(t, "typed", typed)).Frames().Len(), 31)
}

func TestOneLabelCoversAVector(t *testing.T) {
	data := open(t, Options{}, save(t, "a.colvars.traj", lines("# step d v\n", 8, func(i int) string {
		return fmt.Sprintf("%d %d.5 ( 2.0 , 3.0 , 4.0 )", 100*i, i*i%5)
	})))
	same(t, "columns", data.Schema().Columns, []string{"d", "v_1", "v_2", "v_3"})
	same(t, "step and first frame", []any{data.Dt(), values(t, data.Frames())[:4]}, []any{1.0, []float64{0.5, 2, 3, 4}})
}

func TestBlocksOfLAMMPSAreFrames(t *testing.T) {
	const heading = "# Time-averaged data for fix 1\n# TimeStep Number-of-rows\n# Row c_a c_b[2]\n"
	text := lines(heading, 3, func(i int) string { return fmt.Sprintf("%d 2\n1 %d 0.5\n2 7 8", 100*i, i*i) })
	data := open(t, Options{}, save(t, "a.dat", text+"300 2\n1 9 0.5\n2 7 8"))
	same(t, "columns", data.Schema().Columns, []string{"c_a[1]", "c_b[1][2]", "c_a[2]", "c_b[2][2]"})
	same(t, "values", values(t, data.Frames()), []float64{0, 0.5, 7, 8, 1, 0.5, 7, 8, 4, 0.5, 7, 8})
	mentions(t, data.Warnings(), "from line 13, which is cut off")
	mentions(t, refusal(t, Options{}, 1, save(t, "a.dat", text+"300 1\n1 9 0.5\n")), "line 13", "block of 1 row")
	mentions(t, refusal(t, Options{}, 1, save(t, "a.dat", text+"300 2\n1 9 nan\n2 7 8\n")), "line 13", `"c_b[1][2]"`)
}

func TestBoundsAreExpressions(t *testing.T) {
	file := func(low, high string) string {
		return save(t, "COLVAR", "#! FIELDS time a\n#! SET min_a "+low+"\n#! SET max_a "+high+"\n0 0.1\n1 0.4\n2 0.2\n")
	}
	for bounds, want := range map[[2]string]float64{
		{"-pi/2", "pi/2"}: math.Pi, {"-0.5*pi", "+.5pi"}: math.Pi, {"0", "(2*PI)/4"}: math.Pi / 2, {"1 - 3", "sqrt(4)"}: 4,
	} {
		same(t, fmt.Sprint(bounds), open(t, Options{}, file(bounds[0], bounds[1])).Schema().Periods, []float64{want})
	}
	for _, high := range []string{"2^3", "tau", "1/0", "-4"} {
		mentions(t, open(t, Options{}, file("0", high)).Warnings(), high, "--periodic")
	}
}

func TestEscapesOfGrace(t *testing.T) {
	path := save(t, "a.xvg", `@ xaxis label "Time (\xm\f{}s)"
@ s0 legend "\xD\f{}H/d\8l\4 (\cE\C\S2\N)"
0.000 1
0.001 4
0.002 2
`)
	data := open(t, Options{}, path)
	same(t, "columns", data.Schema().Columns, []string{"ΔH/dλ (Å2)"})
	same(t, "step", amount(data.Dt(), data.TimeUnit()), "0.001 µs")
	stored := Schema{Columns: []string{`\xDH/d\8l\4 (\cE\C2)`}, Named: true, Width: 2, Indices: []int{1}}
	same(t, "for a model that kept them", values(t, open(t, Options{Like: &stored}, path).Frames()), []float64{1, 4, 2})
}

func TestWalkersWithNoID(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, step := range []float64{2, 1} {
		walkers := open(t, Options{}, save(t, "COLVAR", lines("#! FIELDS time a\n", 200, func(i int) string {
			return fmt.Sprintf("%.3f %.3f", step*float64(i/4), float64(10*(i%4))+random.Float64())
		})))
		same(t, "runs and step", []any{walkers.Runs(), walkers.Dt()}, []any{4, step})
		for _, pair := range ends(t, lagged(t, walkers, 1)) {
			same(t, "walker", math.Floor(pair[0]/10), math.Floor(pair[1]/10))
		}
		mentions(t, walkers.Warnings(), "each time has 4 rows")
	}
	rounded := open(t, Options{}, save(t, "COLVAR", lines("#! FIELDS time a\n", 200, func(i int) string {
		return fmt.Sprintf("%d %.3f", i/4, math.Sin(float64(i)/9))
	})))
	same(t, "rounded times", rounded.Runs(), 1)
}

func TestColumnsOfABiasAreQuestioned(t *testing.T) {
	path := save(t, "COLVAR", "#! FIELDS time d.x ecv.ene w.bias w.zed\n0 1 2 3 4\n1 3 1 2 2\n2 2 2 1 3\n")
	mentions(t, open(t, Options{}, path).Warnings(), `include "ecv.ene", "w.bias" and "w.zed"`, "--columns")
	same(t, "once chosen", open(t, Options{Columns: []string{"d.x"}}, path).Warnings(), nil)
}

func TestIndexWithARowForEachYear(t *testing.T) {
	const text = " 1980 1981\n 1980 -99.99 -99.99 3 4 5 6 7 8 9 10 11 12\n 1981 13 14 15 16 17 18 19 20 21 22.0 23.00-99.99\n -99.99\n An index\n in degrees C\n"
	data := open(t, Options{}, save(t, "a.data", text))
	positions, rows := data.Positions()
	same(t, "months", []any{positions[0], len(positions), rows, amount(data.Dt(), data.TimeUnit())}, []any{2, 21, 24, "1 month"})
	same(t, "over the new year", ends(t, lagged(t, data, 1))[9], [2]float64{12, 13})
	mentions(t, refusal(t, Options{}, 1, save(t, "a.data", strings.Replace(text, " 14 ", " ", 1))), "line 3", "twelve months")
}

func TestTableWithARowForEachTimeAndCell(t *testing.T) {
	row := func(month, cell int) string {
		value := fmt.Sprint(100*month + cell)
		if cell == 1 {
			value = ""
		}
		return fmt.Sprintf("1990-%02d-01,%d,%d,%s", month+1, 5*(cell/3), 190+10*(cell%3), value)
	}
	const heading = "time,lat,lon,sst\n"
	byTime := lines(heading, 24, func(i int) string { return row(i/6, i%6) })
	for _, text := range []string{byTime, lines(heading, 24, func(i int) string { return row(i%4, 5-i/4) })} {
		path := save(t, "a.csv", text)
		data := open(t, Options{}, path)
		same(t, "grid", []any{data.Schema().Field.Shape(), amount(data.Dt(), data.TimeUnit())}, []any{[]int{2, 3}, "1 month"})
		same(t, "values", values(t, data.Frames())[:10], []float64{0, 2, 3, 4, 5, 100, 102, 103, 104, 105})
		for _, o := range []Options{{Like: new(data.Schema())}, {Columns: []string{"sst"}, Time: "time"}} {
			same(t, "again", values(t, open(t, o, path).Frames()), values(t, data.Frames()))
		}
	}
	mentions(t, refusal(t, Options{Field: true}, 1, save(t, "a.csv", byTime+row(0, 0))), "line 26", "same time and place")

	drifter := lines(heading, 24, func(i int) string { return fmt.Sprintf("1990-01-%02d,%d,%d,7.5", i+1, i*i%5, i%4) })
	same(t, "one that moves", open(t, Options{}, save(t, "a.csv", drifter)).Schema().Columns, []string{"lat", "lon", "sst"})
}
