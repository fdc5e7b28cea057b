package table

import (
	"bytes"
	"regexp"
	"slices"

	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// guessDelimiter returns the delimiter under which the lines look most like a
// table: many lines with a value, little text, and rows of one width. For a
// single column it returns spaces.
func guessDelimiter(lines []line, mark byte) byte {
	const enough, longLine = 40, 1 << 16
	lines = lines[max(len(lines)-enough, 0):] // titles come first
	if len(lines) > 1 && len(lines[len(lines)-1].text) > longLine {
		lines = lines[len(lines)-2:]
	}
	best, bestScore := byte(spaces), []int(nil)
	for _, delimiter := range []byte{';', '\t', ',', spaces, '|'} {
		used := slices.ContainsFunc(lines, func(l line) bool { return bytes.IndexByte(l.text, delimiter) >= 0 })
		if !used && delimiter != spaces {
			continue
		}
		records := dialect{delimiter: delimiter}.records(lines)
		width, _ := usualWidth(records)
		if width < 2 {
			continue
		}
		var valued, text, even int
		for _, r := range records {
			if len(r.cells) == width {
				even++
			}
			if r.hasValue() {
				valued++
				text += textCost(r, delimiter)
			}
		}
		if delimiter == mark {
			text++
		}
		// A stray line in a title must not outvote the rows.
		const half = 2
		quarters := min(4*valued/max(len(lines), 1), half) // of the lines, that have a value
		if score := []int{quarters, min(valued, 1), -text, even}; slices.Compare(score, bestScore) > 0 {
			best, bestScore = delimiter, score
		}
	}
	return best
}

// textCost counts the cells of text, and more so those that hold what looks
// like the true delimiter.
func textCost(r record, delimiter byte) (cost int) {
	const holdsDelimiter, holdsNumbers = 10, 20
	const examined = 64 // bytes, at the end of a cell
	suspects := ";\t|"
	if delimiter == spaces {
		suspects += ","
	}
	for j, cell := range r.cells {
		if r.kinds[j] == Text {
			cost++
			if bytes.ContainsAny(cell, suspects) {
				cost += holdsDelimiter
			} else if twoNumbers.Match(cell[max(len(cell)-examined, 0):]) {
				cost += holdsNumbers
			}
		}
	}
	return cost
}

var (
	twoNumbers   = regexp.MustCompile(`\d +[-+]?\d+\.\d\S*$`)
	commaNumber  = regexp.MustCompile(`^\s*[-+]?\d+(,\d+)?([eEdD][-+]?\d+)?\s*$`)
	fractionOnly = regexp.MustCompile(`,0\d|^\s*-0,|[eEdD]`)
)

// oneColumn reports whether lines such as "0,25" are one column with a decimal
// comma, and not two columns of whole numbers.
func oneColumn(lines []line, mark byte) (bool, error) {
	start := slices.IndexFunc(lines, func(l line) bool { return commaNumber.Match(l.text) })
	if start < 0 || mark == '.' {
		return false, nil
	}
	sure := mark == ','
	for _, l := range lines[start:] {
		if _, missing := parseMissing(trim(l.text)); !missing && !commaNumber.Match(l.text) {
			return false, nil
		}
		sure = sure || fractionOnly.Match(l.text)
	}
	switch {
	case start > 0:
		return !bytes.ContainsRune(lines[start-1].text, ','), nil
	case sure:
		return true, nil
	}
	return false, onLine(lines[0].number, ": %s is either two columns or one number with a decimal comma; give {Delimiter} , or {Decimal} comma",
		quote(lines[0].text))
}

// joinDates returns the dialect in which a date with spaces in it is one cell,
// if the rows have one and the header does not name its parts.
func (d dialect) joinDates(records []record) dialect {
	width, _ := usualWidth(records)
	first := slices.IndexFunc(records, func(r record) bool { return r.hasValue() && len(r.cells) == width })
	if first < 0 || first > 0 && len(records[first-1].cells) == width {
		return d
	}
	r := records[first]
	const examined, mostParts = 8, 5
	for at := range min(width, examined) {
		for n := min(mostParts, width-at-1); n > 1; n-- {
			parts := r.kinds[at : at+n]
			if !slices.Contains(parts, Text) && slices.Contains(parts, Numbers) || !slices.Contains(parts, Text) && !slices.Contains(parts, Dates) {
				continue
			}
			if kindOf(bytes.Join(r.cells[at:at+n], []byte{' '})) == Dates {
				return dialect{spaces, at, n - 1}
			}
		}
	}
	return d
}

// guessMark returns the decimal mark of the rows, or 0 if no number has one.
// sure says that the other mark can then only be there to group thousands.
func guessMark(rows []record, delimiter byte) (mark byte, sure bool, err error) {
	var certain, possible [256]int
	var example line
	for _, r := range rows {
		for j, cell := range r.cells {
			if r.kinds[j] != Numbers {
				continue
			}
			m, sure := markOf(cell)
			possible[m]++
			if sure {
				certain[m]++
			} else if m == ',' && example.text == nil {
				example = line{cell, r.number}
			}
		}
	}
	switch {
	case certain[','] > certain['.']:
		return ',', true, nil
	case certain['.'] > 0:
		return '.', true, nil
	case possible[','] > 0 && possible['.'] == 0 && delimiter == ';':
		return ',', false, nil
	case possible[','] > 0:
		return 0, false, onLine(example.number, ": %w", unsureComma(example.text))
	case possible['.'] > 0:
		return '.', false, nil
	}
	return 0, false, nil
}

func unsureComma(cell []byte) error {
	return usage.Advise("the comma in %s marks either decimals or thousands; give {Decimal} comma or {Decimal} point", quote(cell))
}
