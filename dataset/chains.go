package dataset

import (
	"errors"
	"slices"

	"github.com/koopgrad/koopgrad/internal/host/scratch"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// Chains is a sample of single frames, less their mean, in unbroken chains whose
// frames are one lag apart. The chains follow each other in its rows. In a
// [Cluster] the sample is the same on every rank, but each holds only some parts.
type Chains struct {
	// Schema describes a frame.
	Schema Schema
	List   []Chain
	// Lag is in the units of a chain's Place. Phases is the number of chains that
	// interleave, where the lag is longer than the stride.
	Lag, Phases int
	// Rows counts the frames of all the chains.
	Rows int
	// Frames are those of this rank, and Parts gives their rows.
	Frames Frames
	Parts  []Part

	cluster Cluster
	release func() error
}

// A Chain is N rows from Row on. Place is where it starts among all the frames,
// with the runs laid end to end.
type Chain struct{ Row, N, Place int }

// A Part is N frames from Frame on, which are the rows from Row on.
type Part struct{ Frame, Row, N int }

// Sum adds values up over all ranks, in place.
func (c *Chains) Sum(values []float64) { c.cluster.Sum(values) }

// Agree returns an error on every rank if any passes one.
func (c *Chains) Agree(err error) error {
	_, err = exchange(c.cluster, true, err)
	return err
}

// Close releases the memory that the sample alone holds.
func (c *Chains) Close() error { return c.release() }

// hold records that this rank's next n frames are the rows from row on.
func (c *Chains) hold(row, n int) {
	frame := 0
	if len(c.Parts) > 0 {
		last := &c.Parts[len(c.Parts)-1]
		if last.Row+last.N == row {
			last.N += n
			return
		}
		frame = last.Frame + last.N
	}
	c.Parts = append(c.Parts, Part{frame, row, n})
}

// An outline is what every rank must know of a run. Its fields are exported for gob.
type outline struct {
	Number, Frames int
	Missing        []int
}

// Chains returns a sample of about most frames, or all if there are fewer, that
// is spread evenly over the runs. In a [Cluster], every rank must make the call.
func (t *Trajectories) Chains(lag, most int) (*Chains, error) {
	if lag < 1 || most < 1 {
		return nil, usage.Errorf("chains need a lag and a size of at least 1, not %d and %d", lag, most)
	}
	source := t.unprepared()
	source.mutex.Lock()
	defer source.mutex.Unlock()
	outlines, err := source.outlines()
	if err != nil {
		return nil, err
	}
	extra := scratch.New(t.loader.budget)
	frames := &states{delays: []view{{dim: source.frames.dim}}}
	if t.states != nil {
		frames.mean = t.states.mean
	}
	c := &Chains{Schema: source.schema, Lag: lag, Frames: frames, cluster: t.cluster, release: extra.Close}
	plan := newChainPlan(outlines, lag, t.stride, most, t.schema.Preparation.window())
	c.Phases = len(plan.offsets)
	next, place := 0, 0 // this rank's next run, and where the present one begins
	for _, o := range outlines {
		own := next < len(t.runs) && t.runs[next].number == o.Number
		for _, positions := range plan.chains(o, place) {
			if own && err == nil {
				err = c.read(frames, t, next, positions, extra)
			}
			c.List = append(c.List, Chain{c.Rows, positions.n, place + positions.first})
			c.Rows += positions.n
		}
		if own {
			next++
		}
		place += o.Frames
	}
	if err = c.Agree(err); err != nil {
		return nil, errors.Join(err, c.Close())
	}
	return c, nil
}

// read takes this rank's part of the next chain, which lies in run i of t.
func (c *Chains) read(frames *states, t *Trajectories, i int, positions stretch, extra *scratch.Buffer) error {
	r := &t.unprepared().runs[i]
	before := func(slot int) int { return min(ceilDiv(slot*t.stride-positions.first, positions.step), positions.n) }
	from, to := before(r.from), before(r.to)
	if from == to {
		return nil
	}
	c.hold(c.Rows+from, to-from)
	return frames.add(t.unprepared(), r, t.runs[i].clock, stretch{positions.at(from), positions.step, to - from}, extra)
}

// outlines returns those of all the runs, in order.
func (t *Trajectories) outlines() ([]outline, error) {
	var own []outline
	for _, r := range t.runs {
		if r.from == 0 {
			own = append(own, outline{r.number, r.rows.n, r.missing})
		}
	}
	all, err := exchange(t.cluster, own, nil)
	return slices.Concat(all...), err
}

// A chainPlan says which frames a sample takes: those at some offsets from the
// multiples of the lag, in windows of equal length that recur at equal distances.
type chainPlan struct {
	lag, stride      int
	offsets          []int
	length, distance int
}

func newChainPlan(runs []outline, lag, stride, most, window int) chainPlan {
	const windows = 20
	total := 0
	for _, o := range runs {
		total += o.Frames
	}
	p := chainPlan{lag: lag, stride: stride, length: total, distance: total}
	// Interleaved chains tell much the same, so they are the first to be given up.
	starts, steps := ceilDiv(lag, stride), ceilDiv(total, lag)
	phases := min(starts, max(1, most/steps))
	for k := range phases {
		p.offsets = append(p.offsets, k*starts/phases*stride)
	}
	if steps > most {
		p.length = max(most/windows*lag, 4*(window+lag))
		p.distance = max(ceilDiv(total, max(1, most*lag/p.length)), p.length)
	}
	return p
}

// chains returns the positions of the chains in a run that begins at a place.
func (p chainPlan) chains(o outline, place int) (chains []stretch) {
	for window := place / p.distance * p.distance; window < place+o.Frames; window += p.distance {
		from := ceilDiv(window-place, p.stride) * p.stride
		to := min(window+p.length-place, o.Frames)
		for _, offset := range p.offsets {
			first := from + offset
			var holes []int
			for _, position := range o.Missing {
				if position >= first && (position-first)%p.lag == 0 {
					holes = append(holes, (position-first)/p.lag)
				}
			}
			for a, b := range between(0, ceilDiv(to-first, p.lag), holes) {
				if b-a > 1 {
					chains = append(chains, stretch{first + a*p.lag, p.lag, b - a})
				}
			}
		}
	}
	return chains
}

// Chains returns about most frames of pairs without a preparation, evenly spread,
// as chains of two. It is for ready-made pairs, which have no longer ones.
func (p *Pairs) Chains(most int) (*Chains, error) {
	if p.states != nil {
		return nil, usage.Errorf("the chains of prepared pairs come from their trajectories")
	}
	frames, every := &view{dim: p.frames.dim}, ceilDiv(2*p.total, max(most, 1))
	c := &Chains{Schema: p.schema, Lag: 1, Phases: 1, Frames: frames, cluster: p.cluster, release: func() error { return nil }}
	for index := 0; index < p.total; index += every {
		c.List = append(c.List, Chain{c.Rows, 2, c.Rows})
		c.Rows += 2
	}
	for _, s := range p.spans {
		for k := ceilDiv(s.Index, every); k*every < s.Index+s.N; k++ {
			within := k*every - s.Index
			frames.pick(p.frames, stretch{s.X + within, 1, 1})
			frames.pick(p.frames, stretch{s.Y + within, 1, 1})
			c.hold(2*k, 2)
		}
	}
	return c, nil
}
