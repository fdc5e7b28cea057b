package compare

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/numeric/bootstrap"
	"github.com/koopgrad/koopgrad/internal/operator"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/model"
)

const (
	// A correlation that misses its prediction by less than this is good enough.
	markovTolerance = 0.05
	// markovFalseAlarm bounds the chance that a Markov process fails the test.
	markovFalseAlarm = 0.01
	// An error bar wider than this cannot tell a good model from a bad one.
	markovBlur = 0.3
)

// chapmanKolmogorov compares the correlation of each slow function with its later
// self, at multiples of the lag, with what repeated steps of the model predict.
// data holds the pairs that m was fitted to.
func chapmanKolmogorov(ctx context.Context, m *model.Model, t *dataset.Trajectories, data *dataset.Pairs, s analysis.Spectrum, seed uint64) (ChapmanKolmogorov, error) {
	test := ChapmanKolmogorov{Verdict: Inconclusive, Lags: []int{}, Decays: []Decay{}}
	if s.Slow == 0 {
		test.Reason = "No process is clearly slower than this lag and clear of noise, so there is nothing to predict."
		return test, nil
	}
	steps := multiples(data, slices.Max(s.Values[1:]))
	if len(steps) < 2 {
		test.Reason = "The runs are too short to compare the model with twice its lag."
		return test, nil
	}

	p := predictor{functions: len(m.Values) - 1, tested: s.Slow, operator: operator.Named(m.Operator), steps: steps}
	if !p.operator.OneBasis {
		m = bothHeads(m)
	}
	series := make([]bootstrap.Blocks, len(steps))
	count := data.Len() / max(s.BlockLength, 2*steps[len(steps)-1]*data.Overlap())
	count = max(count, bootstrap.MinBlocks)
	for i, k := range steps {
		test.Lags = append(test.Lags, k*data.Lag())
		err := withPairs(t, k*data.Lag(), func(later *dataset.Pairs) (err error) {
			series[i], err = bootstrap.Collect(ctx, m, later, nil)
			return err
		})
		if err != nil {
			return test, err
		}
		count = min(count, len(series[i]))
	}
	totals := make([]bootstrap.Sums, len(steps))
	for i, blocks := range series {
		totals[i], series[i] = blocks.Total(), blocks.Merge(count)
	}

	predicted, observed := p.correlations(totals)
	errs := bootstrap.Run(seed, len(predicted), func(sums []bootstrap.Sums) []float64 {
		predicted, observed := p.correlations(sums)
		for i := range observed {
			observed[i] -= predicted[i]
		}
		return observed
	}, series...)
	for k := range p.tested {
		lo, hi := k*len(steps), (k+1)*len(steps)
		test.Decays = append(test.Decays, Decay{Function: k + 1, Predicted: predicted[lo:hi:hi], Observed: observed[lo:hi:hi], Margin: errs.Standard[lo:hi:hi]})
	}
	test.judge(errs.Factor(0.05), errs.Factor(markovFalseAlarm/float64(p.tested*(len(steps)-1))))
	return test, nil
}

// judge gives the verdict. Margin holds standard errors on entry, and bar times
// those afterwards. A miss counts if it is over strict times the standard error.
func (c *ChapmanKolmogorov) judge(bar, strict float64) {
	worst := 0.0
	for k := range c.Decays {
		d := &c.Decays[k]
		d.Passed = true
		for i, standard := range d.Margin {
			d.Margin[i] = bar * standard
			miss := math.Abs(d.Observed[i] - d.Predicted[i])
			if miss <= max(markovTolerance, strict*standard) {
				continue
			}
			d.Passed = false
			if miss > worst {
				worst, c.Verdict = miss, Fail
				c.Reason = fmt.Sprintf("After %d frames the model predicts a correlation of %.2f for %s, but the data shows %.2f ± %.2f. "+
					"The model misses some of the state: try a longer lag, or more informative inputs.",
					c.Lags[i], d.Predicted[i], phrase.Function(d.Function), d.Observed[i], d.Margin[i])
			}
		}
	}
	switch {
	case c.Verdict == Fail:
	case c.Decays[0].Margin[1] > markovBlur:
		c.Reason = "The data is too short to tell whether the model's predictions hold."
	default:
		c.Verdict = Pass
		c.Reason = fmt.Sprintf("The model at lag %d predicts the decay of its slow functions up to %d frames, to within %g or the error of the data.",
			c.Lags[0], c.Lags[len(c.Lags)-1], markovTolerance)
	}
}

// multiples returns 1 and up to five multiples of the lag, evenly spaced in the
// logarithm. They reach to twice the slowest timescale, where a wrong one shows
// most, if the data allows: that takes 20 such spans in all, and a quarter of
// the pairs left.
func multiples(data *dataset.Pairs, slowest float64) []int {
	const points = 5
	perLag := float64(data.Lag()) / float64(data.Stride())
	reach := max(points+1, -2/math.Log(min(slowest, 1-1e-9)))
	reach = min(reach, float64(data.Len())/perLag/20)
	for reach >= 2 && 4*pairsLeft(data, (math.Floor(reach)-1)*perLag) < float64(data.Len()) {
		reach *= 0.8
	}
	last := int(reach)
	steps := []int{1}
	for i := 1; i <= points; i++ {
		k := max(steps[i-1]+1, int(math.Round(math.Pow(float64(last), float64(i)/points))))
		if k > last {
			break
		}
		steps = append(steps, k)
	}
	return steps
}

// pairsLeft returns a lower bound on the number of pairs if each run loses some.
func pairsLeft(data *dataset.Pairs, lost float64) float64 {
	lengths := map[int]int{}
	for _, s := range data.Spans() {
		lengths[s.Run] += s.N
	}
	left := []float64{0}
	for _, n := range lengths {
		left[0] += max(float64(n)-math.Ceil(lost), 0)
	}
	data.Sum(left)
	return left[0]
}

// A predictor works on moments at each of its steps. For a forward-backward
// model they are those of [bothHeads].
type predictor struct {
	functions, tested int
	operator          *operator.Operator
	steps             []int
}

// correlations returns corr(fᵢ(xₜ), gᵢ(xₜ₊ₖτ)), by function and then by step k, as
// predicted from the first step and as observed. The prediction of the
// covariances is
//
//	C₀₁ (C₁₁⁻¹ P C₀₀⁻¹ C₀₁)ᵏ⁻¹,   P = cov(g(x), f(x)),
//
// whose diagonal is λᵢᵏ for a self-adjoint model. A Koopman model steps by C₀₀⁻¹C₀₁.
func (p predictor) correlations(sums []bootstrap.Sums) (predicted, observed []float64) {
	predicted, observed = make([]float64, p.tested*len(p.steps)), make([]float64, p.tested*len(p.steps))
	c00, c01, c11, overlap := p.covariances(sums[0])
	root0, root1 := bootstrap.InverseRoot(c00), bootstrap.InverseRoot(c11)
	var step mat.Dense
	if p.operator.Complex {
		step.Product(root0, root0, c01)
	} else {
		step.Product(root1, root1, overlap, root0, root0, c01)
	}
	for i, k := range p.steps {
		var power, later mat.Dense
		power.Pow(&step, k-1)
		later.Mul(c01, &power)
		d00, d01, d11, _ := p.covariances(sums[i])
		for j := range p.tested {
			predicted[j*len(p.steps)+i] = correlation(later.At(j, j), c00.At(j, j), c11.At(j, j))
			observed[j*len(p.steps)+i] = correlation(d01.At(j, j), d00.At(j, j), d11.At(j, j))
		}
	}
	return predicted, observed
}

func (p predictor) covariances(s bootstrap.Sums) (c00, c01, c11, overlap *mat.Dense) {
	c00, c01, c11 = s.Covariances(p.operator.Reversible)
	if p.operator.OneBasis {
		return c00, c01, c11, c00
	}
	n := p.functions
	part := func(c *mat.Dense, i, j int) *mat.Dense { return mat.DenseCopyOf(c.Slice(i, i+n, j, j+n)) }
	return part(c00, 0, 0), part(c01, 0, n), part(c11, n, n), part(c00, n, 0)
}

// bothHeads returns a model whose outputs, at either end of a pair, are the
// constant, m's functions of the start, and m's functions of the end.
func bothHeads(m *model.Model) *model.Model {
	n, width := m.Output.Weights.Dims()
	head := model.Head{Weights: &mat.Dense{}, Bias: slices.Concat(m.Output.Bias, m.OutputLagged.Bias[1:])}
	head.Weights.Stack(m.Output.Weights, m.OutputLagged.Weights.Slice(1, n, 0, width))
	both := *m
	both.Values, both.Output, both.OutputLagged = slices.Concat(m.Values, m.Values[1:]), head, head
	return &both
}

func correlation(covariance, variance0, variance1 float64) float64 {
	r := covariance / math.Sqrt(variance0*variance1)
	if math.IsNaN(r) {
		return 0
	}
	return max(-1, min(r, 1))
}
