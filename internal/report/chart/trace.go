package chart

import (
	"image"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
)

// A Trace is a time series of any length, with X ascending. Where many frames
// share a sliver of the width, the sliver is tinted over their whole range and
// is darker where more of them lie, so a visit of a single frame still shows.
type Trace struct {
	X, Y   []float64
	Breaks []int // ascending; these frames are not joined to the one before
	Colour Colour
}

const (
	traceShades           = 6
	traceDot    vg.Length = 0.72 // the side of the squares in which frames are counted
)

func (t Trace) measure(x, y *extent) {
	x.add(t.X...)
	y.add(t.Y...)
}

func (t Trace) paint(f *frame) {
	n := min(len(t.X), len(t.Y))
	if n <= mostPoints {
		t.paintLines(f, n)
		return
	}
	colours := []Colour{Tint(t.Colour, 0.3)}
	for k := range traceShades {
		colours = append(colours, Tint(t.Colour, 0.55+0.45*float64(k)/(traceShades-1)))
	}
	r := f.raster(colours)
	dot := max(1, int(traceDot.Dots(f.dpi)))
	across := r.Rect.Dx()/dot + 1
	counts := make([]int32, across*(r.Rect.Dy()/dot+1))

	// The sliver is the part of one column of pixels that the current run covers.
	column, top, bottom, lastRow := 0, 0, -1, 0
	tint := func() {
		for y := top; y <= bottom; y++ {
			r.Pix[y*r.Stride+column] = 1
		}
	}
	breaks, joined := t.Breaks, false
	for i := range n {
		for len(breaks) > 0 && breaks[0] <= i {
			breaks, joined = breaks[1:], false
		}
		if !f.valid(t.X[i], t.Y[i]) {
			joined = false
			continue
		}
		x, y := f.pixel(r, t.X[i], t.Y[i])
		x, y = min(max(x, 0), r.Rect.Dx()-1), min(max(y, 0), r.Rect.Dy()-1)
		counts[y/dot*across+x/dot]++
		if !joined || x != column {
			tint()
			if !joined {
				lastRow = y
			}
			column, top, bottom = x, lastRow, lastRow
		}
		top, bottom, lastRow, joined = min(top, y), max(bottom, y), y, true
	}
	tint()
	shadeCounts(r, counts, dot, n)
	f.DrawImage(f.Rectangle, r)
}

// shadeCounts darkens the squares of side dot that hold some of n frames. A
// count of twice the mean, or more, gets the darkest shade.
func shadeCounts(r *image.Paletted, counts []int32, dot, n int) {
	occupied := 0
	for _, c := range counts {
		occupied += int(min(c, 1))
	}
	full, across := 2*float64(n)/float64(max(occupied, 1)), r.Rect.Dx()/dot+1
	for i, c := range counts {
		if c == 0 {
			continue
		}
		ink := 2 + uint8(clamp(math.Sqrt(float64(c)/full))*(traceShades-1))
		for k := range dot * dot {
			r.SetColorIndex(i%across*dot+k%dot, i/across*dot+k/dot, ink)
		}
	}
}

func (t Trace) paintLines(f *frame, n int) {
	first := 0
	for _, end := range append(slices.Clone(t.Breaks), n) {
		if end > first && end <= n {
			Line{X: t.X[first:end], Y: t.Y[first:end], Style: Style{Colour: t.Colour, Stroke: Thin}}.paint(f)
			first = end
		}
	}
}
