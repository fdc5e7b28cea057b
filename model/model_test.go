package model

import (
	"bytes"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/format/npy"
	"github.com/koopgrad/koopgrad/layers"
)

func gaussian(r *rand.Rand, rows, cols int) *mat.Dense {
	m := mat.NewDense(rows, cols, nil)
	m.Apply(func(int, int, float64) float64 { return r.NormFloat64() }, m)
	return m
}

func sample() *Model {
	r := rand.New(rand.NewPCG(1, 2))
	row := func(n int) []float64 { return gaussian(r, 1, n).RawRowView(0) }
	return &Model{
		Kind: "ranndy", Operator: ForwardBackward, Lag: 3, Dt: 0.5, Values: []float64{1, 0.8},
		Schema: dataset.Schema{Columns: []string{"φ", "<b>"}, Periods: []float64{3, 0}},
		Input:  layers.Input{Periods: []float64{3, 0}, Shift: row(3), Scale: []float64{2, 0.5, 3}},
		Layers: []layers.Dense{
			{Weights: gaussian(r, 5, 3), Bias: row(5), Activation: "sin(a*z)", Parameters: []float64{0.7}},
			{Weights: gaussian(r, 4, 5), Bias: row(4), Activation: "tanh"},
		},
		Output: Head{gaussian(r, 2, 4), row(2)}, OutputLagged: Head{gaussian(r, 2, 4), row(2)},
		Range:  Range{[]float64{-3, -1}, []float64{3, 1}, []float64{3, 0.5}},
		Extent: Extent{[]float64{1, -2}, []float64{1, 4}, []float64{0, 0.5}},
	}
}

// plain evaluates the sample model with loops.
func plain(m *Model, head Head, x []float64) []float64 {
	h := []float64{math.Cos(2 * math.Pi * x[0] / 3), math.Sin(2 * math.Pi * x[0] / 3), x[1]}
	floats.Sub(h, m.Input.Shift)
	floats.Div(h, m.Input.Scale)
	layer := func(w *mat.Dense, bias []float64, f func(float64) float64) {
		next := make([]float64, len(bias))
		for i := range next {
			next[i] = f(floats.Dot(w.RawRowView(i), h) + bias[i])
		}
		h = next
	}
	layer(m.Layers[0].Weights, m.Layers[0].Bias, func(z float64) float64 { return math.Sin(0.7 * z) })
	layer(m.Layers[1].Weights, m.Layers[1].Bias, math.Tanh)
	layer(head.Weights, head.Bias, func(z float64) float64 { return z })
	return h
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func TestEveryWayToEvaluateMatchesPlainLoops(t *testing.T) {
	m, x := sample(), gaussian(rand.New(rand.NewPCG(3, 4)), batch+900, 2)
	check := func(way string, head Head, first int, f *mat.Dense) int {
		rows, _ := f.Dims()
		for i := 0; i < rows; i += 7 {
			if want := plain(m, head, x.RawRowView(first+i)); !floats.EqualApprox(f.RawRowView(i), want, 1e-12) {
				t.Fatalf("%s: row %d is %v, want %v", way, first+i, f.RawRowView(i), want)
			}
		}
		return rows
	}
	check("Evaluate", m.Output, 0, must(m.Evaluate(x)))
	check("EvaluateLagged", m.OutputLagged, 0, must(m.EvaluateLagged(x.T().T())))
	trajectory, streamed := must(dataset.NewTrajectories(dataset.Options{}, x)), 0
	if err := m.Stream(t.Context(), trajectory.Frames(), true, func(first int, f *mat.Dense) error {
		streamed += check("Stream", m.OutputLagged, first, f)
		return nil
	}); err != nil || streamed != batch+900 {
		t.Errorf("streamed %d rows: %v", streamed, err)
	}
	for _, lag := range []int{2, 800} {
		pairs, streamed := must(trajectory.Pairs(lag)), 0
		if err := m.StreamPairs(t.Context(), pairs, func(s dataset.Span, f, g *mat.Dense) error {
			check("StreamPairs", m.OutputLagged, s.Y, g)
			streamed += check("StreamPairs", m.Output, s.X, f)
			return nil
		}); err != nil || streamed != pairs.Len() {
			t.Errorf("streamed %d pairs: %v", streamed, err)
		}
	}
}

func TestGradientMatchesFiniteDifferences(t *testing.T) {
	const h = 1e-6
	m, x := sample(), gaussian(rand.New(rand.NewPCG(5, 6)), 4, 2)
	got := must(m.Gradient(x, 1))
	for i := range 4 {
		for j := range 2 {
			up, down := slices.Clone(x.RawRowView(i)), slices.Clone(x.RawRowView(i))
			up[j], down[j] = up[j]+h, down[j]-h
			if want := (plain(m, m.Output, up)[1] - plain(m, m.Output, down)[1]) / (2 * h); math.Abs(got.At(i, j)-want) > 1e-7 {
				t.Errorf("entry %d, %d is %v, want %v", i, j, got.At(i, j), want)
			}
		}
	}
}

func TestBadPointsAreErrors(t *testing.T) {
	for want, x := range map[string]*mat.Dense{
		"takes 2 columns, but the points have 3": mat.NewDense(1, 3, nil),
		"not finite at point 1":                  mat.NewDense(2, 2, []float64{0, 0, 0, math.NaN()}),
	} {
		if _, err := sample().Evaluate(x); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	if _, err := new(Model).Evaluate(mat.NewDense(1, 1, nil)); err == nil {
		t.Error("an empty model was evaluated")
	}
}

func TestSaveAndLoadKeepEverything(t *testing.T) {
	path := filepath.Join(t.TempDir(), "model.npz")
	if err := sample().Save(path); err != nil {
		t.Fatal(err)
	}
	broken := sample()
	broken.Values[1] = math.NaN()
	if broken.Save(path) == nil {
		t.Error("a NaN was saved")
	}
	if got := must(Load(path)); !reflect.DeepEqual(got, sample()) {
		t.Errorf("got %+v, want %+v", got, sample())
	}
}

func encoded(m *Model) []byte {
	var b bytes.Buffer
	if err := m.Write(&b); err != nil {
		panic(err)
	}
	return b.Bytes()
}

// edited returns the sample's file with one array replaced, or removed if it has no shape.
func edited(name string, a npy.Array) []byte {
	whole := encoded(sample())
	arrays := must(npy.ReadArchive(bytes.NewReader(whole), int64(len(whole))))
	if arrays[name] = a; a.Shape == nil {
		delete(arrays, name)
	}
	var names []string
	var values []npy.Array
	for name, a := range arrays {
		names, values = append(names, name), append(values, a)
	}
	var b bytes.Buffer
	if err := npy.WriteArchive(&b, names, values); err != nil {
		panic(err)
	}
	return b.Bytes()
}

func TestDamagedAndLaterFilesAreRefused(t *testing.T) {
	whole, unknown := encoded(sample()), sample()
	flipped := slices.Clone(whole)
	flipped[bytes.Index(whole, []byte("W0.npy"))+200] ^= 1
	unknown.Layers[1].Activation = "mystery"
	for _, c := range []struct {
		want string
		file []byte
	}{
		{"damaged", whole[:len(whole)/2]},
		{"damaged", flipped},
		{"not a model", []byte("1,2,3\n")},
		{"not a model", edited("format", npy.Array{})},
		{"format 3, and this release reads up to format 2", edited("format", npy.Array{Shape: []int{}, Ints: []int64{3}})},
		{`no array "b1"`, edited("b1", npy.Array{})},
		{"W1 is not 4 × 5", edited("W1", npy.Array{Shape: []int{4, 4}, Data: make([]float64, 16)})},
		{"input_scale holds 0", edited("input_scale", npy.Array{Shape: []int{3}, Data: make([]float64, 3)})},
		{"values holds +Inf", edited("values", npy.Array{Shape: []int{2}, Data: []float64{1, math.Inf(1)}})},
		{"meta", edited("meta", npy.Array{Shape: []int{1}, Bytes: []byte("{")})},
		{`the activation "mystery"`, encoded(unknown)},
	} {
		path := filepath.Join(t.TempDir(), "model.npz")
		if err := os.WriteFile(path, c.file, 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := Load(path); err == nil || !strings.Contains(err.Error(), c.want) || !strings.Contains(err.Error(), path) {
			t.Errorf("got %v, want an error with the path and %q", err, c.want)
		}
	}
}

// FuzzRead changes the whole file, and also meta alone, behind the archive's checksums.
func FuzzRead(f *testing.F) {
	whole := encoded(sample())
	f.Add(whole, false)
	f.Add(must(npy.ReadArchive(bytes.NewReader(whole), int64(len(whole))))["meta"].Bytes, true)
	f.Fuzz(func(t *testing.T, file []byte, isMeta bool) {
		if isMeta {
			file = edited("meta", npy.Array{Shape: []int{len(file)}, Bytes: append([]byte{}, file...)})
		}
		m, err := read(bytes.NewReader(file), int64(len(file)))
		if err != nil {
			return
		}
		if _, err := m.Evaluate(mat.NewDense(1, m.Dim(), nil)); err != nil && !strings.Contains(err.Error(), "not finite") {
			t.Errorf("the model loaded, but: %v", err)
		}
	})
}
