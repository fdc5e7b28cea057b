package kernel

import (
	"strings"
	"testing"
	"unsafe"
)

func TestStorageIsAlignedAndReused(t *testing.T) {
	m := NewMat[float32](5, 7)
	first := &m.Data[0]
	if uintptr(unsafe.Pointer(first))%cacheLine != 0 {
		t.Error("storage does not start on a cache line")
	}
	m.Resize(2, 3)
	m.Resize(7, 5)
	if &m.Data[0] != first || m.Stride != 5 || len(m.Data) != 35 {
		t.Errorf("Resize within capacity moved the data, or gave stride %d and %d elements", m.Stride, len(m.Data))
	}
	m.Resize(9, 9)
	m.Slice(2, 9, 3, 9).RowRange(1, 3).Row(1)[2] = 1
	if m.Data[4*9+5] != 1 {
		t.Error("a view of a view does not share the storage")
	}
}

// The assembly checks no bounds, so a bad shape must never reach it.
func TestBadShapesPanic(t *testing.T) {
	square, wide := NewMat[float64](3, 3), NewMat[float64](3, 4)
	short := Mat[float64]{3, 3, 3, make([]float64, 8)}
	var packed Packed[float64]
	packed.Pack(wide, false)
	for name, call := range map[string]func(){
		"Slice":         func() { square.Slice(0, 2, 0, 4) },
		"Mul depth":     func() { Mul(square, 1, wide, false, square, false, false) },
		"Mul short a":   func() { Mul(square, 1, short, true, square, false, false) },
		"Mul short b":   func() { Mul(square, 1, square, false, short, false, false) },
		"Mul short c":   func() { Mul(short, 1, square, false, square, false, false) },
		"MulPacked":     func() { MulPacked(square, 1, square, &packed, false) },
		"Pack":          func() { packed.Pack(short, true) },
		"Gram":          func() { Gram(square, 1, wide, true, false) },
		"Mirror":        func() { Mirror(wide) },
		"Transpose":     func() { Transpose(wide, wide) },
		"Activate":      func() { Activate(Tanh, square, short, 1, nil) },
		"Activate bias": func() { Activate(Tanh, square, square, 1, wide.Row(0)) },
		"ActivateGrad":  func() { ActivateGrad(Tanh, square, square, square, wide, 1, nil) },
		"Add":           func() { Add(square.Data, square.Data, short.Data) },
		"AddColumnSums": func() { AddColumnSums(square.Row(0), wide) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if message, _ := recover().(string); !strings.HasPrefix(message, "kernel: ") {
					t.Errorf("want a panic about the shape, got %q", message)
				}
			}()
			call()
		})
	}
}

func TestChoose(t *testing.T) {
	sets := []kernelSet{{name: "avx2"}, {name: "go"}}
	for asked, want := range map[string]string{"": "avx2", "go": "go", "avx512": "avx2"} {
		if got := choose(sets, asked).name; got != want {
			t.Errorf("asked for %q, got %q, want %q", asked, got, want)
		}
	}
}
