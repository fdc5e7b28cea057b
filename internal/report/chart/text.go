package chart

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	xfont "golang.org/x/image/font"
	"golang.org/x/image/font/sfnt"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	titleSize vg.Length = 9
	labelSize vg.Length = 8.5
	tickSize  vg.Length = 7.5

	bold = xfont.WeightBold
)

// The only markup is these private-use characters around subscripts and
// superscripts. Literal removes them from text that comes from outside.
const (
	SubStart = "\ue000"
	SubEnd   = "\ue001"
	SupStart = "\ue002"
	SupEnd   = "\ue003"

	markers = SubStart + SubEnd + SupStart + SupEnd
)

// Sub marks s as a subscript.
func Sub(s string) string { return SubStart + s + SubEnd }

// Sup marks s as a superscript.
func Sup(s string) string { return SupStart + s + SupEnd }

// Literal returns s with everything that is not a visible character spelt out
// as an escape: control and private-use characters, overrides of the writing
// direction, and bytes that are not UTF-8.
func Literal(s string) string {
	return escape(s, func(r rune) bool {
		const nonJoiner, joiner = '\u200c', '\u200d' // part of the spelling in some scripts
		return unicode.IsGraphic(r) || r == nonJoiner || r == joiner
	})
}

func escape(s string, keep func(rune) bool) string {
	var b strings.Builder
	for len(s) > 0 {
		r, n := utf8.DecodeRuneInString(s)
		switch {
		case keep(r) && (r != utf8.RuneError || n > 1):
			b.WriteString(s[:n])
		case n == 1:
			fmt.Fprintf(&b, `\x%02x`, s[0])
		case r <= 0xffff:
			fmt.Fprintf(&b, `\u%04x`, r)
		default:
			fmt.Fprintf(&b, `\U%08x`, r)
		}
		s = s[n:]
	}
	return b.String()
}

// A pen is a text.Handler for single lines with subscripts and superscripts.
type pen struct {
	text.Plain

	// A bitmap has only the built-in font, so characters that it lacks are spelt
	// as escapes. In an SVG the viewer supplies them.
	bitmap bool

	// A layout measures each label many times.
	known map[lineInFont][]run
}

type lineInFont struct {
	line string
	font font.Font
}

func newPen(bitmap bool) pen {
	return pen{text.Plain{Fonts: font.DefaultCache}, bitmap, map[lineInFont][]run{}}
}

func (p pen) style(size vg.Length) text.Style { return p.like(text.Style{}, size) }

// like returns a style of this pen with the alignment of s.
func (p pen) like(s text.Style, size vg.Length) text.Style {
	s.Color, s.Handler = Ink, p
	s.Font = font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
	return s
}

// A run is a piece of a line in one size and at one height.
type run struct {
	text        string
	face        font.Face
	rise, width vg.Length
}

func (p pen) runs(line string, f font.Font) (runs []run, width vg.Length) {
	runs, ok := p.known[lineInFont{line, f}]
	if !ok {
		runs = p.split(line, f)
		p.known[lineInFont{line, f}] = runs
	}
	for _, r := range runs {
		width += r.width
	}
	return runs, width
}

func (p pen) split(line string, f font.Font) (runs []run) {
	var buffer sfnt.Buffer
	size, rise := f.Size, vg.Length(0)
	for line != "" {
		piece, marker := line, ""
		if i := strings.IndexAny(line, markers); i >= 0 {
			piece, marker = line[:i], line[i:i+len(SubStart)]
		}
		line = line[len(piece)+len(marker):]
		r := run{text: Literal(piece), face: p.Fonts.Lookup(f, size), rise: rise}
		present := func(c rune) bool {
			glyph, err := r.face.Face.GlyphIndex(&buffer, c)
			if err == nil && glyph != 0 {
				return true
			}
			if !p.bitmap {
				r.width += size / 4 // A stand-in is up to this much wider than the font's empty box.
			}
			return !p.bitmap
		}
		r.text = escape(r.text, present)
		r.width += r.face.Width(r.text)
		if r.text != "" {
			runs = append(runs, r)
		}
		switch marker {
		case SubStart:
			size, rise = 0.75*f.Size, -0.2*f.Size
		case SupStart:
			size, rise = 0.75*f.Size, 0.36*f.Size
		default:
			size, rise = f.Size, 0
		}
	}
	return runs
}

// Lines implements text.Handler.
func (p pen) Lines(s string) []string { return []string{s} }

// Box implements text.Handler.
func (p pen) Box(s string, f font.Font) (width, height, depth vg.Length) {
	_, width = p.runs(s, f)
	e := p.Extents(f)
	return width, e.Ascent, e.Descent
}

// Draw implements text.Handler.
func (p pen) Draw(c vg.Canvas, s string, style text.Style, at vg.Point) {
	runs, width := p.runs(s, style.Font)
	c.SetColor(style.Color)
	if style.Rotation != 0 {
		c.Push()
		defer c.Pop()
		c.Translate(at)
		c.Rotate(style.Rotation)
		at = vg.Point{}
	}
	e := p.Extents(style.Font)
	at.X += vg.Length(style.XAlign) * width
	at.Y += vg.Length(style.YAlign) * (e.Ascent + e.Descent)
	for _, r := range runs {
		c.FillString(r.face, vg.Point{X: at.X, Y: at.Y + r.rise}, r.text)
		at.X += r.width
	}
}

// write draws s with the middle of its capitals at the height of the point.
func write(c draw.Canvas, style text.Style, at vg.Point, align text.XAlignment, s string) {
	style.XAlign = align
	at.Y -= 0.35 * style.Font.Size
	c.FillText(style, at, s)
}

// shorten cuts the middle out of s until it fits. Long names often differ only
// at their ends.
func shorten(s string, style text.Style, room vg.Length) string {
	const longest = 200
	runes := []rune(s)
	if len(runes) <= longest && style.Width(s) <= room {
		return s
	}
	cut := func(n int) string { return string(runes[:n-n/2]) + "…" + string(runes[len(runes)-n/2:]) }
	fits, tooLong := 0, min(len(runes), longest)
	for tooLong-fits > 1 {
		if n := (fits + tooLong) / 2; style.Width(cut(n)) <= room {
			fits = n
		} else {
			tooLong = n
		}
	}
	return cut(fits)
}
