package sketch

import (
	"cmp"
	"context"
	"errors"

	"github.com/koopgrad/koopgrad/internal/host/parallel"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
)

// The products of one pass. Reversible moments need only the first two.
const (
	own     = iota // C₀₀v, pooled with C₁₁v if the moments are reversible
	forward        // C₀₁v, or its symmetric part
	ownEnd         // C₁₁v
	back           // C₁₀v
)

// A tile is some pairs of a span, as rows: x is the first n of them and y the last n.
// The two overlap where the lag is shorter than the tile.
type tile struct{ x, y, n int }

func (t tile) shift() int {
	if lag := t.y - t.x; 0 < lag && lag < t.n {
		return lag
	}
	return t.n
}

// frame returns the frame in a row, and how many rows from there on hold consecutive ones.
func (t tile) frame(row int) (frame, run int) {
	if row < t.shift() {
		return t.x + row, t.shift() - row
	}
	return t.y + row - t.shift(), t.n + t.shift() - row
}

// A pass multiplies some directions by the uncentred moments, in one precision.
type pass[T kernel.Float] struct {
	*Data
	directions  kernel.Packed[T]
	count       int
	rows        kernel.Mat[T] // of the tile
	coordinates kernel.Mat[T] // of each row, along the directions
	factors     kernel.Mat[T] // what each row is multiplied by, for each product
	totals      kernel.Mat[float64]
	weight      float64

	read    []kernel.Mat[float64] // by worker
	partial []kernel.Mat[T]       // by worker
}

// products returns the moments times each row of v.
func (d *Data) products(ctx context.Context, v matrix) ([]matrix, error) {
	if d.Precision == 64 {
		return (&pass[float64]{Data: d}).run(ctx, v)
	}
	return (&pass[float32]{Data: d}).run(ctx, v)
}

func (p *pass[T]) run(ctx context.Context, v matrix) ([]matrix, error) {
	const fewestPairs, mostPairs, entries = 32, 512, 1 << 21
	narrow := kernel.NewMat[T](v.Rows, v.Cols)
	for i := range v.Rows {
		kernel.Convert(narrow.Row(i), v.Row(i))
	}
	p.directions.Pack(narrow, true)
	p.count = v.Rows
	p.totals = kernel.NewMat[float64](p.kinds()*v.Rows, v.Cols)
	p.read, p.partial = make([]kernel.Mat[float64], p.Threads), make([]kernel.Mat[T], p.Threads)

	size := max(fewestPairs, min(mostPairs, entries/v.Cols))
	for _, s := range p.Spans {
		for i := 0; i < s.N && ctx.Err() == nil; i += size {
			if err := p.add(tile{s.X + i, s.Y + i, min(size, s.N-i)}); err != nil {
				return nil, err
			}
		}
	}
	if err := p.join(ctx); err != nil {
		return nil, err
	}
	products := make([]matrix, p.kinds())
	for kind := range products {
		products[kind] = p.totals.RowRange(kind*v.Rows, (kind+1)*v.Rows)
	}
	return products, nil
}

// join adds up the totals of all processes, which stop together, and turns them into means.
func (p *pass[T]) join(ctx context.Context) error {
	shared := []float64{p.weight, 0}
	if ctx.Err() != nil {
		shared[1] = 1
	}
	p.Sum(shared)
	switch {
	case shared[1] > 0:
		return context.Canceled
	case shared[0] == 0:
		return errors.New("every pair has the weight 0")
	}
	p.Sum(p.totals.Data)
	kernel.Affine(p.totals.Data, p.totals.Data, 1/shared[0], 0)
	return nil
}

// add takes in one tile. Threads share its rows and then its columns, so their number
// cannot change the order of any addition.
func (p *pass[T]) add(t tile) error {
	if err := p.project(t); err != nil {
		return err
	}
	p.weigh(t)
	const strip = 256
	columns := p.rows.Cols
	parallel.Each(p.Threads, (columns+strip-1)/strip, func(worker, i int) {
		from, to := i*strip, min((i+1)*strip, columns)
		partial := &p.partial[worker]
		partial.Resize(p.totals.Rows, to-from)
		kernel.Mul(*partial, 1, p.factors, true, p.rows.Slice(0, p.rows.Rows, from, to), false, false)
		for r := range partial.Rows {
			kernel.WideAxpy(p.totals.Row(r)[from:to], 1, partial.Row(r))
		}
	})
	return nil
}

// project reads the rows of a tile, and finds their coordinates.
func (p *pass[T]) project(t tile) error {
	const share = 32 // rows
	rows := t.n + t.shift()
	p.rows.Resize(rows, p.Frames.Dim())
	p.coordinates.Resize(rows, p.count)
	errs := make([]error, (rows+share-1)/share)
	parallel.Each(p.Threads, len(errs), func(worker, i int) {
		from, to := i*share, min((i+1)*share, rows)
		errs[i] = p.readRows(&p.read[worker], t, from, to)
		kernel.MulPacked(p.coordinates.RowRange(from, to), 1, p.rows.RowRange(from, to), &p.directions, false)
	})
	return cmp.Or(errs...)
}

// readRows reads in portions that stay in the cache.
func (p *pass[T]) readRows(buffer *kernel.Mat[float64], t tile, from, to int) error {
	const entries = 1 << 15
	columns := p.rows.Cols
	for from < to {
		frame, run := t.frame(from)
		buffer.Resize(min(run, to-from, max(1, entries/columns)), columns)
		values := buffer.Data[:buffer.Rows*columns]
		if err := p.Frames.Read(values, frame); err != nil {
			return err
		}
		kernel.Convert(p.rows.Data[from*columns:][:len(values)], values)
		from += buffer.Rows
	}
	return nil
}

// weigh sets the factors of the tile's rows. C₀₁v, say, is the mean of x·(yᵀv), so there
// the factor of a pair's x is the coordinate of its y.
func (p *pass[T]) weigh(t tile) {
	p.factors.Resize(p.rows.Rows, p.totals.Rows)
	clear(p.factors.Data[:p.factors.Rows*p.factors.Cols])
	add := func(row, kind int, weight float64, of int) {
		kernel.Axpy(p.factors.Row(row)[kind*p.count:][:p.count], T(weight), p.coordinates.Row(of))
	}
	for x := range t.n {
		y, w := x+t.shift(), 1.0
		if p.Weights != nil {
			w = p.Weights[t.x+x]
		}
		p.weight += w
		if p.Reversible {
			add(x, own, w/2, x)
			add(y, own, w/2, y)
			add(x, forward, w/2, y)
			add(y, forward, w/2, x)
		} else {
			add(x, own, w, x)
			add(y, ownEnd, w, y)
			add(x, forward, w, y)
			add(y, back, w, x)
		}
	}
}
