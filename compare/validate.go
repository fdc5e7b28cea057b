package compare

import (
	"context"
	"fmt"
	"slices"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/internal/text/usage"
	"github.com/koopgrad/koopgrad/model"
	"github.com/koopgrad/koopgrad/training"
)

// An Estimator fits a model to pairs, with the random draws of seed. The history
// may be nil, but without it a network that has memorised noise can pass for slow.
type Estimator func(ctx context.Context, data *dataset.Pairs, seed uint64) (*model.Model, *training.History, error)

// fit refuses the half-tuned model that a cancelled fit returns.
func (e Estimator) fit(ctx context.Context, data *dataset.Pairs, seed uint64) (*model.Model, *training.History, error) {
	m, history, err := e(ctx, data, seed)
	if err == nil {
		err = stopped(ctx, data)
	}
	return m, history, err
}

// ValidateConfig holds the settings of [Validate].
type ValidateConfig struct {
	// Lags count frames, in any order. A plateau can show only if the longest
	// is at least twice the shortest.
	Lags []int
	// Folds is the number of folds of the cross-validation; 0 means 5.
	Folds int
	// Baseline, unless nil, is scored on the same folds.
	Baseline Estimator
	// Prepare, unless nil, gives the trajectories to fit at a lag, such as states whose
	// delays are that far apart. The caller closes them.
	Prepare  func(lag int) (*dataset.Trajectories, error)
	Seed     uint64
	Progress func(Progress)
}

// Check reports a setting that is wrong for any data.
func (c ValidateConfig) Check() error {
	const maxFolds = 100
	switch {
	case len(c.Lags) == 0:
		return usage.For("Lags", usage.Errorf("validation needs at least one lag"))
	case slices.Min(c.Lags) < 1:
		return usage.For("Lags", usage.Errorf("a lag must be at least 1, not %d", slices.Min(c.Lags)))
	case c.Folds != 0 && (c.Folds < 2 || c.Folds > maxFolds):
		return usage.For("Folds", usage.Errorf("the number of folds must be from 2 to %d, not %d", maxFolds, c.Folds))
	}
	return nil
}

// Validate fits a model at each lag, looks for the lag from which the timescales
// stay level, and puts each model to the Chapman–Kolmogorov test. It then
// cross-validates at one lag, because scores at different lags do not compare.
func Validate(ctx context.Context, t *dataset.Trajectories, fit Estimator, c ValidateConfig) (*Validation, error) {
	if err := c.Check(); err != nil {
		return nil, err
	}
	if c.Folds == 0 {
		c.Folds = 5
	}
	lags := slices.Compact(slices.Sorted(slices.Values(c.Lags)))
	// The longest lag is the one that the data may be too short for.
	if err := withPairs(t, lags[len(lags)-1], func(*dataset.Pairs) error { return nil }); err != nil {
		return nil, err
	}

	v := &Validation{Dt: t.Dt(), Warnings: []string{}}
	steps := &counter{total: len(lags) + c.Folds, report: c.Progress}
	warnings, prepared := map[int][]string{}, map[int]*dataset.Trajectories{}
	for _, lag := range lags {
		steps.start(fmt.Sprintf("lag %d", lag))
		t, err := c.prepare(t, lag)
		if err != nil {
			return nil, fmt.Errorf("at lag %d: %w", lag, err)
		}
		prepared[lag] = t
		err = withPairs(t, lag, func(data *dataset.Pairs) error {
			m, history, err := fit.fit(ctx, data, c.Seed)
			if err != nil {
				return err
			}
			if warnings[lag] = data.Warnings(); history != nil {
				warnings[lag] = append(warnings[lag], history.Warnings...)
			}
			found, err := analysis.Analyze(ctx, m, data, analysis.Config{Seed: c.Seed, History: history, Brief: true})
			if err != nil {
				return err
			}
			test, err := chapmanKolmogorov(ctx, m, t, data, found.Spectrum, c.Seed)
			v.Model, v.Operator = m.Kind, string(m.Operator)
			v.Lags = append(v.Lags, LagResult{Lag: lag, Pairs: data.Len(), Spectrum: found.Spectrum, Modes: found.Modes, ChapmanKolmogorov: test})
			warnings[lag] = append(warnings[lag], found.Warnings...)
			return err
		})
		if err != nil {
			return nil, fmt.Errorf("at lag %d: %w", lag, err)
		}
	}

	v.choose()
	v.Warnings = append(v.Warnings, warnings[v.Lag]...)
	if lags := v.noisyLags(); len(lags) > 0 {
		v.Warnings = append(v.Warnings, fmt.Sprintf("Ignore the timescales at these lags, where the model could find as much in pure noise: %s.", phrase.List(lags, len(lags))))
	}
	if slow := slowAt(v.Lags, 1); len(slow) > 0 && slow[len(slow)-1].Lag < 2*slow[0].Lag {
		v.Warnings = append(v.Warnings, "These lags cannot show a plateau. That takes two at which the slowest process is still slow, one at least twice the other.")
	}
	err := withPairs(prepared[v.Lag], v.Lag, func(data *dataset.Pairs) (err error) {
		v.CrossValidation, err = crossValidate(ctx, data, fit, c, steps)
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("cross-validation at lag %d: %w", v.Lag, err)
	}
	steps.finish()
	return v, nil
}

func (c ValidateConfig) prepare(t *dataset.Trajectories, lag int) (*dataset.Trajectories, error) {
	if c.Prepare == nil {
		return t, nil
	}
	return c.Prepare(lag)
}

func withPairs(t *dataset.Trajectories, lag int, use func(*dataset.Pairs) error) error {
	data, err := t.Pairs(lag)
	if err != nil {
		return err
	}
	err = use(data)
	if closeErr := data.Close(); err == nil {
		err = closeErr
	}
	return err
}

// choose finds the plateaus, and the lag to work at.
func (v *Validation) choose() {
	outputs := 0
	for _, l := range v.Lags {
		outputs = max(outputs, len(l.Spectrum.Values))
	}
	v.Plateaus = make([]int, outputs)
	for k := 1; k < outputs; k++ {
		if v.Lags[0].Modes != nil {
			v.Plateaus[k] = modePlateau(v.Lags, k, v.Dt)
		} else {
			v.Plateaus[k] = plateau(v.Lags, k)
		}
	}
	chosen := v.Lags[0]
	for _, l := range v.Lags {
		if outputs > 1 && l.Lag == v.Plateaus[1] {
			chosen = l
		}
	}
	v.Lag, v.ChapmanKolmogorov = chosen.Lag, chosen.ChapmanKolmogorov
}

// plateau returns the first lag whose timescale for output k [holds] at all longer
// lags. The error bars alone would hide
// a steady rise, because all lags share the same data. Only lags at which the
// process is slow count, and one of them must be at least twice as long.
func plateau(lags []LagResult, k int) int {
	slow := slowAt(lags, k)
	for i, first := range slow {
		t := *first.Spectrum.Timescales[k]
		differs := func(l LagResult) bool {
			s := l.Spectrum
			return !holds(t, *s.Timescales[k], s.TimescalesLow[k], s.TimescalesHigh[k])
		}
		if slow[len(slow)-1].Lag >= 2*first.Lag && !slices.ContainsFunc(slow[i+1:], differs) {
			return first.Lag
		}
	}
	return 0
}

// noisyLags returns the lags whose slowest process outlasts the lag, but does not
// stand clear of noise.
func (v *Validation) noisyLags() (lags []int) {
	for _, l := range v.Lags {
		if l.Spectrum.WithinNoise() && l.Modes == nil {
			lags = append(lags, l.Lag)
		}
	}
	return lags
}

// slowAt returns the lags at which output k is a slow process.
func slowAt(lags []LagResult, k int) (slow []LagResult) {
	for _, l := range lags {
		if k <= l.Spectrum.Slow && l.Spectrum.Timescales[k] != nil {
			slow = append(slow, l)
		}
	}
	return slow
}

// A counter reports the steps of a study.
type counter struct {
	done, total int
	report      func(Progress)
}

func (c *counter) start(label string) {
	if c.report != nil {
		c.report(Progress{Done: c.done, Total: c.total, Label: label})
	}
	c.done++
}

func (c *counter) finish() { c.start("") }
