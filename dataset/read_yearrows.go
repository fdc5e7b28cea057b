package dataset

import (
	"bufio"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/koopgrad/koopgrad/internal/format/raw"
	"github.com/koopgrad/koopgrad/internal/format/table"
)

const monthsPerYear = 12

// yearRowsStart matches a monthly index in the layout of NOAA's Physical Sciences
// Laboratory: the first and the last year, and then each year with its months.
// The fill value and a description follow the last.
var yearRowsStart = regexp.MustCompile(`^\x{feff}?\s*(\d{4})[ \t]+(\d{4})\s*\n\s*(\d{4})([ \t]*-?\d*\.\d+|[ \t]+-?\d+){12}[ \t]*\r?\n`)

// Numbers of fixed width may touch, as in "26.10-999.00".
var yearRowCell = regexp.MustCompile(`[-+]?(?:[eE][-+]|[^-+\s])+`)

func isYearRows(p *probe) bool {
	m := yearRowsStart.FindSubmatch(p.start)
	return m != nil && string(m[1]) == string(m[3]) && string(m[2]) >= string(m[1])
}

// openYearRows reads such an index as one column, with a row per month.
func (l *loader) openYearRows(p *probe) (reader, error) {
	m := yearRowsStart.FindSubmatch(p.start)
	first, _ := strconv.Atoi(string(m[1])) // the pattern has checked both
	last, _ := strconv.Atoi(string(m[2]))
	values, err := readYearRows(bufio.NewScanner(p.stream), first, last)
	if err != nil {
		return nil, err
	}
	rows := l.newRowWriter(2)
	for i, v := range values {
		if err := rows.add(v, table.Date(first, 1+i, 1)); err != nil {
			return nil, err
		}
	}
	r := &arrayReader{names: []string{"value", "time"}, clock: ownClock("time"), hasGaps: true}
	r.clock.dates, r.clock.parts[0].Column = true, 1
	l.remarks.note(p.index, "read a row for each year as a monthly series from January %d", first)
	r.matrix, err = rows.matrix()
	return r, err
}

// readYearRows returns the value of each month, with NaN for the fill value.
func readYearRows(lines *bufio.Scanner, first, last int) (values []float64, err error) {
	number := 0
	next := func() []string {
		for lines.Scan() {
			number++
			if cells := yearRowCell.FindAllString(lines.Text(), -1); cells != nil {
				return cells
			}
		}
		return nil
	}
	next() // the two years
	for year := first; year <= last; year++ {
		cells := next()
		if cells == nil {
			return nil, fmt.Errorf("%w: it ends before the year %d of %d to %d", raw.ErrCutOff, year, first, last)
		}
		place := "line " + strconv.Itoa(number)
		if len(cells) != 1+monthsPerYear || cells[0] != strconv.Itoa(year) {
			return nil, at(place, fmt.Errorf("expected the year %d and its twelve months, but found %q", year, strings.TrimSpace(lines.Text())))
		}
		for _, cell := range cells[1:] {
			v, err := strconv.ParseFloat(cell, 64)
			if err != nil {
				return nil, at(place, fmt.Errorf("%q is not a number", cell))
			}
			values = append(values, v)
		}
	}
	if cells := next(); cells != nil {
		if fill, err := strconv.ParseFloat(cells[0], 64); err == nil {
			fillsLike(fill, values).blank(values)
		}
	}
	return values, lines.Err()
}

// fillsLike returns a fill value, and its other spellings among the values: some
// files declare −99.9 and hold −99.99.
func fillsLike(fill float64, values []float64) fillList {
	const tolerance = 0.02
	fills := fillList{fill}
	for _, v := range values {
		if fill < 0 && math.Abs(v-fill) < -tolerance*fill && usualFills.index(v) >= 0 && fills.index(v) < 0 {
			fills = append(fills, v)
		}
	}
	return fills
}
