package pdb

import (
	"bytes"
	"errors"
	"io"

	"github.com/koopgrad/koopgrad/internal/format/md"
)

// Serial numbers start at the same column in ATOM and CONECT records.
const (
	colSerial   = 6
	serialWidth = 5
	maxPartners = 4 // in one CONECT record
)

// Bonds implements [md.Bonder] with the CONECT records, which follow the last
// model. It leaves out those that name no atom, or a number that several share.
func (d *Decoder) Bonds(w *md.Window) ([]md.Bond, error) {
	pairs, err := readConnections(w)
	if err != nil || len(pairs) == 0 {
		return nil, err
	}
	const shared = -1
	indices := make(map[string]int, d.atoms)
	s := newScanner(w, d.first)
	for i := range d.atoms {
		line, err := s.atom()
		if err != nil {
			return nil, err
		}
		name := serial(line, 0)
		if _, seen := indices[name]; seen {
			indices[name] = shared
		} else {
			indices[name] = i
		}
	}
	var bonds []md.Bond
	for _, pair := range pairs {
		a, hasA := indices[pair[0]]
		b, hasB := indices[pair[1]]
		if hasA && hasB && a != shared && b != shared {
			bonds = append(bonds, md.Bond{a, b})
		}
	}
	return bonds, nil
}

// serial returns a record's k-th serial number, as text: past 99,999, writers turn to letters.
func serial(line []byte, k int) string {
	from := colSerial + k*serialWidth
	return string(md.Field(line, from, from+serialWidth))
}

func readConnections(w *md.Window) (pairs [][2]string, err error) {
	lines := md.Lines{Window: w}
	for {
		line, err := lines.Next()
		if errors.Is(err, io.EOF) {
			return pairs, nil
		} else if err != nil {
			return nil, err
		}
		if !bytes.HasPrefix(line, []byte("CONECT")) {
			continue
		}
		for k := 1; k <= maxPartners && serial(line, k) != ""; k++ {
			pairs = append(pairs, [2]string{serial(line, 0), serial(line, k)})
		}
	}
}
