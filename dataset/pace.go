package dataset

import (
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/koopgrad/koopgrad/internal/format/table"
)

// slack is the share of a step that is put down to rounding.
const slack = 1e-3

// A pace is the range of steps from one frame's time to the next that are no break.
type pace struct {
	step      float64 // the usual one; 0 if the time stands still
	low, high float64
	backwards bool
	dates     bool
}

// newPace allows the median step, give or take a half, which covers the lengths
// of months and most rounding. Coarser rounding makes steps of nothing or of
// double the length; they differ from breaks in being frequent and regular.
func newPace(steps []float64, dates bool) pace {
	var forward, backward []float64
	for _, step := range steps {
		if step > 0 {
			forward = append(forward, step)
		} else if step < 0 {
			backward = append(backward, -step)
		}
	}
	p := pace{backwards: len(backward) > len(forward), dates: dates}
	if p.backwards {
		forward = backward
	}
	if len(forward) == 0 {
		return p
	}
	slices.Sort(forward)
	p.step = forward[(len(forward)-1)/2]
	p.low, p.high = (0.5-slack)*p.step, (1.5+slack)*p.step
	if recurs(steps, 0, 0) {
		p.low = 0
	} else if isPowerOfTen(p.step) && recurs(steps, 2*p.step, slack*p.step) {
		p.high = (2 + slack) * p.step
	}
	return p
}

func isPowerOfTen(v float64) bool {
	const tolerance = 1e-4
	exponent := math.Log10(v)
	return math.Abs(exponent-math.Round(exponent)) < tolerance
}

// recurs reports whether steps of about the given length are most of them, or at
// least one in ten and evenly spread.
func recurs(steps []float64, length, tolerance float64) bool {
	const (
		fewest, oneIn = 4, 10
		longestPause  = 20 // steps, at the end
		outliers      = 20 // one gap in so many is ignored, at either extreme
		evenness      = 2  // steps, by which the other gaps may differ
	)
	var gaps []int
	last := -1
	for i, step := range steps {
		if math.Abs(math.Abs(step)-length) <= tolerance {
			gaps, last = append(gaps, i-last), i
		}
	}
	if len(gaps) < fewest || oneIn*len(gaps) < len(steps) || len(steps)-last > longestPause {
		return false
	}
	slices.Sort(gaps[1:]) // The first is only the way from the start.
	shortest, longest := gaps[1+len(gaps)/outliers], gaps[len(gaps)*(outliers-1)/outliers]
	return 2*len(gaps) > len(steps) || longest-shortest <= evenness
}

// follows reports whether a frame at time b comes right after one at time a.
func (p pace) follows(a, b float64) bool {
	if p.backwards {
		a, b = b, a
	}
	within := func(step float64) bool { return step >= p.low && step <= p.high }
	switch step := b - a; {
	case within(step), p.step == 0:
		return true
	case !p.dates:
		return math.Abs(step-p.step) < (1-slack)*resolution(a, b)
	default:
		// Clocks pass midnight, years of two digits pass a century, and the
		// calendars of climate models have no 29 February.
		const century = 36525
		leapDay := table.Date(1970+int(b/meanYear), 2, 29)
		passesMidnight := a < 1 && b >= 0 && within(step+1)
		skipsLeapDay := a < leapDay && b > leapDay && within(step-1)
		return passesMidnight || within(step+century) || skipsLeapDay
	}
}

// resolution returns the spacing to which two times seem to have been rounded:
// that of six significant digits, or that of float32, or else 0.
func resolution(a, b float64) float64 {
	const printedDigits, float32Bits = 6, 24
	size := max(math.Abs(a), math.Abs(b))
	_, exponent := math.Frexp(size)
	printed := math.Pow(10, math.Floor(math.Log10(size))-(printedDigits-1))
	for _, spacing := range []float64{printed, math.Ldexp(1, exponent-float32Bits)} {
		if math.Abs(math.Remainder(a, spacing))+math.Abs(math.Remainder(b, spacing)) < slack*spacing {
			return spacing
		}
	}
	return 0
}

// differences returns the steps between the values that are not NaN.
func differences(values []float64) (steps []float64) {
	for i := 1; i < len(values); i++ {
		if step := values[i] - values[i-1]; !math.IsNaN(step) {
			steps = append(steps, step)
		}
	}
	return steps
}

// jumps counts the breaks in a series of times.
func jumps(times []float64) (n int) {
	p := newPace(differences(times), false)
	for i := 1; i < len(times); i++ {
		if !p.follows(times[i-1], times[i]) {
			n++
		}
	}
	return n
}

// firstSteps returns the first steps of a column within each group, or from row
// to row if no group has two rows among them.
func firstSteps(in *input, column, group int) (steps []float64) {
	values := in.sample(table.Field{Column: column})
	if group >= 0 {
		last := map[float64]float64{}
		for i, label := range in.sample(table.Field{Column: group, As: table.Label}) {
			if before, seen := last[label]; seen {
				steps = append(steps, values[i]-before)
			}
			last[label] = values[i]
		}
	}
	if steps == nil {
		return differences(values)
	}
	return steps
}

// advances reports whether the first steps of a column are mostly 0 or of one length.
func advances(in *input, column, group int) bool {
	steps := firstSteps(in, column, group)
	p := newPace(steps, false)
	var still, even int
	for _, step := range steps {
		if step == 0 {
			still++
		} else if step >= p.low && step <= (2+slack)*p.step {
			even++
		}
	}
	// One step in ten may be odd, and one more, but never over a third of them.
	odd := len(steps) - still - even
	return len(steps) > 0 && !p.backwards && odd <= len(steps)/10+1 && odd <= len(steps)/3
}

// isRamp reports whether the steps are positive and equal but for rounding and a
// few breaks, which those of no measured quantity are.
func isRamp(steps []float64) bool {
	const (
		fewest, fewestRounded = 4, 20      // steps
		tolerance, mostDrift  = 1e-4, 0.15 // of a step
	)
	p := newPace(steps, false)
	if len(steps) < fewest || p.step == 0 || p.backwards {
		return false
	}
	equal, mean := 0, floats.Sum(steps)/float64(len(steps))
	// Rounded times stay close to a straight line.
	straight, drift := len(steps) >= fewestRounded, 0.0
	for _, step := range steps {
		if math.Abs(step-p.step) <= tolerance*p.step {
			equal++
		}
		drift += step - mean
		straight = straight && math.Abs(drift) < mostDrift*mean
	}
	nearlyAll := len(steps)-equal <= len(steps)/10
	return nearlyAll || straight && 2*equal > len(steps)
}

// leadingRamp returns the first column other than the group if it is a ramp and
// the last one is not, and otherwise −1.
func leadingRamp(in *input, group int) int {
	first := 0
	if group == 0 {
		first = 1
	}
	if first >= in.width {
		return -1
	}
	return firstRamp(in, group, []int{first}, in.width-1)
}

// firstRamp returns the first of the columns that is a ramp, or −1 if there is none
// or column last is one too.
func firstRamp(in *input, group int, columns []int, last int) int {
	rises := func(j int) bool { return isRamp(firstSteps(in, j, group)) }
	if k := slices.IndexFunc(columns, rises); k >= 0 && !rises(last) {
		return columns[k]
	}
	return -1
}

func wholeNumbers(values []float64) bool {
	some := slices.ContainsFunc(values, func(v float64) bool { return v == math.Trunc(v) })
	return some && !slices.ContainsFunc(values, func(v float64) bool { return math.Abs(v-math.Trunc(v)) > 0 })
}

// shortest returns the number of fewest digits within doubt of v.
func shortest(v, doubt float64) float64 {
	const mostDigits = 6 // after the first
	for digits := 0; ; digits++ {
		rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'e', digits, 64), 64)
		if math.Abs(rounded-v) <= doubt || digits == mostDigits {
			return rounded
		}
	}
}
