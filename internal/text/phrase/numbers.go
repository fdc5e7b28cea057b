package phrase

import (
	"math"
	"strconv"
	"strings"
)

// Abridge lists at most so many names: the first ones and the last.
func Abridge(names []string, most int) string {
	if len(names) <= most {
		return strings.Join(names, ", ")
	}
	return strings.Join(names[:most-1], ", ") + ", …, " + names[len(names)-1]
}

// Brief writes three significant digits, or all the whole ones below a million.
func Brief(v float64) string {
	if size := math.Abs(v); size >= 999.5 && size < 1e6 {
		return Fixed(v, 0)
	}
	return strconv.FormatFloat(v, 'g', 3, 64)
}

// Fixed writes so many decimals.
func Fixed(v float64, decimals int) string { return strconv.FormatFloat(v, 'f', decimals, 64) }

// BriefOr is [Brief] for a number that may be missing.
func BriefOr(v *float64, missing string) string {
	if v == nil {
		return missing
	}
	return Brief(*v)
}

// Percent writes a share of 1.
func Percent(share float64) string { return Fixed(100*share, 1) + "%" }

// Join formats each item, with commas between.
func Join[T any](items []T, format func(T) string) string {
	return strings.Join(Each(items, format), ", ")
}

// Each formats each item.
func Each[T any](items []T, format func(T) string) []string {
	words := make([]string, len(items))
	for i, item := range items {
		words[i] = format(item)
	}
	return words
}

// Heading adds a unit, if there is one, to a column's name.
func Heading(name, unit string) string {
	if unit == "" {
		return name
	}
	return name + " (" + unit + ")"
}
