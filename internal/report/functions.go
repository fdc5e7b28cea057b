package report

import (
	"fmt"
	"math"

	"github.com/koopgrad/koopgrad/internal/format/cf"
	"github.com/koopgrad/koopgrad/internal/numeric/finite"
	"github.com/koopgrad/koopgrad/internal/report/chart"
)

// leading is the number of functions, after the constant, that get panels of
// their own.
const leading = 3

func (f *Fit) traceChart(title string, output int, y []float64, colour chart.Colour) *chart.Chart {
	clock, times := f.unit().suiting(at(f.Trace.Time, len(f.Trace.Time)-1)), f.Trace.Time
	if clock.Size != 1 {
		times = each(times, clock.Of)
	}
	c := &chart.Chart{
		Title: title, Wide: true, Height: 72,
		X: chart.Axis{Label: clock.label("time"), Tight: true}, Y: chart.Axis{Label: phi(output)},
	}
	if f.Trace.Dates != nil {
		c.X, times = dateAxis(), f.Trace.Dates
	}
	c.Add(chart.Trace{X: times[:min(len(y), len(times))], Y: y, Breaks: f.Trace.Breaks, Colour: colour})
	if f.marksBreaks() {
		for _, first := range f.Trace.Breaks {
			if first < len(y) {
				c.Add(chart.Rule{At: at(times, first), Upright: true, Style: dashed(chart.Ink)})
			}
		}
	}
	return c
}

// marksBreaks reports whether there are few enough runs to draw their borders.
func (f *Fit) marksBreaks() bool { return len(f.Trace.Breaks) <= 30 }

func (f *Fit) traceFigure() *figure {
	if f.Trace == nil {
		return nil
	}
	fig := &figure{Title: "Leading functions over time", Caption: "Jumps between levels are transitions between states, and smooth swings are a slow drift or oscillation. " +
		"A process that goes back and forth many times is well sampled; one seen once or twice is uncertain."}
	if len(f.Trace.Time) > 1000 {
		fig.Caption += " Colour is darker where more frames lie, and even a brief visit leaves a mark."
	}
	if runs := len(f.Trace.Breaks) + 1; runs > 1 && f.Trace.Dates == nil {
		fig.Caption += fmt.Sprintf(" The %d runs are laid end to end", runs)
		if f.marksBreaks() {
			fig.Caption += ", with dashed lines between them"
		}
		fig.Caption += "."
	}
	for k := 1; k <= leading; k++ {
		if y := item(f.Trace.Functions, k); len(y) > 0 {
			title := f.functionTitle(k)
			if shown := f.firstTurns(k); shown < len(y) {
				title, y = title+": the first turns", y[:shown]
			}
			fig.add(fmt.Sprintf("trace-%d", k+1), f.traceChart(title, k, y, functionColour(k)))
		}
	}
	return fig
}

// functionTitle names an output and says how slow it is.
func (f *Fit) functionTitle(output int) string {
	if f.Analysis.Modes != nil {
		return f.modeTitle(output)
	}
	s := &f.Analysis.Spectrum
	title := phi(output)
	if t, _, _ := f.decay(output); finite.Is(t) {
		title += ", timescale " + f.unit().time(t, number)
	}
	if output > s.Slow {
		title += " (not slow)"
	}
	return title
}

func (f *Fit) tuningTraceFigure() *figure {
	if f.Trace == nil || len(f.Trace.Initial) == 0 {
		return nil
	}
	after := item(f.Trace.Functions, 1)
	before := aligned(f.Trace.Initial, after, nil)
	fig := &figure{Title: "What the tuning changed", Caption: phi(1) + " along the same frames and on the same scale, from the starting ω and from the final one. " +
		"Narrower bands with cleaner jumps mean that the states are told apart better."}
	fig.add("trace-before", f.traceChart(phi(1)+" before tuning", 1, before, beforeColour))
	fig.add("trace-after", f.traceChart(phi(1)+" after tuning", 1, after, mainColour))
	for _, p := range fig.Panels {
		p.Chart.Wide, p.Chart.Height, p.Chart.Y.Include = false, 100, bounds(before, after)
	}
	return fig
}

// A binning cuts the range of some numbers into equal bins.
type binning struct {
	centres    []float64
	low, width float64
}

func newBinning(values []float64, n int) binning {
	low, high := chart.Bounds(values)
	if !(high-low > 1e-12*math.Abs(low)) || high-low < 1e-300 {
		if low > high {
			low = 0
		}
		half := max(0.1*math.Abs(low), 0.5)
		low, high = low-half, low+half
	}
	b := binning{low: low, width: (high - low) / float64(n)}
	b.centres = generate(n, func(i int) float64 { return low + (float64(i)+0.5)*b.width })
	return b
}

// bin returns −1 for a number outside the range.
func (b binning) bin(v float64) int {
	if u := (v - b.low) / b.width; u >= 0 && u < float64(len(b.centres))+0.5 {
		return min(int(u), len(b.centres)-1)
	}
	return -1
}

// weight returns the share of the data that entry i of the sample stands for.
func (f *Fit) weight(i int) float64 {
	if s := f.sample(); len(s.Weights) != len(s.Functions) {
		return 1 / float64(len(s.Functions))
	}
	return f.sample().Weights[i]
}

func (f *Fit) planeFigure() *figure {
	rows := f.sample().Functions
	outputs := len(item(rows, 0))
	if outputs < 2 {
		return nil
	}
	fig := &figure{Title: "Where the data lies in the leading functions", Caption: "Separate peaks or dense patches are long-lived states, and the thin regions between them are the paths of the transitions. " +
		"A single cloud means gradual change without distinct states. Shares are on a logarithmic scale, so that rare ones show."}
	if f.Analysis.Modes != nil {
		fig.Caption = "In the two parts of one mode, a ring is a sustained cycle, and a filled cloud is one that noise keeps exciting. Shares are on a logarithmic scale, so that rare ones show."
	}
	fig.add("histogram", f.histogram(column(rows, 1)))
	// A third function is worth its panels only if it is slow.
	pairs := [][2]int{{1, 2}}
	if f.Analysis.Spectrum.Slow >= 3 {
		pairs = [][2]int{{1, 2}, {1, 3}, {2, 3}}
	}
	for _, pair := range pairs {
		if pair[1] < outputs {
			fig.add(fmt.Sprintf("plane-%d-%d", pair[0]+1, pair[1]+1), f.plane(pair[0], pair[1]))
		}
	}
	return fig
}

func (f *Fit) bins() int {
	return min(max(int(math.Sqrt(float64(len(f.sample().Functions)))/1.5), 12), 80)
}

func (f *Fit) histogram(x []float64) *chart.Chart {
	b := newBinning(x, f.bins())
	shares := make([]float64, len(b.centres))
	for i, v := range x {
		if k := b.bin(v); k >= 0 {
			shares[k] += f.weight(i)
		}
	}
	scale := shareScale(shares)
	outline := chart.Region{Colour: chart.Tint(mainColour, 0.75), X: []float64{b.low}, Y: []float64{0}}
	for k, share := range shares {
		outline.X = append(outline.X, b.centres[k]-b.width/2, b.centres[k]+b.width/2)
		outline.Y = append(outline.Y, share, share)
	}
	outline.X, outline.Y = append(outline.X, outline.X[len(outline.X)-1]), append(outline.Y, 0)
	c := &chart.Chart{
		Title: "Distribution of " + phi(1), Height: 150,
		X: chart.Axis{Label: phi(1)}, Y: chart.Axis{Label: scale.Label, Log: true, Range: []float64{scale.Low / 2, 1.5 * scale.High}},
	}
	c.Add(outline, chart.Line{X: outline.X, Y: outline.Y, Style: chart.Style{Colour: mainColour, Stroke: chart.Thin}})
	return c
}

// shareScale spans the positive shares, or their top six decades.
func shareScale(shares ...[]float64) chart.Scale {
	s := chart.Scale{Label: "share of the data", Ramp: chart.Blues[1:], Low: 1, Log: true}
	for _, list := range shares {
		for _, v := range list {
			if v > 0 {
				s.Low, s.High = min(s.Low, v), max(s.High, v)
			}
		}
	}
	s.Low = max(s.Low, 1e-6*s.High)
	return s
}

func (f *Fit) plane(across, up int) *chart.Chart {
	x, y := column(f.sample().Functions, across), column(f.sample().Functions, up)
	title := phi(up) + " against " + phi(across)
	if len(x) <= 2000 { // too few to count in bins
		return &chart.Chart{
			Title: title, Height: 150, X: chart.Axis{Label: phi(across)}, Y: chart.Axis{Label: phi(up)},
			Marks: []chart.Mark{chart.Cloud{X: x, Y: y, Colours: []chart.Colour{mainColour}, Radius: 1}},
		}
	}
	bx, by := newBinning(x, f.bins()), newBinning(y, f.bins())
	shares := generate(f.bins(), func(int) []float64 { return make([]float64, f.bins()) })
	for n := range x {
		if i, j := bx.bin(x[n]), by.bin(y[n]); i >= 0 && j >= 0 {
			shares[i][j] += f.weight(n)
		}
	}
	c := heatChart(title, phi(across), phi(up),
		chart.Heat{X: bx.centres, Y: by.centres, At: entries(shares), Scale: shareScale(shares...)})
	c.X.Tight, c.Y.Tight = false, false
	return c
}

// dataPlane has the two columns of the data as its axes.
func (f *Fit) dataPlane(title string) *chart.Chart {
	if f.onGlobe {
		return &chart.Chart{Title: title, Equal: true, X: degreeAxis(cf.Longitude), Y: degreeAxis(cf.Latitude)}
	}
	return &chart.Chart{
		Title: title, Equal: true,
		X: chart.Axis{Label: f.columnName(0), Tight: true}, Y: chart.Axis{Label: f.columnName(1), Tight: true},
	}
}
