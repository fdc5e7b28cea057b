package kernel

import (
	"math"
	"math/rand/v2"
	"testing"
)

// eachSet runs a test in both precisions on every kernel set of this processor.
func eachSet(t *testing.T, single, double func(*testing.T)) {
	defer func(s kernelSet) { active = s }(active)
	for _, active = range available {
		t.Run(active.name+"/float32", single)
		t.Run(active.name+"/float64", double)
	}
}

func newRand() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

// epsilon is the gap between 1 and the next number.
func epsilon[T Float]() float64 {
	if sizeOf[T]() == 4 {
		return 0x1p-23
	}
	return 0x1p-52
}

// fenced is a matrix with NaN before it, after it and between its rows. A stray
// read spoils the result. A stray write, even of NaN, changes the payload.
type fenced[T Float] struct {
	Mat[T]
	all   []T
	start int
	post  T
}

func newFenced[T Float](rng *rand.Rand, rows, cols int) fenced[T] {
	stride := cols + []int{0, 0, 1, 5, 64}[rng.IntN(5)]
	f := fenced[T]{start: 64 + rng.IntN(16)}
	f.post = T(math.Float64frombits(0x7ff8<<48 | 1<<32 | rng.Uint64N(1<<15)<<33))
	f.all = make([]T, f.start+rows*stride+64)
	for i := range f.all {
		f.all[i] = f.post
	}
	f.Mat = Mat[T]{rows, cols, stride, f.all[f.start:]}.Slice(0, rows, 0, cols)
	for i := range rows {
		for j := range f.Row(i) {
			f.Row(i)[j] = T(2*rng.Float64() - 1)
		}
	}
	return f
}

func (f fenced[T]) checkFence(t *testing.T) {
	t.Helper()
	for i, v := range f.all {
		at := i - f.start
		inside := at >= 0 && at < f.Rows*f.Stride && at%f.Stride < f.Cols
		if !inside && math.Float64bits(float64(v)) != math.Float64bits(float64(f.post)) {
			t.Fatalf("wrote at offset %d of a %d×%d matrix of stride %d", at, f.Rows, f.Cols, f.Stride)
		}
	}
}

func at[T Float](m Mat[T], transpose bool, i, j int) float64 {
	if transpose {
		i, j = j, i
	}
	return float64(m.Data[i*m.Stride+j])
}

func clone[T Float](m Mat[T]) Mat[T] {
	m.Data = append([]T(nil), m.Data...)
	return m
}

func fill[T Float](m Mat[T], v float64) {
	for i := range m.Rows {
		for j := range m.Row(i) {
			m.Row(i)[j] = T(v)
		}
	}
}
