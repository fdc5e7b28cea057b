package table

import (
	"bytes"
	"slices"
)

// spaces stands for any run of spaces and tabs as a delimiter.
const spaces = ' '

// A dialect says how a line divides into cells.
type dialect struct {
	delimiter byte
	// With spaces as the delimiter, a date such as "1 Jan 1979" falls apart. The
	// cell at dateAt then takes in the next dateExtra ones.
	dateAt, dateExtra int
}

func isSpace(c byte) bool { return c == ' ' || c == '\t' }

// skipBlanks returns the index of the first byte from i on that is not padding.
func (d dialect) skipBlanks(text []byte, i int) int {
	for i < len(text) && (text[i] == ' ' || text[i] == '\t' && d.delimiter != '\t') {
		i++
	}
	return i
}

// cellEnd returns the index of the first delimiter from i on, or len(text).
func (d dialect) cellEnd(text []byte, i int) int {
	for i < len(text) && text[i] != d.delimiter && (text[i] != '\t' || d.delimiter != spaces) {
		i++
	}
	return i
}

// split appends the cells of a line to cells, without their padding and quotes.
// It stops once there are more than MaxColumns.
func (d dialect) split(cells [][]byte, text []byte) [][]byte {
	text = cutComment(text)
	if d.delimiter == spaces {
		text = trim(text)
	}
	for i := 0; i <= len(text) && len(cells) <= MaxColumns; {
		i = d.skipBlanks(text, i)
		cell, end := d.quoted(text, i)
		if end == 0 {
			end = d.cellEnd(text, i)
			for k := 0; k < d.dateExtra && len(cells) == d.dateAt; k++ {
				end = d.cellEnd(text, d.skipBlanks(text, end))
			}
			cell = text[i:end]
		}
		cells, i = append(cells, trim(cell)), end+1
	}
	return cells
}

// quoted returns the contents of the quoted cell at i, and the index of the
// delimiter after it. That is 0 if the cell is not quoted.
func (d dialect) quoted(text []byte, i int) (cell []byte, end int) {
	if i == len(text) || text[i] != '"' && text[i] != '\'' {
		return nil, 0
	}
	quote, doubled := text[i:i+1], false
	for end = i + 1; ; end++ {
		n := bytes.Index(text[end:], quote)
		if n < 0 {
			return nil, 0
		}
		end += n + 1
		if !bytes.HasPrefix(text[end:], quote) {
			break
		}
		doubled = true
	}
	cell = text[i+1 : end-1]
	if doubled {
		cell = bytes.ReplaceAll(cell, bytes.Repeat(quote, 2), quote)
	}
	if d.delimiter != spaces {
		end = d.skipBlanks(text, end)
	}
	if end < len(text) && d.cellEnd(text[:end+1], end) != end {
		return nil, 0
	}
	return cell, end
}

// cutComment removes a remark that follows the cells of a line.
func cutComment(text []byte) []byte {
	i := bytes.IndexByte(text, '#')
	if i < 1 || i+1 == len(text) || !isSpace(text[i-1]) || bytes.Count(text[:i], []byte{'"'})%2 == 1 {
		return text
	}
	if next := text[i+1]; next == ' ' || isLower(next) {
		return trim(text[:i])
	}
	return text
}

// filled returns the number of cells up to the last one that is not empty.
func filled(cells [][]byte) int {
	n := len(cells)
	for n > 0 && len(cells[n-1]) == 0 {
		n--
	}
	return n
}

// Kind is what a cell, or most of a column, holds.
type Kind byte

// The kinds of cell.
const (
	Missing Kind = iota
	Numbers
	Dates
	Text
)

func kindOf(cell []byte) Kind {
	if _, ok := parseNumber(cell, '.'); ok {
		return Numbers
	}
	if _, ok := parseMissing(cell); ok {
		return Missing
	}
	if bytes.IndexByte(cell, ',') >= 0 {
		if _, ok := parseNumber(cell, ','); ok {
			return Numbers
		}
	}
	for _, dayFirst := range [...]bool{true, false} {
		if _, ok := parseDate(cell, dayFirst); ok {
			return Dates
		}
	}
	return Text
}

// A record is a line of the sample, split and classified.
type record struct {
	line
	cells [][]byte
	kinds []Kind
	count [Text + 1]int
}

func (d dialect) record(l line) record {
	r := record{line: l, cells: d.split(nil, l.text)}
	r.kinds = make([]Kind, len(r.cells))
	for j, cell := range r.cells {
		r.kinds[j] = kindOf(cell)
		r.count[r.kinds[j]]++
	}
	return r
}

// records splits the lines, and drops those that hold only delimiters.
func (d dialect) records(lines []line) []record {
	records := make([]record, 0, len(lines))
	for _, l := range lines {
		if r := d.record(l); filled(r.cells) > 0 {
			records = append(records, r)
		}
	}
	return records
}

func (r record) hasValue() bool { return r.count[Numbers]+r.count[Dates] > 0 }

// isWords reports whether the line holds text and no value.
func (r record) isWords() bool { return !r.hasValue() && r.count[Text] > 0 }

// usualWidth returns the most common number of cells among the records that
// hold a value, and how many records have it.
func usualWidth(records []record) (width, count int) {
	counts := map[int]int{}
	for _, r := range slices.Backward(records) {
		if r.hasValue() {
			counts[len(r.cells)]++
			if counts[len(r.cells)] > count {
				width, count = len(r.cells), counts[len(r.cells)]
			}
		}
	}
	return width, count
}
