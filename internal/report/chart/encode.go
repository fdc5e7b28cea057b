package chart

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"image"
	"image/color"
	"image/png"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// PrintDPI is the resolution of a PNG.
const PrintDPI = 300

// PNG draws the chart at its own width and at print resolution.
func (c *Chart) PNG() ([]byte, error) {
	l := c.layout(c.Width(), newPen(true), PrintDPI)
	canvas := bitmap{vgimg.NewWith(vgimg.UseWH(l.width, l.height), vgimg.UseDPI(PrintDPI))}
	l.render(canvas)
	var b bytes.Buffer
	encoder := png.Encoder{CompressionLevel: png.BestSpeed}
	if err := encoder.Encode(&b, canvas.Image()); err != nil {
		return nil, err
	}
	return withResolution(b.Bytes()), nil
}

// withResolution adds a pHYs chunk, by which a page-layout program gives the
// image its intended size.
func withResolution(file []byte) []byte {
	const afterHeader = 8 + 25 // the signature and the IHDR chunk
	perMetre := uint32(math.Round(PrintDPI / 0.0254))
	chunk := []byte("\x00\x00\x00\x09pHYs")
	chunk = binary.BigEndian.AppendUint32(chunk, perMetre)
	chunk = binary.BigEndian.AppendUint32(chunk, perMetre)
	chunk = append(chunk, 1)
	chunk = binary.BigEndian.AppendUint32(chunk, crc32.ChecksumIEEE(chunk[4:]))
	return slices.Insert(file, afterHeader, chunk...)
}

// A bitmap copies rasters pixel for pixel. vgimg would interpolate them, which
// blurs their edges and takes longer than all the rest of the drawing.
type bitmap struct{ *vgimg.Canvas }

func (b bitmap) DrawImage(place vg.Rectangle, source image.Image) {
	raster, target := source.(*image.Paletted), b.Image().(*image.RGBA)
	dots := func(l vg.Length) int { return int(math.Round(l.Dots(PrintDPI))) }
	height := target.Rect.Dy()
	box := image.Rect(dots(place.Min.X), height-dots(place.Max.Y), dots(place.Max.X), height-dots(place.Min.Y))
	colours := make([]color.RGBA, len(raster.Palette))
	for i, c := range raster.Palette {
		colours[i] = color.RGBAModel.Convert(c).(color.RGBA)
	}
	for y := range box.Dy() {
		row := raster.Pix[y*raster.Rect.Dy()/box.Dy()*raster.Stride:]
		for x := range box.Dx() {
			if ink := row[x*raster.Rect.Dx()/box.Dx()]; ink != 0 {
				target.SetRGBA(box.Min.X+x, box.Min.Y+y, colours[ink])
			}
		}
	}
}

// svgRepairs names fonts with the metrics of Liberation Sans for viewers that
// lack it, keeps the spaces next to a subscript, and corrects the media type
// that vgsvg gives to embedded PNGs.
var svgRepairs = strings.NewReplacer(
	`font-family="Liberation Sans"`, `font-family="Liberation Sans,Arial,Helvetica,sans-serif"`,
	`<svg `, `<svg stroke-linejoin="round" text-rendering="geometricPrecision" `,
	`<text `, `<text xml:space="preserve" `,
	`xlink:href="data:image/jpg;`, `preserveAspectRatio="none" xlink:href="data:image/png;`,
)

// withoutStyles turns style attributes into presentation attributes, which a
// strict content security policy allows. Labels are safe from it, since their
// quotation marks are escaped.
func withoutStyles(svg string) string {
	var b strings.Builder
	for {
		before, rest, found := strings.Cut(svg, `style="`)
		b.WriteString(before)
		if !found {
			return b.String()
		}
		var style string
		style, svg, _ = strings.Cut(rest, `"`)
		for declaration := range strings.SplitSeq(style, ";") {
			if property, value, _ := strings.Cut(declaration, ":"); value != "normal" {
				b.WriteString(property + `="` + value + `" `)
			}
		}
	}
}

// SVG draws the chart at the given width, and returns its height too. Axes,
// lines and text are vectors; heat maps and clouds of points are embedded images
// with the given resolution.
func (c *Chart) SVG(width vg.Length, dpi float64) (file []byte, height vg.Length, err error) {
	l := c.layout(width, newPen(false), dpi)
	canvas := vgsvg.New(l.width, l.height)
	l.render(canvas)
	var b strings.Builder
	if _, err := canvas.WriteTo(&b); err != nil {
		return nil, 0, err
	}
	return []byte(svgRepairs.Replace(withoutStyles(b.String()))), l.height, nil
}
