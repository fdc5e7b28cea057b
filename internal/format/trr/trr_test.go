package trr

import (
	"encoding/binary"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/koopgrad/koopgrad/internal/format/md"
	"github.com/koopgrad/koopgrad/internal/format/md/mdtest"
)

// frameBytes writes a frame of two atoms that has a virial and velocities too, and whatever f has.
func frameBytes[T float32 | float64](f md.Frame, time T) []byte {
	block := func(vectors []r3.Vec) (b []byte) {
		for _, v := range vectors {
			b, _ = binary.Append(b, binary.BigEndian, []T{T(v.X), T(v.Y), T(v.Z)})
		}
		return b
	}
	var box []byte
	if f.Box != (md.Box{}) {
		box = block(f.Box[:])
	}
	virial, positions, velocities := block(make([]r3.Vec, 3)), block(f.Positions), block([]r3.Vec{{X: 9}, {Y: 9}})
	b, _ := binary.Append([]byte(magic), binary.BigEndian, [13]int32{
		2: int32(len(box)), 3: int32(len(virial)), 7: int32(len(positions)), 8: int32(len(velocities)), 10: 2,
	})
	b, _ = binary.Append(b, binary.BigEndian, []T{time, 0})
	return slices.Concat(b, box, virial, positions, velocities)
}

var frames = []md.Frame{
	{Positions: []r3.Vec{{X: 1, Y: 2, Z: 3}, {X: -4, Y: 0.5, Z: 6}}, Box: md.Box{{X: 2}, {X: 1, Y: 3}, {X: -1, Y: 0.5, Z: 4}}},
	{Positions: []r3.Vec{{X: 7}, {Z: 8}}},
}

// sample has frames of velocities alone before and between those with positions.
func sample[T float32 | float64]() (data []byte, lastFrame int) {
	start := slices.Concat(frameBytes[T](md.Frame{}, 0), frameBytes[T](frames[0], 2.5), frameBytes[T](md.Frame{}, 3))
	return append(start, frameBytes[T](frames[1], 5)...), len(start)
}

func TestBothPrecisions(t *testing.T) {
	for _, write := range []func() ([]byte, int){sample[float32], sample[float64]} {
		data, last := write()
		mdtest.Check(t, NewDecoder, data, frames, 0)
		mdtest.CheckCuts(t, NewDecoder, data, last)
		if at, err := (&Decoder{atoms: 2}).Next(mdtest.Window(data), md.Extent{}); err != nil || at.Time != 2.5 {
			t.Errorf("the first frame is at %+v, error %v", at, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	data, last := sample[float32]()
	patched := func(offset int, word uint32) []byte {
		b := slices.Clone(data)
		binary.BigEndian.PutUint32(b[offset:], word)
		return b
	}
	for cause, b := range map[string][]byte{
		"not a TRR file":           []byte("x,y\n1,2\n"),
		"but no positions":         frameBytes[float32](md.Frame{}, 0),
		"no whole frame":           data[:100],
		"no frame starts at byte":  patched(last, 7),
		"24 bytes for 120 numbers": patched(len(magic)+4*wordAtoms, 40),
		"the atom count is 0":      patched(len(magic)+4*wordAtoms, 0),
	} {
		mdtest.CheckRefusal(t, NewDecoder, b, cause)
	}
}

func FuzzDecoder(f *testing.F) {
	single, _ := sample[float32]()
	double, _ := sample[float64]()
	mdtest.Fuzz(f, NewDecoder, single, double)
}
