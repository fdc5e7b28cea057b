// Package dcd reads and writes the DCD trajectories of CHARMM, X-PLOR, NAMD,
// OpenMM, LAMMPS, CP2K, cpptraj, VMD, MDTraj and MDAnalysis.
//
// A DCD file is a series of Fortran records, each between two copies of its
// length. Three or four records make the header: the controls, a title, the atom
// count, and the list of free atoms if some are fixed. A frame is an optional
// cell record, then one record each for x, y and z, in Å.
package dcd

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"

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
	titleLine   = 80
	maxTitle    = 1024 // bytes that are looked at

	akma = 0.04888821 // the unit of time, in ps
)

// Decoder is an [md.Decoder] for one DCD file.
type Decoder struct {
	Dt       float64 // ps between frames; 0 if the header does not say
	Declared int     // the header's frame count, which writers often leave stale

	writer   writer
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
	step := d.readControls(b[4:])
	title, err := d.readTitle(w)
	if err != nil {
		return err
	}
	d.writer = identify(title, d.controls[wordVersion])
	d.Dt = d.writer.timeBetweenFrames(step, d.controls[wordInterval])

	if b, err = d.record(w, &d.start, 4, 4); err != nil {
		return err
	}
	d.atoms = int(int32(d.order.Uint32(b)))
	if err := md.CheckAtoms(d.atoms); err != nil {
		return err
	}
	return d.readFreeAtoms(w)
}

// readControls returns the time step, which is not always one word.
func (d *Decoder) readControls(b []byte) (step float64) {
	for i := range d.controls {
		d.controls[i] = int32(d.order.Uint32(b[4*i:]))
	}
	step = float64(math.Float32frombits(uint32(d.controls[wordTimeStep])))
	if d.controls[wordVersion] == 0 {
		step = math.Float64frombits(d.order.Uint64(b[4*wordTimeStep:]))
		clear(d.controls[wordCell:])
	}
	d.Declared = int(d.controls[wordFrames])
	return step
}

// readTitle moves past the title record, which is a count of lines and then the
// lines, and returns the start of its text.
func (d *Decoder) readTitle(w *md.Window) ([]byte, error) {
	b, err := w.At(d.start, d.marker+4)
	if err != nil {
		return nil, err
	}
	size, counted := d.length(b), 4+titleLine*int64(d.order.Uint32(b[d.marker:]))
	if size < 0 || size > w.Size() {
		return nil, md.ErrCutOff
	}
	body := d.start + d.marker
	closes := func(length int64) bool {
		b, err := w.At(body+length, d.marker)
		return err == nil && d.length(b) == size
	}
	// Early versions of MDAnalysis wrote three lines between the lengths of two.
	if !closes(size) && closes(counted) {
		size = counted
	}
	d.start = body + size + d.marker
	return w.At(body+4, min(max(size-4, 0), maxTitle))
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
		f.Box = d.writer.box(cell, d.controls[wordVersion])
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
