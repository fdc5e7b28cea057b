package chart

import (
	"image"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Tubes draws chains of points as shaded tubes, seen from positive z and
// coloured by a ramp from the first point of each chain to its last. It wants
// equal scales and fixed ranges on both axes.
type Tubes struct {
	Chains  [][][3]float64
	Radius  float64
	Longest float64 // points further apart than this are not joined
	Ramp    Ramp

	// A scale bar in the lower left corner.
	Unit      float64
	UnitLabel string
}

const tubeHues, tubeLights = 28, 9

func (t Tubes) measure(x, y *extent) {
	for _, chain := range t.Chains {
		for _, p := range chain {
			x.add(p[0])
			y.add(p[1])
		}
	}
}

func (t Tubes) paint(f *frame) {
	var colours []Colour
	for hue := range tubeHues {
		base := t.Ramp.At(float64(hue) / (tubeHues - 1))
		for light := range tubeLights - 1 {
			colours = append(colours, mix(hex(0x101418), base, 0.35+0.65*float64(light)/(tubeLights-2)))
		}
		colours = append(colours, Tint(base, 0.8))
	}
	s := scene{Paletted: f.raster(colours)}
	s.depth = slices.Repeat([]float64{math.Inf(-1)}, len(s.Pix))
	zoom := float64(s.Rect.Dx()) / f.x.span()
	radius := min(max(t.Radius*zoom, 1.5), 30)
	for _, chain := range t.Chains {
		joined := func(i int) bool { return i > 0 && i < len(chain) && Distance(chain[i-1], chain[i]) <= t.Longest }
		for i := range chain {
			before, from, to, after := chain[i], chain[i], chain[i], chain[i]
			if joined(i) {
				before = chain[i-1]
			}
			if joined(i + 1) {
				to, after = chain[i+1], chain[i+1]
				if joined(i + 2) {
					after = chain[i+2]
				}
			}
			steps := 1 + math.Min(6*Distance(from, to)*zoom/radius, 200)
			for k := 0.0; k < steps; k++ {
				p := spline(before, from, to, after, k/steps)
				hue := clamp((float64(i)+k/steps)/float64(max(len(chain)-1, 1))) * (tubeHues - 1)
				if f.valid(p[0], p[1]) {
					column, row := f.pixel(s.Paletted, p[0], p[1])
					s.sphere(column, row, p[2]*zoom, radius, int(hue+0.5))
				}
			}
		}
	}
	f.DrawImage(f.Rectangle, s.Paletted)

	end := vg.Point{X: f.X(clamp(t.Unit / f.x.span())), Y: f.Min.Y}
	f.StrokeLine2(draw.LineStyle{Color: Ink, Width: 1}, f.Min.X, end.Y, end.X, end.Y)
	write(f.Canvas, f.pen.style(tickSize), end.Add(vg.Point{X: 3}), draw.XLeft, t.UnitLabel)
}

// Distance returns the distance between two points of a chain.
func Distance(a, b [3]float64) float64 {
	return math.Hypot(math.Hypot(a[0]-b[0], a[1]-b[1]), a[2]-b[2])
}

// spline returns the point a share u of the way from b to c on the Catmull–Rom
// curve through a, b, c and d.
func spline(a, b, c, d [3]float64, u float64) (p [3]float64) {
	for k := range p {
		p[k] = b[k] + u/2*(c[k]-a[k]+u*(2*a[k]-5*b[k]+4*c[k]-d[k]+u*(3*(b[k]-c[k])+d[k]-a[k])))
	}
	return p
}

// A scene is a raster that keeps, at each pixel, the surface nearest the eye.
type scene struct {
	*image.Paletted
	depth []float64
}

// sphere draws a ball lit from the upper left.
func (s scene) sphere(column, row int, z, radius float64, hue int) {
	reach := int(radius)
	for y := max(row-reach, 0); y <= min(row+reach, s.Rect.Dy()-1); y++ {
		for x := max(column-reach, 0); x <= min(column+reach, s.Rect.Dx()-1); x++ {
			nx, ny := float64(x-column)/radius, float64(row-y)/radius
			nz := math.Sqrt(1 - nx*nx - ny*ny)
			if i := y*s.Stride + x; z+nz*radius > s.depth[i] { // False outside the disc, where nz is NaN.
				light := clamp(-0.25*nx + 0.3*ny + 0.92*nz)
				s.depth[i] = z + nz*radius
				s.Pix[i] = uint8(1 + hue*tubeLights + int(light*light*(tubeLights-0.5)))
			}
		}
	}
}
