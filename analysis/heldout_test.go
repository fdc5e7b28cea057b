package analysis

import (
	"math"
	"testing"
)

func TestAnIntervalSpansTheTrainingAndTheHeldOutValue(t *testing.T) {
	const value, margin = 0.6, 0.05
	end := func(centre, by float64) float64 { return math.Tanh(math.Atanh(centre) + by) }
	for name, c := range map[string]struct {
		heldOut
		low, high float64
	}{
		"unknown":               {heldOut{}, end(value, -margin), end(value, margin)},
		"lower on all folds":    {heldOut{[]float64{1, 0.3}, 1}, end(0.3, -margin), end(value, margin)},
		"far lower on one fold": {heldOut{[]float64{1, 0.3}, 0.25}, end(0.3, -2*margin), end(value, margin)},
		"equal on one fold":     {heldOut{[]float64{1, value}, 0.25}, end(value, -margin), end(value, margin)},
		"higher":                {heldOut{[]float64{1, 0.7}, 0.25}, end(value, -margin), 0.7},
	} {
		if low, high := c.interval(1, value, margin); math.Abs(low-c.low) > 1e-12 || math.Abs(high-c.high) > 1e-12 {
			t.Errorf("%s: %v to %v, want %v to %v", name, low, high, c.low, c.high)
		}
	}
}

func TestTheGapIsFoundAmongTheValuesThatHoldOut(t *testing.T) {
	s := Spectrum{Values: []float64{1, 0.95, 0.7, 0.68, 0.66}, HeldOut: []float64{1, 0.93, 0.69, 0.2, 0.1}, Low: []float64{1, 0.9, 0.6, 0.1, 0}}
	if s.countSlow(); s.Slow != 2 || s.Gap != 2 {
		t.Errorf("%d slow processes, and a gap after %d", s.Slow, s.Gap)
	}
}
