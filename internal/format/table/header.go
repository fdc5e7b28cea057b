package table

import (
	"bytes"
	"errors"
	"regexp"
	"slices"
	"strconv"

	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// A layout says where the parts of a table lie among the records of its sample.
type layout struct {
	header int // −1 if there is none
	start  int // the first row of data
	width  int
	names  [][]byte
}

// A surveyor finds the layout of a sample.
type surveyor struct {
	dialect
	records []record
	usual   int    // cells in a row
	width   int    // the same, without the empty ones that end every row
	valued  []bool // the columns that mostly hold numbers or dates
}

func newSurveyor(d dialect, records []record) surveyor {
	s := surveyor{dialect: d, records: records}
	s.usual, _ = usualWidth(records)
	balance := make([]int, s.usual)
	for _, r := range records {
		if !r.hasValue() || len(r.cells) != s.usual {
			continue
		}
		s.width = max(s.width, filled(r.cells))
		for j, kind := range r.kinds {
			if kind == Text {
				balance[j]--
			} else if kind != Missing {
				balance[j]++
			}
		}
	}
	for _, b := range balance {
		s.valued = append(s.valued, b >= 0)
	}
	return s
}

// isRow reports whether a record is a row of data beyond doubt.
func (s surveyor) isRow(r record) bool {
	if !r.hasValue() || len(r.cells) < s.width || filled(r.cells) > s.usual {
		return false
	}
	for j, kind := range r.kinds[:s.width] {
		if kind == Text && s.valued[j] {
			return false
		}
	}
	return true
}

// survey finds the layout. choice is [Options.Header].
func (s surveyor) survey(choice string) (layout, error) {
	if number, err := strconv.Atoi(choice); err == nil {
		i := slices.IndexFunc(s.records, func(r record) bool { return r.number == number })
		if i < 0 {
			return layout{}, usage.Advise("{Header} %d: that line is empty, or not among the first %d", number, sampleLines)
		}
		return s.headerAt(i, i+1)
	}
	start := slices.IndexFunc(s.records, s.isRow)
	if start < 0 {
		start = slices.IndexFunc(s.records, record.hasValue)
	}
	switch {
	case start < 0:
		return layout{}, ErrNoRows
	case choice == "no":
		return layout{header: -1, start: start, width: s.width}, nil
	case s.numbersItsColumns(start):
		return s.headerAt(start, start+1)
	}
	if i := slices.IndexFunc(s.records[:start], func(r record) bool { return len(listedNames(r.text)) == s.width }); i >= 0 {
		return s.headerAt(i, start)
	}
	// Lines just above the first sure row that hold no words, or a value too, are
	// either rows with a fault or part of a header or title.
	top := start
	for top > 0 && !s.records[top-1].isWords() {
		top--
	}
	if header := s.bestHeader(top); header >= 0 && (top == start || !s.namesNumbers(start-1) || s.records[start-1].count[Numbers] > 0) {
		return s.headerAt(header, top)
	}
	if top < start && s.namesNumbers(start-1) {
		return s.headerAt(start-1, start)
	}
	for start > top && (s.records[start-1].count[Text] == 0 || len(s.records[start-1].cells) == s.usual && !s.isProse(s.records[start-1].text)) {
		start--
	}
	if choice == "yes" {
		if start > 0 && s.records[start].count[Text] == 0 {
			start--
		}
		return s.headerAt(start, start+1)
	}
	if start > 0 && s.delimiter != spaces && filled(s.records[start-1].cells) > 1 && s.records[start-1].isWords() {
		return s.headerAt(start-1, start) // reports that it does not fit
	}
	return layout{header: -1, start: start, width: s.width}, nil
}

// ErrNoRows is the error for a file that has no data.
var ErrNoRows = errors.New("found no row of numbers")

func (s surveyor) headerAt(header, start int) (layout, error) {
	// Dashes below the names are a rule, or stand for no unit.
	if start < len(s.records) && len(bytes.Trim(bytes.Join(s.records[start].cells, nil), "-")) == 0 {
		start++
	}
	if start == len(s.records) {
		return layout{}, ErrNoRows
	}
	r := s.records[header]
	names := s.names(r.text)
	if names == nil {
		return layout{}, onLine(r.number, " has %d names, but the rows have %d cells; check {Delimiter} and {Decimal}, or give {Header} no if the line is a title",
			filled(r.cells), s.width)
	}
	return layout{header, start, len(names), names}, nil
}

var (
	wideGap  = regexp.MustCompile(`\s{2,}|\t`)
	nameUnit = regexp.MustCompile(`\S+(\s+(\([^()]*\)|\[[^\[\]]*\]))?`)
	unitCell = regexp.MustCompile(`(?i)^([(\[].*[)\]]|-+|[fpnµum]?s|[nµumck]?m|å|k|[°º].?|deg(ree)?s?([ _]?\w+)?|rad|utc|units?|%|h?pa|bar|psu|yyyy.*|[a-z]{1,4}/[a-z]{1,3}\d?)$`)
	linkWord = regexp.MustCompile(` (of|the|at|for|from|with|by|and|in|=) `)
	// Fluent and Tecplot give the names as a list.
	nameList  = regexp.MustCompile(`(?i)^\s*(?:\((".*")\)|variables\s*=(.*))\s*$`)
	listItem  = regexp.MustCompile(`"[^"]*"|[^\s,"]+`)
	setting   = regexp.MustCompile(`(?i)^\s*(title|zone\s+\w+)\s*=`)
	axisLabel = regexp.MustCompile(`(?i)^$|time|date|year|step|frame|index|^t$`)
)

// names splits a header into a name for each column, or returns nil if it does
// not fit the rows.
func (s surveyor) names(text []byte) [][]byte {
	if names := listedNames(text); len(names) == s.width {
		return names
	}
	if s.isProse(text) || setting.Match(text) {
		return nil
	}
	cells := dialect{delimiter: s.delimiter}.split(nil, text)
	if n := filled(cells); n <= s.usual && len(cells) >= s.width {
		return cells[:max(n, s.width)]
	}
	if s.delimiter == spaces && !bytes.HasPrefix(trim(text), []byte{'"'}) {
		gapped := bytes.Split(wideGap.ReplaceAll(trim(text), []byte{'\t'}), []byte{'\t'})
		if names := nameUnit.FindAll(text, s.width+1); len(names) == s.width {
			return names
		}
		if len(gapped) == s.width && s.width > 1 {
			return gapped
		}
	}
	if filled(cells) == s.width-1 && s.hasRowNames() {
		return append([][]byte{nil}, cells[:s.width-1]...)
	}
	return nil
}

func listedNames(text []byte) (names [][]byte) {
	if len(text) > 1<<16 {
		return nil
	}
	if m := nameList.FindSubmatch(text); m != nil {
		for _, name := range listItem.FindAll(slices.Concat(m[1], m[2]), -1) {
			names = append(names, bytes.Trim(name, `"`))
		}
	}
	return names
}

// isProse reports whether a line is a sentence, which may by chance have as many
// words as the table has columns.
func (s surveyor) isProse(text []byte) bool {
	return s.delimiter == spaces && len(text) < 200 && linkWord.Match(text) && !wideGap.Match(trim(text)) && !bytes.ContainsRune(text, '"')
}

// hasRowNames reports whether the first column is the kind that R and pandas
// print with no name above it: text, dates, a count, or anything in quotes.
func (s surveyor) hasRowNames() bool {
	n := len(s.records)
	if n < 2 {
		return false
	}
	a, _ := parseNumber(s.records[n-2].cells[0], '.')
	b, _ := parseNumber(s.records[n-1].cells[0], '.')
	last := s.records[n-1]
	return last.kinds[0] != Numbers || last.text[0] == '"' && last.text[len(last.text)-1] != '"' || b == a+1 && a >= 0 && b <= float64(n)
}

// bestHeader picks the names from the lines of words just above the record at
// top. They may come with a row of groups above them, or of units below.
func (s surveyor) bestHeader(top int) int {
	best, bestScore := -1, 0
	const headerLines = 3
	for i := top - 1; i >= max(top-headerLines, 0) && s.records[i].isWords(); i-- {
		names := s.names(s.records[i].text)
		if names == nil && s.delimiter != spaces && filled(s.records[i].cells) > 1 {
			break
		}
		distinct, given, score := map[string]bool{}, 0, 0
		for j, name := range names {
			if len(name) > 0 && j > 0 {
				given++
			}
			if len(name) > 0 && !distinct[string(name)] {
				distinct[string(name)] = true
				score++
				if !unitCell.Match(name) {
					score++
				}
			}
		}
		// A title has empty cells for padding; one column has no room for units.
		if 2*given >= len(names)-1 && score > bestScore && (best < 0 || s.width > 1 || bestScore == 1) {
			best, bestScore = i, score
		}
	}
	return best
}

// namesNumbers reports whether a record with a value in it is still a header,
// such as "depth,10,20" or "time,0.5,1.0".
func (s surveyor) namesNumbers(i int) bool {
	r := s.records[i]
	if r.kinds[0] != Text || s.names(r.text) == nil {
		return false
	}
	whole := !slices.ContainsFunc(r.cells[1:], func(cell []byte) bool { return bytes.ContainsAny(cell, ".,") })
	return whole && s.fractional(i+1) || axisLabel.Match(r.cells[0]) || s.records[i+1].kinds[0] == Dates || 2*r.count[Text] > len(r.cells)
}

// numbersItsColumns reports whether a record is the header that pandas writes
// for columns with no names: 0, 1, 2, …, perhaps after a cell for the index.
func (s surveyor) numbersItsColumns(i int) bool {
	cells := s.records[i].cells[:filled(s.records[i].cells)]
	if i+2 >= len(s.records) || i > 0 && s.records[i-1].isWords() && s.names(s.records[i-1].text) != nil {
		return false
	}
	indexed := len(cells[0]) == 0 && len(s.records[i+1].cells[0]) > 0
	if indexed {
		cells = cells[1:]
		if s.records[i].count[Text] == 0 && s.hasRowNames() {
			return true
		}
	}
	for j, cell := range cells {
		if string(cell) != strconv.Itoa(j) {
			return false
		}
	}
	// "0,1" may also be the first time and value of a series.
	a, _ := parseNumber(s.records[i+1].cells[0], '.')
	b, _ := parseNumber(s.records[i+2].cells[0], '.')
	return indexed || len(cells) > 1 && s.delimiter != spaces && b != 2*a && s.fractional(i+1)
}

// fractional reports whether the record at i has a number that is not whole.
func (s surveyor) fractional(i int) bool {
	return slices.ContainsFunc(s.records[i].cells, func(cell []byte) bool {
		mark, _ := markOf(cell)
		return mark != 0
	})
}

var commentLead = regexp.MustCompile(`(?i)^[\s#%!/]+((columns?|fields?)\s*[:=]\s*)?`)

// commentedNames returns the names in the last comment above the rows, where
// numpy.savetxt puts them, or in the one before it if the last holds their units.
func (s surveyor) commentedNames(comments []line) (names [][]byte) {
	const examined = 5
	for _, l := range slices.Backward(comments[max(len(comments)-examined, 0):]) {
		text := commentLead.ReplaceAll(l.text, nil)
		if len(trim(text)) == 0 || isComment(text) {
			continue
		}
		switch found := s.namesInComment(text); {
		case found != nil && countUnits(found) < max(2, countUnits(names)):
			return found
		case names != nil, found == nil && s.delimiter == spaces:
			return names
		default:
			names = found
		}
	}
	return names
}

// countUnits leaves out single letters, which also name variables.
func countUnits(cells [][]byte) (n int) {
	for _, cell := range cells {
		if len(cell) > 1 && unitCell.Match(cell) {
			n++
		}
	}
	return n
}

// namesInComment returns nil unless text has a name for each column.
func (s surveyor) namesInComment(text []byte) [][]byte {
	for _, delimiter := range []byte{s.delimiter, ',', spaces} {
		s.delimiter = delimiter
		names := s.names(text)
		if len(names) == s.width && s.record(line{text: text}).isWords() && len(names[0]) > 0 && !bytes.HasSuffix(names[0], []byte{':'}) {
			return names
		}
	}
	return nil
}
