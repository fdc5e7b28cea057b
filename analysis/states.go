package analysis

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/model"
)

// findStates runs PCCA+ on the first k functions. It fits a simplex around all
// the points that it is given, so one stray frame would blur every membership.
// It is therefore given the centres of small k-means cells instead of frames.
func (r *Result) findStates(ctx context.Context, m *model.Model, k int, seed uint64) error {
	if k > len(m.Values) {
		r.warn(fmt.Sprintf("There are no metastable states, because %d of them need %d outputs and the model has %d.", k, k, len(m.Values)))
		return nil
	}
	s := r.Sample
	points := make([][]float64, len(s.Functions))
	for i, f := range s.Functions {
		points[i] = f[1:k]
	}
	const cellsPerState, cellPoints, strayWeight = 6, 4096, 2e-3
	cells, err := cloud{points, s.Weights}.thin(cellPoints).kmeans(ctx, cellsPerState*k, 1, seed, 1)
	if err != nil {
		return err
	}
	least := strayWeight
	if !keepsVariance(cells, least) {
		least = 0 // the light cells are a state of their own
	}
	var kept [][]float64
	for i, centre := range cells.centres {
		if cells.weights[i] > least {
			kept = append(kept, append([]float64{1}, centre...))
		}
	}
	rotation := pcca(kept, k)
	var transition *mat.Dense
	if rotation != nil {
		transition = coarseTransition(rotation, m.Values[:k])
	}
	if transition == nil {
		r.warn(fmt.Sprintf("There are no metastable states, because the functions do not tell %d of them apart.", k))
		return nil
	}
	r.States = newStates(rotation, transition, s, lagTime(m))
	s.States = labelRows(s.Functions, r.States.labeller())
	return nil
}

// keepsVariance reports whether the cells heavier than least keep most of
// the variance of every function.
func keepsVariance(cells partition, least float64) bool {
	for j := range cells.centres[0] {
		var kept, all float64
		for i, centre := range cells.centres {
			part := cells.weights[i] * centre[j] * centre[j]
			all += part
			if cells.weights[i] > least {
				kept += part
			}
		}
		if kept < all/2 {
			return false
		}
	}
	return true
}

// coarseTransition returns A⁻¹ΛA, the matrix that moves the memberships χ = fᵀA
// one lag on and has the model's eigenvalues. Where states overlap it can have
// small negative entries; they become 0. It is nil if A is singular.
func coarseTransition(rotation *mat.Dense, values []float64) *mat.Dense {
	var moved, p mat.Dense
	moved.Apply(func(i, _ int, v float64) float64 {
		if i == 0 {
			return v
		}
		return min(values[i], 1) * v
	}, rotation)
	if p.Solve(rotation, &moved) != nil {
		return nil
	}
	for i := range values {
		toSimplex(p.RawRowView(i))
	}
	return &p
}

// toSimplex cuts p off at 0 and scales it to sum to 1, as it did before.
func toSimplex(p []float64) {
	for i, v := range p {
		p[i] = max(v, 0)
	}
	floats.Scale(1/floats.Sum(p), p)
}

// newStates measures the states on the sample, and puts them in order.
func newStates(rotation, transition *mat.Dense, sample *Sample, lagTime float64) *States {
	k, _ := rotation.Dims()
	s := &States{Populations: make([]float64, k), Transition: table(k, k), Lifetimes: make([]*float64, k), Rotation: table(k, k)}
	for i := range k {
		mat.Row(s.Rotation[i], i, rotation)
	}
	populations, squares, chi := make([]float64, k), make([]float64, k), make([]float64, k)
	for t, f := range sample.Functions {
		for j, v := range s.memberships(chi, f) {
			populations[j] += sample.Weights[t] * v
			squares[j] += sample.Weights[t] * v * v
		}
	}
	order := descending(populations)
	for j, from := range order {
		s.Populations[j] = populations[from]
		if populations[from] > 0 {
			s.Crispness += squares[from] / populations[from] / float64(k)
		}
		for i := range k {
			s.Rotation[i][j] = rotation.At(i, from)
			s.Transition[i][j] = transition.At(order[i], from)
		}
		s.Lifetimes[j] = timescale(s.Transition[j][j], lagTime)
	}
	return s
}

// Distinct reports whether the states are crisp enough to be more than the parts
// of a continuum. PCCA+ cuts up even a single well, and its two halves then reach
// a crispness of about 0.6.
func (s *States) Distinct() bool { return s.Crispness >= 0.65 }

// Memberships returns how far each point belongs to each state, with a row per
// point that sums to 1. f holds the analysed model's outputs, as
// [model.Model.Evaluate] returns them.
func (s *States) Memberships(f mat.Matrix) *mat.Dense {
	rows, outputs := f.Dims()
	chi, row := mat.NewDense(rows, len(s.Rotation), nil), make([]float64, outputs)
	for i := range rows {
		s.memberships(chi.RawRowView(i), mat.Row(row, i, f))
	}
	return chi
}

func (s *States) memberships(chi, f []float64) []float64 {
	copy(chi, s.Rotation[0])
	for i := 1; i < len(s.Rotation); i++ {
		floats.AddScaled(chi, f[i], s.Rotation[i])
	}
	toSimplex(chi)
	return chi
}

// Label gives each of the frames the state in which it has the largest
// membership, in the manner of [Clusters.Label].
func (s *States) Label(ctx context.Context, m *model.Model, frames dataset.Frames, emit func(first int, labels []int) error) error {
	return labelFrames(ctx, m, frames, len(s.Rotation), s.labeller(), emit)
}

func (s *States) labeller() func(f []float64) int {
	chi := make([]float64, len(s.Rotation))
	return func(f []float64) int { return floats.MaxIdx(s.memberships(chi, f)) }
}
