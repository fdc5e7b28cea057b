package cf

import (
	"bytes"
	"fmt"
	"math"
	"testing"

	"github.com/koopgrad/koopgrad/internal/format/netcdf"
	"github.com/koopgrad/koopgrad/internal/format/netcdf/netcdftest"
)

func TestValuesAreUnpackedAndMasked(t *testing.T) {
	type attributes = netcdftest.Attributes
	for _, c := range []struct {
		kind       netcdf.Type
		attributes attributes
		stored     []float64
		want       string
	}{
		{netcdf.Short, attributes{"scale_factor": 0.5, "add_offset": 10.0, "_FillValue": int16(-9)}, []float64{-9, 0, 3}, "[NaN 10 11.5]"},
		{netcdf.Float, attributes{"missing_value": 1e20}, []float64{1e20, 1, math.Inf(1)}, "[NaN 1 NaN]"},
		{netcdf.Float, attributes{"missing_value": []float64{-1, -2}}, []float64{-1, -2, -3}, "[NaN NaN -3]"},
		{netcdf.Double, nil, []float64{netcdf.Double.DefaultFill(), 1, 2}, "[NaN 1 2]"},
		{netcdf.Byte, attributes{"_Unsigned": "true"}, []float64{-1, -127, 5}, "[255 129 5]"},
		{netcdf.Short, attributes{"scale_factor": 2.0, "valid_max": int16(3)}, []float64{2, 3, 4}, "[4 6 NaN]"},
		{netcdf.Short, attributes{"add_offset": 300.0, "valid_range": []float64{150, 301}}, []float64{-100, 1, 2}, "[200 301 NaN]"},
	} {
		contents := netcdftest.File{
			Version: 2, Dimensions: []netcdf.Dimension{{Name: "n", Length: 3}},
			Variables: []netcdftest.Variable{{Name: "v", Type: c.kind, Dimensions: []string{"n"}, Attributes: c.attributes, Values: c.stored}},
		}.Bytes()
		f, err := netcdf.Open(bytes.NewReader(contents), int64(len(contents)))
		if err != nil {
			t.Fatal(err)
		}
		if got, err := Decode(f.Variable("v")).ReadAll(); err != nil || fmt.Sprint(got) != c.want {
			t.Errorf("%v: got %v, %v; want %s", c.attributes, got, err, c.want)
		}
	}
}

func TestTimesCountDaysFrom1970InTheirCalendar(t *testing.T) {
	for _, c := range []struct {
		units, calendar string
		value, want     float64
	}{
		{"hours since 1970-01-02 12:00:00", "gregorian", 12, 2},
		{"seconds since 1970-01-01T00:00:00Z", "", 43200, 0.5},
		{"Days since 1970-1-1 6:00 -6:00", "standard", 0, 0.5},
		{"days since 1970-01-01 00:00:00+0600", "", 0, -0.25},
		{"hours since 1-1-1 00:00:0.0", "standard", 17067072, -8036}, // 1 January 1948, in NCEP's reanalysis
		{"days since 0001-01-01", "proleptic_gregorian", 719162, 0},
		{"days since 1582-10-04", "standard", 1, gregorianDay(1582, 10, 15)},
		{"days since 1972-03-01", "julian", 0, 790},
		{"days since 1968-02-01", "julian", 0, -700},
		{"days since 1980-03-01", "noleap", 1, 3650 + 60},
		{"days since 1971-03-01", "all_leap", 0, 366 + 60},
		{"days since 1971-02-30", "360_day", 1, 360 + 60},
		{"months since 1969-12-01", "standard", 2.5, 31 + 14},
		{"months since 1971-01-01", "360", -11.5, 15},
		{"years since 1970", "", 3, 1096},
	} {
		if got, err := convert([]float64{c.value}, c.units, c.calendar); err != nil || math.Abs(got.Values[0]-c.want) > 1e-9 {
			t.Errorf("%g %s (%s): got %v, %v; want %g", c.value, c.units, c.calendar, got, err, c.want)
		}
	}
	for _, bad := range [][2]string{{"days since then", ""}, {"moons since 1970-01-01", ""}, {"days since 1970-13-01", ""}, {"days since 1970-01-01", "mayan"}} {
		if _, err := convert([]float64{0}, bad[0], bad[1]); err == nil {
			t.Errorf("%q was accepted", bad)
		}
	}
}
