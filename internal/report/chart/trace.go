package chart

import (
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
	width, height := r.Rect.Dx(), r.Rect.Dy()
	dot := max(1, int(traceDot.Dots(f.dpi)))
	across := width/dot + 1
	counts := make([]int32, across*(height/dot+1))
	top, bottom := slices.Repeat([]int{height}, width), make([]int, width)

	breaks, joined := t.Breaks, false
	var lastColumn, lastRow int
	for i := range n {
		for len(breaks) > 0 && breaks[0] <= i {
			breaks, joined = breaks[1:], false
		}
		if !f.valid(t.X[i], t.Y[i]) {
			joined = false
			continue
		}
		column, row := f.pixel(r, t.X[i], t.Y[i])
		column, row = min(max(column, 0), width-1), min(max(row, 0), height-1)
		counts[row/dot*across+column/dot]++
		if joined {
			top[column], bottom[column] = min(top[column], row, lastRow), max(bottom[column], row, lastRow)
			for x := lastColumn + 1; x < column; x++ {
				top[x], bottom[x] = min(top[x], lastRow), max(bottom[x], lastRow)
			}
		}
		lastColumn, lastRow, joined = column, row, true
	}

	// A count of one has the lightest shade, and one well above the mean the darkest.
	occupied := 0
	for _, c := range counts {
		occupied += int(min(c, 1))
	}
	full := 2 * float64(n) / float64(max(occupied, 1))
	for i, c := range counts {
		if c > 0 {
			counts[i] = 2 + int32(clamp(math.Sqrt(float64(c)/full))*(traceShades-1))
		}
	}
	for y := range height {
		for x := range width {
			ink := uint8(counts[y/dot*across+x/dot])
			if ink == 0 && y >= top[x] && y <= bottom[x] {
				ink = 1
			}
			r.Pix[y*r.Stride+x] = ink
		}
	}
	f.DrawImage(f.Rectangle, r)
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
