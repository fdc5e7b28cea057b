package exhibit

import (
	"context"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/internal/report"
	"github.com/koopgrad/koopgrad/systems"
)

// addSystem adds what is known of a built-in system, if the fit saw all its columns.
func (s *Study) addSystem(ctx context.Context, page *report.Fit) (err error) {
	d := s.Analysis.Densities
	if d == nil || strings.Join(page.Columns, ",") != strings.Join(s.System.Columns, ",") {
		return nil
	}
	values, lag := make([]float64, len(s.Model.Values)), s.Data.Lag()
	switch name := s.System.Name; {
	case name == "ou":
		var process systems.OrnsteinUhlenbeck
		for k := range values {
			values[k] = process.Value(k, float64(lag)*s.System.Dt)
		}
		page.Exact = exact(values, len(values), d.Axes[0], process.Density, process.Eigenfunction)
	case name == "graphon":
		var graphon systems.Graphon
		known := graphon.Values()
		for k := range min(len(values), len(known)) {
			values[k] = math.Pow(known[k], float64(lag))
		}
		rank := min(len(values), len(known))
		page.Exact = exact(values, rank, d.Axes[0], graphon.Density, graphon.Eigenfunction)
		if lag == 1 { // Only single steps follow g.
			page.Graphon = reconstruct(graphon, d, rank)
		}
	case strings.HasPrefix(name, "bickley"):
		page.Flow, err = flow(ctx, s.Analysis.Sample.Points, s.System.Periods[0], s.Threads)
	}
	return err
}

func exact(values []float64, functions int, grid []float64, density func(float64) float64, function func(int, float64) float64) *report.Exact {
	e := &report.Exact{Values: values, Density: tabulate(grid, density)}
	for k := range functions {
		e.Functions = append(e.Functions, tabulate(grid, func(x float64) float64 { return function(k, x) }))
	}
	return e
}

func reconstruct(graphon systems.Graphon, d *analysis.Densities, rank int) *report.Graphon {
	g := &report.Graphon{Grid: d.Axes[0], Rank: rank, G: d.Graphon(rank, graphon.Z()), P: d.Transition(rank)}
	for _, x := range g.Grid {
		g.ExactG = append(g.ExactG, tabulate(g.Grid, func(y float64) float64 { return graphon.Weight(x, y) }))
		g.ExactP = append(g.ExactP, tabulate(g.Grid, func(y float64) float64 { return graphon.Transition(x, y) }))
	}
	g.ErrorG, g.ErrorP = distance(g.G, g.ExactG), distance(g.P, g.ExactP)
	return g
}

// distance is [analysis.Densities.Distance] for exact values that are already tabulated.
func distance(found, exact [][]float64) float64 {
	want := slices.Concat(exact...)
	return floats.Distance(slices.Concat(found...), want, 2) / floats.Norm(want, 2)
}

func tabulate(grid []float64, f func(float64) float64) []float64 {
	values := make([]float64, len(grid))
	for i, x := range grid {
		values[i] = f(x)
	}
	return values
}

// flow follows some of the start points through the Bickley jet, to the times
// that the paper shows.
func flow(ctx context.Context, points [][]float64, period float64, threads int) (*report.Flow, error) {
	const maxParticles = 5000
	positions := mat.NewDense(min(len(points), maxParticles), 2, nil)
	for i := range positions.RawMatrix().Rows {
		positions.SetRow(i, points[i]) // They were drawn independently, so any are a fair sample.
	}
	f, now := new(report.Flow), 0.0
	for _, time := range []float64{0, 25, 50} {
		var err error
		if positions, err = systems.BickleyFlow(ctx, positions, now, time, threads); err != nil {
			return nil, err
		}
		f.Snapshots, now = append(f.Snapshots, report.Snapshot{Time: time, X: mat.Col(nil, 0, positions), Y: mat.Col(nil, 1, positions)}), time
	}
	f.Coherent, f.Dispersing = extremeGroups(f.Snapshots, period)
	return f, nil
}

// extremeGroups looks at discs of particles in the first snapshot, and returns
// those that stay closest together and that drift furthest apart. Discs near the
// walls, where nothing moves, are passed over.
func extremeGroups(snapshots []report.Snapshot, period float64) (coherent, dispersing []int) {
	const radius, reach, spacing, fewest = 0.8, 2.25, 0.25, 5
	start := snapshots[0]
	least, most := math.Inf(1), 0.0
	for x := radius; x <= period-radius; x += spacing {
		for y := -reach; y <= reach; y += spacing {
			var group []int
			for i := range start.X {
				if dx, dy := start.X[i]-x, start.Y[i]-y; dx*dx+dy*dy < radius*radius {
					group = append(group, i)
				}
			}
			if len(group) < fewest {
				continue
			}
			var size float64
			for _, s := range snapshots[1:] {
				size += spread(s, group, period)
			}
			if size < least {
				least, coherent = size, group
			}
			if size > most {
				most, dispersing = size, group
			}
		}
	}
	return coherent, dispersing
}

// spread returns the variance of a group's positions, on the cylinder that the
// periodic x rolls the domain into.
func spread(s report.Snapshot, group []int, period float64) float64 {
	var cos, sin, y, yy float64
	n, radius := float64(len(group)), period/(2*math.Pi)
	for _, i := range group {
		cos, sin = cos+math.Cos(s.X[i]/radius)/n, sin+math.Sin(s.X[i]/radius)/n
		y, yy = y+s.Y[i]/n, yy+s.Y[i]*s.Y[i]/n
	}
	return radius*radius*(1-cos*cos-sin*sin) + yy - y*y
}
