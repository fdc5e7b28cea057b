package dataset

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"
)

// series returns a table of n rows whose first cells come from stamp.
func series(heading string, n int, stamp func(i int) string) string {
	var b strings.Builder
	if heading != "" {
		b.WriteString(heading + ";x\n")
	}
	for i := range n {
		fmt.Fprintf(&b, "%s;%.4f\n", stamp(i), math.Sin(float64(i)))
	}
	return b.String()
}

func numbers(format string, start, step float64) func(int) string {
	return func(i int) string { return fmt.Sprintf(format, start+float64(i)*step) }
}

func dates(layout string, months int, step time.Duration) func(int) string {
	return func(i int) string {
		return time.Date(1960, time.Month(1+i*months), 1, 0, 0, 0, 0, time.UTC).Add(time.Duration(i) * step).Format(layout)
	}
}

// Each clock is kept out of the features, gives the time step, has no break of
// its own, and shows one where some rows are cut out.
func TestClocks(t *testing.T) {
	const hour, day = time.Hour, 24 * time.Hour
	for _, c := range []struct {
		heading string
		stamp   func(int) string
		dt      float64
		unit    string
	}{
		{"time", numbers("%.6f", 0, 0.2), 0.2, ""},
		{"Time (ps)", numbers("%.1f", 0, 0.25), 0.25, "ps"},
		{"TIME_NS", numbers("%.1f", 0, 0.15), 0.15, "ns"},
		{"time", numbers("%.1f", 0, 0.125), 0.125, ""},
		{"time", numbers("%.1f", 0, 0.07), 0.07, ""},
		{"time", numbers("%.6g", 99920, 0.5), 0.5, ""},
		{"time", func(i int) string { return fmt.Sprintf("%.7f", float32(1048560+0.1*float64(i))) }, 0.1, ""},
		{"t", numbers("%g", 1.7e9, 60), 60, ""},
		{"", numbers("%.2f", 5, 0.01), 0.01, ""},
		{"Step", numbers("%g", 0, 500), 1, ""},
		{"Unnamed: 0", numbers("%g", 0, 1), 1, ""},
		{"year", numbers("%.3f", 1979, 1.0/12), 0.08333, "years"},
		{"year;month", dates("2006;1", 1, 0), 1, "months"},
		{"YR;MON", dates("2006;Jan", 1, 0), 1, "months"},
		{"year;month;day;hour", dates("2006;1;2;15", 0, 6*hour), 6, "hours"},
		{"", dates("2006;1", 1, 0), 1, "months"},
		{"", dates("2006;1;2", 0, day), 1, "days"},
		{"", dates("200601", 1, 0), 1, "months"},
		{"", dates("20060102", 0, day), 1, "days"},
		{"YY;MM;DD;hh;mm", dates("2006;01;02;15;04", 0, 10*time.Minute), 10, "min"},
		{"Step Nr.", numbers("%g", 0, 5), 1, ""},
		{"timestamp", numbers("%.0f", 1.7e9, 1800), 30, "min"},
		{"year;doy", dates("2006;002", 0, 2*day), 2, "days"},
		{"date;time", dates("02.01.2006;15:04", 0, hour), 1, "hours"},
		{"when", dates("2006-01-02", 1, 0), 1, "months"},
		{"", dates("2006-01-02", 12, 0), 1, "years"},
		{"date", dates("02/01/2006", 1, 0), 1, "months"},
		{"date", dates("1/2/2006", 1, 0), 1, "months"},
		{"date", dates("1/2/06", 1, 0), 1, "months"},
		{"date", dates("01/02/2006 3:04 PM", 0, hour), 1, "hours"},
		{"date", dates("Jan-06", 3, 0), 3, "months"},
		{"date", dates("200601", 1, 0), 1, "months"},
		{"time", dates("20060102", 0, day), 1, "days"},
		{"date", func(i int) string {
			return fmt.Sprint(time.Date(1979, time.Month(1+i), 1, 0, 0, 0, 0, time.UTC).Unix()/86400 + 25569)
		}, 1, "months"},
		{"stamp", dates(time.RFC3339Nano, 0, 100*time.Millisecond), 0.1, "s"},
		{"clock", dates("15:04:05", 0, 10*time.Minute), 10, "min"},
	} {
		t.Run(c.heading+" "+c.stamp(1), func(t *testing.T) {
			data := open(t, Options{}, save(t, "a.csv", series(c.heading, 400, c.stamp)))
			same(t, "features, runs and unit", []any{data.Frames().Dim(), data.Runs(), data.TimeUnit()}, []any{1, 1, c.unit})
			if math.Abs(data.Dt()-c.dt) > 1e-4*c.dt {
				t.Errorf("dt is %v, want %v", data.Dt(), c.dt)
			}
			broken := open(t, Options{}, save(t, "a.csv", series(c.heading, 400, func(i int) string { return c.stamp(i + i/250*5) })))
			p := lagged(t, broken, 1)
			same(t, "spans", p.Spans(), []Span{{0, 1, 249, 0, 0}, {250, 251, 149, 249, 1}})
			mentions(t, p.Warnings(), "jumps or restarts at 1 place", "row 251")
		})
	}
}

func TestBreaksInTime(t *testing.T) {
	for times, want := range map[string]int{
		"0 1 2 3 5 6 7":       2, // one frame is lost
		"0 1 2 3 3 4 5":       2, // a restart writes its first frame again
		"0 1 2 3 0 1 2":       2,
		"0 2 4 6 3 5 7 20 22": 3,
		"9 8 7 6 5 4 3":       1,
		"1 1 1 1":             1,
	} {
		stamps := strings.Fields(times)
		path := save(t, "a.csv", series("time", len(stamps), func(i int) string { return stamps[i] }))
		same(t, times, open(t, Options{}, path).Runs(), want)
		same(t, "with the time ignored", open(t, Options{Time: "none"}, path).Runs(), 1)
	}
	path := save(t, "a.csv", "date,x\n2000-02-26,1\n2000-02-27,5\n2000-02-28,2\n2000-03-01,4\n2000-03-02,3\n")
	same(t, "runs of a calendar with no leap day", open(t, Options{}, path).Runs(), 1)

	path = save(t, "a.csv", "time,x\n0,1\n1,5\n,2\n3,4\n4,3\n")
	mentions(t, refusal(t, Options{}, 1, path), "line 4", "time is missing")
	same(t, "pairs", ends(t, lagged(t, open(t, Options{SkipMissing: true}, path), 2)), [][2]float64{{5, 4}})

	path = save(t, "a.csv", "age,x\n0,1\n1,5\n2,2\n3,7\n9,4\n10,3\n")
	data := open(t, Options{Time: "age"}, path)
	same(t, "runs and features", []int{data.Runs(), data.Frames().Dim()}, []int{2, 1})
	mentions(t, refusal(t, Options{Time: "age"}, 4, path), "the time breaks at 1 place", "--time none")
}

func TestFeaturesThatAreNotTime(t *testing.T) {
	wave := func(i int) string { return fmt.Sprintf("%.3f", 300+math.Sin(float64(i)/9)) }
	for _, heading := range []string{"T", "index", "min", "residence time", ""} {
		same(t, heading, open(t, Options{}, save(t, "a.csv", series(heading, 100, wave))).Frames().Dim(), 2)
	}
	same(t, "a comment", open(t, Options{}, save(t, "a.txt", "# time series\n3 1\n1 4\n2 2\n9 9\n4 1\n")).Frames().Dim(), 2)
	ramp := open(t, Options{}, save(t, "a.csv", series("x0", 100, numbers("%g", 0, 1))))
	same(t, "a ramp with a name", ramp.Frames().Dim(), 2)
	mentions(t, ramp.Warnings(), "--time 0")
}

func TestRepeatedCommentIsNoBreakWhileTheTimeRunsOn(t *testing.T) {
	const heading = "# step a\n"
	path := save(t, "a.colvars.traj", heading+"0 3\n5 1\n10 4\n"+heading+"15 2\n20 7\n25 3\n"+heading+"25 3\n30 8\n")
	same(t, "runs", []int{open(t, Options{}, path).Runs(), open(t, Options{Time: "none"}, path).Runs()}, []int{2, 3})
}

func TestTimeStep(t *testing.T) {
	a, b := save(t, "a.csv", series("time (ns)", 9, numbers("%g", 0, 2))), save(t, "b.csv", series("time (ns)", 9, numbers("%g", 0, 5)))
	p := lagged(t, open(t, Options{Stride: 2}, a), 3)
	same(t, "dt, stride and overlap", []any{p.Dt(), p.Stride(), p.Overlap()}, []any{2.0, 2, 2})
	given := open(t, Options{Dt: 0.5}, a)
	same(t, "a given dt", []any{given.Dt(), given.TimeUnit()}, []any{0.5, ""})
	mixed := open(t, Options{}, a, b)
	same(t, "files that disagree", mixed.Dt(), 1)
	mentions(t, mixed.Warnings(), "2 ns apart", "5 ns")
}
