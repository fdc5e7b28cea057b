// Package sketch finds a few hundred directions in wide data that hold its principal
// components and its slowest linear functions. It takes a few passes, and memory that
// is linear in the number of columns.
//
// Principal components alone would miss a slow coordinate of small variance. So the
// basis then grows as in Davidson's method: the linear problem is solved inside it, and
// the residuals of the solutions are added.
package sketch

import (
	"context"
	"errors"
	"math/rand/v2"

	"github.com/koopgrad/koopgrad/graph"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
	"github.com/koopgrad/koopgrad/internal/numeric/linalg"
)

type matrix = kernel.Mat[float64]

// Data is some pairs whose columns have a mean of about 0.
type Data struct {
	Frames graph.Frames
	Spans  []graph.Span
	// Weights has an entry per frame, or is nil.
	Weights []float64
	// Sum adds a slice, in place, over all processes that share the pairs.
	Sum func([]float64)

	// Reversible pools both directions of time.
	Reversible bool
	// Precision is that of the products, 32 or 64. Threads is at least 1.
	Precision, Threads int
}

const (
	// The start is the images of random directions: under C₀₀ for the variance, and
	// under C₀₁ for whatever persists.
	loudDirections, persistentDirections = 96, 32
	// rounds is how often the residuals are added.
	rounds = 4
)

// Size returns the most directions that [Data.Slow] finds for n functions.
func Size(n int, reversible bool) int {
	if !reversible {
		n *= 2
	}
	return loudDirections + persistentDirections + rounds*n
}

// Slow returns orthonormal rows whose span holds the n slowest linear functions, under
// C₀₀ + ridge·I. Its random start is read off the rough pairs, which may be fewer.
func (d *Data) Slow(ctx context.Context, rough []graph.Span, n int, ridge float64) (matrix, error) {
	sample := *d
	sample.Spans = rough
	images, err := sample.products(ctx, random(loudDirections, d.Frames.Dim()))
	if err != nil {
		return matrix{}, err
	}
	s := d.newSpace(Size(n, d.Reversible))
	candidates := []matrix{images[own], images[forward].RowRange(0, persistentDirections)}
	for range rounds {
		known := s.basis.Rows
		if s.extend(candidates...) == 0 {
			return s.basis, nil
		}
		if images, err = d.products(ctx, s.basis.RowRange(known, s.basis.Rows)); err != nil {
			return matrix{}, err
		}
		s.learn(images, known)
		if candidates, err = s.residuals(min(n, s.basis.Rows), ridge); err != nil {
			return matrix{}, err
		}
	}
	s.extend(candidates...)
	return s.basis, nil
}

// Principal returns the n leading principal components as orthonormal rows, with their
// variances. There are fewer if the data has no more.
func (d *Data) Principal(ctx context.Context, n int) (matrix, []float64, error) {
	const spare, passes = 16, 3
	pooled := *d
	pooled.Reversible = true
	var s *space
	images := []matrix{random(n+spare, d.Frames.Dim())}
	for range passes {
		s = pooled.newSpace(images[own].Rows)
		if s.extend(images[own]) == 0 {
			return matrix{}, nil, errors.New("the data does not vary")
		}
		var err error
		if images, err = pooled.products(ctx, s.basis); err != nil {
			return matrix{}, nil, err
		}
	}
	s.learn(images, 0)
	variances, vectors, err := linalg.Leading(s.moment(own), min(n, s.basis.Rows), d.Threads)
	if err != nil {
		return matrix{}, nil, err
	}
	return s.combine(vectors, s.basis), variances, nil
}

func (d *Data) kinds() int {
	if d.Reversible {
		return forward + 1
	}
	return back + 1
}

// random returns rows of ±1. They are always the same, so the linear model has no seed.
func random(rows, columns int) matrix {
	m, source := kernel.NewMat[float64](rows, columns), rand.NewPCG(0, 0x5ce7)
	var bits uint64
	for i := range m.Data {
		if i%64 == 0 {
			bits = source.Uint64()
		}
		m.Data[i] = float64(bits&1)*2 - 1
		bits >>= 1
	}
	return m
}
