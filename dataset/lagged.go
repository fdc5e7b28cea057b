package dataset

import (
	"errors"
	"fmt"
	"slices"

	"github.com/koopgrad/koopgrad/fault"
	"github.com/koopgrad/koopgrad/internal/host/scratch"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// Pairs pairs each of [Trajectories.Frames] with the frame lag later in its run,
// where there is one. The lag counts the file's own frames, whatever the stride.
// If the stride does not divide it, the later frames are read now. In a
// [Cluster], every rank must make the call. See also [Options.StartFrame].
func (t *Trajectories) Pairs(lag int) (*Pairs, error) {
	if lag < 1 {
		return nil, usage.Errorf("{Lag} must be at least 1, not %d", lag)
	}
	t.unprepared().mutex.Lock()
	defer t.unprepared().mutex.Unlock()
	if t.loader.o.StartFrame != nil {
		return t.pairWindow(lag)
	}
	l, d, frames := t.loader, *t.description, t.frames
	frames.pieces = slices.Clip(frames.pieces)
	extra := scratch.New(l.budget)
	p := &Pairs{description: &d, frames: &frames, lag: lag, release: extra.Close, positions: t.Positions}
	pair := t.pairFrames
	if t.states != nil {
		pair = t.pairStates
	}
	err := l.complete(p, t.weights, pair(p, extra))
	if err == nil && p.total == 0 {
		err = l.noPairs(lag)
		if t.schema.Preparation.window() > 0 {
			err = t.tooShort(lag)
		}
	}
	if err == nil && t.states == nil {
		err = l.checkRemainder(p)
	}
	if err != nil {
		return nil, errors.Join(err, p.Close())
	}
	var short []string
	for i, f := range l.facts {
		if f.Longest <= lag+t.schema.Preparation.window() {
			short = append(short, l.sources[i].name)
		}
	}
	if short != nil {
		span := fmt.Sprintf("the lag of %d", lag)
		if t.schema.Preparation.window() > 0 {
			span += " and the delays"
		}
		p.warnings = append(p.Warnings(), fmt.Sprintf("skipped %s with no run longer than %s: %s", phrase.Count(len(short), "file"), span, phrase.List(short, 20)))
	}
	return p, nil
}

// pairFrames adds the spans of every run to p, and the later frames that they need.
func (t *Trajectories) pairFrames(p *Pairs, extra *scratch.Buffer) (err error) {
	for runs := t.runs; len(runs) > 0 && err == nil; {
		var rows sequence
		f := runs[0].file
		for ; len(runs) > 0 && runs[0].file == f; runs = runs[1:] {
			p.pairRun(&runs[0], &rows)
		}
		err = t.loader.take(p.frames, f, &rows, extra)
	}
	return err
}

// pairRun adds the spans of a run. Later frames that the rank does not hold as
// start frames are added to extra, which is to follow the frames so far.
func (p *Pairs) pairRun(r *run, extra *sequence) {
	lag, stride := p.lag, p.stride
	end := min(r.to, ceilDiv(r.rows.n-lag, stride))
	for a, b := range between(r.from, end, slices.Concat(r.holes, r.holesAt(lag, stride))) {
		if shared := min(b, r.to-lag/stride); lag%stride == 0 && a < shared {
			p.spans = append(p.spans, Span{X: r.frameOf(a), Y: r.frameOf(a + lag/stride), N: shared - a, Run: r.number})
			a = shared
		}
		if a < b {
			p.spans = append(p.spans, Span{X: r.frameOf(a), Y: p.frames.n + extra.n, N: b - a, Run: r.number})
			r.rows.pick(extra, stretch{a*stride + lag, stride, b - a})
		}
	}
}

// A tally is a rank's number of pairs and their greatest weight, as given.
type tally struct {
	Pairs    int
	Heaviest float64
}

// complete numbers the spans and scales the weights, together with the other
// ranks. failure is any error that this rank has met on the way.
func (l *loader) complete(p *Pairs, weights []float64, failure error) error {
	own := tally{Heaviest: l.o.noWeight()}
	for i, s := range p.spans {
		p.spans[i].Index = own.Pairs
		own.Pairs += s.N
		if weights != nil && failure == nil {
			own.Heaviest = max(own.Heaviest, slices.Max(weights[s.X:s.X+s.N]))
		}
	}
	tallies, err := exchange(p.cluster, own, failure)
	if err != nil {
		return err
	}
	for rank, other := range tallies {
		if rank == p.Rank() {
			for i := range p.spans {
				p.spans[i].Index += p.total
			}
		}
		p.total += other.Pairs
		own.Heaviest = max(own.Heaviest, other.Heaviest)
	}
	if !l.o.weighted() || p.total == 0 {
		return nil
	}
	return l.weigh(p, weights, own.Heaviest)
}

// noPairs explains why a lag leaves no pair.
func (l *loader) noPairs(lag int) error {
	var best facts
	var breaks, skipped int
	for _, f := range l.facts {
		breaks += f.Breaks
		skipped += f.Skipped
		if f.Longest > best.Longest {
			best = f
		}
	}
	name := l.sources[best.Index].name
	if best.Longest > lag {
		return l.noCompletePair(fmt.Errorf("%s: no pair is left, since every one touches one of the %d frames with missing values", name, skipped))
	}
	longest := phrase.Count(best.Longest, "frame")
	var cause error
	switch {
	case breaks > 0:
		cause = usage.Advise("%s: the time breaks at %s, and the longest run between them, of %s, is too short for the lag of %d; {Time} none ignores the breaks",
			name, phrase.Count(breaks, "place"), longest, lag)
	case len(l.facts) > 1:
		cause = fmt.Errorf("all %d files are too short for the lag of %d: the longest run, in %s, has %s", len(l.facts), lag, name, longest)
	default:
		cause = fmt.Errorf("%s: a run of %s is too short for the lag of %d", name, longest, lag)
	}
	if breaks == 0 && best.Hint != "" {
		cause = usage.Advise("%w; %s", cause, best.Hint)
	}
	return &fault.ShortDataError{Have: best.Longest, Need: lag + 1, Err: cause}
}
