package ranndy

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/graph"
	"github.com/koopgrad/koopgrad/internal/fit"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
	"github.com/koopgrad/koopgrad/internal/numeric/linalg"
	"github.com/koopgrad/koopgrad/losses"
)

// The metric is a projection of the inputs onto a few coordinates. It climbs the exact
// gradient of a narrow network's score on small batches, with the output layer in closed
// form at every step. Lengths are standard deviations of the coordinates.
const (
	// The start is the linear components, each times its value, and this much of a random
	// projection, from which what is not linear can grow.
	startNoise  = 0.35
	startLength = 0.7
	stepLength  = 0.2
	// What each step keeps of the running means of the direction, of its squared length,
	// and of the projection, which is the result.
	directionMemory, lengthMemory, projectionMemory = 0.8, 0.95, 0.85
	// The gradient is divided by the inputs' covariance plus this damping. Without any,
	// steps would go mostly into directions that hardly vary.
	damping = 0.3

	batchPairs = 1024
	batchRidge = 2e-3
)

// A metricGraph leads from a projection to the score of some pairs, and back.
type metricGraph struct {
	program                     *graph.Program
	projection, score, gradient *graph.Node
}

func newMetricGraph(p *fit.Problem, probe *network) (g *metricGraph, err error) {
	g = new(metricGraph)
	options := p.Budget.Options
	options.Resident = !p.Split.Thinned
	inputs, layer := p.Data.Narrow.Frames.Dim(), probe.layers(probe.parameters([]float64{1, startLength}, batchRidge))[0]
	g.program, err = graph.Build(options, func(b *graph.Builder) []*graph.Node {
		g.projection = b.Variable(probe.frames(0).Dim(), inputs)
		sums := b.Moments(layer.Apply(b, b.Product(b.Frames(inputs), g.projection, nil)), p.Scoring(), 1)
		g.score = losses.HeldOut(b, sums, sums, b.Number(batchRidge), p.Scoring(), min(p.Outputs-1, probe.width()))
		g.gradient = b.Gradient(g.score, g.projection)[0]
		return []*graph.Node{g.score, g.gradient}
	})
	return g, err
}

// A climb is the state of one metric as it is learnt.
type climb struct {
	*fit.Problem
	pairs  *dataset.Pairs
	random *rand.Rand
	// curvature is the factorised covariance of the inputs, with the damping.
	curvature *linalg.Cholesky

	projection, direction, mean *mat.Dense
	squaredLength               float64
	steps                       int
}

// newClimb starts a metric for the training pairs of a fold, from their components.
func (r *run) newClimb(fold int, components *mat.Dense) (*climb, error) {
	c := &climb{Problem: r.Problem, pairs: r.Without(fold), random: rand.New(rand.NewPCG(r.Seed, 0x3e781c)), curvature: new(linalg.Cholesky)}
	covariance := r.linear.Judge.Covariance(fold)
	if err := c.curvature.Factorize(covariance, damping, r.Budget.Options.Threads); err != nil {
		return nil, err
	}
	rows, columns := components.Dims()
	noise := mat.NewDense(rows, columns, nil)
	for i := range noise.RawMatrix().Data {
		noise.RawMatrix().Data[i] = c.random.NormFloat64()
	}
	// The components have lost their common size, which the linear score gives back.
	explained := math.Sqrt(max(0, r.linear.Training-1))
	noise.Scale(startNoise/spread(noise, covariance), noise)
	c.projection = new(mat.Dense)
	c.projection.Scale(explained, components)
	c.projection.Add(c.projection, noise)
	c.projection.Scale(startLength/spread(c.projection, covariance), c.projection)
	c.direction, c.mean = mat.NewDense(rows, columns, nil), mat.NewDense(rows, columns, nil)
	return c, nil
}

// spread returns the root of the mean variance of the coordinates that a projection gives.
func spread(projection *mat.Dense, covariance kernel.Mat[float64]) float64 {
	p := fit.View(projection)
	product := kernel.NewMat[float64](p.Rows, p.Cols)
	kernel.Mul(product, 1, p, false, covariance, false, false)
	return math.Sqrt(kernel.Dot(product.Data, p.Data) / float64(p.Rows))
}

// advance takes some steps. A batch with no score, as weights can leave one, is passed over.
func (c *climb) advance(ctx context.Context, g *metricGraph, steps int) error {
	for range steps {
		g.program.Use(c.Data.On(c.Data.Narrow.Frames, c.Data.Batch(c.pairs, batchPairs, c.random)))
		g.program.Set(g.projection, c.projection.RawMatrix().Data...)
		if err := g.program.Eval(ctx, g.gradient); err == nil {
			c.step(g.program.Value(g.gradient))
		} else if !fit.Numerical(err) {
			return err
		}
	}
	return nil
}

// step is Adam's, with one length for the whole projection.
func (c *climb) step(gradient []float64) {
	rows, columns := c.projection.Dims()
	natural, transposed := kernel.NewMat[float64](rows, columns), kernel.NewMat[float64](columns, rows)
	kernel.Transpose(transposed, kernel.Mat[float64]{Rows: rows, Cols: columns, Stride: columns, Data: gradient})
	c.curvature.Solve(transposed, transposed, 1)
	kernel.Transpose(natural, transposed)
	squaredLength := kernel.Dot(natural.Data, gradient) / float64(rows) / (1 + damping)
	if !(squaredLength > 0) || math.IsInf(squaredLength, 0) {
		return
	}
	c.steps++
	direction, projection := c.direction.RawMatrix().Data, c.projection.RawMatrix().Data
	blend(direction, natural.Data, directionMemory, c.steps)
	c.squaredLength += newShare(lengthMemory, c.steps) * (squaredLength - c.squaredLength)
	kernel.Axpy(projection, stepLength/math.Sqrt(c.squaredLength), direction)
	blend(c.mean.RawMatrix().Data, projection, projectionMemory, c.steps)
}

// newShare returns the weight of the latest of count values in their running mean.
func newShare(memory float64, count int) float64 {
	return (1 - memory) / (1 - math.Pow(memory, float64(count)))
}

func blend(mean, latest []float64, memory float64, count int) {
	share := newShare(memory, count)
	kernel.Affine(mean, mean, 1-share, 0)
	kernel.Axpy(mean, share, latest)
}

// snapshot returns a copy of c, which later steps of c leave alone.
func (c climb) snapshot() *climb {
	c.projection, c.direction, c.mean = mat.DenseCopyOf(c.projection), mat.DenseCopyOf(c.direction), mat.DenseCopyOf(c.mean)
	return &c
}

// stem returns the metric as it stands.
func (c *climb) stem() *stem {
	if c.steps == 0 {
		return project(c.Problem, mat.DenseCopyOf(c.projection))
	}
	return project(c.Problem, mat.DenseCopyOf(c.mean))
}
