package chart

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func rulerOf(a Axis, values ...float64) ruler {
	e := newExtent(a.Log)
	e.add(values...)
	return a.ruler(e)
}

// read parses a tick label, or the factor or offset in an axis note.
func read(t *testing.T, label string) float64 {
	t.Helper()
	s := strings.NewReplacer("−", "-", " ", "", "×10"+SupStart, "e", "10"+SupStart, "1e", SupEnd, "").Replace(label)
	v, err := strconv.ParseFloat(s, 64)
	if err != nil {
		t.Fatalf("label %q: %v", label, err)
	}
	return v
}

func TestTickLabelsTellTheTruth(t *testing.T) {
	rng, style := rand.New(rand.NewPCG(1, 1)), newPen(false).style(tickSize)
	for trial := range 3000 {
		axis := Axis{Log: trial%3 == 0, Tight: trial%2 == 0}
		low := rng.NormFloat64() * math.Pow10(rng.IntN(60)-30)
		high := low + math.Abs(low)*math.Pow(10, 14*rng.Float64()-10)
		if axis.Log {
			low = math.Abs(low)
			high = low * math.Pow(10, 0.01+20*math.Pow(rng.Float64(), 3))
		}
		r := rulerOf(axis, low, high)
		ticks, note := r.ticks(style, 128, false)
		factor, offset := 1.0, 0.0
		note = strings.Trim(note, " []")
		if rest, ok := strings.CutPrefix(note, "× "); ok {
			var power string
			power, note, _ = strings.Cut(rest, " ")
			factor = read(t, power)
		}
		if note != "" {
			offset = read(t, note)
		}
		labelled := 0
		for _, tick := range ticks {
			if tick.IsMinor() {
				continue
			}
			labelled++
			if u := r.unit(read(t, tick.Label)*factor + offset); math.Abs(u-tick.Value) > 1e-3 {
				t.Fatalf("%+v from %g to %g: label %q stands at %g, but means %g", axis, low, high, tick.Label, tick.Value, u)
			}
		}
		if labelled < 2 || labelled > 9 {
			t.Fatalf("%+v from %g to %g: %d labels", axis, low, high, labelled)
		}
	}
}

func TestTickLabels(t *testing.T) {
	for _, c := range []struct {
		axis      Axis
		low, high float64
		want      string
	}{
		{Axis{}, -0.1, 0.25, "−0.1 0.0 0.1 0.2"},
		{Axis{}, -0.01, 1, "0.0 0.2 0.4 0.6 0.8 1.0"},
		{Axis{Whole: true}, 0, 0, "0"},
		{Axis{Whole: true}, 0, 2, "0 1 2"},
		{Axis{Tight: true}, 0.002, 19.99, "0 5 10 15 20"},
		{Axis{Log: true}, 0.001, 8, "0.001 0.01 0.1 1 10"},
	} {
		r := rulerOf(c.axis, c.low, c.high)
		ticks, _ := r.ticks(newPen(false).style(tickSize), 128, false)
		var labels []string
		for _, tick := range ticks {
			labels = append(labels, tick.Label)
		}
		if got := strings.Join(strings.Fields(strings.Join(labels, " ")), " "); got != c.want {
			t.Errorf("%+v from %g to %g: got %q, want %q", c.axis, c.low, c.high, got, c.want)
		}
	}
}

func TestAnyRangeIsDrawn(t *testing.T) {
	ends := []float64{0, 5e-324, 1e-299, 1, math.Nextafter(1, 2), -1e9, 1e17, -1e300, 1e300, math.MaxFloat64, math.Inf(1), math.NaN()}
	for i, low := range ends {
		for _, high := range ends[i:] {
			for _, axis := range []Axis{{}, {Log: true}, {Whole: true, Tight: true}} {
				values := []float64{low, high}
				c := Chart{X: axis, Y: axis, Equal: true, Marks: []Mark{Line{X: values, Y: values}}, Bar: &Scale{Ramp: Blues, Low: low, High: high, Log: axis.Log}}
				svg, height, err := c.SVG(Column, 30)
				if err != nil || height > 2*Column || slices.ContainsFunc([]string{"NaN", "Inf"}, func(s string) bool { return strings.Contains(vectors(svg), s) }) {
					t.Fatalf("%+v from %g to %g: height %g, error %v\n%s", axis, low, high, height, err, svg)
				}
			}
		}
	}
}
