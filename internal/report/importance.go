package report

import (
	"fmt"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/internal/report/chart"
)

// explained returns the entries of the slow functions, or of the first one.
func (f *Fit) explained() []analysis.Importance {
	all := f.Analysis.Importance
	return all[:min(len(all), max(f.Analysis.Spectrum.Slow, 1), leading)]
}

func (f *Fit) importanceFigure() *figure {
	const mostRows = 12
	fig := &figure{Title: "Which inputs matter", Caption: "An input’s share is how much the function changes when that input alone moves by its usual spread, from the model’s gradient. " +
		"Inputs that move together split their share, so a small one does not prove an input irrelevant."}
	cut := false
	for _, entry := range f.explained() {
		if len(entry.Columns) < 2 {
			continue
		}
		top := entry.Columns[:min(len(entry.Columns), mostRows)]
		cut = cut || len(top) < len(entry.Columns)
		c := rowChart("Inputs of "+phi(entry.Function), chart.Axis{Label: "share (%)", Tight: true},
			each(top, func(s analysis.Share) string { return name(s.Name) }))
		for i, s := range top {
			c.Add(chart.Row{Index: i, Value: 100 * s.Share, Bar: true, Colour: functionColour(entry.Function), Text: percent(s.Share)})
		}
		fig.add(fmt.Sprintf("inputs-%d", entry.Function+1), c)
	}
	if cut {
		fig.Caption += fmt.Sprintf(" The %d largest shares are shown.", mostRows)
	}
	return fig
}

func (f *Fit) residueFigure() *figure {
	fig := &figure{Title: "Which residues matter", Caption: "The inputs’ shares, divided among the residues that each input involves."}
	for _, entry := range f.explained() {
		n := len(entry.Residues)
		if n < 2 {
			continue
		}
		shares := each(entry.Residues, func(s analysis.Share) float64 { return 100 * s.Share })
		c := &chart.Chart{
			Title: "Residues of " + phi(entry.Function), Wide: true, Height: 72,
			X: chart.Axis{Label: "residue", Names: each(entry.Residues, func(s analysis.Share) string { return name(s.Name) })},
			Y: chart.Axis{Label: "share (%)", Include: []float64{0}},
		}
		colour := functionColour(entry.Function)
		c.Add(chart.Band{X: counting(0, n), Low: make([]float64, n), High: shares, Colour: colour},
			chart.Line{X: counting(0, n), Y: shares, Style: dotted(colour)})
		fig.add(fmt.Sprintf("residues-%d", entry.Function+1), c)
		top := entry.Residues[0]
		for _, s := range entry.Residues {
			if s.Share > top.Share {
				top = s
			}
		}
		fig.Caption += fmt.Sprintf(" %s depends most on %s (%s).", phi(entry.Function), name(top.Name), percent(top.Share))
	}
	return fig
}
