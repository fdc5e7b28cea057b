package graph

import (
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
	"github.com/koopgrad/koopgrad/internal/numeric/linalg"
	"github.com/koopgrad/koopgrad/internal/numeric/spectral"
)

// A value is the result of a small node, with what its derivative needs later.
// Its storage is reused from one evaluation to the next.
type value struct {
	matrix kernel.Mat[float64]
	sums   []*spectral.Sums   // by group
	terms  [][]*spectral.Term // a gradient with respect to sums, by group

	merged   spectral.Sums
	term     spectral.Term
	cholesky linalg.Cholesky
	subspace spectral.Subspace
	spectrum spectral.Spectrum
}

func (v *value) scalar() float64 { return v.matrix.Data[0] }

// ownTerm makes v the gradient that consists of one term, and returns that term.
func (v *value) ownTerm() *spectral.Term {
	if v.terms == nil {
		v.terms = [][]*spectral.Term{{&v.term}}
	}
	return &v.term
}

// A smallOp computes a small node from small inputs. The output matrix comes with
// the node's shape and stale contents.
type smallOp interface {
	eval(out *value, in []*value, threads int) error
}

// addTerms is Gorgonia's addition of two gradients with respect to sums.
type addTerms struct{}

func (addTerms) eval(out *value, in []*value, _ int) error {
	out.terms = make([][]*spectral.Term, max(len(in[0].terms), len(in[1].terms)))
	for _, v := range in {
		for g, terms := range v.terms {
			out.terms[g] = append(out.terms[g], terms...)
		}
	}
	return nil
}

func (o merge) eval(out *value, in []*value, _ int) error {
	out.sums = out.sums[:0]
	for _, g := range o.groups {
		out.sums = append(out.sums, in[0].sums[g])
	}
	if len(out.sums) > 1 {
		out.merged.Merge(out.sums...)
		out.sums = append(out.sums[:0], &out.merged)
	}
	return nil
}

func (o mergeBackward) eval(out *value, in []*value, _ int) error {
	out.terms = nil
	for _, g := range o.groups {
		for len(out.terms) <= g {
			out.terms = append(out.terms, nil)
		}
		out.terms[g] = append(out.terms[g], in[0].terms[0]...)
	}
	return nil
}

func (o covariance) eval(out *value, in []*value, _ int) error {
	in[0].sums[0].Covariance(&out.matrix, o.block)
	return nil
}

func (o covarianceBackward) eval(out *value, in []*value, _ int) error {
	in[0].sums[0].CovarianceGradient(out.ownTerm(), o.block, in[1].matrix)
	return nil
}

func (solve) eval(out *value, in []*value, threads int) error {
	if err := spectral.Factorize(&out.cholesky, in[0].matrix, in[2].scalar(), threads); err != nil {
		return err
	}
	out.cholesky.Solve(out.matrix, in[1].matrix, threads)
	return nil
}

func (solveAgain) eval(out *value, in []*value, threads int) error {
	in[0].cholesky.Solve(out.matrix, in[1].matrix, threads)
	return nil
}

func (solveMatrix) eval(out *value, in []*value, threads int) error {
	m := out.matrix
	linalg.Mul(m, -1, in[1].matrix, false, in[0].matrix, true, false, threads)
	shift := in[2].scalar() * spectral.Trace(m) / float64(m.Rows)
	for i := range m.Rows {
		m.Row(i)[i] += shift
	}
	return nil
}

func (solveRidge) eval(out *value, in []*value, _ int) error {
	c := in[2].matrix
	out.matrix.Data[0] = -kernel.Dot(flat(in[0].matrix), flat(in[1].matrix)) * spectral.Trace(c) / float64(c.Rows)
	return nil
}

func (transpose) eval(out *value, in []*value, _ int) error {
	kernel.Transpose(out.matrix, in[0].matrix)
	return nil
}

func (trace) eval(out *value, in []*value, _ int) error {
	out.matrix.Data[0] = spectral.Trace(in[0].matrix)
	return nil
}

func (identity) eval(out *value, in []*value, _ int) error {
	clear(flat(out.matrix))
	for i := range out.matrix.Rows {
		out.matrix.Row(i)[i] = in[0].scalar()
	}
	return nil
}

func (leading) eval(out *value, in []*value, threads int) error {
	s, n := in[0].sums[0], out.matrix.Rows
	if !s.Reversible {
		n /= 2
	}
	if err := out.subspace.Fit(s, in[1].scalar(), n, threads); err != nil {
		return err
	}
	copy(flat(out.matrix), flat(out.subspace.Basis))
	return nil
}

// leadingBackward leaves the derivative with respect to the ridge in its matrix.
func (leadingBackward) eval(out *value, in []*value, _ int) error {
	out.matrix.Resize(1, 1)
	out.matrix.Data[0] = in[0].subspace.Gradient(out.ownTerm(), in[1].matrix)
	return nil
}

func (leadingRidge) eval(out *value, in []*value, _ int) error {
	out.matrix.Data[0] = in[0].scalar()
	return nil
}

func (o spectrum) eval(out *value, in []*value, _ int) error {
	if err := out.spectrum.Fit(in[0].sums[0], in[1].matrix, o.floor); err != nil {
		return err
	}
	copy(flat(out.matrix), out.spectrum.Values)
	return nil
}

func (spectrumSums) eval(out *value, in []*value, _ int) error {
	in[0].spectrum.SumsGradient(out.ownTerm(), flat(in[1].matrix))
	return nil
}

func (spectrumBasis) eval(out *value, in []*value, _ int) error {
	in[0].spectrum.BasisGradient(&out.matrix, flat(in[1].matrix))
	return nil
}

// smallTotal is the sum of a small node's entries, or of their products with another's.
type smallTotal struct{}

func (smallTotal) eval(out *value, in []*value, _ int) error {
	if len(in) == 2 {
		out.matrix.Data[0] = kernel.Dot(flat(in[0].matrix), flat(in[1].matrix))
	} else {
		out.matrix.Data[0] = kernel.Sum(flat(in[0].matrix))
	}
	return nil
}

// smallRows runs an op that works row by row on small inputs.
type smallRows struct {
	step step[float64]
	in   []kernel.Mat[float64]
}

func (o *smallRows) eval(out *value, in []*value, _ int) error {
	o.in = o.in[:0]
	for _, v := range in {
		o.in = append(o.in, v.matrix)
	}
	if o.step.prepare != nil {
		o.step.prepare()
	}
	return o.step.apply(nil, out.matrix, o.in)
}

// flat returns the entries of a matrix whose rows have no gaps, as all of ours do.
func flat[T kernel.Float](m kernel.Mat[T]) []T { return m.Data[:m.Rows*m.Cols] }
