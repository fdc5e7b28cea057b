package table

import (
	"bytes"
	"math"
	"math/bits"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"
)

var (
	powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11,
		1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22}
	powersOfFive = func() (p [28]uint64) {
		p[0] = 1
		for i := 1; i < len(p); i++ {
			p[i] = 5 * p[i-1]
		}
		return p
	}()
)

// scanNumber parses the decimal number at the start of b, correctly rounded,
// and returns its length, which is 0 if there is none. mark is the decimal
// mark, and the exponent may be introduced by E or by Fortran's D.
func scanNumber(b []byte, mark byte) (value float64, length int) {
	i := 0
	var sign uint64
	if len(b) > 0 {
		if b[0] == '-' {
			sign = 1
		}
		if i = int(sign); b[0] == '+' {
			i = 1
		}
	}
	start := i
	var mantissa uint64
	for ; i < len(b) && b[i]-'0' < 10; i++ {
		mantissa = 10*mantissa + uint64(b[i]-'0')
	}
	digits, exponent := i-start, 0
	if i < len(b) && b[i] == mark {
		i++
		fraction := i
		for ; i < len(b) && b[i]-'0' < 10; i++ {
			mantissa = 10*mantissa + uint64(b[i]-'0')
		}
		exponent = fraction - i
		digits -= exponent
	}
	if digits == 0 {
		return 0, 0
	}
	if i+1 < len(b) && (b[i]|0x20)-'d' < 2 {
		power, n := scanExponent(b[i+1:])
		if n > 0 {
			exponent, i = exponent+power, i+1+n
		}
	}
	for j := start; digits > 19 && j < i && (b[j] == '0' || b[j] == mark); j++ {
		if b[j] == '0' {
			digits--
		}
	}
	switch {
	case digits > 19 || exponent <= -len(powersOfFive) || exponent >= len(powersOfTen):
		value = parseLong(b[start:i], mark)
	case mantissa < 1<<53 && exponent >= 0:
		value = float64(int64(mantissa)) * powersOfTen[exponent]
	case mantissa < 1<<53 && -exponent < len(powersOfTen):
		value = float64(int64(mantissa)) / powersOfTen[-exponent]
	case mantissa != 0 && exponent <= 0:
		value = divide(mantissa, -exponent)
	default:
		value = parseLong(b[start:i], mark)
	}
	return math.Float64frombits(math.Float64bits(value) | sign<<63), i
}

func scanExponent(b []byte) (power, length int) {
	start := 0
	if b[0] == '-' || b[0] == '+' {
		start = 1
	}
	i := start
	for ; i < len(b) && b[i]-'0' < 10; i++ {
		power = min(10*power+int(b[i]-'0'), 1<<30)
	}
	switch {
	case i == start:
		return 0, 0
	case b[0] == '-':
		return -power, i
	}
	return power, i
}

// divide returns m / 10ᵏ = (m / 5ᵏ)·2⁻ᵏ, correctly rounded. The integer quotient
// has at least 62 bits, and its last bit records whether there is a remainder.
func divide(m uint64, k int) float64 {
	up, down := bits.LeadingZeros64(m), bits.LeadingZeros64(powersOfFive[k])
	m <<= up
	quotient, remainder := bits.Div64(m>>2, m<<62, powersOfFive[k]<<down)
	if remainder != 0 {
		quotient |= 1
	}
	return float64(int64(quotient)) * math.Float64frombits(uint64(1023-62+down-up-k)<<52)
}

// parseLong converts what scanNumber has accepted but cannot round itself.
func parseLong(b []byte, mark byte) float64 {
	text := append(make([]byte, 0, 32), b...)
	for i, c := range text {
		if c == mark {
			text[i] = '.'
		} else if c|0x20 == 'd' {
			text[i] = 'e'
		}
	}
	value, _ := strconv.ParseFloat(string(text), 64) // an overflow gives infinity
	return value
}

var (
	spreadsheetError = regexp.MustCompile(`^#(N/A|NV|DIV/0!|VALUE!|NUM!|REF!|NULL!|NAME\?)($|[\s,;|])`)
	// Fortran drops the letter from an exponent of three digits.
	bareExponent = regexp.MustCompile(`^([-+]?\d?[.,]\d+)([-+]\d{3})$`)
	// grouped holds, for each decimal mark, the numbers with marked thousands.
	grouped = map[byte]*regexp.Regexp{
		'.': regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([,']\d{3})+(\.\d*)?$`),
		',': regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([.' ]\d{3})+(,\d*)?$`),
	}
)

// parseNumber parses a whole cell, in any of the spellings of a number.
func parseNumber(cell []byte, mark byte) (float64, bool) {
	if value, n := scanNumber(cell, mark); n == len(cell) {
		return value, n > 0
	}
	if len(cell) > 64 {
		return 0, false
	}
	if bytes.ContainsFunc(cell, func(r rune) bool { return r >= 0x80 }) {
		cell = bytes.Map(plainRune, cell)
	}
	switch {
	case bytes.EqualFold(cell, []byte("true")):
		return 1, true
	case bytes.EqualFold(cell, []byte("false")):
		return 0, true
	case cell[len(cell)-1]-'0' > 9:
	case grouped[mark].Match(cell):
		cell = bytes.Map(func(r rune) rune {
			if r != rune(mark) && strings.ContainsRune(",.' ", r) {
				return -1
			}
			return r
		}, cell)
	case bareExponent.Match(cell):
		cell = bareExponent.ReplaceAll(cell, []byte("${1}e$2"))
	}
	value, n := scanNumber(cell, mark)
	return value, n == len(cell)
}

// plainRune maps typographic signs and full-width digits to ASCII.
func plainRune(r rune) rune {
	switch {
	case r == '−', r == '–':
		return '-'
	case r == '\u00a0', r == '\u202f', r >= '！' && r <= '～':
		return rune(norm.NFKC.String(string(r))[0])
	}
	return r
}

// parseMissing recognises the words for a value that is absent or not finite.
func parseMissing(cell []byte) (float64, bool) {
	if len(cell) > 32 {
		return 0, false
	}
	if string(cell) == "MM" { // in NOAA's buoy data; "mm" is a unit
		return math.NaN(), true
	}
	switch word := strings.ToLower(string(cell)); strings.TrimLeft(word, "+-") {
	case "inf", "infinity", "∞", "1.#inf":
		if word[0] == '-' {
			return math.Inf(-1), true
		}
		return math.Inf(1), true
	case "", "nan", "nan(ind)", "1.#ind", "1.#qnan", "na", "n/a", "<na>", "nat", "null", "none", "missing", "?", ".":
		return math.NaN(), true
	}
	// Fortran fills a field with stars when the number does not fit.
	return math.NaN(), len(bytes.Trim(cell, "*")) == 0 || spreadsheetError.Match(cell)
}

// markOf returns the decimal mark that a cell has or may have, or 0 if it is
// not a number with one. It is not sure of 1,234 or 1.234.
func markOf(cell []byte) (mark byte, sure bool) {
	i := bytes.LastIndexAny(cell, ".,")
	if i < 0 {
		return 0, false
	}
	mark = cell[i]
	if _, ok := parseNumber(cell, mark); !ok {
		return 0, false
	}
	return mark, len(cell)-i != 4 || !grouped['.'+','-mark].Match(cell)
}
