package analysis

import (
	"context"
	"fmt"
	"runtime"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/numeric/bootstrap"
	"github.com/koopgrad/koopgrad/internal/operator"
	"github.com/koopgrad/koopgrad/internal/text/usage"
	"github.com/koopgrad/koopgrad/model"
	"github.com/koopgrad/koopgrad/training"
)

const (
	maxClusters = 1000
	maxStates   = 32
)

// Config says what [Analyze] should look for. The zero value finds everything
// but clusters.
type Config struct {
	// Clusters is the number of k-means clusters, or 0 for none.
	Clusters int
	// States is the number of metastable states, which only a self-adjoint
	// model has. If it is 0, it is read off the spectrum.
	States int
	// Seed sets the draws of the bootstrap and of k-means.
	Seed uint64
	// History is that of the model's fit, if it is known. It has the held-out values, and
	// what sets [Spectrum.Noise]. Without it the level is that of a linear model, which a
	// wide network on short data far exceeds.
	History *training.History
	// Brief leaves out the importance of the inputs, the densities, and states
	// that were not asked for.
	Brief bool
}

// Check reports a setting that is wrong for any model of the operator, so that
// it can be found before the fit.
func (c Config) Check(name model.Operator) error {
	op := operator.Named(name) // nil if it is yet to be chosen
	switch {
	case c.Clusters != 0 && (c.Clusters < 2 || c.Clusters > maxClusters):
		return usage.For("Clusters", usage.Errorf("the number of clusters must be from 2 to %d, not %d", maxClusters, c.Clusters))
	case c.States != 0 && (c.States < 2 || c.States > maxStates):
		return usage.For("States", usage.Errorf("the number of metastable states must be from 2 to %d, not %d", maxStates, c.States))
	case c.States != 0 && op != nil && !op.HasStates:
		return usage.Errorf("metastable states need the %s operator; for %s, ask for clusters", model.SelfAdjoint, name)
	}
	return nil
}

// Analyze studies a model on the pairs that it was fitted to. Clusters or
// states that the model cannot give are left out, with a warning. If the data is
// shared among processes, all of them must call it.
func Analyze(ctx context.Context, m *model.Model, data *dataset.Pairs, c Config) (*Result, error) {
	if err := c.Check(m.Operator); err != nil {
		return nil, err
	}
	if err := checkColumns(m, data.Frames()); err != nil {
		return nil, err
	}
	op := operator.Named(m.Operator)
	if op == nil {
		return nil, fmt.Errorf("the model has the unknown operator %q", m.Operator)
	}
	sampler := newSampler(data, len(m.Values))
	runs := runLog{weights: data.Weights(), ends: op.OneBasis}
	extent := newExtentLog(len(m.Values))
	series := newSeries(data, len(m.Values))
	blocks, err := bootstrap.Collect(ctx, m, data, func(s dataset.Span, f, g *mat.Dense) {
		sampler.add(s, f, g)
		runs.add(s, f, g)
		for _, one := range series {
			one.add(s, f)
		}
		extent.add(f)
	})
	if err != nil {
		return nil, err
	}
	runs.merge(data)
	for _, one := range series {
		one.merge()
	}
	r := &Result{EffectivePairs: runs.effectivePairs(), Duration: runs.duration(data), Warnings: []string{}}
	if r.Sample, err = sampler.finish(); err != nil {
		return nil, err
	}
	r.Extent = extent.merged(data)
	r.Extent.Core = cores(r.Sample)
	if op.Complex {
		r.readModes(m, series, data.TimescaleUnit())
		r.Spectrum.BlockLength = int(min(blockLength(m, data, runs.longest()), float64(data.Len()/bootstrap.MinBlocks)))
	} else {
		r.Spectrum = spectrum(m, data, blocks, runs.longest(), c)
		if r.Spectrum.Noise, err = noise(ctx, m, data, r.EffectivePairs, c.History); err != nil {
			return nil, err
		}
		r.Spectrum.countSlow()
	}
	if series != nil {
		if err := r.findDrivers(m, series); err != nil {
			return nil, err
		}
	}
	if warning := r.checkPersistence(m, series, data.TimescaleUnit()); warning != "" {
		r.warn(warning)
		r.Spectrum.setTimes(r.Modes)
	}
	r.warn(irreversible(m, data, r.Sample))
	if warning := runs.unmixed(); data.Sequential() && warning != "" {
		r.warn(warning)
	} else if r.firstRelaxes() {
		r.warn(tooSlow(r.Spectrum, r.Duration, data.TimescaleUnit(), op.Words.Time))
	}

	if c.Clusters > 0 {
		if err := r.findClusters(ctx, m, c.Clusters, c.Seed); err != nil {
			return nil, err
		}
	}
	states := c.States
	if states == 0 && !c.Brief && op.HasStates {
		states = min(1+r.Spectrum.widestDrop(r.undriven()), maxStates)
	}
	if states > 1 {
		if err := r.findStates(ctx, m, states, c.Seed); err != nil {
			return nil, err
		}
	}
	if c.Brief {
		return r, nil
	}
	if m.Schema.Field == nil { // A field has its patterns instead.
		if r.Importance, err = importance(ctx, m, data); err != nil {
			return nil, err
		}
	}
	if r.Densities, err = densities(m, r.Sample, 1+r.Spectrum.Slow); err != nil {
		return nil, err
	}
	return r, nil
}

// firstRelaxes reports whether function 1 neither turns nor grows, as far as is known.
func (r *Result) firstRelaxes() bool {
	if r.Modes != nil && (r.Modes[0].Kind != Relaxation || r.Modes[0].Growth != nil) {
		return false
	}
	return !slices.ContainsFunc(r.Drivers, func(d Driver) bool { return d.Period > 0 && d.Functions[0] == 1 })
}

func (r *Result) warn(warning string) {
	if warning != "" {
		r.Warnings = append(r.Warnings, warning)
	}
}

func checkColumns(m *model.Model, frames dataset.Frames) error {
	if want := m.Dim(); frames.Dim() != want {
		return fmt.Errorf("the model takes %d columns, but the data has %d", want, frames.Dim())
	}
	return nil
}

func lagTime(m *model.Model) float64 { return float64(m.Lag) * m.Dt }

func threads(m *model.Model) int {
	if m.Threads > 0 {
		return m.Threads
	}
	return runtime.GOMAXPROCS(0)
}

// period returns that of a column, or 0 if it has none.
func period(m *model.Model, column int) float64 {
	if column >= len(m.Schema.Periods) {
		return 0
	}
	return m.Schema.Periods[column]
}

// gather joins the lists of all ranks, in order of rank.
func gather(data *dataset.Pairs, local []float64) []float64 {
	lengths := make([]float64, data.Ranks())
	lengths[data.Rank()] = float64(len(local))
	data.Sum(lengths)
	offset, total := 0, 0
	for rank, length := range lengths {
		if rank == data.Rank() {
			offset = total
		}
		total += int(length)
	}
	all := make([]float64, total)
	copy(all[offset:], local)
	data.Sum(all)
	return all
}
