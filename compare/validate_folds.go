package compare

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/fault"
	"github.com/koopgrad/koopgrad/internal/fit"
	"github.com/koopgrad/koopgrad/internal/numeric/bootstrap"
)

func crossValidate(ctx context.Context, data *dataset.Pairs, estimator Estimator, c ValidateConfig, steps *counter) (CrossValidation, error) {
	var vamp2, vampE, training, baseline []float64
	for k := range c.Folds {
		steps.start(fmt.Sprintf("fold %d of %d", k+1, c.Folds))
		train, test := fit.Fold(data, k, c.Folds)
		if min(train.Len(), test.Len()) < 2 {
			return CrossValidation{}, &fault.ShortDataError{
				Have: data.Len(), Err: fmt.Errorf("%d pairs are too few for %d folds that share no frame", data.Len(), c.Folds),
			}
		}
		if p := data.Schema().Preparation; p != nil && p.Mean != nil {
			mean, err := train.LearnMean(ctx, p.Mean)
			if err != nil {
				return CrossValidation{}, err
			}
			train, test = train.WithMean(mean), test.WithMean(mean)
		}
		scores, err := scoreFold(ctx, estimator, c.Seed, train, test, train)
		if err != nil {
			return CrossValidation{}, err
		}
		vamp2, vampE, training = append(vamp2, scores[0].vamp2), append(vampE, scores[0].vampE), append(training, scores[1].vamp2)
		if c.Baseline != nil {
			if scores, err = scoreFold(ctx, c.Baseline, c.Seed, train, test); err != nil {
				return CrossValidation{}, fmt.Errorf("the baseline: %w", err)
			}
			baseline = append(baseline, scores[0].vamp2)
		}
	}
	result := CrossValidation{VAMP2: *foldScores(vamp2), VAMPE: *foldScores(vampE), Training: *foldScores(training)}
	if c.Baseline != nil {
		result.Baseline = foldScores(baseline)
	}
	return result, nil
}

type vampScores struct{ vamp2, vampE float64 }

// scoreFold fits a model to train and scores it on each of the tests.
func scoreFold(ctx context.Context, estimator Estimator, seed uint64, train *dataset.Pairs, tests ...*dataset.Pairs) ([]vampScores, error) {
	m, _, err := estimator.fit(ctx, train, seed)
	if err != nil {
		return nil, err
	}
	vampE := func(sums bootstrap.Sums) float64 { return sums.VAMPE(m.Values) }
	if m.Modes != nil { // its functions are not orthogonal, so the values alone do not give its operator
		own, err := bootstrap.Collect(ctx, m, train, nil)
		if err != nil {
			return nil, err
		}
		vampE = own.Total().VAMPEOn
	}
	scores := make([]vampScores, len(tests))
	for i, test := range tests {
		blocks, err := bootstrap.Collect(ctx, m, test, nil)
		if err != nil {
			return nil, err
		}
		sums := blocks.Total()
		scores[i] = vampScores{sums.VAMP2(), vampE(sums)}
	}
	return scores, nil
}

func foldScores(folds []float64) *FoldScores {
	mean, std := stat.MeanStdDev(folds, nil)
	return &FoldScores{Folds: folds, Mean: mean, Error: std / math.Sqrt(float64(len(folds)))}
}
