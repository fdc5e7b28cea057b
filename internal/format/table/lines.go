package table

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"

	"github.com/koopgrad/koopgrad/internal/format/raw"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// ErrBinary is the error for a file that is not text.
var ErrBinary = errors.New("the file is not text")

const byteOrderMark = "\xef\xbb\xbf"

func lookUpEncoding(name string) (encoding.Encoding, error) {
	if e, err := htmlindex.Get(name); err == nil {
		return e, nil
	}
	if e, err := ianaindex.IANA.Encoding(name); err == nil && e != nil {
		return e, nil
	}
	return nil, usage.For("Encoding", usage.Errorf("unknown encoding %q; give a name such as utf-8, utf-16le, windows-1252, windows-1251, cp850, macintosh, shift_jis or gbk", name))
}

// decoded returns the text of r in UTF-8, or as it is if nothing says how it is
// encoded. Digits and delimiters are the same in all the legacy code pages.
func decoded(r io.Reader, name string) (io.Reader, error) {
	const examined, bytesPerControl = 1024, 100
	buffered := bufio.NewReader(r)
	start, err := buffered.Peek(examined)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, raw.CutOff(err)
	}
	var zeros [2]int
	controls := 0
	for i, c := range start {
		if c == 0 {
			zeros[i%2]++
		} else if c < '\t' || c > '\r' && c < '\x1a' {
			controls++
		}
	}
	text, mostly := string(start), len(start)*2/5 // of the bytes: nearly every other one
	var e encoding.Encoding
	switch {
	case strings.HasPrefix(text, "\xff\xfe\x00\x00"), strings.HasPrefix(text, "\x00\x00\xfe\xff"):
		e = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case strings.HasPrefix(text, "\xff\xfe"), strings.HasPrefix(text, "\xfe\xff"):
		e = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case strings.HasPrefix(text, byteOrderMark):
		return buffered, nil
	case name != "":
		if e, err = lookUpEncoding(name); err != nil {
			return nil, err
		}
	case zeros[1] > mostly && zeros[0] == 0:
		e = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case zeros[0] > mostly && zeros[1] == 0:
		e = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case zeros[0]+zeros[1]+controls > 1+len(start)/bytesPerControl:
		return nil, ErrBinary
	default:
		return buffered, nil
	}
	return e.NewDecoder().Reader(buffered), nil
}

// toText returns a cell as normalised UTF-8, taking it for Windows-1252 if it
// is not UTF-8 already.
func toText(cell []byte) string {
	if !utf8.Valid(cell) {
		cell, _ = charmap.Windows1252.NewDecoder().Bytes(cell) // every byte has a meaning
	}
	return norm.NFC.String(string(cell))
}

// A line is a record of the file and the 1-based number of its first line.
type line struct {
	text   []byte
	number int
}

// A lineReader splits text at LF, CR and CRLF.
type lineReader struct {
	r       io.Reader
	buffer  []byte
	rest    []byte // the unread part of buffer, in which every line end is LF
	limit   int    // on the length of a line
	number  int
	afterCR bool
	unended bool // the last line had no line end
	err     error
}

// next returns the next line, which is valid until the following call. At the
// end it returns io.EOF.
func (l *lineReader) next() (line, error) {
	end := l.find(0)
	switch {
	case end > l.limit:
		return line{}, onLine(l.number+1, " is longer than the limit of %d MiB", l.limit>>20)
	case end == len(l.rest) && !errors.Is(l.err, io.EOF):
		return line{}, raw.CutOff(l.err)
	case len(l.rest) == 0:
		return line{}, io.EOF
	}
	l.number++
	number := l.number
	if opensQuote(l.rest[:end]) {
		end = l.joinQuoted(end)
	}
	text := l.rest[:end]
	l.unended = end == len(l.rest)
	l.rest = l.rest[min(end+1, len(l.rest)):]
	// Files that were joined end to end have a mark at each seam.
	return line{bytes.TrimPrefix(text, []byte(byteOrderMark)), number}, nil
}

// find returns the index in rest of the first line end at or after from, or
// len(rest) if there is none before the input ends or passes the limit.
func (l *lineReader) find(from int) int {
	for {
		if i := bytes.IndexByte(l.rest[from:], '\n'); i >= 0 {
			return from + i
		}
		from = len(l.rest)
		if l.err != nil || from > l.limit {
			return from
		}
		l.fill()
	}
}

func (l *lineReader) fill() {
	held := len(l.rest)
	if held == cap(l.rest) {
		// The sizes step past a limit that is a power of two, and never land on it.
		const firstSize, growth = 65 << 10, 4
		if 2*held >= len(l.buffer) && len(l.buffer) <= l.limit {
			l.buffer = make([]byte, max(firstSize, growth*len(l.buffer)))
		}
		l.rest = l.buffer[:copy(l.buffer, l.rest)]
	}
	var n int
	n, l.err = l.r.Read(l.rest[held:cap(l.rest)])
	fresh := l.rest[held : held+n]
	l.rest = l.rest[:held]
	for len(fresh) > 0 {
		if l.afterCR && fresh[0] == '\n' {
			fresh = fresh[1:]
		}
		var before []byte
		before, fresh, l.afterCR = bytes.Cut(fresh, []byte{'\r'})
		l.rest = append(l.rest, before...)
		if l.afterCR {
			l.rest = append(l.rest, '\n')
		}
	}
}

// opensQuote reports whether a line ends inside a quoted cell.
func opensQuote(text []byte) bool {
	if bytes.IndexByte(text, '"') < 0 || bytes.Count(text, []byte{'"'})%2 == 0 || isComment(text) {
		return false
	}
	last := bytes.LastIndexByte(text, '"')
	return last == 0 || strings.IndexByte(",;\t|\"", text[last-1]) >= 0
}

// joinQuoted extends the line that ends at end to the one that closes its
// quote, if that comes soon, and returns the new end.
func (l *lineReader) joinQuoted(end int) int {
	const most = 16
	for joined, to := 1, end; joined <= most && to < len(l.rest); joined++ {
		to = l.find(to + 1)
		if bytes.Count(l.rest[end:to], []byte{'"'})%2 == 0 || opensQuote(l.rest[:to]) {
			continue
		}
		for i := end; i < to; i++ {
			if l.rest[i] == '\n' {
				l.rest[i] = ' '
			}
		}
		l.number += joined
		return to
	}
	return end
}

// isComment reports whether a line is a comment, a directive or a rule.
func isComment(text []byte) bool {
	text = trim(text)
	if len(text) == 0 {
		return false
	}
	switch text[0] {
	case '#':
		return !spreadsheetError.Match(text)
	case '%', '!', '@', '&', '`':
		return true
	case ';', '*': // also an empty first cell, or one that overflowed
		return len(text) > 2 && text[1] == ' ' && isLetter(text[2]) && bytes.Count(text, text[:1]) == 1 && !bytes.ContainsAny(text[len(text)-1:], "0123456789")
	case '/':
		return bytes.HasPrefix(text, []byte("//"))
	case '"':
		return bytes.HasPrefix(text, []byte(`"# `))
	case '-', '=', '_', '|', '+', ':':
		return len(bytes.TrimLeft(text, "-=_|+: \t")) == 0 && bytes.Count(text, text[:1]) > 2
	}
	return false
}

func isLower(c byte) bool   { return c >= 'a' && c <= 'z' }
func isLetter(c byte) bool  { return isLower(c) || c >= 'A' && c <= 'Z' }
func isVisible(c byte) bool { return c >= '!' && c <= '~' }

// trim removes white space, which includes the no-break space and the mark that
// DOS put at the end of a file.
func trim(b []byte) []byte {
	if len(b) > 0 && isVisible(b[0]) && isVisible(b[len(b)-1]) {
		return b
	}
	return bytes.TrimSpace(bytes.TrimRight(b, "\x1a"))
}
