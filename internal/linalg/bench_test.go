package linalg

import (
	"fmt"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// BenchmarkSteps times each step on one thread, with nine leading vectors.
func BenchmarkSteps(b *testing.B) {
	const n, ridge = 9, 1e-6
	for _, size := range []int{256, 512, 1431} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			c00, c01, c11 := moments(size, 10)
			a, x, g := view(sym(c01)), view(mat.NewDense(size, size, nil)), view(gaussian(seeded(1), size, n))
			var b0, b1 Cholesky
			var p Pencil
			measure := func(name string, step func() error) {
				b.Run(name, func(b *testing.B) {
					b.ReportAllocs()
					for b.Loop() {
						if err := step(); err != nil {
							b.Fatal(err)
						}
					}
				})
			}
			prepare := func(err error) {
				if err != nil {
					b.Fatal(err)
				}
			}
			prepare(b0.Factorize(view(c00), ridge, 1))
			prepare(b1.Factorize(view(c11), ridge, 1))
			measure("Factorize", func() error { return b0.Factorize(view(c00), ridge, 1) })
			measure("Solve", func() error { b0.Solve(x, a, 1); return nil })
			measure("Symmetric", func() error { return p.Symmetric(a, &b0, n, 1) })
			measure("Singular", func() error { return p.Singular(view(c01), &b0, &b1, n, 1) })
			prepare(p.Singular(view(c01), &b0, &b1, n, 1))
			measure("Tangents", func() error { p.Tangents(g, g); return nil })
		})
	}
}
