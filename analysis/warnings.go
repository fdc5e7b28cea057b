package analysis

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/operator"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/model"
)

// tooSlow warns of a timescale that the data is too short to measure. A process
// that the data shows only once gets an estimate of about half the duration, and
// a drift gets less, so the warning starts at a tenth.
func tooSlow(s Spectrum, duration float64, unit, word string) string {
	if duration == 0 || len(s.Values) < 2 || s.Values[1] <= resolved {
		return ""
	}
	length := func(t float64) string {
		clock := phrase.Suit(t, unit)
		return phrase.Time(fmt.Sprintf("%.4g", clock.Of(t)), clock.Unit)
	}
	const advice = "Read it as a lower bound: it may be a drift, or an event that happened only once or twice."
	switch t := s.Timescales[1]; {
	case t == nil:
		return fmt.Sprintf("The slowest process does not decay at all, so its %s is longer than the data (%s). "+
			"It may be a conserved quantity, or noise that the model has memorised.", word, length(duration))
	case *t > duration:
		return fmt.Sprintf("The slowest %s (%s) is longer than the data (%s). %s", word, length(*t), length(duration), advice)
	case *t > duration/10:
		return fmt.Sprintf("The slowest %s (%s) may be longer than the data (%s), which spans it only %.1f times. %s",
			word, length(*t), length(duration), duration / *t, advice)
	}
	return ""
}

// irreversible warns if a self-adjoint model was fitted to pairs that show the
// direction of time. In a reversible process at equilibrium, the flux
//
//	Aᵢⱼ = ½ E[pᵢ(x)·pⱼ(y) − pⱼ(x)·pᵢ(y)]
//
// is 0 for any two observables, and a block of pairs is as likely as its reverse.
// So the test reverses blocks at random, and asks whether the data's own fluxes
// are stronger than nearly all of those.
func irreversible(m *model.Model, data *dataset.Pairs, s *Sample) string {
	const (
		minBlocks, maxBlocks = 16, 64
		rounds, allowed      = 1999, 1 // a false alarm has the chance (allowed + 1)/(rounds + 1)
	)
	blocks := min(maxBlocks, data.Len()/(4*max(data.Overlap(), 1)))
	if !operator.Named(m.Operator).Reversible || blocks < minBlocks {
		return ""
	}
	fluxes := blockFluxes(m, s, blocks)
	signs := slices.Repeat([]float64{1}, blocks)
	observed := strength(fluxes, signs)
	rng := rand.New(rand.NewPCG(0, 0xf10c))
	for round, beaten := 0, 0; round < rounds; round++ {
		if drawSigns(signs, rng); strength(fluxes, signs) >= observed {
			if beaten++; beaten > allowed {
				return ""
			}
		}
	}
	return "The data is clearly not reversible, or not in equilibrium: it looks different when played backwards. " +
		"It was fitted as self-adjoint, which averages the two directions of time and misses any cycle or drift. " +
		"Use the forward-backward operator for coherent sets, or --operator koopman for periods and decay times."
}

// drawSigns fills signs with 1 and −1 at random.
func drawSigns(signs []float64, rng *rand.Rand) {
	for i := range signs {
		signs[i] = float64(2*rng.IntN(2) - 1)
	}
}

// A flux holds each block's part of one Aᵢⱼ, scaled so that their squares sum to 1.
// Below least, on the same scale, it is too small to matter.
type flux struct {
	parts []float64
	least float64
}

// strength returns Σz⁴ over the fluxes z that matter, which notices one strong
// flux as well as many weak ones.
func strength(fluxes []flux, signs []float64) (sum float64) {
	for _, f := range fluxes {
		if z := floats.Dot(f.parts, signs); math.Abs(z) > f.least {
			sum += z * z * z * z
		}
	}
	return sum
}

// blockFluxes returns the flux between each two observables. One matters if it is
// over a tenth of √(DᵢDⱼ), where Dᵢ = ½ E[(pᵢ(y) − pᵢ(x))²]: for a damped rotation,
// that ratio is the rate of turning over the rate of damping.
func blockFluxes(m *model.Model, s *Sample, blocks int) (fluxes []flux) {
	const turning = 0.1
	x, y := observables(m, s)
	decay := make([]float64, len(x))
	for i := range x {
		for t, w := range s.Weights {
			decay[i] += w * (y[i][t] - x[i][t]) * (y[i][t] - x[i][t]) / 2
			x[i][t] *= w
		}
		for j := range i {
			parts := make([]float64, blocks)
			for b := range parts {
				lo, hi := b*len(s.Weights)/blocks, (b+1)*len(s.Weights)/blocks
				parts[b] = (floats.Dot(x[i][lo:hi], y[j][lo:hi]) - floats.Dot(x[j][lo:hi], y[i][lo:hi])) / 2
			}
			if norm := floats.Norm(parts, 2); norm > 0 {
				floats.Scale(1/norm, parts)
				fluxes = append(fluxes, flux{parts, turning * math.Sqrt(decay[i]*decay[j]) / norm})
			}
		}
	}
	return fluxes
}

// observables returns a row for each of the leading functions and, for narrow
// data, each input, at the start and at the end points of the sample. They have
// mean 0 and variance 1.
func observables(m *model.Model, s *Sample) (x, y [][]float64) {
	const maxFunctions, maxColumns = 8, 12
	add := func(starts, ends [][]float64, column int, transform func(float64) float64) {
		a, b := make([]float64, len(starts)), make([]float64, len(starts))
		for t := range starts {
			a[t], b[t] = transform(starts[t][column]), transform(ends[t][column])
		}
		// Shifting first keeps a constant column exactly constant.
		origin := a[0]
		for t := range a {
			a[t], b[t] = a[t]-origin, b[t]-origin
		}
		mean, std := stat.PopMeanStdDev(a, s.Weights)
		if !(std > 0) {
			return
		}
		for t := range a {
			a[t], b[t] = (a[t]-mean)/std, (b[t]-mean)/std
		}
		x, y = append(x, a), append(y, b)
	}
	same := func(v float64) float64 { return v }
	for k := 1; k < len(m.Values) && k <= maxFunctions; k++ {
		add(s.Functions, s.lagged, k, same)
	}
	if s.Points == nil {
		return x, y
	}
	dim := len(s.Points[0])
	used := min(dim, maxColumns)
	for i := range used {
		column := i * dim / used
		if p := period(m, column); p > 0 {
			add(s.Points, s.ends, column, func(v float64) float64 { return math.Cos(2 * math.Pi * v / p) })
			add(s.Points, s.ends, column, func(v float64) float64 { return math.Sin(2 * math.Pi * v / p) })
		} else {
			add(s.Points, s.ends, column, same)
		}
	}
	return x, y
}
