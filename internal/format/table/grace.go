package table

import (
	"bytes"
	"regexp"
	"strconv"
	"unicode"
	"unicode/utf8"
)

var (
	graceLine  = regexp.MustCompile(`(?i)^\s*@\s*(title|[xy]axis|type|s\d+|legend|view)\b`)
	graceLabel = regexp.MustCompile(`(?i)^\s*@\s*(?:([xy])axis\s+label|s(\d+)\s+legend|legend\s+string\s+(\d+))\s+"(.*)"`)
	// An escape has an argument in braces, or is one character.
	graceEscape = regexp.MustCompile(`\\([fRhvVzlrtTmM#]\{[^}]*\}|.)`)
	// Models of format 1 may hold names from which only these were removed.
	formerEscape = regexp.MustCompile(`\\(f\{[^}]*\}|[sSN])`)
)

// graceNames returns the names of the columns of an .xvg file, or nil if the
// comments hold no Grace commands. The first column is the x axis, and the
// legends name the others. plain takes the markup out of a label.
func graceNames(comments []line, width int, plain func(label []byte) []byte) [][]byte {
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
		label := trim(plain(m[4]))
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

// The Symbol font has these Greek letters in the places of a to z and A to Z.
// Its m becomes the micro sign, as in the units of other files.
var (
	symbolLower = []rune("αβχδεφγηιϕκλµνοπθρστυϖωξψζ")
	symbolUpper = []rune("ΑΒΧΔΕΦΓΗΙϑΚΛΜΝΟΠΘΡΣΤΥςΩΞΨΖ")
)

// A typeface is the state that Grace's escapes set.
type typeface struct {
	symbol bool
	upper  bool // a character stands for the one 128 places on
}

// withoutMarkup returns a label as Grace shows it, on one line.
func withoutMarkup(label []byte) []byte {
	text := []byte(toText(label))
	var shown []byte
	var face typeface
	done := 0
	for _, at := range graceEscape.FindAllSubmatchIndex(text, -1) {
		shown = face.append(shown, text[done:at[0]])
		done = at[1]
		switch escape := string(text[at[2]:at[3]]); {
		case escape == "x", escape == "8", escape == "f{Symbol}", escape == "f{12}":
			face.symbol = true
		case escape[0] == 'f', unicode.IsDigit(rune(escape[0])):
			face.symbol = false
		case escape == "c", escape == "C":
			face.upper = escape == "c"
		case escape == `\`:
			shown = append(shown, escape...)
		}
	}
	return face.append(shown, text[done:])
}

func (f typeface) append(shown, text []byte) []byte {
	for _, r := range string(text) {
		switch {
		case f.upper && r < utf8.RuneSelf:
			r += utf8.RuneSelf
		case f.symbol && r >= 'a' && r <= 'z':
			r = symbolLower[r-'a']
		case f.symbol && r >= 'A' && r <= 'Z':
			r = symbolUpper[r-'A']
		}
		shown = utf8.AppendRune(shown, r)
	}
	return shown
}

func withFormerMarkup(label []byte) []byte { return formerEscape.ReplaceAll(label, nil) }
