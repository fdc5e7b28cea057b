package fit

import "testing"

func TestComponentsEndWithTheLastThatRecurs(t *testing.T) {
	for _, c := range []struct {
		name              string
		training, heldOut []float64
		want              int
	}{
		{"a smooth field", []float64{90, 30, 9, 3, 1}, []float64{70, 5, 8, 2, 0.1}, 4},
		{"a wave that was quiet in the held-out frames", []float64{70, 60, 18, 18, 17}, []float64{15, 17, 2, 1, 1}, 2},
		{"red noise that reaches into them", []float64{150, 140, 130, 120, 110}, []float64{3, 6, 8, 19, 15}, 0},
		{"rounding", []float64{1, 1e-9}, []float64{1, 1e-9}, 1},
	} {
		if got := recurringComponents(c.training, c.heldOut); got != c.want {
			t.Errorf("%s: %d components, not %d", c.name, got, c.want)
		}
	}
}
