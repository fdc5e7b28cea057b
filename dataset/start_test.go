package dataset

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/fault"
)

func TestStartFrameGivesAPairForEachTrajectory(t *testing.T) {
	p := lagged(t, open(t, Options{StartFrame: new(1)}, saveParticles(t, false)), 2)
	same(t, "pairs", ends(t, p), [][2]float64{{159, 161}, {179, -179}})
	positions, rows := p.Positions()
	same(t, "layout", []any{positions, rows, p.Sequential(), p.Lag(), p.Overlap()}, []any{[]int{0, 2}, 3, false, 2, 0})
	mentions(t, p.Warnings(), "left out 1 of the 3")
	tooLate := refusal(t, Options{StartFrame: new(2)}, 2, saveParticles(t, false))
	same(t, "pairs of a window past the end", kindOf[*fault.ShortDataError](t, tooLate).Have, 0)

	// Float a has a break after its first frame, and c starts late.
	floats := save(t, "a.csv", "id,time,x,w\na,0,1,1\nb,0,10,1\na,5,2,4\nb,1,20,2\na,6,3,1\nb,2,30,1\nc,7,100,1\nc,8,200,1\nc,9,300,1\n")
	o := Options{StartFrame: new(1), Group: "id", SampleWeights: "w"}
	p = lagged(t, open(t, o, floats), 1)
	want := [][2]float64{{2, 3}, {20, 30}, {200, 300}}
	same(t, "groups", []any{ends(t, p), p.Weights()[:3]}, []any{want, []float64{1, 0.5, 0.25}})
	mentions(t, p.Warnings(), "not at the same time")

	parts := make([][][2]float64, 2)
	onRanks(2, func(c Cluster) {
		o := o
		o.Cluster = c
		if data, err := Open(t.Context(), []string{floats}, o); err == nil {
			parts[c.Rank()] = ends(t, lagged(t, data, 1))
		}
	})
	same(t, "on two ranks", slices.Concat(parts...), want)
}

func TestAnglesWithNoPeriodAreQuestioned(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	frames, angle := mat.NewDense(2000, 3, nil), 0.0
	for i := range 2000 {
		angle += 0.3 * random.NormFloat64()
		wrapped := math.Remainder(angle, 2*math.Pi)
		frames.SetRow(i, []float64{wrapped * 180 / math.Pi, wrapped + math.Pi, 180 * math.Sin(angle)})
	}
	warnings := func(periodic ...string) []string {
		data, err := NewTrajectories(Options{Periodic: periodic}, frames)
		must(t, err)
		return data.Warnings()
	}
	mentions(t, warnings(), `of "x0" jump between -180 and 180`, "--periodic COLUMN=360", `of "x1" jump between 0 and 6.28`)
	same(t, "with periods", warnings("x0=360", "x1"), nil)
}

func TestScatteredGapsMayLeaveTooFewPairs(t *testing.T) {
	frames := squares(400 * 5)
	for row := 8; row < 400; row += 2 {
		frames[5*row+row%5] = math.NaN()
	}
	path := save(t, "a.npy", npyFile(frames, 400, 5))
	err := refusal(t, Options{SkipMissing: true}, 1, path)
	same(t, "pairs", kindOf[*fault.ShortDataError](t, err).Have, 7)
	mentions(t, err, "7 of 399", "--field")
	same(t, "as a field", lagged(t, open(t, Options{SkipMissing: true, Field: true}, path), 1).Len(), 399)
}

func TestFramesHaveDates(t *testing.T) {
	for path, want := range map[string]string{
		save(t, "a.csv", "date,x\n2001-02-27,1\n2001-02-28,4\n2001-03-01,2\n"): "2001-03-01 true",
		saveSea(t, fourMonths, twoLats, twoLons):                               "2000-03-02 true", // a sixth of the year
		save(t, "a.csv", "time,x\n0,1\n1,4\n2,2\n"):                            "0001-01-01 false",
	} {
		date, ok := lagged(t, open(t, Options{}, path), 1).Date(2)
		same(t, "date", fmt.Sprint(date.Round(time.Hour).Format(time.DateOnly), " ", ok), want)
	}
}
