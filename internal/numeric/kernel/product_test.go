package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
)

// productShapes lists rows, depth and columns: every edge of the register
// block, then shapes that cross each cache block and take each short cut.
func productShapes() [][3]int {
	shapes := [][3]int{
		{0, 3, 4}, {3, 0, 4}, {3, 4, 0}, {1, 1, 1}, {50, 257, 67}, {7, 600, 131}, {9, 250, 600},
		{131, 270, 3}, {3, 270, 131}, {101, 2, 530}, {200, 70, 1}, {1, 70, 200}, {64, 64, 64},
		{530, 33, 20}, {110, 130, 140}, {13, 1100, 2}, {25, 515, 4}, {5, 300, 1}, {560, 7, 200}, {20, 20, 1100},
	}
	for cols := 1; cols <= 70; cols++ {
		for rows := 1; rows <= 7; rows++ {
			shapes = append(shapes, [3]int{rows, 1 + (rows+cols)%9, cols})
		}
	}
	return shapes
}

func operand[T Float](rng *rand.Rand, rows, cols int, transpose bool) Mat[T] {
	if transpose {
		rows, cols = cols, rows
	}
	return newFenced[T](rng, rows, cols).Mat
}

// checkProduct runs p by way of call, and compares with the triple loop.
func checkProduct[T Float](t *testing.T, rng *rand.Rand, p product[T], call func(c Mat[T])) {
	t.Helper()
	rows, depth := p.a.shape(p.transA)
	_, cols := p.b.shape(p.transB)
	c := newFenced[T](rng, rows, cols)
	if !p.add {
		fill(c.Mat, math.NaN())
	}
	before := clone(c.Mat)
	call(c.Mat)
	c.checkFence(t)
	for i := range rows {
		for j := 0; j < cols && (!p.lower || j <= i); j++ {
			want, size := 0.0, 1.0
			for k := range depth {
				term := float64(p.alpha) * at(p.a, p.transA, i, k) * at(p.b, p.transB, k, j)
				want, size = want+term, size+math.Abs(term)
			}
			if p.add {
				want += at(before, false, i, j)
			}
			if got := at(c.Mat, false, i, j); !(math.Abs(got-want) <= 16*epsilon[T]()*size) {
				t.Fatalf("%d×%d×%d, transposed %v %v, add %v: (%d, %d) = %g, want %g",
					rows, depth, cols, p.transA, p.transB, p.add, i, j, got, want)
			}
		}
	}
}

func TestMul(t *testing.T) { eachSet(t, testMul[float32], testMul[float64]) }

func testMul[T Float](t *testing.T) {
	rng := newRand()
	var packed Packed[T]
	for _, s := range productShapes() {
		for mode := range 4 {
			p := product[T]{transA: mode&1 != 0, transB: mode&2 != 0, alpha: -0.75, add: rng.IntN(2) == 0}
			p.a, p.b = operand[T](rng, s[0], s[1], p.transA), operand[T](rng, s[1], s[2], p.transB)
			checkProduct(t, rng, p, func(c Mat[T]) { Mul(c, p.alpha, p.a, p.transA, p.b, p.transB, p.add) })
			if !p.transA {
				p.add = !p.add
				packed.Pack(p.b, p.transB)
				checkProduct(t, rng, p, func(c Mat[T]) { MulPacked(c, p.alpha, p.a, &packed, p.add) })
			}
		}
	}
}

func TestGram(t *testing.T) { eachSet(t, testGram[float32], testGram[float64]) }

func testGram[T Float](t *testing.T) {
	rng := newRand()
	shapes := [][2]int{{0, 2}, {5, 0}, {67, 300}, {290, 140}, {530, 9}, {3, 1000}}
	for n := 1; n <= 70; n++ {
		shapes = append(shapes, [2]int{n, 1 + n%11})
	}
	for _, s := range shapes {
		for mode := range 4 {
			p := product[T]{transA: mode&1 != 0, transB: mode&1 == 0, alpha: 1.25, add: mode&2 != 0, lower: true}
			p.a = operand[T](rng, s[0], s[1], p.transA)
			p.b = p.a
			checkProduct(t, rng, p, func(c Mat[T]) { Gram(c, p.alpha, p.a, p.transA, p.add) })
		}
	}
}

// Concurrent products of a few rows each must equal the whole, bit for bit.
func TestTilingChangesNoBit(t *testing.T) { eachSet(t, testTiling[float32], testTiling[float64]) }

func testTiling[T Float](t *testing.T) {
	rng := newRand()
	for _, cols := range []int{1, 3, 10, 77} {
		for mode := range 8 {
			const rows, depth = 90, 300
			transA, transB, add := mode&1 != 0, mode&2 != 0, mode&4 != 0
			a, b := operand[T](rng, rows, depth, transA), operand[T](rng, depth, cols, transB)
			whole := newFenced[T](rng, rows, cols).Mat
			tiled := clone(whole)
			Mul(whole, 0.3, a, transA, b, transB, add)
			var group sync.WaitGroup
			for _, r := range [][2]int{{0, 1}, {1, 6}, {6, 23}, {23, rows}} {
				group.Go(func() {
					var part Mat[T]
					if transA {
						part = a.Slice(0, depth, r[0], r[1])
					} else {
						part = a.RowRange(r[0], r[1])
					}
					Mul(tiled.RowRange(r[0], r[1]), 0.3, part, transA, b, transB, add)
				})
			}
			group.Wait()
			for i := range rows {
				if !slices.Equal(whole.Row(i), tiled.Row(i)) {
					t.Fatalf("%d columns, mode %d: row %d depends on the tiling", cols, mode, i)
				}
			}
		}
	}
}

func TestTranspose(t *testing.T) { eachSet(t, testTranspose[float32], testTranspose[float64]) }

func testTranspose[T Float](t *testing.T) {
	rng := newRand()
	sizes := []int{0, 1, 2, 3, 4, 7, 8, 15, 16, 17, 33, 64, 70, 150}
	for _, rows := range sizes {
		for _, cols := range sizes {
			src, dst := newFenced[T](rng, rows, cols), newFenced[T](rng, cols, rows)
			Transpose(dst.Mat, src.Mat)
			dst.checkFence(t)
			for n := range rows * cols {
				if i, j := n/cols, n%cols; dst.Row(j)[i] != src.Row(i)[j] {
					t.Fatalf("Transpose of %d×%d is wrong at (%d, %d)", rows, cols, i, j)
				}
			}
		}
		c := newFenced[T](rng, rows, rows)
		before := clone(c.Mat)
		Mirror(c.Mat)
		c.checkFence(t)
		for n := range rows * rows {
			if i, j := n/rows, n%rows; c.Row(i)[j] != before.Row(max(i, j))[min(i, j)] {
				t.Fatalf("Mirror of order %d is wrong at (%d, %d)", rows, i, j)
			}
		}
	}
}
