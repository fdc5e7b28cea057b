// Package finite tells ordinary numbers from NaN and the infinities.
package finite

import "math"

// Is reports whether v is neither NaN nor infinite.
func Is(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// All reports whether every value is finite.
func All(values ...float64) bool {
	for _, v := range values {
		if !Is(v) {
			return false
		}
	}
	return true
}

// OrNil returns a pointer to v, or nil if v is not finite.
func OrNil(v float64) *float64 {
	if !Is(v) {
		return nil
	}
	return &v
}
