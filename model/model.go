// Package model holds a fitted model, which evaluates the slow or coherent
// functions of a system at new points, and reads and writes it as model.npz.
package model

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/numeric/finite"
	"github.com/koopgrad/koopgrad/internal/operator"
	"github.com/koopgrad/koopgrad/layers"
)

// Operator is the transfer operator whose leading functions a model holds.
type Operator string

// The operators.
const (
	// SelfAdjoint is for reversible dynamics. Its values are eigenvalues.
	SelfAdjoint Operator = "self-adjoint"
	// ForwardBackward is for any dynamics. Its values are singular values, and it
	// has separate functions for the start and the end of a pair.
	ForwardBackward Operator = "forward-backward"
	// Koopman is for any dynamics, and finds cycles. Its values are the moduli of
	// complex eigenvalues; see [Model.Modes].
	Koopman Operator = "koopman"
)

// A Model is f(x) = Output.Weights·ψ(x) + Output.Bias, where ψ is Input followed by
// Layers. Output 0 is the constant function. Its methods are safe for concurrent use.
type Model struct {
	// Kind is "ranndy", "vampnet" or "linear".
	Kind     string
	Operator Operator
	// Schema says how the data was read, so that new files can be read alike.
	Schema dataset.Schema
	// Lag is in frames of the data files, which are Dt apart.
	Lag int
	Dt  float64
	// Values has one entry per output. After entry 0 they are sorted by signed value,
	// or follow Modes if there are any.
	Values []float64

	Input  layers.Input
	Layers []layers.Dense
	// CarriesInputs says that ψ is the last layer followed by the inputs themselves.
	CarriesInputs bool
	// Output gives the functions of a pair's start, and OutputLagged those of its end.
	Output, OutputLagged Head

	// Modes are those of a [Koopman] model, most important first.
	Modes []Mode
	// Patterns has, for a [Koopman] model, a row for each output and a column for each
	// input. A frame is about Σₖ fₖ·Patterns[k], in the data's own units. A periodic
	// column takes two entries, for its cosine and its sine.
	Patterns *mat.Dense

	// Range describes the training data.
	Range Range
	// Extent is that of the functions in the training data. It is optional: study.Run
	// takes it from the analysis, and an export sets its example of a bias by it.
	Extent Extent
	// Forecaster is nil unless the model can forecast.
	Forecaster *Forecaster
	// Threads is the number of cores that evaluation uses; 0 means all. It is not saved.
	Threads int
}

// A Head is an output layer. Weights has a row per output.
type Head struct {
	Weights *mat.Dense
	Bias    []float64
}

// Range has an entry for each column of a frame.
type Range struct {
	Min, Max, Std []float64
}

// Extent has an entry for each output.
type Extent struct {
	Min, Max []float64
	// Core is the length of the shortest interval that holds half of the data. It may be nil.
	Core []float64
}

// Dim returns the number of columns of a frame.
func (m *Model) Dim() int {
	if m.Input.Periods != nil {
		return len(m.Input.Periods)
	}
	first := m.Output.Weights
	if len(m.Layers) > 0 {
		first = m.Layers[0].Weights
	}
	_, columns := first.Dims()
	return columns
}

// usable is [Model.check] for a model that the caller holds, and not a file.
func (m *Model) usable() error {
	if err := m.check(); err != nil {
		return fmt.Errorf("the model is malformed: %w", err)
	}
	return nil
}

// check verifies that the parts of m fit together and are finite.
func (m *Model) check() error {
	if operator.Named(m.Operator) == nil {
		return fmt.Errorf("unknown operator %q", m.Operator)
	}
	if m.Output.Weights == nil || m.OutputLagged.Weights == nil || len(m.Layers) > 0 && m.Layers[0].Weights == nil {
		return errors.New("some weights are missing")
	}
	dim := m.Dim()
	inputs := len(m.Input.Columns(dim))
	width := inputs
	var problems []error
	need := func(name string, values []float64, count int) {
		if len(values) != count {
			problems = append(problems, fmt.Errorf("%s has %d entries, not %d", name, len(values), count))
		}
		for _, v := range values {
			if !finite.Is(v) || v == 0 && name == "input_scale" {
				problems = append(problems, fmt.Errorf("%s holds %v", name, v))
				return
			}
		}
	}
	matrix := func(name string, w *mat.Dense, rows int) {
		if w == nil || w.RawMatrix().Rows != rows || w.RawMatrix().Cols != width {
			problems = append(problems, fmt.Errorf("%s is not %d × %d", name, rows, width))
			return
		}
		need(name, entries(w), rows*width)
	}
	if m.Input.Shift != nil || m.Input.Scale != nil {
		need("input_shift", m.Input.Shift, width)
		need("input_scale", m.Input.Scale, width)
	}
	if r := m.Range; r.Min != nil || r.Max != nil || r.Std != nil {
		need("range_min", r.Min, dim)
		need("range_max", r.Max, dim)
		need("range_std", r.Std, dim)
	}
	if e := m.Extent; e.Min != nil || e.Max != nil {
		need("output_min", e.Min, len(m.Values))
		need("output_max", e.Max, len(m.Values))
	}
	if core := m.Extent.Core; core != nil {
		need("output_core", core, len(m.Values))
	}
	if n := len(m.Schema.Columns); n != 0 && n != dim {
		problems = append(problems, fmt.Errorf("it names %d columns, but its weights take %d", n, dim))
	}
	if m.Patterns != nil {
		matrix("patterns", m.Patterns, len(m.Values))
	}
	for i, l := range m.Layers {
		matrix(fmt.Sprint("W", i), l.Weights, len(l.Bias))
		need(fmt.Sprint("b", i), l.Bias, len(l.Bias))
		width = len(l.Bias)
	}
	if m.carries() {
		width += inputs
	}
	need("values", m.Values, len(m.Values))
	matrix("output", m.Output.Weights, len(m.Values))
	need("output_bias", m.Output.Bias, len(m.Values))
	matrix("output_lagged", m.OutputLagged.Weights, len(m.Values))
	need("output_lagged_bias", m.OutputLagged.Bias, len(m.Values))
	if len(problems) > 0 {
		return problems[0]
	}
	return m.checkModes()
}

// carries reports whether ψ has the inputs beside a layer. With no layer, ψ is the inputs.
func (m *Model) carries() bool { return m.CarriesInputs && len(m.Layers) > 0 }

// entries returns w row by row, without copying it if it can.
func entries(w *mat.Dense) []float64 {
	raw := w.RawMatrix()
	if raw.Stride != raw.Cols {
		raw = mat.DenseCopyOf(w).RawMatrix()
	}
	return raw.Data[:raw.Rows*raw.Cols]
}
