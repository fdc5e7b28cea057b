package cf

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/koopgrad/koopgrad/internal/format/netcdf"
)

const (
	secondsPerDay = 24 * 60 * 60
	monthsPerYear = 12
	epochYear     = 1970
	// maxYears bounds a date, so that its arithmetic cannot overflow.
	maxYears = 1e9
)

// A calendar numbers its days from its own 1 January 1970.
type calendar struct {
	yearLength float64 // the mean, in days
	day        func(year, month, day int) float64
}

var calendars = map[string]calendar{
	"":                    {365.2425, mixedDay},
	"standard":            {365.2425, mixedDay},
	"gregorian":           {365.2425, mixedDay},
	"proleptic_gregorian": {365.2425, gregorianDay},
	"julian":              {365.25, julianDay},
	"noleap":              {365, commonDay},
	"365_day":             {365, commonDay},
	"all_leap":            {366, leapDay},
	"366_day":             {366, leapDay},
	"360_day":             {360, evenDay},
	"360":                 {360, evenDay},
}

func gregorianDay(year, month, day int) float64 {
	return float64(time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC).Unix() / secondsPerDay)
}

// daysInto counts the days before a date in a Gregorian year.
func daysInto(year, month, day int) float64 {
	return gregorianDay(year, month, day) - gregorianDay(year, 1, 1)
}

// These stand for any year with 29 February, and any without.
const leapYear, commonYear = 1972, 1971

func commonDay(year, month, day int) float64 {
	return 365*float64(year-epochYear) + daysInto(commonYear, month, day)
}

func leapDay(year, month, day int) float64 {
	return 366*float64(year-epochYear) + daysInto(leapYear, month, day)
}

func evenDay(year, month, day int) float64 {
	return 360*float64(year-epochYear) + float64(30*(month-1)+day-1)
}

func julianDay(year, month, day int) float64 {
	if month > 2 { // this year's 29 February is past, if it has one
		return commonDay(year, month, day) + math.Floor(float64(year-leapYear)/4) + 1
	}
	return commonDay(year, month, day) + math.Ceil(float64(year-leapYear)/4)
}

// mixedDay follows the Julian calendar up to the reform of October 1582.
func mixedDay(year, month, day int) float64 {
	const julianDelay = 13 // days, in 1970
	if d := gregorianDay(year, month, day); d >= gregorianDay(1582, 10, 15) {
		return d
	}
	return julianDay(year, month, day) + julianDelay
}

// A span is a unit of time: a fixed number of seconds, or of calendar months.
type span struct {
	name            string
	seconds, months float64
}

var spans = func() map[string]span {
	m := map[string]span{}
	for s, spellings := range map[span]string{
		{"ns", 1e-9, 0}:                 "ns nanosecond",
		{"µs", 1e-6, 0}:                 "us microsecond",
		{"ms", 1e-3, 0}:                 "ms msec millisecond",
		{"s", 1, 0}:                     "s sec second",
		{"min", 60, 0}:                  "min minute",
		{"hours", 60 * 60, 0}:           "h hr hour",
		{"days", secondsPerDay, 0}:      "d day",
		{"weeks", 7 * secondsPerDay, 0}: "week",
		{"months", 0, 1}:                "mon month",
		{"years", 0, monthsPerYear}:     "yr year common_year",
	} {
		for _, spelling := range strings.Fields(spellings) {
			m[spelling], m[spelling+"s"] = s, s
		}
	}
	return m
}()

var (
	since  = regexp.MustCompile(`^(\w+)\s+since\s+(.*)$`)
	origin = regexp.MustCompile(`^(-?\d{1,9})(?:-(\d\d?)(?:-(\d\d?))?)?` + // the date
		`(?:[t\s]+(\d\d?)(?::(\d\d?)(?::(\d\d?(?:\.\d*)?))?)?)?` + // the time of day
		`\s*(?:z|utc|gmt)?\s*(?:([-+]?)(\d\d?)(?::?(\d\d))?)?$`) // the offset from UTC
)

// Times is the values of a time coordinate.
type Times struct {
	// Values counts days since 1970-01-01 in the file's calendar if that has a
	// YearLength, in days. Otherwise it is in Unit, which may be "".
	Values     []float64
	YearLength float64
	Unit       string
}

// ReadTimes reads a time coordinate.
func ReadTimes(v *netcdf.Variable) (Times, error) {
	values, err := Decode(v).ReadAll()
	if err != nil {
		return Times{}, err
	}
	t, err := convert(values, Units(v), v.Attributes.Text("calendar"))
	if err != nil {
		return t, fmt.Errorf("variable %q: %w", v.Name, err)
	}
	return t, nil
}

// convert turns values into dates, in place, if their units have an origin.
func convert(values []float64, units, calendarName string) (Times, error) {
	parts := since.FindStringSubmatch(strings.ToLower(units))
	if parts == nil {
		return Times{Values: values, Unit: spans[strings.ToLower(units)].name}, nil
	}
	unit, known := spans[parts[1]]
	if !known {
		return Times{}, fmt.Errorf("%q does not start with a unit of time", units)
	}
	calendarName = strings.ToLower(strings.TrimSpace(calendarName))
	if calendarName == "none" {
		return Times{Values: values, Unit: unit.name}, nil
	}
	c, known := calendars[calendarName]
	if !known {
		return Times{}, fmt.Errorf("the calendar %q is not one of CF's", calendarName)
	}
	start, ok := parseOrigin(parts[2])
	if !ok {
		return Times{}, fmt.Errorf("%q does not end with a date such as 1970-01-31 12:00", units)
	}
	first := c.monthsAfter(start, 0)
	for i, v := range values {
		if unit.months > 0 {
			values[i] = c.monthsAfter(start, v*unit.months)
		} else {
			values[i] = first + v*unit.seconds/secondsPerDay
		}
	}
	return Times{Values: values, YearLength: c.yearLength}, nil
}

// A moment is a date, and a time of day in UTC as a fraction of a day.
type moment struct {
	year, month, day int
	clock            float64
}

func parseOrigin(text string) (moment, bool) {
	parts := origin.FindStringSubmatch(strings.TrimSpace(text))
	if parts == nil {
		return moment{}, false
	}
	number := func(part int, absent float64) float64 {
		if v, err := strconv.ParseFloat(parts[part], 64); err == nil {
			return v
		}
		return absent
	}
	m := moment{year: int(number(1, 0)), month: int(number(2, 1)), day: int(number(3, 1))}
	local := 60*(60*number(4, 0)+number(5, 0)) + number(6, 0)
	ahead := 60 * (60*number(8, 0) + number(9, 0))
	if parts[7] == "-" {
		ahead = -ahead
	}
	m.clock = (local - ahead) / secondsPerDay
	return m, m.month >= 1 && m.month <= monthsPerYear && m.day >= 1 && m.day <= 31
}

// monthsAfter counts in months of the calendar, as those who write "months
// since" mean it, and not in twelfths of a year.
func (c calendar) monthsAfter(start moment, months float64) float64 {
	if !(math.Abs(months) < maxYears*monthsPerYear) {
		return math.NaN()
	}
	after := func(whole float64) float64 {
		sinceJanuary := float64(start.month-1) + whole
		years := math.Floor(sinceJanuary / monthsPerYear)
		return c.day(start.year+int(years), 1+int(sinceJanuary-years*monthsPerYear), start.day)
	}
	whole := math.Floor(months)
	return after(whole) + (months-whole)*(after(whole+1)-after(whole)) + start.clock
}
