package report

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/format/cf"
	"github.com/koopgrad/koopgrad/internal/report/chart"
)

func spelt(t *testing.T, got any, want string) {
	t.Helper()
	if fmt.Sprint(got) != want {
		t.Errorf("got %v, want %s", got, want)
	}
}

func TestParticlesAreDrawnEastwardsAcrossTheDateLine(t *testing.T) {
	original := &analysis.Result{
		Sample:    &analysis.Sample{Points: [][]float64{{5, 110}, {-5, -110}}},
		Densities: &analysis.Densities{Axes: [][]float64{{-5, 5}, {-135, -45, 45, 135}}, Density: []float64{1, 2, 3, 4, 5, 6, 7, 8}},
	}
	f := Fit{Columns: []string{"Latitude", "lon (deg)"}, Analysis: original}
	f.placeOnGlobe()
	spelt(t, f.sample().Points, "[[110 5] [250 -5]]")
	spelt(t, f.Analysis.Densities.Axes, "[[45 135 225 315] [-5 5]]")
	spelt(t, f.Analysis.Densities.Density, "[3 7 4 8 1 5 2 6]")
	spelt(t, f.dataPlane("").X.Ticks(100, 260, 4), "[{120 120°E} {180 180°} {240 120°W}]")
	spelt(t, original.Sample.Points, "[[5 110] [-5 -110]]")
	spelt(t, westernEdge(grid(36, -180, 180)), "-175")
}

func TestMapPutsEachCellInItsPlace(t *testing.T) {
	field := &dataset.Field{Axes: []dataset.Axis{
		{Name: "lon", Role: string(cf.Longitude), Values: []float64{-170, 170, 180}},
		{Name: "level", Values: []float64{850, 500}},
		{Name: "lat", Role: string(cf.Latitude), Values: []float64{10, 0}},
	}}
	values := counting(0, 12)
	values[3] = math.NaN()
	c := newGridView(field, values).chart("a", values, chart.Scale{})
	heat := c.Marks[len(c.Marks)-1].(chart.Heat)
	spelt(t, []any{c.Title, heat.X, heat.Y}, "[a, level 500 [170 180 190] [0 10]]")
	spelt(t, generate(2, func(j int) []float64 { return generate(3, func(i int) float64 { return heat.At(i, j) }) }), "[[7 11 NaN] [6 10 2]]")
}

// A cell that holds Re φ·a + Im φ·b peaks when the angle of φ is that of (a, b).
func TestPhaseIsTheDelayBehindTheStrongestCell(t *testing.T) {
	amplitude, phase := polar([]float64{0, -1, 1}, []float64{2, 0, 0}, 3)
	spelt(t, []any{amplitude, phase}, "[[6 3 3] [0 0.25 -0.25]]")
}

func TestDateTicksAreRound(t *testing.T) {
	from := time.Date(1967, 11, 20, 5, 0, 0, 0, time.UTC)
	for span, want := range map[time.Duration]string{
		40 * 365 * day: "[1970 1980 1990 2000]", 300 * day: "[Jan 1968 Apr 1968 Jul 1968]",
		3 * day: "[1967-11-21 1967-11-22 1967-11-23]", 8 * time.Hour: "[20 Nov 06:00 20 Nov 09:00 20 Nov 12:00]",
	} {
		ticks := dateTicks(float64(from.Unix()), float64(from.Add(span).Unix()), 5)
		spelt(t, each(ticks, func(tick chart.Tick) string { return tick.Label }), want)
	}
}
