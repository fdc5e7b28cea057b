package dataset

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/koopgrad/koopgrad/internal/format/netcdf"
	"github.com/koopgrad/koopgrad/internal/format/netcdf/netcdftest"
)

type attributes = netcdftest.Attributes

func axisVariable(name string, a attributes, values ...float64) netcdftest.Variable {
	return netcdftest.Variable{Name: name, Type: netcdf.Double, Dimensions: []string{name}, Attributes: a, Values: values}
}

// tabulate makes a variable over some axes from a function of their values.
func tabulate(name string, axes []netcdftest.Variable, value func(at map[string]float64) float64) netcdftest.Variable {
	v := netcdftest.Variable{Name: name, Type: netcdf.Float}
	at := map[string]float64{}
	var walk func(rest []netcdftest.Variable)
	walk = func(rest []netcdftest.Variable) {
		if len(rest) == 0 {
			v.Values = append(v.Values, value(at))
			return
		}
		for _, at[rest[0].Name] = range rest[0].Values {
			walk(rest[1:])
		}
	}
	walk(axes)
	for _, a := range axes {
		v.Dimensions = append(v.Dimensions, a.Name)
	}
	return v
}

func saveNetCDF(t testing.TB, axes []netcdftest.Variable, variables ...netcdftest.Variable) string {
	f := netcdftest.File{Version: 2, Variables: slices.Concat(axes, variables)}
	for _, a := range axes {
		f.Dimensions = append(f.Dimensions, netcdf.Dimension{Name: a.Name, Length: len(a.Values)})
	}
	return save(t, "data.nc", string(f.Bytes()))
}

var (
	fourMonths = axisVariable("t", attributes{"units": "days since 2000-01-01", "calendar": "360_day"}, 0, 30, 60, 90)
	twoLats    = axisVariable("y", attributes{"units": "degrees_north"}, 0, 60)
	twoLons    = axisVariable("x", attributes{"units": "degrees_east"}, 1, 2)
)

// sea has land at 0° N, 2° E.
func sea(at map[string]float64) float64 {
	if at["y"] == 0 && at["x"] == 2 {
		return math.NaN()
	}
	return 100*at["t"] + at["y"] + at["x"] + 1e4*at["member"]
}

var seaValues = []float64{1, 61, 62, 3001, 3061, 3062, 6001, 6061, 6062, 9001, 9061, 9062}

func saveSea(t testing.TB, axes ...netcdftest.Variable) string {
	return saveNetCDF(t, axes, tabulate("sst", axes, sea))
}

func TestFieldDropsLandAndKnowsItsGrid(t *testing.T) {
	data := open(t, Options{}, saveSea(t, fourMonths, twoLats, twoLons)+":sst")
	s := data.Schema()
	same(t, "values", values(t, data.Frames()), seaValues)
	same(t, "columns", s.Columns, []string{"lat=0 lon=1", "lat=60 lon=1", "lat=60 lon=2"})
	same(t, "step", amount(data.Dt(), data.TimeUnit()), "1 month")
	same(t, "spread", fmt.Sprint(s.Field.Shape(), s.Field.Spread([]float64{7, 8, 9})), "[2 2] [7 NaN 8 9]")
	// The bands from 30° S to 30° N and from there to the pole have areas of 1 and ½.
	same(t, "areas", s.Field.Areas, []float64{1.5, 0.75, 0.75})
	mentions(t, data.Notes(), "dropped 1 that", "weighted by area")
	same(t, "warnings", data.Warnings(), nil)

	southwards := axisVariable("y", twoLats.Attributes, 60, 0)
	for _, axes := range [][]netcdftest.Variable{{twoLats, twoLons, fourMonths}, {twoLons, fourMonths, southwards}} {
		path := saveSea(t, axes...)
		same(t, "like the first", values(t, open(t, Options{Like: &s, Memory: 500}, path).Frames()), seaValues)
	}
	mentions(t, refusal(t, Options{Like: &s}, 1, saveSea(t, fourMonths, twoLats, axisVariable("x", twoLons.Attributes, 2, 3))), "lacks 2 cells", "regrid")
	plain := save(t, "a.npy", npyFile([]float64{1, 2, 3, 4, 5, 6, 7, 8}, 2, 2, 2))
	same(t, "a plain array like it", values(t, open(t, Options{Like: &s}, plain).Frames()), []float64{1, 3, 4, 5, 7, 8})
	s.Field.Cells = []int{0, 2, 4}
	mentions(t, refusal(t, Options{Like: &s}, 1, plain), "grid is damaged")
}

func TestFieldsOfSeveralFilesMembersAndVariables(t *testing.T) {
	axes := []netcdftest.Variable{fourMonths, twoLats, twoLons}
	path := saveSea(t, axes...)
	data := open(t, Options{Stride: 2}, path, path)
	same(t, "two files", ends(t, lagged(t, data, 1)), [][2]float64{{1, 3001}, {6001, 9001}, {1, 3001}, {6001, 9001}})
	same(t, "warnings", data.Warnings(), nil)

	members := open(t, Options{}, saveSea(t, fourMonths, axisVariable("member", nil, 0, 1), twoLats, twoLons))
	same(t, "members", ends(t, lagged(t, members, 3)), [][2]float64{{1, 9001}, {10001, 19001}})

	both := saveNetCDF(t, axes, tabulate("u", axes, sea), tabulate("v", axes, sea))
	mentions(t, refusal(t, Options{}, 1, both), `"u" and "v"`, "FILE:NAME")
	mentions(t, refusal(t, Options{}, 1, both+":w"), `no variable "w"`)
	s := open(t, Options{}, both+":v,u").Schema()
	same(t, "variables", []any{s.Field.Shape(), s.Columns[3], s.Field.VariableOf(3)}, []any{[]int{2, 2, 2}, "u lat=0 lon=1", 1})

	gappy := axisVariable("t", fourMonths.Attributes, 0, 30, 60, 150, 180)
	same(t, "runs", open(t, Options{}, saveSea(t, gappy, twoLats, twoLons)).Runs(), 2)
	mentions(t, refusal(t, Options{}, 1, saveSea(t, twoLats, twoLons)), "marked as time", "--field")
}

func TestSeriesInNetCDFAreColumns(t *testing.T) {
	axes := []netcdftest.Variable{fourMonths}
	data := open(t, Options{Columns: []string{"b"}}, saveNetCDF(t, axes, tabulate("a", axes, sea), tabulate("b", axes, sea)))
	same(t, "series", []any{data.Schema().Columns, data.Schema().Field == nil, data.TimeUnit()}, []any{[]string{"b"}, true, "months"})
	same(t, "values", values(t, data.Frames()), []float64{0, 3000, 6000, 9000})
}

func TestPlainArraysAsFields(t *testing.T) {
	nan := math.NaN()
	// Two frames of 2 × 3 cells, in each order that NumPy or MATLAB may store them.
	timeFirst := []float64{1, 2, 3, 4, nan, 6, 11, 12, 13, 14, nan, 16}
	timeLast := []float64{1, 11, 2, 12, 3, 13, 4, 14, nan, nan, 6, 16}
	byColumn := func(file string) string { return strings.Replace(file, "False", "True ", 1) }
	for _, c := range []struct {
		file      string
		transpose bool
	}{
		{npyFile(timeFirst, 2, 2, 3), false},
		{npyFile(timeFirst, 2, 1, 2, 3), false},
		{npyFile(timeLast, 2, 3, 2), true},
		{byColumn(npyFile([]float64{1, 11, 4, 14, 2, 12, nan, nan, 3, 13, 6, 16}, 2, 2, 3)), false},
		{byColumn(npyFile([]float64{1, 4, 2, nan, 3, 6, 11, 14, 12, nan, 13, 16}, 2, 3, 2)), true},
	} {
		path := save(t, "a.npy", c.file)
		data := open(t, Options{Field: true, Transpose: c.transpose}, path)
		same(t, "values", values(t, data.Frames()), []float64{1, 2, 3, 4, 6, 11, 12, 13, 14, 16})
		same(t, "like itself", values(t, open(t, Options{Like: new(data.Schema())}, path).Frames()), values(t, data.Frames()))
	}
	mentions(t, refusal(t, Options{}, 1, save(t, "a.npy", npyFile(timeFirst, 2, 6))), "--field drops")
}

func TestGapsInAField(t *testing.T) {
	nan := math.NaN()
	path := save(t, "a.npy", npyFile([]float64{
		1, 10, 5, nan,
		2, nan, 5, nan,
		nan, nan, nan, nan,
		3, 20, 5, 7,
	}, 4, 4))
	mentions(t, refusal(t, Options{Field: true}, 1, path), `frame 0 (counting from 0), cell "x3"`, "--skip-missing")
	data := open(t, Options{Field: true, SkipMissing: true}, path)
	same(t, "values", values(t, data.Frames()), []float64{1, 10, 5, 2, 15, 5, 3, 20, 5})
	mentions(t, data.Warnings(), "filled 1 gap", "left out 1 frame")
}

func TestFieldIsNotSilentlyTakenForRuns(t *testing.T) {
	const slabs, rows, columns = 12, 30, 8
	random := rand.New(rand.NewPCG(1, 2))
	for lag, warned := range map[int]bool{rows * columns: true, columns: false} {
		x := make([]float64, slabs*rows*columns)
		for i := range x {
			if x[i] = random.NormFloat64(); i >= lag {
				x[i] += 0.8 * x[i-lag]
			}
		}
		warnings := open(t, Options{}, save(t, "a.npy", npyFile(x, slabs, rows, columns))).Warnings()
		same(t, fmt.Sprint(warnings), strings.Contains(fmt.Sprint(warnings), "give --field"), warned)
	}
}

// saveParticles writes three particles, of which the second ends early.
func saveParticles(t testing.TB, transposed bool) string {
	axes := []netcdftest.Variable{axisVariable("trajectory", nil, 0, 1, 2), axisVariable("obs", nil, 0, 1, 2, 3)}
	if transposed {
		slices.Reverse(axes)
	}
	along := func(name, units string, value func(particle, step float64) float64) netcdftest.Variable {
		v := tabulate(name, axes, func(at map[string]float64) float64 {
			if at["trajectory"] == 1 && at["obs"] > 1 {
				return math.NaN()
			}
			return value(at["trajectory"], at["obs"])
		})
		v.Attributes = attributes{"units": units}
		return v
	}
	return saveNetCDF(t, axes,
		along("lat", "degrees_north", func(particle, _ float64) float64 { return particle }),
		along("lon", "degrees_east", func(particle, step float64) float64 { return math.Remainder(158+10*particle+step, 360) }),
		along("time", "hours since 2020-01-01", func(_, step float64) float64 { return 6 * step }))
}

func TestParticleStores(t *testing.T) {
	for _, transposed := range []bool{false, true} {
		data := open(t, Options{}, saveParticles(t, transposed))
		same(t, "columns", []any{data.Schema().Columns, data.Schema().Periods}, []any{[]string{"lon", "lat"}, []float64{360, 0}})
		same(t, "step", amount(data.Dt(), data.TimeUnit()), "6 hours")
		same(t, "pairs", ends(t, lagged(t, data, 2)), [][2]float64{{158, 160}, {159, 161}, {178, 180}, {179, -179}})
		_, rows := data.Positions()
		same(t, "rows", rows, 12)
	}
}
