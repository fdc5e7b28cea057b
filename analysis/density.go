package analysis

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/internal/operator"
	"github.com/koopgrad/koopgrad/model"
)

// densities returns nil unless the data has one or two columns, which all vary.
func densities(m *model.Model, s *Sample, rank int) (*Densities, error) {
	if s.Points == nil || len(s.Points[0]) > 2 {
		return nil, nil
	}
	g := newGrid(m, s)
	if g == nil {
		return nil, nil
	}
	op := operator.Named(m.Operator)
	starts := [][][]float64{s.Points}
	if op.Reversible {
		starts = append(starts, s.ends)
	}
	d := &Densities{Values: slices.Clone(m.Values), Rank: rank}
	var width float64
	d.Density, width = g.estimate(s.Weights, starts...)
	for _, a := range g {
		d.Axes, d.Bandwidth = append(d.Axes, a.centres()), append(d.Bandwidth, width*a.step)
	}

	f, err := m.Evaluate(g.points())
	if err != nil {
		return nil, err
	}
	lagged, ends := f, d.Density
	if !op.OneBasis {
		if lagged, err = m.EvaluateLagged(g.points()); err != nil {
			return nil, err
		}
		ends, _ = g.estimate(s.Weights, s.ends)
	}
	for k := range m.Values {
		moved := mat.Col(nil, k, lagged)
		floats.Mul(moved, ends)
		d.Koopman, d.PerronFrobenius = append(d.Koopman, mat.Col(nil, k, f)), append(d.PerronFrobenius, moved)
	}
	return d, nil
}

// Transition returns the density of a step from x to y, from the first rank
// outputs:
//
//	p(x, y) = Σₖ λₖ φₖ(x) φ̂ₖ(y)
//
// φ are the Koopman and φ̂ the Perron–Frobenius functions. Entry [i][j] lies at
// (Axes[0][i], Axes[0][j]). Cutting the sum short can leave it below 0 in
// places. It is nil for data of two columns.
func (d *Densities) Transition(rank int) [][]float64 {
	if len(d.Axes) != 1 {
		return nil
	}
	p := table(len(d.Density), len(d.Density))
	for k := range min(rank, len(d.Values)) {
		for i, row := range p {
			floats.AddScaled(row, d.Values[k]*d.Koopman[k][i], d.PerronFrobenius[k])
		}
	}
	return p
}

// Graphon returns the graphon on which the data is a random walk, laid out as in
// [Densities.Transition]:
//
//	g(x, y) = z Σₖ λₖ φ̂ₖ(x) φ̂ₖ(y) = z π(x) p(x, y)
//
// Every multiple of g has the same walk, so the data cannot give its scale,
// z = ∬g. With z = 1 the result is the joint density of the pairs.
func (d *Densities) Graphon(rank int, z float64) [][]float64 {
	g := d.Transition(rank)
	for i, row := range g {
		floats.Scale(z*d.Density[i], row)
	}
	return g
}

// Distance returns ‖grid − exact‖/‖exact‖ in L², for a result of
// [Densities.Transition] or [Densities.Graphon].
func (d *Densities) Distance(grid [][]float64, exact func(x, y float64) float64) float64 {
	var difference, norm float64
	for i, row := range grid {
		for j, v := range row {
			want := exact(d.Axes[0][i], d.Axes[0][j])
			difference += (v - want) * (v - want)
			norm += want * want
		}
	}
	return math.Sqrt(difference / norm)
}
