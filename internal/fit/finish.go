package fit

import (
	"context"
	"fmt"
	"slices"

	"github.com/koopgrad/koopgrad/graph"
	"github.com/koopgrad/koopgrad/internal/numeric/spectral"
	"github.com/koopgrad/koopgrad/model"
	"github.com/koopgrad/koopgrad/training"
)

// Finish fits the final model to all the pairs, and completes the history. A fit
// that is interrupted must end soon, so on long data it makes do with the sample.
func Finish(ctx context.Context, p *Problem, fit func(ctx context.Context, spans []graph.Span) (*model.Model, error)) (m *model.Model, err error) {
	p.Log.Stage("solving for the output layer")
	h, long := p.Log.History, p.Split != nil && p.Split.Thinned
	if !long {
		ctx = context.WithoutCancel(ctx)
	}
	if !long || h.Stop != training.Interrupted {
		m, err = fit(ctx, p.Data.All())
	}
	if long && (h.Stop == training.Interrupted || Stopped(err)) {
		h.Stop = training.Interrupted
		p.Log.Note("the output layer was fitted to a sample of the pairs, so as to stop soon")
		m, err = fit(context.WithoutCancel(ctx), p.Sample())
	}
	if err != nil {
		return nil, err
	}
	if len(m.Values) < 2 {
		return nil, fmt.Errorf("only the constant function was found: %w", spectral.ErrConstant)
	}
	questionWidth(p)
	if p.Op.Complex {
		p.modal.record(p)
		return m, nil
	}
	h.TrainingScore = positiveSquares(m.Values)
	h.HeldOutValues = h.HeldOutValues[:min(len(h.HeldOutValues), len(m.Values))]
	if len(m.Values) < p.Outputs {
		p.Log.Warn("the features give only %d independent functions of this data, so the model has that many outputs and not %d", len(m.Values), p.Outputs)
	}
	if h.HeldOutScore != nil {
		compareScores(p.Log, len(m.Values)-1, signedSquares(m.Values), *h.HeldOutScore)
	}
	return m, nil
}

// positiveSquares is the VAMP-2 score of the functions that persist. One with a negative
// value adds nothing, so the score is never below the constant's 1.
func positiveSquares(values []float64) float64 {
	return signedSquares(slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return v < 0 }))
}

// questionWidth warns of data with more columns than pairs.
func questionWidth(p *Problem) {
	columns, pairs := p.Data.Frames().Dim(), p.Data.Len()
	if columns <= pairs || p.Data.truncated() {
		return
	}
	advice := ""
	if p.Log.History.HeldOutScore != nil {
		advice = "; go by the held-out score"
	}
	p.Log.Warn("there are more columns (%d) than pairs (%d), so chance alone can make a function look slow%s", columns, pairs, advice)
}

// compareScores speaks up if a quarter of the training score is lost on the
// held-out blocks. A loss spread thinly over many small values is no alarm.
func compareScores(log *Log, functions int, training, heldOut float64) {
	const leastLoss, leastShare, alarmingEach = 0.15, 0.25, 0.1
	switch lost := training - heldOut; {
	case lost < leastLoss || lost < leastShare*(training-1):
	case lost > alarmingEach*float64(functions):
		log.Warn("the held-out score (%.3f) is far below the training score (%.3f): the values are too high, because the model fits noise or the data samples its slow processes too rarely", heldOut, training)
	default:
		log.Note("the held-out score (%.3f) is below the training score (%.3f) by a little for each function, which inflates the smallest values most", heldOut, training)
	}
}
