// Package npy reads and writes NumPy's .npy arrays and .npz archives. It never
// unpickles, and checks every size against the file before allocating.
package npy

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/koopgrad/koopgrad/internal/format/raw"
)

// Magic starts every .npy file.
const Magic = "\x93NUMPY"

const maxHeader = 1 << 16

var (
	descrKey = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:\[|['"]([<>|=]?)([A-Za-z?])(\d*)[^'"]*['"])`)
	orderKey = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	shapeKey = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([^()]*)\)`)

	errHeader = errors.New("the .npy header is damaged")
)

// readHeader consumes a header, and returns the layout and the header's length.
func readHeader(r io.Reader) (raw.Layout, int64, error) {
	var start [12]byte
	if _, err := io.ReadFull(r, start[:10]); err != nil {
		return raw.Layout{}, 0, raw.CutOff(err)
	}
	if string(start[:6]) != Magic {
		return raw.Layout{}, 0, errors.New("not a NumPy array")
	}
	prefix := 10
	switch start[6] {
	case 1:
	case 2, 3:
		prefix = 12
		if _, err := io.ReadFull(r, start[10:]); err != nil {
			return raw.Layout{}, 0, raw.CutOff(err)
		}
	default:
		return raw.Layout{}, 0, fmt.Errorf("version %d of the .npy format is unknown", start[6])
	}
	length := binary.LittleEndian.Uint32(start[8:])
	if length > maxHeader {
		return raw.Layout{}, 0, fmt.Errorf("the .npy header claims %d bytes, past the limit of %d", length, maxHeader)
	}
	text := make([]byte, length)
	if _, err := io.ReadFull(r, text); err != nil {
		return raw.Layout{}, 0, raw.CutOff(err)
	}
	layout, err := parseHeader(string(text))
	return layout, int64(prefix + len(text)), err
}

// parseHeader reads the Python dictionary that describes the array.
func parseHeader(text string) (layout raw.Layout, err error) {
	descr, order, shape := descrKey.FindStringSubmatch(text), orderKey.FindStringSubmatch(text), shapeKey.FindStringSubmatch(text)
	if descr == nil || order == nil || shape == nil {
		return layout, errHeader
	}
	layout.ColumnMajor = order[1] == "True"
	for _, field := range strings.Fields(strings.ReplaceAll(shape[1], ",", " ")) {
		n, err := strconv.Atoi(strings.TrimSuffix(field, "L")) // Python 2 marks long integers
		if err != nil || n < 0 {
			return layout, errHeader
		}
		layout.Shape = append(layout.Shape, n)
	}
	layout.Type, err = parseType(descr[1], descr[2], descr[3])
	return layout, err
}

func parseType(order, kind, digits string) (raw.Type, error) {
	size, _ := strconv.Atoi(digits)
	t := raw.Type{Size: size, BigEndian: order == ">"}
	whole := size == 1 || size == 2 || size == 4 || size == 8
	switch {
	case kind == "i" && whole:
		t.Kind = raw.Int
	case kind == "u" && whole, kind == "b" && size == 1:
		t.Kind = raw.Uint
	case kind == "f" && (whole && size > 1 || size == 16):
		t.Kind = raw.Float
	case kind == "f" && size == 12:
		t.Kind = raw.Extended
	case kind == "c":
		return t, errors.New("the array is complex; save numpy.column_stack([a.real, a.imag]) instead")
	case kind == "O":
		return t, errors.New("the array holds pickled Python objects, not numbers; save each trajectory as a numeric array of its own")
	case kind == "":
		return t, errors.New("the array has named fields; save numpy.lib.recfunctions.structured_to_unstructured(a) instead")
	case kind == "U", kind == "S":
		return t, errors.New("the array holds text, not numbers")
	default:
		return t, fmt.Errorf("the array's type %q is not a type of number", order+kind+digits)
	}
	return t, nil
}

// Open reads the header of the .npy file in r.
func Open(r io.ReaderAt, size int64) (raw.Array, error) {
	layout, offset, err := readHeader(io.NewSectionReader(r, 0, size))
	if err == nil {
		err = layout.Check(size - offset)
	}
	if err != nil {
		return raw.Array{}, err
	}
	numbers := io.NewSectionReader(r, offset, size-offset)
	return raw.Array{Layout: settle(layout, numbers), Stored: numbers}, nil
}

// settle completes a layout whose type can only be told from the numbers.
func settle(layout raw.Layout, numbers io.Reader) raw.Layout {
	if layout.Type.Size == 16 {
		sample := make([]byte, 1<<16)
		n, _ := io.ReadFull(numbers, sample) // a failure comes up again when the numbers are read
		layout.Type = raw.LongDouble(sample[:n], layout.Type.BigEndian)
	}
	return layout
}
