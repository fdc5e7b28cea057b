package pdb

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/koopgrad/koopgrad/internal/format/md"
)

// remarkWidth is the room for text in a REMARK record.
const remarkWidth = 69

// Write writes one model for each set of positions, which are in nm. Each
// remark goes into the model of its place.
func Write(w io.Writer, title string, atoms []md.Atom, models [][]r3.Vec, remarks ...string) error {
	out := bufio.NewWriter(w)
	record := func(format string, args ...any) { // Flush reports any error
		_, _ = fmt.Fprintf(out, format+"\n", args...)
	}
	record("TITLE     %.70s", printable(title))
	for m, positions := range models {
		if len(positions) != len(atoms) {
			return fmt.Errorf("model %d has %d positions for %d atoms", m+1, len(positions), len(atoms))
		}
		record("MODEL %8d", m+1)
		if m < len(remarks) {
			for text := range slices.Chunk([]byte(printable(remarks[m])), remarkWidth) {
				record("REMARK   1 %s", text)
			}
		}
		for i, a := range atoms {
			p := r3.Scale(1/md.Angstrom, positions[i])
			position := fmt.Sprintf("%8.3f%8.3f%8.3f", p.X, p.Y, p.Z)
			if len(position) != colAfter-colPosition || strings.ContainsAny(position, "NI") {
				return fmt.Errorf("model %d, atom %d: a PDB file cannot hold the position %v nm", m+1, i+1, positions[i])
			}
			if a.StartsChain && i > 0 {
				record("TER")
			}
			// A one-letter element's symbol belongs in the name's second column.
			name := printable(a.Name)
			if len(name) < 4 && len(a.Element) < 2 {
				name = " " + name
			}
			record("ATOM  %5d %-4.4s %-4.4s%1.1s%4d%1.1s   %s  1.00  0.00          %2.2s",
				(i+1)%100000, name, fmt.Sprintf("%3s", printable(a.Residue)), printable(a.Chain),
				max(a.Number%10000, -999), printable(a.Insertion), position, printable(a.Element))
		}
		record("TER\nENDMDL")
	}
	record("END")
	return out.Flush()
}

// printable keeps text to one byte a column, on one line.
func printable(s string) string {
	return strings.Map(func(r rune) rune {
		if r < ' ' || r > '~' {
			return '?'
		}
		return r
	}, s)
}
