package table

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
)

var (
	vectorRow = regexp.MustCompile(`^[-+.\deE\s]*(\(\s*[-+.\deE]+(,?\s+(,\s+)?[-+.\deE]+)+\s*\)[-+.\deE\s]*)+$`)
	rowItem   = regexp.MustCompile(`\([^()]*\)|[^\s(),]+`)
)

// vectorParts returns how many numbers each item of a row holds, or nil unless
// some are vectors, which OpenFOAM writes as (1 2 3) and Colvars as
// ( 1 , 2 , 3 ). The last row may be cut off.
func vectorParts(lines []line) (parts []int) {
	last := lines[max(len(lines)-2, 0):]
	i := slices.IndexFunc(last, func(l line) bool { return bytes.IndexByte(l.text, '(') >= 0 && vectorRow.Match(l.text) })
	if i < 0 {
		return nil
	}
	for _, item := range rowItem.FindAll(bytes.Clone(last[i].text), -1) {
		openVectors(item)
		parts = append(parts, len(bytes.Fields(item)))
	}
	return parts
}

// openVectors blanks out the punctuation of the vectors in a row, in place.
func openVectors(text []byte) {
	if start := trim(text); len(start) == 0 || bytes.IndexByte([]byte("0123456789+-.("), start[0]) < 0 {
		return
	}
	for i, c := range text {
		if c == '(' || c == ')' || c == ',' {
			text[i] = ' '
		}
	}
}

// vectorNames returns the names of the columns if a comment has one label for
// each item of a row, and otherwise nil. The parts of v are v_1, v_2 and so on.
func (t *Reader) vectorNames(comment []byte) (names [][]byte) {
	labels := bytes.Fields(commentLead.ReplaceAll(comment, nil))
	if len(labels) != len(t.parts) {
		return nil
	}
	for k, label := range labels {
		if t.parts[k] == 1 {
			names = append(names, label)
			continue
		}
		for part := range t.parts[k] {
			names = append(names, fmt.Appendf(nil, "%s_%d", label, part+1))
		}
	}
	return names
}
