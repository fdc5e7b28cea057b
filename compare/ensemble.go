package compare

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/text/usage"
	"github.com/koopgrad/koopgrad/model"
)

// maxSeeds bounds the members of an ensemble and the seeds of an experiment.
const maxSeeds = 1000

// EnsembleConfig holds the settings of [Ensemble].
type EnsembleConfig struct {
	// Size is the number of members, counting the reference model.
	Size int
	// Seed is the reference model's. The other members take the seeds after it.
	Seed     uint64
	Progress func(Progress)
}

// Check reports a setting that is wrong for any data.
func (c EnsembleConfig) Check() error {
	if c.Size < 2 || c.Size > maxSeeds {
		return usage.For("Size", usage.Errorf("an ensemble must have from 2 to %d members, not %d", maxSeeds, c.Size))
	}
	return nil
}

// Ensemble fits more models to the data of a reference model, with other random
// draws, and measures how far they differ. Signs are arbitrary and close values
// change places, so each member's functions are first matched to the reference's.
// Outputs that some member lacks are left out.
func Ensemble(ctx context.Context, reference *model.Model, data *dataset.Pairs, fit Estimator, c EnsembleConfig) (*Variation, error) {
	if err := c.Check(); err != nil {
		return nil, err
	}
	first, err := analysis.Analyze(ctx, reference, data, analysis.Config{Brief: true})
	if err != nil {
		return nil, err
	}
	sample, outputs := first.Sample, len(reference.Values)
	v := &Variation{Seeds: []uint64{c.Seed}, Members: [][]float64{slices.Clone(reference.Values)}}
	for _, f := range sample.Functions {
		v.Mean, v.Std = append(v.Mean, slices.Clone(f)), append(v.Std, make([]float64, outputs))
	}
	overlaps := make([][]float64, outputs)

	steps := &counter{total: c.Size - 1, report: c.Progress}
	for count := 2; count <= c.Size; count++ {
		seed := c.Seed + uint64(count-1)
		steps.start(fmt.Sprintf("member %d of %d", count, c.Size))
		m, _, err := fit.fit(ctx, data, seed)
		if err != nil {
			return nil, fmt.Errorf("the ensemble's member with seed %d: %w", seed, err)
		}
		found, err := analysis.Analyze(ctx, m, data, analysis.Config{Brief: true})
		if err != nil {
			return nil, err
		}
		outputs = min(outputs, len(m.Values))
		matches := align(sample, found.Sample, outputs)
		values := make([]float64, outputs)
		for k, match := range matches {
			values[k], overlaps[k] = m.Values[match.output], append(overlaps[k], math.Abs(match.correlation))
			// Welford's update; Std holds the sum of squares until the end.
			for i, f := range found.Sample.Functions {
				aligned := math.Copysign(1, match.correlation) * f[match.output]
				step := aligned - v.Mean[i][k]
				v.Mean[i][k] += step / float64(count)
				v.Std[i][k] += step * (aligned - v.Mean[i][k])
			}
		}
		v.Seeds, v.Members = append(v.Seeds, seed), append(v.Members, values)
	}
	v.summarise(overlaps[:outputs], sample.Weights, float64(reference.Lag)*reference.Dt)
	steps.finish()
	return v, nil
}

func (v *Variation) summarise(overlaps [][]float64, weights []float64, lagTime float64) {
	outputs := len(overlaps)
	values, times := make([][]float64, outputs), make([][]float64, outputs)
	for i, member := range v.Members {
		v.Members[i] = member[:outputs]
		for k, t := range analysis.Timescales(v.Members[i], lagTime) {
			values[k], times[k] = append(values[k], member[k]), appendDefined(times[k], t)
		}
	}
	v.Timescales, v.Deviation = make([]*Spread, outputs), make([]float64, outputs)
	for i, w := range weights {
		v.Mean[i], v.Std[i] = v.Mean[i][:outputs], v.Std[i][:outputs]
		for k, squares := range v.Std[i] {
			variance := squares / float64(len(v.Members)-1)
			v.Std[i][k] = math.Sqrt(variance)
			v.Deviation[k] += w * variance
		}
	}
	for k := range outputs {
		v.Values, v.Overlap = append(v.Values, *spread(values[k])), append(v.Overlap, *spread(overlaps[k]))
		v.Deviation[k] = math.Sqrt(v.Deviation[k])
		if len(times[k]) == len(v.Members) {
			v.Timescales[k] = spread(times[k])
		}
	}
}

// A match names the output of a member that stands for one of the reference.
type match struct {
	output      int
	correlation float64
}

// align matches the first functions of two models on the same sample, taking the
// most strongly correlated pair that is left each time.
func align(reference, member *analysis.Sample, outputs int) []match {
	products := mat.NewDense(outputs, outputs, nil)
	norms := [2][]float64{make([]float64, outputs), make([]float64, outputs)}
	for i, w := range reference.Weights {
		f, g := reference.Functions[i], member.Functions[i]
		for a := range outputs {
			norms[0][a] += w * f[a] * f[a]
			norms[1][a] += w * g[a] * g[a]
			for b, row := 0, products.RawRowView(a); b < outputs; b++ {
				row[b] += w * f[a] * g[b]
			}
		}
	}
	between := func(a, b int) match { return match{b, correlation(products.At(a, b), norms[0][a], norms[1][b])} }

	matches := make([]match, outputs)
	matches[0] = between(0, 0)
	taken := make([]bool, outputs)
	for range outputs - 1 {
		var at int
		var best match
		for a := 1; a < outputs; a++ {
			for b := 1; b < outputs; b++ {
				free := matches[a].output == 0 && !taken[b]
				if m := between(a, b); free && (at == 0 || math.Abs(m.correlation) > math.Abs(best.correlation)) {
					at, best = a, m
				}
			}
		}
		matches[at], taken[best.output] = best, true
	}
	return matches
}
