package netcdf

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
)

// The tags that open the lists of a header. An empty list may have the tag 0.
const (
	tagDimensions = 0x0a
	tagVariables  = 0x0b
	tagAttributes = 0x0c
)

const (
	// wordSize is the multiple of bytes to which names, attributes and variables are padded.
	wordSize = 4
	// streaming is the count of records in a file whose writer could not go back to give it.
	streaming = -1
)

func padded(size int64) int64 { return (size + wordSize - 1) / wordSize * wordSize }

// A headerReader parses a header. After its first error, every read gives zeros.
type headerReader struct {
	in           *bufio.Reader
	offset, size int64
	version      int
	err          error
}

func newHeaderReader(r io.ReaderAt, size int64, version int) *headerReader {
	return &headerReader{in: bufio.NewReader(io.NewSectionReader(r, 0, size)), size: size, version: version}
}

func (h *headerReader) fail(format string, args ...any) {
	if h.err == nil {
		h.err = fmt.Errorf("the NetCDF header is damaged before byte %d: %s", h.offset, fmt.Sprintf(format, args...))
	}
}

// bytes reads n bytes and their padding. It returns nil after an error.
func (h *headerReader) bytes(n int64) []byte {
	switch {
	case h.err != nil:
		return nil
	case padded(n) > h.size-h.offset:
		h.err = errors.New("the file ends within its NetCDF header")
		return nil
	case padded(n) > MaxHeader-h.offset:
		h.err = fmt.Errorf("the NetCDF header is longer than the limit of %d bytes", MaxHeader)
		return nil
	}
	b := make([]byte, padded(n))
	if _, h.err = io.ReadFull(h.in, b); h.err != nil {
		return nil
	}
	h.offset += int64(len(b))
	return b[:n]
}

// word reads an unsigned number of 32 bits.
func (h *headerReader) word() int64 {
	if b := h.bytes(4); b != nil {
		return int64(binary.BigEndian.Uint32(b))
	}
	return 0
}

// long reads a signed number of 64 bits.
func (h *headerReader) long() int64 {
	if b := h.bytes(8); b != nil {
		return int64(binary.BigEndian.Uint64(b))
	}
	return 0
}

// number reads a length or a count, whose width depends on the version.
func (h *headerReader) number() int64 {
	if h.version == 5 {
		return h.long()
	}
	return h.word()
}

// count reads a number between 0 and limit.
func (h *headerReader) count(what string, limit int) int {
	n := h.number()
	if n < 0 || n > int64(limit) {
		h.fail("%s is %d, and the limit is %d", what, n, limit)
		return 0
	}
	return int(n)
}

func (h *headerReader) name() string {
	return string(h.bytes(int64(h.count("the length of a name", MaxName))))
}

// list calls item for each entry of a list.
func (h *headerReader) list(tag int64, what string, item func()) {
	found := h.word()
	n := h.count("the number of "+what, MaxItems)
	if found != tag && (found != 0 || n != 0) {
		h.fail("no list of %s starts here", what)
	}
	for i := 0; i < n && h.err == nil; i++ {
		item()
	}
}

func (h *headerReader) valueType() Type {
	code := h.word()
	if code < int64(Byte) || code > int64(UInt64) {
		h.fail("no type has the code %d", code)
		return Byte
	}
	return Type(code)
}

func (h *headerReader) file() *File {
	f := &File{Version: h.version}
	h.word() // the magic number
	f.Declared = h.records()
	unlimited := false
	h.list(tagDimensions, "dimensions", func() {
		d := Dimension{Name: h.name()}
		d.Length = h.count("the length of a dimension", math.MaxInt)
		d.Unlimited = d.Length == 0
		if d.Unlimited && unlimited {
			h.fail("%q is a second unlimited dimension", d.Name)
		}
		unlimited = unlimited || d.Unlimited
		f.Dimensions = append(f.Dimensions, d)
	})
	f.Attributes = h.attributes()
	h.list(tagVariables, "variables", func() {
		f.Variables = append(f.Variables, h.variable(f.Dimensions))
	})
	return f
}

func (h *headerReader) records() int {
	n := h.number()
	if n == streaming || h.version != 5 && n == math.MaxUint32 {
		return streaming
	}
	if n < 0 || n > math.MaxInt {
		h.fail("the number of records is %d", n)
	}
	return int(n)
}

func (h *headerReader) attributes() (list Attributes) {
	h.list(tagAttributes, "attributes", func() {
		a := Attribute{Name: h.name()}
		a.Type = h.valueType()
		n := h.count("the length of an attribute", MaxHeader)
		values := h.bytes(int64(n) * int64(a.Type.Size()))
		if h.err != nil {
			return
		}
		if a.Type == Char {
			a.Text = strings.TrimRight(string(values), "\x00")
		} else {
			a.Numbers = make([]float64, n)
			a.Type.Decode(a.Numbers, values)
		}
		list = append(list, a)
	})
	return list
}

func (h *headerReader) variable(dimensions []Dimension) *Variable {
	v := &Variable{Name: h.name()}
	for axis := range h.count("the number of a variable's dimensions", MaxRank) {
		id := h.number()
		if id < 0 || id >= int64(len(dimensions)) {
			h.fail("%q has dimension %d of %d", v.Name, id, len(dimensions))
			break
		}
		d := dimensions[id]
		if d.Unlimited && axis > 0 {
			h.fail("the unlimited dimension of %q is not its first", v.Name)
		}
		v.Record = v.Record || d.Unlimited
		v.Dimensions = append(v.Dimensions, d.Name)
		v.Shape = append(v.Shape, d.Length)
	}
	v.Attributes = h.attributes()
	v.Type = h.valueType()
	h.number() // the size, which overflows for a large variable, and follows from the shape
	if h.version == 1 {
		v.begin = h.word()
	} else {
		v.begin = h.long()
	}
	return v
}
