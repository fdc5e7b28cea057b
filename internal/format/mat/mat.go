// Package mat lists the numeric arrays in a MATLAB file of version 5 to 7.
//
// After a header of 128 bytes, such a file is a series of elements, each a tag
// (type and length) and its contents. A variable is a matrix element, which
// version 7 wraps in zlib. It holds the elements flags, dimensions, name and
// real part, with the numbers in column-major order.
package mat

import (
	"bufio"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/koopgrad/koopgrad/internal/format/raw"
)

const (
	headerSize   = 128
	tagSize      = 8
	maxVariables = 1 << 16
	maxSmallPart = 1 << 12 // the flags, the dimensions or the name

	typeMatrix     = 14
	typeCompressed = 15

	classCell   = 1
	classStruct = 2
	classChar   = 4
	classSparse = 5
	classDouble = 6
	classUint64 = 15
	classOpaque = 17
	flagComplex = 0x800
)

// numberTypes maps element types to how their numbers are stored. MATLAB picks
// the smallest that holds the values, whatever the class of the array.
var numberTypes = map[uint32]raw.Type{
	1: {Kind: raw.Int, Size: 1}, 2: {Kind: raw.Uint, Size: 1},
	3: {Kind: raw.Int, Size: 2}, 4: {Kind: raw.Uint, Size: 2},
	5: {Kind: raw.Int, Size: 4}, 6: {Kind: raw.Uint, Size: 4},
	7: {Kind: raw.Float, Size: 4}, 9: {Kind: raw.Float, Size: 8},
	12: {Kind: raw.Int, Size: 8}, 13: {Kind: raw.Uint, Size: 8},
}

var errDamaged = errors.New("the MAT file is damaged")

// Is reports whether a file that starts with these bytes is a MAT file of
// version 5 or later.
func Is(start []byte) bool {
	if len(start) < headerSize {
		return false
	}
	switch string(start[124:headerSize]) {
	case "\x00\x01IM", "\x01\x00MI", "\x00\x02IM", "\x02\x00MI":
		return true
	}
	return false
}

// List reads the headers of the variables in a MAT file.
func List(r io.ReaderAt, size int64) ([]raw.Array, error) {
	header := make([]byte, headerSize)
	if err := raw.ReadFull(r, header, 0); err != nil {
		return nil, err
	}
	if !Is(header) {
		return nil, errors.New("not a MAT file of version 5 to 7")
	}
	f := file{r, binary.LittleEndian}
	if header[126] == 'M' {
		f.order = binary.BigEndian
	}
	if f.order.Uint16(header[124:]) != 0x100 {
		return nil, errors.New("a MAT file of version 7.3 is HDF5, which cannot be read; in MATLAB, save it again with save('data.mat', 'X', '-v7')")
	}
	var arrays []raw.Array
	for offset, count := int64(headerSize), 0; offset < size; count++ {
		if count == maxVariables {
			return nil, fmt.Errorf("the file has more than the limit of %d variables", maxVariables)
		}
		var tag [tagSize]byte
		if err := raw.ReadFull(r, tag[:], offset); err != nil {
			return nil, err
		}
		length := tagSize + int64(f.order.Uint32(tag[4:]))
		if length > size-offset {
			return nil, fmt.Errorf("%w: a variable promises %d bytes, but %d are left", raw.ErrCutOff, length, size-offset)
		}
		a, err := f.variable(offset, length, f.order.Uint32(tag[:]) == typeCompressed)
		if err != nil {
			return nil, err
		}
		if a.Name != "" { // MATLAB keeps the state of objects in a variable with no name
			arrays = append(arrays, a)
		}
		offset += length
	}
	return arrays, nil
}

type file struct {
	r     io.ReaderAt
	order binary.ByteOrder
}

// variable describes the element at the given place.
func (f file) variable(offset, length int64, compressed bool) (raw.Array, error) {
	open := func() (io.Reader, error) {
		if !compressed {
			return io.NewSectionReader(f.r, offset, length), nil
		}
		return zlib.NewReader(bufio.NewReader(io.NewSectionReader(f.r, offset+tagSize, length-tagSize)))
	}
	r, err := open()
	if err != nil {
		return raw.Array{}, fmt.Errorf("%w (%w)", errDamaged, err)
	}
	p := parser{r: r, order: f.order}
	a, size := p.matrix()
	if p.err != nil || a.Err != nil {
		return a, p.err
	}
	if !compressed {
		a.Stored = io.NewSectionReader(f.r, offset+p.offset, size)
		a.Err = a.Check(min(size, length-p.offset))
		return a, nil
	}
	a.Err = a.Check(min(size, length*raw.MaxInflation))
	a.Unpack = func(w io.Writer) error {
		r, err := open()
		if err == nil {
			_, err = io.CopyN(io.Discard, r, p.offset)
		}
		if err != nil {
			return err
		}
		return raw.CopyAll(w, r, size)
	}
	return a, nil
}

// A parser reads the head of one variable, and keeps the first error.
type parser struct {
	r      io.Reader
	order  binary.ByteOrder
	offset int64
	err    error
}

// matrix reads up to the first number, and returns the numbers' size in bytes.
func (p *parser) matrix() (a raw.Array, size int64) {
	kind, length := p.tag()
	p.require(kind == typeMatrix)
	if length == 0 {
		return raw.Array{Err: errDamaged}, 0
	}
	flags := p.part()
	if !p.require(len(flags) >= 4) {
		return a, 0
	}
	word := p.order.Uint32(flags)
	if word&0xff != classOpaque {
		for dims := p.part(); len(dims) >= 4; dims = dims[4:] {
			a.Shape = append(a.Shape, int(int32(p.order.Uint32(dims))))
		}
	}
	a.Name, a.ColumnMajor = string(p.part()), true
	if a.Err = refusal(word); a.Err != nil {
		return a, 0
	}
	kind, size = p.tag()
	var known bool
	if a.Type, known = numberTypes[kind]; !p.require(known) {
		return a, 0
	}
	a.Type.BigEndian = p.order == binary.BigEndian
	if wanted, err := a.Size(); err == nil {
		p.require(size <= wanted)
	}
	return a, size
}

// refusal says why an array with these flags cannot be read, if it cannot.
func refusal(flags uint32) error {
	switch class := flags & 0xff; {
	case class == classCell:
		return errors.New("it is a cell array; save each cell as a matrix of its own")
	case class == classStruct:
		return errors.New("it is a struct; save its fields with save('data.mat', '-struct', 's')")
	case class == classChar:
		return errors.New("it holds text, not numbers")
	case class == classSparse:
		return errors.New("it is sparse; save full(X) instead")
	case class < classDouble || class > classUint64:
		return errors.New("it is an object; save a plain matrix instead, such as table2array(T)")
	case flags&flagComplex != 0:
		return errors.New("it is complex; save [real(X) imag(X)] instead")
	}
	return nil
}

func (p *parser) require(ok bool) bool {
	if !ok && p.err == nil {
		p.err = errDamaged
	}
	return p.err == nil
}

// read returns the next n bytes, or zeros after an error.
func (p *parser) read(n int64) []byte {
	b := make([]byte, n)
	if p.err == nil {
		if _, err := io.ReadFull(p.r, b); err != nil {
			p.err = fmt.Errorf("%w (%w)", errDamaged, err)
		}
	}
	p.offset += n
	return b
}

// tag reads the type and length of an element. Those of up to four bytes may
// pack both into one word.
func (p *parser) tag() (kind uint32, length int64) {
	word := p.order.Uint32(p.read(4))
	if word>>16 != 0 {
		return word & 0xffff, int64(word >> 16)
	}
	return word, int64(p.order.Uint32(p.read(4)))
}

// part reads a short element, and the padding to the next multiple of 8 bytes.
func (p *parser) part() []byte {
	_, length := p.tag()
	if !p.require(length <= maxSmallPart) {
		return nil
	}
	contents := p.read(length)
	p.read(-p.offset & 7)
	return contents
}
