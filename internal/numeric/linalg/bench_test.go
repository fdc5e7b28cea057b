package linalg

import (
	"fmt"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func measure(b *testing.B, name string, step func() error) {
	b.Run(name, func(b *testing.B) {
		if err := step(); err != nil { // allocates the storage
			b.Fatal(err)
		}
		b.ReportAllocs()
		for b.Loop() {
			_ = step()
		}
	})
}

var benchSizes = []int{256, 512, 1431}

func BenchmarkCholesky(b *testing.B) {
	for _, size := range benchSizes {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			a, x := view(sym(gaussian(seeded(1), size, size))), view(mat.NewDense(size, size, nil))
			var c Cholesky
			measure(b, "Factorize", func() error { return c.Factorize(a, float64(size), 1) })
			measure(b, "FactorizeAndSolve", func() error {
				err := c.Factorize(a, float64(size), 1)
				c.Solve(x, a, 1)
				return err
			})
		})
	}
}

// BenchmarkPencil takes nine vectors on one thread. With three inputs they stand
// clear of the noise; with ten, the last of them lie in it.
func BenchmarkPencil(b *testing.B) {
	const n, ridge = 9, 1e-6
	for _, size := range benchSizes {
		for _, inputs := range []int{3, 10} {
			b.Run(fmt.Sprintf("%d/inputs=%d", size, inputs), func(b *testing.B) {
				c00, c01, c11 := moments(size, inputs)
				b0 := factorized(b, combine(1, c00, ridge, identity(size)))
				b1 := factorized(b, combine(1, c11, ridge, identity(size)))
				a, g := view(sym(c01)), view(gaussian(seeded(1), size, n))
				var p Pencil
				measure(b, "Symmetric", func() error { return p.Symmetric(a, b0, n, 1) })
				measure(b, "Singular", func() error { return p.Singular(view(c01), b0, b1, n, 1) })
				measure(b, "SingularAndTangents", func() error {
					err := p.Singular(view(c01), b0, b1, n, 1)
					p.Tangents(g, g)
					return err
				})
			})
		}
	}
}
