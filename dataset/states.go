package dataset

import (
	"fmt"
	"slices"
	"sort"

	"github.com/koopgrad/koopgrad/internal/host/scratch"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
)

// states are prepared frames. They are put together as they are read, so delays
// take no memory and streamed data stays on disk.
type states struct {
	// delays has the newest frame of each state, then the one before it, and so on.
	delays  []view
	spacing int
	mean    *Mean
	dated   []dated
}

// dated says where consecutive states, from frame on, lie in their run.
type dated struct {
	frame     int
	positions stretch
	clock     runClock
}

func newStates(schema *Schema) *states {
	p := schema.Preparation
	frames := view{dim: len(schema.Columns) / p.Delays}
	return &states{delays: slices.Repeat([]view{frames}, p.Delays), spacing: p.Spacing, mean: p.Mean}
}

// clone returns states that can be added to without changing s.
func (s *states) clone() *states {
	c := *s
	c.delays, c.dated = slices.Clone(s.delays), slices.Clip(s.dated)
	for j := range c.delays {
		c.delays[j].pieces = slices.Clip(c.delays[j].pieces)
	}
	return &c
}

func (s *states) Len() int { return s.delays[0].n }
func (s *states) Dim() int { return len(s.delays) * s.delays[0].dim }

// add appends the states at some positions in a run of the source.
func (s *states) add(source *Trajectories, r *run, clock runClock, positions stretch, extra *scratch.Buffer) error {
	s.dated = append(s.dated, dated{s.Len(), positions, clock})
	for j := range s.delays {
		if err := source.gather(&s.delays[j], r, positions, extra); err != nil {
			return err
		}
		positions.first -= s.spacing
	}
	return nil
}

func (s *states) Read(dst []float64, first int) error {
	dim, width := s.Dim(), s.delays[0].dim
	if len(dst)%dim != 0 {
		return fmt.Errorf("dataset: %d values are not whole states of %d", len(dst), dim)
	}
	if len(s.delays) == 1 {
		return s.readDelay(dst, first, 0)
	}
	frames := borrow(len(dst) / len(s.delays))
	defer fullRows.Put(frames)
	for j := range s.delays {
		if err := s.readDelay(*frames, first, j); err != nil {
			return err
		}
		for i := range len(dst) / dim {
			copy(dst[i*dim+j*width:], (*frames)[i*width:(i+1)*width])
		}
	}
	return nil
}

// readDelay fills dst with one frame of each state from first on, less its mean.
func (s *states) readDelay(dst []float64, first, delay int) error {
	err := s.delays[delay].Read(dst, first)
	if err != nil || s.mean == nil || len(dst) == 0 {
		return err
	}
	s.addMean(dst, -1, s.times(s.mean, first, -delay*s.spacing))
	for _, j := range s.mean.Explained {
		for i := j; i < len(dst); i += s.delays[0].dim {
			dst[i] = 0
		}
	}
	return nil
}

// times returns a function that gives the time, on the mean's clock, of each
// state in turn from first on, plus an offset in frames.
func (s *states) times(m *Mean, first, offset int) func() float64 {
	i := sort.Search(len(s.dated), func(i int) bool { return s.dated[i].frame > first }) - 1
	within, start := first-s.dated[i].frame, m.start(s.dated[i].clock)
	return func() float64 {
		if within == s.dated[i].positions.n {
			i++
			within, start = 0, m.start(s.dated[i].clock)
		}
		within++
		return start + float64(s.dated[i].positions.at(within-1)+offset)
	}
}

// addMean adds sign times the mean to some frames, whose times next gives in turn.
func (s *states) addMean(frames []float64, sign float64, next func() float64) {
	values, width := rowsOf(frames, s.delays[0].dim), s.mean.size()
	buffer := borrow(values.Rows * width)
	defer fullRows.Put(buffer)
	terms := rowsOf(*buffer, width)
	for i := range terms.Rows {
		s.mean.terms(terms.Row(i), next())
	}
	kernel.Mul(values, sign, terms, false, rowsOf(s.mean.Coefficients, values.Cols), false, true)
}

func rowsOf(values []float64, width int) kernel.Mat[float64] {
	return kernel.Mat[float64]{Rows: len(values) / width, Cols: width, Stride: width, Data: values}
}

// AddMean undoes the removal of the mean, if there was one. values holds frames
// of the files' own columns: the first lies ahead of one of [Trajectories.Frames]
// by offset of the files' frames, and each of the others step further on.
func (t *Trajectories) AddMean(values []float64, frame, offset, step int) {
	if t.states == nil || t.states.mean == nil {
		return
	}
	time := t.states.times(t.states.mean, frame, offset-step)()
	t.states.addMean(values, 1, func() float64 {
		time += float64(step)
		return time
	})
}

// gather appends the frames at some positions of a run, none of them missing, to
// a view. Those that t does not hold are read into extra.
func (t *Trajectories) gather(v *view, r *run, positions stretch, extra *scratch.Buffer) error {
	stride := t.stride
	read := func(from, to int) error {
		var rows sequence
		r.rows.pick(&rows, stretch{positions.at(from), positions.step, to - from})
		return t.loader.take(v, r.file, &rows, extra)
	}
	if positions.n == 1 {
		positions.step = stride
	}
	if positions.first%stride != 0 || positions.step%stride != 0 {
		return read(0, positions.n)
	}
	slots := stretch{positions.first / stride, positions.step / stride, positions.n}
	before := func(slot int) int { return min(ceilDiv(slot-slots.first, slots.step), slots.n) }
	from, to := before(r.from), before(r.to)
	if err := read(0, from); err != nil {
		return err
	}
	for from < to { // a hole shifts the frames after it
		end := to
		if next := sort.SearchInts(r.holes, slots.at(from)+1); next < len(r.holes) {
			end = min(to, before(r.holes[next]))
		}
		v.pick(&t.frames, stretch{r.frameOf(slots.at(from)), slots.step, end - from})
		from = end
	}
	return read(to, positions.n)
}

// pick appends some frames of another view, without copying them.
func (v *view) pick(from *view, frames stretch) {
	for done := 0; done < frames.n; {
		p := from.pieces[from.find(frames.at(done))]
		within := frames.at(done) - p.frame
		n := min(frames.n-done, ceilDiv(p.rows.n-within, frames.step))
		p.stored = stretch{p.stored.at(within), p.stored.step * frames.step, n}
		p.rows = stretch{p.rows.at(within), p.rows.step * frames.step, n}
		v.add(p)
		done += n
	}
}
