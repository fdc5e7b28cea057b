// Package netcdf reads the classic NetCDF formats: CDF-1, CDF-2 (64-bit offsets)
// and CDF-5 (64-bit data). It holds only the header in memory.
//
// A file is a header, the fixed variables one after another, and then the
// records. A record holds one slice of each variable whose first dimension is
// the unlimited one. All numbers are big-endian. NetCDF-4 is another format,
// built on HDF5, and gives [ErrHDF5].
package netcdf

import (
	"bytes"
	"errors"
	"io"
	"slices"
)

// Limits on a header. A count is also refused if the file has no room for what it counts.
const (
	MaxHeader = 64 << 20 // bytes
	MaxName   = 1024     // bytes
	MaxRank   = 32       // dimensions of one variable
	MaxItems  = 1 << 16  // dimensions or variables of a file, or attributes of one owner
)

var (
	// ErrNotNetCDF reports a file that starts as no NetCDF file does.
	ErrNotNetCDF = errors.New("not a NetCDF file: it does not start with CDF")
	// ErrHDF5 reports a NetCDF-4 or other HDF5 file.
	ErrHDF5 = errors.New("the file is NetCDF-4 (HDF5), not classic NetCDF")
)

const (
	classicMagic = "CDF"
	hdf5Magic    = "\x89HDF\r\n\x1a\n"
)

// Is reports whether head, the first four bytes of a file or more, starts a classic NetCDF file.
func Is(head []byte) bool {
	version, ok := bytes.CutPrefix(head, []byte(classicMagic))
	return ok && len(version) > 0 && slices.Contains([]byte{1, 2, 5}, version[0])
}

// File is the header of a file. It does not change, so goroutines may share it.
type File struct {
	Version    int // 1, 2 or 5
	Dimensions []Dimension
	Attributes Attributes
	Variables  []*Variable

	// Records is the number of whole records. It is less than Declared, the
	// header's count, if the file is cut off.
	Records, Declared int
}

// Dimension is an axis that variables share.
type Dimension struct {
	Name      string
	Length    int // [File.Records] for the unlimited dimension
	Unlimited bool
}

// Open reads the header of a file of size bytes. The variables read from r later.
func Open(r io.ReaderAt, size int64) (*File, error) {
	head := make([]byte, len(hdf5Magic))
	n, err := r.ReadAt(head, 0)
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return nil, err
	case string(head[:n]) == hdf5Magic:
		return nil, ErrHDF5
	case !Is(head[:n]):
		return nil, ErrNotNetCDF
	}
	h := newHeaderReader(r, size, int(head[len(classicMagic)]))
	f := h.file()
	if h.err != nil {
		return nil, h.err
	}
	for _, v := range f.Variables {
		v.source = r
	}
	if err := f.layOut(h.offset, size); err != nil {
		return nil, err
	}
	return f, nil
}

// Variable returns the variable of that name, or nil.
func (f *File) Variable(name string) *Variable {
	for _, v := range f.Variables {
		if v.Name == name {
			return v
		}
	}
	return nil
}

// Attribute is a named text or list of numbers.
type Attribute struct {
	Name    string
	Type    Type
	Text    string    // if Type is [Char], without the zero bytes that some writers append
	Numbers []float64 // otherwise
}

// Attributes are those of a file or of a variable.
type Attributes []Attribute

func (as Attributes) find(name string) Attribute {
	for _, a := range as {
		if a.Name == name {
			return a
		}
	}
	return Attribute{}
}

// Text returns the text of that name, or "".
func (as Attributes) Text(name string) string { return as.find(name).Text }

// Numbers returns the numbers of that name, or nil.
func (as Attributes) Numbers(name string) []float64 { return as.find(name).Numbers }

// Number returns the first number of that name, or absent if there is none.
func (as Attributes) Number(name string, absent float64) float64 {
	if numbers := as.Numbers(name); len(numbers) > 0 {
		return numbers[0]
	}
	return absent
}
