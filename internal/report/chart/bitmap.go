package chart

import (
	"image"
	"image/color"
	"math"
	"slices"
	"sync"

	"git.sr.ht/~sbinet/gg"
	xfont "golang.org/x/image/font"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
)

// PrintDPI is the resolution of a PNG.
const PrintDPI = 300

// pixels holds the buffers of finished bitmaps. Fresh memory costs more than drawing on it.
var pixels = sync.Pool{New: func() any { return new([]byte) }}

// PNG draws the chart at its own width and at print resolution.
func (c *Chart) PNG() ([]byte, error) {
	l := c.layout(c.Width(), newPen(true), PrintDPI)
	width, height := dots(l.width), dots(l.height)
	buffer := pixels.Get().(*[]byte)
	defer pixels.Put(buffer)
	*buffer = slices.Grow((*buffer)[:0], 4*width*height)[:4*width*height]
	picture := &image.RGBA{Pix: *buffer, Stride: 4 * width, Rect: image.Rect(0, 0, width, height)}
	context := gg.NewContextForRGBA(picture)
	context.SetLineCapButt()
	context.InvertY()
	canvas := vgimg.NewWith(vgimg.UseImageWithContext(picture, context), vgimg.UseDPI(PrintDPI)) // which whitens it
	l.render(&bitmap{Canvas: canvas, context: context, colour: Ink})
	return encodeOpaque(picture, PrintDPI), nil
}

func dots(l vg.Length) int { return int(math.Round(l.Dots(PrintDPI))) }

// A bitmap is vgimg's canvas, with quicker ways for what a chart has much of.
type bitmap struct {
	*vgimg.Canvas
	context *gg.Context
	colour  color.Color
	dashed  bool
}

// DrawImage copies a raster pixel for pixel. vgimg would interpolate it, which
// blurs its edges and takes longer than all the rest of the drawing.
func (b *bitmap) DrawImage(place vg.Rectangle, source image.Image) {
	raster, target := source.(*image.Paletted), b.Image().(*image.RGBA)
	height := target.Rect.Dy()
	box := image.Rect(dots(place.Min.X), height-dots(place.Max.Y), dots(place.Max.X), height-dots(place.Min.Y))
	var colours [256][4]byte
	for i, ink := range raster.Palette {
		c := color.RGBAModel.Convert(ink).(color.RGBA)
		colours[i] = [4]byte{c.R, c.G, c.B, c.A}
	}
	visible := box.Intersect(target.Rect)
	columns := make([]int, visible.Dx())
	for i := range columns {
		columns[i] = (visible.Min.X + i - box.Min.X) * raster.Rect.Dx() / box.Dx()
	}
	for y := visible.Min.Y; y < visible.Max.Y; y++ {
		from := raster.Pix[(y-box.Min.Y)*raster.Rect.Dy()/box.Dy()*raster.Stride:]
		to := target.Pix[target.PixOffset(visible.Min.X, y):]
		for i, column := range columns {
			if ink := from[column]; ink != 0 {
				*(*[4]byte)(to[4*i:]) = colours[ink]
			}
		}
	}
}

func (b *bitmap) SetColor(c color.Color) {
	b.colour = c
	b.Canvas.SetColor(c)
}

func (b *bitmap) SetLineDash(pattern []vg.Length, offset vg.Length) {
	b.dashed = len(pattern) > 0
	b.Canvas.SetLineDash(pattern, offset)
}

// FillString stamps level text straight onto the pixels. vgimg would resample each
// glyph, as it must for text that is turned.
func (b *bitmap) FillString(f font.Face, at vg.Point, text string) {
	x, y := b.context.TransformPoint(at.X.Dots(PrintDPI), at.Y.Dots(PrintDPI))
	if _, next := b.context.TransformPoint(at.X.Dots(PrintDPI)+1, at.Y.Dots(PrintDPI)); next != y {
		b.Canvas.FillString(f, at, text)
		return
	}
	const subpixels = 64
	face := f.FontFace(PrintDPI)
	defer func() { _ = face.Close() }()
	start := fixed.Point26_6{X: fixed.Int26_6(x * subpixels), Y: fixed.Int26_6(y * subpixels)}
	writer := xfont.Drawer{Dst: b.Image(), Src: image.NewUniform(b.colour), Face: face, Dot: start}
	writer.DrawString(text)
}

// Stroke draws a long, solid line in pieces that share a segment. The rasteriser's
// time grows with the square of the crossings of a row, and a noisy trace has hundreds.
func (b *bitmap) Stroke(path vg.Path) {
	const piece = 48
	straight := !slices.ContainsFunc(path[min(1, len(path)):], func(c vg.PathComp) bool { return c.Type != vg.LineComp })
	for straight && !b.dashed && len(path) > piece {
		b.Canvas.Stroke(path[:piece])
		path = slices.Concat(vg.Path{{Type: vg.MoveComp, Pos: path[piece-2].Pos}}, path[piece-1:])
	}
	b.Canvas.Stroke(path)
}
