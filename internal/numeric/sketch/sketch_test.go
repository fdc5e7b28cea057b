package sketch

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/graph"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
)

type frames struct{ *mat.Dense }

func (f frames) Len() int { return f.RawMatrix().Rows }
func (f frames) Dim() int { return f.RawMatrix().Cols }
func (f frames) Read(dst []float64, first int) error {
	copy(dst, f.RawMatrix().Data[first*f.Dim():])
	return nil
}

func noise(rows, columns int) frames {
	r, x := rand.New(rand.NewPCG(1, 2)), mat.NewDense(rows, columns, nil)
	for i := range x.RawMatrix().Data {
		x.RawMatrix().Data[i] = r.NormFloat64()
	}
	return frames{x}
}

func dense(m matrix) *mat.Dense { return mat.NewDense(m.Rows, m.Cols, m.Data[:m.Rows*m.Cols]) }

func data(x frames, spans ...graph.Span) *Data {
	return &Data{Frames: x, Spans: spans, Sum: func([]float64) {}, Precision: 64, Threads: 1}
}

func TestProductsMatchTheirDefinition(t *testing.T) {
	const columns = 300
	x, v := noise(1400, columns), random(3, columns)
	// The first span's ends overlap across two tiles, and the second's lie apart.
	d := data(x, graph.Span{X: 0, Y: 7, N: 600}, graph.Span{X: 700, Y: 1300, N: 41})
	d.Weights = make([]float64, x.Len())
	var starts, ends []float64
	total := 0.0
	for _, s := range d.Spans {
		for i := range s.N {
			w := float64(i%4) / 3
			d.Weights[s.X+i], total = w, total+w
			for j := range columns {
				starts, ends = append(starts, math.Sqrt(w)*x.At(s.X+i, j)), append(ends, math.Sqrt(w)*x.At(s.Y+i, j))
			}
		}
	}
	a, b := mat.NewDense(641, columns, starts), mat.NewDense(641, columns, ends)
	times := func(left, right *mat.Dense) *mat.Dense { // rows of C·v, for C = leftᵀ·right
		m := new(mat.Dense)
		m.Product(dense(v), right.T(), left)
		m.Scale(1/total, m)
		return m
	}
	mean := func(p, q *mat.Dense) *mat.Dense {
		p.Add(p, q)
		p.Scale(0.5, p)
		return p
	}
	for reversible, want := range map[bool][]*mat.Dense{
		false: {own: times(a, a), forward: times(a, b), ownEnd: times(b, b), back: times(b, a)},
		true:  {own: mean(times(a, a), times(b, b)), forward: mean(times(a, b), times(b, a))},
	} {
		for precision, tolerance := range map[int]float64{32: 1e-4, 64: 1e-12} {
			d.Reversible, d.Precision, d.Threads = reversible, precision, 1
			got, err := d.products(t.Context(), v)
			d.Threads = 3
			again, _ := d.products(t.Context(), v)
			if err != nil || len(got) != len(want) {
				t.Fatal(len(got), err)
			}
			for kind := range want {
				if !mat.EqualApprox(dense(got[kind]), want[kind], tolerance) || !slices.Equal(got[kind].Data, again[kind].Data) {
					t.Errorf("reversible %v, %d bits: product %d is wrong, or depends on the threads", reversible, precision, kind)
				}
			}
		}
	}
}

// share returns how much of one column's direction lies in the span of basis.
func share(basis matrix, column int) (sum float64) {
	for i := range basis.Rows {
		sum += basis.Row(i)[column] * basis.Row(i)[column]
	}
	return sum
}

func TestASlowColumnIsFoundAmongLouderOnes(t *testing.T) {
	const rows, columns, slow, memory = 6000, 600, 123, 0.95
	x := noise(rows, columns)
	for i := 1; i < rows; i++ {
		x.Set(i, slow, memory*x.At(i-1, slow)+math.Sqrt(1-memory*memory)*0.7*x.At(i, slow))
	}
	for _, reversible := range []bool{true, false} {
		d := data(x, graph.Span{X: 0, Y: 1, N: rows - 1})
		d.Reversible, d.Precision = reversible, 32
		basis, err := d.Slow(t.Context(), d.Spans, 4, 0.05)
		if err != nil {
			t.Fatal(err)
		}
		gram := kernel.NewMat[float64](basis.Rows, basis.Rows)
		kernel.Mul(gram, 1, basis, false, basis, true, false)
		identity := mat.NewDiagDense(basis.Rows, slices.Repeat([]float64{1}, basis.Rows))
		// A random basis of this size would hold a quarter.
		if got := share(basis, slow); got < 0.85 || basis.Rows > Size(4, reversible) || !mat.EqualApprox(dense(gram), identity, 1e-9) {
			t.Errorf("reversible %v: %d directions hold %.2f of the slow column, or are not orthonormal", reversible, basis.Rows, got)
		}
	}
}

func TestPrincipalComponentsAreTheLoudColumns(t *testing.T) {
	x := noise(2000, 200)
	for i := range x.Len() {
		x.Set(i, 0, 10*x.At(i, 0))
		x.Set(i, 1, 6*x.At(i, 1))
	}
	basis, variances, err := data(x, graph.Span{X: 0, Y: 1, N: 1999}).Principal(t.Context(), 2)
	if err != nil || math.Abs(variances[0]/100-1) > 0.1 || math.Abs(variances[1]/36-1) > 0.1 || share(basis, 0)+share(basis, 1) < 1.98 {
		t.Errorf("variances %v, error %v", variances, err)
	}
}
