package dataset

import (
	"fmt"
	"io"
	"slices"
	"sort"
	"sync"

	"github.com/koopgrad/koopgrad/internal/format/raw"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
)

// Frames is a matrix with a row per frame, in memory or on disk. Its values are
// as they were read: unscaled, and with angles as angles.
type Frames interface {
	Len() int
	Dim() int
	// Read fills dst with len(dst)/Dim rows, starting at row first. It is safe
	// for concurrent use.
	Read(dst []float64, first int) error
}

// A store is some columns of a matrix.
type store struct {
	matrix  raw.Matrix
	columns []int // nil for all, in order
}

func newStore(m raw.Matrix, columns []int) *store {
	if isIdentity(columns, m.Cols) {
		columns = nil
	}
	return &store{m, columns}
}

func isIdentity(columns []int, width int) bool {
	for j, column := range columns {
		if column != j {
			return false
		}
	}
	return len(columns) == width
}

func (s *store) dim() int {
	if s.columns == nil {
		return s.matrix.Cols
	}
	return len(s.columns)
}

var fullRows = sync.Pool{New: func() any { return new([]float64) }}

// read fills dst with rows first, first+step, and so on.
func (s *store) read(dst []float64, first, step int) error {
	if s.columns == nil {
		return s.matrix.Read(dst, first, step)
	}
	if !s.matrix.WholeRows() {
		return s.readByColumn(dst, first, step)
	}
	width, dim := s.matrix.Cols, len(s.columns)
	const cachedValues = 1 << 14
	batch := max(1, cachedValues/width)
	buffer := borrow(batch * width)
	defer fullRows.Put(buffer)
	for len(dst) > 0 {
		n := min(batch, len(dst)/dim)
		rows := (*buffer)[:n*width]
		if err := s.matrix.Read(rows, first, step); err != nil {
			return err
		}
		for i := range n {
			for j, column := range s.columns {
				dst[i*dim+j] = rows[i*width+column]
			}
		}
		dst, first = dst[n*dim:], first+n*step
	}
	return nil
}

func (s *store) readByColumn(dst []float64, first, step int) error {
	dim := len(s.columns)
	buffer := borrow(len(dst) / dim)
	defer fullRows.Put(buffer)
	for j, column := range s.columns {
		if err := s.matrix.Column(column).Read(*buffer, first, step); err != nil {
			return err
		}
		for i, v := range *buffer {
			dst[i*dim+j] = v
		}
	}
	return nil
}

func borrow(n int) *[]float64 {
	buffer := fullRows.Get().(*[]float64)
	if cap(*buffer) < n {
		*buffer = make([]float64, n)
	}
	*buffer = (*buffer)[:n]
	return buffer
}

// each calls do with the given rows, up to batch of them at a time.
func (s *store) each(rows stretch, batch int, do func(values []float64, first int) error) error {
	dim := s.dim()
	buffer := borrow(min(batch, rows.n) * dim)
	defer fullRows.Put(buffer)
	for done := 0; done < rows.n; done += batch {
		values := (*buffer)[:min(batch, rows.n-done)*dim]
		if err := s.read(values, rows.at(done), rows.step); err != nil {
			return err
		}
		if err := do(values, rows.at(done)); err != nil {
			return err
		}
	}
	return nil
}

// A piece is consecutive frames of a view.
type piece struct {
	frame  int // the first
	store  *store
	stored stretch // their rows in the store
	file   string
	rows   stretch // and in the file
}

// A view is frames made of pieces of stores.
type view struct {
	dim, n int
	pieces []piece
}

func (v *view) Len() int { return v.n }
func (v *view) Dim() int { return v.dim }

func (v *view) add(p piece) {
	p.frame = v.n
	v.pieces, v.n = append(v.pieces, p), v.n+p.rows.n
}

func (v *view) find(frame int) int {
	return sort.Search(len(v.pieces), func(i int) bool { return v.pieces[i].frame > frame }) - 1
}

func (v *view) Read(dst []float64, first int) error {
	if len(dst)%v.dim != 0 || first < 0 || first > v.n-len(dst)/v.dim {
		return fmt.Errorf("dataset: cannot read %d values from row %d of %d × %d frames", len(dst), first, v.n, v.dim)
	}
	for i := v.find(first); len(dst) > 0; i++ {
		p := v.pieces[i]
		within := first - p.frame
		n := min(len(dst)/v.dim, p.stored.n-within)
		if err := p.store.read(dst[:n*v.dim], p.stored.at(within), p.stored.step); err != nil {
			return inFile(p.file, err)
		}
		dst, first = dst[n*v.dim:], first+n
	}
	return nil
}

func (v *view) origin(frame int) (file string, row int) {
	if frame < 0 || frame >= v.n {
		return "", -1
	}
	p := v.pieces[v.find(frame)]
	return p.file, p.rows.at(frame - p.frame)
}

// narrowest returns the type in which to hold values.
func narrowest(fitFloat32 bool) raw.Type {
	if fitFloat32 {
		return raw.Float32
	}
	return raw.Float64
}

// A narrower writes values as float32 or as float64.
type narrower struct {
	w      io.Writer
	kind   raw.Type
	narrow []float32
}

func (n *narrower) write(values []float64) error {
	stored := raw.Bytes(values)
	if n.kind == raw.Float32 {
		n.narrow = slices.Grow(n.narrow[:0], len(values))[:len(values)]
		kernel.Convert(n.narrow, values)
		stored = raw.Bytes(n.narrow)
	}
	_, err := n.w.Write(stored)
	return err
}
