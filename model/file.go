package model

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/fault"
	"github.com/koopgrad/koopgrad/internal/format/npy"
	"github.com/koopgrad/koopgrad/internal/host/atomicfile"
	"github.com/koopgrad/koopgrad/internal/text/usage"
	"github.com/koopgrad/koopgrad/layers"
)

// The versions of model.npz. A model is written in the first that can hold it, so that
// older releases open all that they can.
const (
	firstFormat  = 1
	latestFormat = 2
)

func (m *Model) format() int64 {
	if m.Operator == Koopman || m.carries() || m.Schema.Preparation != nil {
		return latestFormat
	}
	if molecule := m.Schema.Molecule; molecule != nil && molecule.NeedsFormat2() {
		return latestFormat
	}
	return firstFormat
}

// meta is the JSON in the array of that name. The schema's fields are at its top level.
type meta struct {
	Model    string      `json:"model"`
	Operator Operator    `json:"operator"`
	Lag      int         `json:"lag"`
	Dt       float64     `json:"dt"`
	Layers   []layerMeta `json:"layers"`
	// InputPeriods is Input.Periods, which is what evaluation goes by.
	InputPeriods  []float64       `json:"input_periods,omitempty"`
	CarriesInputs bool            `json:"carries_inputs,omitempty"`
	Modes         []modeMeta      `json:"modes,omitempty"`
	Forecast      *forecasterMeta `json:"forecast,omitempty"`
	dataset.Schema
}

type layerMeta struct {
	Activation string    `json:"activation"`
	Parameters []float64 `json:"parameters,omitempty"`
}

// Save writes the model to a file that numpy.load opens. If it fails, a file that
// was there before is left whole.
func (m *Model) Save(path string) error { return atomicfile.Write(path, m.Write) }

// Write writes what [Model.Save] does.
func (m *Model) Write(w io.Writer) error {
	if err := m.Check(); err != nil {
		return err
	}
	info := meta{Model: m.Kind, Operator: m.Operator, Lag: m.Lag, Dt: m.Dt, Layers: []layerMeta{}, Schema: m.Schema}
	if !slices.Equal(m.Input.Periods, m.Schema.Periods) {
		info.InputPeriods = append([]float64{}, m.Input.Periods...)
		if m.Input.Periods == nil {
			info.InputPeriods = make([]float64, m.Dim())
		}
	}
	for _, l := range m.Layers {
		info.Layers = append(info.Layers, layerMeta{l.Activation, l.Parameters})
	}
	info.CarriesInputs, info.Forecast = m.carries(), m.Forecaster.meta()
	for _, mode := range m.Modes {
		info.Modes = append(info.Modes, modeMeta{real(mode.Value), imag(mode.Value), mode})
	}
	text, err := json.Marshal(info)
	if err != nil {
		return err
	}
	names := []string{"format", "meta"}
	arrays := []npy.Array{{Shape: []int{}, Ints: []int64{m.format()}}, {Shape: []int{len(text)}, Bytes: text}}
	vector := func(name string, v []float64) {
		names, arrays = append(names, name), append(arrays, npy.Array{Shape: []int{len(v)}, Data: v})
	}
	matrix := func(name string, w *mat.Dense) {
		rows, columns := w.Dims()
		names, arrays = append(names, name), append(arrays, npy.Array{Shape: []int{rows, columns}, Data: entries(w)})
	}
	layer := func(weights, bias string, w *mat.Dense, b []float64) {
		matrix(weights, w)
		vector(bias, b)
	}
	shift, scale := m.Input.Shift, m.Input.Scale
	if shift == nil {
		width := len(m.Input.Columns(m.Dim()))
		shift, scale = make([]float64, width), slices.Repeat([]float64{1}, width)
	}
	vector("input_shift", shift)
	vector("input_scale", scale)
	for i, l := range m.Layers {
		layer(fmt.Sprint("W", i), fmt.Sprint("b", i), l.Weights, l.Bias)
	}
	layer("output", "output_bias", m.Output.Weights, m.Output.Bias)
	layer("output_lagged", "output_lagged_bias", m.OutputLagged.Weights, m.OutputLagged.Bias)
	vector("values", m.Values)
	if m.Patterns != nil {
		matrix("patterns", m.Patterns)
	}
	if m.Range.Min != nil {
		vector("range_min", m.Range.Min)
		vector("range_max", m.Range.Max)
		vector("range_std", m.Range.Std)
	}
	if m.Extent.Min != nil {
		vector("output_min", m.Extent.Min)
		vector("output_max", m.Extent.Max)
	}
	if m.Extent.Core != nil {
		vector("output_core", m.Extent.Core)
	}
	names, arrays = m.appendTimeArrays(names, arrays)
	return npy.WriteArchive(w, names, arrays)
}

// Load reads a model that [Model.Save] wrote, in this release or an earlier one.
func Load(path string) (*Model, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	info, err := f.Stat()
	if err != nil {
		return nil, err
	}
	if info.IsDir() {
		return nil, fmt.Errorf("%s is a folder; name the model.npz in it", path)
	}
	m, err := read(f, info.Size())
	if err != nil {
		return nil, &fault.FileError{Path: path, Err: err}
	}
	return m, nil
}

func read(r io.ReaderAt, size int64) (*Model, error) {
	arrays, err := npy.ReadArchive(r, size)
	if err != nil {
		return nil, fmt.Errorf("not a model, or a damaged one: %w", err)
	}
	switch version := arrays["format"].Data; {
	case len(version) != 1 || !(version[0] >= 1):
		return nil, errors.New(`not a model: it has no array "format" with a version`)
	case version[0] != firstFormat && version[0] != latestFormat:
		return nil, fmt.Errorf("the model has format %v, and this release reads up to format %d; use a later release", version[0], latestFormat)
	}
	m, err := assemble(arrays)
	if err == nil {
		err = m.check()
	}
	if err == nil {
		err = m.checkTime()
	}
	if err != nil {
		return nil, fmt.Errorf("the model is damaged: %w", err)
	}
	for _, l := range m.Layers {
		if err := checkActivation(l); err != nil {
			return nil, err
		}
	}
	return m, nil
}

func assemble(arrays map[string]npy.Array) (*Model, error) {
	var info meta
	if err := json.Unmarshal(arrays["meta"].Bytes, &info); err != nil {
		return nil, fmt.Errorf("meta: %w", err)
	}
	var err error
	get := func(name string, dims int) npy.Array {
		a := arrays[name]
		if (len(a.Shape) != dims || len(a.Data) == 0) && err == nil {
			err = fmt.Errorf("it has no array %q of numbers in %d dimensions", name, dims)
		}
		return a
	}
	matrix := func(name string) *mat.Dense {
		if a := get(name, 2); err == nil {
			return mat.NewDense(a.Shape[0], a.Shape[1], a.Data)
		}
		return nil
	}
	m := &Model{
		Kind: info.Model, Operator: info.Operator, Schema: info.Schema, Lag: info.Lag, Dt: info.Dt,
		Values:       get("values", 1).Data,
		Input:        layers.Input{Periods: info.Periods, Shift: get("input_shift", 1).Data, Scale: get("input_scale", 1).Data},
		Output:       Head{matrix("output"), get("output_bias", 1).Data},
		OutputLagged: Head{matrix("output_lagged"), get("output_lagged_bias", 1).Data},
		Range:        Range{arrays["range_min"].Data, arrays["range_max"].Data, arrays["range_std"].Data},
		Extent:       Extent{arrays["output_min"].Data, arrays["output_max"].Data, arrays["output_core"].Data},
	}
	m.CarriesInputs = info.CarriesInputs
	m.readTimeArrays(info.Forecast, arrays)
	for _, stored := range info.Modes {
		stored.Value = complex(stored.Real, stored.Imag)
		m.Modes = append(m.Modes, stored.Mode)
	}
	if _, ok := arrays["patterns"]; ok {
		m.Patterns = matrix("patterns")
	}
	if info.InputPeriods != nil {
		m.Input.Periods = info.InputPeriods
	}
	for i, l := range info.Layers {
		m.Layers = append(m.Layers, layers.Dense{
			Weights: matrix(fmt.Sprint("W", i)), Bias: get(fmt.Sprint("b", i), 1).Data,
			Activation: l.Activation, Parameters: l.Parameters,
		})
	}
	if _, extra := arrays[fmt.Sprint("W", len(m.Layers))]; extra && err == nil {
		err = errors.New("it has more layers than meta describes")
	}
	return m, err
}

func checkActivation(l layers.Dense) error {
	if l.Activation == "softmax" {
		return nil
	}
	a, err := layers.Lookup(l.Activation)
	if _, unknown := errors.AsType[*usage.Error](err); unknown {
		return fmt.Errorf("the model uses the activation %q, which this program does not know; call layers.Register for it before loading", l.Activation)
	}
	if err == nil && len(a.Start()) != len(l.Parameters) {
		err = fmt.Errorf("the activation %q takes %d parameters, but the model has %d", l.Activation, len(a.Start()), len(l.Parameters))
	}
	return err
}
