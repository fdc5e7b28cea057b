package analysis

import (
	"math"
	"slices"

	"github.com/koopgrad/koopgrad/model"
	"github.com/koopgrad/koopgrad/training"
)

// heldOut is what a fit found of a model's functions on pairs that it had not seen.
type heldOut struct {
	values []float64 // by output; nil if nothing is known
	share  float64   // of the pairs, that they rest on
}

func heldOutOf(m *model.Model, h *training.History) heldOut {
	if h == nil || m == h.Initial || len(h.HeldOutValues) != len(m.Values) || !(h.HeldOutShare > 0) {
		return heldOut{}
	}
	return heldOut{slices.Clone(h.HeldOutValues), h.HeldOutShare}
}

// interval returns the ends of an output's error bar, given its sampling error in
// atanh(value). A training value is too high and a held-out one too low, so the bar
// spans both.
//
// A held-out value from a part of the pairs has the larger error of that part. It is
// given that in full only if it lies so far below the training value that chance is
// no likely cause, so a function that is not overfitted keeps a narrow bar.
func (h heldOut) interval(output int, value, margin float64) (low, high float64) {
	low, high = min(math.Tanh(fisher(value)-margin), value), max(math.Tanh(fisher(value)+margin), value)
	if h.values == nil {
		return low, high
	}
	unseen := h.values[output]
	gap := max(0, fisher(value)-fisher(unseen))
	margin = min(margin/math.Sqrt(h.share), margin+gap)
	return min(low, math.Tanh(fisher(unseen)-margin)), max(high, unseen)
}

// holding returns how much of an output's value holds on unseen pairs.
func (s *Spectrum) holding(output int) float64 {
	if s.HeldOut == nil {
		return s.Values[output]
	}
	return min(s.Values[output], s.HeldOut[output])
}
