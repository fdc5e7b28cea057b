package ranndy

import (
	"context"
	"slices"

	"github.com/koopgrad/koopgrad/internal/fit"
)

// A journal lists the evaluations of a fit, and is its checkpoint. Every optimiser
// is deterministic, so a resumed fit asks for the same points in the same order,
// and is answered from here until the journal runs out.
type journal struct {
	Entries []entry
	next    int
}

type entry struct {
	Asked   []float64
	Answer  fit.Point
	Seconds float64
}

// evaluate is [objective.at] by way of the journal.
func (r *run) evaluate(ctx context.Context, theta []float64, above float64) (fit.Point, error) {
	r.Log.History.Evaluations++
	j := &r.journal
	if j.next < len(j.Entries) {
		if e := j.Entries[j.next]; slices.Equal(e.Asked, theta) && len(e.Answer.X) == len(theta) && len(e.Answer.Gradient) == len(theta) {
			j.next++
			r.Log.SetSeconds(e.Seconds)
			if e.Answer.X[len(theta)-1] != theta[len(theta)-1] {
				fit.WarnRaised(r.Log, theta[len(theta)-1], e.Answer.X[len(theta)-1])
			}
			return e.Answer, nil
		}
	}
	p, err := r.objective.at(ctx, theta, above)
	if err == nil && !r.searchCut { // a resumed search may end on another network
		// Entries that no longer match come from a processor that rounds differently.
		j.Entries = append(j.Entries[:j.next], entry{slices.Clone(theta), fit.Point{X: slices.Clone(p.X), Gradient: p.Gradient, Score: p.Score}, r.Log.Seconds()})
		j.next++
	}
	return p, err
}
