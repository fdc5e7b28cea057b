package dataset

import (
	"slices"
	"sort"
)

// Span is a stretch of consecutive pairs: (frame X+i, frame Y+i) of
// [Pairs.Frames] for i < N. They are pairs Index+i of the whole dataset, which
// is in order of time. Run numbers the unbroken run that they come from.
type Span struct{ X, Y, N, Index, Run int }

// Pairs is a set of pairs of states one lag apart. In a [Cluster], each rank
// holds a part of it, which may be empty.
type Pairs struct {
	*description
	frames    *view
	states    *states // nil unless the frames are prepared; frames then has the newest of each
	spans     []Span
	weights   []float64
	total     int
	lag       int  // 0 for ready-made pairs
	separate  bool // each pair is from a trajectory of its own
	release   func() error
	positions func() ([]int, int)
}

// Len returns the number of pairs on all ranks together.
func (p *Pairs) Len() int { return p.total }

// Frames returns the frames that this rank holds. For pairs from trajectories
// they begin with [Trajectories.Frames], and end with any others that the lag
// calls for. For ready-made pairs they are x and then y.
func (p *Pairs) Frames() Frames {
	if p.states != nil {
		return p.states
	}
	return p.frames
}

// Spans returns this rank's pairs, sorted by Index. The caller must not change
// the slice.
func (p *Pairs) Spans() []Span { return p.spans }

// Weights returns nil if all pairs weigh the same, and otherwise a weight for
// each of [Pairs.Frames]: pair (X+i, Y+i) weighs Weights()[X+i]. Weights lie in
// [0, 1], and the heaviest pair of the whole dataset weighs 1.
func (p *Pairs) Weights() []float64 { return p.weights }

// Lag returns the lag in the file's own frames; it is 1 for ready-made pairs.
func (p *Pairs) Lag() int { return max(p.lag, 1) }

// Sequential reports whether the pairs follow each other along trajectories.
// Those of one [Options.StartFrame] do not, and are like ready-made pairs.
func (p *Pairs) Sequential() bool { return p.lag > 0 && !p.separate }

// Overlap returns ⌈lag/stride⌉, or 0 for ready-made pairs. Two pairs whose
// indices differ by more than this share no frame. Delays add their span to the lag.
func (p *Pairs) Overlap() int {
	if p.separate {
		return 0
	}
	return ceilDiv(p.lag+p.schema.Preparation.window(), p.stride)
}

// Sum adds values up over all ranks, in place.
func (p *Pairs) Sum(values []float64) { p.cluster.Sum(values) }

// Rank returns the number of this process, from 0.
func (p *Pairs) Rank() int { return p.cluster.Rank() }

// Ranks returns the number of processes that share the pairs.
func (p *Pairs) Ranks() int { return p.cluster.Size() }

// Origin returns the file that one of [Pairs.Frames] was read from, and its
// 0-based row among the frames of that file.
func (p *Pairs) Origin(frame int) (file string, row int) { return p.frames.origin(frame) }

// Positions is [Trajectories.Positions] for the frames that a pair can start
// from, with which [Pairs.Frames] begins. For ready-made pairs they are the rows of x.
func (p *Pairs) Positions() (positions []int, rows int) { return p.positions() }

// Select returns a view of the pairs whose index lies in one of the half-open
// ranges, which must be sorted and disjoint. They are numbered anew from 0, and
// keep their frames and weights. Select does not communicate with other ranks,
// and the view need not be closed.
func (p *Pairs) Select(ranges ...[2]int) *Pairs {
	s := *p
	s.spans, s.total, s.release = nil, 0, nil
	for _, r := range ranges {
		lo, hi := max(r[0], 0), min(r[1], p.total)
		if lo >= hi {
			continue
		}
		first := sort.Search(len(p.spans), func(i int) bool { return p.spans[i].Index+p.spans[i].N > lo })
		for _, span := range p.spans[first:] {
			if span.Index >= hi {
				break
			}
			from, to := max(lo, span.Index), min(hi, span.Index+span.N)
			skip := from - span.Index
			s.spans = append(s.spans, Span{X: span.X + skip, Y: span.Y + skip, N: to - from, Index: s.total + from - lo, Run: span.Run})
		}
		s.total += hi - lo
	}
	return &s
}

// Close releases the files and memory that the pairs alone hold. Pairs from
// [Trajectories.Pairs] leave their trajectories open.
func (p *Pairs) Close() error {
	if p.release == nil {
		return nil
	}
	return p.release()
}

// A description is what trajectories and pairs both know of their data. It is
// the same on every rank.
type description struct {
	schema          Schema
	stride          int
	dt              float64
	unit            string
	timed           bool // dt was given or read, and is not the default
	readyMade       bool
	notes, warnings []string
	sources         []string
	timelines       map[string]*timeline // of those of this rank's sources that have dates
	cluster         Cluster
}

// Schema describes the columns.
func (d *description) Schema() Schema { return d.schema }

// Sources names the files or matrices that were read, with a folder's files in its place.
func (d *description) Sources() []string { return slices.Clone(d.sources) }

// Stride returns the number of the file's frames from one start frame to the next.
func (d *description) Stride() int { return d.stride }

// Dt returns the time between the file's own frames.
func (d *description) Dt() float64 { return d.dt }

// TimeUnit returns the unit of Dt, such as "ps" or "months", if it was taken
// from files that state one, and otherwise "".
func (d *description) TimeUnit() string { return d.unit }

// TimescaleUnit names the unit of the timescales. It is TimeUnit if the data has a
// time step, and otherwise "frames", or "lags" for ready-made pairs.
func (d *description) TimescaleUnit() string {
	switch {
	case d.timed:
		return d.unit
	case d.readyMade:
		return "lags"
	}
	return "frames"
}

// Notes says, in sentences, what was decided while reading.
func (d *description) Notes() []string { return slices.Clone(d.notes) }

// Warnings says, in sentences, what was skipped or looks wrong.
func (d *description) Warnings() []string { return slices.Clone(d.warnings) }
