package kernel

import (
	"os"
	"sync"
	"unsafe"
)

// routines are the inner loops of one instruction set at one precision. They
// trust their arguments' shapes. The twins in plain.go define what each does.
type routines[T Float] struct {
	lanes int // elements in a vector, and the side of the squares that transpose takes
	panel int // columns that multiply holds in registers

	multiply  func(c Mat[T], a, b []T, depth, aRow, aStep, bStep, bPanel int, alpha T, add bool)
	transpose func(dst, src Mat[T])
	copy      func(dst, src Mat[T])
	copy4     func(d0, d1, d2, d3, s0, s1, s2, s3 []T)

	activate [funcCount]func(dst, src Mat[T], bias []T, scale T)
	gradient [funcCount]func(dst, grad, src Mat[T], bias []T, scale T)

	add, sub, times, divide func(dst, a, b []T)

	affine      func(dst, src []T, scale, shift T)
	axpy        func(dst, x []T, alpha T)
	nearer      func(dst, x, y, z []T, px, py, pz T)
	dot         func(a, b []T) float64
	dot4        func(x, r0, r1, r2, r3 []T) (s0, s1, s2, s3 T)
	sum         func(a []T) float64
	wideAxpy    func(dst Mat[float64], x Mat[T], alpha float64)
	standardise func(dst []T, src, shift, factor []float64)

	// Needed in float32 only.
	widen  func(dst []float64, src []T)
	narrow func(dst []T, src []float64)

	// Needed in float64 only.
	adam    func(x, gradient, first, second []T, keep1, gain1, keep2, gain2, rate, floor T)
	symRow  func(y, row, x []T, alpha T) float64
	symRow4 func(y, x, r0, r1, r2, r3 []T, a0, a1, a2, a3 T) (s0, s1, s2, s3 T)
}

// kernelSet is the routines of one instruction set.
type kernelSet struct {
	name   string
	single *routines[float32]
	double *routines[float64]
}

var (
	// available lists the sets that this processor can run, fastest first.
	available = append(vectorSets(), kernelSet{"go", plain[float32](), plain[float64]()})
	active    = choose(available, os.Getenv("KOOPGRAD_KERNEL"))
)

func choose(sets []kernelSet, name string) kernelSet {
	for _, s := range sets {
		if s.name == name {
			return s
		}
	}
	return sets[0]
}

// Name tells which kernels are in use: "avx512", "avx2", "neon" or "go". They
// are the fastest that the processor can run, unless the environment variable
// KOOPGRAD_KERNEL names another that it can run.
func Name() string { return active.name }

// use returns the active routines for T.
func use[T Float]() *routines[T] {
	if sizeOf[T]() == 4 {
		return (*routines[T])(unsafe.Pointer(active.single))
	}
	return (*routines[T])(unsafe.Pointer(active.double))
}

// scratch is the working storage of one product.
type scratch[T Float] struct{ a, b, c []T }

var scratchPools [2]sync.Pool // by precision

func borrow[T Float]() *scratch[T] {
	if s, ok := scratchPools[sizeOf[T]()/8].Get().(*scratch[T]); ok {
		return s
	}
	return new(scratch[T])
}

func (s *scratch[T]) release() { scratchPools[sizeOf[T]()/8].Put(s) }
