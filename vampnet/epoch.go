package vampnet

import (
	"context"
	"errors"

	"github.com/koopgrad/koopgrad/graph"
	"github.com/koopgrad/koopgrad/internal/fit"
	"github.com/koopgrad/koopgrad/internal/numeric/finite"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
	"github.com/koopgrad/koopgrad/internal/numeric/spectral"
	"github.com/koopgrad/koopgrad/training"
)

// epoch makes one pass of updates to s, and scores the result. Epoch 0 only scores,
// and is never given up, so that there is always a model to return.
func (t *trainer) epoch(ctx context.Context, epoch int, s *state) (e training.Epoch, err error) {
	if epoch == 0 {
		ctx = context.WithoutCancel(ctx)
	} else if err := t.updates(ctx, epoch, s); err != nil {
		return e, err
	}
	if t.stopsEarly {
		e.Score, err = t.heldOutScore(ctx, s.Theta)
	} else {
		// With a full batch the next update needs this very gradient, and finds it ready.
		t.useAll(s.Theta)
		e.Score, err = t.evaluate(ctx, s, t.batches == 1)
	}
	if err == nil && t.net.omegas > 0 && (t.stopsEarly || t.batches > 1) {
		t.useAll(s.Theta)
		_, err = t.evaluate(ctx, s, true)
	}
	e.Omega, e.Gradient, e.Ridge, e.Seconds = t.net.omega(s.Theta), []float64{}, s.Working, t.Log.Seconds()
	if err != nil {
		return e, err
	}
	if t.net.omegas > 0 {
		e.Gradient = t.net.omega(t.gradient)
	}
	if t.Log.Track && t.Split != nil {
		v, err := t.verdict(ctx, s.Theta)
		if err != nil {
			return e, err
		}
		e.Training, e.HeldOut = finite.OrNil(v.Training), finite.OrNil(v.HeldOut)
		if !t.stopsEarly && t.batches == 1 {
			t.useAll(s.Theta) // Put back what the tracking displaced.
			_, err = t.evaluate(ctx, s, true)
		}
		t.Log.SetSeconds(e.Seconds)
		return e, err
	}
	return e, nil
}

// updates makes one step for each batch, in an order that depends on the seed and the epoch alone.
func (t *trainer) updates(ctx context.Context, epoch int, s *state) error {
	order, pairs := newShuffle(t.pairs.Len(), t.Seed, epoch), t.pairs.Len()
	for i := range t.batches {
		if t.batches == 1 {
			t.useAll(s.Theta)
		} else {
			t.batch = order.batch(t.batch[:0], t.pairs.Spans(), i*pairs/t.batches, (i+1)*pairs/t.batches)
			t.use(s.Theta, t.batch)
		}
		if _, err := t.evaluate(ctx, s, true); errors.Is(err, errWeightless) {
			continue
		} else if err != nil {
			return err
		}
		s.Stepper.Step(s.Theta, t.gradient, t.rate(float64((epoch-1)*t.batches+i)/float64(t.Epochs*t.batches)), t.Budget.Options.Threads)
	}
	return nil
}

func (t *trainer) use(theta []float64, spans []graph.Span) {
	t.net.program.Use(t.Data.On(t.Data.Inputs.Frames, spans))
	t.net.set(theta)
	t.onSpans = false
}

// useAll is use for all the training pairs. It keeps what the program already knows of them.
func (t *trainer) useAll(theta []float64) {
	if t.onSpans {
		t.net.set(theta)
		return
	}
	t.use(theta, t.spans)
	t.onSpans = true
}

// errWeightless marks a batch that weights or repeated frames leave with nothing to learn from.
var errWeightless = errors.New("a batch has no variation")

// evaluate returns the score of the pairs in use, and leaves its gradient in t.gradient.
func (t *trainer) evaluate(ctx context.Context, s *state, withGradient bool) (float64, error) {
	n := t.net
	outputs := []*graph.Node{n.score}
	if withGradient {
		outputs = append(outputs, n.gradients...)
	}
	err := fit.WithRidge(t.Log, &s.Working, func(ridge float64) error {
		n.program.Set(n.ridge, ridge)
		return n.program.Eval(ctx, outputs...)
	})
	if fit.Numerical(err) && !t.onSpans && (errors.Is(err, spectral.ErrConstant) || n.program.Sums(n.sums)[0].Weight() == 0) {
		return 0, errWeightless
	} else if err != nil {
		return 0, err
	}
	score := n.program.Value(n.score)[0]
	if withGradient {
		t.gradient = n.gradient(t.gradient[:0])
	}
	if !finite.Is(score) || withGradient && !finite.Is(kernel.Sum(t.gradient)) {
		return 0, spectral.ErrNotFinite
	}
	return score, nil
}

// heldOutScore returns VAMP-2 of the leading functions on the held-out blocks. Where
// the head has no more than those, the training blocks are not needed to find them.
func (t *trainer) heldOutScore(ctx context.Context, theta []float64) (float64, error) {
	if t.Head == none {
		v, err := t.verdict(ctx, theta)
		if err == nil && !finite.Is(v.HeldOut) {
			err = spectral.ErrConstant
		}
		return v.HeldOut, err
	}
	t.use(theta, t.Split.Group(0))
	if err := t.net.program.Eval(ctx, t.net.sums); err != nil {
		return 0, err
	}
	sums, width, sides := t.net.program.Sums(t.net.sums)[0], t.net.width(), 2
	if t.Form().Reversible {
		sides = 1
	}
	// A softmax's last output follows from the others.
	basis := kernel.NewMat[float64](sides*(t.Outputs-1), width)
	for i := range basis.Rows {
		basis.Row(i)[i%(t.Outputs-1)] = 1
	}
	score := fit.VAMP2(sums, basis)
	switch {
	case !finite.All(sums.Data()...):
		return 0, spectral.ErrNotFinite
	case !finite.Is(score) || score < 1+1e-9 && score > 1-1e-9:
		return 0, spectral.ErrConstant
	}
	return score, nil
}

// verdict returns the training and held-out scores of the leading functions.
func (t *trainer) verdict(ctx context.Context, theta []float64) (fit.Verdict, error) {
	t.use(theta, t.Split.Spans)
	if err := t.net.program.Eval(ctx, t.net.byGroup); err != nil {
		return fit.Verdict{}, err
	}
	return t.judge.Look(t.net.program.Sums(t.net.byGroup)).AtLeast(t.Working), nil
}
