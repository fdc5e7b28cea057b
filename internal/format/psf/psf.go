// Package psf reads the protein structure files of CHARMM, X-PLOR and NAMD.
//
// A file is a series of sections, each under a line such as "22 !NATOM". An atom's
// line gives its number, segment, residue number, residue name, name, type, charge
// and mass. Writers differ in the widths, but keep the fields apart.
package psf

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/koopgrad/koopgrad/internal/format/md"
)

// Places among the fields of an atom's line.
const (
	fieldSerial = iota
	fieldSegment
	fieldNumber
	fieldResidue
	fieldName
	fieldType
	fieldCharge
	fieldMass
)

// segmentWidth is the least number of columns that a segment's name takes, with the spaces around it.
const segmentWidth = 6

// ReadTopology reads the atoms and bonds. A segment is a chain.
func ReadTopology(w *md.Window) (*md.Topology, error) {
	lines := &md.Lines{Window: w}
	line, err := lines.Next()
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if !bytes.HasPrefix(bytes.TrimSpace(line), []byte("PSF")) {
		return nil, errors.New("not a PSF file: it does not start with PSF")
	}
	t := new(md.Topology)
	if t.Atoms, err = readAtoms(lines); err != nil {
		return nil, err
	}
	if t.Bonds, err = readBonds(lines, len(t.Atoms)); err != nil {
		return nil, err
	}
	return t, nil
}

// findSection moves past the heading of a section, and returns its count, or io.EOF.
func findSection(lines *md.Lines, name string) (int, error) {
	for {
		line, err := lines.Next()
		if err != nil {
			return 0, err
		}
		before, _, found := bytes.Cut(line, []byte("!"+name))
		if count, err := strconv.Atoi(string(bytes.TrimSpace(before))); found && err == nil {
			return count, nil
		}
	}
}

func readAtoms(lines *md.Lines) ([]md.Atom, error) {
	count, err := findSection(lines, "NATOM")
	if errors.Is(err, io.EOF) {
		return nil, errors.New("the file has no !NATOM section")
	} else if err != nil {
		return nil, err
	}
	if err := md.CheckAtoms(count); err != nil {
		return nil, lines.Errorf("%w", err)
	}
	var atoms []md.Atom
	var last md.Atom
	for i := range count {
		line, err := lines.Next()
		if errors.Is(err, io.EOF) {
			return nil, fmt.Errorf("the file ends after %d of its %d atoms", i, count)
		} else if err != nil {
			return nil, err
		}
		a, err := parseAtom(string(line))
		if err != nil {
			return nil, lines.Errorf("%w", err)
		}
		a.StartsChain = i == 0 || a.Chain != last.Chain
		a.StartsResidue = a.StartsChain || a.Number != last.Number || a.Insertion != last.Insertion || a.Residue != last.Residue
		atoms, last = append(atoms, a), a
	}
	return atoms, nil
}

func parseAtom(line string) (md.Atom, error) {
	fields := strings.Fields(line)
	if len(fields) > fieldSegment {
		_, rest, _ := strings.Cut(line, fields[fieldSerial])
		if strings.HasPrefix(rest, strings.Repeat(" ", segmentWidth)) && !isNumbered(fields) {
			fields = slices.Insert(fields, fieldSegment, "")
		}
	}
	if len(fields) <= fieldMass || !isNumbered(fields) {
		return md.Atom{}, fmt.Errorf("%.80q is not an atom with its segment, residue, name, type, charge and mass", line)
	}
	mass, err := strconv.ParseFloat(fields[fieldMass], 64)
	if err != nil {
		return md.Atom{}, fmt.Errorf("the mass %.20q is not a number", fields[fieldMass])
	}
	a := md.Atom{Name: fields[fieldName], Residue: fields[fieldResidue], Chain: fields[fieldSegment]}
	a.Element = md.ElementOf(a.Name, mass)
	a.Number, a.Insertion, _ = splitNumber(fields[fieldNumber])
	return a, nil
}

// isNumbered reports whether the residue's number is where it belongs. It is not if the segment is blank.
func isNumbered(fields []string) bool {
	if len(fields) <= fieldNumber {
		return false
	}
	_, _, err := splitNumber(fields[fieldNumber])
	return err == nil
}

// splitNumber reads a residue number with its insertion code, as in 52A.
func splitNumber(field string) (number int, insertion string, err error) {
	digits := strings.TrimRightFunc(field, unicode.IsLetter)
	number, err = strconv.Atoi(digits)
	return number, field[len(digits):], err
}

func readBonds(lines *md.Lines, atoms int) ([]md.Bond, error) {
	count, err := findSection(lines, "NBOND")
	if errors.Is(err, io.EOF) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	var bonds []md.Bond
	var ends []int
	for len(bonds) < count {
		line, err := lines.Next()
		if errors.Is(err, io.EOF) {
			return nil, fmt.Errorf("the file ends after %d of its %d bonds", len(bonds), count)
		} else if err != nil {
			return nil, err
		}
		for field := range bytes.FieldsSeq(line) {
			serial, err := strconv.Atoi(string(field))
			if err != nil || serial < 1 || serial > atoms {
				return nil, lines.Errorf("a bond names atom %.20q of %d", field, atoms)
			}
			ends = append(ends, serial-1)
			if len(ends) == 2 {
				bonds, ends = append(bonds, md.Bond(ends)), ends[:0]
			}
		}
	}
	return bonds, nil
}
