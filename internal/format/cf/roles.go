package cf

import (
	"regexp"
	"slices"
	"strings"

	"github.com/koopgrad/koopgrad/internal/format/netcdf"
)

// Role is what a dimension or a coordinate stands for.
type Role string

// The roles. A Member is one run of an ensemble.
const (
	Other     Role = ""
	Time      Role = "time"
	Latitude  Role = "latitude"
	Longitude Role = "longitude"
	Member    Role = "member"
)

// signs tell a role by a variable's standard name, by its units, or by its name.
var signs = []struct {
	role            Role
	standard        string
	units, fallback *regexp.Regexp
}{
	{Time, "time", regexp.MustCompile(`\ssince\s`), regexp.MustCompile(`^(t|times?|dates?|(valid|ocean)_time|time_counter)$`)},
	{Latitude, "latitude", regexp.MustCompile(`^degrees?[_ ]?n(orth)?$`), regexp.MustCompile(`^(nav_)?lat(itude)?s?$`)},
	{Longitude, "longitude", regexp.MustCompile(`^degrees?[_ ]?e(ast)?$`), regexp.MustCompile(`^(nav_)?(long?|lng|longitude)s?$`)},
	{Member, "realization", nil, regexp.MustCompile(`^(members?|member_id|reali[sz]ation|ens|ensemble|number|run)$`)},
}

// RoleOfName judges by a name alone.
func RoleOfName(name string) Role {
	for _, s := range signs {
		if s.fallback.MatchString(strings.ToLower(name)) {
			return s.role
		}
	}
	return Other
}

// RoleOf judges a variable by its attributes, and else by its name.
func RoleOf(v *netcdf.Variable) Role {
	for _, s := range signs {
		if v.Attributes.Text("standard_name") == s.standard || s.units != nil && s.units.MatchString(strings.ToLower(Units(v))) {
			return s.role
		}
	}
	if v.Attributes.Text("axis") == "T" {
		return Time
	}
	return RoleOfName(v.Name)
}

// Coordinate returns the variable that holds the values of a dimension, or nil.
// A dimension that has none of its own name may still have dates.
func Coordinate(f *netcdf.File, dimension string) *netcdf.Variable {
	along := func(v *netcdf.Variable) bool {
		return v != nil && v.Type != netcdf.Char && slices.Equal(v.Dimensions, []string{dimension})
	}
	if v := f.Variable(dimension); along(v) {
		return v
	}
	for _, v := range f.Variables {
		if along(v) && RoleOf(v) == Time {
			return v
		}
	}
	return nil
}

// RoleOfDimension judges a dimension by its coordinate, and else by its name.
func RoleOfDimension(f *netcdf.File, dimension string) Role {
	if v := Coordinate(f, dimension); v != nil {
		return RoleOf(v)
	}
	return RoleOfName(dimension)
}

// TimeAxis returns the axis of v along which time runs, or −1. The unlimited
// dimension counts if no other does.
func TimeAxis(f *netcdf.File, v *netcdf.Variable) int {
	best := -1
	for axis, d := range v.Dimensions {
		if RoleOfDimension(f, d) == Time && (best < 0 || v.Shape[axis] > v.Shape[best]) {
			best = axis
		}
	}
	if best < 0 && v.Record {
		return 0
	}
	return best
}

// Referred returns the variables that an attribute of v names, such as
// "coordinates". Keys such as "area:" and names that the file lacks are skipped.
func Referred(f *netcdf.File, v *netcdf.Variable, attribute string) (referred []*netcdf.Variable) {
	for _, name := range strings.Fields(v.Attributes.Text(attribute)) {
		if other := f.Variable(name); other != nil && other.Type != netcdf.Char {
			referred = append(referred, other)
		}
	}
	return referred
}

// DataVariables returns the arrays of numbers that do not merely describe others.
func DataVariables(f *netcdf.File) []*netcdf.Variable {
	describing := map[*netcdf.Variable]bool{}
	for _, v := range f.Variables {
		for _, attribute := range []string{"coordinates", "bounds", "climatology", "cell_measures", "ancillary_variables"} {
			for _, other := range Referred(f, v, attribute) {
				describing[other] = describing[other] || other != v
			}
		}
	}
	return slices.DeleteFunc(slices.Clone(f.Variables), func(v *netcdf.Variable) bool {
		isBounds := strings.HasSuffix(v.Name, "_bnds") || strings.HasSuffix(v.Name, "_bounds")
		return describing[v] || isBounds || v.Type == netcdf.Char || len(v.Shape) == 0 || v == Coordinate(f, v.Dimensions[0])
	})
}
