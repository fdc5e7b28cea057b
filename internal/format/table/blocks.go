package table

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/koopgrad/koopgrad/internal/text/phrase"
)

// blockHeading starts what LAMMPS's fix ave/time, ave/chunk, ave/histo and
// ave/correlate write when a frame is several rows.
var blockHeading = regexp.MustCompile(`^#.*\r?\n# Time[sS]tep Number-of-.*\r?\n# (.*)\r?\n`)

// An unfolder turns such blocks into a table with a line for each. Empty lines
// stand for the other rows, so that line numbers hold.
type unfolder struct {
	lines  lineReader
	labels [][]byte // of a row's cells, after the first, which numbers it
	rows   int      // in each block; 0 until the first is read
	out    bytes.Buffer
	warn   func(string)
}

// unfolded returns r as it is unless it holds blocks.
func unfolded(r io.Reader, warn func(string)) io.Reader {
	const headingBytes = 4096
	buffered := bufio.NewReaderSize(r, headingBytes)
	start, err := buffered.Peek(headingBytes)
	if err != nil && !errors.Is(err, io.EOF) { // Peek forgets it
		return io.MultiReader(bytes.NewReader(start), failing{err})
	}
	heading := blockHeading.FindSubmatch(start)
	if heading == nil || len(bytes.Fields(heading[1])) < 2 {
		return buffered
	}
	return &unfolder{lines: lineReader{r: buffered, limit: MaxLine}, labels: bytes.Fields(bytes.Clone(heading[1]))[1:], warn: warn}
}

type failing struct{ err error }

func (f failing) Read([]byte) (int, error) { return 0, f.err }

func (u *unfolder) Read(p []byte) (int, error) {
	for u.out.Len() == 0 {
		if err := u.unfold(); err != nil {
			return 0, err
		}
	}
	return u.out.Read(p)
}

// unfold converts the next block.
func (u *unfolder) unfold() error {
	before := u.lines.number
	head, err := u.lines.next()
	for err == nil && (len(trim(head.text)) == 0 || isComment(head.text)) {
		head, err = u.lines.next()
	}
	if err != nil {
		return err
	}
	row, rows, err := u.readBlock(head)
	if errors.Is(err, io.EOF) {
		u.warn(fmt.Sprintf("left out the last block, from line %d, which is cut off", head.number))
	}
	if err != nil {
		return err
	}
	if u.rows == 0 {
		u.rows = rows
		u.writeNames()
	}
	u.out.WriteString(strings.Repeat("\n", head.number-before-1))
	u.out.Write(row)
	u.out.WriteString(strings.Repeat("\n", u.lines.number-head.number+1))
	return nil
}

// readBlock returns the step and all the values of a block, or io.EOF if the
// input ends within it.
func (u *unfolder) readBlock(head line) (row []byte, rows int, err error) {
	if u.lines.unended {
		return nil, 0, io.EOF
	}
	cells := bytes.Fields(head.text)
	if len(cells) > 1 {
		rows, _ = strconv.Atoi(string(cells[1]))
	}
	switch {
	case rows < 1 || rows > MaxColumns/len(u.labels):
		return nil, 0, onLine(head.number, " should start a block with its step and its number of rows, but is %s", quote(head.text))
	case u.rows > 0 && rows != u.rows:
		return nil, 0, onLine(head.number, " starts a block of %s, but the first has %d; every frame needs the same values", phrase.Count(rows, "row"), u.rows)
	}
	row = bytes.Clone(cells[0])
	for range rows {
		l, err := u.lines.next()
		if err != nil {
			return nil, 0, err
		}
		if u.lines.unended {
			return nil, 0, io.EOF
		}
		cells := bytes.Fields(l.text)
		if len(cells) != 1+len(u.labels) {
			return nil, 0, onLine(l.number, " has %s, but the rows of a block have %d", phrase.Count(len(cells), "cell"), 1+len(u.labels))
		}
		for _, cell := range cells[1:] {
			row = append(append(row, ' '), cell...)
		}
	}
	return row, rows, nil
}

// writeNames numbers the labels as LAMMPS does: row 2 of c_a is c_a[2], and of
// c_b[3] is c_b[2][3].
func (u *unfolder) writeNames() {
	u.out.WriteString("step")
	for row := range u.rows {
		for _, label := range u.labels {
			stem, _, _ := bytes.Cut(label, []byte{'['})
			fmt.Fprintf(&u.out, " %s[%d]%s", stem, row+1, label[len(stem):])
		}
	}
}
