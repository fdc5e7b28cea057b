package compare

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/numeric/finite"
	"github.com/koopgrad/koopgrad/ranndy"
	"github.com/koopgrad/koopgrad/training"
	"github.com/koopgrad/koopgrad/vampnet"
)

// A trial is one model with its settings, to be fitted with each seed.
type trial struct {
	model, label string
	settings     Settings
	ranndy       ranndy.Config // also the linear model's
	vampnet      vampnet.Config
}

func (t trial) check() error {
	if t.model == "vampnet" {
		return t.vampnet.Check()
	}
	return t.ranndy.Check()
}

// prepare sets what every fit of an experiment shares.
func prepare(c *training.Common, seed uint64, progress func(training.Epoch)) {
	c.Seed, c.HoldOut, c.Track, c.Progress = seed, true, true, progress
	c.KeepInitial, c.Checkpoint, c.Resume = false, nil, nil
}

func (t trial) fit(ctx context.Context, data *dataset.Pairs, seed uint64, progress func(training.Epoch)) (h *training.History, err error) {
	prepare(&t.ranndy.Common, seed, progress)
	prepare(&t.vampnet.Common, seed, progress)
	switch t.model {
	case "vampnet":
		_, h, err = vampnet.Fit(ctx, data, t.vampnet)
	case "linear":
		_, h, err = ranndy.FitLinear(ctx, data, t.ranndy)
	default:
		_, h, err = ranndy.Fit(ctx, data, t.ranndy)
	}
	return h, err
}

// An outcome is a run with what the experiments need to know of it besides.
type outcome struct {
	Run
	err     error
	history *training.History // nil after some errors
	peaks   []int64           // the most memory up to each point of the curve, if measured
}

func (t trial) run(ctx context.Context, data *dataset.Pairs, seed uint64, measure bool) outcome {
	o := outcome{Run: Run{Model: t.model, Label: t.label, Settings: t.settings, Seed: seed, Curve: []Point{}}}
	if measure {
		gauge := watchHeap()
		o.history, o.err = t.fit(ctx, data, seed, func(training.Epoch) { o.peaks = append(o.peaks, gauge.peak()) })
		o.PeakBytes = gauge.stop()
	} else {
		o.history, o.err = t.fit(ctx, data, seed, nil)
	}

	if h := o.history; h != nil {
		o.Stop, o.Evaluations = string(h.Stop), h.Evaluations
		for _, e := range h.Epochs {
			if finite.Is(e.Score) {
				o.Curve = append(o.Curve, Point{
					Epoch: e.Epoch, Seconds: e.Seconds, Training: e.Training, HeldOut: e.HeldOut,
					Omega: slices.Clone(e.Omega), Objective: e.Score,
				})
			}
			o.Seconds = e.Seconds
		}
		if o.err == nil {
			kept := keptPoint(o.Curve, h.HeldOutScore)
			o.Training, o.HeldOut = kept.Training, kept.HeldOut
		}
	}
	if o.err != nil {
		var diverged *training.DivergedError
		o.Error, o.Stop = o.err.Error(), "failed"
		if o.Diverged = errors.As(o.err, &diverged); o.Diverged {
			o.Stop = string(training.Diverged)
			scoreCollapse(o.Curve)
		}
	}
	return o
}

// scoreCollapse gives the score 1, that of the constant function alone, to the
// points at which a network's outputs are constant. They have no leading functions
// to score, and the curve would seem to end before its fall.
func scoreCollapse(curve []Point) {
	for i, p := range curve {
		if p.HeldOut == nil && math.Abs(p.Objective-1) < 0.01 {
			curve[i].Training, curve[i].HeldOut = new(1.0), new(1.0)
		}
	}
}

// keptPoint returns the point whose held-out score is nearest to the fit's own:
// the last or the best, whichever the fit keeps. Where RaNNDy falls back on the
// linear model it is the network's best, which is what an experiment asks about.
func keptPoint(curve []Point, score *float64) (kept Point) {
	nearest := math.Inf(1)
	for _, p := range curve {
		if score != nil && p.HeldOut != nil && math.Abs(*p.HeldOut-*score) <= nearest {
			kept, nearest = p, math.Abs(*p.HeldOut-*score)
		}
	}
	return kept
}
