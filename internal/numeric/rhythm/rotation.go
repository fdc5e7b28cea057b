package rhythm

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// Rotation looks for two mixtures of some series that turn into each other, over a shift
// of some steps. It shows a damped cycle in far less data than one series can. It returns
// the period, or 0, and which of the series take part.
func Rotation(series [][][]float64, shift int) (period float64, involved []bool) {
	const (
		leastTurn    = 1.5 // radians in a decay time
		leastModulus = 0.3
		leastPart    = 0.3 // of a series' variance
	)
	x, y := shifted(series, shift)
	if x == nil {
		return 0, nil
	}
	var c00, c01, k mat.Dense
	c00.Mul(x, x.T())
	c01.Mul(x, y.T())
	var eigen mat.Eigen
	if k.Solve(&c00, &c01) != nil || !eigen.Factorize(&k, mat.EigenRight) {
		return 0, nil
	}
	var vectors mat.CDense
	eigen.VectorsTo(&vectors)
	longestLasting := leastModulus
	for i, value := range eigen.Values(nil) {
		modulus, angle := cmplx.Polar(value)
		turn := 2 * math.Pi * float64(shift) / angle
		if imag(value) <= 0 || modulus < longestLasting || angle < -leastTurn*math.Log(modulus) || fewestTurns*turn > float64(len(series[0][0])) {
			continue
		}
		re, im := mix(x, &vectors, i)
		reLater, imLater := mix(y, &vectors, i)
		if !keepsTurning(re, im, reLater, imLater) {
			continue
		}
		period, longestLasting, involved = turn, modulus, make([]bool, len(series))
		for j := range series {
			involved[j] = explained(x.RawRowView(j), re, im) > leastPart
		}
	}
	return period, involved
}

// shifted returns a row for each centred series, and the same a shift later. They are nil
// if there is too little.
func shifted(series [][][]float64, shift int) (x, y *mat.Dense) {
	var starts, ends []float64
	for _, runs := range series {
		if runs = centred(runs); runs == nil {
			return nil, nil
		}
		for _, run := range runs {
			if len(run) > shift {
				starts, ends = append(starts, run[:len(run)-shift]...), append(ends, run[shift:]...)
			}
		}
	}
	if len(series) < 2 || len(starts) < Shortest*len(series) {
		return nil, nil
	}
	points := len(starts) / len(series)
	return mat.NewDense(len(series), points, starts), mat.NewDense(len(series), points, ends)
}

// mix returns the real and imaginary parts of the mixture of rows that a column gives.
func mix(rows *mat.Dense, vectors *mat.CDense, column int) (re, im []float64) {
	count, points := rows.Dims()
	re, im = make([]float64, points), make([]float64, points)
	for j := range count {
		floats.AddScaled(re, real(vectors.At(j, column)), rows.RawRowView(j))
		floats.AddScaled(im, imag(vectors.At(j, column)), rows.RawRowView(j))
	}
	return re, im
}

// keepsTurning reports whether a complex series turns the same way in block after block.
func keepsTurning(re, im, reLater, imLater []float64) bool {
	const blocks, standardErrors = 16, 6
	swept, power := make([]float64, blocks), make([]float64, blocks)
	for t := range re {
		block := t * blocks / len(re)
		swept[block] += re[t]*imLater[t] - im[t]*reLater[t]
		power[block] += re[t]*re[t] + im[t]*im[t]
	}
	floats.Div(swept, power)
	mean, spread := stat.MeanStdDev(swept, nil)
	return mean > standardErrors*stat.StdErr(spread, blocks)
}

// explained returns the share of a centred series that two others explain.
func explained(series, a, b []float64) float64 {
	rest := floats.AddScaledTo(make([]float64, len(b)), b, -floats.Dot(a, b)/floats.Dot(a, a), a)
	part := func(other []float64) float64 {
		return math.Pow(floats.Dot(series, other), 2) / floats.Dot(other, other)
	}
	return (part(a) + part(rest)) / floats.Dot(series, series)
}
