package report

import (
	"slices"

	"github.com/koopgrad/koopgrad/internal/report/chart"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
)

// skillFigure shows the held-out errors of forecasts by lead time.
func (f *Fit) skillFigure() *figure {
	s := f.Skill
	if s == nil || len(s.Leads) == 0 {
		return nil
	}
	// An axis is logarithmic once it spans this factor.
	const span = 30
	last := slices.Max(s.Leads)
	c := f.unit().suiting(float64(last) * f.Lag)
	leads := each(s.Leads, func(lead int) float64 { return c.Of(float64(lead) * f.Lag) })
	low, high := chart.Bounds(s.Error, s.Climatology)
	panel := &chart.Chart{
		Title: "Forecast error by lead time", Wide: true,
		X: chart.Axis{Label: c.label("lead time"), Log: last > span},
		Y: chart.Axis{Label: "error (standard deviations)", Log: low > 0 && high > span*low},
	}
	if !panel.Y.Log {
		panel.Y.Include = []float64{0}
	}
	line := func(label string, errors []float64, style chart.Style) {
		if len(leads) == 1 {
			style = chart.Points(style.Colour, chart.Dot)
		}
		panel.Add(chart.Line{X: leads, Y: errors, Label: label, Style: style})
	}
	line("climatology", s.Climatology, dashed(chart.Grey))
	line("persistence", s.Persistence, dashed(chart.Category(2)))
	fig := &figure{Title: "Skill of forecasts", Caption: "Root-mean-square error from starts in held-out blocks; lower is better. " +
		"Climatology forecasts the mean, with any cycle and trend that were taken out, and persistence no change from it. "}
	if s.Features > 0 {
		line("linear model", s.Linear, dotted(chart.Category(1)))
		line("this model", s.Error, dotted(mainColour))
	} else {
		line("this model, which is the linear one", s.Error, dotted(mainColour))
	}
	switch horizon := f.unit().time(float64(s.Horizon)*f.Lag, number); s.Horizon {
	case 0:
		fig.Caption += "Forecasts are hardly better than climatology."
	case last:
		fig.Caption += "Forecasts beat climatology up to " + horizon + ", the most that was tested."
	default:
		fig.Caption += "Forecasts beat climatology clearly up to " + horizon + " (" + phrase.Count(s.Horizon, "lag") + ")."
	}
	fig.Caption += " The same blocks chose the forecast’s settings, so its errors are a little optimistic."
	fig.add("forecast-skill", panel)
	return fig
}
