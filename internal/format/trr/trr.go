// Package trr reads the full-precision trajectories of GROMACS.
//
// A file is a series of big-endian frames. A frame's header gives the size of each
// block that follows: the box, the virial, the pressure, positions, velocities and
// forces. Any may be absent. Reals have four or eight bytes, as the sizes show.
package trr

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/koopgrad/koopgrad/internal/format/md"
)

// magic is the number 1993, and then a string with its two lengths.
const magic = "\x00\x00\x07\xc9\x00\x00\x00\x0d\x00\x00\x00\x0cGMX_trn_file"

// Places among the words that follow magic. The time and λ come next, as reals.
const (
	wordBox        = 2
	wordVirial     = 3
	wordPressure   = 4
	wordPositions  = 7
	wordVelocities = 8
	wordForces     = 9
	wordAtoms      = 10
	words          = 13

	fixedSize = int64(len(magic) + 4*words)
)

// A header says where the parts of a frame lie. An absent part is at 0.
type header struct {
	atoms               int
	real                int64 // bytes in a number
	time                float64
	box, positions, end int64
}

func readHeader(w *md.Window, start int64) (header, error) {
	b, err := w.At(start, fixedSize)
	if err != nil {
		return header{}, err
	}
	if string(b[:len(magic)]) != magic {
		return header{}, fmt.Errorf("no frame starts at byte %d: the file is damaged", start)
	}
	var word [words]int64
	for i := range word {
		word[i] = int64(binary.BigEndian.Uint32(b[len(magic)+4*i:]))
	}
	h := header{atoms: int(word[wordAtoms])}
	if err := md.CheckAtoms(h.atoms); err != nil {
		return header{}, err
	}
	vectors := 3 * word[wordAtoms]
	blocks := [...]struct{ word, reals int64 }{
		{wordBox, 9}, {wordVirial, 9}, {wordPressure, 9},
		{wordPositions, vectors}, {wordVelocities, vectors}, {wordForces, vectors},
	}
	for _, block := range blocks {
		size := word[block.word]
		if size == 0 {
			continue
		}
		if h.real == 0 {
			h.real = size / block.reals
			h.end = start + fixedSize + 2*h.real
		}
		if h.real != 4 && h.real != 8 || size != h.real*block.reals {
			return header{}, fmt.Errorf("the frame at byte %d has %d bytes for %d numbers: the file is damaged", start, size, block.reals)
		}
		switch block.word {
		case wordBox:
			h.box = h.end
		case wordPositions:
			h.positions = h.end
		}
		h.end += size
	}
	if h.real == 0 {
		return header{}, fmt.Errorf("the frame at byte %d is empty: the file is damaged", start)
	}
	if h.end > w.Size() {
		return header{}, md.ErrCutOff
	}
	if b, err = w.At(start+fixedSize, h.real); err != nil {
		return header{}, err
	}
	h.time = h.number(b, 0)
	return h, nil
}

func (h *header) number(b []byte, i int) float64 {
	if h.real == 8 {
		return math.Float64frombits(binary.BigEndian.Uint64(b[8*i:]))
	}
	return float64(math.Float32frombits(binary.BigEndian.Uint32(b[4*i:])))
}

func (h *header) vectors(dst []r3.Vec, w *md.Window, offset int64) error {
	b, err := w.At(offset, 3*h.real*int64(len(dst)))
	if err != nil {
		return err
	}
	for i := range dst {
		dst[i] = r3.Vec{X: h.number(b, 3*i), Y: h.number(b, 3*i+1), Z: h.number(b, 3*i+2)}
	}
	return nil
}

// Decoder is an [md.Decoder] for one TRR file. Frames without positions do not count.
type Decoder struct{ atoms int }

// NewDecoder finds the first frame with positions.
func NewDecoder(w *md.Window) (*Decoder, error) {
	b, err := w.At(0, int64(len(magic)))
	if err != nil && !errors.Is(err, md.ErrCutOff) {
		return nil, err
	}
	if string(b) != magic {
		return nil, errors.New("not a TRR file: it does not start with the magic number")
	}
	first, err := readHeader(w, 0)
	d := &Decoder{atoms: first.atoms}
	if err == nil {
		_, err = d.Next(w, md.Extent{})
	}
	switch {
	case errors.Is(err, md.ErrCutOff):
		return nil, errors.New("the file holds no whole frame of positions")
	case errors.Is(err, io.EOF):
		return nil, errors.New("this TRR file holds velocities or forces, but no positions")
	case err != nil:
		return nil, err
	}
	return d, nil
}

// Atoms implements [md.Decoder].
func (d *Decoder) Atoms() int { return d.atoms }

// Next implements [md.Decoder].
func (d *Decoder) Next(w *md.Window, previous md.Extent) (md.Extent, error) {
	for start := previous.End; start < w.Size(); {
		h, err := readHeader(w, start)
		switch {
		case err != nil:
			return md.Extent{}, err
		case h.atoms != d.atoms:
			return md.Extent{}, fmt.Errorf("it has %d atoms, but the first frame has %d", h.atoms, d.atoms)
		case h.positions != 0:
			return md.Extent{Start: start, End: h.end, Time: h.time}, nil
		}
		start = h.end
	}
	return md.Extent{}, io.EOF
}

// Decode implements [md.Decoder].
func (d *Decoder) Decode(w *md.Window, at md.Extent, f *md.Frame) error {
	h, err := readHeader(w, at.Start)
	if err != nil {
		return err
	}
	f.Box = md.Box{}
	if h.box != 0 {
		if err := h.vectors(f.Box[:], w, h.box); err != nil {
			return err
		}
	}
	return h.vectors(f.Positions, w, h.positions)
}
