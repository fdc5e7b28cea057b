package dataset

import (
	"cmp"
	"math"

	"github.com/koopgrad/koopgrad/internal/format/table"
)

// A role is what a column says about the time. Where several columns could be
// the clock, the first role in this list wins.
type role int

const (
	date role = iota
	elapsed
	year
	counter
	rowIndex
	month
	day
	dayOfYear
	hour
	minute
	second
	timeOfDay
	otherDate // the date again, with the month before the day
	noRole
)

// A clock computes the time of a row from some of its columns.
type clock struct {
	name   string
	parts  []part
	dates  bool // the time is in days since 1970
	counts bool // it counts steps, which are no unit of time
	unit   string
	// calendarYear is the days in a year, if the file declares its calendar.
	calendarYear float64
}

type part struct {
	table.Field
	role role
}

// daysIn converts the parts that are lengths of time.
var daysIn = [...]float64{elapsed: 1, dayOfYear: 1, hour: 1.0 / 24, minute: 60.0 / table.Day, second: 1.0 / table.Day, timeOfDay: 1}

// time combines the values of the parts. monthFirst says how to read 01/02/2024.
func (c *clock) time(values []float64, monthFirst bool) float64 {
	if c.parts[0].role != second && len(values) == 1 {
		return values[0]
	}
	var t float64
	calendar := [...]float64{year: 0, month: 1, day: 1}
	for k, v := range values {
		switch r := c.parts[k].role; r {
		case year, month, day:
			calendar[r] = v
		case date, otherDate:
			if monthFirst == (r == otherDate) {
				t += v
			}
		default:
			t += v * daysIn[r]
		}
	}
	if c.parts[0].role != year {
		return t
	}
	const overflow = 1e7
	if !(math.Abs(calendar[year])+math.Abs(calendar[month])+math.Abs(calendar[day]) < overflow) {
		return math.NaN()
	}
	return t + table.Date(int(calendar[year]), int(calendar[month]), int(calendar[day]))
}

// ambiguous reports whether the dates can be read in two orders.
func (c *clock) ambiguous() bool { return len(c.parts) > 1 && c.parts[1].role == otherDate }

// interval expresses the mean step of the clock in a unit that suits it. It is
// known to within doubt.
func (c *clock) interval(step, doubt float64) (dt float64, unit string) {
	if c.counts {
		return 0, ""
	}
	if !c.dates {
		return shortest(step, doubt), c.unit
	}
	const (
		// So near to a whole number is taken for one.
		yearTolerance, monthTolerance = 0.02, 0.05
		shortestMonth                 = 0.9
		julianYear, evenYear          = 365.25, 360
	)
	years := step / cmp.Or(c.calendarYear, julianYear)
	months := 12 * years
	// Months are uneven but for one calendar; elsewhere even steps count days.
	mayBeMonths := doubt > 0 || c.calendarYear == evenYear || c.calendarYear > 0 && step != math.Round(step)
	switch {
	case (step > evenYear || step == c.calendarYear) && math.Abs(years-math.Round(years)) < yearTolerance:
		return math.Round(years), "years"
	case months > shortestMonth && math.Abs(months-math.Round(months)) < monthTolerance && mayBeMonths:
		return math.Round(months), "months"
	}
	const nearly = 0.999
	seconds, unit := 1.0, "s"
	for _, larger := range []struct {
		seconds float64
		name    string
	}{{60, "min"}, {3600, "hours"}, {table.Day, "days"}} {
		if step*table.Day > nearly*larger.seconds {
			seconds, unit = larger.seconds, larger.name
		}
	}
	return shortest(step*table.Day/seconds, doubt*table.Day/seconds), unit
}
