package mat

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"
)

// A writer builds MAT files in one byte order.
type writer struct{ order binary.ByteOrder }

func (w writer) bytes(value any) []byte {
	b, _ := binary.Append(nil, w.order, value)
	return b
}

func (w writer) element(kind uint32, contents []byte) []byte {
	tag := w.bytes([]uint32{kind, uint32(len(contents))})
	if len(contents) <= 4 {
		tag = w.bytes(uint32(len(contents))<<16 | kind)
	}
	b := append(tag, contents...)
	return append(b, make([]byte, -len(b)&7)...)
}

func (w writer) matrix(name string, flags uint32, dims []int32, kind uint32, numbers any) []byte {
	return w.element(typeMatrix, slices.Concat(w.element(6, w.bytes([]uint32{flags, 0})), w.element(5, w.bytes(dims)),
		w.element(1, []byte(name)), w.element(kind, w.bytes(numbers))))
}

func (w writer) compressed(element []byte) []byte {
	var b bytes.Buffer
	z := zlib.NewWriter(&b)
	_, _ = z.Write(element)
	_ = z.Close()
	return append(w.bytes([]uint32{typeCompressed, uint32(b.Len())}), b.Bytes()...)
}

func (w writer) file(elements ...[]byte) []byte {
	return slices.Concat(fmt.Appendf(nil, "%-124s", "MATLAB 5.0 MAT-file"), w.bytes([]uint16{0x100, 'M'<<8 | 'I'}), slices.Concat(elements...))
}

func (w writer) sample() []byte {
	return w.file(
		w.compressed(w.matrix("trajectory", classDouble, []int32{2, 3}, 9, []float64{1, 4, 2, 5, 3, 6.5})),
		w.matrix("few", classDouble, []int32{1, 3}, 1, []int8{-1, 2, 3}),
		w.matrix("title", classChar, []int32{1, 1}, 4, []uint16{'a'}),
		w.matrix("stack", 7, []int32{2, 2, 1}, 7, []float32{1, 3, 2, 4}),
	)
}

// read describes each variable by its rows, or by why it cannot be read.
func read(contents []byte) (string, error) {
	arrays, err := List(bytes.NewReader(contents), int64(len(contents)))
	var text strings.Builder
	for _, a := range arrays {
		if a.Err == nil && a.Stored == nil {
			var unpacked bytes.Buffer
			a.Err = a.Unpack(&unpacked)
			a.Stored = bytes.NewReader(unpacked.Bytes())
		}
		m, err := a.Matrix(a.Stored)
		if a.Err != nil || err != nil {
			fmt.Fprintf(&text, "%s: %v; ", a.Name, a.Err)
			continue
		}
		values := make([]float64, m.Rows*m.Cols)
		if err := m.Read(values, 0, 1); err != nil {
			panic(err) // the header was accepted
		}
		fmt.Fprintf(&text, "%s: %v; ", a.Name, values)
	}
	return text.String(), err
}

func TestList(t *testing.T) {
	const want = "trajectory: [1 2 3 4 5 6.5]; few: [-1 2 3]; title: it holds text, not numbers; stack: [1 2 3 4]; "
	for _, w := range []writer{{binary.LittleEndian}, {binary.BigEndian}} {
		if got, err := read(w.sample()); got != want || err != nil {
			t.Errorf("%v: got %q, %v", w.order, got, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	w := writer{binary.LittleEndian}
	one := func(flags uint32, dims ...int32) []byte { return w.matrix("x", flags, dims, 9, []float64{1}) }
	changed := w.file(w.compressed(one(classDouble, 1, 1)))
	changed[len(changed)-1]++
	for want, contents := range map[string][]byte{
		"promises 100000 × 100000": w.file(w.compressed(one(classDouble, 100000, 100000))),
		"past the limit":           w.file(one(classDouble, 1<<30, 1<<30)),
		"cut off":                  w.sample()[:150],
		"checksum":                 changed,
		"damaged":                  w.file(w.element(9, make([]byte, 8))),
		"complex":                  w.file(one(classDouble|flagComplex, 1, 1)),
		"-struct":                  w.file(one(classStruct, 1, 1)),
		"full(X)":                  w.file(one(classSparse, 1, 1)),
	} {
		if got, err := read(contents); !strings.Contains(fmt.Sprint(got, err), want) {
			t.Errorf("got %q, %v; want a mention of %q", got, err, want)
		}
	}
}

func FuzzList(f *testing.F) {
	f.Add(writer{binary.LittleEndian}.sample())
	f.Add(writer{binary.BigEndian}.sample())
	f.Fuzz(func(_ *testing.T, contents []byte) { _, _ = read(contents) })
}
