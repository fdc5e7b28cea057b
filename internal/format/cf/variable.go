// Package cf reads a NetCDF file by the Climate and Forecast conventions: fill
// values and packing, units of time and calendars, and the roles of the axes.
package cf

import (
	"math"
	"slices"
	"strings"

	"github.com/koopgrad/koopgrad/internal/format/netcdf"
)

// Variable reads the values that a stored variable stands for.
type Variable struct {
	*netcdf.Variable
	fills         []float64
	scale, offset float64
	// wrap is added to negative values of a type that is meant as unsigned.
	wrap float64
	// A value outside either range, before or after it is unpacked, is missing.
	stored, unpacked interval
}

type interval struct{ low, high float64 }

func (r interval) holds(v float64) bool { return v >= r.low && v <= r.high }

// Decode prepares to read v.
func Decode(v *netcdf.Variable) Variable {
	a, finite := v.Attributes, interval{-math.MaxFloat64, math.MaxFloat64}
	d := Variable{Variable: v, scale: a.Number("scale_factor", 1), offset: a.Number("add_offset", 0), stored: finite, unpacked: finite}
	d.fills = slices.Concat(a.Numbers("_FillValue"), a.Numbers("missing_value"))
	if len(d.fills) == 0 && v.Type.Size() > 1 {
		d.fills = []float64{v.Type.DefaultFill()}
	}
	if v.Type == netcdf.Float {
		for i, fill := range d.fills {
			d.fills[i] = float64(float32(fill))
		}
	}
	if strings.EqualFold(a.Text("_Unsigned"), "true") && !isReal(v.Type) {
		d.wrap = math.Ldexp(1, 8*v.Type.Size())
	}
	for _, attribute := range a {
		d.restrict(attribute)
	}
	return d
}

func isReal(t netcdf.Type) bool { return t == netcdf.Float || t == netcdf.Double }

// restrict heeds an attribute that bounds the valid values. The bounds should be
// packed, but some writers give real numbers for a variable of integers.
func (v *Variable) restrict(a netcdf.Attribute) {
	bounds, r := slices.Clone(a.Numbers), &v.stored
	if isReal(a.Type) && !isReal(v.Type) && v.packed() {
		r = &v.unpacked
	}
	for i, bound := range bounds {
		if v.Type == netcdf.Float {
			bounds[i] = float64(float32(bound))
		} else if r == &v.stored && bound < 0 {
			bounds[i] += v.wrap
		}
	}
	switch {
	case a.Name == "valid_range" && len(bounds) == 2:
		r.low, r.high = bounds[0], bounds[1]
	case a.Name == "valid_min" && len(bounds) == 1:
		r.low = bounds[0]
	case a.Name == "valid_max" && len(bounds) == 1:
		r.high = bounds[0]
	}
}

func (v Variable) packed() bool { return v.scale != 1 || v.offset != 0 }

// FitsFloat32 reports whether float32 holds every value exactly.
func (v Variable) FitsFloat32() bool {
	return !v.packed() && (v.Type == netcdf.Float || v.Type.Size() <= 2)
}

// Read is [netcdf.Variable.Read] with the values unpacked, and NaN for each
// that is missing.
func (v Variable) Read(dst []float64, start, count []int) error {
	if err := v.Variable.Read(dst, start, count); err != nil {
		return err
	}
	for i, x := range dst {
		isFill := slices.Contains(v.fills, x)
		if x < 0 {
			x += v.wrap
		}
		dst[i] = x*v.scale + v.offset
		if isFill || !v.stored.holds(x) || !v.unpacked.holds(dst[i]) {
			dst[i] = math.NaN()
		}
	}
	return nil
}

// ReadAll returns every value, as [Variable.Read] does.
func (v Variable) ReadAll() ([]float64, error) {
	values := make([]float64, v.Len())
	if len(values) == 0 {
		return nil, nil
	}
	return values, v.Read(values, make([]int, len(v.Shape)), v.Shape)
}

// Units returns the units as the file spells them.
func Units(v *netcdf.Variable) string { return strings.TrimSpace(v.Attributes.Text("units")) }
