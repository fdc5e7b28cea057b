package report

import (
	"math"
	"slices"

	"github.com/koopgrad/koopgrad/internal/numeric/finite"
	"github.com/koopgrad/koopgrad/internal/report/chart"
)

// value returns NaN for nil.
func value(p *float64) float64 {
	if p == nil {
		return math.NaN()
	}
	return *p
}

// item returns entry i of a list, or the zero value if there is none.
func item[T any](list []T, i int) (entry T) {
	if i >= 0 && i < len(list) {
		entry = list[i]
	}
	return entry
}

// at returns entry i of a list, or NaN if there is none.
func at(list []float64, i int) float64 {
	if i < 0 || i >= len(list) {
		return math.NaN()
	}
	return list[i]
}

func each[T, U any](list []T, f func(T) U) []U {
	mapped := make([]U, len(list))
	for i, v := range list {
		mapped[i] = f(v)
	}
	return mapped
}

func generate[T any](n int, f func(i int) T) []T {
	list := make([]T, max(n, 0))
	for i := range list {
		list[i] = f(i)
	}
	return list
}

func column(rows [][]float64, j int) []float64 {
	return each(rows, func(row []float64) float64 { return at(row, j) })
}

// counting returns n numbers from first upwards.
func counting(first, n int) []float64 {
	return generate(n, func(i int) float64 { return float64(first + i) })
}

// distinct keeps the first of each set of equal entries.
func distinct[T comparable](list []T) (kept []T) {
	seen := map[T]bool{}
	for _, v := range list {
		if !seen[v] {
			seen[v], kept = true, append(kept, v)
		}
	}
	return kept
}

func anyFinite(list []float64) bool { return slices.ContainsFunc(list, finite.Is) }

// bounds returns the least and the greatest finite entry as a list, which is
// empty if there are none.
func bounds(lists ...[]float64) []float64 {
	low, high := chart.Bounds(lists...)
	if low > high {
		return nil
	}
	return []float64{low, high}
}

// scoreRange is like bounds, but spans at least 2% of the scores' size, so that
// an axis does not make a trifling difference look large.
func scoreRange(lists ...[]float64) []float64 {
	ends := bounds(lists...)
	if ends != nil {
		lacking := max(0.02*math.Abs(ends[1])-(ends[1]-ends[0]), 0)
		ends[0], ends[1] = ends[0]-lacking/2, ends[1]+lacking/2
	}
	return ends
}

// aligned returns f, or −f if that is closer to the reference. The sign of an
// eigenfunction is arbitrary.
func aligned(f, reference, weights []float64) []float64 {
	dot := 0.0
	for i, v := range f {
		term := v * at(reference, i)
		if weights != nil {
			term *= at(weights, i)
		}
		if finite.Is(term) {
			dot += term
		}
	}
	if dot >= 0 {
		return f
	}
	return each(f, func(v float64) float64 { return -v })
}

// signedScale is symmetric about zero, and holds every entry.
func signedScale(label string, lists ...[]float64) chart.Scale {
	low, high := chart.Bounds(lists...)
	size := max(-low, high, 0)
	return chart.Scale{Label: label, Ramp: chart.Signed, Low: -size, High: size}
}

// positiveScale runs from zero to the greatest entry.
func positiveScale(label string, ramp chart.Ramp, lists ...[]float64) chart.Scale {
	_, high := chart.Bounds(lists...)
	if high <= 0 {
		high = 1
	}
	return chart.Scale{Label: label, Ramp: ramp, High: high}
}

// heatChart shows a heat map that fills its axes, with a colour bar.
func heatChart(title, x, y string, h chart.Heat) *chart.Chart {
	return &chart.Chart{
		Title: title, Bar: &h.Scale, Marks: []chart.Mark{h}, Height: 150,
		X: chart.Axis{Label: x, Tight: true}, Y: chart.Axis{Label: y, Tight: true},
	}
}

// entries reads a matrix as the values of a heat map, with its rows across.
func entries(m [][]float64) func(i, j int) float64 {
	return func(i, j int) float64 { return at(item(m, i), j) }
}

// rowChart has a row for each name, and is as tall as they need.
func rowChart(title string, x chart.Axis, names []string) *chart.Chart {
	c := &chart.Chart{Title: title, X: x, Y: chart.Axis{Names: append([]string{}, names...)}, Height: 50}
	for range min(len(names), 40) - 3 {
		c.Height += 11
	}
	return c
}

// The colours of roles that recur from figure to figure.
var (
	mainColour   = chart.Category(0)
	secondColour = chart.Category(1)
	beforeColour = chart.Grey
)

// functionColour is the same for an output in every figure.
func functionColour(output int) chart.Colour {
	if output <= 0 {
		return chart.Grey
	}
	return chart.Category(output - 1)
}

func dotted(c chart.Colour) chart.Style { return chart.Style{Colour: c, Marker: chart.SmallDot} }
func dashed(c chart.Colour) chart.Style { return chart.Style{Colour: c, Stroke: chart.Dashed} }
