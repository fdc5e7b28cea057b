package analysis

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/numeric/rhythm"
)

const (
	seriesLength    = 1 << 12
	seriesFunctions = 10
	seriesColumns   = 16
)

// A series holds the leading functions at even steps of time, from the first pair on.
// Each point is the mean over some pairs, which keeps faster cycles from passing for slow.
type series struct {
	data *dataset.Pairs
	// bin is the number of pairs in a point.
	bin int
	// functions has a row for each output. In place of the constant, row 0 has the run.
	functions [][]float64
	values    []float64 // behind them
}

// newSeries returns what it takes to see every period: the first pairs one by one and,
// if there are more, coarser steps up to all of them. Weighted pairs give none, since their
// course in time is not the system's own.
func newSeries(data *dataset.Pairs, outputs int) (all []*series) {
	if !data.Sequential() || data.Weights() != nil || data.Len() == 0 {
		return nil
	}
	const middle = seriesLength / 16 // its shortest periods are the longest of single pairs
	coarsest := (data.Len() + seriesLength - 1) / seriesLength
	for _, bin := range slices.Compact([]int{1, min(middle, coarsest), coarsest}) {
		s := &series{data: data, bin: bin}
		rows := min(outputs, 1+seriesFunctions)
		s.values = make([]float64, rows*min(data.Len()/bin, seriesLength))
		s.functions = split(s.values, rows)
		all = append(all, s)
	}
	return all
}

func (s *series) points() int { return len(s.functions[0]) }

// step is the time from one point to the next.
func (s *series) step() float64 { return float64(s.bin*s.data.Stride()) * s.data.Dt() }

func (s *series) add(span dataset.Span, f *mat.Dense) {
	for i := range min(span.N, s.points()*s.bin-span.Index) {
		point, row := (span.Index+i)/s.bin, f.RawRowView(i)
		s.functions[0][point] += float64(span.Run)
		for k := 1; k < len(s.functions); k++ {
			s.functions[k][point] += row[k] / float64(s.bin)
		}
	}
}

// merge takes in the pairs of the other ranks.
func (s *series) merge() { s.data.Sum(s.values) }

// A stretch is the points from ≤ i < to, which belong to one run.
type stretch struct{ from, to int }

func (t stretch) len() int                   { return t.to - t.from }
func (t stretch) of(all []float64) []float64 { return all[t.from:t.to] }

// stretches returns the longest run first, and then those that are at least half as long.
func (s *series) stretches() (long []stretch) {
	runs, from := s.functions[0], 0
	for i := 1; i <= len(runs); i++ {
		if i == len(runs) || runs[i] != runs[from] {
			long, from = append(long, stretch{from, i}), i
		}
	}
	slices.SortStableFunc(long, func(a, b stretch) int { return b.len() - a.len() })
	longest := long[0].len()
	return slices.DeleteFunc(long, func(t stretch) bool { return 2*t.len() < longest })
}

// modeSeries returns a mode's φ at each pair of the longest run, or nil if too little of
// it was kept.
func modeSeries(mode Mode, all []*series) []complex128 {
	if len(all) == 0 || mode.Output >= seriesFunctions {
		return nil
	}
	s := all[0]
	longest := s.stretches()[0]
	if longest.len() < rhythm.Shortest {
		return nil
	}
	phi := make([]complex128, longest.len())
	for t, re := range longest.of(s.functions[mode.Output]) {
		phi[t] = complex(re, 0)
		if mode.Imag != 0 {
			phi[t] += complex(0, s.functions[mode.Output+1][longest.from+t])
		}
	}
	return phi
}

// columns reads a few of the data's columns, evenly spread, at the first pair of each
// point. It returns a row for each, and their numbers. All ranks must call it.
func (s *series) columns() (rows [][]float64, numbers []int, err error) {
	frames := s.data.Frames()
	count := min(frames.Dim(), seriesColumns)
	for j := range count {
		numbers = append(numbers, j*frames.Dim()/count)
	}
	values, frame := make([]float64, count*s.points()), make([]float64, frames.Dim())
	rows = split(values, count)
	for _, span := range s.data.Spans() {
		end := min(span.N, s.points()*s.bin-span.Index)
		for i := (s.bin - span.Index%s.bin) % s.bin; i < end; i += s.bin {
			if err := frames.Read(frame, span.X+i); err != nil {
				return nil, nil, err
			}
			for j, column := range numbers {
				rows[j][(span.Index+i)/s.bin] = frame[column]
			}
		}
	}
	s.data.Sum(values)
	return rows, numbers, nil
}
