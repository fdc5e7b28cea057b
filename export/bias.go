package export

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/model"
)

// prefix starts every name that an export defines.
const prefix = "kg_"

// The example of a bias is well-tempered metadynamics.
const (
	hillHeight  = 1.2 // kJ/mol
	hillPace    = 500 // steps
	biasFactor  = 10
	temperature = 300 // K

	// A bias drives a function beyond the data, so the grid passes the data's range
	// by this share of it at either end.
	gridMargin = 0.5
	// A hill's width stays between these shares of the data's range. Narrower hills
	// pull too hard where a function is steep, and wider ones blur its states.
	narrowestHill, widestHill = 0.01, 0.05
	// binsPerWidth is the number of grid points to a hill's standard deviation.
	binsPerWidth = 5
)

// A Function is one exported function, with the settings of its example bias.
type Function struct {
	// Name is what the engine calls it: kg_phi2 for the model's output 1.
	Name string `json:"name"`
	// Width is the standard deviation of a hill.
	Width float64 `json:"width"`
	// Min and Max are the ends of the grid. Both are 0 if the model keeps no range of
	// its functions, and no frames were given.
	Min float64 `json:"min"`
	Max float64 `json:"max"`
}

func (f Function) hasGrid() bool { return f.Max > f.Min }

func (f Function) bins() int { return int(math.Ceil(binsPerWidth * (f.Max - f.Min) / f.Width)) }

// functions describes some of a model's outputs. In the training data a function has
// unit variance, so √(1 − value) is its spread over one lag, which sets the width.
func functions(ctx context.Context, m *model.Model, outputs []int, frames dataset.Frames) ([]Function, error) {
	low, high := m.Extent.Min, m.Extent.Max
	if frames != nil {
		var err error
		if low, high, err = measure(ctx, m, frames); err != nil {
			return nil, err
		}
	}
	list := make([]Function, len(outputs))
	for i, k := range outputs {
		f := &list[i]
		f.Name = prefix + "phi" + strconv.Itoa(k+1)
		span := 2.0 // the least that a function of unit variance covers
		if low != nil && high[k] > low[k] {
			span = high[k] - low[k]
			f.Min = rounded(low[k]-gridMargin*span, span)
			f.Max = rounded(high[k]+gridMargin*span, span)
		}
		spread := math.Sqrt(max(0, 1-m.Values[k]))
		f.Width = min(max(spread, narrowestHill*span), widestHill*span)
		f.Width = rounded(f.Width, f.Width)
	}
	return list, nil
}

// flatness warns of functions that are steps between states. A hill is much wider than
// such a state, so the bias cannot follow the shape of its free energy.
func flatness(m *model.Model, outputs []int, list []Function) (warnings []string) {
	const leastCore, listed = 0.5, 3 // in widths of a hill
	var flat []string
	for i, k := range outputs {
		if m.Extent.Core != nil && m.Extent.Core[k] < leastCore*list[i].Width {
			flat = append(flat, list[i].Name)
		}
	}
	if len(flat) == 0 {
		return nil
	}
	return []string{fmt.Sprintf("Half of the training data lies within less than half a hill's width in %s. "+
		"A bias on a function so flat tends to cross less often, and its free energies can be far off. "+
		"To bias it, fit RaNNDy with a larger ridge, such as 1, 3 or 10, until this warning goes.", phrase.List(flat, listed))}
}

// stiffness warns of distances that hardly varied in training. The model scales each by
// its spread, so the function is steep along them.
func stiffness(m *model.Model, g *geometry) (warnings []string) {
	const bondSpread, listed = 0.005, 3 // in nm: a bond's is about 0.003 at 300 K
	var stiff []string
	for j, spread := range m.Range.Std {
		if g.Features[j].Torsion == nil && spread < bondSpread {
			stiff = append(stiff, m.Schema.Columns[j])
		}
	}
	if len(stiff) == 0 {
		return nil
	}
	return []string{fmt.Sprintf("The model reads distances that are as stiff as bonds: %s. A bias pulls hard on these, and may blow the simulation up. "+
		"Fit again without them: on dihedrals, or on contacts, which keep to residues three or more apart.", phrase.List(stiff, listed))}
}

// measure returns the least and the greatest value of each output.
func measure(ctx context.Context, m *model.Model, frames dataset.Frames) (low, high []float64, err error) {
	if frames.Len() < 2 {
		return nil, nil, errors.New("the range of a bias needs at least two frames")
	}
	low = slices.Repeat([]float64{math.Inf(1)}, len(m.Values))
	high = slices.Repeat([]float64{math.Inf(-1)}, len(m.Values))
	err = m.Stream(ctx, frames, false, func(_ int, f *mat.Dense) error {
		for k := range low {
			column := f.ColView(k)
			low[k], high[k] = min(low[k], mat.Min(column)), max(high[k], mat.Max(column))
		}
		return nil
	})
	return low, high, err
}

// rounded keeps the digits of x down to the third one of scale.
func rounded(x, scale float64) float64 {
	decimals := max(0, 2-int(math.Floor(math.Log10(scale))))
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'f', decimals, 64), 64)
	return x
}
