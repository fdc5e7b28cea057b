package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/format/cf"
	"github.com/koopgrad/koopgrad/internal/report/chart"
)

// Patterns say what each function looks like on the grid of a field.
type Patterns struct {
	Field *dataset.Field
	// Values has a row for each output, and in it an entry for each of the field's cells.
	Values [][]float64
}

const (
	mostMaps      = 4 // modes or functions
	mostVariables = 3
)

func (f *Fit) patternFigure() *figure {
	if f.Patterns == nil {
		return nil
	}
	fig := &figure{Title: "Patterns", Caption: "A pattern is the departure from the mean that goes with one standard deviation of its function."}
	turning := false
	for _, m := range f.mappedModes() {
		for v := range min(len(f.Patterns.Field.Variables), mostVariables) {
			f.addPattern(fig, m, v)
		}
		turning = turning || m.Imag != 0
	}
	if turning {
		fig.Caption += " For a cycle, the amplitude is the typical size of its swing, and the phase says how much later than the strongest cell each one peaks, " +
			"so a wave travels towards higher phases. Where the amplitude is small, the phase is noise."
	}
	if len(f.Patterns.Field.Spread(f.Patterns.Values[0])) > len(f.Patterns.Field.Cells) {
		fig.Caption += " Land and other cells with no data are left blank, in grey."
	}
	fig.Caption += " patterns.npy holds all the patterns."
	if len(fig.Panels) == 0 {
		return nil
	}
	return fig
}

// mappedModes returns the leading findings. A function of another operator
// passes for a real mode.
func (f *Fit) mappedModes() []analysis.Mode {
	modes := slices.DeleteFunc(slices.Clone(f.Analysis.Modes), func(m analysis.Mode) bool { return m.Kind == analysis.Spurious })
	if f.Analysis.Modes == nil {
		count := min(max(f.Analysis.Spectrum.Slow, 1), len(f.Patterns.Values)-1)
		modes = generate(count, func(i int) analysis.Mode { return analysis.Mode{Output: i + 1} })
	}
	return modes[:min(len(modes), mostMaps)]
}

// addPattern draws one variable of a mode.
func (f *Fit) addPattern(fig *figure, m analysis.Mode, variable int) {
	field, v := f.Patterns.Field, f.Patterns.Field.Variables[variable]
	onGrid := func(output int) []float64 {
		all := field.Spread(f.Patterns.Values[output])
		size := len(all) / len(field.Variables)
		return all[variable*size:][:size]
	}
	file, label := fmt.Sprint(m.Output+1), name(cmp.Or(v.Units, v.Name, "value"))
	of := ""
	if len(field.Variables) > 1 {
		file, of = fmt.Sprint(file, "-", variable+1), " of "+name(v.Name)
	}
	first, spread := onGrid(m.Output), f.spread(m.Output)
	if m.Imag == 0 {
		pattern := each(first, func(p float64) float64 { return spread * p })
		view := newGridView(field, pattern)
		fig.add("pattern-"+file, view.chart("Pattern"+of+": "+f.functionTitle(m.Output), pattern, signedScale(label, view.shown(pattern))))
		return
	}
	amplitude, phase := polar(first, onGrid(m.Output+1), math.Hypot(spread, f.spread(m.Output+1)))
	view, title := newGridView(field, amplitude), of+": "+modeName(m)
	if m.Period != nil {
		title += ", period " + f.unit().of(number(*m.Period))
	}
	fig.add("amplitude-"+file, view.chart("Amplitude"+title, amplitude, positiveScale(label, chart.Viridis, view.shown(amplitude))))
	fig.add("phase-"+file, view.chart("Phase"+title, phase, chart.Scale{Label: "periods", Ramp: chart.Cyclic, Low: -0.5, High: 0.5}))
}

// spread returns the standard deviation of an output, or 1 if it is not known.
func (f *Fit) spread(output int) float64 {
	var mean, square float64
	for i, v := range column(f.sample().Functions, output) {
		mean += f.weight(i) * v
		square += f.weight(i) * v * v
	}
	if variance := square - mean*mean; variance > 0 {
		return math.Sqrt(variance)
	}
	return 1
}

// polar turns the patterns of a mode's two parts into the amplitude of each cell,
// for a mode of the given size, and its delay behind the strongest, in periods.
func polar(re, im []float64, size float64) (amplitude, phase []float64) {
	amplitude = generate(len(re), func(i int) float64 { return size * math.Hypot(re[i], im[i]) })
	_, greatest := chart.Bounds(amplitude)
	strongest := max(slices.Index(amplitude, greatest), 0)
	turn := func(i int) float64 { return math.Atan2(im[i], re[i]) / (2 * math.Pi) }
	return amplitude, generate(len(re), func(i int) float64 { return math.Remainder(turn(i)-turn(strongest), 1) })
}

// A gridView is the line or the plane of a grid that a chart shows.
type gridView struct {
	field      *dataset.Field
	across, up int   // axes; up is −1 for a line
	steps      []int // from a cell to the next along each axis
	first      int   // the cell at which it begins
	where      string
}

// newGridView looks down on the globe, or else at the last two axes. Along any
// others it passes through the strongest cell.
func newGridView(field *dataset.Field, values []float64) gridView {
	g := gridView{field: field, across: len(field.Axes) - 1, up: -1, steps: make([]int, len(field.Axes))}
	step := 1
	var long []int // the last first
	for k, a := range slices.Backward(field.Axes) {
		g.steps[k] = step
		step *= len(a.Values)
		if len(a.Values) > 1 {
			long = append(long, k)
		}
	}
	rank := map[string]int{string(cf.Longitude): -2, string(cf.Latitude): -1}
	slices.SortStableFunc(long, func(a, b int) int { return rank[field.Axes[a].Role] - rank[field.Axes[b].Role] })
	if len(long) > 0 {
		g.across = long[0]
	}
	if len(long) < 2 {
		return g
	}
	g.up = long[1]
	if strings.EqualFold(field.Axes[g.up].Name, "x") {
		g.across, g.up = g.up, g.across
	}
	sizes := each(values, math.Abs)
	_, greatest := chart.Bounds(sizes)
	strongest := max(slices.Index(sizes, greatest), 0)
	for _, k := range long[2:] {
		a := field.Axes[k]
		i := strongest / g.steps[k] % len(a.Values)
		g.first += i * g.steps[k]
		g.where += ", " + name(a.Name) + " " + setting(a.Values[i])
	}
	return g
}

// shown returns the values that are in view, row by row.
func (g gridView) shown(values []float64) (shown []float64) {
	rows, step := 1, 0
	if g.up >= 0 {
		rows, step = len(g.field.Axes[g.up].Values), g.steps[g.up]
	}
	for j := range rows {
		for i := range g.field.Axes[g.across].Values {
			shown = append(shown, values[g.first+j*step+i*g.steps[g.across]])
		}
	}
	return shown
}

func (g gridView) chart(title string, values []float64, scale chart.Scale) *chart.Chart {
	c, shown := &chart.Chart{Title: title + g.where, Wide: true}, g.shown(values)
	if g.field.Longitudes != nil {
		g.addStations(c, values, scale)
		return c
	}
	x, across := gridAxis(g.field.Axes[g.across])
	if g.up < 0 {
		order := ascending(x)
		inOrder := func(list []float64) []float64 { return each(order, func(i int) float64 { return list[i] }) }
		c.X, c.Y, c.Wide = across, chart.Axis{Label: scale.Label, Include: []float64{0}}, false
		c.Add(chart.Line{X: inOrder(x), Y: inOrder(shown), Style: dotted(mainColour)})
		return c
	}
	y, up := gridAxis(g.field.Axes[g.up])
	evenX, columns := evenly(x)
	evenY, rows := evenly(y)
	c.X, c.Y, c.Bar = across, up, &scale
	c.Add(chart.Stripe(math.Inf(-1), math.Inf(1), blankColour, ""))
	c.Add(chart.Heat{X: evenX, Y: evenY, Scale: scale, At: func(i, j int) float64 { return shown[rows[j]*len(x)+columns[i]] }})
	shapeMap(c, evenX, evenY)
	return c
}

var blankColour = chart.Tint(chart.Grey, 0.55)

// shapeMap gives a map its true proportions, unless they would make it a sliver.
func shapeMap(c *chart.Chart, x, y []float64) {
	const (
		wide             = 0.4 // height over width
		lowest, highest  = 60, 200
		room, narrowRoom = 410, 165 // the width of the data area, in points
	)
	across, up := bounds(x), bounds(y)
	ratio := (at(up, 1) - at(up, 0)) / (at(across, 1) - at(across, 0))
	if !(ratio > 0) {
		ratio = 0
	}
	c.Wide = ratio < wide
	c.Height = vg.Length(min(max(ratio*pick(c.Wide, float64(narrowRoom), room), lowest), highest))
}

// addStations draws cells that have a position, but no neighbours, as dots.
func (g gridView) addStations(c *chart.Chart, values []float64, scale chart.Scale) {
	const shades = 64
	cloud := chart.Cloud{X: eastOf(westernEdge(g.field.Longitudes), g.field.Longitudes), Y: g.field.Latitudes}
	cloud.Colours = generate(shades, func(i int) chart.Colour { return scale.Ramp.At(float64(i) / (shades - 1)) })
	cloud.Group = each(g.field.Cells, func(cell int) int {
		u := (values[cell%len(values)] - scale.Low) / (scale.High - scale.Low)
		if !(u >= 0) {
			return -1
		}
		return int(min(u, 1) * (shades - 1))
	})
	c.X, c.Y, c.Bar = degreeAxis(cf.Longitude), degreeAxis(cf.Latitude), &scale
	c.X.Tight, c.Y.Tight = false, false
	c.Add(chart.Stripe(math.Inf(-1), math.Inf(1), blankColour, ""), cloud)
	shapeMap(c, cloud.X, cloud.Y)
}

// gridAxis returns where the cells of an axis are drawn, and its labels.
func gridAxis(a dataset.Axis) ([]float64, chart.Axis) {
	switch role := cf.Role(a.Role); role {
	case cf.Longitude:
		return eastOf(westernEdge(a.Values), a.Values), degreeAxis(role)
	case cf.Latitude:
		return a.Values, degreeAxis(role)
	}
	return a.Values, chart.Axis{Label: unit(a.Units).label(name(a.Name)), Tight: true}
}

func ascending(values []float64) []int {
	order := generate(len(values), func(i int) int { return i })
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(values[a], values[b]) })
	return order
}

// evenly covers an axis of two or more cells with equal steps, as a heat map needs,
// and returns the cell that is nearest to each.
func evenly(values []float64) (steps []float64, nearest []int) {
	const finest = 2048
	order := ascending(values)
	low, high := values[order[0]], values[order[len(order)-1]]
	least := high - low
	for i := 1; i < len(order); i++ {
		least = min(least, values[order[i]]-values[order[i-1]])
	}
	n := max(finest, len(values))
	if count := math.Round((high-low)/least) + 1; count < float64(n) {
		n = int(count)
	}
	steps = generate(n, func(i int) float64 { return low + (high-low)*float64(i)/float64(n-1) })
	k := 0
	return steps, each(steps, func(v float64) int {
		for k+1 < len(order) && values[order[k+1]]-v < v-values[order[k]] {
			k++
		}
		return order[k]
	})
}
