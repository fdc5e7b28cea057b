package graph

import (
	"context"

	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
	"github.com/koopgrad/koopgrad/internal/numeric/spectral"
)

// A partial is one job's share of a reduction.
type partial[T kernel.Float] struct {
	entries []float64
	outer   kernel.Mat[T]
	started bool
	moments spectral.Accumulator
}

// startSum sets the value of a reduction to zero.
func (n *node) startSum() {
	o, ok := n.kind.(sums)
	if !ok {
		clear(flat(n.value.matrix))
		return
	}
	for len(n.value.sums) < n.rows {
		n.value.sums = append(n.value.sums, new(spectral.Sums))
	}
	for _, s := range n.value.sums {
		s.Reset(o.form, n.cols)
	}
}

func (p *partial[T]) reset(n *node) {
	switch o := n.kind.(type) {
	case sums:
		p.moments.Reset(o.form, n.cols)
	case outer:
		p.outer.Resize(n.rows, n.cols)
		p.started = false
	default:
		if p.entries == nil {
			p.entries = make([]float64, n.cols)
		}
		clear(p.entries)
	}
}

func (p *partial[T]) add(n *node, w *worker[T], in []kernel.Mat[T]) {
	switch n.kind.(type) {
	case sums:
		p.moments.Add(w.pairs(in[0]))
	case outer:
		kernel.Mul(p.outer, 1, in[0], true, in[1], false, p.started)
		p.started = true
	case dot:
		p.entries[0] += kernel.Dot(flat(in[0]), flat(in[1]))
	case total:
		p.entries[0] += kernel.Sum(flat(in[0]))
	case columnSums:
		kernel.AddColumnSums(p.entries, in[0])
	}
}

func (p *partial[T]) addTo(n *node, group int) {
	switch n.kind.(type) {
	case sums:
		p.moments.AddTo(n.value.sums[group])
	case outer:
		kernel.WideAxpy(flat(n.value.matrix), 1, flat(p.outer))
	default:
		kernel.Add(flat(n.value.matrix), flat(n.value.matrix), p.entries)
	}
}

// sumOverProcesses completes the reductions of one pass. All short ones travel in
// one message, with a flag that makes every process stop if one was told to.
func sumOverProcesses(ctx context.Context, sum func([]float64), targets []*node) error {
	const short = 1 << 16
	message := []float64{0}
	if ctx.Err() != nil {
		message[0] = 1
	}
	var packed, long [][]float64
	for _, n := range targets {
		all := [][]float64{flat(n.value.matrix)}
		for _, s := range n.value.sums {
			all = append(all, s.Data())
		}
		for _, entries := range all {
			if len(entries) > short {
				long = append(long, entries)
			} else {
				packed, message = append(packed, entries), append(message, entries...)
			}
		}
	}
	if sum(message); message[0] > 0 {
		return context.Canceled
	}
	message = message[1:]
	for _, entries := range packed {
		message = message[copy(entries, message):]
	}
	for _, entries := range long {
		sum(entries)
	}
	return nil
}
