package molecule

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/koopgrad/koopgrad/internal/format/md"
)

// Adding multiples of one edge to another skews a box but keeps its lattice, so
// a short search in the original box gives the answer for the skewed one.
func TestMinimumImageInSkewedBoxes(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		cos := func() float64 { return 0.9*rng.Float64() - 0.45 }
		box := md.NewBox(1+rng.Float64(), 1+2*rng.Float64(), 1+5*rng.Float64(), cos(), cos(), cos())
		skewed := box
		for i := range rng.IntN(4) {
			skewed[i] = less(skewed[i], float64(rng.IntN(15)-7), skewed[(i+1)%3])
		}
		var c cell
		if err := c.set(skewed); err != nil {
			t.Fatal(err)
		}
		for range 20 {
			d := randomVec(rng)
			far := less(d, float64(rng.IntN(100)), skewed[rng.IntN(3)])
			if got, want := norm(c.image(far)), searchImage(d, box, 15); math.Abs(got-want) > 1e-8 {
				t.Fatalf("box %v, displacement %v: length %g, want %g", skewed, far, got, want)
			}
		}
	}
}

func TestUnusualBoxes(t *testing.T) {
	d := r3.Vec{X: 2.5, Y: 2.5, Z: 2.5}
	var c cell
	for box, want := range map[md.Box]r3.Vec{
		{}:                             d,
		{{X: 0.1}, {Y: 0.1}, {Z: 0.1}}: d,
		{{X: 2}, {Y: 3}, {}}:           {X: 0.5, Y: -0.5, Z: 2.5},
	} {
		if err := c.set(box); err != nil || c.image(d) != want {
			t.Errorf("box %v: image %v, error %v", box, c.image(d), err)
		}
	}
	for range 2 { // a refused box must not be remembered as good
		wantError(t, c.set(md.NewBox(2, 2, 2, -0.9, -0.9, -0.9)), "no volume")
	}
	wantError(t, c.set(md.Box{{X: math.NaN()}, {Y: 1}, {Z: 1}}), "NaN")
}
