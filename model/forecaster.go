package model

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/internal/format/npy"
	"github.com/koopgrad/koopgrad/internal/numeric/finite"
	"github.com/koopgrad/koopgrad/layers"
)

// A Forecaster is the rule that takes a state one lag on. Package forecast fits
// and runs it. Each frame of the state becomes its coordinates z = Basis·h, where h
// is Input of the frame. With s the coordinates of all the frames, newest first,
//
//	next z = Output·[1, s, tanh(Hidden·s + Bias)].
type Forecaster struct {
	Input layers.Input
	// Basis has orthonormal rows. It is nil if z is h.
	Basis *mat.Dense
	// Fading is the factor by which what Basis leaves out of h shrinks at each step.
	Fading float64
	// Hidden may read only the start of s. It is nil for a linear rule.
	Hidden *mat.Dense
	Bias   []float64
	Output *mat.Dense
	// Centres has, for each column, the middle of the range that an angle is given in.
	Centres []float64
	// Extent is the largest size of each coordinate in the training data.
	Extent []float64
	// Band has the half-width of the band for each column, in the data's units. It
	// has a row for each of Skill.Leads, and a last one for a forecast with no skill.
	Band  *mat.Dense
	Skill Skill
}

// Skill tells how a [Forecaster] did on held-out blocks, and what was chosen there.
type Skill struct {
	// Leads count lags.
	Leads []int `json:"leads"`
	// Error is the root of the mean squared error at each lead, in standard
	// deviations. The next three are those of the best linear rule, of no change,
	// and of the mean.
	Error       []float64 `json:"error"`
	Linear      []float64 `json:"linear"`
	Persistence []float64 `json:"persistence"`
	Climatology []float64 `json:"climatology"`
	// Horizon is the last lead up to which Error stays clearly under Climatology, or 0.
	Horizon int `json:"horizon"`

	// Components is the number of principal components, or 0 if all inputs are kept.
	Components int `json:"components"`
	// Features is the number of random features, and Scale that of their weights.
	Features int     `json:"features"`
	Scale    float64 `json:"scale"`
	Ridge    float64 `json:"ridge"`
}

// forecasterMeta is the part of a forecaster that is not in arrays.
type forecasterMeta struct {
	Fading float64 `json:"fading"`
	Skill
}

func (f *Forecaster) meta() *forecasterMeta {
	if f == nil {
		return nil
	}
	return &forecasterMeta{f.Fading, f.Skill}
}

// A slot is where one array of the file belongs. One of its pointers is set.
type slot struct {
	name   string
	vector *[]float64
	matrix **mat.Dense
}

// timeSlots lists the arrays of the mean and of the forecaster, if m has those.
func (m *Model) timeSlots() (slots []slot) {
	if p := m.Schema.Preparation; p != nil && p.Mean != nil {
		slots = append(slots, slot{name: "mean", vector: &p.Mean.Coefficients})
	}
	f := m.Forecaster
	if f == nil {
		return slots
	}
	return append(slots,
		slot{name: "forecast_shift", vector: &f.Input.Shift}, slot{name: "forecast_scale", vector: &f.Input.Scale},
		slot{name: "forecast_basis", matrix: &f.Basis}, slot{name: "forecast_hidden", matrix: &f.Hidden},
		slot{name: "forecast_bias", vector: &f.Bias}, slot{name: "forecast_output", matrix: &f.Output},
		slot{name: "forecast_centres", vector: &f.Centres}, slot{name: "forecast_extent", vector: &f.Extent}, slot{name: "forecast_band", matrix: &f.Band})
}

// appendTimeArrays adds those of the mean and the forecaster to the arrays of a file.
func (m *Model) appendTimeArrays(names []string, arrays []npy.Array) ([]string, []npy.Array) {
	for _, s := range m.timeSlots() {
		switch {
		case s.vector != nil && *s.vector != nil:
			names, arrays = append(names, s.name), append(arrays, npy.Array{Shape: []int{len(*s.vector)}, Data: *s.vector})
		case s.matrix != nil && *s.matrix != nil:
			rows, columns := (*s.matrix).Dims()
			names, arrays = append(names, s.name), append(arrays, npy.Array{Shape: []int{rows, columns}, Data: entries(*s.matrix)})
		}
	}
	return names, arrays
}

// readTimeArrays is the inverse of appendTimeArrays. checkTime finds what is missing.
func (m *Model) readTimeArrays(info *forecasterMeta, arrays map[string]npy.Array) {
	if info != nil {
		m.Forecaster = &Forecaster{Input: layers.Input{Periods: m.Schema.Unprepared().Periods}, Fading: info.Fading, Skill: info.Skill}
	}
	for _, s := range m.timeSlots() {
		switch a := arrays[s.name]; {
		case s.vector != nil:
			*s.vector = a.Data
		case len(a.Shape) == 2 && len(a.Data) > 0:
			*s.matrix = mat.NewDense(a.Shape[0], a.Shape[1], a.Data)
		}
	}
}

// Check reports whether all the parts of m fit together and are finite, as they
// do in a model that was fitted or loaded.
func (m *Model) Check() error {
	if err := m.usable(); err != nil {
		return err
	}
	if err := m.checkTime(); err != nil {
		return fmt.Errorf("the model is malformed: %w", err)
	}
	return nil
}

// checkTime verifies the preparation and the forecaster.
func (m *Model) checkTime() error {
	delays := 1
	if p := m.Schema.Preparation; p != nil {
		if len(m.Schema.Columns) != m.Dim() || p.Check(m.Dim()) != nil {
			return errors.New("its delays, mean cycle or trend do not fit its columns")
		}
		delays = p.Delays
	}
	if f := m.Forecaster; f != nil && (m.Lag < 1 || !f.fits(m.Dim()/delays, delays) || !f.Skill.sound()) {
		return errors.New("the parts of its forecaster are missing, are not finite, or do not fit together")
	}
	return nil
}

// fits reports whether f is whole, for states of so many frames and columns.
func (f *Forecaster) fits(columns, delays int) bool {
	if f.Input.Periods != nil && len(f.Input.Periods) != columns {
		return false
	}
	vector := func(v []float64, n int) bool { return len(v) == n && finite.All(v...) }
	matrix := func(w *mat.Dense, rows, columns int) bool {
		return w != nil && w.RawMatrix().Rows == rows && vector(entries(w), rows*columns)
	}
	inputs, rank, width := len(f.Input.Columns(columns)), len(f.Extent), len(f.Bias)
	basis := f.Basis == nil && rank == inputs || matrix(f.Basis, rank, inputs)
	hidden := f.Hidden == nil && width == 0
	if f.Hidden != nil {
		read := f.Hidden.RawMatrix().Cols
		hidden = read <= rank*delays && matrix(f.Hidden, width, read)
	}
	return basis && hidden && f.Fading >= 0 && f.Fading <= 1 &&
		vector(f.Input.Shift, inputs) && vector(f.Input.Scale, inputs) && !slices.Contains(f.Input.Scale, 0) &&
		vector(f.Centres, columns) && vector(f.Extent, rank) && vector(f.Bias, width) &&
		matrix(f.Output, rank, 1+rank*delays+width) && matrix(f.Band, len(f.Skill.Leads)+1, columns)
}

func (s Skill) sound() bool {
	n := len(s.Leads)
	return n > 0 && s.Leads[0] == 1 && slices.IsSorted(s.Leads) &&
		len(s.Error) == n && len(s.Linear) == n && len(s.Persistence) == n && len(s.Climatology) == n
}
