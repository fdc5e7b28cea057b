// Package table reads tables of numbers from text: CSV and its relatives,
// columns aligned with spaces, and what PLUMED, Colvars, LAMMPS and GROMACS write.
//
// [Open] infers the encoding, the delimiter, the decimal mark and the header
// from the first lines. [Reader.Read] then streams the rows. What is ambiguous
// is refused, with the setting that settles it.
package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// The limits on a table.
const (
	MaxColumns = 2_000_000
	MaxLine    = 64 << 20 // bytes

	maxComments = 1 << 20 // above the first rows
)

// The sample ends at sampleLines lines, or at sampleBytes once it has a few.
const (
	sampleLines = 500
	sampleBytes = 1 << 18
)

// Options overrides what is otherwise inferred.
type Options struct {
	Delimiter string // one character, or "comma", "semicolon", "tab" or "space"
	Decimal   string // "point" or "comma"
	Header    string // "yes", "no" or the number of a line
	Encoding  string
}

var (
	delimiterNames = map[string]byte{"": 0, "comma": ',', "semicolon": ';', "tab": '\t', `\t`: '\t', "space": spaces, "pipe": '|'}
	markNames      = map[string]byte{"": 0, "point": '.', ".": '.', "comma": ',', ",": ','}
)

// Check returns a usage error if an option is not valid.
func (o Options) Check() error {
	_, _, err := o.marks()
	if n, bad := strconv.Atoi(o.Header); err == nil && (bad != nil || n < 1) && !slices.Contains([]string{"", "yes", "no"}, o.Header) {
		err = usage.Errorf("unknown {Header} %q; give yes, no or the number of its line, from 1", o.Header)
	}
	if err == nil && o.Encoding != "" {
		_, err = lookUpEncoding(o.Encoding)
	}
	return err
}

func (o Options) marks() (delimiter, mark byte, err error) {
	delimiter, ok := delimiterNames[strings.ToLower(o.Delimiter)]
	if !ok {
		if len(o.Delimiter) != 1 || !strings.Contains(",;\t |:/~^&$*=", o.Delimiter) {
			return 0, 0, usage.Errorf("unknown {Delimiter} %q; give comma, semicolon, tab, space or one punctuation mark", o.Delimiter)
		}
		delimiter = o.Delimiter[0]
	}
	if mark, ok = markNames[strings.ToLower(o.Decimal)]; !ok {
		return 0, 0, usage.For("Decimal", usage.OneOf("decimal mark", o.Decimal, "point", "comma"))
	}
	return delimiter, mark, nil
}

// Reader reads one table.
type Reader struct {
	Width int
	// Names is nil if the table has no header. Commented says that they come from
	// a comment, which may not have been meant as one.
	Names     []string
	Commented bool
	// FormerNames is nil, or the names as a stored model may have them.
	FormerNames []string
	// Periods is nil, or the period that the file declares for each column.
	Periods []float64
	// Notes and Warnings grow as the table is read.
	Notes, Warnings []string
	// Hollow is 0, or a line of bare delimiters that Read skipped between two rows.
	Hollow int
	// Sets counts the lines "&", each of which ends a data set of Grace, that Read
	// found between two rows.
	Sets int
	// Labels holds the text of each number that a Label field has given.
	Labels []string

	dialect
	mark     byte // 0 until a number shows it
	sureMark bool
	lines    lineReader
	labels   map[string]float64
	pending  []line   // read for the sample, and not yet by Read
	sample   []record // the first rows
	heading  [][]byte // the lines of the header, which a restart repeats
	// simulated says that a program writes the file, and may still be running.
	simulated bool
	// parts is nil unless rows hold vectors, and then counts the numbers of each item.
	parts []int
}

// Open reads the start of a table and works out its form.
func Open(r io.Reader, o Options) (*Reader, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	r, err := decoded(r, o.Encoding)
	if err != nil {
		return nil, err
	}
	t := &Reader{labels: map[string]float64{}}
	r = unfolded(r, func(warning string) { t.Warnings = append(t.Warnings, warning) })
	t.lines = lineReader{r: r, limit: MaxLine}
	t.delimiter, t.mark, _ = o.marks()
	body, err := t.readSample(o.Header)
	if err != nil {
		return nil, err
	}
	records, err := t.split(body)
	if err != nil {
		return nil, err
	}
	if err := t.findHeader(records, o.Header); err != nil {
		return nil, err
	}
	t.sureMark = t.mark != 0
	if !t.sureMark {
		t.mark, t.sureMark, err = guessMark(t.sample, t.delimiter)
	}
	return t, err
}

var excelSeparator = regexp.MustCompile(`(?i)^"?sep=([,;\t|])"?[,;\t]*$`)

// readSample fills pending, and returns those of its lines that are not comments.
func (t *Reader) readSample(header string) (body []line, err error) {
	held, bodyBytes := 0, 0
	for len(body) < sampleLines && (bodyBytes < sampleBytes || len(body) < 4) {
		l, err := t.lines.next()
		switch {
		case errors.Is(err, io.EOF) && len(t.pending) == 0:
			return nil, fmt.Errorf("%w: the file is empty", ErrNoRows)
		case errors.Is(err, io.EOF):
			return body, nil
		case err != nil:
			return nil, err
		case len(trim(l.text)) == 0:
			continue
		}
		if m := excelSeparator.FindSubmatch(l.text); m != nil && len(t.pending) == 0 {
			if t.delimiter == 0 {
				t.delimiter = m[1][0]
			}
			continue
		}
		if tooWide(l.text) {
			return nil, onLine(l.number, " has more than the limit of %d columns", MaxColumns)
		}
		l.text = bytes.Clone(l.text)
		if header == strconv.Itoa(l.number) && isComment(l.text) {
			l.text = commentLead.ReplaceAll(l.text, nil)
		}
		t.pending = append(t.pending, l)
		if len(body) > 0 && gluedHeader(l.text) >= 0 {
			break
		}
		if !isComment(l.text) {
			body, bodyBytes = append(body, l), bodyBytes+len(l.text)
		} else if len(body) > 0 && plumedFields(l.text) != nil {
			break // the columns may change here
		} else if held += len(l.text); held > MaxLine || len(t.pending) > maxComments {
			return nil, fmt.Errorf("the comments above the rows pass the limit of %d lines or %d MiB", maxComments, MaxLine>>20)
		}
	}
	return body, nil
}

// tooWide reports, without splitting a line, whether it passes MaxColumns under
// one of the usual delimiters.
func tooWide(text []byte) bool {
	if len(text) < MaxColumns {
		return false
	}
	var counts [256]int
	previous := byte(' ')
	for _, c := range text {
		if c != ' ' || previous != ' ' {
			counts[c]++
		}
		previous = c
	}
	return max(counts[','], counts[';'], counts['\t'], counts[' '], counts['|']) > MaxColumns
}

// split settles the dialect and applies it to the sample.
func (t *Reader) split(body []line) ([]record, error) {
	if (t.delimiter == 0 || t.delimiter == spaces) && t.mark != ',' {
		t.parts = vectorParts(body)
	}
	if t.parts != nil {
		for _, l := range body {
			openVectors(l.text)
		}
	}
	if t.delimiter == 0 {
		if t.delimiter = guessDelimiter(body, t.mark); t.delimiter == ',' {
			one, err := oneColumn(body, t.mark)
			if err != nil {
				return nil, err
			}
			if one {
				t.delimiter, t.mark = ';', ','
			}
		}
	}
	records := t.records(body)
	if t.delimiter == spaces {
		if t.dialect = t.joinDates(records); t.dateExtra > 0 {
			records = t.records(body)
		}
	}
	for _, r := range records {
		if len(r.cells) > MaxColumns {
			return nil, onLine(r.number, " has more than the limit of %d columns", MaxColumns)
		}
	}
	return records, nil
}

// findHeader sets the names and the width, and drops what lies above the rows.
func (t *Reader) findHeader(records []record, choice string) error {
	s := newSurveyor(t.dialect, records)
	l, err := s.survey(choice)
	if err != nil {
		return err
	}
	first := slices.IndexFunc(t.pending, func(p line) bool { return p.number == records[l.start].number })
	comments := slices.DeleteFunc(slices.Clone(t.pending[:first]), func(p line) bool { return !isComment(p.text) })
	t.pending, t.sample, t.Width = t.pending[first:], records[l.start:], l.width

	var skipped []string
	for i, r := range records[:l.start] {
		if t.heading = append(t.heading, trim(r.text)); i != l.header {
			skipped = append(skipped, strconv.Itoa(r.number))
		}
	}
	switch n := len(skipped); {
	case n == 1:
		t.Notes = append(t.Notes, fmt.Sprintf("skipped line %s, which is neither the header nor a row", skipped[0]))
	case n > 1:
		t.Notes = append(t.Notes, fmt.Sprintf("skipped %d lines above line %d, which are neither the header nor rows", n, t.pending[0].number))
	}

	names := l.names
	if names == nil && choice != "no" {
		names = t.namesInComments(s, comments)
	}
	if t.Width > MaxColumns {
		return fmt.Errorf("the header has more than the limit of %d columns", MaxColumns)
	}
	for _, name := range names {
		t.Names = append(t.Names, toText(name))
	}
	if i := slices.IndexFunc(names, func(name []byte) bool { return !utf8.Valid(name) }); i >= 0 {
		t.Notes = append(t.Notes, fmt.Sprintf("read the header as Windows-1252, since it is not UTF-8; if %q looks wrong, give --encoding", t.Names[i]))
	}
	t.readPeriods(comments)
	t.sample = slices.DeleteFunc(t.sample, func(r record) bool { return len(r.cells) < t.Width || t.repeatsHeading(r.text) })
	return nil
}

// stepLabel starts the header of Colvars and of LAMMPS.
var stepLabel = regexp.MustCompile(`^(step|TimeStep)$`)

func (t *Reader) namesInComments(s surveyor, comments []line) [][]byte {
	for _, c := range slices.Backward(comments) {
		if names := plumedFields(c.text); names != nil {
			t.Width, t.simulated = len(names), true
			return names
		}
	}
	if names := graceNames(comments, t.Width, withoutMarkup); names != nil {
		t.FormerNames = phrase.Each(graceNames(comments, t.Width, withFormerMarkup), toText)
		t.simulated = true
		return names
	}
	names := s.commentedNames(comments)
	if len(comments) == 0 {
		return nil
	}
	last := trim(comments[len(comments)-1].text)
	if parts := t.vectorNames(last); names == nil && len(parts) == t.Width {
		names = parts
	}
	if names != nil {
		t.Commented, t.heading = true, append(t.heading, last)
		t.simulated = stepLabel.Match(names[0])
	}
	return names
}

func (t *Reader) repeatsHeading(text []byte) bool {
	text = trim(text)
	return slices.ContainsFunc(t.heading, func(h []byte) bool { return bytes.EqualFold(h, text) })
}

// Kind returns what a column mostly holds in the first rows.
func (t *Reader) Kind(column int) Kind {
	var count [Text + 1]int
	for _, r := range t.sample {
		count[r.kinds[column]]++
	}
	count[Missing] = 0
	return Kind(slices.Index(count[:], slices.Max(count[:])))
}

// IsWords reports whether a column holds words in the first rows, and nothing
// that could be a number with a fault or a unit.
func (t *Reader) IsWords(column int) bool {
	return len(t.sample) > 2 && t.Kind(column) == Text && !slices.ContainsFunc(t.sample, func(r record) bool {
		first, _ := utf8.DecodeRune(r.cells[column])
		return r.kinds[column] != Missing && (r.kinds[column] != Text || !unicode.IsLetter(first) && first != utf8.RuneError)
	})
}

// Sample returns the values of a field in the first rows, with NaN for a cell
// that cannot be read that way.
func (t *Reader) Sample(f Field) []float64 {
	values := make([]float64, len(t.sample))
	for i, r := range t.sample {
		var err error
		if values[i], err = t.value(r.cells[f.Column], f.As); err != nil {
			values[i] = math.NaN()
		}
	}
	return values
}

// onLine formats an error that starts with "line N".
func onLine(number int, format string, args ...any) error {
	place := "line " + strconv.Itoa(number)
	return usage.At(place, usage.Advise(place+format, args...))
}

// quote shows a cell in a message.
func quote(cell []byte) string {
	const most = 40
	if text := []rune(toText(cell[:min(len(cell), 4*most)])); len(text) > most {
		return strconv.Quote(string(text[:most]) + "…")
	}
	return strconv.Quote(toText(cell))
}
