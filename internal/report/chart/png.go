package chart

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"image"
	"image/color"
	"math"
	"sync"

	"github.com/klauspost/compress/zlib"
)

// Package image/png tries five filters on every row, which takes longer than all
// the rest of a report. A chart is mostly like the row above, so one filter does.

// The numbers that the PNG format gives to kinds of pixel, and to filters.
const (
	trueColour    = 2
	indexedColour = 3

	filterNone = 0
	filterUp   = 2
)

// A pngFile is built a chunk at a time.
type pngFile []byte

func newPNG(size image.Point, pixels byte) pngFile {
	const bitsPerSample = 8
	header := binary.BigEndian.AppendUint32(nil, uint32(size.X))
	header = binary.BigEndian.AppendUint32(header, uint32(size.Y))
	header = append(header, bitsPerSample, pixels, 0, 0, 0) // deflate, the usual filters, no interlacing
	return pngFile("\x89PNG\r\n\x1a\n").chunk("IHDR", header)
}

func (f pngFile) chunk(kind string, data []byte) pngFile {
	f = binary.BigEndian.AppendUint32(f, uint32(len(data)))
	start := len(f)
	f = append(append(f, kind...), data...)
	return binary.BigEndian.AppendUint32(f, crc32.ChecksumIEEE(f[start:]))
}

// Bitmaps are large, so their time counts. Rasters go into the page, so their size does.
var quickly, tightly = compressors(2), compressors(5)

func compressors(level int) *sync.Pool {
	return &sync.Pool{New: func() any {
		w, _ := zlib.NewWriterLevel(nil, level) // fails only for a level out of range
		return w
	}}
}

// finish adds the rows, each of which starts with its filter.
func (f pngFile) finish(pool *sync.Pool, height int, row func(y int) []byte) []byte {
	var data bytes.Buffer // Writing to it cannot fail.
	w := pool.Get().(*zlib.Writer)
	defer pool.Put(w)
	w.Reset(&data)
	for y := range height {
		_, _ = w.Write(row(y))
	}
	_ = w.Close()
	return f.chunk("IDAT", data.Bytes()).chunk("IEND", nil)
}

// encodeOpaque leaves out the alpha channel. It states the resolution, by which a
// page-layout program gives the image its intended size.
func encodeOpaque(picture *image.RGBA, dpi float64) []byte {
	const metresPerInch, inMetres = 0.0254, 1
	perMetre := binary.BigEndian.AppendUint32(nil, uint32(math.Round(dpi/metresPerInch)))
	size := picture.Rect.Size()
	f := newPNG(size, trueColour).chunk("pHYs", append(bytes.Repeat(perMetre, 2), inMetres))

	line, above := make([]byte, 1+3*size.X), make([]byte, 4*size.X)
	return f.finish(quickly, size.Y, func(y int) []byte {
		row := picture.Pix[y*picture.Stride:][:4*size.X]
		line[0] = filterUp
		subtractPixels(line[1:], row, above)
		above = row
		return line
	})
}

// subtractPixels sets dst to a − b, where they have four bytes to a pixel and dst three.
func subtractPixels(dst, a, b []byte) {
	const block = 32 // pixels that are compared at once, since most are equal
	clear(dst)
	for first, pixels := 0, len(a)/4; first < pixels; first += block {
		end := min(first+block, pixels)
		if bytes.Equal(a[4*first:4*end], b[4*first:4*end]) {
			continue
		}
		for i := first; i < end; i++ {
			d, p, q := dst[3*i:3*i+3], a[4*i:4*i+3], b[4*i:4*i+3]
			d[0], d[1], d[2] = p[0]-q[0], p[1]-q[1], p[2]-q[2]
		}
	}
}

// encodeRaster keeps a raster's palette, with its transparency.
func encodeRaster(raster *image.Paletted) []byte {
	var colours, opacities []byte
	for _, ink := range raster.Palette {
		c := color.NRGBAModel.Convert(ink).(color.NRGBA)
		colours, opacities = append(colours, c.R, c.G, c.B), append(opacities, c.A)
	}
	size := raster.Rect.Size()
	f := newPNG(size, indexedColour).chunk("PLTE", colours).chunk("tRNS", opacities)
	line := []byte{filterNone}
	return f.finish(tightly, size.Y, func(y int) []byte {
		line = append(line[:1], raster.Pix[y*raster.Stride:][:size.X]...)
		return line
	})
}
