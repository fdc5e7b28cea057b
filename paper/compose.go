package main

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	imagedraw "image/draw"
	"image/png"
	"io"
	"os"
	"path/filepath"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/font/liberation"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"

	"github.com/koopgrad/koopgrad/internal/host/atomicfile"
	"github.com/koopgrad/koopgrad/internal/report/chart"
)

// Distances in pixels.
const (
	titleHeight = 100
	labelHeight = 70
	indent      = 20
)

// A tile is a panel's picture and its place in the figure.
type tile struct {
	label   string
	picture image.Image
	place   image.Rectangle
}

// picture composes the figure from the reports under root. A figure with no
// number is its first panel, bare.
func (f figure) picture(root string) (image.Image, error) {
	rows := make([][]tile, len(f.rows))
	for i, row := range f.rows {
		for _, p := range row {
			picture, err := readPNG(filepath.Join(root, p.study.folder, "figures", p.file+".png"))
			if err != nil {
				return nil, fmt.Errorf("the study %s lacks a panel: %w", p.study.folder, err)
			}
			rows[i] = append(rows[i], tile{label: p.label, picture: picture})
		}
	}
	if f.number == 0 {
		return rows[0][0].picture, nil
	}
	return compose(fmt.Sprintf("Figure %d. %s", f.number, f.title), rows), nil
}

func writePNG(path string, picture image.Image) error {
	encoder := png.Encoder{CompressionLevel: png.BestCompression}
	if err := atomicfile.Write(path, func(w io.Writer) error { return encoder.Encode(w, picture) }); err != nil {
		return err
	}
	fmt.Printf("Drew %s\n\n", path)
	return nil
}

func readPNG(path string) (image.Image, error) {
	file, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	picture, err := png.Decode(bytes.NewReader(file))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return picture, nil
}

// arrange places the tiles, with each row centred, and returns the size of the
// whole. Nothing is scaled, so all panels keep one size of type.
func arrange(rows [][]tile) image.Point {
	size, widths := image.Pt(0, titleHeight), make([]int, len(rows))
	for i, row := range rows {
		for _, t := range row {
			widths[i] += t.picture.Bounds().Dx()
		}
		size.X = max(size.X, widths[i])
	}
	for i, row := range rows {
		corner := image.Pt((size.X-widths[i])/2, size.Y+labelHeight)
		for k := range row {
			place := image.Rectangle{Max: row[k].picture.Bounds().Size()}.Add(corner)
			row[k].place, corner.X, size.Y = place, place.Max.X, max(size.Y, place.Max.Y)
		}
	}
	return size
}

func compose(title string, rows [][]tile) image.Image {
	size := arrange(rows)
	length := func(pixels int) vg.Length { return vg.Length(pixels) * vg.Inch / chart.PrintDPI }
	canvas := vgimg.NewWith(vgimg.UseWH(length(size.X), length(size.Y)), vgimg.UseDPI(chart.PrintDPI))
	canvas.SetColor(color.Black)
	face := font.NewCache(liberation.Collection()).Lookup(font.Font{Typeface: "Liberation", Variant: "Sans"}, 11)
	// above writes a line of text just over a point.
	above := func(at image.Point, text string) {
		canvas.FillString(face, vg.Point{X: length(at.X + indent), Y: length(size.Y - at.Y + indent/2)}, text)
	}
	above(image.Pt(0, titleHeight-indent), title)
	for _, row := range rows {
		for _, t := range row {
			imagedraw.Draw(canvas.Image(), t.place, t.picture, t.picture.Bounds().Min, imagedraw.Over)
			above(t.place.Min, t.label)
		}
	}
	return canvas.Image()
}
