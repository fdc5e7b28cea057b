// Package chart draws single panels with gonum/plot, as PNG and as SVG.
//
// It adds what a report on arbitrary data needs: marks that skip missing
// numbers and stay small for millions of points, axes that accept any range, a
// legend outside the data, and text that is never read as markup.
package chart

import (
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Column is the width of a panel, that of one column of a journal. A wide panel
// has twice that.
const Column = 3.5 * vg.Inch

const (
	margin      vg.Length = 5
	titleHeight vg.Length = 11
	plainHeight vg.Length = 128 // of the data area
)

// A Chart is one panel. Its marks are drawn in order.
type Chart struct {
	Title  string
	X, Y   Axis
	Marks  []Mark
	Bar    *Scale    // a colour bar to the right
	Keys   []Key     // legend entries beside those of the marks
	Wide   bool      // two columns wide
	Height vg.Length // of the data area, if not the usual
	Equal  bool      // one scale on both axes, unless that makes a sliver
}

// A Mark is something drawn in the data area.
type Mark interface {
	// measure widens the extents to hold the mark.
	measure(x, y *extent)
	paint(f *frame)
}

// Add appends marks to the chart.
func (c *Chart) Add(marks ...Mark) { c.Marks = append(c.Marks, marks...) }

// Width returns the width at which the chart is meant to be printed.
func (c *Chart) Width() vg.Length {
	if c.Wide {
		return 2 * Column
	}
	return Column
}

// A frame is the data area, with the rulers that place numbers in it.
type frame struct {
	draw.Canvas
	x, y  ruler
	pen   pen
	dpi   float64   // of rasters
	right vg.Length // the edge of the whole panel, less its margin
}

func (f *frame) at(x, y float64) vg.Point {
	return vg.Point{X: f.X(f.x.unit(x)), Y: f.Y(f.y.unit(y))}
}

func (f *frame) valid(x, y float64) bool { return f.x.valid(x) && f.y.valid(y) }

// A layout is a chart fitted to a width. gonum/plot sees the unit square with
// ready-made ticks, since its own scales panic or stall on extreme ranges.
type layout struct {
	frame
	chart         *Chart
	plot          *plot.Plot
	legend        legend
	bar           *colourBar
	width, height vg.Length
	filled        bool         // some mark has something to show
	box           vg.Rectangle // of the axes and the data
}

func (c *Chart) layout(width vg.Length, p pen, dpi float64) *layout {
	l := &layout{chart: c, width: width, plot: plot.New()}
	l.pen, l.dpi = p, dpi
	x, y := newExtent(c.X.Log), newExtent(c.Y.Log)
	for _, m := range c.Marks {
		m.measure(&x, &y)
	}
	l.filled = !x.empty() && !y.empty()
	l.x, l.y = c.X.ruler(x), c.Y.ruler(y)

	tall := plainHeight
	if c.Height > 0 {
		tall = c.Height
	}
	right := margin
	if c.Bar != nil {
		l.bar = newColourBar(*c.Bar, p, tall)
		right += l.bar.width
	}
	for _, m := range c.Marks {
		if r, ok := m.(Row); ok && l.x.valid(r.Value) {
			right = max(right, margin+min(p.style(tickSize).Width(r.Text), 60))
		}
	}
	l.right = width - margin
	l.plot.BackgroundColor = nil
	l.plot.Add(l)

	// The ticks depend on the size of the data area, and that on the ticks.
	const trial = 1000
	box := vg.Rectangle{Min: vg.Point{X: margin}, Max: vg.Point{X: width - right, Y: trial}}
	area := vg.Point{X: box.Size().X - 35, Y: tall}
	var axisHeight vg.Length
	for range 2 {
		if ratio := l.y.span() / l.x.span(); c.Equal && ratio >= 0.25 && ratio <= 1.25 {
			area.Y = area.X * vg.Length(ratio)
		}
		l.x.apply(&l.plot.X, p, area.X, true)
		l.y.apply(&l.plot.Y, p, area.Y, false)
		size := l.plot.DataCanvas(draw.Canvas{Rectangle: box}).Size()
		area.X, axisHeight = size.X, trial-size.Y
	}
	l.legend = newLegend(c.keys(), p, width-2*margin)
	box.Min.Y = margin + l.legend.height()
	box.Max.Y = box.Min.Y + axisHeight + area.Y
	top := box.Max.Y + titleHeight + margin
	l.height = vg.Length(math.Ceil(float64(top)))
	l.box = box.Add(vg.Point{Y: l.height - top})
	return l
}

func (l *layout) render(target vg.Canvas) {
	c := draw.NewCanvas(target, l.width, l.height)
	if !l.pen.bitmap { // A bitmap starts white.
		c.SetColor(white)
		c.Fill(c.Path())
	}
	l.plot.Draw(draw.Canvas{Canvas: target, Rectangle: l.box})

	title := l.pen.style(titleSize)
	title.Font.Weight = bold
	text := shorten(l.chart.Title, title, l.width-2*margin)
	left := max(margin, min(l.Min.X, l.width-margin-title.Width(text)))
	write(c, title, vg.Point{X: left, Y: l.box.Max.Y + titleHeight/2 - 1}, draw.XLeft, text)
	if l.bar != nil {
		l.bar.paint(&l.frame, l.box.Max.X)
	}
	l.legend.paint(c, l.pen, l.Center().X)
}

// GlyphBoxes implements plot.GlyphBoxer. It keeps room for a tick label at the
// far end of each axis, so that panels line up whether they have one or not.
func (l *layout) GlyphBoxes(*plot.Plot) []plot.GlyphBox {
	room := vg.Point{X: 6, Y: 6}
	return []plot.GlyphBox{{X: 1, Y: 1, Rectangle: vg.Rectangle{Max: room}}}
}

// Plot implements plot.Plotter.
func (l *layout) Plot(c draw.Canvas, _ *plot.Plot) {
	l.Canvas = c
	if !l.filled {
		write(c, l.pen.style(labelSize), c.Center(), draw.XCenter, "nothing to show")
		return
	}
	if l.chart.Bar == nil && !l.chart.Equal {
		l.paintGrid()
	}
	for _, m := range l.chart.Marks {
		m.paint(&l.frame)
	}
}

func (l *layout) paintGrid() {
	style := draw.LineStyle{Color: gridColour, Width: 0.4}
	horizontal := l.chart.Y.Names == nil
	axis := &l.plot.X
	if horizontal {
		axis = &l.plot.Y
	}
	for _, t := range axis.Tick.Marker.Ticks(0, 1) {
		switch {
		case t.IsMinor():
		case horizontal:
			l.StrokeLine2(style, l.Min.X, l.Y(t.Value), l.Max.X, l.Y(t.Value))
		default:
			l.StrokeLine2(style, l.X(t.Value), l.Min.Y, l.X(t.Value), l.Max.Y)
		}
	}
}
