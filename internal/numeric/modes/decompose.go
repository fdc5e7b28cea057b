package modes

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/internal/host/parallel"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
	"github.com/koopgrad/koopgrad/internal/numeric/linalg"
	"github.com/koopgrad/koopgrad/internal/numeric/spectral"
)

const (
	// collinear keeps collinear functions from breaking a factorisation, and shrinks nothing else.
	collinear = 1e-10
	// The eigenproblem has room for this many inputs, and this many directions besides.
	inputDirections, otherDirections = 320, 96
)

// A decomposition is every mode of some features, true or not.
type decomposition struct {
	modes []*Mode
	// bases has the singular functions that stand above noise, for each fit without a fold.
	bases []matrix
	score float64
}

func decompose(s *sets, p Problem) (*decomposition, error) {
	// Fit 0 is to all the pairs, and fit k + 1 to all but fold k.
	each := append([]moments{s.all}, s.training...)
	singulars, errs := make([]singular, len(each)), make([]error, len(each))
	parallel.Each(p.Threads, len(each), func(_, i int) {
		singulars[i], errs[i] = newSingular(each[i], p)
	})
	if err := firstError(errs); err != nil {
		return nil, err
	}
	d := &decomposition{score: singulars[0].score(s.all, p.Functions)}
	directions, bases := aboveNoise(singulars[1:], s.tests, s.tested(p.Pairs)), make([]matrix, len(each))
	for i, fit := range singulars {
		bases[i] = fit.u.RowRange(0, min(directions, fit.u.Rows))
	}

	fits := make([][]*Mode, len(each))
	parallel.Each(p.Threads, len(each), func(_, i int) {
		fits[i], errs[i] = eigenfunctions(each[i], bases[i])
	})
	if err := firstError(errs); err != nil {
		return nil, err
	}
	d.modes, d.bases = fits[0], bases[1:]
	judge(d.modes, fits[1:], s)
	for _, m := range d.modes {
		m.tested = s.tested(p.Pairs)
	}
	return d, nil
}

func firstError(errs []error) error {
	if i := slices.IndexFunc(errs, func(err error) bool { return err != nil }); i >= 0 {
		return errs[i]
	}
	return nil
}

// singular holds leading singular functions of the start and of the end, one to a row,
// with variance 1. The ridge shrinks their values.
type singular struct {
	u, v   matrix
	values []float64
}

func newSingular(m moments, p Problem) (singular, error) {
	var factors [2]linalg.Cholesky
	for side, c := range []matrix{m.c00, m.c11} {
		if err := factors[side].Factorize(regularised(c, p), 0, 1); err != nil {
			return singular{}, err
		}
	}
	var pencil linalg.Pencil
	count := min(m.dim(), min(p.Inputs, inputDirections)+max(otherDirections, p.Functions))
	if err := pencil.Singular(m.c01, &factors[0], &factors[1], count, 1); err != nil {
		return singular{}, err
	}
	s := singular{u: transposed(pencil.U), v: transposed(pencil.V), values: pencil.Values}
	// A function has variance 1 with the ridge. One that has next to none without it is rounding.
	const leastVariance = 1e-6
	starts, ends := diagonal(s.u, m.c00, s.u), diagonal(s.v, m.c11, s.v)
	count = 0
	for count < len(starts) && min(starts[count], ends[count]) > leastVariance {
		floats.Scale(1/math.Sqrt(starts[count]), s.u.Row(count))
		floats.Scale(1/math.Sqrt(ends[count]), s.v.Row(count))
		count++
	}
	if count == 0 {
		return s, spectral.ErrConstant
	}
	return singular{s.u.RowRange(0, count), s.v.RowRange(0, count), s.values[:count]}, nil
}

// regularised adds the ridge to a covariance, and spares the inputs beside other features.
func regularised(c matrix, p Problem) matrix {
	n, others := c.Rows, c.Rows-p.Inputs
	r := kernel.NewMat[float64](n, n)
	add := func(from, to int, ridge float64) {
		shift := ridge * spectral.Trace(c.Slice(from, to, from, to)) / float64(to-from)
		for i := from; i < to; i++ {
			copy(r.Row(i), c.Row(i))
			r.Row(i)[i] += shift
		}
	}
	if others == 0 {
		add(0, n, p.Ridge)
		return r
	}
	add(0, others, p.Ridge)
	add(others, n, p.inputRidge())
	return r
}

func (s singular) score(m moments, n int) float64 {
	n = min(n, s.u.Rows)
	correlations := diagonal(s.u.RowRange(0, n), m.c01, s.v.RowRange(0, n))
	return 1 + floats.Dot(correlations, correlations)
}

// aboveNoise returns how many leading singular functions predict the held-out pairs
// best. One lowers the squared error by 2σ·E[fg] − σ²·E[f²], and pays a toll for what
// chance could do.
func aboveNoise(fits []singular, tests []moments, pairs float64) int {
	const (
		standardErrors = 2
		largestToll    = 0.25 // so that a few pairs can still show a clear cycle
	)
	n, weight := math.MaxInt, 0.0
	for k, test := range tests {
		n, weight = min(n, fits[k].u.Rows), weight+test.weight
	}
	gains := slices.Repeat([]float64{-min(standardErrors*standardErrors/pairs, largestToll)}, n)
	for k, test := range tests {
		u, v := fits[k].u, fits[k].v
		starts, cross := diagonal(u, test.c00, u), diagonal(u, test.c01, v)
		for i, value := range fits[k].values[:n] {
			gains[i] += test.weight / weight * value * (2*cross[i] - value*starts[i])
		}
	}
	return floats.MaxIdx(floats.CumSum(gains, gains)) + 1
}

// eigenfunctions solves C₀₁·v = λ·C₀₀·v within the span of a basis.
func eigenfunctions(m moments, basis matrix) ([]*Mode, error) {
	n := basis.Rows
	factor, err := factorise(between(basis, m.c00, basis), collinear)
	if err != nil {
		return nil, err
	}
	k := between(basis, m.c01, basis)
	factor.Solve(k, k, 1)
	var eigen mat.Eigen
	if !eigen.Factorize(mat.NewDense(n, n, k.Data[:n*n]), mat.EigenRight) {
		return nil, errors.New("the eigenvalues of the Koopman matrix did not converge")
	}
	var vectors mat.CDense
	eigen.VectorsTo(&vectors)
	// A pair comes with its upper value first, and its two rows become Re φ and Im φ.
	values, parts := eigen.Values(nil), kernel.NewMat[float64](n, n)
	for i, value := range values {
		for j := range n {
			if imag(value) < 0 {
				parts.Row(i)[j] = imag(vectors.At(j, i-1))
			} else {
				parts.Row(i)[j] = real(vectors.At(j, i))
			}
		}
	}
	functions := product(parts, basis, false)
	variances := diagonal(functions, m.c00, functions)
	var modes []*Mode
	for i := 0; i < n; {
		size := 1
		if imag(values[i]) > 0 {
			size = 2
		}
		mode := &Mode{Value: values[i], rows: functions.RowRange(i, i+size)}
		multiply(mode.rows, complex(math.Sqrt(float64(size)/floats.Sum(variances[i:i+size])), 0))
		modes, i = append(modes, mode), i+size
	}
	return modes, nil
}
