// Package phrase spells counts, lists and names alike in messages, summaries and reports.
package phrase

import (
	"fmt"
	"strconv"
	"strings"
)

// Number writes n with commas between thousands.
func Number(n int) string {
	digits := strconv.Itoa(n)
	for i := len(digits) - 3; i > 0 && digits[i-1] != '-'; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// Count joins a number to a regular noun, as in "1 frame" and "20,000 pairs".
func Count(n int, noun string) string {
	switch {
	case n == 1:
	case strings.HasSuffix(noun, "s"):
		noun += "es"
	default:
		noun += "s"
	}
	return Number(n) + " " + noun
}

// List joins up to most items, as in "a, b and c" or "a, b and 3 more".
func List[T any](items []T, most int) string {
	var parts []string
	for _, item := range items[:min(most, len(items))] {
		parts = append(parts, fmt.Sprint(item))
	}
	if more := len(items) - len(parts); more > 0 {
		parts = append(parts, Number(more)+" more")
	}
	last := len(parts) - 1
	if last < 1 {
		return strings.Join(parts, "")
	}
	return strings.Join(parts[:last], ", ") + " and " + parts[last]
}

// Amount joins a written number to a unit, if there is one, as in "0.2 ps" and
// "1 month".
func Amount(number, unit string) string {
	return strings.TrimSpace(number + " " + Unit(number, unit))
}

// Unit returns a unit as it follows a written number. One of over three letters
// is a word, and is given in the plural: "days", unlike "ps".
func Unit(number, unit string) string {
	if number == "1" && len(unit) > 3 {
		return strings.TrimSuffix(unit, "s")
	}
	return unit
}

// Function names an output as the paper does: the constant, output 0, is φ₁.
func Function(output int) string {
	return "φ" + strings.Map(func(digit rune) rune { return '₀' + digit - '0' }, strconv.Itoa(output+1))
}
