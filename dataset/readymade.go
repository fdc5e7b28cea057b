package dataset

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// OpenPairs reads ready-made pairs: row i of y is the state one lag after row i
// of x. The stride thins the pairs, and the weights go with the rows of x.
func OpenPairs(ctx context.Context, x, y string, o Options) (*Pairs, error) {
	return newPairs(ctx, source{name: x}, source{name: y}, o)
}

// NewPairs is [OpenPairs] for matrices in memory. It does not copy a
// [mat.Dense], which must not change while the result is in use. In a
// [Cluster], every rank passes all the data.
func NewPairs(x, y mat.Matrix, o Options) (*Pairs, error) {
	return newPairs(context.Background(), matrixSource("x", x), matrixSource("y", y), o)
}

func newPairs(ctx context.Context, x, y source, o Options) (*Pairs, error) {
	if o.Like != nil && o.Like.Preparation != nil {
		return nil, usage.Errorf("a model with delays, anomalies or a trend reads trajectories, not ready-made pairs")
	}
	if o.StartFrame != nil {
		return nil, usage.Errorf("{StartFrame} needs trajectories, and these pairs are ready-made")
	}
	l, err := newLoader(ctx, []source{x, y}, false, o)
	if err != nil {
		return nil, err
	}
	p, err := l.readPairs()
	if err != nil {
		return nil, errors.Join(err, l.close())
	}
	return p, nil
}

func (l *loader) readPairs() (*Pairs, error) {
	if err := l.readAll(); err != nil {
		return nil, err
	}
	x, y := l.files[0], l.files[1]
	if x.Rows != y.Rows {
		return nil, inFile(x.name, fmt.Errorf("%s has %s but %s has %d; they must have a row each for every pair", x.name, phrase.Count(x.Rows, "row"), y.name, y.Rows))
	}
	stride := l.o.Stride
	from, to := x.share.of(x.Rows)
	both := run{missing: slices.Concat(x.missing, y.missing)}
	from, to = ceilDiv(from, stride), ceilDiv(to, stride)
	var rows sequence
	for a, b := range between(from, to, both.holesAt(0, stride)) {
		rows.add(stretch{a * stride, stride, b - a})
	}
	p := &Pairs{frames: &view{dim: len(l.schema.Columns)}, release: l.close}
	p.positions = func() (positions []int, _ int) {
		if rows.n < to-from {
			positions = make([]int, 0, rows.n)
			for row := range rows.all() {
				positions = append(positions, row/stride-from)
			}
		}
		return positions, to - from
	}
	if rows.n > 0 {
		p.spans = []Span{{Y: rows.n, N: rows.n}}
	}
	var weights []float64
	err := l.attachWeights()
	if err == nil {
		weights, err = l.appendWeights(nil, x, &rows)
	}
	for _, f := range l.files {
		if err == nil {
			err = l.take(p.frames, f, &rows, l.kept)
		}
	}
	if _, err := l.tell(report{}, err); err != nil {
		return nil, err
	}
	p.description = l.describeAll()
	if err = l.complete(p, weights, nil); err == nil && p.total == 0 {
		err = l.noCompletePair(fmt.Errorf("%s and %s: every pair has a missing value", x.name, y.name))
	}
	return p, err
}
