package vampnet

import (
	"math/bits"
	"math/rand/v2"
	"sort"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/graph"
)

// A shuffle is a random order of the numbers below n that takes no memory, so it
// suits data of any length, and every process can work it out alone. It is a
// Feistel network, repeated until the result is below n.
type shuffle struct {
	n    uint64
	half int
	keys [4]uint64
}

func newShuffle(n int, seed uint64, epoch int) *shuffle {
	s := &shuffle{n: uint64(n), half: (bits.Len64(uint64(n)) + 1) / 2}
	r := rand.NewPCG(seed, 1<<32+uint64(epoch))
	for i := range s.keys {
		s.keys[i] = r.Uint64()
	}
	return s
}

func (s *shuffle) at(i int) int {
	for x, mask := uint64(i), uint64(1)<<s.half-1; ; {
		left, right := x>>s.half, x&mask
		for _, key := range s.keys {
			mixed := (right + key) * 0x9e3779b97f4a7c15
			mixed = (mixed ^ mixed>>32) * 0x9e3779b97f4a7c15
			left, right = right, left^(mixed>>32)&mask
		}
		if x = left<<s.half | right; x < s.n {
			return int(x)
		}
	}
}

// batch appends this process's share of the pairs at some places of the order.
func (s *shuffle) batch(dst []graph.Span, spans []dataset.Span, from, to int) []graph.Span {
	for i := from; i < to; i++ {
		index := s.at(i)
		k := sort.Search(len(spans), func(k int) bool { return spans[k].Index > index }) - 1
		if k >= 0 && index < spans[k].Index+spans[k].N {
			offset := index - spans[k].Index
			dst = append(dst, graph.Span{X: spans[k].X + offset, Y: spans[k].Y + offset, N: 1})
		}
	}
	return dst
}
