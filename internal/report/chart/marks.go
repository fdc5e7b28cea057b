package chart

import (
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Line joins points in order, with a gap at each missing one.
type Line struct {
	X, Y  []float64
	Label string // in the legend
	Style
}

const (
	mostMarkers = 40   // on a line; more would hide it
	mostPoints  = 1000 // of a trace or of error bars, as vectors
)

// group returns how many neighbouring points, of n along a curve, are too close
// to tell apart.
func (f *frame) group(n int) int { return 1 + n/(1+int(f.Size().X.Dots(f.dpi)/3)) }

func (l Line) key() Key { return Key{l.Label, l.shown()} }

func (l Line) shown() Style {
	if l.Stroke != NoStroke && len(l.X) > mostMarkers {
		l.Marker = NoMarker
	}
	return l.Style
}

func (l Line) measure(x, y *extent) {
	for i := range min(len(l.X), len(l.Y)) {
		if x.valid(l.X[i]) && y.valid(l.Y[i]) {
			x.add(l.X[i])
			y.add(l.Y[i])
		}
	}
}

func (l Line) paint(f *frame) {
	style, n := l.shown(), min(len(l.X), len(l.Y))
	pieces(n, func(i int) bool { return f.valid(l.X[i], l.Y[i]) }, func(first, end int) {
		points := make([]vg.Point, end-first)
		for i := range points {
			points[i] = f.at(l.X[first+i], l.Y[first+i])
		}
		points = thin(points, f.group(n))
		if style.Stroke != NoStroke {
			visible := f.ClipLinesXY(points)
			if style.Halo {
				f.StrokeLines(draw.LineStyle{Color: white, Width: 2.4}, visible...)
			}
			f.StrokeLines(style.line(), visible...)
		}
		style := style
		if len(points) == 1 && style.Marker == NoMarker {
			style.Marker = SmallDot
		}
		for _, p := range points {
			if f.Contains(p) {
				style.mark(f.Canvas, p)
			}
		}
	})
}

// pieces calls do for each longest stretch [first, end) of valid indices.
func pieces(n int, valid func(i int) bool, do func(first, end int)) {
	first := 0
	for i := 0; i <= n; i++ {
		if i < n && valid(i) {
			continue
		}
		if i > first {
			do(first, i)
		}
		first = i + 1
	}
}

// thin keeps both ends, and the lowest and the highest of each group of points.
func thin(points []vg.Point, group int) []vg.Point {
	if group <= 2 || len(points) <= 2 {
		return points
	}
	kept := []vg.Point{points[0]}
	for g := range slices.Chunk(points, group) {
		low, high := 0, 0
		for i, p := range g {
			if p.Y < g[low].Y {
				low = i
			}
			if p.Y > g[high].Y {
				high = i
			}
		}
		kept = append(kept, g[min(low, high)], g[max(low, high)])
	}
	return slices.Compact(append(kept, points[len(points)-1]))
}

// A Band shades the space between two curves. An infinite end reaches the edge.
type Band struct {
	X, Low, High []float64
	Colour       Colour
}

func (b Band) measure(x, y *extent) {
	Line{X: b.X, Y: b.Low}.measure(x, y)
	Line{X: b.X, Y: b.High}.measure(x, y)
}

func (b Band) count() int { return min(len(b.X), len(b.Low), len(b.High)) }

func (b Band) known(f *frame, i int) bool {
	return f.x.valid(b.X[i]) && !math.IsNaN(b.Low[i]) && !math.IsNaN(b.High[i])
}

func (b Band) paint(f *frame) {
	colour := b.Colour
	colour.A = 46
	group := f.group(b.count())
	pieces(b.count(), func(i int) bool { return b.known(f, i) }, func(first, end int) {
		if end-first == 1 {
			Whiskers{b.X[first:end], b.Low[first:end], b.High[first:end], b.Colour}.paint(f)
			return
		}
		var under, over []vg.Point
		for i := first; i < end; i += group {
			j := min(i+group, end)
			under = append(under, f.at(b.X[i], slices.Min(b.Low[i:j])))
			over = append(over, f.at(b.X[i], slices.Max(b.High[i:j])))
		}
		if group > 1 {
			under = append(under, f.at(b.X[end-1], b.Low[end-1]))
			over = append(over, f.at(b.X[end-1], b.High[end-1]))
		}
		slices.Reverse(over)
		f.FillPolygon(colour, f.ClipPolygonXY(append(under, over...)))
	})
}

// Whiskers are error bars. One that leaves the data area has no cap there.
type Whiskers Band

func (w Whiskers) measure(x, y *extent) { Band(w).measure(x, y) }

func (w Whiskers) paint(f *frame) {
	style := draw.LineStyle{Color: w.Colour, Width: 0.8}
	for i := range min(Band(w).count(), mostPoints) {
		if !Band(w).known(f, i) {
			continue
		}
		ends := []vg.Point{f.at(w.X[i], w.Low[i]), f.at(w.X[i], w.High[i])}
		f.StrokeLines(style, f.ClipLinesXY(ends)...)
		for _, p := range ends {
			if f.Contains(p) {
				f.StrokeLine2(style, p.X-2.5, p.Y, p.X+2.5, p.Y)
			}
		}
	}
}

// A Rule is a line across the whole data area, at a height or, if Upright, at a
// place along the horizontal axis. It does not widen the axes.
type Rule struct {
	At      float64
	Upright bool
	Label   string
	Style
}

func (r Rule) key() Key           { return Key{r.Label, r.Style} }
func (Rule) measure(_, _ *extent) {}

func (r Rule) paint(f *frame) {
	if x := f.X(f.x.unit(r.At)); r.Upright && f.ContainsX(x) {
		f.StrokeLine2(r.line(), x, f.Min.Y, x, f.Max.Y)
	}
	if y := f.Y(f.y.unit(r.At)); !r.Upright && f.ContainsY(y) {
		f.StrokeLine2(r.line(), f.Min.X, y, f.Max.X, y)
	}
}

// A Region is a filled polygon behind the data. It does not widen the axes, and
// an infinite coordinate reaches their end.
type Region struct {
	X, Y   []float64
	Colour Colour
	Label  string
}

// Stripe returns the region between two places on the horizontal axis.
func Stripe(from, to float64, c Colour, label string) Region {
	inf := math.Inf(1)
	return Region{[]float64{from, to, to, from}, []float64{-inf, -inf, inf, inf}, c, label}
}

func (r Region) key() Key           { return Key{r.Label, Points(r.Colour, Square)} }
func (Region) measure(_, _ *extent) {}

func (r Region) paint(f *frame) {
	var corners []vg.Point
	for i := range min(len(r.X), len(r.Y)) {
		if math.IsNaN(r.X[i]) || math.IsNaN(r.Y[i]) {
			return
		}
		corners = append(corners, f.at(r.X[i], r.Y[i]))
	}
	f.FillPolygon(r.Colour, f.ClipPolygonXY(corners))
}

// A Row is a horizontal bar or dot for category Index of the vertical axis.
type Row struct {
	Index     int
	Value     float64
	Low, High float64 // a range, drawn if Low < High
	Bar       bool    // a bar from zero, not a dot
	Colour    Colour
	Text      string // to the right of the data area, or inside it if the value is missing
}

func (r Row) measure(x, y *extent) {
	x.add(r.Value)
	if r.Low < r.High {
		x.add(r.Low, r.High)
	}
	if r.Bar {
		x.add(0)
	}
	y.add(float64(r.Index))
}

func (r Row) paint(f *frame) {
	style, y := f.pen.style(tickSize), f.Y(f.y.unit(float64(r.Index)))
	if !f.x.valid(r.Value) {
		write(f.Canvas, style, vg.Point{X: f.Min.X + 4, Y: y}, draw.XLeft, r.Text)
		return
	}
	x := func(v float64) vg.Length { return f.X(clamp(f.x.unit(v))) }
	if r.Bar {
		thickness := min(0.7*f.Size().Y/vg.Length(f.y.span()), 13)
		f.StrokeLine2(draw.LineStyle{Color: r.Colour, Width: thickness}, x(0), y, x(r.Value), y)
	}
	if r.Low < r.High {
		f.StrokeLine2(draw.LineStyle{Color: Ink, Width: 0.8}, x(r.Low), y, x(r.High), y)
	}
	if !r.Bar {
		Points(r.Colour, Dot).mark(f.Canvas, vg.Point{X: x(r.Value), Y: y})
	}
	write(f.Canvas, style, vg.Point{X: f.right, Y: y}, draw.XRight, r.Text)
}

// A Badge is a number in a disc, which names a group without relying on colour.
type Badge struct {
	X, Y   float64
	Text   string
	Colour Colour // of its rim
}

func (Badge) measure(_, _ *extent) {}

func (b Badge) paint(f *frame) {
	if !f.valid(b.X, b.Y) {
		return
	}
	const radius = 4.4
	at := f.at(b.X, b.Y)
	at.X = min(max(at.X, f.Min.X+radius), f.Max.X-radius)
	at.Y = min(max(at.Y, f.Min.Y+radius), f.Max.Y-radius)
	disc(f.Canvas, at, radius+1.9, white)
	disc(f.Canvas, at, radius+1.4, b.Colour)
	disc(f.Canvas, at, radius, white)
	write(f.Canvas, f.pen.style(6.5), at, draw.XCenter, b.Text)
}
