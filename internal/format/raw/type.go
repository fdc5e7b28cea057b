// Package raw reads arrays of binary numbers in place, whatever their type,
// byte order and layout. The NumPy and MATLAB readers parse a header and leave
// the numbers to it.
package raw

import (
	"encoding/binary"
	"math"
	"slices"
	"unsafe"

	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
)

// Kind is the family of a number type.
type Kind byte

// The kinds of number.
const (
	Int      Kind = iota // two's complement
	Uint                 // unsigned, or a Boolean
	Float                // IEEE 754 of 2, 4, 8 or 16 bytes
	Extended             // the 80-bit format of the x87, padded to 12 or 16 bytes
)

// Type says how a number is stored.
type Type struct {
	Kind      Kind
	Size      int // in bytes
	BigEndian bool
}

var hostBigEndian = binary.NativeEndian.Uint16([]byte{0, 1}) == 1

// Float32 and Float64 are Go's own types, as this machine stores them.
var (
	Float32 = Type{Float, 4, hostBigEndian}
	Float64 = Type{Float, 8, hostBigEndian}
)

// FitsFloat32 reports whether float32 holds every value of the type exactly.
func (t Type) FitsFloat32() bool {
	return t.Size <= 2 || t.Kind == Float && t.Size == 4
}

// Bytes returns the memory of s, without copying it.
func Bytes[T float32 | float64](s []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), len(s)*int(unsafe.Sizeof(s[0])))
}

// decode converts len(dst) numbers. src must be aligned to 8 bytes, and is
// overwritten if its byte order is not the machine's.
func (t Type) decode(dst []float64, src []byte) {
	if t.Size > 8 {
		t.decodeWide(dst, src)
		return
	}
	if t.BigEndian != hostBigEndian && t.Size > 1 {
		for i := range dst {
			slices.Reverse(src[i*t.Size : (i+1)*t.Size])
		}
	}
	switch (Type{Kind: t.Kind, Size: t.Size}) {
	case Type{Kind: Float, Size: 8}:
		widen[float64](dst, src)
	case Type{Kind: Float, Size: 4}:
		kernel.Convert(dst, view[float32](src, len(dst)))
	case Type{Kind: Float, Size: 2}:
		for i := range dst {
			dst[i] = half(binary.NativeEndian.Uint16(src[2*i:]))
		}
	case Type{Kind: Int, Size: 8}:
		widen[int64](dst, src)
	case Type{Kind: Int, Size: 4}:
		widen[int32](dst, src)
	case Type{Kind: Int, Size: 2}:
		widen[int16](dst, src)
	case Type{Kind: Int, Size: 1}:
		widen[int8](dst, src)
	case Type{Kind: Uint, Size: 8}:
		widen[uint64](dst, src)
	case Type{Kind: Uint, Size: 4}:
		widen[uint32](dst, src)
	case Type{Kind: Uint, Size: 2}:
		widen[uint16](dst, src)
	case Type{Kind: Uint, Size: 1}:
		widen[uint8](dst, src)
	}
}

type number interface {
	int8 | int16 | int32 | int64 | uint8 | uint16 | uint32 | uint64 | float32 | float64
}

func view[T number](b []byte, n int) []T {
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(b))), n)
}

func widen[T number](dst []float64, src []byte) {
	for i, v := range view[T](src, len(dst)) {
		dst[i] = float64(v)
	}
}

// half converts an IEEE 754 binary16 number.
func half(bits uint16) float64 {
	exponent, fraction := uint64(bits>>10&0x1f), uint64(bits&0x3ff)
	var v float64
	switch exponent {
	case 0:
		v = float64(fraction) * 0x1p-24
	case 0x1f:
		v = math.Float64frombits(0x7ff<<52 | fraction<<42)
	default:
		v = math.Float64frombits((exponent-15+1023)<<52 | fraction<<42)
	}
	if bits>>15 != 0 {
		return -v
	}
	return v
}

// wideBias is the exponent bias of both the x87 format and binary128.
const wideBias = 16383

func (t Type) decodeWide(dst []float64, src []byte) {
	for i := range dst {
		b := src[i*t.Size : (i+1)*t.Size]
		if t.BigEndian {
			slices.Reverse(b)
		}
		// significand has the leading one in its top bit.
		significand, top := binary.LittleEndian.Uint64(b), binary.LittleEndian.Uint16(b[8:])
		if t.Kind == Float {
			significand, top = 1<<63|binary.LittleEndian.Uint64(b[6:])>>1, binary.LittleEndian.Uint16(b[14:])
		}
		v := math.Ldexp(float64(significand), int(top&0x7fff)-wideBias-63)
		if top&0x7fff == 0x7fff && significand<<1 != 0 {
			v = math.NaN()
		}
		if top>>15 != 0 {
			v = -v
		}
		dst[i] = v
	}
}

// LongDouble tells from a sample of 16-byte numbers which of C's two long
// doubles they are; NumPy gives both the same name. Every x87 number in the
// range of float64 is zero or has its explicit leading bit set.
func LongDouble(sample []byte, bigEndian bool) Type {
	t := Type{Float, 16, bigEndian}
	for b := range slices.Chunk(slices.Clone(sample[:len(sample)&^15]), 16) {
		if bigEndian {
			slices.Reverse(b)
		}
		significand, exponent := binary.LittleEndian.Uint64(b), int(binary.LittleEndian.Uint16(b[8:])&0x7fff)
		switch {
		case significand == 0 && exponent == 0:
		case significand>>63 == 1 && (exponent == 0x7fff || max(exponent-wideBias, wideBias-exponent) < 1100):
			t.Kind = Extended
		default:
			return Type{Float, 16, bigEndian}
		}
	}
	return t
}
