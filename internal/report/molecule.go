package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/koopgrad/koopgrad/internal/report/chart"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
)

const (
	mostStates     = 12 // with figures of their own
	mostStructures = 4  // drawn for each
	fewestResidues = 4  // in a contact map; fewer all touch all the time
)

func (f *Fit) moleculeFigures() []*figure {
	states := f.States[:min(len(f.States), mostStates)]
	views := each(states, func(s MolecularState) [][][3]float64 { return facing(s.Structures) })
	var half [2]float64 // of the largest structure, so that all share one scale
	for _, p := range slices.Concat(slices.Concat(views...)...) {
		half = [2]float64{max(half[0], math.Abs(p[0])), max(half[1], math.Abs(p[1]))}
	}
	figures := make([]*figure, len(states))
	for i, s := range states {
		title := capital(lowered(name(s.Name)))
		fig := &figure{Title: title + ", " + percent(s.Share) + " of the frames"}
		if len(views[i]) > 0 && half[0] > 0 {
			fig.add(fmt.Sprintf("structures-%d", i), structureChart(title, views[i], half))
			fig.Caption = "Backbones of " + phrase.Count(len(views[i]), "frame") + " of this state, aligned, and at the same scale for every state. "
			if s.File != "" {
				fig.Caption += "The file " + literal(s.File) + " has sample frames for a molecular viewer. "
			}
		}
		if len(s.Origins) > 0 {
			fig.Table = &table{Head: []string{"Structure", "Taken from"}}
			for k, origin := range s.Origins {
				fig.Table.Rows = append(fig.Table.Rows, row{Cells: []string{strconv.Itoa(k + 1), literal(origin)}})
			}
		}
		if len(s.Contacts) >= fewestResidues {
			fig.add(fmt.Sprintf("contacts-%d", i), contactChart(title, s))
			fig.Caption += "The map gives the share of the state’s frames in which two residues are within " + setting(s.Cutoff) + "\u00a0nm. " +
				"Dark patches away from the diagonal are lasting contacts between distant parts of the chain."
			if len(s.Residues) > 0 {
				fig.Caption += " Residues are counted from " + name(s.Residues[0]) + " to " + name(s.Residues[len(s.Residues)-1]) + "."
			}
		}
		figures[i] = fig
	}
	if len(f.States) > mostStates {
		figures[mostStates-1].Caption += fmt.Sprintf(" Only the first %d of %d states are drawn.", mostStates, len(f.States))
	}
	return figures
}

func contactChart(title string, s MolecularState) *chart.Chart {
	residues := counting(1, len(s.Contacts))
	c := heatChart(title+": contacts", "residue", "residue", chart.Heat{
		X: residues, Y: residues, At: entries(s.Contacts),
		Scale: chart.Scale{Label: "contact frequency", Ramp: chart.Blues, High: 1},
	})
	c.Equal, c.X.Whole, c.Y.Whole = true, true, true
	return c
}

// facing centres the first few structures, and turns them all alike so that
// they are widest along x and thinnest along z. Structures with a coordinate
// that is not finite are left out.
func facing(structures [][][3]float64) (views [][][3]float64) {
	var centred [][]r3.Vec
	moments := mat.NewSymDense(3, nil)
	for _, s := range structures {
		points := each(s, func(p [3]float64) r3.Vec { return r3.Vec{X: p[0], Y: p[1], Z: p[2]} })
		var mean r3.Vec
		for _, p := range points {
			mean = r3.Add(mean, r3.Scale(1/float64(len(points)), p))
		}
		far := func(p r3.Vec) bool { return !(r3.Norm(p) < 1e100) }
		if len(points) == 0 || slices.ContainsFunc(points, far) || len(centred) == mostStructures {
			continue
		}
		for i, p := range points {
			p = r3.Sub(p, mean)
			points[i] = p
			moments.SymRankOne(moments, 1, mat.NewVecDense(3, []float64{p.X, p.Y, p.Z}))
		}
		centred = append(centred, points)
	}
	x, y := r3.Vec{X: 1}, r3.Vec{Y: 1}
	if eigen := new(mat.EigenSym); eigen.Factorize(moments, true) {
		var v mat.Dense
		eigen.VectorsTo(&v)
		axis := func(j int) r3.Vec { return r3.Vec{X: v.At(0, j), Y: v.At(1, j), Z: v.At(2, j)} }
		x, y = axis(2), axis(1)
	}
	z := r3.Cross(x, y) // A rotation, not a reflection: a helix keeps its hand.
	for _, points := range centred {
		view := each(points, func(p r3.Vec) [3]float64 { return [3]float64{r3.Dot(p, x), r3.Dot(p, y), r3.Dot(p, z)} })
		for k := range 2 {
			low, high := chart.Bounds(each(view, func(p [3]float64) float64 { return p[k] }))
			for i := range view {
				view[i][k] -= (low + high) / 2
			}
		}
		views = append(views, view)
	}
	return views
}

// structureChart sets structures out two to a row, each in a cell that holds
// the given half-width and half-height.
func structureChart(title string, views [][][3]float64, half [2]float64) *chart.Chart {
	var steps []float64
	for i := 1; i < len(views[0]); i++ {
		steps = append(steps, chart.Distance(views[0][i-1], views[0][i]))
	}
	slices.Sort(steps)
	step := item(steps, len(steps)/2)
	tubes := chart.Tubes{Radius: 0.24 * step, Longest: 2.5 * step, Ramp: chart.Viridis}

	width, height := 2.1*half[0]+2*tubes.Radius, 2.1*half[1]+2*tubes.Radius
	width, height = max(width, height/0.95), max(height, 0.8*width)
	columns := min(len(views), 2)
	rows := (len(views) + columns - 1) / columns
	for i, view := range views {
		x, y := (float64(i%columns)+0.5)*width, (float64(rows-i/columns)-0.5)*height
		tubes.Chains = append(tubes.Chains, each(view, func(p [3]float64) [3]float64 { return [3]float64{p[0] + x, p[1] + y, p[2]} }))
	}
	tubes.Unit = math.Pow10(int(math.Floor(math.Log10(0.6 * width))))
	tubes.UnitLabel = setting(tubes.Unit) + " nm"
	return &chart.Chart{
		Title: title + ": structures", Equal: true, Marks: []chart.Mark{tubes},
		X:   chart.Axis{Hidden: true, Range: []float64{0, float64(columns) * width}},
		Y:   chart.Axis{Hidden: true, Range: []float64{-0.08 * height, float64(rows) * height}},
		Bar: &chart.Scale{Label: "place along the backbone", Ramp: chart.Viridis, Low: 1, High: float64(len(views[0])), Whole: true},
	}
}
