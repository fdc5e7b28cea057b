package dataset

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"sort"
	"strconv"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/internal/format/raw"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// Trajectories is runs of frames at equal steps of time. A run ends with its
// file, its group or its slice of a stack, and wherever the time breaks.
type Trajectories struct {
	*description
	frames  view
	runs    []run
	weights []float64 // of each frame, as given

	mutex  sync.Mutex // for the loader
	loader *loader

	// Prepared trajectories are a view of a source. Their frames are the newest of
	// each state, and they own only what release frees.
	source  *Trajectories
	states  *states
	release func() error
}

// A run is a rank's part of an unbroken run. Its start frames are numbered by
// slots: slot k is the frame at position k·stride of the whole run.
type run struct {
	file     *file
	rows     *sequence
	number   int      // among the runs of all ranks
	from, to int      // the slots of this rank
	missing  []int    // positions
	holes    []int    // slots that are missing
	frame    int      // the first that is held
	clock    runClock // of a prepared run
}

// frameOf returns the index among the frames of a slot that this rank holds.
func (r *run) frameOf(slot int) int {
	return r.frame + slot - r.from - (sort.SearchInts(r.holes, slot) - sort.SearchInts(r.holes, r.from))
}

// holesAt returns the slots whose frame is missing, offset positions later.
func (r *run) holesAt(offset, stride int) (slots []int) {
	for _, position := range r.missing {
		if position >= offset && (position-offset)%stride == 0 {
			slots = append(slots, (position-offset)/stride)
		}
	}
	return slots
}

// Open reads a trajectory, or several, from each path. FILE:NAME picks an array
// from a .npz or .mat file, and a folder stands for its files if they are of one
// kind. The context also governs any reading that
// [Trajectories.Pairs] has to do, and the files must not change until Close.
func Open(ctx context.Context, paths []string, o Options) (*Trajectories, error) {
	return newTrajectories(ctx, o.expandFolders(paths), o)
}

// NewTrajectories takes trajectories from memory, with a row per frame. It does
// not copy a [mat.Dense], which must not change while the result is in use. In
// a [Cluster], every rank passes all the data.
func NewTrajectories(o Options, runs ...mat.Matrix) (*Trajectories, error) {
	sources := make([]source, len(runs))
	for i, m := range runs {
		sources[i] = matrixSource("trajectory "+strconv.Itoa(i), m)
	}
	return newTrajectories(context.Background(), sources, o)
}

func matrixSource(name string, m mat.Matrix) source {
	dense, ok := m.(*mat.Dense)
	if m == nil || ok && dense == nil {
		return source{name, &raw.Matrix{}}
	}
	rows, cols := m.Dims()
	if rows == 0 || cols == 0 {
		return source{name, &raw.Matrix{}}
	}
	if !ok {
		dense = mat.DenseCopyOf(m)
	}
	general := dense.RawMatrix()
	view := raw.RowMajor(bytes.NewReader(raw.Bytes(general.Data)), raw.Float64, rows, cols)
	view.RowStep = general.Stride
	return source{name, &view}
}

func newTrajectories(ctx context.Context, sources []source, o Options) (*Trajectories, error) {
	if len(sources) == 0 {
		return nil, usage.Errorf("no trajectory was given")
	}
	l, err := newLoader(ctx, sources, true, o)
	if err != nil {
		return nil, err
	}
	t := &Trajectories{loader: l}
	if err = l.readAll(); err == nil {
		if err = t.hold(); err == nil {
			err = l.questionAngles(&t.frames)
		}
		_, err = l.tell(report{}, err)
	}
	if err != nil {
		return nil, errors.Join(err, l.close())
	}
	t.description = l.describeAll()
	return t.likeModel(o.Like)
}

// hold gathers the start frames of this rank, and their weights.
func (t *Trajectories) hold() error {
	l, stride := t.loader, t.loader.o.Stride
	if err := l.attachWeights(); err != nil {
		return err
	}
	t.frames.dim = len(l.schema.Columns)
	number, counted := 0, 0
	for _, f := range l.files {
		for ; counted < f.Index; counted++ {
			number += l.facts[counted].Runs
		}
		var rows sequence
		from, to := f.share.of(f.Rows) // of the runs, laid end to end
		for i := range f.runs {
			q := &f.runs[i]
			r := run{file: f, rows: q, number: number + i, frame: t.frames.n + rows.n}
			r.from, r.to = ceilDiv(from, stride), ceilDiv(min(to, q.n), stride)
			from, to = from-q.n, to-q.n
			if r.from >= r.to {
				continue
			}
			r.missing = q.locate(f.missing)
			r.holes = r.holesAt(0, stride)
			for a, b := range between(r.from, r.to, r.holes) {
				q.pick(&rows, stretch{a * stride, stride, b - a})
			}
			t.runs = append(t.runs, r)
		}
		var err error
		if t.weights, err = l.appendWeights(t.weights, f, &rows); err != nil {
			return err
		}
		if err := l.take(&t.frames, f, &rows, l.kept); err != nil {
			return err
		}
	}
	return nil
}

// Frames returns the frames of this rank that a pair can start from: those of
// each run that the stride keeps, run after run, without any that are missing.
func (t *Trajectories) Frames() Frames {
	if t.states != nil {
		return t.states
	}
	return &t.frames
}

// Runs returns the number of unbroken runs on all ranks together.
func (t *Trajectories) Runs() (n int) {
	for _, f := range t.loader.facts {
		n += f.Runs
	}
	return n
}

// Positions aligns [Trajectories.Frames] with the files. Of the frames that the
// stride keeps there are rows in all, missing ones included, and frame i is
// number positions[i] among them, in the order of the files. positions is nil
// if that is i for every frame and none is missing. It is increasing unless
// groups are interleaved.
func (t *Trajectories) Positions() (positions []int, rows int) {
	plain := true
	for i, r := range t.runs {
		rows += r.to - r.from
		if i > 0 && r.file == t.runs[i-1].file {
			before := t.runs[i-1].rows
			plain = plain && r.rows.at(0) > before.at(before.n-1)
		}
	}
	if plain && rows == t.frames.n {
		return nil, rows
	}
	positions = make([]int, 0, t.frames.n)
	for runs, done := t.runs, 0; len(runs) > 0; {
		var all, held sequence
		for f := runs[0].file; len(runs) > 0 && runs[0].file == f; runs = runs[1:] {
			r := runs[0]
			r.rows.pick(&all, stretch{r.from * t.stride, t.stride, r.to - r.from})
			for a, b := range between(r.from, r.to, r.holes) {
				r.rows.pick(&held, stretch{a * t.stride, t.stride, b - a})
			}
		}
		sorted := slices.Sorted(all.all())
		for row := range held.all() {
			positions = append(positions, done+sort.SearchInts(sorted, row))
		}
		done += all.n
	}
	return positions, rows
}

// Close releases the files and the memory. Pairs made from the trajectories
// cannot be read after it.
func (t *Trajectories) Close() error {
	if t.release != nil {
		return t.release()
	}
	t.mutex.Lock()
	defer t.mutex.Unlock()
	return t.loader.close()
}
