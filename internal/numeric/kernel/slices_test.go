package kernel

import (
	"math"
	"slices"
	"testing"
)

var lengths = func() []int {
	n := []int{127, 128, 129, 1000}
	for i := range 85 {
		n = append(n, i)
	}
	return n
}()

func TestElementwise(t *testing.T) { eachSet(t, testElementwise[float32], testElementwise[float64]) }

func testElementwise[T Float](t *testing.T) {
	rng := newRand()
	for name, c := range map[string]struct {
		run  func(dst, a, b []T)
		want func(old, a, b float64) float64
	}{
		"Add":    {Add[T], func(_, a, b float64) float64 { return a + b }},
		"Sub":    {Sub[T], func(_, a, b float64) float64 { return a - b }},
		"Times":  {Times[T], func(_, a, b float64) float64 { return a * b }},
		"Divide": {Divide[T], func(_, a, b float64) float64 { return a / b }},
		"Affine": {func(dst, a, _ []T) { Affine(dst, a, 1.5, -2) }, func(_, a, _ float64) float64 { return 1.5*a - 2 }},
		"Axpy":   {func(dst, a, _ []T) { Axpy(dst, -3, a) }, func(old, a, _ float64) float64 { return old - 3*a }},
		"Nearer": {
			func(dst, a, b []T) { Nearer(dst, a, b, a, [3]T{0.25, -0.5, 0.125}) },
			func(old, a, b float64) float64 {
				return min(old, (a-0.25)*(a-0.25)+(b+0.5)*(b+0.5)+(a-0.125)*(a-0.125))
			},
		},
		"Convert": {func(dst, a, _ []T) { Convert(dst, a) }, func(_, a, _ float64) float64 { return a }},
	} {
		for _, n := range lengths {
			for alias := range 3 {
				all := []fenced[T]{newFenced[T](rng, 1, n), newFenced[T](rng, 1, n), newFenced[T](rng, 1, n)}
				dst := all[alias]
				old, a, b := slices.Clone(dst.Data), slices.Clone(all[1].Data), slices.Clone(all[2].Data)
				c.run(dst.Data, all[1].Data, all[2].Data)
				dst.checkFence(t)
				for i, got := range dst.Data {
					want := c.want(float64(old[i]), float64(a[i]), float64(b[i]))
					if !within(got, want, epsilon[T]()*(2+math.Abs(want))) {
						t.Fatalf("%s of length %d: [%d] = %g, want %g", name, n, i, got, want)
					}
				}
			}
		}
	}
}

func TestSymRows(t *testing.T) {
	defer func(s kernelSet) { active = s }(active)
	rng := newRand()
	for _, active = range available {
		for _, n := range lengths[4:] {
			a, x, y := newFenced[float64](rng, n, n), newFenced[float64](rng, 1, n), newFenced[float64](rng, 1, n)
			want := slices.Clone(y.Data)
			for i := range n {
				fill(a.Slice(i, i+1, i+1, n), math.NaN())
				for j := range n {
					want[i] += a.Row(max(i, j))[min(i, j)] * x.Data[j]
				}
			}
			split := rng.IntN(n + 1)
			SymRows(y.Data, a.RowRange(0, split), 0, x.Data)
			SymRows(y.Data, a.RowRange(split, n), split, x.Data)
			y.checkFence(t)
			for i, got := range y.Data {
				if !within(got, want[i], 1e-15*float64(n)) {
					t.Fatalf("%s, order %d split at %d: [%d] = %g, want %g", active.name, n, split, i, got, want[i])
				}
			}
		}
	}
}

func TestWidening(t *testing.T) { eachSet(t, testWidening[float32], testWidening[float64]) }

func testWidening[T Float](t *testing.T) {
	rng := newRand()
	for _, n := range lengths {
		m, narrow := newFenced[T](rng, 3, n), newFenced[T](rng, 1, n)
		wide, others := newFenced[float64](rng, 1, n), newFenced[float64](rng, 3, n)
		a, b := m.Row(0), m.Row(1)
		u, v, w := others.Row(0), others.Row(1), others.Row(2)
		near := func(name string, got, want float64) {
			if !(math.Abs(got-want) <= 1e-15*float64(n+3)) {
				t.Fatalf("%s of length %d: got %g, want %g", name, n, got, want)
			}
		}
		eachWide := func(name string, run func(), want func(i int, old float64) float64) {
			old := slices.Clone(wide.Data)
			run()
			wide.checkFence(t)
			for i, got := range wide.Data {
				near(name, got, want(i, old[i]))
			}
		}
		eachNarrow := func(name string, want func(i int) float64) {
			narrow.checkFence(t)
			for i, got := range narrow.Data {
				near(name, float64(got), float64(T(want(i))))
			}
		}

		var dot, sum, rowDot, gotRowDot float64
		for i := range n {
			dot, sum, rowDot = dot+float64(a[i])*float64(b[i]), sum+float64(a[i]), rowDot+u[i]*v[i]
		}
		near("Dot", Dot(a, b), dot)
		near("Sum", Sum(a), sum)
		eachWide("SymRow", func() { gotRowDot = SymRow(wide.Data, u, v, 0.7) }, func(i int, old float64) float64 { return old + 0.7*u[i] })
		near("SymRow's product", gotRowDot, rowDot)
		eachWide("WideAxpy", func() { WideAxpy(wide.Data, 0.1, a) }, func(i int, old float64) float64 { return old + 0.1*float64(a[i]) })
		eachWide("AddColumnSums", func() { AddColumnSums(wide.Data, m.Mat) }, func(i int, old float64) float64 {
			return old + float64(a[i]) + float64(b[i]) + float64(m.Row(2)[i])
		})
		eachWide("Convert up", func() { Convert(wide.Data, a) }, func(i int, _ float64) float64 { return float64(a[i]) })
		Convert(narrow.Data, u)
		eachNarrow("Convert down", func(i int) float64 { return u[i] })
		Standardise(narrow.Data, u, v, w)
		eachNarrow("Standardise", func(i int) float64 { return (u[i] - v[i]) * w[i] })
	}
}

func TestGather(t *testing.T) { eachSet(t, testGather[float32], testGather[float64]) }

func testGather[T Float](t *testing.T) {
	rng := newRand()
	for _, n := range lengths {
		rows := make([]int, rng.IntN(14))
		for i := range rows {
			rows[i] = rng.IntN(9)
		}
		src, dst := newFenced[T](rng, 9, n), newFenced[T](rng, len(rows), n)
		Gather(dst.Mat, src.Mat, rows)
		dst.checkFence(t)
		for i, row := range rows {
			if !slices.Equal(dst.Row(i), src.Row(row)) {
				t.Fatalf("%d columns: row %d of %v is wrong", n, i, rows)
			}
		}
	}
}

func TestAdam(t *testing.T) {
	defer func(s kernelSet) { active = s }(active)
	rng := newRand()
	for _, active = range available {
		for _, n := range lengths[5:] {
			x, g, first, second := newFenced[float64](rng, 1, n), newFenced[float64](rng, 1, n), newFenced[float64](rng, 1, n), newFenced[float64](rng, 1, n)
			Times(second.Data, second.Data, second.Data)
			dead := rng.IntN(n)
			g.Data[dead], first.Data[dead] = 0, -1e-160
			oldX, oldFirst, oldSecond := slices.Clone(x.Data), slices.Clone(first.Data), slices.Clone(second.Data)
			Adam(x.Data, g.Data, first.Data, second.Data, 0.3, 0.01)
			for _, f := range []fenced[float64]{x, first, second} {
				f.checkFence(t)
			}
			for i, slope := range g.Data {
				m, v := 0.9*oldFirst[i]+0.1*slope, 0.999*oldSecond[i]+0.001*slope*slope
				want := oldX[i] + 0.3*m/(math.Sqrt(v)+0.01)
				if !within(x.Data[i], want, 1e-13) || !within(first.Data[i], m, 1e-15) || !within(second.Data[i], v, 1e-15) || first.Data[dead] != 0 {
					t.Fatalf("%s, length %d: [%d] has %g, %g and %g, want %g, %g and %g", active.name, n, i, x.Data[i], first.Data[i], second.Data[i], want, m, v)
				}
			}
		}
	}
}
