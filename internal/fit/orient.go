package fit

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
	"github.com/koopgrad/koopgrad/model"
)

// probe returns a fixed direction of unit length, which no symmetry of the data is
// likely to be orthogonal to.
func probe(n int) []float64 {
	v := make([]float64, n)
	for j := range v {
		v[j] = 1 / math.Sqrt(float64(j+1))
	}
	kernel.Affine(v, v, 1/math.Sqrt(kernel.Dot(v, v)), 0)
	return v
}

// orient gives each function the sign under which it grows with exp(probe·h), for
// the standardised inputs h. The rule looks only at the function's values, so runs
// with other draws agree; being neither even nor odd, it settles both kinds.
func orient(d *Data, m *model.Model, constants int) error {
	const (
		fewestPoints, mostPoints, mostEntries = 16, 1024, 1 << 20
		reach                                 = 3 // in standard deviations; outliers count no more
	)
	dim := d.Frames().Dim()
	step := max(1, d.Len()/max(fewestPoints, min(mostPoints, mostEntries/dim)))
	direction, h := probe(d.Standard.Frames.Dim()), make([]float64, d.Standard.Frames.Dim())
	var points, weights, growth []float64
	for _, s := range d.Spans() {
		for i := (step - s.Index%step) % step; i < s.N; i += step {
			points = append(points, make([]float64, dim)...)
			if err := d.Frames().Read(points[len(points)-dim:], s.X+i); err != nil {
				return err
			}
			if err := d.Standard.Frames.Read(h, s.X+i); err != nil {
				return err
			}
			weight := 1.0
			if d.Weights() != nil {
				weight = d.Weights()[s.X+i]
			}
			weights = append(weights, weight)
			growth = append(growth, math.Exp(max(-reach, min(reach, kernel.Dot(direction, h)))))
		}
	}
	// Σw, Σwr, then Σwf and Σwfr for each function.
	sums := make([]float64, 2+2*len(m.Values))
	if len(weights) > 0 {
		f, err := m.Evaluate(mat.NewDense(len(weights), dim, points))
		if err != nil {
			return err
		}
		for i, w := range weights {
			for k, v := range append([]float64{1}, f.RawRowView(i)...) {
				sums[2*k], sums[2*k+1] = sums[2*k]+w*v, sums[2*k+1]+w*v*growth[i]
			}
		}
	}
	d.Sum(sums)
	for k := constants; k < len(m.Values); k++ {
		sign := sums[2*k+3]*sums[0] - sums[2*k+2]*sums[1]
		if k == 0 {
			sign = sums[2]
		}
		for _, head := range []model.Head{m.Output, m.OutputLagged} {
			if row := head.Weights.RawRowView(k); sign < 0 {
				kernel.Affine(row, row, -1, 0)
				head.Bias[k] = -head.Bias[k]
			}
		}
	}
	return nil
}
