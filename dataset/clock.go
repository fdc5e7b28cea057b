package dataset

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/koopgrad/koopgrad/internal/format/table"
)

// A role is what a column says about the time. Where several columns could be
// the clock, the first role in this list wins.
type role int

const (
	date role = iota
	time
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

var roleOfName = func() map[string]role {
	m := map[string]role{}
	for r, names := range map[role]string{
		date:    "date dates datetime timestamp datum fecha yyyymm yyyymmdd дата 日期",
		time:    "time times zeit temps tiempo tempo время 时间",
		year:    "year yr yyyy jahr année año",
		counter: "step steps timestep frame frames iter iteration snapshot index idx",
		month:   "month mon mo mm monat mois mes", day: "day dy dd tag jour día",
		dayOfYear: "doy dayofyear", hour: "hour hr hh", minute: "minute min mn", second: "second sec ss",
	} {
		for _, name := range strings.Fields(names) {
			m[name] = r
		}
	}
	return m
}()

const timeUnits = `[fpnuµμm]?s|secs?|seconds?|min|minutes?|h|hours?|days?|months?|yr|years?`

var (
	unitSuffix = regexp.MustCompile(`^(.+?)(?:[\s_]*[(\[]\s*(.*?)\s*[)\]]|[\s_/]+(?:in[ _])?(` + timeUnits + `))$`)
	timeUnit   = regexp.MustCompile(`^(` + timeUnits + `)\b`)
	timeWord   = regexp.MustCompile(`^(t|m?jd|days|(sim|run|elapsed|model)time)$|(^|[^a-z])(time|date)([^a-z]|$)|^decimal.?year$`)
	indexName  = regexp.MustCompile(`^(unnamed: \d+|\.\.\.1|#)?$`)
)

// splitUnit turns "Time (ps)" into "time" and "ps".
func splitUnit(name string) (base, unit string) {
	name = strings.ToLower(name)
	if strings.ContainsAny(name, "([ _/") {
		if m := unitSuffix.FindStringSubmatch(name); m != nil {
			return m[1], m[2] + m[3]
		}
	}
	return name, ""
}

var separators = strings.NewReplacer(" ", "", "_", "", "-", "", "/", "")

// roleOf judges a column by its name and its first values. A name that may well
// be a feature's, such as T, counts only if the values advance like a clock's.
func roleOf(in *input, j, group int) role {
	if in.kind(j) == table.Dates {
		if days := in.sample(table.Field{Column: j, As: table.DayFirst}); slices.Min(days) >= 0 && slices.Max(days) < 1 {
			return timeOfDay
		}
		return date
	}
	if !in.named || in.width == 1 || in.isBlank(j) {
		return noRole
	}
	base, unit := splitUnit(in.given[j])
	r, known := roleOfName[separators.Replace(base)]
	var is bool
	switch {
	case indexName.MatchString(base):
		r, is = rowIndex, j == 0 || base != "" || in.isBlank(j-1)
	case !known:
		r, is = time, timeWord.MatchString(base) && (unit == "" || timeUnit.MatchString(unit)) && advances(in, j, group)
	case r == date, r == time:
		is = !in.commented() || advances(in, j, group)
	case r == counter:
		is = advances(in, j, group)
	default:
		is = wholeNumbers(in.sample(table.Field{Column: j, As: table.Month})) || r <= day && advances(in, j, group)
	}
	if !is {
		return noRole
	}
	return r
}

// recogniseTime returns the columns that tell the time, and the best clock that
// can be made of them, if any.
func recogniseTime(in *input, group, weight int, sequential bool) (timely []int, best *clock) {
	if in.table == nil && !in.named || in.atoms {
		return nil, nil
	}
	columns := slices.Repeat([]int{-1}, int(noRole)) // the first of each role
	for j := range in.width {
		r := noRole
		if j != group && j != weight {
			r = roleOf(in, j, group)
		}
		// Short names such as min and mm need the larger unit beside them.
		if r == noRole || (r == minute || r == second) && columns[r-1] < 0 {
			continue
		}
		if timely = append(timely, j); columns[r] < 0 || in.kind(j) == table.Dates && in.kind(columns[r]) != table.Dates {
			columns[r] = j
		}
	}
	if timely == nil && !in.named && sequential && group != 0 && weight != 0 && startsWithRamp(in) {
		return []int{0}, columnClock(in, 0)
	}
	return timely, bestClock(in, columns, group)
}

// bestClock takes the first column of each role, or −1.
func bestClock(in *input, columns []int, group int) *clock {
	usable := func(r role) bool {
		j := columns[r]
		return j >= 0 && in.kind(j) != table.Missing && (in.kind(j) != table.Text || r == month)
	}
	var c *clock
	switch {
	case usable(date) && (!usable(time) || columnClock(in, columns[date]).dates):
		c = columnClock(in, columns[date])
	case usable(year) && (usable(month) || usable(dayOfYear)):
		c = &clock{name: in.header.names[columns[year]], dates: true, parts: []part{{table.Field{Column: columns[year]}, year}}}
	default:
		for _, r := range []role{time, timeOfDay, year, counter, day, rowIndex} {
			// An index counts the rows of all groups, and may have been shuffled.
			if !usable(r) || r == rowIndex && (group >= 0 || !advances(in, columns[r], group)) || r == day && !advances(in, columns[r], group) {
				continue
			}
			if c = columnClock(in, columns[r]); r == year {
				c.unit = "years"
			}
			c.counts = r == counter || r == rowIndex
			break
		}
		return c
	}
	if values := in.sample(c.parts[0].Field); c.dates && wholeNumbers(values) {
		for r := month; r <= timeOfDay; r++ {
			if usable(r) && (r >= hour || c.parts[0].role == year && (r != dayOfYear || !usable(month))) {
				as := map[role]table.Reading{month: table.Month, timeOfDay: table.DayFirst}[r]
				c.parts = append(c.parts, part{table.Field{Column: columns[r], As: as}, r})
			}
		}
	}
	return c
}

// A clock computes the time of a row from some of its columns.
type clock struct {
	name   string
	parts  []part
	dates  bool // the time is in days since 1970
	counts bool // it counts steps, which are no unit of time
	unit   string
}

type part struct {
	table.Field
	role role
}

// columnClock returns the clock that one column makes.
func columnClock(in *input, j int) *clock {
	c := &clock{name: in.header.names[j], parts: []part{{table.Field{Column: j}, time}}}
	base, unit := splitUnit(c.name)
	c.unit = timeUnit.FindString(unit)
	r, known := roleOfName[separators.Replace(base)]
	switch numbers := in.sample(c.parts[0].Field); {
	case in.table == nil:
	case in.kind(j) == table.Dates:
		c.dates, c.parts = true, []part{{table.Field{Column: j, As: table.DayFirst}, date}, {table.Field{Column: j, As: table.MonthFirst}, otherDate}}
	case known && r <= time && unit == "" && isCompactDate(in, j, r == date):
		c.dates, c.parts[0] = true, part{table.Field{Column: j, As: table.Compact}, date}
	case known && r == date && unit == "" && slices.Min(numbers) > 1e4 && slices.Max(numbers) < 1e5:
		c.dates = true // a spreadsheet's serial numbers
	}
	return c
}

// isCompactDate reports whether a column holds dates such as 20240131. One that
// is not called a date must also be more regular as dates than as numbers.
func isCompactDate(in *input, j int, called bool) bool {
	dates := in.sample(table.Field{Column: j, As: table.Compact})
	if slices.ContainsFunc(dates, math.IsNaN) {
		return false
	}
	return called || jumps(dates) < jumps(in.sample(table.Field{Column: j}))
}

// time combines the values of the parts. monthFirst says how to read 01/02/2024.
func (c *clock) time(values []float64, monthFirst bool) float64 {
	if len(values) == 1 {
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
			t += v * [...]float64{time: 1, dayOfYear: 1, hour: 1.0 / 24, minute: 60.0 / table.Day, second: 1.0 / table.Day, timeOfDay: 1}[r]
		}
	}
	if c.parts[0].role != year {
		return t
	}
	if !(math.Abs(calendar[year])+math.Abs(calendar[month])+math.Abs(calendar[day]) < 1e7) {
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
	switch months := step / 30.4375; {
	case step > 360 && math.Abs(months/12-math.Round(months/12)) < 0.02:
		return math.Round(months / 12), "years"
	case months > 0.9 && math.Abs(months-math.Round(months)) < 0.05 && doubt > 0:
		return math.Round(months), "months"
	}
	seconds := 1.0
	unit = "s"
	for i, length := range []float64{60, 3600, table.Day} {
		if step*table.Day > 0.999*length {
			seconds, unit = length, [...]string{"min", "hours", "days"}[i]
		}
	}
	return shortest(step*table.Day/seconds, doubt*table.Day/seconds), unit
}
