package raw

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestTypes(t *testing.T) {
	for _, c := range []struct {
		kind      Kind
		bigEndian string
		want      float64
	}{
		{Int, "fe", -2}, {Int, "ff00", -256}, {Int, "ffffff00", -256}, {Int, "ffffffffffffff00", -256},
		{Uint, "fe", 254}, {Uint, "ff00", 65280}, {Uint, "80000000", 1 << 31}, {Uint, "8000000000000000", 1 << 63},
		{Float, "c100", -2.5}, {Float, "0001", 0x1p-24}, {Float, "7c00", math.Inf(1)}, {Float, "c0200000", -2.5}, {Float, "c004000000000000", -2.5},
		{Float, "c0004000000000000000000000000000", -2.5}, {Float, "00000000000000000000000000000000", 0},
		{Extended, "123456789abcc000a000000000000000", -2.5}, {Extended, "00007fff8000000000000000", math.Inf(1)},
	} {
		stored, _ := hex.DecodeString(c.bigEndian)
		for _, bigEndian := range []bool{true, false} {
			got, kind := make([]float64, 1), Type{c.kind, len(stored), bigEndian}
			if err := RowMajor(bytes.NewReader(stored), kind, 1, 1).Read(got, 0, 1); err != nil || got[0] != c.want {
				t.Errorf("%+v %s: got %v, %v; want %v", kind, c.bigEndian, got, err, c.want)
			}
			if len(stored) == 16 && LongDouble(stored, bigEndian) != kind {
				t.Errorf("%s was taken for the other long double", c.bigEndian)
			}
			slices.Reverse(stored)
		}
	}
}

// Each stored number is its own offset, so any view can be checked by formula.
func TestViews(t *testing.T) {
	const size = 3 * 700 * 40
	var stored []byte
	for i := range uint32(size) {
		stored = binary.BigEndian.AppendUint32(stored, i)
	}
	random := rand.New(rand.NewPCG(1, 2))
	for _, s := range [][]int{{3, 700, 40}, {700, 40, 3}, {1, 3, 28000}, {1, size, 1}, {28000, 1, 3}} {
		for trial := range 24 {
			columnMajor, transposed := trial%2 == 0, trial/2%2 == 0
			m, _ := Layout{Type{Uint, 4, true}, s, columnMajor}.Matrix(bytes.NewReader(stored))
			if transposed {
				m = m.T()
			}
			first, step := random.IntN(m.Rows), []int{1, 2, 600}[trial/4%3]
			got := make([]float64, ((m.Rows-first-1)/step+1)*m.Cols)
			if err := m.Read(got, first, step); err != nil {
				t.Fatal(err)
			}
			for n, v := range got {
				row := first + n/m.Cols*step
				i, j, k := row/m.Block, row%m.Block, n%m.Cols
				if transposed {
					j, k = k, j
				}
				want := (i*s[1]+j)*s[2] + k
				if columnMajor {
					want = (k*s[1]+j)*s[0] + i
				}
				if v != float64(want) {
					t.Fatalf("shape %v, trial %d: element %d is %v, want %d", s, trial, n, v, want)
				}
			}
		}
	}
	if err := RowMajor(bytes.NewReader(stored[:12]), Float64, 2, 1).Read(make([]float64, 2), 0, 1); !errors.Is(err, ErrCutOff) {
		t.Errorf("a short file gave %v", err)
	}
}
