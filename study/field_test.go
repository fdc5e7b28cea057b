package study_test

import (
	"bytes"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/format/netcdf"
	"github.com/koopgrad/koopgrad/internal/format/netcdf/netcdftest"
	"github.com/koopgrad/koopgrad/internal/format/npy"
	"github.com/koopgrad/koopgrad/model"
	"github.com/koopgrad/koopgrad/ranndy"
	"github.com/koopgrad/koopgrad/study"
)

func runQuietly(t *testing.T, data study.Data, spec study.Spec) *study.Result {
	t.Helper()
	spec.NoReport = spec.Out == ""
	r, err := study.Run(t.Context(), data, spec)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(r.Close)
	return r
}

func loadArray(t *testing.T, path ...string) (shape []int, values []float64) {
	t.Helper()
	contents, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	a, err := npy.Open(bytes.NewReader(contents), int64(len(contents)))
	if err != nil {
		t.Fatal(err)
	}
	size, _ := a.Size()
	a.Shape, shape = []int{int(size) / a.Type.Size}, a.Shape
	m, _ := a.Matrix(a.Stored)
	values = make([]float64, m.Rows)
	if err := m.Read(values, 0, 1); err != nil {
		t.Fatal(err)
	}
	return shape, values
}

func says(lines []string, part string) bool { return strings.Contains(strings.Join(lines, "\n"), part) }

const lats, lons, plantedPeriod = 10, 16, 29.0

// wave is the planted oscillation: a cell holds Re(wave·e^(2πit/period)). It is NaN on land.
func wave(cell int) complex128 {
	y, x := float64(cell/lons), float64(cell%lons)
	if x < 3 && y > 5 {
		return cmplx.NaN()
	}
	return cmplx.Rect(2*math.Exp(-(y-4)*(y-4)/9), -x/3)
}

// saveOcean writes thirty years of months with seasons, a trend, the wave and noise.
func saveOcean(t *testing.T) string {
	const months = 360
	random := rand.New(rand.NewPCG(5, 6))
	ramp := func(n int, first, step float64) (values []float64) {
		for i := range n {
			values = append(values, first+step*float64(i))
		}
		return values
	}
	var sst []float64
	for _, month := range ramp(months, 0, 1) {
		for cell := range lats * lons {
			north := float64(cell/lons)/lats - 0.5
			mean := 290 + 12*north*math.Cos(2*math.Pi*month/12) + 3*(1+north)*month/months
			sst = append(sst, mean+real(wave(cell)*cmplx.Rect(1, 2*math.Pi*month/plantedPeriod))+0.5*random.NormFloat64())
		}
	}
	axis := func(name, units string, values []float64) netcdftest.Variable {
		return netcdftest.Variable{Name: name, Type: netcdf.Double, Dimensions: []string{name}, Attributes: netcdftest.Attributes{"units": units}, Values: values}
	}
	path := filepath.Join(t.TempDir(), "ocean.nc")
	err := os.WriteFile(path, netcdftest.File{
		Version: 2, Dimensions: []netcdf.Dimension{{Name: "time", Length: months, Unlimited: true}, {Name: "lat", Length: lats}, {Name: "lon", Length: lons}},
		Variables: []netcdftest.Variable{
			axis("time", "months since 1990-01-01", ramp(months, 0, 1)), axis("lat", "degrees_north", ramp(lats, -10, 9)), axis("lon", "degrees_east", ramp(lons, 150, 5)),
			{Name: "sst", Type: netcdf.Float, Dimensions: []string{"time", "lat", "lon"}, Values: sst},
		},
	}.Bytes(), 0o600)
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func TestPlantedOscillationIsFoundUnderSeasonsAndATrend(t *testing.T) {
	var spec study.Spec
	spec.Operator, spec.Outputs, spec.Out = model.Koopman, 3, t.TempDir()
	r := runQuietly(t, study.Data{Files: []string{saveOcean(t)}, Lag: 1, Anomalies: "year", Detrend: true}, spec)
	if mode := r.Analysis.Modes[0]; mode.Period == nil || math.Abs(*mode.Period/plantedPeriod-1) > 0.01 {
		t.Fatalf("the leading mode is %+v", mode)
	}
	shape, patterns := loadArray(t, spec.Out, "patterns.npy")
	if !slices.Equal(shape, []int{3, lats, lons}) {
		t.Fatalf("patterns.npy is %v", shape)
	}
	var overlap complex128
	var own, planted float64
	for cell := range lats * lons {
		found := complex(patterns[lats*lons+cell], -patterns[2*lats*lons+cell])
		if cmplx.IsNaN(found) != cmplx.IsNaN(wave(cell)) {
			t.Fatalf("cell %d is %v", cell, found)
		}
		if !cmplx.IsNaN(found) {
			overlap += found * cmplx.Conj(wave(cell))
			own += math.Pow(cmplx.Abs(found), 2)
			planted += math.Pow(cmplx.Abs(wave(cell)), 2)
		}
	}
	if correlation := cmplx.Abs(overlap) / math.Sqrt(own*planted); !(correlation > 0.99) {
		t.Errorf("the pattern has a correlation of %g with the planted one", correlation)
	}
	for figure, label := range map[string]string{"amplitude-2": "180°", "phase-2": "°N", "trace-2": "2010"} {
		if svg, err := os.ReadFile(filepath.Join(spec.Out, "figures", figure+".svg")); !bytes.Contains(svg, []byte(label)) {
			t.Errorf("%s lacks the label %s: %v", figure, label, err)
		}
	}
}

// redCells returns frames whose cells are loading·z plus noise. z and the noise are red,
// with the given correlations from frame to frame.
func redCells(frames, cells int, loading, signal, noise float64) *mat.Dense {
	random := rand.New(rand.NewPCG(7, 8))
	next := func(v, correlation float64) float64 {
		return correlation*v + math.Sqrt(1-correlation*correlation)*random.NormFloat64()
	}
	m, z, own := mat.NewDense(frames, cells, nil), 0.0, make([]float64, cells)
	for i := range frames {
		z = next(z, signal)
		for j := range own {
			own[j] = next(own[j], noise)
			m.Set(i, j, loading*z+own[j])
		}
	}
	return m
}

func wantValue(t *testing.T, r *study.Result, want, tolerance float64) {
	t.Helper()
	if got := r.Model.Values[1]; math.Abs(got-want) > tolerance {
		t.Errorf("the leading value is %.3f, not %g", got, want)
	}
}

func TestEveryModelGivesThePatternsOfAField(t *testing.T) {
	data := study.Data{Runs: []mat.Matrix{redCells(400, 600, 3, 0.8, 0)}, Lag: 1, Options: dataset.Options{Field: true}}
	for _, spec := range []study.Spec{{Model: study.Linear}, {}, {RaNNDy: ranndy.Config{FirstLayer: "components"}}, {Model: study.VAMPnet}} {
		spec.Outputs = 2
		r := runQuietly(t, data, spec)
		wantValue(t, r, 0.8, 0.08)
		// The function is about ±z, of variance 1.
		if loading := math.Abs(mat.Sum(r.Patterns.RowView(1)) / 600); math.Abs(loading-3) > 0.6 {
			t.Errorf("%s: the pattern is %g, not 3", r.Method, loading)
		}
	}
}

// The principal components of such a field are slow waves, on the frames that gave them.
func TestWideRedNoiseKeepsItsOwnTimescale(t *testing.T) {
	data := study.Data{Runs: []mat.Matrix{redCells(300, 2000, 0, 0, 0.6)}, Lag: 1, Options: dataset.Options{Field: true}}
	r := runQuietly(t, data, study.Spec{Model: study.Linear})
	wantValue(t, r, 0.6, 0.2)
	if !says(r.Warnings, "no pattern of the field recurs") {
		t.Errorf("the warnings are %q", r.Warnings)
	}
}

func TestABlipIsNoProcess(t *testing.T) {
	frames := redCells(600, 8, 3, 0.7, 0)
	for i := range 600 {
		frames.Set(i, 6, 1)
		frames.Set(i, 7, 0)
		if i >= 300 && i < 330 {
			frames.Set(i, 6, 0.9999)
		}
		if i%7 == 0 { // as small, but frequent
			frames.Set(i, 7, 1e-4)
		}
	}
	for _, field := range []bool{false, true} {
		r := runQuietly(t, study.Data{Runs: []mat.Matrix{frames}, Lag: 1, Options: dataset.Options{Field: field}}, study.Spec{Model: study.Linear})
		wantValue(t, r, 0.7, 0.08)
		if !field && !slices.ContainsFunc(r.Notes, func(note string) bool { return strings.HasSuffix(note, `others: "x6"`) }) {
			t.Errorf("the notes are %q", r.Notes)
		}
	}
}

func TestAFewFramesGiveNoImpossibleScore(t *testing.T) {
	var spec study.Spec
	spec.Outputs = 10
	r := runQuietly(t, study.Data{Runs: []mat.Matrix{redCells(5, 40, 0, 0, 0)}, Lag: 1}, spec)
	// Five frames in a row have the values cos(kπ/4).
	if got := r.History.TrainingScore; got < 1 || got > 1.5+1e-6 {
		t.Errorf("the score is %g", got)
	}
	if !says(r.Warnings, "more columns") || says(r.Warnings, "held-out score") {
		t.Errorf("the warnings are %q", r.Warnings)
	}
}

func TestDriftingEddiesAreFoundFromAnyStart(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 10))
	data := study.Data{Lag: 4}
	for particle := range 200 {
		path := mat.NewDense(15, 2, nil)
		for step := range 15 {
			path.SetRow(step, []float64{float64(2*(particle%2)) + 0.4*float64(step) + 0.1*random.NormFloat64(), 0.1 * random.NormFloat64()})
		}
		data.Runs = append(data.Runs, path)
	}
	spec := study.Spec{Clusters: 2}
	if r := runQuietly(t, data, spec); !says(r.Warnings, "--start") {
		t.Errorf("with all starts, the warnings are %q", r.Warnings)
	}
	for _, start := range []int{0, 10} {
		data.Options.StartFrame = &start
		folder := filepath.Join(t.TempDir(), fmt.Sprint(start))
		if err := runQuietly(t, data, spec).Save(t.Context(), folder); err != nil {
			t.Fatal(err)
		}
		_, labels := loadArray(t, folder, "clusters.npy")
		if want := slices.Repeat([]float64{labels[0], 1 - labels[0]}, 100); !slices.Equal(labels, want) {
			t.Errorf("from frame %d the labels are %v", start, labels)
		}
	}
}
