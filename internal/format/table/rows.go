package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// Reading is a way to turn a cell into a number. All of them give NaN for a
// cell that is empty or marked as missing, as do DayFirst and MonthFirst for a
// date that is valid only in the other order.
type Reading byte

// The readings. Dates count days since 1970.
const (
	Number     Reading = iota
	DayFirst           // a date; 01/02/2024 is in February
	MonthFirst         // the same, but in January
	Compact            // a date such as 20240131
	Month              // a number, or the name of a month
	Label              // any text, numbered by first appearance
)

// Field asks for one reading of one column.
type Field struct {
	Column int
	As     Reading
}

// Row is a row of data.
type Row struct {
	Line    int       // in the file, from 1
	Index   int       // among the rows, from 0
	Values  []float64 // one for each field; the slice is reused
	Restart bool      // the header was repeated just above it
}

// Place names a cell for a message.
func (t *Reader) Place(line, index, column int) string {
	where := fmt.Sprintf("line %d (data row %d), column ", line, index+1)
	if t.Names == nil || t.Names[column] == "" {
		return where + fmt.Sprintf("%d (counting from 0)", column)
	}
	return where + quote([]byte(t.Names[column]))
}

// A pass is the state of one call of Read.
type pass struct {
	*Reader
	fields []Field
	row    Row
	// A restart may change the columns, so these describe the current lines.
	width  int
	at     []int   // the column of each field
	plan   []int32 // for each column, its first field, or −1
	chain  []int32 // for each field, the next one of the same column, or −1
	cells  [][]byte
	hollow int // the last line that held only delimiters
	sets   int // the lines "&" so far
}

// Read calls emit with the given fields of every row, and can be called once.
func (t *Reader) Read(fields []Field, emit func(*Row) error) error {
	p := pass{Reader: t, fields: fields, row: Row{Values: make([]float64, len(fields))}}
	at := make([]int, len(fields))
	for k, f := range fields {
		at[k] = f.Column
	}
	p.arrange(t.Width, at)
	for {
		l, err := t.next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		p.row.Line = l.number
		if t.lines.unended && len(t.pending) == 0 && p.row.Index > 0 && p.cutOff(l) {
			t.Warnings = append(t.Warnings, fmt.Sprintf("left out line %d, the last, which is cut off", l.number))
			return nil
		}
		if !p.quick(l.text) {
			isRow, err := p.careful(l.text)
			if err != nil {
				return err
			}
			if !isRow {
				continue
			}
		}
		if t.Hollow == 0 {
			t.Hollow = p.hollow
		}
		t.Sets = p.sets
		if err := emit(&p.row); err != nil {
			return err
		}
		p.row.Index++
		p.row.Restart = false
	}
}

// cutOff reports whether a last line with no line end is the work of a program
// that was still writing: it lacks cells, or its last number has fewer decimals
// than any of the first rows. Unless the program is known, those rows must be
// many and all have the same decimals.
func (p *pass) cutOff(l line) bool {
	// So many rows show how a known program writes its numbers, and that an unknown one does.
	const knownRows, unknownRows = 3, 20
	if isComment(l.text) {
		return false
	}
	decimals := func(cells [][]byte) int {
		_, fraction, _ := bytes.Cut(cells[len(cells)-1], []byte{p.decimal()})
		return len(fraction)
	}
	var usual []int
	for _, r := range p.sample {
		if r.number != l.number {
			usual = append(usual, decimals(r.cells))
		}
	}
	if !p.simulated && (len(usual) < unknownRows || slices.Min(usual) != slices.Max(usual)) {
		return false
	}
	cells := p.dialect.split(nil, l.text)
	if len(cells) != p.width {
		return len(cells) < p.width && (p.simulated || !p.record(l).isWords() && filled(cells) > 0)
	}
	last := cells[len(cells)-1]
	if _, missing := parseMissing(last); missing && len(last) > 1 && !p.simulated { // such as NaN
		return false
	}
	return len(usual) >= knownRows && decimals(cells) < slices.Min(usual)
}

func (t *Reader) next() (line, error) {
	if len(t.pending) == 0 {
		l, err := t.lines.next()
		if t.parts != nil {
			openVectors(l.text)
		}
		return l, err
	}
	l := t.pending[0]
	t.pending = t.pending[1:]
	return l, nil
}

func (p *pass) arrange(width int, at []int) {
	p.width, p.at = width, at
	p.plan, p.chain = slices.Repeat([]int32{-1}, width), make([]int32, len(at))
	for k, column := range slices.Backward(at) {
		p.chain[k], p.plan[column] = p.plan[column], int32(k)
	}
}

// quick reads a plain row in one sweep, and reports false for any other line.
func (p *pass) quick(text []byte) bool {
	mark, d, values := p.mark, p.dialect, p.row.Values
	if mark == 0 || mark == d.delimiter {
		mark = '\n' // which no line holds
	}
	i, numbers := 0, false
	for column, k := range p.plan {
		if i = d.skipBlanks(text, i); i >= len(text) {
			return false
		}
		if k >= 0 && p.fields[k].As == Number && p.chain[k] < 0 {
			value, n := scanNumber(text[i:], mark)
			if n == 0 {
				return false
			}
			values[k], i, numbers = value, i+n, true
		} else {
			end := d.cellEnd(text, i)
			if end == i || column == 0 && isComment(text) || text[i] == '"' || text[i] == '\'' || text[i] == '#' || d.dateExtra > 0 {
				return false
			}
			for ; k >= 0; k = p.chain[k] {
				if p.store(int(k), trim(text[i:end])) != nil {
					return false
				}
			}
			i = end
		}
		if i == len(text) {
			return numbers && column == p.width-1
		}
		if d.delimiter != spaces {
			if i = d.skipBlanks(text, i); i < len(text) && text[i] != d.delimiter {
				return false
			}
		} else if !isSpace(text[i]) {
			return false
		}
		i++
	}
	return numbers && d.skipBlanks(text, i) >= len(text)
}

// careful reads any line, and reports whether it is a row.
func (p *pass) careful(text []byte) (isRow bool, err error) {
	if p.simulated {
		if i := gluedHeader(text); i >= 0 {
			p.Warnings = append(p.Warnings, fmt.Sprintf("left out the row on line %d, which a restart has cut off", p.row.Line))
			text = text[i:]
		}
	}
	trimmed := trim(text)
	switch names := p.newHeader(trimmed); {
	case names != nil:
		p.row.Restart = true
		return false, p.rearrange(names)
	case string(trimmed) == "&":
		p.sets++
		p.row.Restart = true
		return false, nil
	case p.repeatsHeading(trimmed):
		p.row.Restart = true
		return false, nil
	case len(trimmed) == 0, isComment(trimmed):
		return false, nil
	}
	p.cells = p.dialect.split(p.cells[:0], text)
	n := filled(p.cells)
	if n == 0 && p.width > 1 {
		p.hollow = p.row.Line
		return false, nil
	}
	if n > p.width || len(p.cells) < p.width {
		return false, p.ragged(text)
	}
	for k, column := range p.at {
		if err := p.store(k, p.cells[column]); err != nil {
			place := p.Place(p.row.Line, p.row.Index, p.fields[k].Column)
			return false, usage.At(place, usage.Advise("%s: %w"+p.advice(p.fields[k]), place, err))
		}
	}
	return true, nil
}

// newHeader returns the names in a comment that heads the rows below it, or nil.
// Other than PLUMED's, it must have as many as the table, and share two with it.
func (p *pass) newHeader(text []byte) [][]byte {
	if !isComment(text) {
		return nil
	}
	if names := plumedFields(text); names != nil || !p.Commented {
		return names
	}
	names := dialect{delimiter: p.delimiter}.split(nil, commentLead.ReplaceAll(text, nil))
	if len(names) != p.Width {
		return nil
	}
	fresh, shared := make(map[string]bool, len(names)), 0
	for _, name := range names {
		fresh[toText(name)] = true
	}
	for _, name := range p.Names {
		if fresh[name] {
			shared++
		}
	}
	if shared < 2 {
		return nil
	}
	return names
}

func (p *pass) ragged(text []byte) error {
	advice := ""
	switch r := p.record(line{text: text}); {
	case p.row.Index == 0 && p.Names == nil:
		advice = "; if it is not a row, give {Header} no"
	case !r.hasValue() || 2*r.count[Text] > len(r.cells):
		advice = "; if it is a remark, start it with #"
	}
	return onLine(p.row.Line, " (data row %d) has %s, but the table has %d columns: %s"+advice,
		p.row.Index+1, phrase.Count(len(p.cells), "cell"), p.width, quote(text))
}

// advice ends the format of the error for a cell that cannot be read.
func (p *pass) advice(f Field) string {
	switch {
	case len(p.sample) > 1 && p.Kind(f.Column) == Text:
		return "; leave the column out with {Columns}, or give it to {Group} if it tells trajectories apart"
	case f.As != Number:
		return "; remove the line if it is not a frame, or else give {Time} none"
	case p.row.Index == 0 && p.Names == nil:
		return "; if the line is a header, give {Header} yes"
	}
	return ""
}

// rearrange follows the fields to their columns under a new header.
func (p *pass) rearrange(names [][]byte) error {
	same := slices.EqualFunc(names, p.Names, func(a []byte, b string) bool { return toText(a) == b })
	if len(names) > MaxColumns || p.Names == nil {
		return nil
	}
	columns := make(map[string]int, len(names))
	for j, name := range names {
		columns[toText(name)] = j
	}
	at := make([]int, len(p.fields))
	for k, f := range p.fields {
		var found bool
		if at[k], found = columns[p.Names[f.Column]]; same {
			at[k] = f.Column
		} else if !found {
			return onLine(p.row.Line, ": the new header has no column %q", p.Names[f.Column])
		}
	}
	p.arrange(len(names), at)
	return nil
}

func (p *pass) store(k int, cell []byte) (err error) {
	p.row.Values[k], err = p.value(cell, p.fields[k].As)
	return err
}

func (t *Reader) label(cell []byte) float64 {
	if len(cell) == 0 || bytes.EqualFold(cell, []byte("nan")) {
		return math.NaN()
	}
	cell = bytes.TrimSuffix(cell, []byte(".0"))
	number, known := t.labels[string(cell)]
	if known {
		return number
	}
	text := strings.Join(strings.Fields(toText(cell)), " ")
	if number, known = t.labels[text]; !known {
		number, t.Labels = float64(len(t.Labels)), append(t.Labels, text)
	}
	t.labels[text], t.labels[string(cell)] = number, number
	return number
}

func (t *Reader) value(cell []byte, as Reading) (float64, error) {
	switch as {
	case Label:
		return t.label(cell), nil
	case Compact:
		date := min(len(cell), 8)
		if value, ok := compactDate(cell[:date], cell[date:]); ok {
			return value, nil
		}
	case DayFirst, MonthFirst:
		if value, ok := parseDate(cell, as == DayFirst); ok {
			return value, nil
		}
		if _, ok := parseDate(cell, as != DayFirst); ok {
			return math.NaN(), nil
		}
	default:
		if value, ok, err := t.number(cell); ok || err != nil {
			return value, err
		}
	}
	if value, ok := parseMissing(cell); ok {
		return value, nil
	}
	if month := monthNumber(strings.ToLower(string(cell))); as == Month && month > 0 {
		return float64(month), nil
	}
	if as != Number && as != Month {
		return 0, fmt.Errorf("%s is not a date", quote(cell))
	}
	if mark, _ := markOf(cell); mark != 0 {
		return 0, usage.Advise("%s has another decimal mark than the rest of the table; correct it, or give {Decimal}", quote(cell))
	}
	return 0, fmt.Errorf("%s is not a number", quote(cell))
}

func (t *Reader) decimal() byte {
	if t.mark == 0 {
		return '.'
	}
	return t.mark
}

// number parses a cell, and settles the decimal mark if it is still open.
func (t *Reader) number(cell []byte) (value float64, ok bool, err error) {
	if !t.sureMark {
		switch mark, sure := markOf(cell); {
		case mark == 0:
		case mark == t.mark || t.mark == 0 && (sure || mark == '.' || t.delimiter == ';'):
			t.mark, t.sureMark = mark, sure
		case !sure && mark == ',':
			return 0, false, unsureComma(cell)
		default:
			return 0, false, nil
		}
	}
	value, ok = parseNumber(cell, t.decimal())
	return value, ok, nil
}
