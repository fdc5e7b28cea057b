package chart

import (
	"image"
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// newRaster returns a clear image in which ink i+1 has colours[i]. Marks with
// many points are drawn on one, so that their size in a file is bounded.
func newRaster(width, height int, colours []Colour) *image.Paletted {
	palette := color.Palette{Colour{}}
	for _, c := range colours {
		palette = append(palette, c)
	}
	return image.NewPaletted(image.Rect(0, 0, max(width, 1), max(height, 1)), palette)
}

// raster returns a clear image that covers the data area.
func (f *frame) raster(colours []Colour) *image.Paletted {
	return newRaster(int(f.Size().X.Dots(f.dpi)), int(f.Size().Y.Dots(f.dpi)), colours)
}

// pixel returns the place of a point on a raster that covers the data area.
func (f *frame) pixel(r *image.Paletted, x, y float64) (column, row int) {
	return int(f.x.unit(x)*float64(r.Rect.Dx()-1) + 0.5), int((1-f.y.unit(y))*float64(r.Rect.Dy()-1) + 0.5)
}

// A Heat is a heat map on a grid. The centres of its cells are evenly spaced,
// as the axes show them, from the first entry of X and Y to the last.
type Heat struct {
	X, Y  []float64
	At    func(i, j int) float64 // the value at (X[i], Y[j]); missing values are left blank
	Scale Scale
	Text  func(i, j int) string // if set, written in each cell where there is room
}

// edges returns the outer edges of the first and the last cell.
func edges(centres []float64, log bool) (first, last float64) {
	first, last = centres[0], centres[len(centres)-1]
	if log {
		first, last = math.Log(first), math.Log(last)
	}
	half := 0.5
	if first != last {
		half = (last - first) / float64(2*(len(centres)-1))
	}
	if log {
		return math.Exp(first - half), math.Exp(last + half)
	}
	return first - half, last + half
}

func (h Heat) measure(x, y *extent) {
	if len(h.X) > 0 && len(h.Y) > 0 {
		x.add(edges(h.X, x.log))
		y.add(edges(h.Y, y.log))
	}
}

// cells returns, for each of n pixels along a ruler, the cell it shows or −1.
func cells(centres []float64, r *ruler, n int) []int {
	first, last := edges(centres, r.log)
	first, last = r.unit(first), r.unit(last)
	index := make([]int, n)
	for p := range index {
		index[p] = -1
		if u := ((float64(p)+0.5)/float64(n) - first) / (last - first); u >= 0 && u < 1 {
			index[p] = int(u * float64(len(centres)))
		}
	}
	return index
}

func (h Heat) paint(f *frame) {
	if len(h.X) == 0 || len(h.Y) == 0 {
		return
	}
	r, scale := f.raster(h.Scale.Ramp.colours()), h.Scale.ruler()
	columns, rows := cells(h.X, &f.x, r.Rect.Dx()), cells(h.Y, &f.y, r.Rect.Dy())
	line := make([]uint8, len(columns))
	for p, j := range rows {
		if j < 0 {
			continue
		}
		if p == 0 || j != rows[p-1] {
			for q, i := range columns {
				switch {
				case i < 0:
				case q > 0 && i == columns[q-1]:
					line[q] = line[q-1]
				default:
					line[q] = scale.shade(h.At(i, j))
				}
			}
		}
		copy(r.Pix[(len(rows)-1-p)*r.Stride:], line)
	}
	f.DrawImage(f.Rectangle, r)
	if h.Text != nil {
		h.annotate(f, &scale)
	}
}

func (h Heat) annotate(f *frame, scale *ruler) {
	width, height := f.Size().X/vg.Length(len(h.X)), f.Size().Y/vg.Length(len(h.Y))
	style := f.pen.style(min(tickSize, width/2.9, height/1.3))
	if style.Font.Size < 4.5 {
		return
	}
	for i, x := range h.X {
		for j, y := range h.Y {
			style.Color = Ink
			if v := h.At(i, j); scale.valid(v) {
				style.Color = legibleOn(h.Scale.Ramp.At(scale.unit(v)))
			}
			write(f.Canvas, style, f.at(x, y), draw.XCenter, h.Text(i, j))
		}
	}
}

// A Cloud is a scatter plot of any number of points.
type Cloud struct {
	X, Y []float64

	// Point i has Colours[Group[i]], and is left out if its group is negative.
	// Without groups, all have Colours[0].
	Colours []Colour
	Group   []int

	Radius vg.Length // by default, set by the number of points
}

func (c Cloud) measure(x, y *extent) {
	x.add(c.X...)
	y.add(c.Y...)
}

// ink returns 0 for a point that is left out.
func (c Cloud) ink(i int) uint8 {
	switch {
	case c.Group == nil:
		return 1
	case i >= len(c.Group) || c.Group[i] < 0:
		return 0
	}
	return 1 + uint8(c.Group[i]%len(c.Colours))
}

func (c Cloud) paint(f *frame) {
	n := min(len(c.X), len(c.Y))
	r, radius := f.raster(c.Colours), c.Radius
	if radius == 0 {
		room := float64(f.Size().X*f.Size().Y) / float64(max(n, 1))
		radius = vg.Length(min(max(0.62*math.Sqrt(room), 0.55), 2.4))
	}
	dots := math.Floor(radius.Dots(f.dpi)) + 0.5 // A radius just over a whole number would give the disc four spikes.
	reach := int(dots)
	halves := make([]int, 2*reach+1) // half the disc's width on each of its rows
	for k := range halves {
		halves[k] = int(math.Sqrt(dots*dots - float64((k-reach)*(k-reach))))
	}
	for i := range n {
		colour := c.ink(i)
		if colour == 0 || !f.valid(c.X[i], c.Y[i]) {
			continue
		}
		column, row := f.pixel(r, c.X[i], c.Y[i])
		for y := max(row-reach, 0); y <= min(row+reach, r.Rect.Dy()-1); y++ {
			half := halves[y-row+reach]
			for x := max(column-half, 0); x <= min(column+half, r.Rect.Dx()-1); x++ {
				r.Pix[y*r.Stride+x] = colour
			}
		}
	}
	f.DrawImage(f.Rectangle, r)
}
