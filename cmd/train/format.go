package main

import (
	"math"
	"strconv"
	"strings"

	"github.com/koopgrad/koopgrad/internal/text/phrase"
)

// abridge lists at most so many names: the first ones and the last.
func abridge(names []string, most int) string {
	if len(names) <= most {
		return strings.Join(names, ", ")
	}
	return strings.Join(names[:most-1], ", ") + ", …, " + names[len(names)-1]
}

// brief writes three significant digits, or all the whole ones below a million.
func brief(v float64) string {
	if size := math.Abs(v); size >= 999.5 && size < 1e6 {
		return fixed(v, 0)
	}
	return strconv.FormatFloat(v, 'g', 3, 64)
}

func fixed(v float64, decimals int) string { return strconv.FormatFloat(v, 'f', decimals, 64) }

// briefOr is brief for a number that may be missing.
func briefOr(v *float64, missing string) string {
	if v == nil {
		return missing
	}
	return brief(*v)
}

func percent(share float64) string { return fixed(100*share, 1) + "%" }

// join formats each item, with commas between.
func join[T any](items []T, format func(T) string) string {
	return strings.Join(each(items, format), ", ")
}

func each[T any](items []T, format func(T) string) []string {
	words := make([]string, len(items))
	for i, item := range items {
		words[i] = format(item)
	}
	return words
}

// withUnit writes a time.
func withUnit(time float64, unit string) string {
	return phrase.Amount(brief(time), unit)
}

// heading adds a unit, if there is one, to a column's name.
func heading(name, unit string) string {
	if unit == "" {
		return name
	}
	return name + " (" + unit + ")"
}
