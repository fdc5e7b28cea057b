package phrase

import (
	"cmp"
	"math"
	"slices"
)

// secondUnits are a thousand apart.
var secondUnits = []string{"fs", "ps", "ns", "µs", "ms", "s"}

const (
	unitStep = 1000
	// A time keeps its unit while its number is between these.
	smallestTime, largestTime = 0.1, 999.5
)

// A Clock shows times in another unit than they are given in.
type Clock struct {
	Unit string
	Size float64 // of Unit, in the given unit
}

// Suit returns the clock that suits a time: ns for 62823 ps. A unit that is no
// fraction of a second stays, and so does any for a time that is not finite.
func Suit(time float64, unit string) Clock {
	spellings := map[string]string{"us": "µs", "\u03bcs": "µs"}
	given := slices.Index(secondUnits, cmp.Or(spellings[unit], unit))
	size := math.Abs(time)
	if given < 0 || !(size > 0) || math.IsInf(size, 0) {
		return Clock{unit, 1}
	}
	place := given
	for ; size >= largestTime && place+1 < len(secondUnits); place++ {
		size /= unitStep
	}
	for ; size < smallestTime && place > 0; place-- {
		size *= unitStep
	}
	return Clock{secondUnits[place], math.Pow(unitStep, float64(place-given))}
}

// SuitLongest returns the clock for a column of times, of which some may be missing.
func SuitLongest(times []*float64, unit string) Clock {
	var longest float64
	for _, time := range times {
		if time != nil {
			longest = max(longest, *time)
		}
	}
	return Suit(longest, unit)
}

// Of converts a time.
func (c Clock) Of(time float64) float64 { return time / c.Size }

// BriefOr is [BriefOr] for a time, without its unit.
func (c Clock) BriefOr(time *float64, missing string) string {
	if time == nil {
		return missing
	}
	return Brief(c.Of(*time))
}

// WithUnit writes a time, in a unit that suits it.
func WithUnit(time float64, unit string) string {
	c := Suit(time, unit)
	return Time(Brief(c.Of(time)), c.Unit)
}

// Time joins a written time to its unit, which may be unknown.
func Time(number, unit string) string { return number + " " + TimeUnit(number, unit) }

// TimeUnit is [Unit] for a time, which always has one.
func TimeUnit(number, unit string) string { return Unit(number, cmp.Or(unit, "time units")) }
