package molecule

import (
	"context"
	"errors"
	"io"
	"math"
	"runtime"
	"sync"

	"github.com/koopgrad/koopgrad/internal/format/dcd"
	"github.com/koopgrad/koopgrad/internal/format/md"
	"github.com/koopgrad/koopgrad/internal/host/parallel"
)

// A job is a run of frames that one goroutine decodes and evaluates. It has at
// most jobFrames frames, and about jobValues features and atoms in all.
const (
	jobValues     = 1 << 16
	jobFrames     = 256
	jobsPerThread = 4
)

// Reader computes the features of one trajectory file. It sees the file as it
// was when opened. Calls of Read may run at the same time.
type Reader struct {
	file     *file
	features *features
	count    int
	dt       float64
	breaks   []int
	sample   sample
	inspect  sync.Once
}

// Open opens a trajectory of the molecule that spec describes, and counts its
// frames without decoding them.
func Open(path string, spec *Spec) (*Reader, error) {
	f, err := spec.openFile(path)
	if err != nil {
		return nil, err
	}
	r := &Reader{file: f}
	if r.features, err = f.spec.features(); err == nil {
		err = r.survey()
	}
	if err != nil {
		f.close()
		return nil, err
	}
	return r, nil
}

// survey counts the frames, and reads their times.
func (r *Reader) survey() error {
	var at md.Extent
	var times []float32
	var err error
	for w := r.file.window(); ; r.count++ {
		if at, err = r.file.Next(w, at); err != nil {
			break
		}
		r.sample.offer(r.count, at)
		if !math.IsNaN(at.Time) {
			times = append(times, float32(at.Time))
		}
	}
	header, isDCD := r.file.Decoder.(*dcd.Decoder)
	switch {
	case errors.Is(err, md.ErrCutOff), errors.Is(err, io.EOF) && r.file.cutOff:
		r.file.warn("its last frame is cut off, as when a run is still going; the %d whole frames were read", r.count)
	case !errors.Is(err, io.EOF):
		return r.file.frameError(r.count, err)
	case isDCD && header.Declared > r.count:
		r.file.warn("its header promises %d frames, but it holds %d, which were read", header.Declared, r.count)
	}

	if isDCD {
		r.dt = significant(header.Dt)
	} else if len(times) == r.count {
		var regular bool
		if r.dt, r.breaks, regular = timeStep(times); !regular {
			r.file.warn("the times of its frames are not evenly spaced, and were ignored")
		}
	}
	return nil
}

// Count returns the number of whole frames.
func (r *Reader) Count() int { return r.count }

// Dt returns the time between frames in ps, or 0 if the file does not say.
func (r *Reader) Dt() float64 { return r.dt }

// Breaks lists the frames whose time does not follow from the frame before, as
// where runs were joined. No pair should span one.
func (r *Reader) Breaks() []int { return r.breaks }

// Warnings describes what is wrong with the file but does not prevent reading it.
// Its first call decodes a few frames.
func (r *Reader) Warnings() []string {
	r.inspect.Do(r.inspectBox)
	return r.file.warnings
}

// Close closes the file.
func (r *Reader) Close() error { return r.file.source.Close() }

// Read calls emit, in order, with the features of each frame that want accepts;
// a nil want accepts all. Other frames are not decoded. Both functions are called
// from the caller's goroutine, want some frames ahead of emit. row is reused.
// Zero threads means all processors.
func (r *Reader) Read(ctx context.Context, want func(frame int) bool, threads int, emit func(frame int, row []float32) error) error {
	return r.file.evaluate(ctx, r.features, r.count, want, threads, emit)
}

// located is a frame that has been found but not decoded.
type located struct {
	frame int
	at    md.Extent
}

// visit calls do with the wanted frames among the first count.
func (f *file) visit(ctx context.Context, count int, want func(int) bool, do func(located) error) error {
	var at md.Extent
	w := f.window()
	for frame := range count {
		err := ctx.Err()
		if err != nil {
			return err
		}
		if at, err = f.Next(w, at); errors.Is(err, io.EOF) {
			err = errors.New("the file ends before it")
		}
		if err != nil {
			return f.frameError(frame, err)
		}
		if want == nil || want(frame) {
			if err := do(located{frame, at}); err != nil {
				return err
			}
		}
	}
	return nil
}

// evaluate is [Reader.Read] for any features. It works through batches of frames,
// so memory does not grow with the file.
func (f *file) evaluate(ctx context.Context, features *features, count int, want func(int) bool, threads int, emit func(int, []float32) error) error {
	if threads <= 0 {
		threads = runtime.GOMAXPROCS(0)
	}
	size, atoms := features.size, features.atoms
	perJob := min(max(jobValues/(size+atoms[len(atoms)-1]), 1), jobFrames)
	threads = min(threads, count/perJob+1)
	batch := make([]located, 0, min(perJob*jobsPerThread*threads, count))
	rows := make([]float32, cap(batch)*size)
	errs := make([]error, cap(batch))
	snapshots := make([]*snapshot, threads)
	evaluators := make([]evaluator, threads)

	flush := func() error {
		parallel.Each(threads, (len(batch)+perJob-1)/perJob, func(worker, job int) {
			if snapshots[worker] == nil {
				snapshots[worker], evaluators[worker] = f.newSnapshot(atoms), features.evaluator()
			}
			for i := job * perJob; i < min((job+1)*perJob, len(batch)); i++ {
				if errs[i] = f.load(snapshots[worker], batch[i].at); errs[i] == nil {
					evaluators[worker](rows[i*size:][:size], snapshots[worker])
				}
			}
		})
		for i, l := range batch {
			if errs[i] != nil {
				return f.frameError(l.frame, errs[i])
			}
			if err := emit(l.frame, rows[i*size:][:size:size]); err != nil {
				return err
			}
		}
		batch = batch[:0]
		return nil
	}
	err := f.visit(ctx, count, want, func(l located) error {
		batch = append(batch, l)
		if len(batch) < cap(batch) {
			return nil
		}
		return flush()
	})
	if err != nil {
		return err
	}
	return flush()
}
