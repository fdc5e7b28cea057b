package forecast

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/fault"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/model"
)

// leastSteps give each fold a few to judge by.
const leastSteps = 4 * folds

// Config holds the settings of [Fit]. The zero value is ready to use.
type Config struct {
	// Linear leaves the random features out.
	Linear bool
	// Seed decides their draws.
	Seed uint64
	// Threads is the number of cores to use; 0 means all. It changes no result.
	Threads int
}

func orAllThreads(threads int) int {
	if threads > 0 {
		return threads
	}
	return runtime.GOMAXPROCS(0)
}

// Fit learns to take the states of some trajectories on by lag frames. It is for the
// Forecaster field of a model of the same states and lag. Long data is sampled, and
// weights are ignored. In a cluster, every rank must make the call.
func Fit(ctx context.Context, data *dataset.Trajectories, lag int, c Config) (*model.Forecaster, error) {
	p := dataset.Preparation{Delays: 1}
	if prepared := data.Schema().Preparation; prepared != nil {
		p = *prepared
	}
	if p.Delays > 1 && p.Spacing != lag {
		return nil, fmt.Errorf("a forecast at a lag of %d needs delays as far apart, not %d", lag, p.Spacing)
	}
	chains, err := data.Chains(lag, sampleSize(len(data.Schema().Unprepared().Columns)))
	if err != nil {
		return nil, err
	}
	f, err := fit(ctx, chains, p.Delays, c)
	if err == nil && p.Mean != nil {
		// The errors were mostly measured on frames that the mean was fitted to.
		f.Band.Scale(math.Sqrt((1+p.Mean.Leverage)/(1-p.Mean.Leverage)), f.Band)
	}
	return f, errors.Join(err, chains.Close())
}

// FitPairs is [Fit] for ready-made pairs, which can judge only the first step.
func FitPairs(ctx context.Context, data *dataset.Pairs, c Config) (*model.Forecaster, error) {
	chains, err := data.Chains(2 * sampleSize(len(data.Schema().Columns)))
	if err != nil {
		return nil, err
	}
	f, err := fit(ctx, chains, 1, c)
	return f, errors.Join(err, chains.Close())
}

func fit(ctx context.Context, chains *dataset.Chains, delays int, c Config) (*model.Forecaster, error) {
	c.Threads = orAllThreads(c.Threads)
	steps := newSplit(chains, delays)
	if n := steps.count(); n < leastSteps {
		return nil, &fault.ShortDataError{Have: n, Need: leastSteps,
			Err: fmt.Errorf("a forecast takes at least %d steps of one lag to learn from, and the data has %s", leastSteps, phrase.Count(n, "step"))}
	}
	s, err := newSample(ctx, reader{chains, c.Threads}, components(len(chains.Schema.Columns)))
	if err != nil {
		return nil, err
	}
	centres, err := reader{chains, c.Threads}.centres(ctx)
	if err != nil {
		return nil, err
	}
	search := newSearch(ctx, s, steps, delays, c)
	linear := search.linear()
	best := linear
	if linear.errors != nil && !c.Linear {
		best = search.nonlinear(linear)
	}
	if err := chains.Agree(ctx.Err()); err != nil {
		return nil, err
	}
	final, err := best.final()
	if err != nil {
		return nil, err
	}
	f := &model.Forecaster{
		Input: s.input, Fading: best.fading, Centres: centres, Extent: s.extents[:final.rank],
		Hidden: dense(final.hidden), Bias: final.bias, Output: dense(final.weights),
	}
	f.Skill, f.Band = search.examine(best, linear)
	f.Skill.Features, f.Skill.Scale, f.Skill.Ridge = best.width, best.scale, best.penalty.state
	if best.width > 0 {
		f.Skill.Ridge = best.penalty.features
	}
	if s.wide() {
		f.Basis, f.Skill.Components = mat.DenseCopyOf(dense(s.basis.RowRange(0, final.rank))), final.rank
	}
	return f, nil
}

// components returns the most principal components that so many columns are given.
func components(columns int) int {
	const usual, veryWide, few = 64, 4096, 32
	if columns > veryWide {
		return few
	}
	return usual
}

// dense and matrixOf convert between the two kinds of matrix, sharing their storage.
func dense(m matrix) *mat.Dense {
	if m.Rows == 0 {
		return nil
	}
	return mat.NewDense(m.Rows, m.Cols, m.Data[:m.Rows*m.Cols])
}

func matrixOf(m *mat.Dense) matrix {
	if m == nil {
		return matrix{}
	}
	raw := m.RawMatrix()
	return matrix{Rows: raw.Rows, Cols: raw.Cols, Stride: raw.Stride, Data: raw.Data}
}
