package chart

import (
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Stroke is a kind of line.
type Stroke int

// The kinds of line.
const (
	Solid Stroke = iota
	Dashed
	Dotted
	Thin
	NoStroke
)

// A Marker is a symbol at a point.
type Marker int

// The symbols.
const (
	NoMarker Marker = iota
	Dot
	SmallDot
	Ring
	Square
	Cross
	Dash
)

// Style is the look of a line and its points.
type Style struct {
	Colour Colour
	Stroke Stroke
	Marker Marker
	Halo   bool // a white edge, to stand out on a heat map
}

// Points returns the style of markers without a line.
func Points(c Colour, m Marker) Style { return Style{Colour: c, Stroke: NoStroke, Marker: m} }

func (s Style) line() draw.LineStyle {
	l := draw.LineStyle{Color: s.Colour, Width: 1.25}
	switch s.Stroke {
	case Dashed:
		l.Width, l.Dashes = 0.9, []vg.Length{3.5, 2.2}
	case Dotted:
		l.Width, l.Dashes = 0.9, []vg.Length{1, 1.6}
	case Thin:
		l.Width = 0.6
	case NoStroke:
		l.Width = 0
	}
	return l
}

func (s Style) mark(c draw.Canvas, at vg.Point) {
	if s.Halo && s.Stroke == NoStroke {
		disc(c, at, 4.2, white)
	}
	switch s.Marker {
	case Dot:
		disc(c, at, 2.4, s.Colour)
	case SmallDot:
		disc(c, at, 1.5, s.Colour)
	case Ring:
		c.DrawGlyphNoClip(draw.GlyphStyle{Color: s.Colour, Radius: 3.1, Shape: draw.RingGlyph{}}, at)
	case Square:
		c.DrawGlyphNoClip(draw.GlyphStyle{Color: s.Colour, Radius: 3.6, Shape: draw.BoxGlyph{}}, at)
	case Cross:
		const r = 2.8
		for _, l := range []draw.LineStyle{{Color: white, Width: 2.6}, {Color: s.Colour, Width: 1.4}} {
			c.StrokeLine2(l, at.X-r, at.Y-r, at.X+r, at.Y+r)
			c.StrokeLine2(l, at.X-r, at.Y+r, at.X+r, at.Y-r)
		}
	case Dash:
		c.StrokeLine2(draw.LineStyle{Color: s.Colour, Width: 0.9}, at.X-5.5, at.Y, at.X+5.5, at.Y)
	}
}

func disc(c draw.Canvas, at vg.Point, radius vg.Length, colour Colour) {
	var p vg.Path
	p.Move(vg.Point{X: at.X + radius, Y: at.Y})
	p.Arc(at, radius, 0, 2*math.Pi)
	p.Close()
	c.SetColor(colour)
	c.Fill(p)
}
