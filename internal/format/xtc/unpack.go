package xtc

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/bits"

	"gonum.org/v1/gonum/spatial/r3"
)

const (
	minAtomBits  = 2  // a one-bit position and a flag
	maxAtomBytes = 13 // three 32-bit coordinates, a flag and a run code

	minSmallBits = 9
	maxSmallBits = 72

	// maxJointRange is the widest range at which x, y and z share one number.
	maxJointRange = 1<<24 - 1
)

// smallRanges[n−minSmallBits] is the range of each coordinate in an n-bit
// difference. It is about 2^(n/3), but the format fixes the exact values.
var smallRanges = [maxSmallBits - minSmallBits + 1]uint64{
	8, 10, 12, 16, 20, 25, 32, 40, 50, 64, 80, 101,
	128, 161, 203, 256, 322, 406, 512, 645, 812, 1024, 1290, 1625,
	2048, 2580, 3250, 4096, 5060, 6501, 8192, 10321, 13003, 16384, 20642, 26007,
	32768, 41285, 52015, 65536, 82570, 104031, 131072, 165140, 208063, 262144, 330280, 416127,
	524287, 660561, 832255, 1048576, 1321122, 1664510, 2097152, 2642245, 3329021, 4194304, 5284491, 6658042,
	8388607, 10568983, 13316085, 16777216,
}

var errDamaged = errors.New("its compressed coordinates are damaged")

// bitStream reads from the highest bit of each byte down, and gives zeros past the end.
type bitStream struct {
	data []byte
	used uint
}

// take returns the next n ≤ 56 bits.
func (s *bitStream) take(n uint) uint64 {
	var word uint64
	if at := s.used / 8; at+8 <= uint(len(s.data)) {
		word = binary.BigEndian.Uint64(s.data[at:])
	} else if at < uint(len(s.data)) {
		var tail [8]byte
		copy(tail[:], s.data[at:])
		word = binary.BigEndian.Uint64(tail[:])
	}
	word <<= s.used % 8
	s.used += n
	return word >> (64 - n)
}

// number returns a number of 1 ≤ n ≤ 56 bits that is stored lowest byte first,
// with the last byte shortened to the bits that remain.
func (s *bitStream) number(n uint) uint64 {
	word := s.take(n)
	whole := (n - 1) &^ 7
	rest := n - whole
	return bits.ReverseBytes64(word>>rest<<(64-whole)) | word&(1<<rest-1)<<whole
}

// point is a position in units of the frame's precision.
type point struct{ x, y, z int64 }

// triple reads the n-bit number (x·ny + y)·nz + z.
func (s *bitStream) triple(n uint, ny, nz uint64) point {
	if n <= 56 {
		v := s.number(n)
		xy := v / nz
		return point{int64(xy / ny), int64(xy % ny), int64(v % nz)}
	}
	low := s.number(56)
	high := s.number(n - 56)
	// The remainder keeps a damaged number from overflowing the quotient.
	xy, z := bits.Div64(high>>8%nz, high<<56|low, nz)
	return point{int64(xy / ny), int64(xy % ny), int64(z)}
}

// grid describes how a frame's absolute positions are stored.
type grid struct {
	lowest    point
	ranges    [3]uint64
	jointBits uint // of x, y and z as one number; 0 if they are stored apart
}

func readGrid(head []byte) (g grid, err error) {
	g.lowest = point{intAt(head, atLowest), intAt(head, atLowest+4), intAt(head, atLowest+8)}
	for i := range g.ranges {
		span := intAt(head, atHighest+4*i) - intAt(head, atLowest+4*i)
		if span < 0 || span >= math.MaxUint32 {
			return g, errDamaged
		}
		g.ranges[i] = uint64(span) + 1
	}
	if max(g.ranges[0], g.ranges[1], g.ranges[2]) <= maxJointRange {
		high, low := bits.Mul64(g.ranges[0]*g.ranges[1], g.ranges[2])
		if g.jointBits = uint(bits.Len64(low)); high > 0 {
			g.jointBits = uint(64 + bits.Len64(high))
		}
	}
	return g, nil
}

// absolute reads a position, relative to the grid's lowest corner.
func (g *grid) absolute(s *bitStream) point {
	if g.jointBits > 0 {
		return s.triple(g.jointBits, g.ranges[1], g.ranges[2])
	}
	var p [3]int64
	for i, r := range g.ranges {
		p[i] = int64(s.take(uint(bits.Len64(r))))
	}
	return point{p[0], p[1], p[2]}
}

// unpack decodes the first len(dst) of a frame's atoms.
//
// The stream is a series of groups. A group is an absolute position, a flag, a
// five-bit code if the flag is set, and then a run of small differences, each
// from the position before. The code is 3·run + change + 1, where change (−1, 0
// or 1) is added to the differences' bit width after this group. With no code,
// the run is as long as the last one. A group's first two atoms are swapped,
// which suits water.
func unpack(dst []r3.Vec, atoms int, head, data []byte) error {
	precision := floatAt(head, atPositions)
	if !(precision > 0) || math.IsInf(precision, 0) {
		return fmt.Errorf("its precision is %g: the file is damaged", precision)
	}
	g, err := readGrid(head)
	if err != nil {
		return err
	}
	unit, stray := 1/precision, false
	put := func(i int, p point) {
		if i < len(dst) {
			stray = stray || uint64(p.x) >= g.ranges[0] || uint64(p.y) >= g.ranges[1] || uint64(p.z) >= g.ranges[2]
			dst[i] = r3.Vec{X: unit * float64(g.lowest.x+p.x), Y: unit * float64(g.lowest.y+p.y), Z: unit * float64(g.lowest.z+p.z)}
		}
	}

	s := bitStream{data: data}
	smallBits, run := intAt(head, atSmallBits), 0
	for i := 0; i < len(dst); i += 1 + run {
		p := g.absolute(&s)
		var change int64
		if s.take(1) == 1 {
			code := s.take(5)
			run, change = int(code/3), int64(code%3)-1
		}
		if i+run >= atoms || run > 0 && (smallBits < minSmallBits || smallBits > maxSmallBits) {
			return errDamaged
		}
		put(i+min(run, 1), p)
		for k := 1; k <= run && (k == 1 || i+k < len(dst)); k++ {
			n := smallRanges[smallBits-minSmallBits]
			d, half := s.triple(uint(smallBits), n, n), int64(n/2)
			p = point{p.x + d.x - half, p.y + d.y - half, p.z + d.z - half}
			if k == 1 {
				put(i, p)
			} else {
				put(i+k, p)
			}
		}
		smallBits += change
	}
	if stray || s.used > 8*uint(len(data)) {
		return errDamaged
	}
	return nil
}
