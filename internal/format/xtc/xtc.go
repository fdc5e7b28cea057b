// Package xtc reads the compressed XTC trajectories of GROMACS.
//
// A file is a series of frames of big-endian 32-bit words. A frame starts with a
// magic number, the atom count, the step, the time, the box, and the atom count
// again. Up to nine atoms follow as plain floats, and more as a packed stream of
// rounded coordinates.
package xtc

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/koopgrad/koopgrad/internal/format/md"
)

const (
	magic     = 1995
	magicLong = 2023 // the stream's length takes two words

	maxPlainAtoms = 9
)

// Offsets within a frame.
const (
	atAtoms      = 4
	atTime       = 12
	atBox        = 16
	atAtomsAgain = 52
	atPositions  = 56 // plain floats, or else the precision
	atLowest     = 60
	atHighest    = 72
	atSmallBits  = 84
	atLength     = 88
)

func intAt(b []byte, offset int) int64 { return int64(int32(binary.BigEndian.Uint32(b[offset:]))) }

func floatAt(b []byte, offset int) float64 {
	return float64(math.Float32frombits(binary.BigEndian.Uint32(b[offset:])))
}

func vectorAt(b []byte, offset int) r3.Vec {
	return r3.Vec{X: floatAt(b, offset), Y: floatAt(b, offset+4), Z: floatAt(b, offset+8)}
}

// Decoder is an [md.Decoder] for one XTC file.
type Decoder struct{ atoms int }

// NewDecoder reads the first frame's header.
func NewDecoder(w *md.Window) (*Decoder, error) {
	b, err := w.At(0, atAtoms+4)
	if err != nil && !errors.Is(err, md.ErrCutOff) {
		return nil, err
	}
	if err != nil || intAt(b, 0) != magic && intAt(b, 0) != magicLong {
		return nil, errors.New("not an XTC file: it does not start with the magic number")
	}
	d := &Decoder{atoms: int(intAt(b, atAtoms))}
	if err := md.CheckAtoms(d.atoms); err != nil {
		return nil, err
	}
	if _, err = d.Next(w, md.Extent{}); errors.Is(err, md.ErrCutOff) {
		err = fmt.Errorf("the header promises %d atoms, but the file holds no whole frame of them", d.atoms)
	}
	if err != nil {
		return nil, err
	}
	return d, nil
}

// Atoms implements [md.Decoder].
func (d *Decoder) Atoms() int { return d.atoms }

// header returns the part of a frame before its positions, and their size in bytes.
func (d *Decoder) header(w *md.Window, start int64) (head []byte, size int64, err error) {
	if head, err = w.At(start, atPositions); err != nil {
		return nil, 0, err
	}
	atoms, version := int64(d.atoms), intAt(head, 0)
	if version != magic && version != magicLong {
		return nil, 0, fmt.Errorf("no frame starts at byte %d: the file is damaged", start)
	}
	for _, n := range [...]int64{intAt(head, atAtoms), intAt(head, atAtomsAgain)} {
		if n != atoms {
			return nil, 0, fmt.Errorf("it has %d atoms, but the first frame has %d", n, atoms)
		}
	}
	if atoms <= maxPlainAtoms {
		return head, 12 * atoms, nil
	}
	length := int64(atLength + 4)
	if version == magicLong {
		length += 4
	}
	if head, err = w.At(start, length); err != nil {
		return nil, 0, err
	}
	for _, digit := range head[atLength:] {
		size = size<<8 | int64(digit)
	}
	if size < atoms*minAtomBits/8 || size > atoms*maxAtomBytes+8 {
		return nil, 0, fmt.Errorf("%d atoms cannot take %d bytes: the file is damaged", atoms, size)
	}
	return head, size, nil
}

// Next implements [md.Decoder].
func (d *Decoder) Next(w *md.Window, previous md.Extent) (md.Extent, error) {
	start := previous.End
	if start == w.Size() {
		return md.Extent{}, io.EOF
	}
	head, size, err := d.header(w, start)
	if err != nil {
		return md.Extent{}, err
	}
	end := start + int64(len(head)) + (size+3)&^3
	if end > w.Size() {
		return md.Extent{}, md.ErrCutOff
	}
	return md.Extent{Start: start, End: end, Time: floatAt(head, atTime)}, nil
}

// Decode implements [md.Decoder].
func (d *Decoder) Decode(w *md.Window, at md.Extent, f *md.Frame) error {
	head, size, err := d.header(w, at.Start)
	if err != nil {
		return err
	}
	split := int64(len(head))
	b, err := w.At(at.Start, split+min(size, int64(len(f.Positions)+1)*maxAtomBytes))
	if err != nil {
		return err
	}
	for i := range f.Box {
		f.Box[i] = vectorAt(b, atBox+12*i)
	}
	if d.atoms > maxPlainAtoms {
		return unpack(f.Positions, d.atoms, b[:split], b[split:])
	}
	for i := range f.Positions {
		f.Positions[i] = vectorAt(b, atPositions+12*i)
	}
	return nil
}
