package report

import (
	"cmp"
	"math"
	"slices"

	"github.com/koopgrad/koopgrad/internal/report/chart"
)

const (
	// highestEnergy is the top of the scales, in kT.
	highestEnergy = 20
	// negligibleShare of the weight may lie beyond each end of an axis. A biased
	// run visits places that weigh nothing, where the functions may be far out.
	negligibleShare = 1e-9
	energyLabel     = "free energy (kT)"
)

// A Landscape holds frames in the plane of the two leading functions.
type Landscape struct {
	X, Y       []float64 // outputs 1 and 2; Y is nil if there is no such output
	Weights    []float64
	Reweighted bool // the weights are the user's, and not all equal
}

func (f *Fit) energyFigure() *figure {
	l := f.Landscape
	if l == nil || len(l.X) == 0 {
		return nil
	}
	fig := &figure{Title: "Free energy", Caption: "It is −ln of the density of the frames, in units of kT above its lowest point"}
	if l.Reweighted {
		fig.Caption += ", with each frame counted by its weight, which undoes the bias. A narrow dip may be a single heavy frame."
	} else {
		fig.Caption += ". All frames count alike, so a biased run needs --bias."
	}
	fig.Caption += " Gaps were never visited, or lie above " + setting(highestEnergy) + "\u00a0kT, and high values rest on few frames. " +
		"Basins compare truly only if the run went back and forth between them many times."

	across := l.binning(l.X, f.bins())
	profile := &chart.Chart{
		Title: "Along " + phi(1), Height: 150,
		X: chart.Axis{Label: phi(1)}, Y: chart.Axis{Label: energyLabel, Include: []float64{0}},
	}
	energies := l.energies(len(across.centres), func(n int) int { return across.bin(l.X[n]) })
	profile.Add(chart.Line{X: across.centres, Y: energies, Style: chart.Style{Colour: mainColour, Marker: chart.SmallDot}})
	fig.add("free-energy", profile)
	if l.Y != nil {
		fig.add("free-energy-surface", l.surface(across, l.binning(l.Y, f.bins())))
	}
	return fig
}

func (l *Landscape) surface(across, up binning) *chart.Chart {
	rows := len(up.centres)
	energies := l.energies(len(across.centres)*rows, func(n int) int {
		i, j := across.bin(l.X[n]), up.bin(l.Y[n])
		if i < 0 || j < 0 {
			return -1
		}
		return i*rows + j
	})
	_, highest := chart.Bounds(energies)
	c := heatChart("Over "+phi(1)+" and "+phi(2), phi(1), phi(2), chart.Heat{
		X: across.centres, Y: up.centres, At: func(i, j int) float64 { return energies[i*rows+j] },
		Scale: chart.Scale{Label: energyLabel, Ramp: chart.Viridis, High: max(highest, 1)},
	})
	c.X.Tight, c.Y.Tight = false, false
	return c
}

// binning spans the values that carry weight.
func (l *Landscape) binning(values []float64, bins int) binning {
	order := generate(len(values), func(i int) int { return i })
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(values[i], values[j]) })
	var total, below float64
	for _, w := range l.Weights {
		total += w
	}
	var kept []float64
	for _, i := range order {
		above := total - below
		below += l.Weights[i]
		if min(below, above) > negligibleShare*total {
			kept = append(kept, values[i])
		}
	}
	return newBinning(kept, bins)
}

// energies returns ln(largest share / share) for each cell, or NaN above
// highestEnergy. cell gives that of a frame, or −1.
func (l *Landscape) energies(cells int, cell func(frame int) int) []float64 {
	shares := make([]float64, cells)
	for n, w := range l.Weights {
		if k := cell(n); k >= 0 {
			shares[k] += w
		}
	}
	largest := slices.Max(shares)
	return each(shares, func(share float64) float64 {
		if energy := math.Log(largest / share); energy <= highestEnergy {
			return energy
		}
		return math.NaN()
	})
}
