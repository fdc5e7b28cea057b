package chart

import (
	"math"
	"testing"
)

// visions holds matrices on linear RGB for normal sight, and for protanopia,
// deuteranopia and tritanopia after Machado, Oliveira and Fernandes (2009).
var visions = [][9]float64{
	{1, 0, 0, 0, 1, 0, 0, 0, 1},
	{0.152, 1.053, -0.205, 0.115, 0.786, 0.099, -0.004, -0.048, 1.052},
	{0.367, 0.861, -0.228, 0.280, 0.673, 0.047, -0.012, 0.043, 0.969},
	{1.256, -0.077, -0.179, -0.078, 0.931, 0.148, 0.005, 0.691, 0.304},
}

// lab returns the CIELAB coordinates of a colour as it is seen.
func lab(c Colour, vision [9]float64) [3]float64 {
	apply := func(m [9]float64, v [3]float64) (w [3]float64) {
		for i := range w {
			w[i] = clamp(m[3*i]*v[0] + m[3*i+1]*v[1] + m[3*i+2]*v[2])
		}
		return w
	}
	linear := func(b uint8) float64 { return max(float64(b)/255/12.92, math.Pow((float64(b)/255+0.055)/1.055, 2.4)) }
	toXYZ := [9]float64{0.434, 0.376, 0.190, 0.213, 0.715, 0.072, 0.018, 0.109, 0.873} // relative to white
	v := apply(toXYZ, apply(vision, [3]float64{linear(c.R), linear(c.G), linear(c.B)}))
	x, y, z := math.Cbrt(v[0]), math.Cbrt(v[1]), math.Cbrt(v[2])
	return [3]float64{116*y - 16, 500 * (x - y), 200 * (y - z)}
}

func TestCategoriesDifferForEveryViewer(t *testing.T) {
	for v, vision := range visions {
		for i := range Categories {
			for j := range i {
				if d := Distance(lab(Category(i), vision), lab(Category(j), vision)); d < 15 {
					t.Errorf("vision %d: colours %d and %d are only %.1f apart", v, i, j, d)
				}
			}
		}
	}
}

func TestLightnessOfMagnitudesRunsOneWay(t *testing.T) {
	for v, vision := range visions {
		for u := 0.0; u < 0.99; u += 0.05 {
			rise := func(r Ramp) float64 { return lab(r.At(u+0.05), vision)[0] - lab(r.At(u), vision)[0] }
			if rise(Viridis) <= 0 || rise(Blues) >= 0 {
				t.Errorf("vision %d: lightness turns at %.2f", v, u)
			}
		}
	}
}
