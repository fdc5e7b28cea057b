//go:build unix

package kernel

import (
	"os"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"
)

// guarded returns a maker of matrices of ones that end where readable memory does.
func guarded[T Float](t *testing.T) func(rows, cols int) Mat[T] {
	const size = 1 << 18
	memory, err := unix.Mmap(-1, 0, size+os.Getpagesize(), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err == nil {
		err = unix.Mprotect(memory[size:], unix.PROT_NONE)
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := unix.Munmap(memory); err != nil {
			t.Error(err)
		}
	})
	return func(rows, cols int) Mat[T] {
		first := (*T)(unsafe.Pointer(&memory[size-rows*cols*sizeOf[T]()]))
		m := Mat[T]{rows, cols, cols, unsafe.Slice(first, rows*cols)}
		fill(m, 1)
		return m
	}
}

// A fence of NaN misses a stray read whose value is thrown away. Here it faults.
func TestNoAccessPastTheEnd(t *testing.T) { eachSet(t, testGuarded[float32], testGuarded[float64]) }

func testGuarded[T Float](t *testing.T) {
	first, second, third := guarded[T](t), guarded[T](t), guarded[T](t)
	for n := 1; n <= 67; n++ {
		for _, depth := range []int{3, 257} {
			rows := 1 + n%7
			a, b, c := first(rows, depth), second(depth, n), third(rows, n)
			Mul(c, 1, a, false, b, false, true)
			Mul(c, 1, first(depth, rows), true, second(n, depth), true, true)
			if got := Sum(c.Data); got != float64(rows*n*(1+2*depth)) {
				t.Fatalf("%d×%d×%d: the entries add up to %g", rows, depth, n, got)
			}
		}
		src, bias, dst := first(2, n), second(1, n).Data, third(2, n)
		Activate(ReLU, dst, src, 2, bias)
		Axpy(dst.Row(1), 1, bias)
		if got := Dot(dst.Data, src.Data); got != float64(7*n) {
			t.Fatalf("length %d: the dot product is %g", n, got)
		}
	}
}
