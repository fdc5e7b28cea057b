package chart

import (
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Colour is the type of every colour in a chart.
type Colour = color.NRGBA

func hex(rgb uint32) Colour {
	return Colour{R: uint8(rgb >> 16), G: uint8(rgb >> 8), B: uint8(rgb), A: 255}
}

// Neutral colours.
var (
	Ink   = hex(0x1d232b)
	Grey  = hex(0x868e98)
	Pale  = hex(0xd3d7dc)
	white = hex(0xffffff)

	axisColour = hex(0x555d68)
	gridColour = hex(0xe8eaed)
)

// categories has Okabe and Ito's seven colours, and five more that were each
// chosen as far from the earlier ones as possible under normal vision,
// protanopia, deuteranopia and tritanopia at once.
var categories = []uint32{
	0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9,
	0x333355, 0xf0e442, 0x994422, 0x44eeaa, 0x442211, 0xaaee88,
}

// Categories is the number of distinct colours that Category has.
const Categories = 12

// Category returns the colour of the i-th series or cluster.
func Category(i int) Colour { return hex(categories[i%Categories]) }

// Tint mixes c with white: strength 1 gives c, and 0 white.
func Tint(c Colour, strength float64) Colour { return mix(white, c, strength) }

func mix(a, b Colour, t float64) Colour {
	between := func(a, b uint8) uint8 { return uint8(float64(a)*(1-t) + float64(b)*t + 0.5) }
	return Colour{R: between(a.R, b.R), G: between(a.G, b.G), B: between(a.B, b.B), A: 255}
}

// legibleOn returns a colour for text on the given background.
func legibleOn(c Colour) Colour {
	if color.GrayModel.Convert(c).(color.Gray).Y < 125 {
		return white
	}
	return Ink
}

// A Ramp is a colour map, given by evenly spaced colours.
type Ramp []uint32

// Viridis and Blues suit magnitudes, since their lightness runs one way; Signed
// suits numbers on both sides of zero, and Cyclic phases.
var (
	Viridis = Ramp{0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c, 0x28ae80, 0x5ec962, 0xaddc30, 0xfde725}
	Blues   = Ramp{0xf3f7fb, 0xc6dbef, 0x6baed6, 0x2171b5, 0x08306b}
	Signed  = Ramp{0x14508f, 0x4393c3, 0xa6cee3, 0xeeeeec, 0xf7b799, 0xd6604d, 0x9c1128}
	Cyclic  = Ramp{0x3a1a4f, 0x4a4fb0, 0x5f9fd0, 0xb5dcd8, 0xf6efc8, 0xf2b567, 0xd9683f, 0x962a52, 0x3a1a4f}
)

// At returns the colour at u in [0, 1].
func (r Ramp) At(u float64) Colour {
	u = clamp(u) * float64(len(r)-1)
	i := min(int(u), len(r)-2)
	return mix(hex(r[i]), hex(r[i+1]), u-float64(i))
}

// A Scale maps the numbers from Low to High onto a ramp. Numbers beyond them get
// the colours of the ends.
type Scale struct {
	Label     string
	Ramp      Ramp
	Low, High float64
	Log       bool
	Whole     bool // ticks only at whole numbers
}

func (s Scale) ruler() ruler {
	e := newExtent(s.Log)
	e.add(s.Low, s.High)
	return Axis{Log: s.Log, Whole: s.Whole, Tight: true}.ruler(e)
}

// shades is the number of colours that a raster takes from a ramp. It is odd, so
// that the middle of a ramp is among them.
const shades = 127

func (r Ramp) colours() []Colour {
	colours := make([]Colour, shades)
	for i := range colours {
		colours[i] = r.At(float64(i) / (shades - 1))
	}
	return colours
}

// shade returns the ink of v on a raster with a ramp's colours.
func (r *ruler) shade(v float64) uint8 {
	if !r.valid(v) {
		return 0
	}
	return 1 + uint8(clamp(r.unit(v))*(shades-1)+0.5)
}

const barGap, barWidth vg.Length = 1, 7

type colourBar struct {
	Scale
	ticks []plot.Tick
	note  string
	width vg.Length // with its ticks and label
}

func newColourBar(s Scale, p pen, height vg.Length) *colourBar {
	b := &colourBar{Scale: s}
	r, style := s.ruler(), p.style(tickSize)
	b.ticks, b.note = r.ticks(style, height, false)
	labels := style.Width("0.00") // At least this, so that panels side by side match.
	for _, t := range b.ticks {
		labels = max(labels, style.Width(t.Label))
	}
	b.width = barGap + barWidth + 4 + labels + 4 + labelSize
	return b
}

// paint draws the bar as tall as the data area, to the right of x.
func (b *colourBar) paint(f *frame, x vg.Length) {
	strip := newRaster(1, shades, b.Ramp.colours())
	for i := range shades {
		strip.Pix[i] = uint8(shades - i)
	}
	left, right := x+barGap, x+barGap+barWidth
	f.DrawImage(vg.Rectangle{Min: vg.Point{X: left, Y: f.Min.Y}, Max: vg.Point{X: right, Y: f.Max.Y}}, strip)
	for _, t := range b.ticks {
		if y := f.Y(t.Value); !t.IsMinor() {
			f.StrokeLine2(draw.LineStyle{Color: axisColour, Width: 0.5}, right, y, right+2.5, y)
			write(f.Canvas, f.pen.style(tickSize), vg.Point{X: right + 4, Y: y}, draw.XLeft, t.Label)
		}
	}
	style := f.pen.style(labelSize)
	style.Rotation, style.XAlign = math.Pi/2, draw.XCenter
	label := shorten(b.Label, style, f.Size().Y+30-style.Width(b.note)) + b.note
	f.FillText(style, vg.Point{X: x + b.width - 1, Y: f.Center().Y}, label)
}
