package netcdf

import (
	"encoding/binary"
	"math"
)

// Type says how a value is stored.
type Type int

// The types, by their codes in a file. Those after Double belong to CDF-5.
const (
	Byte Type = iota + 1
	Char
	Short
	Int
	Float
	Double
	UByte
	UShort
	UInt
	Int64
	UInt64
)

// floatFill is the default fill value of both Float and Double.
const floatFill = 0x1.ep+122

var types = [...]struct {
	size int
	fill float64
}{
	Byte:   {1, -127},
	Char:   {1, 0},
	Short:  {2, -32767},
	Int:    {4, -2147483647},
	Float:  {4, floatFill},
	Double: {8, floatFill},
	UByte:  {1, math.MaxUint8},
	UShort: {2, math.MaxUint16},
	UInt:   {4, math.MaxUint32},
	Int64:  {8, math.MinInt64 + 2},
	UInt64: {8, math.MaxUint64 - 1},
}

// Size returns the number of bytes in a value.
func (t Type) Size() int { return types[t].size }

// DefaultFill returns what a value that was never written holds, if its variable has no _FillValue.
func (t Type) DefaultFill() float64 { return types[t].fill }

// Decode converts the first len(dst) values of src.
func (t Type) Decode(dst []float64, src []byte) {
	order := binary.BigEndian
	switch t {
	case Float:
		for i := range dst {
			dst[i] = float64(math.Float32frombits(order.Uint32(src[4*i:])))
		}
	case Double:
		for i := range dst {
			dst[i] = math.Float64frombits(order.Uint64(src[8*i:]))
		}
	case Short:
		for i := range dst {
			dst[i] = float64(int16(order.Uint16(src[2*i:])))
		}
	default:
		size := t.Size()
		for i := range dst {
			dst[i] = t.integer(src[size*i:][:size])
		}
	}
}

// integer converts a whole number of any width.
func (t Type) integer(b []byte) float64 {
	var bits uint64
	for _, digit := range b {
		bits = bits<<8 | uint64(digit)
	}
	if t == Char || t == UByte || t == UShort || t == UInt || t == UInt64 {
		return float64(bits)
	}
	unused := 64 - 8*len(b)
	return float64(int64(bits<<unused) >> unused) // the shift back extends the sign
}
