package chart

import (
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Key is an entry of the legend: a sample of a line, a marker, or both.
type Key struct {
	Label string
	Style
}

// keyed is a mark that may have an entry in the legend.
type keyed interface{ key() Key }

func (c *Chart) keys() (keys []Key) {
	for _, m := range c.Marks {
		if m, ok := m.(keyed); ok && m.key().Label != "" && !slices.Contains(keys, m.key()) {
			keys = append(keys, m.key())
		}
	}
	return append(keys, c.Keys...)
}

const (
	legendRow  vg.Length = 11.5
	keyGap     vg.Length = 10
	mostLegend           = 8 // rows
)

func (k Key) sampleWidth() vg.Length {
	if k.Stroke == NoStroke && k.Marker != Dash {
		return 7
	}
	return 15
}

// A legend lies under the axes, so it never covers data. Its keys flow into
// rows like words.
type legend struct {
	rows  []keyRow
	width vg.Length
}

type keyRow struct {
	keys  []Key
	width vg.Length
}

func newLegend(keys []Key, p pen, width vg.Length) legend {
	l, style := legend{width: width}, p.style(tickSize)
	for _, k := range keys {
		k.Label = shorten(k.Label, style, width-20)
		w := k.sampleWidth() + 3 + style.Width(k.Label)
		last := len(l.rows) - 1
		switch {
		case last >= 0 && l.rows[last].width+keyGap+w <= width:
			l.rows[last] = keyRow{append(l.rows[last].keys, k), l.rows[last].width + keyGap + w}
		case len(l.rows) < mostLegend:
			l.rows = append(l.rows, keyRow{[]Key{k}, w})
		default:
			l.rows = append(l.rows, keyRow{keys: []Key{{"…", Style{Stroke: NoStroke}}}})
			return l
		}
	}
	return l
}

func (l legend) height() vg.Length {
	if len(l.rows) == 0 {
		return 0
	}
	return vg.Length(len(l.rows))*legendRow + 2
}

// paint draws the rows as a block, centred on middle where there is room.
func (l legend) paint(c draw.Canvas, p pen, middle vg.Length) {
	var widest vg.Length
	for _, row := range l.rows {
		widest = max(widest, row.width)
	}
	left, style := max(margin, min(middle-widest/2, margin+l.width-widest)), p.style(tickSize)
	for i, row := range l.rows {
		at := vg.Point{X: left, Y: margin + (vg.Length(len(l.rows)-i)-0.6)*legendRow}
		for _, k := range row.keys {
			w := k.sampleWidth()
			c.StrokeLine2(k.line(), at.X, at.Y, at.X+w, at.Y)
			k.mark(c, vg.Point{X: at.X + w/2, Y: at.Y})
			at.X += w + 3
			write(c, style, at, draw.XLeft, k.Label)
			at.X += style.Width(k.Label) + keyGap
		}
	}
}
