package dataset

import (
	"errors"
	"math"
	"slices"
	"sort"

	"github.com/koopgrad/koopgrad/internal/format/table"
	"github.com/koopgrad/koopgrad/internal/numeric/finite"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// A splitter divides the rows of a file into unbroken runs.
type splitter struct {
	*file
	selection
	side     *store // the clock's parts, and then the group
	walkers  int    // 0, or the rows at each time, which are told apart by their order
	restarts []int  // the rows that follow a repeated header or start a block
}

// restartEvery divides the rows into trajectories of equal length.
func (s *splitter) restartEvery(frames int) {
	for row := frames; row < s.Rows; row += frames {
		s.restarts = append(s.restarts, row)
	}
	s.stacked = true
}

// A division is the result of one way to read the times.
type division struct {
	runs    []sequence
	missing []int // rows with no time or no group
	pace    pace
	groups  []int // the first run of each
	// monthFirst says how dates such as 01/02/2024 were read.
	monthFirst bool

	breaks, firstBreak int // jumps in time, and the row after the first
	repeats            int // steps of length 0 within the runs
	// The steps within the runs:
	steps                    int
	total, shortest, longest float64
}

// sideBatch rows of times, groups or weights are read at a time.
const sideBatch = 1 << 12

// paceSample is the number of steps from which the usual one is found.
const paceSample = 1 << 16

var errEnough = errors.New("enough rows")

// rows calls do with the time and the group of each row; 0 where there is none.
func (s splitter) rows(monthFirst bool, do func(row int, time, group float64) error) error {
	dim := s.side.dim()
	var turns rota
	return s.side.each(stretch{0, 1, s.Rows}, sideBatch, func(values []float64, first int) error {
		for i := 0; i < len(values); i += dim {
			var time, group float64
			if s.clock != nil {
				time = s.clock.time(values[i:i+len(s.clock.parts)], monthFirst)
			}
			if s.group >= 0 {
				group = values[i+dim-1]
			} else if s.walkers > 0 {
				group = turns.next(time)
			}
			if err := do(first+i/dim, time, group); err != nil {
				return err
			}
		}
		return nil
	})
}

func (s splitter) findPace(monthFirst bool) (pace, error) {
	if s.clock == nil {
		return pace{}, nil
	}
	var steps []float64
	last := map[float64]float64{}
	err := s.rows(monthFirst, func(_ int, time, group float64) error {
		if before, seen := last[group]; seen && finite.Is(time-before) {
			steps = append(steps, time-before)
		}
		if finite.Is(group) {
			last[group] = time
		}
		if len(steps) == paceSample {
			return errEnough
		}
		return nil
	})
	if errors.Is(err, errEnough) {
		err = nil
	}
	return newPace(steps, s.clock.dates), err
}

// split reads the dates in the order that gives the fewest breaks.
func (s splitter) split() (division, error) {
	if s.side == nil {
		var d division
		from := 0
		for _, to := range append(s.restarts, s.Rows) {
			if to > from {
				d.runs, from = append(d.runs, consecutive(from, to-from)), to
			}
		}
		return d, nil
	}
	d, err := s.divide(false)
	if s.clock != nil && s.clock.ambiguous() && (err != nil || d.breaks+len(d.missing) > 0) {
		other, otherErr := s.divide(true)
		if otherErr == nil && (err != nil || other.breaks+len(other.missing) < d.breaks+len(d.missing)) {
			return other, nil
		}
	}
	return d, err
}

// beginnings returns the runs with which the file, a group or a slice of a stack begins.
func (s splitter) beginnings(d division) (runs []int) {
	for i, r := range d.runs {
		_, newGroup := slices.BinarySearch(d.groups, i)
		_, restarts := slices.BinarySearch(s.restarts, r.at(0))
		if i == 0 || newGroup || restarts && s.stacked {
			runs = append(runs, i)
		}
	}
	return runs
}

// A track is the runs of one group so far.
type track struct {
	runs    []sequence
	row     int
	time    float64
	guessed bool // the row had no time of its own
}

func (s splitter) divide(monthFirst bool) (d division, err error) {
	if d.pace, err = s.findPace(monthFirst); err != nil {
		return d, err
	}
	d.shortest, d.monthFirst = math.Inf(1), monthFirst
	var tracks []*track
	byGroup := map[float64]*track{}
	err = s.rows(monthFirst, func(row int, time, group float64) error {
		if !finite.Is(time + group) {
			if err := s.refuse(row, group); err != nil {
				return err
			}
			d.missing = append(d.missing, row)
			if !finite.Is(group) {
				group = math.Inf(1)
			}
		}
		t := byGroup[group]
		if t == nil {
			t = &track{row: -1, time: math.NaN()}
			byGroup[group], tracks = t, append(tracks, t)
		}
		restarted := t.row < 0 || sort.SearchInts(s.restarts, t.row+1) != sort.SearchInts(s.restarts, row+1)
		if restarted || !d.advance(t, row, time) {
			t.runs = append(t.runs, sequence{})
		}
		t.runs[len(t.runs)-1].add(stretch{row, 1, 1})
		t.row, t.guessed = row, !finite.Is(time)
		switch {
		case !t.guessed:
			t.time = time
		case d.pace.backwards:
			t.time -= d.pace.step
		default:
			t.time += d.pace.step
		}
		return nil
	})
	for _, t := range tracks {
		d.groups = append(d.groups, len(d.runs))
		d.runs = append(d.runs, t.runs...)
	}
	return d, err
}

// advance counts the step to a row, and reports whether the run goes on.
func (d *division) advance(t *track, row int, time float64) bool {
	step := math.Abs(time - t.time)
	switch {
	case !finite.Is(step):
	case !d.pace.follows(t.time, time):
		d.breaks++
		if d.breaks == 1 {
			d.firstBreak = row
		}
		return false
	case !t.guessed && (!d.pace.dates || step <= d.pace.high):
		if step == 0 {
			d.repeats++
		}
		d.steps++
		d.total += step
		d.shortest, d.longest = min(d.shortest, step), max(d.longest, step)
	}
	return true
}

// refuse returns the error for a row with no time or no group, unless such rows
// are to be skipped.
func (s splitter) refuse(row int, group float64) error {
	switch {
	case s.skipMissing:
		return nil
	case !finite.Is(group):
		return at(s.place(row, s.group), usage.Advise("the group is missing; "+skipAdvice))
	}
	return at(s.place(row, s.clock.parts[0].Column), usage.Advise("the time is missing; "+skipAdvice+", and {Time} none ignores the time"))
}

// describe sets the file's time step, and says how its rows were divided.
func (l *loader) describe(f *file, in *input, s selection, d division) error {
	likely := s.likelyGroup(in)
	if s.group >= 0 {
		l.remarks.note(f.Index, "column %q divides the rows into %s", in.header.names[s.group], phrase.Count(len(d.groups), "group"))
	} else if slices.Contains(s.features, likely) && l.o.Columns == nil {
		l.remarks.warn(f.Index, "column %q is used as a feature; if it tells trajectories apart, give it to --group", in.header.names[likely])
	}
	if s.clock == nil {
		unreadable := func(j int) bool { return in.named && in.given[j] != "" && in.kind(j) == table.Text }
		if k := slices.IndexFunc(s.timely, unreadable); k >= 0 && l.o.Time != "none" {
			l.remarks.warn(f.Index, "column %q holds neither numbers nor dates, so it shows no breaks in time and gives no time step", in.header.names[s.timely[k]])
		}
		return nil
	}
	const manyRepeats = 0.4 // of the steps
	if d.repeats > 0 && float64(d.repeats) >= manyRepeats*float64(d.steps) {
		if likely >= 0 && varies(in.sample(table.Field{Column: likely, As: table.Label})) {
			return usage.Advise("several rows have the same time; give {Group} %q if that column tells trajectories apart, or else {Time} none", in.header.names[likely])
		}
		l.remarks.warn(f.Index, "the time in column %q repeats, which is taken for rounding; if the rows are of several trajectories, give --group", s.clock.name)
	}
	if d.pace.backwards {
		l.remarks.warn(f.Index, "the time in column %q runs backwards, and the rows are used in the order of the file", s.clock.name)
	}
	f.Breaks = d.breaks
	if d.breaks > 0 {
		l.remarks.warn(f.Index, "the time jumps or restarts at %s, first at %s; no pair crosses a break",
			phrase.Count(d.breaks, "place"), f.place(d.firstBreak, s.clock.parts[0].Column))
	}
	if n := float64(d.steps); d.total > minStep && d.total < maxStep {
		// Rounding errors cancel along a run, so only those at its ends remain.
		f.Dt, f.Unit = s.clock.interval(d.total/n, (d.longest-d.shortest)*min(float64(len(d.runs))/n, 1))
	}
	return nil
}

// varies reports whether the first two values differ.
func varies(values []float64) bool { return len(values) > 1 && values[0] != values[1] }
