package fit

import (
	"slices"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/graph"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
)

// A RowMap sets each row of dst from the same row of src. It must be safe for
// concurrent use, and give a row the same result wherever it stands.
type RowMap func(dst, src kernel.Mat[float64]) error

// mapped is some frames after a [RowMap]. It keeps what it has worked out for as
// long as it has room, which changes the time and never a value.
type mapped struct {
	source graph.Frames
	dim    int
	apply  RowMap

	chunkRows int
	chunks    []atomic.Pointer[[]float64]
	room      atomic.Int64 // in bytes
	buffers   sync.Pool
}

// Map returns frames of dim columns, which apply makes of those of source.
func (b *Budget) Map(source graph.Frames, dim int, apply RowMap) graph.Frames {
	const (
		mostRows, fewestRows, entries = 256, 16, 1 << 18
		// Several maps are alive at once. The limit holds a sample of the pairs, and
		// keeps a last pass over long data from filling the budget.
		share, limit = 8, 256 * mebibyte
	)
	m := &mapped{source: source, dim: dim, apply: apply, chunkRows: max(fewestRows, min(mostRows, entries/source.Dim()))}
	m.chunks = make([]atomic.Pointer[[]float64], (source.Len()+m.chunkRows-1)/m.chunkRows)
	m.room.Store(min(b.memory/share, limit, 4*samplePairs*int64(dim)*floatBytes))
	m.buffers.New = func() any { return new([]float64) }
	return m
}

func (m *mapped) Len() int { return m.source.Len() }
func (m *mapped) Dim() int { return m.dim }

func (m *mapped) Read(dst []float64, first int) error {
	for len(dst) > 0 {
		skip := first % m.chunkRows
		part := dst[:min(len(dst), (m.chunkRows-skip)*m.dim)]
		chunk, err := m.chunk(first / m.chunkRows)
		if chunk != nil {
			copy(part, chunk[skip*m.dim:])
		} else if err == nil {
			err = m.compute(part, first)
		}
		if err != nil {
			return err
		}
		dst, first = dst[len(part):], first+len(part)/m.dim
	}
	return nil
}

// chunk returns the rows of chunk i, or nil if there is no room for them.
func (m *mapped) chunk(i int) ([]float64, error) {
	if kept := m.chunks[i].Load(); kept != nil {
		return *kept, nil
	}
	first := i * m.chunkRows
	size := min(m.chunkRows, m.Len()-first) * m.dim
	if m.room.Add(-floatBytes*int64(size)) < 0 {
		return nil, nil
	}
	rows := make([]float64, size)
	if err := m.compute(rows, first); err != nil {
		return nil, err
	}
	m.chunks[i].Store(&rows)
	return rows, nil
}

func (m *mapped) compute(dst []float64, first int) error {
	rows, width := len(dst)/m.dim, m.source.Dim()
	buffer := m.buffers.Get().(*[]float64)
	defer m.buffers.Put(buffer)
	*buffer = slices.Grow((*buffer)[:0], rows*width)[:rows*width]
	if err := m.source.Read(*buffer, first); err != nil {
		return err
	}
	return m.apply(
		kernel.Mat[float64]{Rows: rows, Cols: m.dim, Stride: m.dim, Data: dst},
		kernel.Mat[float64]{Rows: rows, Cols: width, Stride: width, Data: *buffer},
	)
}

// Projection returns the map x ↦ weights·x, worked out with the given number of bits.
func Projection(weights *mat.Dense, precision int) RowMap {
	if precision == 64 {
		var packed kernel.Packed[float64]
		packed.Pack(View(weights), true)
		return func(dst, src kernel.Mat[float64]) error {
			kernel.MulPacked(dst, 1, src, &packed, false)
			return nil
		}
	}
	var (
		packed kernel.Packed[float32]
		narrow kernel.Mat[float32]
	)
	convert(&narrow, View(weights))
	packed.Pack(narrow, true)
	scratch := sync.Pool{New: func() any { return new([2]kernel.Mat[float32]) }}
	return func(dst, src kernel.Mat[float64]) error {
		pair := scratch.Get().(*[2]kernel.Mat[float32])
		defer scratch.Put(pair)
		in, out := &pair[0], &pair[1]
		convert(in, src)
		out.Resize(dst.Rows, dst.Cols)
		kernel.MulPacked(*out, 1, *in, &packed, false)
		kernel.Convert(dst.Data[:dst.Rows*dst.Cols], out.Data[:dst.Rows*dst.Cols])
		return nil
	}
}

// View returns m as the kernels take it, sharing its storage.
func View(m *mat.Dense) kernel.Mat[float64] {
	raw := m.RawMatrix()
	return kernel.Mat[float64]{Rows: raw.Rows, Cols: raw.Cols, Stride: raw.Stride, Data: raw.Data}
}

func convert[D, S kernel.Float](dst *kernel.Mat[D], src kernel.Mat[S]) {
	dst.Resize(src.Rows, src.Cols)
	for i := range src.Rows {
		kernel.Convert(dst.Row(i), src.Row(i))
	}
}
