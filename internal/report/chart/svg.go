package chart

import (
	"encoding/base64"
	"image"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// A drawing encodes its rasters itself, and gives vgsvg a blank to place for each.
type drawing struct {
	*vgsvg.Canvas
	rasters [][]byte
}

func (d *drawing) DrawImage(place vg.Rectangle, source image.Image) {
	d.rasters = append(d.rasters, encodeRaster(source.(*image.Paletted)))
	d.Canvas.DrawImage(place, newRaster(1, 1, nil))
}

// withRasters replaces the blanks. Labels cannot pass for one, since their quotation
// marks are escaped.
func (d *drawing) withRasters(svg string) []byte {
	var file []byte
	for _, raster := range d.rasters {
		before, blank, _ := strings.Cut(svg, `xlink:href="data:`)
		_, svg, _ = strings.Cut(blank, `"`)
		file = append(append(file, before...), `preserveAspectRatio="none" xlink:href="data:image/png;base64,`...)
		file = append(base64.StdEncoding.AppendEncode(file, raster), '"')
	}
	return append(file, svg...)
}

// svgRepairs names fonts with the metrics of Liberation Sans for viewers that
// lack it, and keeps the spaces next to a subscript.
var svgRepairs = strings.NewReplacer(
	`font-family="Liberation Sans"`, `font-family="Liberation Sans,Arial,Helvetica,sans-serif"`,
	`<svg `, `<svg stroke-linejoin="round" text-rendering="geometricPrecision" `,
	`<text `, `<text xml:space="preserve" `,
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
	canvas := &drawing{Canvas: vgsvg.New(l.width, l.height)}
	l.render(canvas)
	var b strings.Builder
	if _, err := canvas.WriteTo(&b); err != nil {
		return nil, 0, err
	}
	return canvas.withRasters(svgRepairs.Replace(withoutStyles(b.String()))), l.height, nil
}
