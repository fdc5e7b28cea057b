package report

import (
	"math"
	"time"

	"github.com/koopgrad/koopgrad/internal/report/chart"
)

// A dateStep is a round distance between ticks, in months or else of fixed length.
type dateStep struct {
	months int
	length time.Duration
	layout string
}

const (
	day   = 24 * time.Hour
	month = 2629746 * time.Second // on average
)

var dateSteps = []dateStep{
	{0, time.Second, "15:04:05"}, {0, 10 * time.Second, "15:04:05"}, {0, time.Minute, "15:04"}, {0, 10 * time.Minute, "15:04"},
	{0, time.Hour, "2 Jan 15:04"}, {0, 3 * time.Hour, "2 Jan 15:04"}, {0, 12 * time.Hour, "2 Jan 15:04"},
	{0, day, time.DateOnly}, {0, 2 * day, time.DateOnly}, {0, 7 * day, time.DateOnly}, {0, 14 * day, time.DateOnly},
	{1, month, "Jan 2006"}, {3, month, "Jan 2006"}, {6, month, "Jan 2006"},
}

// dateAxis labels an axis of Unix time with dates.
func dateAxis() chart.Axis { return chart.Axis{Label: "date", Tight: true, Ticks: dateTicks} }

func dateTicks(low, high float64, most int) (ticks []chart.Tick) {
	const monthsPerYear = 12
	step := chooseDateStep((high - low) / float64(most))
	t := time.Unix(int64(low), 0).UTC()
	if step.months == 0 {
		t = t.Truncate(step.length)
	} else {
		months := monthsPerYear*t.Year() + int(t.Month()-time.January)
		t = time.Date(0, time.January+time.Month(months-months%step.months), 1, 0, 0, 0, 0, time.UTC)
	}
	for float64(t.Unix()) <= high {
		if float64(t.Unix()) >= low {
			ticks = append(ticks, chart.Tick{At: float64(t.Unix()), Label: t.Format(step.layout)})
		}
		if step.months == 0 {
			t = t.Add(step.length)
		} else {
			t = t.AddDate(0, step.months, 0)
		}
	}
	return ticks
}

// chooseDateStep returns the shortest step of at least so many seconds.
func chooseDateStep(least float64) dateStep {
	for _, s := range dateSteps {
		if s.length.Seconds()*math.Max(float64(s.months), 1) >= least {
			return s
		}
	}
	for decade := 12; ; decade *= 10 {
		for _, multiple := range []int{1, 2, 5} {
			if months := multiple * decade; !(float64(months)*month.Seconds() < least) {
				return dateStep{months, month, "2006"}
			}
		}
	}
}
