package table

import (
	"bytes"
	"fmt"
	"math"
	"strings"
)

// plumedFields returns the names in a "#! FIELDS" line, or nil for any other.
func plumedFields(text []byte) [][]byte {
	rest, ok := bytes.CutPrefix(trim(text), []byte("#!"))
	if !ok {
		return nil
	}
	words := bytes.Fields(rest)
	if len(words) < 2 || !bytes.EqualFold(words[0], []byte("FIELDS")) {
		return nil
	}
	return words[1:]
}

// gluedHeader returns the index of a "#! FIELDS" that follows part of a row, as
// where a run was killed and its restart wrote on, or else −1.
func gluedHeader(text []byte) int {
	if i := bytes.Index(text, []byte("#! FIELDS ")); i > 0 && !isComment(text) {
		return i
	}
	return -1
}

// readPeriods reads the lines "#! SET min_phi -pi" and "#! SET max_phi pi",
// which PLUMED writes for each periodic variable.
func (t *Reader) readPeriods(comments []line) {
	bounds := map[string]string{}
	for _, l := range comments {
		if words := strings.Fields(toText(l.text)); len(words) >= 4 && words[0] == "#!" && strings.EqualFold(words[1], "SET") {
			bounds[strings.ToLower(words[2])] = strings.Join(words[3:], " ")
		}
	}
	if len(bounds) == 0 {
		return
	}
	for j, name := range t.Names {
		from, to := bounds["min_"+strings.ToLower(name)], bounds["max_"+strings.ToLower(name)]
		if from == "" && to == "" {
			continue
		}
		low, hasLow := ParseAngle(from)
		high, hasHigh := ParseAngle(to)
		if !hasLow || !hasHigh || high <= low || math.IsInf(high-low, 0) {
			t.Warnings = append(t.Warnings, fmt.Sprintf("the bounds %q and %q of column %q give no period; if it has one, give it with --periodic", from, to, name))
			continue
		}
		if t.Periods == nil {
			t.Periods = make([]float64, len(t.Names))
		}
		t.Periods[j] = high - low
	}
}
