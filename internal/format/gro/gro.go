// Package gro reads GROMACS structure files, as a topology or, with several
// frames one after another, as a trajectory.
//
// A frame is a title, the atom count, a line for each atom, and the box. An
// atom's line has four fields of five columns (residue number, residue name, atom
// name, atom number) and then its position in nm, at any fixed width.
package gro

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/koopgrad/koopgrad/internal/format/md"
)

const (
	colPosition = 20
	boxWidth    = 10
)

// Decoder is an [md.Decoder] for one GRO file.
type Decoder struct{ atoms int }

// NewDecoder checks that the file holds its first frame.
func NewDecoder(w *md.Window) (*Decoder, error) {
	_, atoms, err := readHeader(&md.Lines{Window: w})
	if errors.Is(err, io.EOF) || errors.Is(err, md.ErrCutOff) {
		err = errors.New("not a GRO file: it has no title and atom count")
	}
	if err != nil {
		return nil, err
	}
	d := &Decoder{atoms: atoms}
	if _, err = d.Next(w, md.Extent{}); errors.Is(err, md.ErrCutOff) {
		err = fmt.Errorf("line 2 promises %d atoms, but the file ends before them and their box", atoms)
	}
	if err != nil {
		return nil, err
	}
	return d, nil
}

// readHeader reads a frame's first two lines. It returns io.EOF if only blank lines are left.
func readHeader(lines *md.Lines) (time float64, atoms int, err error) {
	line, err := lines.Next()
	if err != nil {
		return 0, 0, err
	}
	time, ok := md.TitleTime(line)
	if !ok {
		time = math.NaN()
	}
	if len(bytes.TrimSpace(line)) == 0 && onlyBlank(*lines) {
		return 0, 0, io.EOF
	}
	if line, err = within(lines); err != nil {
		return 0, 0, err
	}
	if atoms, err = strconv.Atoi(string(bytes.TrimSpace(line))); err != nil {
		return 0, 0, lines.Errorf("%.30q is not an atom count", line)
	}
	if err := md.CheckAtoms(atoms); err != nil {
		return 0, 0, lines.Errorf("%w", err)
	}
	return time, atoms, nil
}

func onlyBlank(lines md.Lines) bool {
	for {
		if line, err := lines.Next(); err != nil || len(bytes.TrimSpace(line)) > 0 {
			return errors.Is(err, io.EOF)
		}
	}
}

// within returns a line that must not be the file's last.
func within(lines *md.Lines) ([]byte, error) {
	line, err := lines.Next()
	if errors.Is(err, io.EOF) || lines.Unfinished {
		return nil, md.ErrCutOff
	}
	return line, err
}

// Atoms implements [md.Decoder].
func (d *Decoder) Atoms() int { return d.atoms }

// Next implements [md.Decoder].
func (d *Decoder) Next(w *md.Window, previous md.Extent) (md.Extent, error) {
	lines := md.Lines{Window: w, Offset: previous.End, Number: previous.EndLine}
	time, atoms, err := readHeader(&lines)
	if err != nil {
		return md.Extent{}, err
	}
	if atoms != d.atoms {
		return md.Extent{}, lines.Errorf("this frame has %d atoms, but the first has %d", atoms, d.atoms)
	}
	for i := range atoms {
		line, err := within(&lines)
		if err != nil {
			return md.Extent{}, err
		}
		if len(line) <= colPosition {
			return md.Extent{}, lines.Errorf("%q is too short for atom %d of %d", line, i+1, atoms)
		}
	}
	boxLine := lines.Offset
	if _, err = lines.Next(); err != nil && !errors.Is(err, io.EOF) {
		return md.Extent{}, err
	}
	// A last line with no line end is whole if it is as long as the box before.
	if err != nil || lines.Unfinished && lines.Offset-boxLine+1 < previous.End-previous.BoxLine {
		return md.Extent{}, md.ErrCutOff
	}
	return md.Extent{
		Start: previous.End, End: lines.Offset, Time: time,
		StartLine: previous.EndLine, EndLine: lines.Number, BoxLine: boxLine,
	}, nil
}

// eachAtom calls do with the lines of a frame's first n atoms.
func eachAtom(w *md.Window, at md.Extent, n int, do func(i int, line []byte) error) error {
	lines := md.Lines{Window: w, Offset: at.Start, Number: at.StartLine}
	for i := -2; i < n; i++ {
		line, err := lines.Next()
		if err != nil {
			return err
		}
		if i < 0 {
			continue
		}
		if err := do(i, line); err != nil {
			return lines.Errorf("%w", err)
		}
	}
	return nil
}

// fieldWidth returns the distance between the first two decimal points of a position.
func fieldWidth(line []byte) int {
	_, rest, _ := bytes.Cut(line[min(colPosition, len(line)):], []byte("."))
	if n := bytes.IndexByte(rest, '.'); n > 0 {
		return n + 1
	}
	return 8
}

// Decode implements [md.Decoder].
func (d *Decoder) Decode(w *md.Window, at md.Extent, f *md.Frame) error {
	var width int
	err := eachAtom(w, at, len(f.Positions), func(i int, line []byte) error {
		if i == 0 {
			width = fieldWidth(line)
		}
		var p [3]float64
		err := md.Numbers(p[:], line, colPosition, width)
		f.Positions[i] = r3.Vec{X: p[0], Y: p[1], Z: p[2]}
		return err
	})
	if err != nil {
		return err
	}
	f.Box, err = readBox(&md.Lines{Window: w, Offset: at.BoxLine, Number: at.EndLine - 1})
	return err
}

// readBox parses ax by cz, and for a triclinic box also ay az bx bz cx cy.
func readBox(lines *md.Lines) (md.Box, error) {
	line, err := lines.Next()
	if err != nil {
		return md.Box{}, err
	}
	line = bytes.TrimRight(line, " ")
	var v [9]float64
	fields := bytes.Fields(line)
	whole := len(fields) == 3 || len(fields) == 9
	for i := 0; whole && i < len(fields); i++ {
		v[i], err = strconv.ParseFloat(string(fields[i]), 64)
		whole = err == nil
	}
	if !whole && (len(line) == 3*boxWidth || len(line) == 9*boxWidth) { // wide numbers fill their ten columns and touch
		whole = md.Numbers(v[:len(line)/boxWidth], line, 0, boxWidth) == nil
	}
	if !whole {
		return md.Box{}, lines.Errorf("%.40q is not a box of three or nine numbers", line)
	}
	return md.Box{{X: v[0], Y: v[3], Z: v[4]}, {X: v[5], Y: v[1], Z: v[6]}, {X: v[7], Y: v[8], Z: v[2]}}, nil
}

// Topology describes the atoms of the first frame. The format has no chains, so all are in one.
func (d *Decoder) Topology(w *md.Window) ([]md.Atom, error) {
	atoms := make([]md.Atom, d.atoms)
	err := eachAtom(w, md.Extent{}, d.atoms, func(i int, line []byte) error {
		number, err := strconv.Atoi(string(md.Field(line, 0, 5)))
		if err != nil {
			return fmt.Errorf("columns 1 to 5 hold %q, not a residue number", md.Field(line, 0, 5))
		}
		a := md.Atom{Number: number, Residue: string(md.Field(line, 5, 10)), Name: string(md.Field(line, 10, 15))}
		a.StartsChain = i == 0
		a.StartsResidue = i == 0 || a.Number != atoms[i-1].Number || a.Residue != atoms[i-1].Residue
		atoms[i] = a
		return nil
	})
	if err != nil {
		return nil, err
	}
	return atoms, nil
}
