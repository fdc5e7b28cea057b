package graph

import (
	"context"
	"math"
	"slices"
)

// Check compares the gradients of a score with finite differences, at the values
// that the variables have now. It returns the largest difference, as a share of the
// largest entry of all the gradients. Use it on small float64 programs.
func (p *Program) Check(ctx context.Context, score *Node, variables, gradients []*Node) (float64, error) {
	if err := p.Eval(ctx, gradients...); err != nil {
		return 0, err
	}
	exact := make([][]float64, len(gradients))
	for i, g := range gradients {
		exact[i] = slices.Clone(p.Value(g))
	}
	var worst, largest float64
	for i, v := range variables {
		for j, want := range exact[i] {
			// A short step suffers from rounding, and a long one from kinks; one must do.
			closest := math.Inf(1)
			for _, step := range []float64{1e-5, 1e-3} {
				slope, err := p.slope(ctx, score, v, j, step)
				if err != nil {
					return 0, err
				}
				if closest = min(closest, math.Abs(slope-want)); closest < 1e-8*math.Abs(want) {
					break
				}
			}
			worst, largest = max(worst, closest), max(largest, closest, math.Abs(want))
		}
	}
	if largest == 0 {
		return 0, nil
	}
	return worst / largest, nil
}

// slope is a central difference of fourth order, in one entry of a variable.
func (p *Program) slope(ctx context.Context, score, variable *Node, entry int, step float64) (slope float64, err error) {
	values := slices.Clone(p.Value(variable))
	centre := values[entry]
	h := step * max(math.Abs(centre), 0.1)
	for _, point := range [][2]float64{{-2, 1}, {-1, -8}, {1, 8}, {2, -1}} {
		values[entry] = centre + point[0]*h
		p.Set(variable, values...)
		if err = p.Eval(ctx, score); err != nil {
			break
		}
		slope += point[1] * p.Value(score)[0] / (12 * h)
	}
	values[entry] = centre
	p.Set(variable, values...)
	return slope, err
}
