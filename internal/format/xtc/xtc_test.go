package xtc

import (
	"encoding/binary"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/koopgrad/koopgrad/internal/format/md"
	"github.com/koopgrad/koopgrad/internal/format/md/mdtest"
)

// bitWriter is a plain encoder: one bit at a time, with numbers of any size.
type bitWriter struct {
	data []byte
	used int
}

func (w *bitWriter) put(n int, v int64) {
	for i := n - 1; i >= 0; i-- {
		if w.used%8 == 0 {
			w.data = append(w.data, 0)
		}
		w.data[w.used/8] |= byte(v>>i&1) << (7 - w.used%8)
		w.used++
	}
}

func (w *bitWriter) putTriple(n int, p, ranges [3]int64) {
	v := new(big.Int)
	for i := range p {
		v.Mul(v, big.NewInt(ranges[i])).Add(v, big.NewInt(p[i]))
	}
	for ; n > 0; n -= 8 {
		w.put(min(n, 8), new(big.Int).And(v, big.NewInt(255)).Int64())
		v.Rsh(v, 8)
	}
}

func words(values ...any) (b []byte) {
	for _, v := range values {
		b, _ = binary.Append(b, binary.BigEndian, v)
	}
	return b
}

var testBox = md.Box{{X: 4}, {X: 1, Y: 5}, {X: -1, Y: 2, Z: 6}}

func frameHead(version, atoms int32) []byte {
	return words(version, atoms, int32(7), float32(2.5), []float32{4, 0, 0, 1, 5, 0, -1, 2, 6}, atoms)
}

// randomFrame encodes random atoms within ±extent, in runs of random length whose
// differences start at smallBits bits.
func randomFrame(rng *rand.Rand, version int32, atoms int, extent int64, smallBits int) ([]byte, md.Frame) {
	ranges := [3]int64{2*extent + 1, 2*extent + 2, 2*extent + 3}
	head := slices.Concat(frameHead(version, int32(atoms)), words(float32(1000),
		[]int32{int32(-extent), int32(-extent), int32(-extent), int32(extent), int32(extent + 1), int32(extent + 2), int32(smallBits)}))
	f := md.Frame{Box: testBox}
	place := func(p [3]int64) {
		f.Positions = append(f.Positions, r3.Vec{X: float64(p[0]-extent) / 1000, Y: float64(p[1]-extent) / 1000, Z: float64(p[2]-extent) / 1000})
	}
	var w bitWriter
	for lastRun := 0; len(f.Positions) < atoms; {
		start := len(f.Positions)
		p := [3]int64{rng.Int64N(ranges[0]), rng.Int64N(ranges[1]), rng.Int64N(ranges[2])}
		place(p)
		if ranges[2] < 1<<24 {
			product := big.NewInt(ranges[0] * ranges[1])
			w.putTriple(product.Mul(product, big.NewInt(ranges[2])).BitLen(), p, ranges)
		} else {
			for i := range p {
				w.put(big.NewInt(ranges[i]).BitLen(), p[i])
			}
		}
		run := min(rng.IntN(4)*rng.IntN(3), atoms-start-1)
		change := min(max(smallBits+rng.IntN(3)-1, minSmallBits), maxSmallBits) - smallBits
		if run == lastRun && change == 0 {
			w.put(1, 0)
		} else {
			w.put(6, int64(32+3*run+change+1))
		}
		n := int64(smallRanges[smallBits-minSmallBits])
		for range run {
			var d [3]int64
			for i := range p {
				next := min(max(p[i]+rng.Int64N(n)-n/2, 0), ranges[i]-1)
				d[i], p[i] = next-p[i]+n/2, next
			}
			w.putTriple(smallBits, d, [3]int64{n, n, n})
			place(p)
		}
		if run > 0 {
			f.Positions[start], f.Positions[start+1] = f.Positions[start+1], f.Positions[start]
		}
		lastRun, smallBits = run, smallBits+change
	}
	length := words(int32(len(w.data)))
	if version == magicLong {
		length = words(int64(len(w.data)))
	}
	return slices.Concat(head, length, w.data, make([]byte, -len(w.data)&3)), f
}

func TestEveryWidth(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, extent := range []int64{0, 3, 3000, 200_000, 1 << 20, 1<<23 - 2, 1<<23 - 1, 1 << 30} {
		for smallBits := minSmallBits; smallBits <= maxSmallBits; smallBits++ {
			a, first := randomFrame(rng, magic, 30, extent, smallBits)
			b, second := randomFrame(rng, magicLong, 30, extent, smallBits)
			mdtest.Check(t, NewDecoder, append(a, b...), []md.Frame{first, second}, 1e-6)
		}
	}
}

func TestSmallRangesFitTheirBits(t *testing.T) {
	for i, n := range smallRanges {
		if ratio := float64(n) / math.Exp2(float64(i+minSmallBits)/3); ratio < 0.94 || ratio > 1+1e-12 {
			t.Errorf("range %d does not suit %d bits", n, i+minSmallBits)
		}
	}
}

func plainFrame() []byte { return append(frameHead(magic, 2), words([]float32{1, 2, 3, 4, 5, 6.5})...) }

func TestFewAtomsAreNotCompressed(t *testing.T) {
	f := md.Frame{Positions: []r3.Vec{{X: 1, Y: 2, Z: 3}, {X: 4, Y: 5, Z: 6.5}}, Box: testBox}
	data := slices.Repeat(plainFrame(), 2)
	mdtest.Check(t, NewDecoder, data, []md.Frame{f, f}, 0)
	mdtest.CheckCuts(t, NewDecoder, data, len(data)/2)
}

func TestRefusals(t *testing.T) {
	data, _ := randomFrame(rand.New(rand.NewPCG(1, 2)), magic, 30, 3000, 20)
	mdtest.CheckCuts(t, NewDecoder, slices.Repeat(data, 2), len(data))
	patched := func(offset int, v any) []byte {
		b := slices.Clone(data)
		copy(b[offset:], words(v))
		return b
	}
	for _, c := range []struct {
		cause string
		data  []byte
	}{
		{"not an XTC file", []byte("x,y\n1,2\n3,4\n")},
		{"atom count is 0", patched(atAtoms, int32(0))},
		{"holds no whole frame", data[:100]},
		{"40000000 atoms cannot take", append(frameHead(magic, 40_000_000), data[atPositions:]...)},
		{"it has 2 atoms, but the first frame has 30", slices.Concat(data, plainFrame())},
		{"no frame starts at byte", slices.Concat(data, make([]byte, 100))},
		{"precision is NaN", patched(atPositions, float32(math.NaN()))},
		{"coordinates are damaged", patched(atSmallBits, int32(99))},
		{"coordinates are damaged", patched(atHighest, int32(-9000))},
		{"coordinates are damaged", patched(atLength, int32(20))},
		{"coordinates are damaged", patched(atLength+4, int64(-1))},
	} {
		mdtest.CheckRefusal(t, NewDecoder, c.data, c.cause)
	}
}

func FuzzDecoder(f *testing.F) {
	rng := rand.New(rand.NewPCG(1, 2))
	seeds := [][]byte{plainFrame()}
	for i, extent := range []int64{3, 3000, 1 << 22, 1 << 30} {
		a, _ := randomFrame(rng, magic, 12, extent, 9+21*i)
		b, _ := randomFrame(rng, magicLong, 12, extent, 20)
		seeds = append(seeds, append(a, b...))
	}
	mdtest.Fuzz(f, NewDecoder, seeds...)
}

func BenchmarkDecode(b *testing.B) {
	const atoms = 10000
	data, f := randomFrame(rand.New(rand.NewPCG(1, 2)), magic, atoms, 3000, 25)
	w, d := mdtest.Window(data), Decoder{atoms: atoms}
	for b.Loop() {
		if err := d.Decode(w, md.Extent{}, &f); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N*atoms), "ns/atom")
}
