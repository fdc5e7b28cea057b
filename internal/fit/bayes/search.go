package bayes

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/koopgrad/koopgrad/internal/numeric/finite"
)

// A search proposes points in the unit cube.
type search struct {
	dimensions int
	random     *rand.Rand
	design     [][]float64 // the opening points that are still to be proposed
	points     [][]float64
	values     []float64 // −Inf where the function failed
	model      process
}

func newSearch(dimensions int, random *rand.Rand) *search {
	s := &search{dimensions: dimensions, random: random}
	s.design = s.latinHypercube(min(2*dimensions+2, 10))
	return s
}

// latinHypercube returns n points, one in each of n slices of every axis.
func (s *search) latinHypercube(n int) [][]float64 {
	points := make([][]float64, n)
	for range s.dimensions {
		for i, slice := range s.random.Perm(n) {
			points[i] = append(points[i], (float64(slice)+s.random.Float64())/float64(n))
		}
	}
	return points
}

func (s *search) propose() []float64 {
	if len(s.design) > 0 {
		point := s.design[0]
		s.design = s.design[1:]
		return point
	}
	targets := warp(s.values)
	if targets == nil || s.model.fit(s.points, targets) != nil {
		return s.latinHypercube(1)[0]
	}
	record := slices.Max(targets)
	incumbent := s.points[slices.Index(targets, record)]

	// Look everywhere and near the best point, then close in on the best candidate.
	candidates := s.latinHypercube(256)
	for _, radius := range []float64{0.3, 0.1, 0.03} {
		candidates = append(candidates, s.around(incumbent, radius)...)
	}
	choice := s.mostPromising(candidates, record)
	for _, radius := range []float64{0.1, 0.03, 0.01} {
		choice = s.mostPromising(append(s.around(choice, radius), choice), record)
	}
	return choice
}

// around returns points of the cube, scattered normally about a centre.
func (s *search) around(centre []float64, radius float64) [][]float64 {
	points := make([][]float64, 64)
	for i := range points {
		points[i] = make([]float64, len(centre))
		for j, c := range centre {
			points[i][j] = min(max(c+radius*s.random.NormFloat64(), 0), 1)
		}
	}
	return points
}

func (s *search) mostPromising(candidates [][]float64, record float64) []float64 {
	means, deviations := s.model.predict(candidates)
	choice, most := candidates[0], 0.0
	for i, point := range candidates {
		gain := expectedImprovement(means[i], deviations[i], record)
		if gain > most && !s.visited(point) {
			choice, most = point, gain
		}
	}
	return choice
}

// visited keeps a corner of the cube, where candidates pile up, from being evaluated twice.
func (s *search) visited(point []float64) bool {
	return slices.ContainsFunc(s.points, func(p []float64) bool { return slices.Equal(p, point) })
}

// expectedImprovement returns E max(Y − record, 0) = σ·(z·Φ(z) + φ(z)) for
// Y ~ N(mean, σ²), where z = (mean − record)/σ.
func expectedImprovement(mean, deviation, record float64) float64 {
	z := (mean - record) / deviation
	return deviation * (z*distuv.UnitNormal.CDF(z) + distuv.UnitNormal.Prob(z))
}

// warp maps values to targets that a stationary process can model, with mean 0
// and variance 1. A score has a nearly flat top beside cliffs that are hundreds
// of times as deep as the differences that matter, so each value y becomes
//
//	−ln(best − y + c),
//
// where c is the lower quartile of best − y. A failed point is put a little
// below the worst. The result is nil if nothing tells the points apart.
func warp(values []float64) []float64 {
	best := slices.Max(values)
	if best == slices.Min(values) {
		return nil
	}
	var gaps []float64
	for _, y := range values {
		if gap := best - y; gap > 0 && finite.Is(gap) {
			gaps = append(gaps, gap)
		}
	}
	slices.Sort(gaps)
	c, worst := 1.0, 0.0
	if len(gaps) > 0 {
		c, worst = gaps[len(gaps)/4], gaps[len(gaps)-1]
	}
	targets := make([]float64, len(values))
	for i, y := range values {
		targets[i] = -math.Log1p(min(min(best-y, worst+c)/c, maxDepth))
	}
	mean, deviation := stat.MeanStdDev(targets, nil)
	for i := range targets {
		targets[i] = (targets[i] - mean) / deviation
	}
	return targets
}

// maxDepth is the depth of a cliff, in units of c, beyond which all values are
// equally bad.
const maxDepth = 100
