// Package netcdftest builds classic NetCDF files for tests.
package netcdftest

import (
	"encoding/binary"
	"maps"
	"math"
	"slices"

	"github.com/koopgrad/koopgrad/internal/format/netcdf"
)

// File describes a file. The unlimited dimension's Length is the number of records.
type File struct {
	Version    int // 1, 2 or 5
	Dimensions []netcdf.Dimension
	Attributes Attributes
	Variables  []Variable
}

// Attributes hold a string, an int16, a float32, a float64 or a []float64 each.
type Attributes map[string]any

// Variable describes a variable. In Values, the last axis runs fastest.
type Variable struct {
	Name       string
	Type       netcdf.Type
	Dimensions []string
	Attributes Attributes
	Values     []float64
}

// Bytes returns the contents of the file.
func (f File) Bytes() []byte {
	begins := make([]int, len(f.Variables))
	headerSize := len(f.header(begins))
	var fixed, recorded []int
	for i, v := range f.Variables {
		if len(v.Dimensions) > 0 && f.Dimensions[f.id(v.Dimensions[0])].Unlimited {
			recorded = append(recorded, i)
		} else {
			fixed = append(fixed, i)
		}
	}
	var body []byte
	for _, i := range fixed {
		begins[i] = headerSize + len(body)
		body = pad(encode(body, f.Variables[i].Type, f.Variables[i].Values))
	}
	next := headerSize + len(body)
	for _, i := range recorded {
		begins[i] = next
		next += f.size(f.Variables[i])
	}
	for record := range f.records() {
		for _, i := range recorded {
			v := f.Variables[i]
			n := len(v.Values) / f.records()
			body = encode(body, v.Type, v.Values[record*n:][:n])
			if len(recorded) > 1 {
				body = pad(body)
			}
		}
	}
	return append(f.header(begins), body...)
}

func (f File) id(dimension string) int {
	return slices.IndexFunc(f.Dimensions, func(d netcdf.Dimension) bool { return d.Name == dimension })
}

func (f File) records() int {
	for _, d := range f.Dimensions {
		if d.Unlimited {
			return d.Length
		}
	}
	return 0
}

// size returns the padded size of a variable, or of its slice of a record.
func (f File) size(v Variable) int {
	size := v.Type.Size()
	for _, name := range v.Dimensions {
		if d := f.Dimensions[f.id(name)]; !d.Unlimited {
			size *= d.Length
		}
	}
	return (size + 3) / 4 * 4
}

func (f File) header(begins []int) []byte {
	b := f.number(append([]byte("CDF"), byte(f.Version)), f.records())
	b = f.number(word(b, 0x0a), len(f.Dimensions))
	for _, d := range f.Dimensions {
		if d.Unlimited {
			d.Length = 0
		}
		b = f.number(f.text(b, d.Name), d.Length)
	}
	b = f.attributes(b, f.Attributes)
	b = f.number(word(b, 0x0b), len(f.Variables))
	for i, v := range f.Variables {
		b = f.number(f.text(b, v.Name), len(v.Dimensions))
		for _, name := range v.Dimensions {
			b = f.number(b, f.id(name))
		}
		b = f.attributes(b, v.Attributes)
		b = f.number(word(b, int(v.Type)), f.size(v))
		if f.Version > 1 {
			b = word(b, 0)
		}
		b = word(b, begins[i])
	}
	return b
}

func (f File) attributes(b []byte, list Attributes) []byte {
	b = f.number(word(b, 0x0c), len(list))
	numbers := func(t netcdf.Type, values ...float64) {
		b = pad(encode(f.number(word(b, int(t)), len(values)), t, values))
	}
	for _, name := range slices.Sorted(maps.Keys(list)) {
		b = f.text(b, name)
		switch value := list[name].(type) {
		case string:
			b = f.text(word(b, int(netcdf.Char)), value)
		case int16:
			numbers(netcdf.Short, float64(value))
		case float32:
			numbers(netcdf.Float, float64(value))
		case float64:
			numbers(netcdf.Double, value)
		default:
			numbers(netcdf.Double, value.([]float64)...)
		}
	}
	return b
}

func word(b []byte, n int) []byte { return binary.BigEndian.AppendUint32(b, uint32(n)) }

func (f File) number(b []byte, n int) []byte {
	if f.Version == 5 {
		return binary.BigEndian.AppendUint64(b, uint64(n))
	}
	return word(b, n)
}

func (f File) text(b []byte, s string) []byte { return pad(append(f.number(b, len(s)), s...)) }

func pad(b []byte) []byte {
	for len(b)%4 != 0 {
		b = append(b, 0)
	}
	return b
}

func encode(b []byte, t netcdf.Type, values []float64) []byte {
	for _, v := range values {
		var bits uint64
		switch t {
		case netcdf.Float:
			bits = uint64(math.Float32bits(float32(v)))
		case netcdf.Double:
			bits = math.Float64bits(v)
		default:
			bits = uint64(int64(v))
		}
		b = append(b, binary.BigEndian.AppendUint64(nil, bits)[8-t.Size():]...)
	}
	return b
}
