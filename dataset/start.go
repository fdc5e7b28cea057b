package dataset

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/koopgrad/koopgrad/fault"
	"github.com/koopgrad/koopgrad/internal/host/scratch"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// A window is the one pair that each of a rank's trajectories gives.
type window struct {
	start, lag int
	// trajectories counts all of the rank's, and positions are those that give a pair.
	trajectories int
	positions    []int
	times        extent // of the start points, where the files tell
}

// pairWindow is [Trajectories.Pairs] under [Options.StartFrame]. The result is
// laid out like ready-made pairs, since no pair follows on from another.
func (t *Trajectories) pairWindow(lag int) (*Pairs, error) {
	if t.states != nil {
		return nil, usage.Errorf("{StartFrame} does not go with delays, anomalies or a trend")
	}
	l, d := t.loader, *t.description
	w := &window{start: *l.o.StartFrame, lag: lag, times: extent{math.Inf(1), math.Inf(-1)}}
	extra := scratch.New(l.budget)
	p := &Pairs{description: &d, frames: &view{dim: t.frames.dim}, lag: lag, separate: true, release: extra.Close}
	weights, err := w.gather(l, p, extra)
	if err = l.complete(p, weights, err); err == nil {
		err = w.remark(l, p)
	}
	if err != nil {
		return nil, errors.Join(err, p.Close())
	}
	p.positions = func() ([]int, int) {
		if len(w.positions) == w.trajectories {
			return nil, w.trajectories
		}
		return w.positions, w.trajectories
	}
	return p, nil
}

// gather gives p the start points and then the end points, and returns their weights.
func (w *window) gather(l *loader, p *Pairs, extra *scratch.Buffer) (weights []float64, err error) {
	starts, ends := make([]sequence, len(l.files)), make([]sequence, len(l.files))
	for i, f := range l.files {
		if err := w.choose(f, &starts[i], &ends[i]); err != nil {
			return nil, inFile(f.name, err)
		}
		if weights, err = l.appendWeights(weights, f, &starts[i]); err != nil {
			return nil, err
		}
	}
	for _, rows := range [][]sequence{starts, ends} {
		for i, f := range l.files {
			if err := l.take(p.frames, f, &rows[i], extra); err != nil {
				return nil, err
			}
		}
	}
	if n := len(w.positions); n > 0 {
		p.spans = []Span{{Y: n, N: n}}
	}
	return weights, nil
}

// choose adds the rows of the trajectories that begin in the rank's share of a file.
func (w *window) choose(f *file, starts, ends *sequence) error {
	defer f.handle.rest()
	from, to := f.share.of(f.Rows) // of the runs, laid end to end
	passed, position := 0, 0       // rows before a run, in the file and in its trajectory
	own := false
	for i := range f.runs {
		if _, begins := slices.BinarySearch(f.firstRuns, i); begins {
			position, own = 0, passed >= from && passed < to
			if own {
				w.trajectories++
			}
		}
		run, within := &f.runs[i], w.start-position
		passed += run.n
		position += run.n
		if !own || within < 0 || within >= run.n-w.lag || f.lacks(run.at(within)) || f.lacks(run.at(within+w.lag)) {
			continue
		}
		starts.add(stretch{run.at(within), 1, 1})
		ends.add(stretch{run.at(within + w.lag), 1, 1})
		w.positions = append(w.positions, w.trajectories-1)
		if f.times != nil {
			time, err := f.times.at(run.at(within))
			if err != nil {
				return err
			}
			w.times = extent{min(w.times.Low, time), max(w.times.High, time)}
		}
	}
	return nil
}

func (f *file) lacks(row int) bool {
	_, missing := slices.BinarySearch(f.missing, row)
	return missing
}

// A windowTally is what a rank tells the others of its window.
type windowTally struct {
	Trajectories int
	Times        extent
}

// remark refuses a window with too few pairs, and warns of one that is not the
// same for all the trajectories.
func (w *window) remark(l *loader, p *Pairs) error {
	const leastPairs = 2
	tallies, err := exchange(p.cluster, windowTally{w.trajectories, w.times}, nil)
	if err != nil {
		return err
	}
	all, times := 0, w.times
	for _, other := range tallies {
		all += other.Trajectories
		times = extent{min(times.Low, other.Times.Low), max(times.High, other.Times.High)}
	}
	frames := fmt.Sprintf("frames %d and %d (counting from 0)", w.start, w.start+w.lag)
	if p.total < leastPairs {
		longest := slices.MaxFunc(l.facts, func(a, b facts) int { return a.Longest - b.Longest }).Longest
		err := usage.Advise("{StartFrame} gives one pair for each trajectory that has %s, and %d of %d have; the longest run has %s",
			frames, p.total, all, phrase.Count(longest, "frame"))
		return &fault.ShortDataError{Have: p.total, Need: leastPairs, Err: err}
	}
	p.notes = append(p.Notes(), "paired "+frames+" of each trajectory")
	if p.total < all {
		p.warnings = append(p.Warnings(), fmt.Sprintf("left out %d of the %d trajectories, which have no unbroken run with %s", all-p.total, all, frames))
	}
	if times.Low < times.High {
		p.warnings = append(p.Warnings(), fmt.Sprintf("frame %d is not at the same time in all the trajectories, so the pairs mix several windows", w.start))
	}
	return nil
}
