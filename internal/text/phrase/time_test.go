package phrase

import (
	"math"
	"testing"
)

func TestTimesGetAUnitThatSuitsThem(t *testing.T) {
	for want, got := range map[string]string{
		"62.8 ns":      WithUnit(62823, "ps"),
		"1 ns":         WithUnit(999.7, "ps"),
		"999 ps":       WithUnit(999, "ps"),
		"0.5 ps":       WithUnit(0.5, "ps"),
		"5 fs":         WithUnit(0.005, "ps"),
		"0.002 fs":     WithUnit(0.002, "fs"),
		"3.2 ms":       WithUnit(3.2e9, "ps"),
		"2 ns":         WithUnit(0.002, "us"),
		"5000 s":       WithUnit(5000, "s"),
		"62823 frames": WithUnit(62823, "frames"),
		"0 ps":         WithUnit(0, "ps"),
		"+Inf ps":      WithUnit(math.Inf(1), "ps"),
		"0.045":        SuitLongest([]*float64{nil, new(45.0), new(62823.0)}, "ps").BriefOr(new(45.0), ""),
	} {
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
