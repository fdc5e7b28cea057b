package dataset

import "cmp"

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
