package dataset

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/koopgrad/koopgrad/internal/format/table"
)

var roleOfName = func() map[string]role {
	m := map[string]role{}
	for r, names := range map[role]string{
		date:    "date dates datetime timestamp datum fecha yyyymm yyyymmdd дата 日期",
		elapsed: "time times zeit temps tiempo tempo время 时间",
		year:    "year yr yy yyyy jahr année año",
		counter: "step steps stepnr. timestep frame frames iter iteration snapshot index idx",
		month:   "month mon mo mm monat mois mes", day: "day dy dd tag jour día",
		dayOfYear: "doy dayofyear", hour: "hour hr hh", minute: "minute min mn", second: "second sec ss",
	} {
		for _, name := range strings.Fields(names) {
			m[name] = r
		}
	}
	return m
}()

// unixDays is the unit that marks a column of numbers as dates.
const unixDays = "days since 1970-01-01"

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
	if unit == unixDays {
		return date
	}
	r, known := roleOfName[separators.Replace(base)]
	var is bool
	switch {
	case indexName.MatchString(base):
		r, is = rowIndex, j == 0 || base != "" || in.isBlank(j-1)
	case !known:
		r, is = elapsed, timeWord.MatchString(base) && (unit == "" || timeUnit.MatchString(unit)) && advances(in, j, group)
	case r == date, r == elapsed:
		is = !in.commented || advances(in, j, group)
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
	if c := in.ownClock; c != nil {
		if j := c.parts[0].Column; j >= 0 {
			timely = []int{j}
		}
		return timely, c
	}
	if !in.text && !in.named || in.derived {
		return nil, nil
	}
	columns := slices.Repeat([]int{-1}, int(noRole)) // the first of each role
	for j := range in.width {
		r := noRole
		if j != group && j != weight {
			r = roleOf(in, j, group)
		}
		if r == month && columns[month] >= 0 && columns[hour] == j-1 { // as in MM DD hh mm
			r = minute
		}
		// Short names such as min and mm need the larger unit beside them.
		if r == noRole || (r == minute || r == second) && columns[r-1] < 0 {
			continue
		}
		timely = append(timely, j)
		if columns[r] < 0 || in.kind(j) == table.Dates && in.kind(columns[r]) != table.Dates {
			columns[r] = j
		}
	}
	if timely != nil || in.named || !sequential {
		return timely, bestClock(in, columns, group)
	}
	if j := leadingRamp(in, group); j >= 0 && j != weight {
		return []int{j}, columnClock(in, j)
	}
	if c := calendarClock(in); c != nil && !slices.ContainsFunc(c.parts, func(p part) bool { return p.Column == group || p.Column == weight }) {
		return indices(len(c.parts)), c
	}
	return nil, nil
}

// calendarClock recognises a table with no names that starts with the year, the
// month and perhaps the day.
func calendarClock(in *input) *clock {
	c := &clock{name: in.header.names[0], dates: true}
	var columns [][]float64
	parts := []struct {
		role      role
		low, high float64
	}{{year, 1000, 2999}, {month, 1, monthsPerYear}, {day, 1, 31}}
	for j, p := range parts[:min(len(parts), in.width-1)] {
		values := in.sample(table.Field{Column: j})
		if len(values) < monthsPerYear || !wholeNumbers(values) || !(slices.Min(values) >= p.low && slices.Max(values) <= p.high) {
			return nil
		}
		c.parts, columns = append(c.parts, part{table.Field{Column: j}, p.role}), append(columns, values)
		times, row := make([]float64, len(values)), make([]float64, len(columns))
		for i := range times {
			for k := range row {
				row[k] = columns[k][i]
			}
			times[i] = c.time(row, false)
		}
		const framesPerBreak = 10
		if j > 0 && !slices.Contains(differences(times), 0) && framesPerBreak*jumps(times) < len(times) {
			return c
		}
	}
	return nil
}

// readingOf lists the parts of a clock that are not plain numbers.
var readingOf = map[role]table.Reading{month: table.Month, timeOfDay: table.DayFirst}

// bestClock takes the first column of each role, or −1.
func bestClock(in *input, columns []int, group int) *clock {
	usable := func(r role) bool {
		j := columns[r]
		return j >= 0 && in.kind(j) != table.Missing && (in.kind(j) != table.Text || r == month)
	}
	var c *clock
	switch {
	case usable(date) && (!usable(elapsed) || columnClock(in, columns[date]).dates):
		c = columnClock(in, columns[date])
	case usable(year) && (usable(month) || usable(dayOfYear)):
		c = &clock{name: in.header.names[columns[year]], dates: true, parts: []part{{table.Field{Column: columns[year]}, year}}}
	default:
		for _, r := range []role{elapsed, timeOfDay, year, counter, day, rowIndex} {
			// An index counts the rows of all groups, and may have been shuffled.
			if !usable(r) || r == rowIndex && (group >= 0 || !advances(in, columns[r], group)) || r == day && !advances(in, columns[r], group) {
				continue
			}
			c = columnClock(in, columns[r])
			if r == year {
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
				c.parts = append(c.parts, part{table.Field{Column: columns[r], As: readingOf[r]}, r})
			}
		}
	}
	return c
}

// Dates of recent centuries lie between these, as a spreadsheet's serial numbers
// and as Unix time.
const (
	firstSerial, lastSerial     = 1e4, 1e5
	firstUnixTime, lastUnixTime = 1e8, 1e10
)

// columnClock returns the clock that one column makes.
func columnClock(in *input, j int) *clock {
	c := &clock{name: in.header.names[j], parts: []part{{table.Field{Column: j}, elapsed}}}
	base, unit := splitUnit(c.name)
	c.unit = timeUnit.FindString(unit)
	r, known := roleOfName[separators.Replace(base)]
	calledDate := known && r == date && unit == ""
	switch numbers := in.sample(c.parts[0].Field); {
	case unit == unixDays:
		c.dates = true
	case !in.text:
	case in.kind(j) == table.Dates:
		c.dates, c.parts = true, []part{{table.Field{Column: j, As: table.DayFirst}, date}, {table.Field{Column: j, As: table.MonthFirst}, otherDate}}
	case (!known || r <= elapsed) && unit == "" && isCompactDate(in, j, known && r == date):
		c.dates, c.parts[0] = true, part{table.Field{Column: j, As: table.Compact}, date}
	case calledDate && slices.Min(numbers) > firstSerial && slices.Max(numbers) < lastSerial:
		c.dates = true
	case calledDate && slices.Max(numbers) > firstUnixTime && slices.Max(numbers) < lastUnixTime:
		c.dates, c.parts[0].role = true, second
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
