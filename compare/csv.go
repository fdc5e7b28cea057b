package compare

import (
	"encoding/csv"
	"io"
	"slices"
	"strconv"

	"github.com/koopgrad/koopgrad/internal/text/phrase"
)

var settingsHeader = []string{"model", "label", "learning_rate", "schedule", "optimizer", "activation", "weight_init", "bias_init"}

// WriteCSV writes the curves, with a row per run and epoch. A number that is not
// defined is an empty cell.
func (c *Comparison) WriteCSV(w io.Writer) error {
	rows := [][]string{slices.Concat(settingsHeader, []string{"seed", "stop", "epoch", "seconds", "training", "heldout", "objective", "omega_w", "omega_b"})}
	for _, r := range c.Runs {
		run := append(settingsCells(r.Model, r.Label, r.Settings), strconv.FormatUint(r.Seed, 10), r.Stop)
		for _, p := range r.Curve {
			omega := make([]string, 2)
			for i := range min(len(p.Omega), 2) {
				omega[i] = cell(&p.Omega[i])
			}
			rows = append(rows, slices.Concat(run, []string{strconv.Itoa(p.Epoch), cell(&p.Seconds), cell(p.Training), cell(p.HeldOut), cell(&p.Objective)}, omega))
		}
		if len(r.Curve) == 0 {
			rows = append(rows, append(run, make([]string, len(rows[0])-len(run))...))
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}

// WriteSummaryCSV writes medians and ranges over the seeds, with a row per
// [Summary], or per point of the [Surface] if there is one.
func (c *Comparison) WriteSummaryCSV(w io.Writer) error {
	if s := c.Surface; s != nil {
		rows := [][]string{append([]string{"omega_w", "omega_b"}, spreadHeader("score")...)}
		for i, scores := range s.Scores {
			for j, score := range scores {
				rows = append(rows, append([]string{cell(&s.Weights[i]), cell(&s.Biases[j])}, spreadCells(score)...))
			}
		}
		return csv.NewWriter(w).WriteAll(rows)
	}
	header := slices.Concat(settingsHeader, []string{"runs", "diverged", "failed"}, spreadHeader("training", "heldout", "seconds"))
	if c.Target != nil {
		header = slices.Concat(header, []string{"target", "reached"}, spreadHeader("seconds_to_target", "peak_bytes"))
	}
	rows := [][]string{header}
	for _, s := range c.Summaries {
		row := slices.Concat(settingsCells(s.Model, s.Label, s.Settings),
			[]string{strconv.Itoa(s.Runs), strconv.Itoa(s.Diverged), strconv.Itoa(s.Failed)}, spreadCells(s.Training, s.HeldOut, s.Seconds))
		if c.Target != nil {
			row = slices.Concat(row, []string{cell(c.Target), strconv.Itoa(s.Reached)}, spreadCells(s.SecondsToTarget, s.PeakBytes))
		}
		rows = append(rows, row)
	}
	return csv.NewWriter(w).WriteAll(rows)
}

// WriteCSV writes the implied timescales, with a row per lag and output but the
// constant. A number that is not defined is an empty cell.
func (v *Validation) WriteCSV(w io.Writer) error {
	rows := [][]string{{"lag", "output", "value", "value_low", "value_high", "timescale", "timescale_low", "timescale_high", "plateau", "chapman_kolmogorov"}}
	for _, l := range v.Lags {
		s := l.Spectrum
		for k := 1; k < len(s.Values); k++ {
			level := v.Plateaus[k] > 0 && l.Lag >= v.Plateaus[k] && k <= s.Slow
			rows = append(rows, []string{
				strconv.Itoa(l.Lag), strconv.Itoa(k), cell(&s.Values[k]), cell(&s.Low[k]), cell(&s.High[k]),
				cell(s.Timescales[k]), cell(s.TimescalesLow[k]), cell(s.TimescalesHigh[k]), strconv.FormatBool(level), string(l.ChapmanKolmogorov.Verdict),
			})
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}

func settingsCells(model, label string, s Settings) []string {
	rate := ""
	if s.LearningRate != 0 {
		rate = cell(&s.LearningRate)
	}
	return []string{model, phrase.Cell(label), rate, phrase.Cell(s.Schedule), phrase.Cell(s.Optimizer), phrase.Cell(s.Activation), phrase.Cell(s.WeightInit), phrase.Cell(s.BiasInit)}
}

func spreadHeader(names ...string) (header []string) {
	for _, name := range names {
		header = append(header, name+"_median", name+"_min", name+"_max")
	}
	return header
}

func spreadCells(spreads ...*Spread) (cells []string) {
	for _, s := range spreads {
		if s == nil {
			cells = append(cells, "", "", "")
		} else {
			cells = append(cells, cell(&s.Median), cell(&s.Min), cell(&s.Max))
		}
	}
	return cells
}

func cell(v *float64) string {
	if v == nil {
		return ""
	}
	return strconv.FormatFloat(*v, 'g', -1, 64)
}
