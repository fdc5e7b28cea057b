package analysis

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/model"
)

// An axis is a row of equal cells. A periodic one covers one period.
type axis struct {
	low, step float64
	cells     int
	periodic  bool
}

// A grid has one or two axes, with equally many cells. The last varies fastest.
type grid []axis

// newGrid covers the sample. It returns nil if a column does not vary.
func newGrid(m *model.Model, s *Sample) grid {
	g := make(grid, len(s.Points[0]))
	cells := 200
	if len(g) == 2 {
		cells = 96
	}
	for j := range g {
		low, high := math.Inf(1), math.Inf(-1)
		for i, p := range s.Points {
			if s.Weights[i] > 0 {
				low, high = min(low, p[j], s.ends[i][j]), max(high, p[j], s.ends[i][j])
			}
		}
		length := period(m, j)
		if length > 0 {
			// Follow the data's own convention: [−L/2, L/2) or [0, L).
			centred := low < 0
			low = 0
			if centred {
				low = -length / 2
			}
			high = low + length
		}
		g[j] = axis{low, (high - low) / float64(cells), cells, length > 0}
		if !(g[j].step > 0) {
			return nil
		}
	}
	return g
}

func (a axis) centres() []float64 {
	c := make([]float64, a.cells)
	for i := range c {
		c[i] = a.low + (float64(i)+0.5)*a.step
	}
	return c
}

func (a axis) cell(v float64) int {
	at := (v - a.low) / a.step
	if a.periodic {
		at -= float64(a.cells) * math.Floor(at/float64(a.cells))
	}
	return int(max(0, min(at, float64(a.cells-1))))
}

// fold brings a cell that is off the axis back onto it, by wrapping or by
// reflection, so that smoothing loses no mass at the ends.
func (a axis) fold(i int) int {
	if a.periodic {
		return (i + a.cells) % a.cells
	}
	if i < 0 {
		return -1 - i
	}
	return min(i, 2*a.cells-1-i)
}

func (g grid) size() int {
	if len(g) == 1 {
		return g[0].cells
	}
	return g[0].cells * g[1].cells
}

// points returns the centres of the cells, one to a row.
func (g grid) points() *mat.Dense {
	points, stride := mat.NewDense(g.size(), len(g), nil), g.size()
	for j, a := range g {
		stride /= a.cells
		centres := a.centres()
		for i := range g.size() {
			points.Set(i, j, centres[i/stride%a.cells])
		}
	}
	return points
}

// estimate returns a Gaussian kernel estimate of the density of the sets of
// points together, and its bandwidth in cells. Rules of thumb blur data with
// several narrow wells, so the bandwidth is chosen by cross-validation: smooth
// the histogram of every other block of points, and minimise the squared
// distance to that of the rest.
func (g grid) estimate(weights []float64, sets ...[][]float64) (density []float64, width float64) {
	const blocks = 64
	halves := table(2, g.size())
	for _, points := range sets {
		for i, p := range points {
			cell := 0
			for j, a := range g {
				cell = cell*a.cells + a.cell(p[j])
			}
			halves[i*blocks/len(points)%2][cell] += weights[i]
		}
	}
	lowest := math.Inf(1)
	for w := 0.5; w <= float64(g[0].cells)/8; w *= math.Sqrt2 {
		risk := floats.Distance(g.smooth(halves[0], w), halves[1], 2) + floats.Distance(g.smooth(halves[1], w), halves[0], 2)
		if risk < lowest {
			lowest, width = risk, w
		}
	}
	// The best bandwidth for n points goes as n^(−1/(d + 4)), and n now doubles.
	width *= math.Pow(2, -1/float64(len(g)+4))
	floats.Add(halves[0], halves[1])
	density = g.smooth(halves[0], width)
	mass := floats.Sum(density)
	for _, a := range g {
		mass *= a.step
	}
	floats.Scale(1/mass, density)
	return density, width
}

// smooth convolves a field with a Gaussian whose standard deviation is width
// cells, at most an eighth of an axis.
func (g grid) smooth(field []float64, width float64) []float64 {
	reach := int(math.Ceil(4 * width))
	kernel := make([]float64, 2*reach+1)
	for i := range kernel {
		z := float64(i-reach) / width
		kernel[i] = math.Exp(-z * z / 2)
	}
	floats.Scale(1/floats.Sum(kernel), kernel)

	stride := len(field)
	for _, a := range g {
		stride /= a.cells
		smoothed := make([]float64, len(field))
		for i, v := range field {
			if v == 0 {
				continue
			}
			at := i / stride % a.cells
			for k, share := range kernel {
				smoothed[i+(a.fold(at+k-reach)-at)*stride] += share * v
			}
		}
		field = smoothed
	}
	return field
}
