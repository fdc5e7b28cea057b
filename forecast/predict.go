package forecast

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/host/parallel"
	"github.com/koopgrad/koopgrad/internal/numeric/finite"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
	"github.com/koopgrad/koopgrad/internal/text/usage"
	"github.com/koopgrad/koopgrad/layers"
	"github.com/koopgrad/koopgrad/model"
)

const (
	// MaxSteps is the length of the longest forecast.
	MaxSteps = 1_000_000
	// A forecast has strayed once a coordinate is this many times its size in the training data.
	strayed = 2
	// batchStarts are moved on together, on one thread.
	batchStarts = 128
)

// A Predictor makes forecasts with a model. It is safe for concurrent use.
type Predictor struct {
	model   *model.Model
	stored  *model.Forecaster
	rule    rule
	basis   matrix
	columns []column
}

// New returns the predictor of a model, or an error that says how to fit one that has it.
func New(m *model.Model) (*Predictor, error) {
	f := m.Forecaster
	switch {
	case f == nil && m.Operator != model.Koopman:
		return nil, usage.Advise("a %s model does not tell which way time runs, so it cannot forecast; repeat its fit with {Operator} koopman", m.Operator)
	case f == nil:
		return nil, fmt.Errorf("the model holds no forecaster; the warnings of its fit say why")
	}
	if err := m.Check(); err != nil {
		return nil, err
	}
	d := design{rank: len(f.Extent), delays: 1, hidden: matrixOf(f.Hidden), bias: f.Bias}
	if p := m.Schema.Preparation; p != nil {
		d.delays = p.Delays
	}
	return &Predictor{m, f, rule{d, matrixOf(f.Output)}, matrixOf(f.Basis), columnsOf(f.Input)}, nil
}

// Band returns the half-width of the band around a forecast so many steps ahead, for
// each column. Past the last lead that was measured it grows in proportion, up to
// that of a forecast with no skill.
func (p *Predictor) Band(step int) []float64 {
	leads, band := p.stored.Skill.Leads, p.stored.Band
	i := sort.SearchInts(leads, step)
	widths := mat.Row(nil, i, band)
	switch {
	case i == len(leads):
		for j, last := range band.RawRowView(i - 1) {
			widths[j] = max(last, min(widths[j], last*float64(step)/float64(leads[i-1])))
		}
	case i > 0:
		share := float64(leads[i]-step) / float64(leads[i]-leads[i-1])
		kernel.Affine(widths, widths, 1-share, 0)
		kernel.Axpy(widths, share, band.RawRowView(i-1))
	}
	return widths
}

// Predict returns the forecast from the last frame of some data, which was read like
// the model's. It has a row for each step of one lag, in the data's own units. The
// warnings say where it cannot be trusted.
func (p *Predictor) Predict(ctx context.Context, data *dataset.Trajectories, steps int) (*mat.Dense, []string, error) {
	var values []float64
	warnings, err := p.Stream(ctx, data, []int{data.Frames().Len() - 1}, steps, func(frame []float64) error {
		values = append(values, frame...)
		return nil
	})
	if err != nil {
		return nil, nil, err
	}
	return mat.NewDense(steps, len(p.columns), values), warnings, nil
}

// CheckSteps reports whether a forecast can have so many steps.
func CheckSteps(steps int) error {
	if steps < 1 || steps > MaxSteps {
		return usage.Errorf("{Steps} must be from 1 to %d, not %d", MaxSteps, steps)
	}
	return nil
}

// Stream is [Predictor.Predict] from any of the data's frames, in bounded memory. It
// calls emit with each step of each start in turn; frame is reused afterwards.
func (p *Predictor) Stream(ctx context.Context, data *dataset.Trajectories, starts []int, steps int, emit func(frame []float64) error) ([]string, error) {
	if err := CheckSteps(steps); err != nil {
		return nil, err
	}
	if dim := data.Frames().Dim(); dim != p.model.Dim() || (data.Schema().Preparation == nil) != (p.model.Schema.Preparation == nil) {
		return nil, usage.Errorf("the data was not read as the model's was; set {Like} to the model's schema")
	}
	threads := orAllThreads(p.model.Threads)
	size := max(1, min(batchStarts, batchValues/(steps*p.rule.rank+len(p.stored.Input.Shift))))
	var strays tally
	for group := range slices.Chunk(starts, threads*size) {
		batches := slices.Collect(slices.Chunk(group, size))
		paths, errs := make([]*paths, len(batches)), make([]error, len(batches))
		parallel.Each(threads, len(batches), func(_, b int) { paths[b], errs[b] = p.follow(ctx, data.Frames(), batches[b], steps) })
		for b, batch := range batches {
			if errs[b] != nil {
				return nil, errs[b]
			}
			for i, start := range batch {
				strays.add(paths[b].strays[i])
				if err := p.emitPath(paths[b], i, data, start, emit); err != nil {
					return nil, err
				}
			}
		}
	}
	return p.warnings(strays, steps), nil
}

// paths holds the forecasts from a batch of starts, a row each.
type paths struct {
	// coordinates has those of each step in turn.
	coordinates matrix
	// remainders is what the basis leaves out of the start's inputs.
	remainders matrix
	// strays is the step at which each strays, or 0.
	strays []int
}

// follow moves some states on.
func (p *Predictor) follow(ctx context.Context, states dataset.Frames, starts []int, steps int) (*paths, error) {
	rank, width := p.rule.rank, len(p.stored.Input.Shift)
	found := &paths{newMatrix(len(starts), steps*rank), newMatrix(len(starts), width), make([]int, len(starts))}
	inputs, frames := newMatrix(p.rule.delays, width), p.stateInput().Frames(states)
	initial := newMatrix(len(starts), p.rule.stateSize())
	for i, start := range starts {
		if err := frames.Read(inputs.Data, start); err != nil {
			return nil, err
		}
		coordinates := matrix{Rows: p.rule.delays, Cols: rank, Stride: rank, Data: initial.Row(i)}
		encode(coordinates, inputs, p.basis, 1)
		decode(asRow(found.remainders.Row(i)), coordinates.RowRange(0, 1), p.basis)
		kernel.Sub(found.remainders.Row(i), inputs.Row(0), found.remainders.Row(i))
	}
	o := p.rule.start(len(starts), slices.Max(p.stored.Extent), func(i int, state []float64) { copy(state, initial.Row(i)) })
	for step := range steps {
		if step%batchStarts == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		next := o.step()
		for i := range starts {
			copy(found.coordinates.Row(i)[step*rank:], next.Row(i))
			if found.strays[i] == 0 && !p.within(next.Row(i)) {
				found.strays[i] = step + 1
			}
		}
	}
	return found, nil
}

// stateInput is the forecaster's input for all the frames of a state.
func (p *Predictor) stateInput() layers.Input {
	in, delays := p.stored.Input, p.rule.delays
	in.Shift, in.Scale = slices.Repeat(in.Shift, delays), slices.Repeat(in.Scale, delays)
	if in.Periods != nil {
		in.Periods = slices.Repeat(in.Periods, delays)
	}
	return in
}

// within reports whether coordinates are of a size like those of the training data.
func (p *Predictor) within(coordinates []float64) bool {
	const rounding = 1e-6
	for k, z := range coordinates {
		if !(math.Abs(z) <= strayed*p.stored.Extent[k]+rounding) {
			return false
		}
	}
	return true
}

// emitPath turns path i, which began at a frame of the data, back into the data's units.
func (p *Predictor) emitPath(found *paths, i int, data *dataset.Trajectories, start int, emit func([]float64) error) error {
	const tileValues = 1 << 16
	rank, width, lag := p.rule.rank, found.remainders.Cols, p.model.Lag
	path := matrix{Rows: found.coordinates.Cols / rank, Cols: rank, Stride: rank, Data: found.coordinates.Row(i)}
	tile := min(path.Rows, max(1, tileValues/width))
	inputs, frames, fading := newMatrix(tile, width), newMatrix(tile, len(p.columns)), 1.0
	for first := 0; first < path.Rows; first += tile {
		n := min(tile, path.Rows-first)
		decode(inputs.RowRange(0, n), path.RowRange(first, first+n), p.basis)
		for step := range n {
			fading *= p.stored.Fading
			kernel.Axpy(inputs.Row(step), fading, found.remainders.Row(i))
			for j, c := range p.columns {
				centre := p.stored.Centres[j]
				frames.Row(step)[j] = centre + c.wrap(c.value(p.stored.Input, inputs.Row(step)[c.input:])-centre)
			}
		}
		data.AddMean(frames.Data[:n*frames.Cols], start, (first+1)*lag, lag)
		for step := range n {
			if !finite.All(frames.Row(step)...) {
				return fmt.Errorf("the forecast is not finite at step %d; its start must be of a size like the training data's", first+step+1)
			}
			if err := emit(frames.Row(step)); err != nil {
				return err
			}
		}
	}
	return nil
}
