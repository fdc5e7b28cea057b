package fit

import (
	"context"
	"errors"
	"math"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/fault"
	"github.com/koopgrad/koopgrad/graph"
	"github.com/koopgrad/koopgrad/internal/operator"
	"github.com/koopgrad/koopgrad/model"
	"github.com/koopgrad/koopgrad/training"
)

// A Problem is the parts of one fit, each with a job of its own.
type Problem struct {
	Plan
	Op   *operator.Operator
	Data *Data
	// Split is nil if there are too few pairs to hold any out.
	Split       *Split
	Budget      *Budget
	Log         *Log
	Checkpoints *Checkpoints

	modal *modalOutcome // of the last output layer, if the operator is complex
}

// New reads the data once, to standardise it. From c it takes only what cannot change
// the result: the resources and the callbacks.
func New(ctx context.Context, pairs *dataset.Pairs, plan Plan, c training.Common) (p *Problem, err error) {
	if pairs == nil || pairs.Len() < 2 {
		short := &fault.ShortDataError{Need: 2, Err: errors.New("a fit needs at least two pairs")}
		if pairs != nil {
			short.Have = pairs.Len()
		}
		return nil, short
	}
	if plan.Operator == "" {
		plan.Operator = model.Operator(operator.Default(pairs.Sequential()).Name)
	}
	if operator.Named(plan.Operator).Complex && c.Outputs == 0 && plan.Resumed == nil {
		plan.Outputs = defaultModalOutputs(pairs.Len())
	}
	p = &Problem{Plan: plan, Op: operator.Named(plan.Operator), Budget: newBudget(c, plan.Precision), Log: newLog(c, *plan.Settings)}
	p.Settings = &p.Log.History.Settings

	p.Log.Stage("scaling the inputs")
	if p.Data, err = newData(ctx, pairs, plan.Standardised, p.Budget.Options.Threads, p.Log); err != nil {
		return nil, err
	}
	if p.Data.truncated() {
		err = truncateField(ctx, p)
	} else if p.Revision > 0 && plan.Standardised {
		err = p.Data.dropBlips(ctx)
	}
	if err != nil {
		return nil, err
	}
	p.Checkpoints = newCheckpoints(c, p.Data, p.Log.History)
	if plan.Resumed != nil {
		err = plan.Resumed.checkData(p.Checkpoints.identity)
	}
	return p, err
}

// Form is how the network's moments are taken.
func (p *Problem) Form() graph.Form { return graph.Form(p.Op.Form(p.Centred)) }

// Scoring is how moments are taken for the scores that compare models.
func (p *Problem) Scoring() graph.Form { return graph.Form(p.Op.Form(true)) }

// ChoosesOnHeldOut reports whether the fit goes by the held-out score, and not by the training score.
func (p *Problem) ChoosesOnHeldOut() bool { return p.Guarded && p.Split != nil }

// Short reports whether the pairs are worth so little that one fold alone says little.
func (p *Problem) Short() bool {
	const fewestPairs = 2000
	if p.Revision == 0 {
		return p.Data.Len() < fewestPairs
	}
	return math.Round(p.Data.summary.effectivePairs()) < fewestPairs
}

// Sample returns the pairs of the split in one group, or all pairs if there is no split.
func (p *Problem) Sample() []graph.Span {
	if p.Split == nil || !p.Split.Thinned {
		return p.Data.All()
	}
	return regrouped(p.Split.Spans, 0)
}

// Stopped reports whether err comes from a context that has ended. Among several
// processes, it may be another's.
func Stopped(err error) bool {
	return errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded)
}
