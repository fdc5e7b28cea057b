package ranndy

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/internal/fit"
)

const (
	// scanWidth is the number of features that the scan looks at.
	scanWidth = 192
	// fewInputs are covered well by random directions. Components would only squeeze
	// out those that matter nonlinearly, such as the position along a jet.
	fewInputs = 4
	// startRidge is where the search for a ridge begins.
	startRidge = 1e-4
	// blindRidge is used when no pairs can be held out to choose one.
	blindRidge = 0.1
)

// scans reports whether a coarse scan of the scale comes before the tuning.
func (r *run) scans() bool {
	return r.ChoosesOnHeldOut() && r.Epochs > 0 && (r.Omega == nil || r.Optimizer == lbfgs)
}

// firstLayers returns the first layers to choose from.
func (r *run) firstLayers() []string {
	switch {
	case r.FirstLayer != automatic:
		return []string{r.FirstLayer}
	case r.scans() && r.Omega == nil && r.Scales != inputScales && r.Data.Inputs.Frames.Dim() > fewInputs:
		return []string{fromInputs, fromComponents}
	}
	return []string{fromInputs}
}

// initialise draws the network, and returns the θ to start from.
func (r *run) initialise(ctx context.Context) (theta []float64, err error) {
	var nets []*network
	for _, kind := range r.firstLayers() {
		var components *mat.Dense
		if kind == fromComponents {
			if r.linear == nil || r.linear.Components == nil {
				continue
			}
			components = r.linear.Components
		}
		nets = append(nets, draw(r.Problem, components))
	}
	if len(nets) == 0 {
		return nil, errors.New("the first layer cannot read components, because there is no linear model of this data to take them from")
	}
	best := candidate{net: nets[0], scale: 1, Verdict: fit.Verdict{Ridge: startRidge, HeldOut: math.Inf(-1)}}
	if r.scans() {
		r.Log.Stage("scanning the scale")
		for _, net := range nets {
			if err := r.scan(ctx, net, &best); fit.Stopped(err) {
				r.scanCut = true
			} else if err != nil {
				return nil, err
			}
		}
	}
	if r.objective, err = newObjective(r.Problem, best.net); err != nil {
		return nil, err
	}
	omega := r.omegaAt(best.scale)
	if r.scans() && r.Omega != nil {
		r.scanned = best.net.parameters(omega, best.Ridge)
	}
	if r.Omega != nil {
		omega = r.Omega
	}
	theta = best.net.parameters(omega, blindRidge)
	switch _, _, ridge := best.net.split(theta); {
	case r.Ridge != nil:
		*ridge = *r.Ridge
	case r.Split != nil:
		judge, err := r.objective.look(context.WithoutCancel(ctx), theta)
		if err != nil {
			return nil, err
		}
		*ridge = judge.Best(best.Ridge).Ridge
	}
	return theta, nil
}

// A candidate is one point of the scan.
type candidate struct {
	net   *network
	scale float64
	fit.Verdict
}

// omegaAt returns the ω that the scan tries for a weight scale.
func (r *run) omegaAt(scale float64) []float64 {
	omega := []float64{scale, max(0.5, scale)}
	if r.Omega != nil {
		omega = append(omega, r.Omega[2:]...)
	}
	return omega
}

// scan doubles or halves the scale, from 1, for as long as the held-out score rises,
// and updates best. It looks at only some of the features, which moves the best
// scale little and costs a fraction.
func (r *run) scan(ctx context.Context, net *network, best *candidate) error {
	const widest, narrowest = 32, 1.0 / 16
	o, err := newObjective(r.Problem, net.narrowed(scanWidth))
	if err != nil {
		return err
	}
	try := func(scale, ridge float64) (candidate, error) {
		c := candidate{net: net, scale: scale}
		judge, err := o.look(ctx, o.net.parameters(r.omegaAt(scale), ridge))
		if err != nil {
			return c, err
		}
		if r.Log.History.Evaluations++; r.Ridge != nil {
			c.Verdict = judge.Try(max(*r.Ridge, 1e-12))[0]
		} else {
			c.Verdict = judge.Best(ridge)
		}
		return c, nil
	}
	top, err := try(1, best.Ridge)
	for _, factor := range []float64{2, 0.5} {
		if top.scale != 1 {
			break // doubling paid, so halving would not
		}
		for err == nil && narrowest <= top.scale*factor && top.scale*factor <= widest {
			var next candidate
			if next, err = try(top.scale*factor, top.Ridge); err != nil || !next.Beats(top.Verdict, r.Split.Chance) {
				break
			}
			top = next
		}
	}
	if top.Ridge > 0 && top.Beats(best.Verdict, r.Split.Chance) {
		*best = top
	}
	return err
}
