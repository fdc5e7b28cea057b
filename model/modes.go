package model

import (
	"errors"
	"fmt"
	"math/cmplx"

	"github.com/koopgrad/koopgrad/internal/numeric/finite"
	"github.com/koopgrad/koopgrad/internal/operator"
)

// A Mode is an eigenfunction φ of the Koopman operator: one lag later, φ is on average
// Value times what it is now. A real mode is one output. A conjugate pair is one mode of
// two outputs, Re φ and Im φ, and Value is the one above the real axis.
type Mode struct {
	// Output is the first of the mode's outputs.
	Output int        `json:"output"`
	Value  complex128 `json:"-"`
	// Modulus and Angle are 95% intervals of those of Value. The angle is from 0 to π.
	Modulus [2]float64 `json:"modulus"`
	Angle   [2]float64 `json:"angle"`
	// Share is the part of the standardised inputs' variance that the mode explains,
	// beyond the modes before it.
	Share float64 `json:"share"`
	// Residual is ‖φ(y) − Value·φ(x)‖ / ‖φ(y)‖ on held-out pairs. For a true mode it is
	// about √(1 − |Value|²), and from 1 up the mode predicts nothing.
	Residual float64 `json:"residual"`
	// Spurious marks a mode that did not hold on held-out pairs. A model has one only
	// if no mode held.
	Spurious bool `json:"spurious,omitempty"`
}

// modeMeta is a mode as it is stored.
type modeMeta struct {
	Real float64 `json:"real"`
	Imag float64 `json:"imag"`
	Mode
}

// Pair reports whether the mode is a conjugate pair, and so takes two outputs.
func (m Mode) Pair() bool { return imag(m.Value) != 0 }

// Eigenvalues returns one for each output of a [Koopman] model, and nil for any other
// model. The second output of a pair has the conjugate.
func (m *Model) Eigenvalues() []complex128 {
	if m.Modes == nil {
		return nil
	}
	values := []complex128{1}
	for _, mode := range m.Modes {
		values = append(values, mode.Value)
		if mode.Pair() {
			values = append(values, cmplx.Conj(mode.Value))
		}
	}
	return values
}

// checkModes verifies that the modes take up the outputs, in order.
func (m *Model) checkModes() error {
	if !operator.Named(m.Operator).Complex {
		if m.Modes != nil {
			return fmt.Errorf("it has modes, but its operator is %s", m.Operator)
		}
		return nil
	}
	next := 1
	for i, mode := range m.Modes {
		numbers := []float64{real(mode.Value), imag(mode.Value), mode.Modulus[0], mode.Modulus[1], mode.Angle[0], mode.Angle[1], mode.Share, mode.Residual}
		if mode.Output != next || imag(mode.Value) < 0 || !finite.All(numbers...) {
			return fmt.Errorf("mode %d is out of place, or not finite", i+1)
		}
		next++
		if mode.Pair() {
			next++
		}
	}
	if next != len(m.Values) || len(m.Modes) == 0 {
		return errors.New("its modes do not match its outputs")
	}
	return nil
}
