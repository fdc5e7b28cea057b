// Package rhythm tells cycles and trends in short series from the wandering of red
// noise. Each test asks both for an effect that matters and for strong evidence, so
// that a reversible process, however slow, next to never sets one off.
//
// A series comes as runs of even steps, the longest first. Periods are in steps.
package rhythm

import (
	"math"
	"math/bits"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

const (
	// Shortest is the fewest points of a run that can show anything.
	Shortest = 32
	// fewestTurns of a cycle must fit into the longest run.
	fewestTurns = 3
	// leastShare of the variance makes a cycle or a trend matter.
	leastShare = 0.1
)

// A Finder tests series whose runs are no longer than a given length.
type Finder struct {
	fft    *fourier.FFT
	padded []float64
	terms  []complex128
}

// NewFinder pads to twice the length, so that no correlation wraps around.
func NewFinder(length int) *Finder {
	size := 1 << bits.Len(uint(2*length-1))
	return &Finder{fourier.NewFFT(size), make([]float64, size), make([]complex128, size/2+1)}
}

// power returns the sum of the periodograms of some runs. Entry i is at the period
// len(f.padded)/i.
func (f *Finder) power(runs ...[]float64) []float64 {
	power := make([]float64, len(f.terms))
	for _, run := range runs {
		clear(f.padded[copy(f.padded, run):])
		for i, c := range f.fft.Coefficients(f.terms, f.padded) {
			power[i] += real(c * cmplx.Conj(c))
		}
	}
	return power
}

// correlations returns the autocorrelation of the runs with that power, up to half the
// length of the shortest, and the number of products behind each entry.
func (f *Finder) correlations(power []float64, runs ...[]float64) (rho, counts []float64) {
	for i, p := range power {
		f.terms[i] = complex(p, 0)
	}
	rho = f.fft.Sequence(nil, f.terms)[:len(runs[len(runs)-1])/2]
	points := 0
	for _, run := range runs {
		points += len(run)
	}
	counts = make([]float64, len(rho))
	variance := rho[0] / float64(points)
	for shift := range rho {
		counts[shift] = float64(points - shift*len(runs))
		rho[shift] /= counts[shift] * variance
	}
	return rho, counts
}

// centred returns a copy of the runs without their common mean, or nil if they do not vary.
func centred(runs [][]float64) (copies [][]float64) {
	all := slices.Concat(runs...)
	if floats.Min(all) == floats.Max(all) {
		return nil
	}
	floats.AddConst(-stat.Mean(all, nil), all)
	for _, run := range runs {
		copies, all = append(copies, all[:len(run)]), all[len(run):]
	}
	return copies
}

// firstZero returns the first shift at which a correlation is gone, or len(rho).
func firstZero(rho []float64) int {
	if i := slices.IndexFunc(rho, func(c float64) bool { return c <= 0 }); i >= 0 {
		return i
	}
	return len(rho)
}

// Trend returns the slope of a run for each step, and the share of the variance that
// it explains. The share is 0 unless the run strays from that line only briefly, which
// a random walk or a single jump does not.
func (f *Finder) Trend(run []float64) (slope, share float64) {
	const fewestIndependent, standardErrors = 40, 6
	rest, slope := Detrended(run)
	left, whole := stat.PopVariance(rest, nil), stat.PopVariance(run, nil)
	share = 1 - left/whole
	switch {
	case !(share >= leastShare):
		return slope, 0
	case left < 1e-6*whole:
		return slope, share
	}
	rho, _ := f.correlations(f.power(rest), rest)
	independent := float64(len(run)) / (2*floats.Sum(rho[:firstZero(rho)]) - 1)
	if independent < fewestIndependent || independent*share/(1-share) < standardErrors*standardErrors {
		return slope, 0
	}
	return slope, share
}

// Detrended returns a copy of a run without its straight line, and the line's slope.
func Detrended(run []float64) (rest []float64, slope float64) {
	steps := floats.Span(make([]float64, len(run)), 0, float64(len(run)-1))
	start, slope := stat.LinearRegression(steps, run, nil, false)
	rest = floats.AddScaledTo(steps, run, -slope, steps)
	floats.AddConst(-start, rest)
	return rest, slope
}

// Cycle returns the period of a cycle in some runs, or 0. It is steady if it keeps its
// phase through the longest run, as the seasons do.
func (f *Finder) Cycle(runs [][]float64) (period float64, steady bool) {
	if runs = centred(runs); runs == nil {
		return 0, false
	}
	power := f.power(runs[0])
	if period := f.line(runs[0], power); period > 0 {
		return period, true
	}
	floats.Add(power, f.power(runs[1:]...))
	return trough(f.correlations(power, runs...)), false
}

// line returns the period of a sinusoid that stands far above its surroundings, or 0.
// The spectrum of a reversible process falls no faster than the square of the frequency,
// so the higher neighbours of a peak bound what it could be by chance.
func (f *Finder) line(run, power []float64) float64 {
	const (
		neighbours, fewestNeighbours = 24, 10
		// One of 24 exponential draws exceeds 40 times their median once in a million.
		overHigher, overLower = 40, 10
	)
	n, size := float64(len(run)), float64(len(f.padded))
	spacing := size / n // between independent entries
	first := int(math.Ceil(fewestTurns * spacing))
	top := first + floats.MaxIdx(power[first:])
	if 2*power[top] < leastShare*n*floats.Dot(run, run) {
		return 0
	}
	peak := float64(top)
	if top+1 < len(power) {
		peak += vertex(power[top-1 : top+2])
	}
	rest := f.power(withoutSinusoid(run, 2*math.Pi*peak/size))
	var higher, lower []float64
	for j := 2.0; j < 2+neighbours; j++ {
		if i := int(peak + j*spacing); i < len(rest) {
			ratio := math.Sin(math.Pi*float64(i)/size) / math.Sin(math.Pi*peak/size)
			higher = append(higher, rest[i]*ratio*ratio)
		}
		if i := peak - j*spacing; i >= spacing/2 {
			lower = append(lower, rest[int(i)])
		}
	}
	if len(higher) < fewestNeighbours { // near the shortest period, where spectra are flat
		higher = append(higher, lower...)
	}
	if power[top] < overHigher*median(higher) || power[top] < overLower*median(lower) {
		return 0
	}
	return size / peak
}

// vertex returns where the parabola through three values turns, from the middle one.
func vertex(v []float64) float64 {
	curvature := v[0] - 2*v[1] + v[2]
	if curvature == 0 {
		return 0
	}
	return max(-0.5, min((v[0]-v[2])/(2*curvature), 0.5))
}

func withoutSinusoid(run []float64, rate float64) []float64 {
	rest, wave := slices.Clone(run), make([]float64, len(run))
	for _, part := range []func(float64) float64{math.Cos, math.Sin} {
		for t := range wave {
			wave[t] = part(rate * float64(t))
		}
		if norm := floats.Dot(wave, wave); norm > 1 {
			floats.AddScaled(rest, -floats.Dot(rest, wave)/norm, wave)
		}
	}
	return rest
}

// median is 0 for no values.
func median(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	slices.Sort(values)
	return values[len(values)/2]
}

// trough returns twice the shift at which a correlation swings clearly below zero, or 0.
// Its standard error is Bartlett's, for a correlation that ends at its first zero.
func trough(rho, counts []float64) float64 {
	const leastDepth, standardErrors = 0.2, 5
	zero := firstZero(rho)
	end := min(3*zero+1, len(rho)-1)
	if zero < 2 || zero >= end { // a reversible process may change its sign at every step
		return 0
	}
	deepest := zero + floats.MinIdx(rho[zero:end])
	standard := math.Sqrt((2*floats.Dot(rho[:zero], rho[:zero]) - 1) / counts[deepest])
	if -rho[deepest] < max(leastDepth, standardErrors*standard) {
		return 0
	}
	return 2 * (float64(deepest) + vertex(rho[deepest-1:deepest+2]))
}

// Spectrum returns the power of a complex run at each of some frequencies, which are in
// radians for each step, from −π to π.
func Spectrum(run []complex128) (frequencies, power []float64) {
	padded := make([]complex128, 1<<bits.Len(uint(len(run)-1)))
	copy(padded, run)
	for i, c := range fourier.CoefficientsRadix2(padded) {
		frequencies = append(frequencies, math.Remainder(2*math.Pi*float64(i)/float64(len(padded)), 2*math.Pi))
		power = append(power, real(c*cmplx.Conj(c)))
	}
	return frequencies, power
}
