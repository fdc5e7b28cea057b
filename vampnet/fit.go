package vampnet

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/graph"
	"github.com/koopgrad/koopgrad/internal/fit"
	"github.com/koopgrad/koopgrad/internal/numeric/finite"
	"github.com/koopgrad/koopgrad/internal/numeric/spectral"
	"github.com/koopgrad/koopgrad/model"
	"github.com/koopgrad/koopgrad/training"
)

// Fit trains a VAMPnet on the pairs, and solves for its output layer on all of them.
//
// If ctx ends, Fit returns the best model so far with the stop reason
// [training.Interrupted], or the context's error if there is none yet. A run that
// diverges returns its history with a [*training.DivergedError].
func Fit(ctx context.Context, data *dataset.Pairs, c Config) (*model.Model, *training.History, error) {
	t, err := newTrainer(ctx, data, c)
	if err != nil {
		return nil, nil, err
	}
	if err := t.train(ctx); err != nil {
		return nil, t.Log.History, err
	}
	m, err := t.solve(ctx)
	return m, t.Log.History, err
}

// A trainer is one fit in progress.
type trainer struct {
	*fit.Problem
	net *network
	// stopsEarly says that the epochs' score is the held-out one, and that the best
	// weights are kept. Otherwise it is the training score, and the last are kept.
	stopsEarly bool
	pairs      *dataset.Pairs // that are trained on
	spans      []graph.Span   // the same
	onSpans    bool           // the program has them now
	batches    int
	judge      *fit.Judge
	gradient   []float64
	batch      []graph.Span
	spare      state // whose storage the next epoch takes
	state
}

// A state is where training stands between two epochs. It is the checkpoint.
type state struct {
	Theta, Best []float64
	Stepper     fit.Stepper
	Working     float64 // the ridge, which may have had to rise
	Epoch       []training.Epoch
	Warnings    []string
}

func newTrainer(ctx context.Context, data *dataset.Pairs, c Config) (*trainer, error) {
	plan, err := c.plan()
	if err != nil {
		return nil, err
	}
	p, err := fit.New(ctx, data, plan, c.Common)
	if err != nil {
		return nil, err
	}
	features := p.Outputs
	if p.Head == none {
		features = p.Hidden[len(p.Hidden)-1]
	}
	// A weight comes with its gradient, Adam's moments, and their copies at the last epoch.
	size := fit.Size{Inputs: p.Data.Inputs.Frames.Dim(), Features: features, Hidden: p.Hidden, PerWeight: 128}
	if err := p.Budget.Afford(size, p.Log); err != nil {
		return nil, err
	}
	p.Split = fit.NewSplit(p, false)
	t := &trainer{Problem: p, pairs: data, spans: p.Data.All(), batches: 1, stopsEarly: p.ChoosesOnHeldOut()}
	if p.Split != nil {
		t.judge = fit.NewJudge(p)
		if t.stopsEarly || p.HoldOut {
			t.pairs, t.spans = p.Split.Training, p.Split.TrainingSpans()
		}
	}
	options := p.Budget.Options
	if p.Batch != fullBatch {
		t.batches = max(1, t.pairs.Len()/p.Batch)
	}
	if t.batches > 1 {
		options.Resident, options.Tile = true, 256
	}
	t.complete()
	p.Log.History.Objective = "the training score of all outputs"
	if t.stopsEarly {
		p.Log.History.Objective = "held-out VAMP-2 of the leading functions"
	}
	// The baseline is for the user, and is no part of the training time.
	seconds := p.Log.Seconds()
	if _, err := fit.Baseline(ctx, p); err != nil {
		return nil, err
	}
	p.Log.SetSeconds(seconds)
	if t.net, err = newNetwork(p, options); err != nil {
		return nil, err
	}
	return t, t.begin()
}

// begin draws the weights, or takes them from a checkpoint.
func (t *trainer) begin() error {
	theta := t.net.draw()
	if t.Resumed == nil {
		t.state = state{Theta: theta, Best: slices.Clone(theta), Stepper: fit.Stepper{Plain: t.Optimizer == "ascent"}, Working: *t.Ridge}
		return nil
	}
	if err := t.Resumed.Restore(&t.state); err != nil {
		return err
	}
	size := len(theta)
	if moments := len(t.Stepper.First); len(t.Theta) != size || len(t.Best) != size || moments != 0 && moments != size || len(t.Stepper.Second) != moments {
		return fit.ErrDamagedCheckpoint
	}
	for _, e := range t.Epoch {
		e.Omega, e.Gradient = append([]float64{}, e.Omega...), append([]float64{}, e.Gradient...)
		t.Log.SetSeconds(e.Seconds)
		t.Log.Record(e)
	}
	for _, w := range t.Warnings {
		t.Log.Warn("%s", w)
	}
	return nil
}

// train runs epochs until one of the stop reasons holds.
func (t *trainer) train(ctx context.Context) error {
	t.Log.Stage("training")
	h := t.Log.History
	for h.Stop = t.stop(); h.Stop == ""; h.Stop = t.stop() {
		epoch, next := len(h.Epochs), t.state
		// An epoch works on a copy, so that an interruption finds the last one's state whole.
		next.Theta = append(t.spare.Theta[:0], t.Theta...)
		next.Stepper.First = append(t.spare.Stepper.First[:0], t.Stepper.First...)
		next.Stepper.Second = append(t.spare.Stepper.Second[:0], t.Stepper.Second...)
		e, err := t.epoch(ctx, epoch, &next)
		switch {
		case fit.Stopped(err):
			h.Stop = training.Interrupted
			return t.Checkpoints.Save(t.state)
		case fit.Numerical(err) && epoch == 0:
			return fmt.Errorf("the untrained network has no score with the activation %s: %w", t.Activation, err)
		case fit.Numerical(err):
			h.Stop = training.Diverged
			return &training.DivergedError{Epoch: epoch, Cause: err}
		case err != nil:
			return err
		}
		t.Log.Record(e)
		t.state, t.spare = next, t.state
		t.Epoch, t.Warnings = h.Epochs, h.Warnings
		if t.kept() == epoch {
			copy(t.Best, t.Theta)
		}
		if err := t.Checkpoints.Save(t.state); err != nil {
			return err
		}
	}
	return t.checkProgress()
}

// checkProgress catches steps that were too long but stayed finite. They saturate
// the network, whose score then falls to the 1 of the constant function.
func (t *trainer) checkProgress() error {
	epochs := t.Log.History.Epochs
	collapsed := len(epochs)
	for collapsed > 0 && math.Abs(epochs[collapsed-1].Score-1) < 0.01 {
		collapsed--
	}
	if collapsed < len(epochs) && epochs[0].Score > 1.1 {
		t.Log.History.Stop = training.Diverged
		return &training.DivergedError{Epoch: collapsed, Cause: errors.New("the outputs became constant")}
	}
	if last := epochs[len(epochs)-1].Score; last-1 < (epochs[0].Score-1)/2 && epochs[0].Score > 1.1 && (t.kept() == 0 || !t.stopsEarly) {
		t.Log.Warn("training lowered the score from %.3f to %.3f, so the learning rate is probably too large", epochs[0].Score, last)
	}
	return nil
}

// kept returns the epoch whose weights would be returned now.
func (t *trainer) kept() int {
	epochs := t.Log.History.Epochs
	best := len(epochs) - 1
	for i := best; i >= 0 && t.stopsEarly; i-- {
		if epochs[i].Score >= epochs[best].Score {
			best = i
		}
	}
	return best
}

// stop returns the reason to end the training now, or "".
func (t *trainer) stop() training.Stop {
	epochs := t.Log.History.Epochs
	if len(epochs) > t.Epochs {
		return training.EpochLimit
	}
	idle, top := 0, math.Inf(-1)
	for _, e := range epochs {
		idle++
		if e.Score > top+t.Tol*math.Abs(e.Score) {
			idle, top = 0, e.Score
		}
	}
	switch {
	case t.Tol == 0 || idle < t.patience(len(epochs)-1-idle):
		return ""
	case t.stopsEarly:
		return training.EarlyStop
	}
	return training.Converged
}

// solve fits the output layer on the weights that were kept, and completes the history.
func (t *trainer) solve(ctx context.Context) (*model.Model, error) {
	h, steady := t.Log.History, context.WithoutCancel(ctx)
	e := h.Epochs[t.kept()]
	h.Score, h.Omega, h.Evaluations = e.Score, e.Omega, (len(h.Epochs)-1)*t.batches
	if t.stopsEarly {
		h.HeldOutScore = &e.Score
	} else if t.Split != nil {
		v, err := t.verdict(steady, t.Best)
		if err != nil {
			return nil, err
		}
		h.HeldOutScore = finite.OrNil(v.HeldOut)
	}
	if linear := h.LinearHeldOutScore; linear != nil && h.HeldOutScore != nil && fit.Better(*linear, *h.HeldOutScore) {
		t.Log.Warn("the linear model does better on the held-out blocks than this VAMPnet (%.3f against %.3f)", *linear, *h.HeldOutScore)
	}
	if t.Split != nil && (t.stopsEarly || t.HoldOut) {
		if err := t.recordHeldOut(steady); err != nil {
			return nil, err
		}
	}
	model := func(theta []float64) func(context.Context, []graph.Span) (*model.Model, error) {
		return func(ctx context.Context, spans []graph.Span) (*model.Model, error) {
			return fit.Model(ctx, t.Problem, t.net.at(theta), spans, &t.Working, func() (*spectral.Sums, error) {
				t.use(theta, spans)
				if err := t.net.program.Eval(ctx, t.net.sums); err != nil {
					return nil, err
				}
				return t.net.program.Sums(t.net.sums)[0], nil
			})
		}
	}
	m, err := fit.Finish(ctx, t.Problem, model(t.Best))
	h.Ridge = t.Working
	if err == nil && t.Log.KeepInitial {
		h.Initial, err = model(t.net.draw())(steady, t.Sample())
	}
	if err != nil {
		return nil, err
	}
	return m, nil
}

func (t *trainer) recordHeldOut(ctx context.Context) error {
	v, err := t.verdict(ctx, t.Best)
	if err != nil {
		return err
	}
	return fit.RecordHeldOut(ctx, t.Problem, fit.Evidence{Judge: t.judge, Clean: 1, Network: t.net.at(t.Best), Ridge: v.Ridge})
}
