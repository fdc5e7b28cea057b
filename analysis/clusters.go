package analysis

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/model"
)

// findClusters runs k-means on as many functions as there are clusters, counting
// the constant. Each is scaled by its value, so that one which holds mostly noise
// has little say.
func (r *Result) findClusters(ctx context.Context, m *model.Model, k int, seed uint64) error {
	used := min(k, len(m.Values)) - 1
	if used == 0 {
		r.warn("There are no clusters, because the model has no function besides the constant.")
		return nil
	}
	c := &Clusters{Scales: make([]float64, used)}
	for i := range c.Scales {
		c.Scales[i] = math.Abs(m.Values[i+1])
	}
	points := table(len(r.Sample.Functions), used)
	for i, f := range r.Sample.Functions {
		floats.MulTo(points[i], c.Scales, f[1:used+1])
	}
	restarts := max(2, min(32, 512/k))
	p, err := cloud{points, r.Sample.Weights}.kmeans(ctx, k, restarts, seed, threads(m))
	if err != nil {
		return err
	}
	for _, i := range descending(p.weights) {
		if p.weights[i] > 0 {
			c.Centres, c.Populations = append(c.Centres, p.centres[i]), append(c.Populations, p.weights[i])
		}
	}
	if len(c.Centres) < k {
		r.warn(fmt.Sprintf("Only %d of the %d clusters exist: the functions take too few different values.", len(c.Centres), k))
	}
	r.Clusters, r.Sample.Clusters = c, labelRows(r.Sample.Functions, c.labeller())
	return nil
}

// Label gives each of the frames the cluster with the nearest centre. It passes
// the labels to emit in order, a piece at a time, and reuses the slice. m must be
// the model that was analysed.
func (c *Clusters) Label(ctx context.Context, m *model.Model, frames dataset.Frames, emit func(first int, labels []int) error) error {
	return labelFrames(ctx, m, frames, len(c.Scales)+1, c.labeller(), emit)
}

func (c *Clusters) labeller() func(f []float64) int {
	point := make([]float64, len(c.Scales))
	return func(f []float64) int {
		label, _ := nearest(c.Centres, floats.MulTo(point, c.Scales, f[1:len(point)+1]))
		return label
	}
}

func labelRows(rows [][]float64, label func(f []float64) int) []int {
	labels := make([]int, len(rows))
	for i, f := range rows {
		labels[i] = label(f)
	}
	return labels
}

func labelFrames(ctx context.Context, m *model.Model, frames dataset.Frames, outputs int, label func(f []float64) int, emit func(first int, labels []int) error) error {
	if len(m.Values) < outputs {
		return fmt.Errorf("the labels need %d outputs, but the model has %d", outputs, len(m.Values))
	}
	var labels []int
	return m.Stream(ctx, frames, false, func(first int, f *mat.Dense) error {
		rows, _ := f.Dims()
		labels = labels[:0]
		for i := range rows {
			labels = append(labels, label(f.RawRowView(i)))
		}
		return emit(first, labels)
	})
}
