package bootstrap

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/numeric/finite"
	"github.com/koopgrad/koopgrad/model"
)

const (
	maxBlocks = 256
	maxFloats = 1 << 21 // in all blocks together, unless that leaves fewer than MinBlocks
)

// Collect sums the moments of m's functions over blocks of equally many pairs,
// in one pass and over all ranks. visit, unless nil, sees each piece of this
// rank's pairs on the way.
func Collect(ctx context.Context, m *model.Model, data *dataset.Pairs, visit func(s dataset.Span, f, g *mat.Dense)) (Blocks, error) {
	n, total := len(m.Values), data.Len()
	if total == 0 {
		return nil, errors.New("there are no pairs to analyse")
	}
	size := 3 * n * n
	count := min(total, maxBlocks, max(maxFloats/size, MinBlocks))
	all := make([]float64, count*size)
	blocks := make(Blocks, count)
	for i := range blocks {
		blocks[i] = Sums{n, all[i*size : (i+1)*size]}
	}

	weights := data.Weights()
	start, end := make([]float64, n), make([]float64, n)
	start[0], end[0] = 1, 1
	err := m.StreamPairs(ctx, data, func(s dataset.Span, f, g *mat.Dense) error {
		for i := range s.N {
			w := 1.0
			if weights != nil {
				w = weights[s.X+i]
			}
			copy(start[1:], f.RawRowView(i)[1:])
			copy(end[1:], g.RawRowView(i)[1:])
			blocks[(s.Index+i)*count/total].add(w, start, end)
		}
		if visit != nil {
			visit(s, f, g)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	data.Sum(all)
	if !finite.All(all...) {
		return nil, errors.New("the model's functions are not finite on this data")
	}
	if blocks.Total().Weight() == 0 {
		return nil, errors.New("every pair has the weight 0")
	}
	return blocks, nil
}
