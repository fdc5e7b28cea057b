// Package dcd reads and writes the DCD trajectories of CHARMM, X-PLOR, NAMD,
// OpenMM and LAMMPS.
//
// A DCD file is a series of Fortran records, each between two copies of its
// length. Three or four records make the header: the controls, a title, the atom
// count, and the list of free atoms if some are fixed. A frame is an optional
// cell record, then one record each for x, y and z, in Å.
package dcd

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/koopgrad/koopgrad/internal/format/md"
)

// Places among the 20 control words that follow "CORD".
const (
	wordFrames   = 0
	wordInterval = 2 // steps between frames
	wordSteps    = 3
	wordFixed    = 8
	wordTimeStep = 9 // a float32; in X-PLOR, the first half of a float64
	wordCell     = 10
	wordFourth   = 11 // frames have a fourth coordinate
	wordCharges  = 12 // frames have fluctuating charges
	wordVersion  = 19 // of CHARMM; 0 for X-PLOR

	controlSize = 4 + 20*4
	cellSize    = 6 * 8

	akma = 0.04888821 // the unit of time, in ps
)

// Decoder is an [md.Decoder] for one DCD file.
type Decoder struct {
	Dt       float64 // ps between frames; 0 if the header does not say
	Declared int     // the header's frame count, which writers often leave stale

	order    binary.ByteOrder
	marker   int64 // bytes in a record's length
	controls [20]int32
	atoms    int
	start    int64    // of the first frame
	free     []int    // the atoms that frames after the first hold, if some are fixed
	fixed    []r3.Vec // the first frame, if some atoms are fixed
}

// NewDecoder reads the header.
func NewDecoder(w *md.Window) (*Decoder, error) {
	d := new(Decoder)
	err := d.readHeader(w)
	if errors.Is(err, md.ErrCutOff) {
		err = errors.New("the file ends within its DCD header")
	}
	if err != nil {
		return nil, err
	}
	first, err := d.Next(w, md.Extent{})
	if err != nil {
		return nil, fmt.Errorf("the header promises %d atoms, but the file holds no whole frame of them", d.atoms)
	}
	if d.controls[wordFixed] > 0 {
		f := md.Frame{Positions: make([]r3.Vec, d.atoms)}
		if err := d.Decode(w, first, &f); err != nil {
			return nil, fmt.Errorf("frame 0: %w", err)
		}
		d.fixed = f.Positions
	}
	return d, nil
}

// detectLayout finds the byte order and marker size from the first record's length.
func (d *Decoder) detectLayout(head []byte) error {
	for _, d.marker = range []int64{4, 8} {
		for _, d.order = range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
			if d.length(head) != controlSize {
				continue
			}
			switch string(head[d.marker:][:4]) {
			case "CORD":
				return nil
			case "VELD":
				return errors.New("this DCD file holds velocities, not positions")
			}
		}
	}
	return errors.New("not a DCD file: it does not start with a CORD record")
}

func (d *Decoder) length(b []byte) int64 {
	if d.marker == 8 {
		return int64(d.order.Uint64(b))
	}
	return int64(d.order.Uint32(b))
}

// record checks that the record at *offset has size bytes, returns the first
// keep of them, and moves *offset past the record.
func (d *Decoder) record(w *md.Window, offset *int64, size, keep int64) ([]byte, error) {
	b, err := w.At(*offset, d.marker+keep)
	if err != nil {
		return nil, err
	}
	if got := d.length(b); got != size {
		return nil, fmt.Errorf("the record at byte %d has length %d, not %d: the file is damaged", *offset, got, size)
	}
	*offset += size + 2*d.marker
	return b[d.marker:], nil
}

func (d *Decoder) readHeader(w *md.Window) error {
	b, err := w.At(0, 12)
	if err != nil {
		return err
	}
	if err := d.detectLayout(b); err != nil {
		return err
	}
	if b, err = d.record(w, &d.start, controlSize, controlSize); err != nil {
		return err
	}
	d.readControls(b[4:])

	if b, err = w.At(d.start, d.marker); err != nil {
		return err
	}
	title := d.length(b)
	if title < 0 || title > w.Size() {
		return md.ErrCutOff
	}
	if b, err = d.record(w, &d.start, title, min(title, 1024)); err != nil {
		return err
	}
	if bytes.Contains(b, []byte("LAMMPS")) { // its time step is in the run's own unit
		d.Dt = 0
	}

	if b, err = d.record(w, &d.start, 4, 4); err != nil {
		return err
	}
	d.atoms = int(int32(d.order.Uint32(b)))
	if err := md.CheckAtoms(d.atoms); err != nil {
		return err
	}
	return d.readFreeAtoms(w)
}

func (d *Decoder) readControls(b []byte) {
	for i := range d.controls {
		d.controls[i] = int32(d.order.Uint32(b[4*i:]))
	}
	step := float64(math.Float32frombits(uint32(d.controls[wordTimeStep])))
	if d.controls[wordVersion] == 0 {
		step = math.Float64frombits(d.order.Uint64(b[4*wordTimeStep:]))
		clear(d.controls[wordCell:])
	}
	d.Declared = int(d.controls[wordFrames])
	// Converters such as VMD and MDTraj write a step of 1, whatever it was.
	if dt := step * akma * float64(d.controls[wordInterval]); step != 1 && dt > 0 && !math.IsInf(dt, 0) {
		d.Dt = dt
	}
}

func (d *Decoder) readFreeAtoms(w *md.Window) error {
	fixed := int(d.controls[wordFixed])
	if fixed == 0 {
		return nil
	}
	if fixed < 0 || fixed > d.atoms {
		return fmt.Errorf("the header says that %d of %d atoms are fixed", fixed, d.atoms)
	}
	size := 4 * int64(d.atoms-fixed)
	b, err := d.record(w, &d.start, size, size)
	if err != nil {
		return err
	}
	d.free = make([]int, d.atoms-fixed)
	for i := range d.free {
		d.free[i] = int(d.order.Uint32(b[4*i:])) - 1
		if d.free[i] < 0 || d.free[i] >= d.atoms {
			return fmt.Errorf("the list of free atoms names atom %d of %d", d.free[i]+1, d.atoms)
		}
	}
	return nil
}

// Atoms implements [md.Decoder].
func (d *Decoder) Atoms() int { return d.atoms }

// stored returns the number of atoms in the frame that begins at start.
func (d *Decoder) stored(start int64) int64 {
	if start == d.start {
		return int64(d.atoms)
	}
	return int64(d.atoms) - int64(d.controls[wordFixed])
}

// Next implements [md.Decoder]. It reads nothing, as the header fixes every frame's size.
func (d *Decoder) Next(w *md.Window, previous md.Extent) (md.Extent, error) {
	start := max(previous.End, d.start)
	if start == w.Size() {
		return md.Extent{}, io.EOF
	}
	axis := 4*d.stored(start) + 2*d.marker
	end := start + 3*axis
	if d.controls[wordCell] != 0 {
		end += cellSize + 2*d.marker
	}
	if d.controls[wordFourth] == 1 {
		end += axis
	}
	if d.controls[wordCharges] == 1 {
		end += axis
	}
	if end > w.Size() {
		return md.Extent{}, md.ErrCutOff
	}
	return md.Extent{Start: start, End: end, Time: math.NaN()}, nil
}

// Decode implements [md.Decoder].
func (d *Decoder) Decode(w *md.Window, at md.Extent, f *md.Frame) error {
	offset := at.Start
	f.Box = md.Box{}
	if d.controls[wordCell] != 0 {
		b, err := d.record(w, &offset, cellSize, cellSize)
		if err != nil {
			return err
		}
		var cell [6]float64
		for i := range cell {
			cell[i] = math.Float64frombits(d.order.Uint64(b[8*i:]))
		}
		f.Box = cellBox(cell, d.controls[wordVersion])
	}

	stored, keep := d.stored(at.Start), int64(len(f.Positions))
	partial := stored < int64(d.atoms)
	if partial {
		copy(f.Positions, d.fixed)
		keep = stored
	}
	for axis := range 3 {
		b, err := d.record(w, &offset, 4*stored, 4*keep)
		if err != nil {
			return err
		}
		for i := range int(keep) {
			atom := i
			if partial {
				if atom = d.free[i]; atom >= len(f.Positions) {
					continue
				}
			}
			p := &f.Positions[atom]
			*[3]*float64{&p.X, &p.Y, &p.Z}[axis] = md.Angstrom * float64(math.Float32frombits(d.order.Uint32(b[4*i:])))
		}
	}
	return nil
}

// cellBox interprets a cell record, which is the lower triangle of a symmetric
// matrix. CHARMM stores the edge vectors there. NAMD and its imitators, which
// claim version 24, put the lengths on the diagonal and γ, β, α off it, as
// cosines or in degrees.
func cellBox(cell [6]float64, version int32) md.Box {
	a, b, c := md.Angstrom*cell[0], md.Angstrom*cell[2], md.Angstrom*cell[5]
	off := []float64{cell[1], cell[3], cell[4]}
	lowest, highest := slices.Min(off), slices.Max(off)
	xy, xz, yz := md.Angstrom*off[0], md.Angstrom*off[1], md.Angstrom*off[2]
	vectors := md.Box{{X: a, Y: xy, Z: xz}, {X: xy, Y: b, Z: yz}, {X: xz, Y: yz, Z: c}}
	positive := a*b > xy*xy && r3.Dot(vectors[0], r3.Cross(vectors[1], vectors[2])) > 0

	switch {
	case version > 25 && positive && (lowest != 90 || highest != 90):
		return vectors
	case lowest >= -1 && highest <= 1:
		return md.NewBox(a, b, c, off[2], off[1], off[0])
	case lowest > 0 && highest < 180:
		return md.NewBox(a, b, c, md.CosDegrees(off[2]), md.CosDegrees(off[1]), md.CosDegrees(off[0]))
	}
	return vectors
}
