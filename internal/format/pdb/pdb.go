// Package pdb reads and writes Protein Data Bank files, as a topology or, with
// several models, as a trajectory. Of an atom's alternate locations, the first
// is read.
package pdb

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

// Zero-based columns of an ATOM or HETATM record.
const (
	colName      = 12
	colAlternate = 16
	colResidue   = 17 // four wide, as simulation programs write it
	colChain     = 21
	colNumber    = 22
	colInsertion = 26
	colPosition  = 30
	colAfter     = 54 // the position
	colSegment   = 72
	colElement   = 76
)

// Decoder is an [md.Decoder] for one PDB file.
type Decoder struct {
	atoms int
	first md.Extent
}

// NewDecoder counts the atoms of the first model.
func NewDecoder(w *md.Window) (*Decoder, error) {
	s := newScanner(w, md.Extent{BoxLine: -1})
	first, err := s.locate()
	switch {
	case errors.Is(err, md.ErrCutOff):
		return nil, s.Errorf("the file ends within its first model")
	case err != nil:
		return nil, err
	case s.atoms == 0:
		return nil, errors.New("not a PDB file: it has no ATOM or HETATM record")
	}
	if err := md.CheckAtoms(s.atoms); err != nil {
		return nil, err
	}
	return &Decoder{atoms: s.atoms, first: first}, nil
}

// Atoms implements [md.Decoder].
func (d *Decoder) Atoms() int { return d.atoms }

// Next implements [md.Decoder]. A model with no CRYST1 record keeps the box of the one before.
func (d *Decoder) Next(w *md.Window, previous md.Extent) (md.Extent, error) {
	if previous.End == 0 {
		return d.first, nil
	}
	s := newScanner(w, md.Extent{Start: previous.End, StartLine: previous.EndLine, BoxLine: previous.BoxLine})
	at, err := s.locate()
	switch {
	case err != nil:
		return md.Extent{}, err
	case s.atoms == d.atoms:
		return at, nil
	case s.atoms == 0 && !s.opened:
		return md.Extent{}, io.EOF
	case s.atoms < d.atoms && !s.closed:
		return md.Extent{}, md.ErrCutOff
	}
	return md.Extent{}, s.Errorf("this model has %d atoms, but the first has %d", s.atoms, d.atoms)
}

// Decode implements [md.Decoder].
func (d *Decoder) Decode(w *md.Window, at md.Extent, f *md.Frame) (err error) {
	s := newScanner(w, at)
	for i := range f.Positions {
		line, err := s.atom()
		if err != nil {
			return err
		}
		var p [3]float64
		if err := md.Numbers(p[:], line, colPosition, 8); err != nil {
			return s.Errorf("%w", err)
		}
		f.Positions[i] = r3.Scale(md.Angstrom, r3.Vec{X: p[0], Y: p[1], Z: p[2]})
	}
	f.Box, err = readBox(w, at.BoxLine)
	return err
}

func readBox(w *md.Window, offset int64) (md.Box, error) {
	if offset < 0 {
		return md.Box{}, nil
	}
	lines := md.Lines{Window: w, Offset: offset}
	line, err := lines.Next()
	if err != nil {
		return md.Box{}, err
	}
	var v [6]float64
	if err = md.Numbers(v[:3], line, 6, 9); err == nil {
		err = md.Numbers(v[3:], line, 33, 7)
	}
	if err != nil {
		return md.Box{}, fmt.Errorf("CRYST1 record: %w", err)
	}
	return md.NewBox(md.Angstrom*v[0], md.Angstrom*v[1], md.Angstrom*v[2],
		md.CosDegrees(v[3]), md.CosDegrees(v[4]), md.CosDegrees(v[5])), nil
}

// Topology describes the atoms of the first model. A chain ends at a TER record,
// and where the chain or segment identifier changes.
func (d *Decoder) Topology(w *md.Window) ([]md.Atom, error) {
	s := newScanner(w, d.first)
	atoms := make([]md.Atom, d.atoms)
	var last md.Atom
	var lastPlace, lastSegment string
	for i := range atoms {
		line, err := s.atom()
		if err != nil {
			return nil, err
		}
		text := func(from, to int) string { return string(md.Field(line, from, to)) }
		a := md.Atom{
			Name: text(colName, colAlternate), Element: text(colElement, colElement+2),
			Residue: text(colResidue, colChain), Chain: text(colChain, colNumber),
		}
		place, segment := text(colNumber, colInsertion+1), text(colSegment, colElement)
		a.StartsChain = i == 0 || s.terminated || a.Chain != last.Chain || segment != lastSegment && place != lastPlace
		a.StartsResidue = a.StartsChain || place != lastPlace || a.Residue != last.Residue && line[colAlternate] == ' '
		if a.Number, err = strconv.Atoi(place); err != nil {
			a.Insertion = text(colInsertion, colInsertion+1)
			a.Number, err = strconv.Atoi(text(colNumber, colInsertion))
		}
		if err != nil { // past 9999, writers turn to letters or stars
			if a.Number = last.Number; a.StartsResidue {
				a.Number++
			}
		}
		atoms[i], last, lastPlace, lastSegment = a, a, place, segment
	}
	return atoms, nil
}

// A scanner walks through the atoms of one model.
type scanner struct {
	md.Lines
	at         md.Extent
	atoms      int
	opened     bool // by a MODEL record
	closed     bool // by a record, and not by the end of the file
	terminated bool // a TER record came before the last atom

	residue   [colInsertion + 1 - colChain]byte
	alternate map[string]bool // names in that residue that have alternate locations
}

func newScanner(w *md.Window, at md.Extent) *scanner {
	at.Time = math.NaN()
	return &scanner{Lines: md.Lines{Window: w, Offset: at.Start, Number: at.StartLine}, at: at}
}

// locate scans to the end of the model.
func (s *scanner) locate() (md.Extent, error) {
	for {
		if _, err := s.atom(); errors.Is(err, io.EOF) {
			s.at.End, s.at.EndLine = s.Offset, s.Number
			return s.at, nil
		} else if err != nil {
			return md.Extent{}, err
		}
	}
}

// atom returns the next atom's record, or io.EOF at the end of the model.
func (s *scanner) atom() ([]byte, error) {
	s.terminated = false
	for {
		before := s.Lines
		line, err := s.Next()
		if err != nil {
			return nil, err
		}
		is := func(record string) bool { return len(line) >= len(record) && string(line[:len(record)]) == record }
		switch {
		case is("ATOM") || is("HETATM"):
			if len(line) < colAfter && s.Unfinished {
				return nil, md.ErrCutOff
			}
			if len(line) < colAfter {
				return nil, s.Errorf("an atom's record needs %d columns, but this has %d", colAfter, len(line))
			}
			if !s.repeats(line) {
				s.atoms++
				return line, nil
			}
		case is("TER"):
			s.terminated = true
		case is("CRYST1"):
			s.at.BoxLine = before.Offset
		case is("TITLE"):
			if t, ok := md.TitleTime(line); ok {
				s.at.Time = t
			}
		case is("MODEL") && s.atoms == 0:
			s.opened = true
		case is("MODEL"):
			s.Lines, s.closed = before, true
			return nil, io.EOF
		case s.atoms > 0 && (is("ENDMDL") || string(bytes.TrimSpace(line)) == "END"):
			s.closed = true
			return nil, io.EOF
		}
	}
}

// repeats reports whether a record is a further location of an atom already seen.
func (s *scanner) repeats(line []byte) bool {
	if residue := line[colChain : colInsertion+1]; string(residue) != string(s.residue[:]) {
		copy(s.residue[:], residue)
		s.alternate = nil
	}
	if line[colAlternate] == ' ' {
		return false
	}
	name := string(line[colName:colAlternate])
	if s.alternate[name] {
		return true
	}
	if s.alternate == nil {
		s.alternate = map[string]bool{}
	}
	s.alternate[name] = true
	return false
}
