package dataset

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"
)

// numbered returns runs whose frame i of run r is (1000r + i, its negative), or NaN.
func numbered(t *rapid.T) (runs []mat.Matrix, present func(value int) bool) {
	known := map[int]bool{}
	for r := range rapid.IntRange(1, 3).Draw(t, "runs") {
		m := mat.NewDense(rapid.IntRange(2, 60).Draw(t, "frames"), 2, nil)
		for i := range m.RawMatrix().Rows {
			value := 1000*r + i
			known[value] = i == 0 || rapid.IntRange(0, 19).Draw(t, "missing") != 7
			m.SetRow(i, []float64{float64(value), -float64(value)})
			if !known[value] {
				m.Set(i, 1, math.NaN())
			}
		}
		runs = append(runs, m)
	}
	return runs, func(value int) bool { return known[value] }
}

func TestStatesAreTheDelayedFramesOnAnyRanks(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		runs, present := numbered(t)
		draw := func(name string, most int) int { return rapid.IntRange(1, most).Draw(t, name) }
		p, stride, lag := Preparation{Delays: draw("delays", 4), Spacing: draw("spacing", 4)}, draw("stride", 3), draw("lag", 5)
		state := func(value int) (s []float64) {
			for j := range p.Delays {
				if !present(value - j*p.Spacing) {
					return nil
				}
				s = append(s, float64(value-j*p.Spacing), -float64(value-j*p.Spacing))
			}
			return s
		}
		want, got := map[int]string{}, map[int]string{}
		for value := range 3000 {
			if x, y := state(value), state(value+lag); value%1000%stride == 0 && x != nil && y != nil {
				want[len(want)] = fmt.Sprint(x, y)
			}
		}
		var mutex sync.Mutex
		onRanks(draw("ranks", 3), func(c Cluster) {
			data, err := NewTrajectories(Options{Stride: stride, SkipMissing: true, Columns: []string{"0", "1"}, Time: "none", Cluster: c}, runs...)
			if err == nil {
				data, err = data.Prepare(p)
			}
			var pairs *Pairs
			if err == nil {
				pairs, err = data.Pairs(lag)
			}
			if err != nil {
				return
			}
			all := slices.Collect(slices.Chunk(values(t, pairs.Frames()), 2*p.Delays))
			mutex.Lock()
			defer mutex.Unlock()
			for _, s := range pairs.Spans() {
				for i := range s.N {
					got[s.Index+i] = fmt.Sprint(all[s.X+i], all[s.Y+i])
				}
			}
		})
		same(t, "the pairs", got, want)
	})
}

func TestChainsAreTheSameOnAnyRanks(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		runs, present := numbered(t)
		draw := func(name string, most int) int { return rapid.IntRange(1, most).Draw(t, name) }
		stride, lag, most := draw("stride", 3), draw("lag", 5), draw("most", 400)
		sample := func(ranks int) (list []Chain, rows []float64) {
			onRanks(ranks, func(c Cluster) {
				data, err := NewTrajectories(Options{Stride: stride, SkipMissing: true, Columns: []string{"0", "1"}, Time: "none", Cluster: c}, runs...)
				must(t, err)
				chains, err := data.Chains(lag, most)
				must(t, err)
				own, all := values(t, chains.Frames), make([]float64, 2*chains.Rows)
				for _, part := range chains.Parts {
					copy(all[2*part.Row:], own[2*part.Frame:2*(part.Frame+part.N)])
				}
				if chains.Sum(all); c.Rank() == 0 {
					list, rows = chains.List, all
				}
			})
			return list, rows
		}
		list, rows := sample(1)
		steps, all := 0, 0
		for _, c := range list {
			for i := 1; i < c.N; i++ {
				same(t, "the next frame", rows[2*(c.Row+i)+1], rows[2*(c.Row+i-1)+1]-float64(lag))
				steps++
			}
		}
		for value := range 3000 {
			if present(value) && present(value+lag) {
				all++
			}
		}
		if most > 200 && stride == 1 {
			same(t, "the steps of a whole sample", steps, all)
		}
		sharedList, sharedRows := sample(1 + draw("ranks", 3))
		same(t, "the chains", sharedList, list)
		same(t, "their frames", sharedRows, rows)
	})
}

// calendar writes a table of n dates, step apart, with a value for each.
func calendar(t *testing.T, first time.Time, n int, step func(time.Time, int) time.Time, value func(time.Time) float64) string {
	var table strings.Builder
	table.WriteString("date,sst\n")
	for i := range n {
		date := step(first, i)
		fmt.Fprintf(&table, "%s,%.12g\n", date.Format(time.DateTime), value(date))
	}
	return save(t, "record.csv", table.String())
}

func byMonth(first time.Time, i int) time.Time { return first.AddDate(0, i, 0) }
func byDay(first time.Time, i int) time.Time   { return first.AddDate(0, 0, i) }
func byHour(first time.Time, i int) time.Time  { return first.Add(time.Duration(i) * time.Hour) }

func midnight(year int, month time.Month, number int) time.Time {
	return time.Date(year, month, number, 0, 0, 0, 0, time.UTC)
}

// learn returns the schema of a model that takes a mean out of the data.
func learn(t *testing.T, data *Trajectories, cycle string, trend bool) Schema {
	plan, err := data.PlanMean(cycle, trend)
	must(t, err)
	prepared, err := data.Prepare(Preparation{Delays: 2, Spacing: 1})
	must(t, err)
	pairs, err := prepared.Pairs(1)
	must(t, err)
	mean, err := pairs.LearnMean(t.Context(), plan)
	must(t, err)
	return pairs.WithMean(mean).Schema()
}

func TestMeanIsTakenOutOfLaterDataByItsDates(t *testing.T) {
	years := func(d time.Time) float64 { return d.Sub(midnight(1990, 1, 1)).Hours() / 24 / meanYear }
	for name, c := range map[string]struct {
		cycle string
		n     int
		step  func(time.Time, int) time.Time
		value func(time.Time) float64
	}{
		"one hot month": {"year", 60, byMonth, func(d time.Time) float64 {
			return 280 + float64(12*d.Year()+int(d.Month()))/50 + map[bool]float64{true: 5}[d.Month() == 7]
		}},
		"in frames": {"12", 60, byMonth, func(d time.Time) float64 { return float64(d.Month() % 5) }},
		"daily":     {"year", 1200, byDay, func(d time.Time) float64 { return years(d) + math.Sin(2*math.Pi*years(d)) }},
		"hourly":    {"day", 100, byHour, func(d time.Time) float64 { return float64(d.Hour()%7) + years(d) }},
	} {
		t.Run(name, func(t *testing.T) {
			schema := learn(t, open(t, Options{}, calendar(t, midnight(1990, 1, 1), c.n, c.step, c.value)), c.cycle, true)
			same(t, "the columns", schema.Columns, []string{"sst", "sst[-1]"})
			first := midnight(1995, 5, 16).Add(5 * time.Hour * time.Duration(map[string]int{"hourly": 1}[name]))
			later := open(t, Options{Like: &schema}, calendar(t, first, 30, c.step, c.value))
			schema.Preparation.Mean.Explained = nil // or nothing could remain
			if left := values(t, later.Frames()); len(left) != 2*29 || max(slices.Max(left), -slices.Min(left)) > 1e-3 {
				t.Fatalf("anomalies of %v remain", left)
			}
			ahead := make([]float64, 3)
			later.AddMean(ahead, 28, 2, 2)
			for k, got := range ahead {
				if want := c.value(c.step(first, 29+2*(k+1))); math.Abs(got-want) > 1e-3 {
					t.Errorf("the mean %d frames ahead is %g, not %g", 2*(k+1), got, want)
				}
			}
		})
	}
}

func TestMeanIsTheSameOnAnyRanksAndSparesAngles(t *testing.T) {
	m := mat.NewDense(200, 2, nil)
	for i := range 200 {
		m.SetRow(i, []float64{math.Sin(float64(i*i)) + float64(i%10), math.Cos(float64(i))})
	}
	var means [2][]float64
	for k, ranks := range []int{1, 3} {
		onRanks(ranks, func(c Cluster) {
			data, err := NewTrajectories(Options{Periodic: []string{"1"}, Cluster: c}, m)
			must(t, err)
			if schema := learn(t, data, "10", true); c.Rank() == 0 {
				means[k] = schema.Preparation.Mean.Coefficients
			}
		})
	}
	for i, alone := range means[0] {
		if math.Abs(alone-means[1][i]) > 1e-6 || i%2 == 1 && alone != 0 {
			t.Errorf("coefficient %d is %g alone, and %g on three ranks", i, alone, means[1][i])
		}
	}
}

func TestRoundingErrorIsNoAnomaly(t *testing.T) {
	m := mat.NewDense(240, 4, nil)
	for i := range 240 {
		season := math.Sin(float64(i) * math.Pi / 6)
		m.SetRow(i, []float64{271.35, 400 * season, 280 + season + 1e-3*math.Sin(float64(i*i)), 0.1 * float64(i)})
	}
	data, err := NewTrajectories(Options{Columns: []string{"*"}, Time: "none"}, m)
	must(t, err)
	anomalies, err := data.Prepare(*learn(t, data, "12", true).Preparation)
	must(t, err)
	for i, v := range values(t, anomalies.Frames()) {
		if (v != 0) != (i%4 == 2) {
			t.Fatalf("column %d has the anomaly %g", i%4, v)
		}
	}
}

func TestMonthsOfModelCalendars(t *testing.T) {
	for _, c := range []struct{ year, days, want float64 }{{360, 725, 24}, {365, 365*3 + 59, 38}, {365, -1, -1}, {366, 366 + 59, 13}, {0, 789, 25}} {
		same(t, fmt.Sprint("the month of ", c), (&clock{calendarYear: c.year}).month(c.days), c.want)
	}
}

func TestPreparationsThatCannotBe(t *testing.T) {
	wave := func(d time.Time) float64 { return math.Sin(float64(d.Unix())) }
	monthly := open(t, Options{}, calendar(t, midnight(1990, 1, 1), 40, byMonth, wave))
	plain := save(t, "plain.csv", "sst\n1\n3\n2\n5\n4\n")
	plan := func(data *Trajectories, cycle string) error {
		_, err := data.PlanMean(cycle, false)
		return err
	}
	mentions(t, plan(monthly, "day"), "--anomalies day", "two frames")
	mentions(t, plan(monthly, "30"), "2 cycles", "40 frames")
	mentions(t, plan(monthly, "week"), "year, day")
	mentions(t, plan(open(t, Options{}, plain), "year"), "needs dates")
	_, err := monthly.Prepare(Preparation{Delays: 21, Spacing: 2})
	mentions(t, err, "record.csv", "spans 41 frames", "has 40")

	schema := learn(t, monthly, "year", false)
	mentions(t, refusal(t, Options{Like: &schema}, 1, plain), "plain.csv", "column of dates")
	mentions(t, refusal(t, Options{Like: &schema}, 1, calendar(t, midnight(1990, 1, 1), 40, byDay, wave)), "learnt from frames 1 months apart")
}

func TestDelaysOfAModelKeepToEachGroup(t *testing.T) {
	path := save(t, "buoys.csv", "who,v\na,1\nb,10\na,2\nb,20\na,4\nb,40\n")
	prepared, err := open(t, Options{Group: "who"}, path).Prepare(Preparation{Delays: 2, Spacing: 1})
	must(t, err)
	again := open(t, Options{Like: new(prepared.Schema())}, path)
	same(t, "the states", values(t, again.Frames()), []float64{2, 1, 4, 2, 20, 10, 40, 20})
	positions, _ := again.Positions()
	same(t, "their rows", positions, []int{2, 4, 3, 5})
	alone := open(t, Options{Like: new(prepared.Schema())}, save(t, "one.csv", "v\n3\n7\n"))
	same(t, "the state of a file without groups", values(t, alone.Frames()), []float64{7, 3})
}
