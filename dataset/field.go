package dataset

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/koopgrad/koopgrad/internal/format/cf"
	"github.com/koopgrad/koopgrad/internal/format/table"
)

// In degrees, pole is the greatest latitude, and fullCircle the period of an angle.
const pole, fullCircle = 90.0, 360.0

// Field describes data whose features are the cells of a grid.
type Field struct {
	// Variables share the grid. There is at least one.
	Variables []Variable `json:"variables"`
	// Axes are those of a variable other than time, in the order of the file.
	Axes []Axis `json:"axes"`
	// Cells gives the place of each feature in an array of variables × axes,
	// counted with the last axis fastest. Cells with no data have no feature.
	Cells []int `json:"cells"`
	// Areas is nil, or the area of each feature's cell relative to their mean.
	Areas []float64 `json:"areas,omitempty"`
	// Longitudes and Latitudes place each feature if the grid is a mere list of
	// cells or stations, and are otherwise nil.
	Longitudes []float64 `json:"longitudes,omitempty"`
	Latitudes  []float64 `json:"latitudes,omitempty"`
}

// Variable is a quantity on a grid.
type Variable struct {
	Name  string `json:"name,omitempty"`
	Units string `json:"units,omitempty"`
}

// Axis is a dimension of a grid.
type Axis struct {
	Name  string `json:"name"`
	Units string `json:"units,omitempty"`
	// Role is "latitude" or "longitude" for those in degrees, and otherwise "".
	Role string `json:"role,omitempty"`
	// Values has the coordinate of each cell, or its index if the file has none.
	Values []float64 `json:"values"`
}

// newAxis keeps a role only if the values can be degrees.
func newAxis(name string, role cf.Role, values []float64) Axis {
	a := Axis{Name: name, Values: values}
	bound := map[cf.Role]float64{cf.Latitude: pole, cf.Longitude: 2 * fullCircle}[role]
	if bound > 0 && !slices.ContainsFunc(values, func(v float64) bool { return math.Abs(v) > bound }) {
		a.Role = string(role)
	}
	return a
}

func indexAxis(name string, length int) Axis {
	a := Axis{Name: name, Values: make([]float64, length)}
	for i := range a.Values {
		a.Values[i] = float64(i)
	}
	return a
}

// Shape returns the lengths of the axes, after the number of variables if there
// are several.
func (f *Field) Shape() (shape []int) {
	if len(f.Variables) > 1 {
		shape = append(shape, len(f.Variables))
	}
	return append(shape, f.lengths()...)
}

func (f *Field) lengths() (lengths []int) {
	for _, a := range f.Axes {
		lengths = append(lengths, len(a.Values))
	}
	return lengths
}

// VariableOf returns the index of the variable that a feature belongs to.
func (f *Field) VariableOf(feature int) int { return f.Cells[feature] / f.gridSize() }

// Spread lays a value for each feature out as an array of [Field.Shape], with
// NaN in the cells that have no data.
func (f *Field) Spread(values []float64) []float64 {
	all := slices.Repeat([]float64{math.NaN()}, f.size())
	for k, cell := range f.Cells {
		all[cell] = values[k]
	}
	return all
}

func (f *Field) gridSize() int { return product(f.lengths()) }

func (f *Field) size() int { return len(f.Variables) * f.gridSize() }

// fitsColumns reports whether an array of that shape has no more cells than the
// limit on columns, without overflowing.
func fitsColumns(shape ...int) bool {
	size := 1.0
	for _, n := range shape {
		size *= float64(n)
	}
	return size <= table.MaxColumns
}

// check refuses a description that does not suit so many features.
func (f *Field) check(features int) error {
	outside := func(cell int) bool { return cell < 0 || cell >= f.size() }
	sound := len(f.Variables) > 0 && fitsColumns(f.Shape()...) && len(f.Cells) == features && !slices.ContainsFunc(f.Cells, outside)
	for _, each := range [][]float64{f.Areas, f.Longitudes, f.Latitudes} {
		sound = sound && (each == nil || len(each) == features)
	}
	if !sound {
		return errors.New("the model's description of its grid is damaged")
	}
	return nil
}

// only narrows a description of the whole grid to some of its cells.
func (f *Field) only(cells []int) *Field {
	pick := func(whole []float64) (picked []float64) {
		for k := 0; k < len(cells) && whole != nil; k++ {
			picked = append(picked, whole[cells[k]%len(whole)])
		}
		return picked
	}
	return &Field{
		Variables: f.Variables, Axes: f.Axes, Cells: cells,
		Areas: relative(pick(f.Areas)), Longitudes: pick(f.Longitudes), Latitudes: pick(f.Latitudes),
	}
}

// relative divides areas by their mean, to a few digits. It returns nil if they
// are all alike, or if any is not positive.
func relative(areas []float64) []float64 {
	const tolerance = 1e-4
	var total float64
	for _, area := range areas {
		if !(area > 0) {
			return nil
		}
		total += area
	}
	for k, area := range areas {
		share := area / total * float64(len(areas))
		areas[k] = shortest(share, tolerance*share)
	}
	if !slices.ContainsFunc(areas, func(area float64) bool { return area != 1 }) {
		return nil
	}
	return areas
}

// sphericalAreas returns the area of each cell of a grid that has an axis of
// latitude, or nil. A cell reaches halfway to its neighbours.
func sphericalAreas(axes []Axis) []float64 {
	if !slices.ContainsFunc(axes, func(a Axis) bool { return a.Role == string(cf.Latitude) }) {
		return nil
	}
	areas := []float64{1}
	for _, a := range axes {
		widths := a.widths()
		product := make([]float64, 0, len(areas)*len(widths))
		for _, area := range areas {
			for _, width := range widths {
				product = append(product, area*width)
			}
		}
		areas = product
	}
	return areas
}

// widths returns the factor by which each cell of the axis adds to its area.
func (a Axis) widths() []float64 {
	n := len(a.Values)
	widths := slices.Repeat([]float64{1}, n)
	if n == 1 || a.Role == "" {
		return widths
	}
	sine := func(latitude float64) float64 {
		return math.Sin(min(max(latitude, -pole), pole) * 2 * math.Pi / fullCircle)
	}
	step := func(i int) float64 { // to cell i; those past the ends repeat their neighbours
		i = min(max(i, 1), n-1)
		return math.Remainder(a.Values[i]-a.Values[i-1], fullCircle)
	}
	for i, centre := range a.Values {
		from, to := centre-step(i)/2, centre+step(i+1)/2
		if a.Role == string(cf.Latitude) {
			from, to = sine(from), sine(to)
		}
		widths[i] = math.Abs(to - from)
	}
	return widths
}

// nameDigits are enough for any coordinate in a name.
const nameDigits = 10

// resolution returns the power of ten whose inverse is about a hundredth of the
// least step along the axis, or of the size of its only value.
func (a Axis) resolution() float64 {
	const finer, mostDecimals = 2, 100
	step := math.Abs(a.Values[0])
	for i := 1; i < len(a.Values); i++ {
		if next := math.Abs(a.Values[i] - a.Values[i-1]); i == 1 || next < step {
			step = next
		}
	}
	return math.Pow(10, min(max(math.Round(finer-math.Log10(step)), 0), mostDecimals))
}

// cellNames names every cell by its coordinates, as in "lat=-5 lon=190". The
// names do not depend on the order or the direction of the axes, so they match
// the cells of two files.
func (f *Field) cellNames() []string {
	short := map[string]string{string(cf.Latitude): "lat", string(cf.Longitude): "lon"}
	labels := make([][]string, len(f.Axes))
	for k, a := range f.Axes {
		name := a.Name
		if a.Role != "" {
			name = short[a.Role]
		}
		scale := a.resolution()
		for _, v := range a.Values {
			rounded := math.Round(v*scale)/scale + 0 // Adding zero turns −0 into 0.
			labels[k] = append(labels[k], name+"="+strconv.FormatFloat(rounded, 'g', nameDigits, 64))
		}
	}
	names, parts := make([]string, 0, f.size()), make([]string, len(f.Axes))
	for cell := range f.size() {
		rest := cell
		for k := range slices.Backward(labels) {
			parts[k] = labels[k][rest%len(labels[k])]
			rest /= len(labels[k])
		}
		slices.Sort(parts)
		name := strings.Join(parts, " ")
		if len(f.Variables) > 1 {
			name = f.Variables[rest].Name + " " + name
		}
		names = append(names, name)
	}
	return names
}
