package export

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/internal/text/formula"
	"github.com/koopgrad/koopgrad/internal/text/usage"
	"github.com/koopgrad/koopgrad/layers"
	"github.com/koopgrad/koopgrad/model"
)

// A network is a model in the few terms that every target has: inputs that each
// read one column, and then layers whose activations act on one unit at a time.
type network struct {
	kind     string
	columns  []string
	named    bool      // the names come from the user's files
	molecule *geometry // nil for a table
	inputs   []input
	layers   []layer // the last has a unit for each function
	outputs  []int   // the model's outputs that those are
	warnings []string
}

// An input is (x − Shift) / Scale, where x is a column, or else its Wave at Rate
// radians to a unit.
type input struct {
	Column int     `json:"column"`
	Wave   string  `json:"wave"` // "", "cos" or "sin"
	Rate   float64 `json:"rate"`
	Shift  float64 `json:"shift"`
	Scale  float64 `json:"scale"`
}

// A layer is h ↦ activation(weights·h + bias).
type layer struct {
	weights    [][]float64 // a row for each unit
	bias       []float64
	name       string // of the activation, or its formula
	activation *formula.Term
}

const identity = "identity"

func newNetwork(m *model.Model, c Config) (*network, error) {
	if err := exportable(m); err != nil {
		return nil, err
	}
	n := &network{kind: m.Kind, columns: m.Schema.Columns, named: m.Schema.Named, inputs: inputsOf(m)}
	for j := len(n.columns); j < m.Dim(); j++ {
		n.columns = append(n.columns, "x"+strconv.Itoa(j))
	}
	var err error
	if n.outputs, err = chosenOutputs(c.Functions, len(m.Values)); err != nil {
		return nil, err
	}
	if n.molecule, n.warnings, err = geometryOf(&m.Schema, c.Top); err != nil {
		return nil, err
	}
	for _, dense := range m.Layers {
		if err := n.addDense(dense); err != nil {
			return nil, err
		}
	}
	head := layer{name: identity, activation: formula.Z}
	for _, k := range n.outputs {
		head.weights = append(head.weights, m.Output.Weights.RawRowView(k))
		head.bias = append(head.bias, m.Output.Bias[k])
	}
	n.layers = append(n.layers, head)
	return n, nil
}

// exportable refuses a model that is malformed, or is no function of one frame.
func exportable(m *model.Model) error {
	if err := m.Write(io.Discard); err != nil {
		return err
	}
	switch {
	case len(m.Values) < 2:
		return errors.New("the model has no function but the constant")
	case m.Schema.Preparation != nil:
		return usage.Advise("the model needs earlier frames or the date, and an engine gives a collective variable only the present frame; " +
			"fit again without {Delays}, {Anomalies} and {Detrend}")
	case m.Schema.Field != nil:
		return errors.New("the model reads a field on a grid, which no simulation engine has; only models of molecules and of tables can be exported")
	case m.CarriesInputs && len(m.Layers) > 0:
		return usage.Advise("a %s network reads its inputs again after its last layer, which an export does not; "+
			"for a coordinate to bias, fit again with {Operator} %s", m.Operator, model.SelfAdjoint)
	}
	return nil
}

func chosenOutputs(functions []int, count int) (outputs []int, err error) {
	if len(functions) == 0 {
		for k := 1; k < count; k++ {
			outputs = append(outputs, k)
		}
	}
	for _, f := range functions {
		if f < 2 || f > count {
			return nil, usage.Errorf("there is no function %d to export: the model's run from 2 to %d, after the constant", f, count)
		}
		outputs = append(outputs, f-1)
	}
	slices.Sort(outputs)
	return slices.Compact(outputs), nil
}

func inputsOf(m *model.Model) []input {
	columns := m.Input.Columns(m.Dim())
	inputs := make([]input, len(columns))
	for i, j := range columns {
		in := input{Column: j, Scale: 1}
		if m.Input.Scale != nil {
			in.Shift, in.Scale = m.Input.Shift[i], m.Input.Scale[i]
		}
		if m.Input.Periods != nil && m.Input.Periods[j] != 0 {
			in.Wave, in.Rate = "cos", 2*math.Pi/m.Input.Periods[j]
			if i > 0 && columns[i-1] == j {
				in.Wave = "sin"
			}
		}
		inputs[i] = in
	}
	return inputs
}

func (n *network) addDense(d layers.Dense) error {
	l := layer{weights: rowsOf(d.Weights), bias: d.Bias, name: identity, activation: formula.Z}
	if d.Activation == "softmax" {
		n.layers = append(n.layers, l)
		n.addSoftmax(len(d.Bias))
		return nil
	}
	a, err := layers.Lookup(d.Activation)
	if err != nil {
		return err
	}
	l.name = a.Name()
	text, builtIn := formula.Named[l.name]
	if !builtIn && slices.Contains(layers.Activations(), l.name) {
		return usage.Advise("the activation %q was registered as Go code, which no engine can run; fit again with its formula as the {Activation}", l.name)
	}
	if !builtIn {
		text = l.name
	}
	if l.activation, err = formula.Plain(text, d.Parameters); err != nil {
		return fmt.Errorf("cannot export the activation %q: %w", l.name, err)
	}
	n.layers = append(n.layers, l)
	return nil
}

// addSoftmax writes pᵢ = 1 / Σⱼ exp(zⱼ − zᵢ) as two layers.
func (n *network) addSoftmax(width int) {
	// Past this exponent pᵢ is 0 for all purposes, and the square of the sum is still finite.
	const largest = 300
	ratios := layer{name: "exp", bias: make([]float64, width*width)}
	ratios.activation = formula.Call("exp", formula.Call("min", formula.Z, formula.Number(largest)))
	shares := layer{name: "1/z", bias: make([]float64, width)}
	shares.activation = formula.Call("/", formula.Number(1), formula.Z)
	for i := range width {
		sum := make([]float64, width*width)
		for j := range width {
			difference := make([]float64, width)
			difference[j]++
			difference[i]--
			ratios.weights = append(ratios.weights, difference)
			sum[i*width+j] = 1
		}
		shares.weights = append(shares.weights, sum)
	}
	n.layers = append(n.layers, ratios, shares)
}

func rowsOf(w *mat.Dense) [][]float64 {
	rows := make([][]float64, w.RawMatrix().Rows)
	for i := range rows {
		rows[i] = w.RawRowView(i)
	}
	return rows
}
