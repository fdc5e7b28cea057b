package report

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/koopgrad/koopgrad/internal/numeric/finite"
	"github.com/koopgrad/koopgrad/internal/report/chart"
)

const missing = "–"

// literal makes text from outside fit to show, and bounds its length.
func literal(s string) string { return clip(s, 2000) }

// name is literal for text that must fit in a table cell or a label.
func name(s string) string { return clip(s, 60) }

func clip(s string, most int) string {
	runes := []rune(chart.Literal(s))
	if len(runes) <= most {
		return string(runes)
	}
	return string(runes[:most/2]) + "…" + string(runes[len(runes)-most/2+1:])
}

// number formats v to three significant digits.
func number(v float64) string {
	switch size := math.Abs(v); {
	case math.IsNaN(v):
		return missing
	case math.IsInf(v, 0):
		return strings.NewReplacer("+", "", "-", "−", "Inf", "∞").Replace(fmt.Sprint(v))
	case v == 0:
		return "0"
	case size < 1e-4 || size >= 999_500:
		digits, power, _ := strings.Cut(strconv.FormatFloat(v, 'e', 2, 64), "e")
		exponent, _ := strconv.Atoi(power)
		return chart.Minus(digits + "×10" + chart.Sup(strconv.Itoa(exponent)))
	}
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'e', 2, 64), 64)
	decimals := max(0, 2-int(math.Floor(math.Log10(math.Abs(v))+1e-9)))
	return chart.Minus(strconv.FormatFloat(v, 'f', decimals, 64))
}

// setting formats a number that someone chose, such as a lag, without padding.
func setting(v float64) string {
	if !finite.Is(v) {
		return number(v)
	}
	return chart.Minus(strconv.FormatFloat(v, 'g', 7, 64))
}

func fixed(v float64, decimals int) string {
	if !(math.Abs(v) < 1e6) {
		return number(v)
	}
	scale := math.Pow10(decimals)
	return chart.Minus(strconv.FormatFloat(math.Round(v*scale)/scale+0, 'f', decimals, 64))
}

func score(v float64) string { return fixed(v, 3) }

func percent(share float64) string {
	if !finite.Is(share) {
		return missing
	}
	if share > 0 && share < 0.0005 {
		return "<0.1%"
	}
	return fixed(100*share, 1) + "%"
}

// interval formats a range, whose upper end may be infinite.
func interval(low, high float64, format func(float64) string) string {
	if math.IsNaN(low) || math.IsNaN(high) {
		return missing
	}
	return format(low) + " to " + format(high)
}

var startsWithWord = regexp.MustCompile(`^[a-z]+(-[a-z]+)?[ ,]`)

// sentence gives a clause a full stop, and a capital unless it starts with the
// name of a file.
func sentence(s string) string {
	if startsWithWord.MatchString(s) {
		s = capital(s)
	}
	return strings.TrimSuffix(s, ".") + "."
}

func capital(s string) string {
	if s != "" && s[0] >= 'a' && s[0] <= 'z' {
		return strings.ToUpper(s[:1]) + s[1:]
	}
	return s
}

// indexed numbers the symbol of an output as the paper does, from 1.
func indexed(symbol string, output int) string { return symbol + chart.Sub(strconv.Itoa(output+1)) }

// lowered turns Unicode's subscript digits, which the font sets badly, into
// marked ones.
func lowered(s string) string {
	for d := range rune(10) {
		s = strings.ReplaceAll(s, string('₀'+d), chart.Sub(string('0'+d)))
	}
	return s
}

func phi(output int) string { return indexed("φ", output) }

// omega names entry i of n tuned parameters.
func omega(i, n int) string {
	switch {
	case i < 2:
		return "ω" + chart.Sub("Wb"[i:i+1])
	case n == 3:
		return "ω" + chart.Sub("a")
	}
	return "ω" + chart.Sub("a"+strconv.Itoa(i-1))
}

func modelName(kind string) string {
	switch kind {
	case "ranndy":
		return "RaNNDy"
	case "vampnet":
		return "VAMPnet"
	}
	return name(kind)
}

// withRange formats a number, and after it its range if that has any width.
func withRange(format func(float64) string) func(v, low, high float64) string {
	return func(v, low, high float64) string {
		if low < high && format(low) != format(high) {
			return format(v) + " (" + interval(low, high, format) + ")"
		}
		return format(v)
	}
}
