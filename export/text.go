package export

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"
)

// A script is a text file in the making. A name from the user goes into it only
// through %q, in a comment, or after a check that the engine will read it as one word.
type script struct{ bytes.Buffer }

func (s *script) line(format string, args ...any) {
	fmt.Fprintf(&s.Buffer, format, args...)
	s.WriteByte('\n')
}

// heading opens an engine's input with what it defines, how to use it, and the notes.
func (s *script) heading(n *network, r *Result, use string) {
	names := make([]string, len(r.Functions))
	for i, f := range r.Functions {
		names[i] = f.Name
	}
	s.line("# Written by koopgrad from a %q model. It defines %s.", n.kind, strings.Join(names, ", "))
	s.line("# %s", use)
	for _, note := range r.Notes {
		s.line("# %s", note)
	}
	s.line("")
}

// number writes x so that it reads back exactly.
func number(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }

func numbers(xs []float64, separator string) string {
	words := make([]string, len(xs))
	for i, x := range xs {
		words[i] = number(x)
	}
	return strings.Join(words, separator)
}

// serials writes atoms as engines count them, from 1.
func serials(atoms []int, separator string) string {
	words := make([]string, len(atoms))
	for i, atom := range atoms {
		words[i] = strconv.Itoa(atom + 1)
	}
	return strings.Join(words, separator)
}
