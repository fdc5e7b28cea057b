package amber

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/koopgrad/koopgrad/internal/format/md"
)

// The sections of a prmtop file that are read. ParmEd adds the last three, from a PDB file.
const (
	flagPointers   = "POINTERS"
	flagNames      = "ATOM_NAME"
	flagMasses     = "MASS"
	flagResidues   = "RESIDUE_LABEL"
	flagStarts     = "RESIDUE_POINTER"
	flagLightBonds = "BONDS_INC_HYDROGEN"
	flagHeavyBonds = "BONDS_WITHOUT_HYDROGEN"
	flagNumbers    = "RESIDUE_NUMBER"
	flagChains     = "RESIDUE_CHAINID"
	flagInsertions = "RESIDUE_ICODE"
)

// Places among the POINTERS.
const (
	pointerAtoms      = 0
	pointerLightBonds = 2
	pointerResidues   = 11
	pointerHeavyBonds = 12
)

var (
	usedFlags = []string{
		flagPointers, flagNames, flagMasses, flagResidues, flagStarts, flagLightBonds, flagHeavyBonds,
		flagNumbers, flagChains, flagInsertions,
	}
	// formatPattern finds the width in a Fortran format, such as the 8 of (10I8).
	formatPattern = regexp.MustCompile(`^%FORMAT\s*\(\d*\(?[aAiIeEfF]([1-9]\d?)\b`)
)

// sections holds the fields of each section, and the first error in using them.
type sections struct {
	fields map[string][]string
	err    error
}

// ReadTopology reads a prmtop file, also called parm7: sections that each have a
// %FLAG line, a %FORMAT line, and fields of fixed width.
func ReadTopology(w *md.Window) (*md.Topology, error) {
	s, err := readSections(&md.Lines{Window: w})
	if err != nil {
		return nil, err
	}
	pointers := s.integers(flagPointers, pointerHeavyBonds+1)
	if s.err != nil {
		return nil, s.err
	}
	if err := md.CheckAtoms(pointers[pointerAtoms]); err != nil {
		return nil, err
	}
	t := &md.Topology{Atoms: s.atoms(pointers[pointerAtoms])}
	s.assignResidues(t.Atoms, pointers[pointerResidues])
	t.Bonds = append(
		s.bonds(flagLightBonds, pointers[pointerLightBonds], len(t.Atoms)),
		s.bonds(flagHeavyBonds, pointers[pointerHeavyBonds], len(t.Atoms))...)
	if s.err != nil {
		return nil, s.err
	}
	return t, nil
}

func readSections(lines *md.Lines) (*sections, error) {
	s := &sections{fields: map[string][]string{}}
	flag, width := "", 0
	for {
		line, err := lines.Next()
		switch {
		case errors.Is(err, io.EOF):
			return s, nil
		case err != nil:
			return nil, err
		case lines.Number == 1 && !bytes.HasPrefix(line, []byte("%VERSION")) && !bytes.HasPrefix(line, []byte("%FLAG")):
			return nil, errors.New("not an AMBER topology: it does not start with %VERSION; for GROMACS, give a .gro or .pdb file")
		case bytes.HasPrefix(line, []byte("%FLAG")):
			flag, width = strings.TrimSpace(string(line[len("%FLAG"):])), 0
		case !slices.Contains(usedFlags, flag), bytes.HasPrefix(line, []byte("%COMMENT")):
		case width == 0:
			match := formatPattern.FindSubmatch(line)
			if match == nil {
				return nil, lines.Errorf("%.40q is not the %%FORMAT of %s", line, flag)
			}
			width, _ = strconv.Atoi(string(match[1])) // one or two digits
		default:
			s.addLine(flag, line, width)
		}
	}
}

func (s *sections) addLine(flag string, line []byte, width int) {
	if flag != flagChains && flag != flagInsertions { // only there does a blank field count
		line = bytes.TrimRight(line, " ")
	}
	fields := s.fields[flag]
	for field := range slices.Chunk(line, width) {
		fields = append(fields, string(bytes.TrimSpace(field)))
	}
	s.fields[flag] = fields
}

func (s *sections) fail(flag, format string, args ...any) {
	if s.err == nil {
		s.err = fmt.Errorf("section %s: %s", flag, fmt.Sprintf(format, args...))
	}
}

// texts returns the first n fields of a section, or nil after any error.
func (s *sections) texts(flag string, n int) []string {
	if fields := s.fields[flag]; n < 0 || len(fields) < n {
		s.fail(flag, "it has %d values, not %d; the file is damaged or cut off", len(fields), n)
	}
	if s.err != nil {
		return nil
	}
	return s.fields[flag][:n]
}

func (s *sections) integers(flag string, n int) (values []int) {
	for i, field := range s.texts(flag, n) {
		value, err := strconv.ParseInt(field, 10, 32)
		if err != nil {
			s.fail(flag, "value %d is %q, not a whole number", i+1, field)
			return nil
		}
		values = append(values, int(value))
	}
	return values
}

func (s *sections) atoms(n int) []md.Atom {
	names, masses := s.texts(flagNames, n), s.texts(flagMasses, n)
	atoms := make([]md.Atom, len(masses))
	for i, field := range masses {
		mass, err := strconv.ParseFloat(field, 64)
		if err != nil {
			s.fail(flagMasses, "value %d is %q, not a number", i+1, field)
			return nil
		}
		atoms[i] = md.Atom{Name: names[i], Element: md.ElementOf(names[i], mass)}
	}
	return atoms
}

// assignResidues numbers the residues from 1, unless the file keeps a PDB's numbers.
func (s *sections) assignResidues(atoms []md.Atom, n int) {
	names, starts := s.texts(flagResidues, n), s.integers(flagStarts, n)
	var numbers []int
	if len(s.fields[flagNumbers]) == n {
		numbers = s.integers(flagNumbers, n)
	}
	if s.err != nil {
		return
	}
	starts = append(starts, len(atoms)+1)
	if starts[0] != 1 || !slices.IsSorted(starts) {
		s.fail(flagStarts, "the residues do not divide up the %d atoms", len(atoms))
		return
	}
	optional := func(flag string, residue int) string {
		if len(s.fields[flag]) != n {
			return ""
		}
		return s.fields[flag][residue]
	}
	for residue, name := range names {
		number := residue + 1
		if numbers != nil {
			number = numbers[residue]
		}
		first := starts[residue] - 1
		for i := first; i < starts[residue+1]-1; i++ {
			a := &atoms[i]
			a.Residue, a.Number = name, number
			a.Chain, a.Insertion = optional(flagChains, residue), optional(flagInsertions, residue)
			a.StartsResidue = i == first
			a.StartsChain = i == 0 || a.Chain != atoms[i-1].Chain
		}
	}
}

// bonds reads triples of two atoms and a type. An atom is given as three times its index.
func (s *sections) bonds(flag string, n, atoms int) (bonds []md.Bond) {
	for triple := range slices.Chunk(s.integers(flag, 3*n), 3) {
		for _, code := range triple[:2] {
			if code < 0 || code%3 != 0 || code/3 >= atoms {
				s.fail(flag, "%d stands for none of the %d atoms", code, atoms)
				return nil
			}
		}
		bonds = append(bonds, md.Bond{triple[0] / 3, triple[1] / 3})
	}
	return bonds
}
