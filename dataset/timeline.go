package dataset

import (
	"cmp"
	"math"
	"time"

	"github.com/koopgrad/koopgrad/internal/format/table"
)

// meanYear is the length of the Gregorian year, in days.
const meanYear = 365.2425

// A timeline gives the time of each row of a file, by its clock. If the clock
// has dates, they count days since 1970-01-01 in the file's calendar.
type timeline struct {
	*clock
	side       *store // starts with the clock's parts
	monthFirst bool
}

// at returns the time of a row, which is NaN if it is missing.
func (t *timeline) at(row int) (float64, error) {
	values := make([]float64, t.side.dim())
	if err := t.side.read(values, row, 1); err != nil {
		return 0, err
	}
	return t.time(values[:len(t.parts)], t.monthFirst), nil
}

// yearLength returns the mean number of days in a year of the clock's calendar.
func (c *clock) yearLength() float64 { return cmp.Or(c.calendarYear, meanYear) }

// Date returns the date of one of [Pairs.Frames], if its file gives one. A day of
// another calendar, such as one of 360 days, is put at the same point of the year.
func (p *Pairs) Date(frame int) (date time.Time, ok bool) {
	const epoch, farthest = 1970, 1e8 // days
	file, row := p.Origin(frame)
	t := p.timelines[file]
	if t == nil {
		return date, false
	}
	days, err := t.at(row)
	if err != nil || !(math.Abs(days) < farthest) {
		return date, false
	}
	if length := t.yearLength(); length != meanYear {
		years := math.Floor(days / length)
		from, to := table.Date(epoch+int(years), 1, 1), table.Date(epoch+int(years)+1, 1, 1)
		days = from + (days/length-years)*(to-from)
	}
	return time.Unix(int64(math.Round(days*table.Day)), 0).UTC(), true
}
