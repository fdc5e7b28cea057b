package table

import (
	"bytes"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/koopgrad/koopgrad/internal/numeric/finite"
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

// plumedPeriods reads the lines "#! SET min_phi -pi" and "#! SET max_phi pi",
// which PLUMED writes for each periodic variable. It returns nil if there are none.
func plumedPeriods(comments []line, names []string) []float64 {
	bounds := map[string]float64{}
	for _, l := range comments {
		if words := strings.Fields(toText(l.text)); len(words) == 4 && words[0] == "#!" && strings.EqualFold(words[1], "SET") {
			if value, ok := ParseAngle(words[3]); ok {
				bounds[strings.ToLower(words[2])] = value
			}
		}
	}
	var periods []float64
	for j, name := range names {
		low, hasLow := bounds["min_"+strings.ToLower(name)]
		high, hasHigh := bounds["max_"+strings.ToLower(name)]
		if hasLow && hasHigh && high > low && !math.IsInf(high-low, 0) {
			if periods == nil {
				periods = make([]float64, len(names))
			}
			periods[j] = high - low
		}
	}
	return periods
}

// ParseAngle reads a finite number, or a multiple of π such as "-pi" or "2*pi".
func ParseAngle(text string) (float64, bool) {
	text, factor := strings.ReplaceAll(strings.ToLower(strings.TrimSpace(text)), "π", "pi"), 1.0
	if multiple, ok := strings.CutSuffix(text, "pi"); ok {
		if text, factor = strings.TrimSuffix(multiple, "*"), math.Pi; strings.Trim(text, "+-") == "" {
			text += "1"
		}
	}
	value, err := strconv.ParseFloat(text, 64)
	value *= factor
	return value, err == nil && finite.Is(value)
}

var (
	graceLine   = regexp.MustCompile(`(?i)^\s*@\s*(title|[xy]axis|type|s\d+|legend|view)\b`)
	graceLabel  = regexp.MustCompile(`(?i)^\s*@\s*(?:([xy])axis\s+label|s(\d+)\s+legend|legend\s+string\s+(\d+))\s+"(.*)"`)
	graceMarkup = regexp.MustCompile(`\\(f\{[^}]*\}|[sSN])`)
)

// graceNames returns the names of the columns of an .xvg file, or nil if the
// comments hold no Grace commands. The first column is the x axis, and the
// legends name the others.
func graceNames(comments []line, width int) [][]byte {
	var names [][]byte
	var yLabel []byte
	for _, l := range comments {
		if names == nil && graceLine.Match(l.text) {
			names = make([][]byte, width)
			names[0] = []byte("time")
		}
		m := graceLabel.FindSubmatch(l.text)
		if m == nil || names == nil {
			continue
		}
		label := trim(graceMarkup.ReplaceAll(m[4], nil))
		switch set, err := strconv.Atoi(string(m[2]) + string(m[3])); {
		case err == nil && set < width-1:
			names[set+1] = label
		case bytes.EqualFold(m[1], []byte("x")) && len(label) > 0:
			names[0] = label
		case bytes.EqualFold(m[1], []byte("y")):
			yLabel = label
		}
	}
	for j, name := range names {
		switch {
		case len(name) > 0:
		case j == 1 && width == 2 && len(yLabel) > 0:
			names[j] = yLabel
		default:
			names[j] = []byte("x" + strconv.Itoa(j))
		}
	}
	return names
}
