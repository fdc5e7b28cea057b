package table

import (
	"bytes"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// Day is the length of a day in seconds. Dates are read as days since 1970.
const Day = 24 * 60 * 60

// months maps the start of a month's name, in English and the larger western
// European languages, to its number.
var months = func() map[string]int {
	m := map[string]int{}
	for i, names := range [...]string{"jan ene gen", "feb fév fev", "mar mär mrz maa", "apr avr abr", "may mai mag mei", "jun juin giu",
		"jul juil lug", "aug aoû ago", "sep set", "oct okt ott out", "nov", "dec dez déc dic"} {
		for _, name := range strings.Fields(names) {
			m[name] = i + 1
		}
	}
	return m
}()

func monthNumber(word string) int {
	for end := 3; end <= min(len(word), 4); end++ {
		if n := months[word[:end]]; n > 0 && len(word) <= 10 {
			return n
		}
	}
	return 0
}

// Date returns the days from 1970 to the given day.
func Date(year, month, day int) float64 {
	return float64(time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC).Unix() / Day)
}

// parseDate reads a date, a time of day, or both, as days since 1970. dayFirst
// says how to take 01/02/2024.
func parseDate(cell []byte, dayFirst bool) (float64, bool) {
	if len(cell) < 4 || len(cell) > 64 {
		return 0, false
	}
	var seconds float64
	if colon := bytes.IndexByte(cell, ':'); colon >= 0 {
		start := colon
		for start > 0 && colon-start < 2 && cell[start-1]-'0' < 10 {
			start--
		}
		var ok bool
		var rest []byte
		if seconds, rest, ok = parseClock(cell[start:]); !ok {
			return 0, false
		}
		if start == 0 && len(rest) == 0 {
			return seconds / Day, true
		}
		if cell = cell[:start]; len(rest) > 0 { // as in "Mon Jan 2 15:04:05 2006"
			cell = append(append(bytes.Clone(cell), ' '), rest...)
		}
	}
	days, ok := parseDay(cell, dayFirst)
	return days + seconds/Day, ok
}

func scanDigits(b []byte) (value int, rest []byte) {
	for len(b) > 0 && b[0]-'0' < 10 && value < 1e15 {
		value, b = 10*value+int(b[0]-'0'), b[1:]
	}
	return value, b
}

// parseClock reads h:m[:s[.f]] [AM|PM] [zone] as seconds after midnight UTC.
func parseClock(b []byte) (seconds float64, rest []byte, ok bool) {
	hour, rest := scanDigits(b)
	if len(rest) == len(b) || len(rest) < 3 {
		return 0, nil, false
	}
	minute, after := scanDigits(rest[1:])
	if len(rest)-len(after) != 3 || minute > 59 {
		return 0, nil, false
	}
	if rest = after; len(rest) > 1 && rest[0] == ':' {
		mark := byte('.')
		if len(rest) > 3 && rest[3] == ',' {
			mark = ','
		}
		var n int
		if seconds, n = scanNumber(rest[1:], mark); !(seconds >= 0 && seconds < 61) {
			return 0, nil, false
		}
		rest = rest[1+n:]
	}
	for rest = trim(rest); len(rest) > 0 && rest[0]|0x20-'a' < 26; rest = trim(rest) {
		n := 0
		for n < len(rest) && (rest[n]|0x20)-'a' < 26 {
			n++
		}
		switch word := rest[:n]; {
		case bytes.EqualFold(word, []byte("am")):
			hour %= 12
		case bytes.EqualFold(word, []byte("pm")):
			hour = hour%12 + 12
		case n > 4: // not the name of a zone
			return 0, nil, false
		}
		rest = rest[n:]
	}
	if len(rest) > 1 && (rest[0] == '+' || rest[0] == '-') {
		offset, after := scanDigits(rest[1:])
		minutes := 60 * offset
		if len(rest)-len(after) > 3 {
			minutes = offset/100*60 + offset%100
		} else if len(after) > 0 && after[0] == ':' {
			offset, after = scanDigits(after[1:])
			minutes += offset
		}
		if rest[0] == '+' {
			minutes = -minutes
		}
		minute, rest = minute+minutes, trim(after)
	}
	return seconds + 60*(float64(minute)+60*float64(hour)), rest, true
}

// dayParts is a date taken apart: its numbers, and any month given by name.
type dayParts struct {
	values, digits [3]int
	n, month       int
	quarter        bool
}

func splitDay(b []byte) (p dayParts, ok bool) {
	for len(b) > 0 {
		switch c := b[0]; {
		case c-'0' < 10:
			if p.n == len(p.values) {
				return p, false
			}
			value, rest := scanDigits(b)
			p.values[p.n], p.digits[p.n], b = value, len(b)-len(rest), rest
			p.n++
		case strings.IndexByte("-/., _", c) >= 0:
			b = b[1:]
		default:
			end := bytes.IndexFunc(b, func(r rune) bool { return !unicode.IsLetter(r) })
			if end < 0 {
				end = len(b)
			}
			if end == 0 || !p.word(strings.ToLower(string(b[:end]))) {
				return p, false
			}
			b = b[end:]
		}
	}
	return p, true
}

func (p *dayParts) word(word string) bool {
	switch word {
	case "t", "z", "m", "st", "nd", "rd", "th", "of", "at", "de", "年", "月", "日":
		return p.n > 0
	case "q":
		p.quarter = true
		return true
	}
	if month := monthNumber(word); month > 0 && p.month == 0 {
		p.month = month
		return true
	}
	return utf8.RuneCountInString(word) >= 3 && strings.Contains(" monday tuesday wednesday thursday friday saturday sunday", " "+word)
}

func parseDay(b []byte, dayFirst bool) (float64, bool) {
	p, ok := splitDay(b)
	if !ok || p.n == 0 || b[0] == '-' || b[0] == ',' {
		return 0, false
	}
	v, yearFirst := p.values, p.digits[0] == 4
	year, month, day := p.n-1, p.month, 1 // year is an index
	if yearFirst {
		year = 0
	}
	switch {
	case p.month > 0 && p.n == 1:
	case p.month > 0 && p.n == 2:
		day = v[1-year]
	case p.month > 0:
		return 0, false
	case p.n == 2 && p.digits[0] == 8 && bytes.IndexByte(b, 'T') == 8: // 20240131T120000
		return compactDate(b[:8], b[9:9+p.digits[1]])
	case p.n == 1 && p.digits[0] == 8 && len(b) > 8 && (b[8] == ' ' || b[8] == 'T'):
		return compactDate(b[:8], nil)
	case p.n == 2 && p.digits[year] == 4 && p.digits[1-year] <= 2 && !bytes.ContainsAny(b, ","):
		if month = v[1-year]; p.quarter {
			month = 3*month - 2
		}
	case p.n != 3 || bytes.ContainsAny(b, ",") || bytes.Count(trim(b), []byte{' '}) > 0 && bytes.ContainsAny(b, "-/"):
		return 0, false
	case yearFirst:
		month, day = v[1], v[2]
	case dayFirst:
		day, month = v[0], v[1]
	default:
		month, day = v[0], v[1]
	}
	switch y := v[year]; {
	case month < 1 || month > 12 || day < 1 || day > 31:
		return 0, false
	case p.digits[year] == 4:
		return Date(y, month, day), true
	case p.digits[year] == 2:
		return Date(1969+(y+31)%100, month, day), true // from 1969 to 2068, as POSIX has it
	}
	return 0, false
}

// compactDate reads yyyymm[dd] and [hh[mm[ss]]].
func compactDate(date, clock []byte) (float64, bool) {
	number, rest := scanDigits(date)
	if len(date) == 6 {
		number = 100*number + 1
	}
	year, month, day := number/10000, number/100%100, number%100
	if len(rest) > 0 || len(date) != 6 && len(date) != 8 || year < 1000 || year > 2999 || month < 1 || month > 12 || day < 1 || day > 31 {
		return 0, false
	}
	seconds := 0
	for unit, limit := 3600, 24; len(clock) > 0; unit, limit, clock = unit/60, 59, clock[2:] {
		if len(clock) < 2 || unit == 0 {
			return 0, false
		}
		n, rest := scanDigits(clock[:2])
		if len(rest) > 0 || n > limit {
			return 0, false
		}
		seconds += n * unit
	}
	return Date(year, month, day) + float64(seconds)/Day, true
}
