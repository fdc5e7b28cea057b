package chart

import (
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
)

// An Axis says how one direction of a chart is scaled and labelled. Its range
// holds all the marks unless Range is set.
type Axis struct {
	Label   string
	Log     bool      // numbers that are not positive count as missing
	Whole   bool      // ticks only at whole numbers
	Tight   bool      // no space beyond the marks
	Include []float64 // numbers that the range must hold
	Range   []float64 // the two ends
	Names   []string  // categories at 0, 1, …; a vertical axis lists them downwards
	Hidden  bool
	// Ticks, if set, gives at most about so many marks within a range, in place of numbers.
	Ticks func(low, high float64, most int) []Tick
}

// A Tick is a labelled place on an axis.
type Tick struct {
	At    float64
	Label string
}

// Numbers beyond huge count as missing, so that differences cannot overflow.
const huge = 1e300

// An extent is an interval of numbers, or of their decimal logarithms.
type extent struct {
	low, high float64
	log       bool
}

func newExtent(log bool) extent { return extent{math.Inf(1), math.Inf(-1), log} }

func (e *extent) empty() bool   { return e.low > e.high }
func (e *extent) span() float64 { return e.high - e.low }

func (e *extent) valid(v float64) bool { return math.Abs(v) <= huge && (v > 0 || !e.log) }

func (e *extent) add(values ...float64) {
	low, high := math.Inf(1), math.Inf(-1)
	for _, v := range values {
		if !e.valid(v) {
			continue
		}
		if v < low {
			low = v
		}
		if v > high {
			high = v
		}
	}
	if low > high {
		return
	}
	if e.log {
		low, high = math.Log10(low), math.Log10(high)
	}
	e.low, e.high = min(e.low, low), max(e.high, high)
}

// snap moves an end outwards onto a round number that is very near, so that
// points drawn from [0, 20] get ticks at 0 and 20.
func (e *extent) snap() {
	if e.log || e.span() < 1/huge {
		return
	}
	step, near := roundStep(e.span()/12), 0.002*e.span()
	if low := math.Floor(e.low/step) * step; e.low-low < near {
		e.low = min(e.low, low)
	}
	if high := math.Ceil(e.high/step) * step; high-e.high < near {
		e.high = max(e.high, high)
	}
}

// Bounds returns the least and the greatest of the numbers that can be drawn,
// or +Inf and −Inf if there are none.
func Bounds(lists ...[]float64) (low, high float64) {
	e := newExtent(false)
	for _, list := range lists {
		e.add(list...)
	}
	return e.low, e.high
}

// A ruler maps numbers to [0, 1] along an axis.
type ruler struct {
	extent
	axis     Axis
	reversed bool
}

func (a Axis) ruler(e extent) ruler {
	if a.Names != nil {
		return ruler{extent: extent{low: -0.5, high: float64(max(len(a.Names), 1)) - 0.5}, axis: a}
	}
	e.add(a.Include...)
	fixed := newExtent(a.Log)
	fixed.add(a.Range...)
	pad := 0.04 * e.span()
	switch {
	case fixed.span() > 0:
		e, pad = fixed, 0
	case e.empty():
		e.low, e.high, pad = 0, 1, 0
	case a.Tight:
		pad = 0
		e.snap()
	}
	// A range within rounding of a single number is widened to show it as one.
	if size := max(math.Abs(e.low), math.Abs(e.high)); e.span() <= max(1e-13*size, 1/huge) {
		pad = 0.1 * size
		if size < 1/huge || a.Log || a.Whole {
			pad = max(0.6, 1e-12*size)
		}
	}
	e.low, e.high = e.low-pad, e.high+pad
	return ruler{extent: e, axis: a}
}

// unit returns the place of v: 0 at the start of the axis and 1 at its end.
// Numbers far outside, and infinities, are brought nearer.
func (r *ruler) unit(v float64) float64 {
	if r.log {
		v = math.Log10(max(v, 0))
	}
	u := (v - r.low) / (r.high - r.low)
	if u < -1e4 {
		u = -1e4
	} else if u > 1e4 {
		u = 1e4
	}
	if r.reversed {
		return 1 - u
	}
	return u
}

// apply sets up one of gonum's axes to show r over the given length.
func (r *ruler) apply(a *plot.Axis, p pen, length vg.Length, horizontal bool) {
	r.reversed = r.axis.Names != nil && !horizontal
	a.Min, a.Max, a.Padding = 0, 1, 0
	a.Color, a.Tick.Color = axisColour, axisColour
	a.Tick.Length = 3
	a.Label.Padding = 2
	a.Label.TextStyle = p.like(a.Label.TextStyle, labelSize)
	a.Tick.Label = p.like(a.Tick.Label, tickSize)
	if r.axis.Hidden {
		a.Width, a.Tick.Marker = 0, plot.ConstantTicks{}
		return
	}
	ticks, note := r.ticks(a.Tick.Label, length, horizontal)
	a.Tick.Marker = plot.ConstantTicks(ticks)
	room := length + 10 - a.Label.TextStyle.Width(note)
	a.Label.Text = shorten(r.axis.Label, a.Label.TextStyle, room) + note
}
