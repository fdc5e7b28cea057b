package report

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/internal/format/cf"
	"github.com/koopgrad/koopgrad/internal/numeric/finite"
	"github.com/koopgrad/koopgrad/internal/report/chart"
)

const fullCircle = 360.0 // degrees

// westernEdge returns the longitude at which a map of some others should begin:
// after their widest gap, so that a region is not cut at the seam of its numbers.
// A map of the whole globe keeps that seam.
func westernEdge(longitudes []float64) float64 {
	const clearly = 1.5
	sorted := slices.DeleteFunc(slices.Clone(longitudes), math.IsNaN)
	if len(sorted) == 0 {
		return 0
	}
	slices.Sort(sorted)
	edge := sorted[0]
	widest := clearly * max(edge+fullCircle-sorted[len(sorted)-1], 1)
	for i := 1; i < len(sorted); i++ {
		if gap := sorted[i] - sorted[i-1]; gap > widest {
			edge, widest = sorted[i], gap
		}
	}
	return edge
}

// eastOf moves the longitudes that lie west of an edge once round the globe.
func eastOf(edge float64, longitudes []float64) []float64 {
	return each(longitudes, func(v float64) float64 { return pick(v < edge, v, v+fullCircle) })
}

// degreeAxis labels an axis of latitude or longitude as an atlas does.
func degreeAxis(role cf.Role) chart.Axis {
	return chart.Axis{Tight: true, Ticks: func(low, high float64, most int) (ticks []chart.Tick) {
		steps := []float64{1e-4, 1e-3, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 90, 180}
		i := slices.IndexFunc(steps, func(step float64) bool { return step*float64(most) >= high-low })
		if i < 0 {
			return nil
		}
		for k := math.Ceil(low / steps[i]); k*steps[i] <= high; k++ {
			ticks = append(ticks, chart.Tick{At: k * steps[i], Label: degrees(k*steps[i], role)})
		}
		return ticks
	}}
}

func degrees(v float64, role cf.Role) string {
	const digits = 7
	positive, negative := "N", "S"
	if role == cf.Longitude {
		v, positive, negative = math.Remainder(v, fullCircle), "E", "W"
	}
	text := strconv.FormatFloat(math.Abs(v), 'g', digits, 64) + "°"
	if text == "0°" || text == "180°" {
		return text
	}
	return text + pick(v < 0, positive, negative)
}

// positionColumns returns the columns of the longitude and the latitude, if the
// points of the sample are places on the globe.
func (f *Fit) positionColumns() (lon, lat int, ok bool) {
	find := func(role cf.Role, bound float64) int {
		j := slices.IndexFunc(f.Columns, func(name string) bool {
			base, _, _ := strings.Cut(name, " ") // a unit may follow
			return cf.RoleOfName(base) == role
		})
		if j < 0 || j >= f.dimension() {
			return -1
		}
		if low, high := chart.Bounds(column(f.sample().Points, j)); !finite.All(low, high) || max(-low, high) > bound {
			return -1
		}
		return j
	}
	lon, lat = find(cf.Longitude, 2*fullCircle), find(cf.Latitude, fullCircle/4)
	return lon, lat, lon >= 0 && lat >= 0
}

// placeOnGlobe turns the points and the densities of particles so that east is
// to the right and north up, with no cut through the data. f must be a copy.
func (f *Fit) placeOnGlobe() {
	lon, lat, ok := f.positionColumns()
	if !ok {
		return
	}
	result, sample := *f.Analysis, *f.sample()
	edge := westernEdge(column(sample.Points, lon))
	x, y := eastOf(edge, column(sample.Points, lon)), column(sample.Points, lat)
	sample.Points = generate(len(x), func(i int) []float64 { return []float64{x[i], y[i]} })
	result.Sample = &sample
	if d := result.Densities; d != nil && len(d.Axes) == 2 {
		result.Densities = turnedDensities(*d, lon, bounds(x))
	}
	f.Analysis, f.onGlobe = &result, true
}

// turnedDensities makes axis lon the first, and keeps its cells around a range.
func turnedDensities(d analysis.Densities, lon int, within []float64) *analysis.Densities {
	longitudes, latitudes := d.Axes[lon], d.Axes[1-lon]
	margin := math.Abs(at(longitudes, 1) - at(longitudes, 0))
	margin = min(margin, max(fullCircle-within[1]+within[0], 0)/2)
	longitudes = eastOf(within[0]-margin, longitudes)
	kept := slices.DeleteFunc(generate(len(longitudes), func(i int) int { return i }), func(i int) bool { return longitudes[i] > within[1]+margin })
	slices.SortFunc(kept, func(a, b int) int { return cmp.Compare(longitudes[a], longitudes[b]) })
	turn := func(values []float64) (turned []float64) {
		for _, i := range kept {
			for j := range latitudes {
				turned = append(turned, at(values, pick(lon == 0, j*len(longitudes)+i, i*len(latitudes)+j)))
			}
		}
		return turned
	}
	d.Axes = [][]float64{each(kept, func(i int) float64 { return longitudes[i] }), latitudes}
	d.Density, d.Koopman, d.PerronFrobenius = turn(d.Density), each(d.Koopman, turn), each(d.PerronFrobenius, turn)
	return &d
}
