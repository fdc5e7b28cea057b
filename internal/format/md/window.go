package md

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"
)

// MaxLine is the length of the longest line in a text file, in bytes.
const MaxLine = 1 << 16

// readAhead lets one system call serve many small frames, yet keeps a skip over
// large ones cheap.
const readAhead = 1 << 14

// Window is a buffered view of a file. The slices that it returns are valid
// until its next call.
type Window struct {
	file   io.ReaderAt
	size   int64
	offset int64
	buffer []byte
}

// NewWindow returns a view of the first size bytes of file. What a running
// simulation appends later is not seen.
func NewWindow(file io.ReaderAt, size int64) *Window { return &Window{file: file, size: size} }

// File returns the file itself.
func (w *Window) File() io.ReaderAt { return w.file }

// Size returns the length of the file.
func (w *Window) Size() int64 { return w.size }

// At returns n bytes from offset. If the file is too short it returns
// [ErrCutOff], and allocates nothing.
func (w *Window) At(offset, n int64) ([]byte, error) {
	if offset < 0 || n < 0 || n > w.size-offset {
		return nil, ErrCutOff
	}
	if offset < w.offset || offset+n > w.offset+int64(len(w.buffer)) {
		length := min(max(n, readAhead), w.size-offset)
		if int64(cap(w.buffer)) < length {
			w.buffer = make([]byte, length+length/8)
		}
		w.offset, w.buffer = offset, w.buffer[:length]
		if got, err := w.file.ReadAt(w.buffer, offset); got < len(w.buffer) {
			w.buffer = w.buffer[:0]
			if errors.Is(err, io.EOF) {
				err = errors.New("the file became shorter while it was being read")
			}
			return nil, err
		}
	}
	return w.buffer[offset-w.offset:][:n], nil
}

// Lines reads a text file line by line, from any offset.
type Lines struct {
	Window *Window
	Offset int64 // of the next line
	Number int   // of the line last returned, from 1

	Unfinished bool // the file ended within the line last returned
}

// Next returns the next line without its line end, or io.EOF.
func (l *Lines) Next() ([]byte, error) {
	left := l.Window.size - l.Offset
	if left <= 0 {
		return nil, io.EOF
	}
	l.Number++
	for _, n := range [...]int64{128, MaxLine + 1} {
		line, err := l.Window.At(l.Offset, min(n, left))
		if err != nil {
			return nil, err
		}
		if end := bytes.IndexByte(line, '\n'); end >= 0 {
			line = line[:end+1]
		} else if left > n {
			continue
		}
		l.Offset += int64(len(line))
		l.Unfinished = line[len(line)-1] != '\n'
		if l.Number == 1 {
			line = bytes.TrimPrefix(line, []byte("\ufeff"))
		}
		for len(line) > 0 && (line[len(line)-1] == '\n' || line[len(line)-1] == '\r') {
			line = line[:len(line)-1]
		}
		return line, nil
	}
	return nil, fmt.Errorf("line %d is longer than the limit of %d bytes", l.Number, MaxLine)
}

// Errorf returns an error that names the line last returned.
func (l *Lines) Errorf(format string, args ...any) error {
	return fmt.Errorf("line %d: %w", l.Number, fmt.Errorf(format, args...))
}

// Field returns line[from:to] without the spaces around it. What lies past the
// end of the line counts as spaces.
func Field(line []byte, from, to int) []byte {
	return bytes.TrimSpace(line[min(from, len(line)):min(to, len(line))])
}

// Numbers parses len(dst) numbers of equal width, from column from onwards.
func Numbers(dst []float64, line []byte, from, width int) error {
	for i := range dst {
		field := Field(line, from, from+width)
		var err error
		if dst[i], err = strconv.ParseFloat(string(field), 64); err != nil {
			return fmt.Errorf("columns %d to %d hold %.20q, not a number", from+1, from+width, field)
		}
		from += width
	}
	return nil
}

// TitleTime returns the time in a title that GROMACS wrote, as in
// "Protein in water t= 20.00000 step= 10000".
func TitleTime(title []byte) (float64, bool) {
	words := bytes.Fields(bytes.ReplaceAll(title, []byte("="), []byte("= ")))
	for i := 1; i < len(words); i++ {
		if string(words[i-1]) == "t=" {
			t, err := strconv.ParseFloat(string(words[i]), 64)
			return t, err == nil
		}
	}
	return 0, false
}
