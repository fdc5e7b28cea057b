package modes

import (
	"math"

	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
	"github.com/koopgrad/koopgrad/internal/numeric/spectral"
)

// preferLinear returns the modes of all the features, unless the dynamics is linear as
// far as the held-out pairs can tell. The features would then only add noise to the
// linear modes. They still give the modes that are not linear, such as harmonics.
func preferLinear(s *sets, p Problem, found *decomposition) ([]*Mode, error) {
	same := s.testing(p.Tested)
	linear, err := decomposeInputs(same, p)
	if err != nil {
		return nil, err
	}
	withFeatures, err := inputError(same, found.bases, p.Inputs)
	if err != nil {
		return nil, err
	}
	without, err := inputError(same.last(p.Inputs), linear.bases, p.Inputs)
	if err != nil {
		return nil, err
	}
	// The features were tuned on the same pairs, so they must win by more than chance.
	// The best of many modes must win by more.
	const standardErrors = 3
	margin := 1 / (1 + 1/math.Sqrt(same.tested(p.Pairs)))
	if withFeatures < margin*without || improves(found.modes, linear.modes, s.all, math.Pow(margin, standardErrors)) {
		return found.modes, nil
	}
	if p.InputsTested > p.Tested {
		if linear, err = decomposeInputs(s, p); err != nil {
			return nil, err
		}
	}
	others, err := nonlinear(found.modes, s.all, p.Inputs)
	return append(linear.modes, others...), err
}

// decomposeInputs finds the linear modes, as functions of all the features.
func decomposeInputs(s *sets, p Problem) (*decomposition, error) {
	p.Ridge = p.inputRidge()
	linear, err := decompose(s.last(p.Inputs), p)
	if err != nil {
		return nil, err
	}
	for _, m := range linear.modes {
		m.rows = widened(m.rows, s.all.dim())
	}
	return linear, nil
}

// widened turns weights on the inputs into weights on all the features.
func widened(rows matrix, width int) matrix {
	wide := kernel.NewMat[float64](rows.Rows, width)
	for i := range rows.Rows {
		copy(wide.Row(i)[width-rows.Cols:], rows.Row(i))
	}
	return wide
}

// inputError returns the held-out squared error of the inputs one lag ahead, as each
// fold's basis predicts them.
func inputError(s *sets, bases []matrix, inputs int) (sum float64, err error) {
	width := s.all.dim()
	ahead := func(m moments, basis matrix) matrix {
		return product(basis, m.c01.Slice(0, width, width-inputs, width), false)
	}
	for k, test := range s.tests {
		basis := bases[k]
		factor, err := factorise(between(basis, s.training[k].c00, basis), collinear)
		if err != nil {
			return 0, err
		}
		slopes := ahead(s.training[k], basis)
		factor.Solve(slopes, slopes, 1)
		spread := product(between(basis, test.c00, basis), slopes, false)
		missed := spectral.Trace(test.last(inputs).c11) - 2*dot(slopes, ahead(test, basis)) + dot(slopes, spread)
		sum += test.weight * missed
	}
	return sum, nil
}

// improves reports whether some mode has a clearly smaller residual than the linear mode
// that it is most like. At a short lag this shows where the prediction of the inputs hardly does.
func improves(modes, linear []*Mode, all moments, margin float64) bool {
	const alike = 0.3 // a squared correlation
	covariances := apart(product(stacked(linear), all.c00, false), linear)
	for _, m := range modes {
		var nearest *Mode
		best := alike
		for i, l := range linear {
			if likeness := squared(inner(m.rows, covariances[i])) / float64(m.Size()*l.Size()); likeness > best {
				nearest, best = l, likeness
			}
		}
		if nearest != nil && m.Residual*m.Residual < margin*nearest.Residual*nearest.Residual {
			return true
		}
	}
	return false
}

// nonlinear returns the modes of which the inputs explain less than half.
func nonlinear(modes []*Mode, all moments, inputs int) (kept []*Mode, err error) {
	factor, err := factorise(all.last(inputs).c00, collinear)
	if err != nil {
		return nil, err
	}
	for _, m := range modes {
		cross := transposed(all.withInputs(m.rows, inputs))
		slopes := kernel.NewMat[float64](cross.Rows, cross.Cols)
		factor.Solve(slopes, cross, 1)
		if dot(cross, slopes) < float64(m.Size())/2 {
			kept = append(kept, m)
		}
	}
	return kept, nil
}

// dot returns Σ aᵢⱼ·bᵢⱼ.
func dot(a, b matrix) (sum float64) {
	for i := range a.Rows {
		sum += kernel.Dot(a.Row(i), b.Row(i))
	}
	return sum
}
