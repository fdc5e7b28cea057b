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

// mostDelays bounds the frames of a state.
const mostDelays = 4096

// A Preparation turns frames into the states that a model reads. A state is the
// frames at t, t − Spacing, t − 2·Spacing, … side by side, each less the mean at
// its time.
type Preparation struct {
	// Delays is the number of frames in a state.
	Delays int `json:"delays"`
	// Spacing counts the file's own frames.
	Spacing int `json:"spacing"`
	// Mean is nil if nothing is taken out; see [Pairs.LearnMean].
	Mean *Mean `json:"mean,omitempty"`
	// Time and Group are those of [Options], by which another file is cut into runs.
	// [Trajectories.Prepare] sets them.
	Time  string `json:"time,omitempty"`
	Group string `json:"group,omitempty"`
}

// window returns the number of the file's frames from a state's oldest to its newest.
func (p *Preparation) window() int {
	if p == nil {
		return 0
	}
	return (p.Delays - 1) * p.Spacing
}

// Check reports whether the preparation can give states of so many columns.
func (p *Preparation) Check(columns int) error {
	const mostSpacing = 1 << 40
	switch {
	case p.Delays < 1 || p.Delays > mostDelays:
		return usage.Errorf("{Delays} must be from 1 to %d, not %d", mostDelays, p.Delays)
	case p.Spacing < 1 || p.Spacing > mostSpacing:
		return usage.Errorf("the frames of a state must be from 1 to %d apart, not %d", mostSpacing, p.Spacing)
	case columns%p.Delays != 0:
		return fmt.Errorf("%s cannot be %d delays", phrase.Count(columns, "column"), p.Delays)
	case p.Mean != nil:
		return p.Mean.check(columns / p.Delays)
	}
	return nil
}

// Unprepared returns the schema of a single frame, as it is in the files.
func (s Schema) Unprepared() Schema {
	if s.Preparation == nil {
		return s
	}
	columns := len(s.Columns) / max(s.Preparation.Delays, 1)
	s.Columns, s.Preparation = s.Columns[:columns:columns], nil
	if len(s.Periods) > columns {
		s.Periods = s.Periods[:columns:columns]
	}
	return s
}

// prepared returns the schema of the states that p makes of these frames.
func (s Schema) prepared(p Preparation) Schema {
	names := slices.Clone(s.Columns)
	for delay := 1; delay < p.Delays; delay++ {
		for _, name := range s.Columns {
			names = append(names, fmt.Sprintf("%s[-%d]", name, delay*p.Spacing))
		}
	}
	s.Columns, s.Preparation = names, &p
	if s.Periods != nil {
		s.Periods = slices.Repeat(s.Periods, p.Delays)
	}
	return s
}

// Prepare returns trajectories whose frames are the states that p makes of those
// in the files. A state that lacks one of its frames counts as missing. The result
// is a view, which must be closed before t. In a [Cluster], every rank must make
// the call.
func (t *Trajectories) Prepare(p Preparation) (*Trajectories, error) {
	source := t.unprepared()
	if err := p.Check(p.Delays * source.frames.dim); err != nil {
		return nil, err
	}
	source.mutex.Lock()
	defer source.mutex.Unlock()
	l, d := source.loader, *source.description
	p.Time, p.Group = l.o.Time, l.o.Group
	d.schema = d.schema.prepared(p)
	extra := scratch.New(l.budget)
	prepared := &Trajectories{description: &d, loader: l, source: source, release: extra.Close}
	prepared.states = newStates(&d.schema)
	err := prepared.holdStates(extra)
	counts, err := exchange(d.cluster, prepared.frames.n, err)
	if err == nil && slices.Max(counts) == 0 {
		err = prepared.tooShort(0)
	}
	if err != nil {
		return nil, errors.Join(err, extra.Close())
	}
	return prepared, nil
}

// unprepared returns the trajectories that hold the frames as they were read.
func (t *Trajectories) unprepared() *Trajectories {
	if t.source != nil {
		return t.source
	}
	return t
}

// likeModel prepares trajectories that were read for a model, if that asks for it.
// The result owns them.
func (t *Trajectories) likeModel(like *Schema) (*Trajectories, error) {
	if like == nil || like.Preparation == nil {
		return t, nil
	}
	prepared, err := t.Prepare(*like.Preparation)
	if err != nil {
		return nil, errors.Join(err, t.Close())
	}
	own := prepared.release
	prepared.release = func() error { return errors.Join(own(), t.Close()) }
	if mean := like.Preparation.Mean; mean != nil && mean.Clock == frameClock {
		const singlePrecision = 1e-5
		if first, err := t.firstDigest(); err != nil || math.Abs(first-mean.First) > singlePrecision*(1+math.Abs(first)) {
			prepared.warnings = append(prepared.Warnings(), "the model's data had no time, so each run is taken to begin where that data did in its "+
				mean.parts()+"; if this data begins at another time, the result is wrong, and both need a column of time")
		}
	}
	return prepared, nil
}

// ifPresent returns a column that the model's data had, or "" if the input lacks it.
func (l *loader) ifPresent(in *input, column string) string {
	_, err := in.header.matchOne("Like", column)
	if err != nil || !in.named && in.width != l.schema.width() {
		return ""
	}
	return column
}

// holdStates gathers the states that this rank's pairs can start from.
func (t *Trajectories) holdStates(extra *scratch.Buffer) error {
	p := t.schema.Preparation
	for i := range t.source.runs {
		held := &t.source.runs[i]
		r := *held
		r.frame, r.missing = t.states.Len(), p.incomplete(held)
		r.holes = r.holesAt(0, t.stride)
		var err error
		if r.clock, err = readRunClock(held); err != nil {
			return inFile(r.file.name, err)
		}
		if err := p.Mean.suits(r.clock); err != nil {
			return inFile(r.file.name, err)
		}
		for a, b := range between(r.from, r.to, r.holes) {
			if err := t.states.add(t.source, held, r.clock, stretch{a * t.stride, t.stride, b - a}, extra); err != nil {
				return err
			}
			if weights := t.source.weights; weights != nil {
				t.weights = append(t.weights, weights[held.frameOf(a):][:b-a]...)
			}
		}
		t.runs = append(t.runs, r)
	}
	t.frames = t.states.delays[0]
	return nil
}

// incomplete returns the positions in a run whose states lack a frame.
func (p *Preparation) incomplete(r *run) []int {
	positions := indices(min(p.window(), r.rows.n))
	for _, missing := range r.missing {
		for position := missing; position <= missing+p.window() && position < r.rows.n; position += p.Spacing {
			positions = append(positions, position)
		}
	}
	slices.Sort(positions)
	return slices.Compact(positions)
}

// pairStates adds the spans of every run to p, and the later states that they need.
func (t *Trajectories) pairStates(p *Pairs, extra *scratch.Buffer) error {
	p.states = t.states.clone()
	p.frames = &p.states.delays[0]
	for i, r := range t.runs {
		var later sequence
		positions := consecutive(0, r.rows.n)
		r.rows = &positions
		p.pairRun(&r, &later)
		for _, part := range later.parts {
			if err := p.states.add(t.source, &t.source.runs[i], r.clock, part, extra); err != nil {
				return err
			}
		}
	}
	return nil
}

// tooShort explains why there is no state, or with a lag no pair of them.
func (t *Trajectories) tooShort(lag int) error {
	p := t.schema.Preparation
	best := slices.MaxFunc(t.loader.facts, func(a, b facts) int { return a.Longest - b.Longest })
	need, what := p.window()+lag+1, "a state"
	if lag > 0 {
		what = "a pair of states"
	}
	cause := "the longest run has " + phrase.Count(best.Longest, "frame")
	if best.Longest >= need {
		cause = "every one lacks a frame, for missing values or the stride"
	}
	err := fmt.Errorf("%s of %s, %d apart, spans %s, but %s", what, phrase.Count(p.Delays, "frame"), p.Spacing, phrase.Count(need, "frame"), cause)
	return inFile(t.loader.sources[best.Index].name, &fault.ShortDataError{Have: best.Longest, Need: need, Err: err})
}
