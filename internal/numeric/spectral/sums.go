// Package spectral holds the sums over pairs (x, y) from which every score and
// output layer follows, the decompositions of them, and their derivatives.
package spectral

import "github.com/koopgrad/koopgrad/internal/numeric/kernel"

type matrix = kernel.Mat[float64]

// Form says how sums become covariances.
type Form struct {
	// Reversible keeps only the symmetric part of C₀₁, and no C₁₁.
	Reversible bool
	// Centred subtracts the means. With Reversible it also pools both directions
	// of time, so that C₀₀ stands for (C₀₀ + C₁₁)/2.
	Centred bool
}

func (f Form) pooled() bool { return f.Reversible && f.Centred }

// Block names one of the three covariances.
type Block int

// The covariances of x with x, x with y, and y with y.
const (
	C00 Block = iota
	C01
	C11
)

// Sums are Σw, Σwx, Σwy, Σwxxᵀ, Σwxyᵀ and Σwyyᵀ over pairs with weights w.
// Sums over separate pairs merge by addition.
type Sums struct {
	Form
	n      int
	data   []float64 // the weight, then everything below
	x, y   []float64
	blocks [3]matrix
}

// Reset makes s zero, for vectors of length n. It reuses the storage.
func (s *Sums) Reset(form Form, n int) {
	s.shape(form, n)
	clear(s.data)
}

func (s *Sums) shape(form Form, n int) {
	count := 3
	if form.Reversible {
		count = 2
	}
	s.Form, s.n = form, n
	s.data = resize(s.data, 1+2*n+count*n*n)
	s.x, s.y = s.data[1:1+n], s.data[1+n:1+2*n]
	for i := range count {
		s.blocks[i] = matrix{Rows: n, Cols: n, Stride: n, Data: s.data[1+2*n+i*n*n:][:n*n]}
	}
	if form.Reversible {
		s.blocks[C11] = s.blocks[C00]
	}
}

// Dim returns the length of x and of y.
func (s *Sums) Dim() int { return s.n }

// Weight returns Σw.
func (s *Sums) Weight() float64 { return s.data[0] }

// Data returns all the sums as one slice, for adding across processes.
func (s *Sums) Data() []float64 { return s.data }

// Merge sets s to the total of parts, none of which may be s.
func (s *Sums) Merge(parts ...*Sums) {
	s.shape(parts[0].Form, parts[0].n)
	const chunk = 2048 // stays in the first-level cache across the parts
	for i := 0; i < len(s.data); i += chunk {
		j := min(i+chunk, len(s.data))
		copy(s.data[i:j], parts[0].data[i:j])
		for _, p := range parts[1:] {
			kernel.Add(s.data[i:j], s.data[i:j], p.data[i:j])
		}
	}
}

// Means returns what the form subtracts from x and from y: zero unless it is centred.
func (s *Sums) Means() (x, y []float64) {
	x, y = make([]float64, s.n), make([]float64, s.n)
	if s.Centred {
		kernel.Affine(x, s.x, 1/s.Weight(), 0)
		kernel.Affine(y, s.y, 1/s.Weight(), 0)
	}
	return x, y
}

// Covariance sets dst to one block, such as C₀₁ = Σw(x − μₓ)(y − μᵧ)ᵀ / Σw.
func (s *Sums) Covariance(dst *matrix, b Block) {
	left, right := s.sides(b)
	dst.Resize(s.n, s.n)
	for i := range s.n {
		kernel.Affine(dst.Row(i), s.blocks[b].Row(i), 1/s.Weight(), 0)
		if s.Centred {
			kernel.Axpy(dst.Row(i), -left[i], right)
		}
	}
}

// sides returns the means that are subtracted on the two sides of a block.
func (s *Sums) sides(b Block) (left, right []float64) {
	x, y := s.Means()
	switch b {
	case C00:
		return x, x
	case C11:
		return y, y
	}
	return x, y
}

// times sets dst to u·C, or to u·Cᵀ, for one covariance C, without forming it.
func (s *Sums) times(dst *matrix, u matrix, b Block, transpose bool) {
	left, right := s.sides(b)
	if transpose {
		left, right = right, left
	}
	dst.Resize(u.Rows, s.n)
	kernel.Mul(*dst, 1/s.Weight(), u, false, s.blocks[b], transpose, false)
	for i := range u.Rows {
		kernel.Axpy(dst.Row(i), -kernel.Dot(u.Row(i), left), right)
	}
}

// meanSquare returns the mean uncentred square of the entries of x or y, which
// sets the size of the rounding errors in a covariance.
func (s *Sums) meanSquare(b Block) float64 {
	return Trace(s.blocks[b]) / s.Weight() / float64(s.n)
}

// Trace returns the sum of the diagonal of m.
func Trace(m matrix) (sum float64) {
	for i := range m.Rows {
		sum += m.Row(i)[i]
	}
	return sum
}

func resize(s []float64, n int) []float64 {
	if cap(s) < n {
		return kernel.NewMat[float64](1, n).Data
	}
	return s[:n]
}

func zero(m *matrix, rows, cols int) {
	m.Resize(rows, cols)
	clear(m.Data[:rows*cols])
}

func transposed(dst *matrix, src matrix) {
	dst.Resize(src.Cols, src.Rows)
	kernel.Transpose(*dst, src)
}
