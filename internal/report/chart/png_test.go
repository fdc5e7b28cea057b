package chart

import (
	"bytes"
	"image"
	"image/color"
	"image/png"
	"math/rand/v2"
	"testing"
)

func TestTheStandardDecoderReadsEveryPixelBack(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, size := range []image.Point{{1, 1}, {31, 3}, {32, 2}, {97, 40}} {
		raster := newRaster(size.X, size.Y, []Colour{Ink, white, Tint(Ink, 0.3)})
		opaque := image.NewRGBA(raster.Rect)
		for i := range raster.Pix {
			shade := color.RGBA{255, 255, 255, 255}
			if random.IntN(20) == 0 {
				raster.Pix[i] = uint8(random.IntN(len(raster.Palette)))
				shade = color.RGBA{uint8(random.Int()), uint8(random.Int()), uint8(random.Int()), 255}
			}
			opaque.SetRGBA(i%size.X, i/size.X, shade)
		}
		for want, file := range map[image.Image][]byte{raster: encodeRaster(raster), opaque: encodeOpaque(opaque, PrintDPI)} {
			got, err := png.Decode(bytes.NewReader(file))
			if err != nil || got.Bounds() != want.Bounds() {
				t.Fatalf("%T of %v: %v", want, size, err)
			}
			for i := range size.X * size.Y {
				x, y := i%size.X, i/size.X
				if color.RGBAModel.Convert(got.At(x, y)) != color.RGBAModel.Convert(want.At(x, y)) {
					t.Fatalf("%T of %v: pixel %d, %d is %v, not %v", want, size, x, y, got.At(x, y), want.At(x, y))
				}
			}
		}
	}
}
