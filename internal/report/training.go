package report

import "github.com/koopgrad/koopgrad/internal/report/chart"

func (f *Fit) trainingFigure() *figure {
	if len(f.Epochs) == 0 || f.Model == "linear" {
		return nil
	}
	series := func(get func(Epoch) float64) []float64 { return each(f.Epochs, get) }
	epochs := series(func(e Epoch) float64 { return float64(e.Number) })
	panel := func(title, y string) *chart.Chart {
		return &chart.Chart{Title: title, X: chart.Axis{Label: "epoch", Whole: true}, Y: chart.Axis{Label: y}}
	}
	fig := &figure{Title: "Course of the training", Caption: "Epoch 0 is the start, and a curve that levels off has converged."}
	if f.Objective != "" {
		fig.Caption += " The optimiser climbs this score: " + literal(f.Objective) + "."
	}
	if f.Stop != "" {
		fig.Caption += " Reason for stopping: " + literal(f.Stop) + "."
	}
	objective := panel("Score by epoch", "score")
	scores := series(func(e Epoch) float64 { return e.Score })
	objective.Y.Include = scoreRange(scores)
	objective.Add(chart.Line{X: epochs, Y: scores, Style: dotted(mainColour)})
	fig.add("score", objective)

	if n := len(f.Epochs[0].Omega); n > 0 {
		scales := panel("ω by epoch", "ω")
		var all []float64
		absent := pick(f.Model == "vampnet", 0, 2) // A VAMPnet has no ω_W and ω_b.
		for i := range min(n, chart.Categories) {
			y := series(func(e Epoch) float64 { return at(e.Omega, i) })
			scales.Add(chart.Line{X: epochs, Y: y, Label: omega(absent+i, absent+n), Style: dotted(chart.Category(i))})
			all = append(all, y...)
		}
		low, high := chart.Bounds(all)
		scales.Y.Log = low > 0 && high > 30*low
		fig.add("omega", scales)
		if absent > 0 {
			fig.Caption += " ω holds the parameters of the activation."
			return fig
		}
		fig.Caption += " " + omega(0, n) + " scales the random weights and " + omega(1, n) + " the biases."
		if n > 2 {
			fig.Caption += " The others are parameters of the activation."
		}
	}
	return fig
}
