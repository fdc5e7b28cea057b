package forecast

import (
	"context"
	"slices"

	"github.com/koopgrad/koopgrad/graph"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
	"github.com/koopgrad/koopgrad/internal/numeric/linalg"
	"github.com/koopgrad/koopgrad/internal/numeric/sketch"
	"github.com/koopgrad/koopgrad/layers"
)

// principal returns at most n principal components of the inputs, as orthonormal rows.
func (r reader) principal(ctx context.Context, in layers.Input, n int) (matrix, error) {
	// A sketch pools both ends of pairs. Each frame counts once if one half is paired
	// with the other, and an odd one with itself at half the weight.
	frames := r.Frames.Len()
	half := frames / 2
	data := sketch.Data{
		Frames: in.Frames(r.Frames), Spans: []graph.Span{{Y: half, N: half}}, Weights: slices.Repeat([]float64{1}, frames),
		Sum: r.Sum, Precision: 64, Threads: r.threads,
	}
	if last := frames - 1; frames%2 == 1 {
		data.Spans, data.Weights[last] = append(data.Spans, graph.Span{X: last, Y: last, N: 1}), 0.5
	}
	basis, _, err := data.Principal(ctx, n)
	return basis, err
}

// encode sets the coordinates of some inputs. An empty basis keeps them as they are.
func encode(coordinates, inputs, basis matrix, threads int) {
	if basis.Rows > 0 {
		linalg.Mul(coordinates, 1, inputs, false, basis, true, false, threads)
		return
	}
	copyRows(coordinates, inputs)
}

// decode is the inverse of encode, within the span of the basis.
func decode(inputs, coordinates, basis matrix) {
	if basis.Rows > 0 {
		kernel.Mul(inputs, 1, coordinates, false, basis, false, false)
		return
	}
	copyRows(inputs, coordinates)
}

func copyRows(dst, src matrix) {
	for i := range src.Rows {
		copy(dst.Row(i), src.Row(i))
	}
}
