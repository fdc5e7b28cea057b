package graph

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gorgonia.org/gorgonia"
	"pgregory.net/rapid"
)

// plainCovariances is the textbook twin of Moments and Covariances.
func plainCovariances(frames table, d Data, form Form) (c [3]*mat.Dense) {
	var x, y []*mat.VecDense
	var w []float64
	for _, s := range d.Spans {
		for i := range s.N {
			x, y, w = append(x, mat.VecDenseCopyOf(frames.RowView(s.X+i))), append(y, mat.VecDenseCopyOf(frames.RowView(s.Y+i))), append(w, 1)
			if d.Weights != nil {
				w[len(w)-1] = d.Weights[s.X+i]
			}
		}
	}
	if form.Reversible && form.Centred {
		x, y, w = slices.Concat(x, y), slices.Concat(y, x), slices.Concat(w, w)
	}
	n := frames.Dim()
	floats.Scale(1/floats.Sum(w), w)
	means := [2]*mat.VecDense{mat.NewVecDense(n, nil), mat.NewVecDense(n, nil)}
	for i := 0; i < len(w) && form.Centred; i++ {
		means[0].AddScaledVec(means[0], w[i], x[i])
		means[1].AddScaledVec(means[1], w[i], y[i])
	}
	c = [3]*mat.Dense{mat.NewDense(n, n, nil), mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)}
	for i := range w {
		var a, b mat.VecDense
		a.SubVec(x[i], means[0])
		b.SubVec(y[i], means[1])
		c[0].RankOne(c[0], w[i], &a, &a)
		c[1].RankOne(c[1], w[i], &a, &b)
		c[2].RankOne(c[2], w[i], &b, &b)
	}
	if form.Reversible {
		c[1].Add(mat.DenseCopyOf(c[1].T()), c[1])
		c[1].Scale(0.5, c[1])
		c[2] = c[0]
	}
	return c
}

func TestMomentsMatchTheirDefinitionForAnyLayout(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 8))
	frames := walk(r, 1200, 3)
	weights := make([]float64, frames.Len())
	for i := range weights {
		weights[i] = 0.1 + r.Float64()
	}
	for name, form := range forms {
		t.Run(name, rapid.MakeCheck(func(t *rapid.T) {
			d := Data{Frames: frames}
			for range rapid.IntRange(1, 4).Draw(t, "spans") {
				x := rapid.IntRange(300, 500).Draw(t, "x")
				d.Spans = append(d.Spans, Span{X: x, Y: x + rapid.IntRange(-5, 150).Draw(t, "lag"), N: rapid.IntRange(1, 500).Draw(t, "n")})
			}
			if rapid.Bool().Draw(t, "weighted") {
				d.Weights = weights
			}
			var c [3]*Node
			p, err := Build(Options{Precision: 64, Tile: rapid.IntRange(1, 300).Draw(t, "tile")}, func(b *Builder) []*Node {
				c[0], c[1], c[2] = b.Covariances(b.Moments(b.Frames(3), form, 1))
				return c[:]
			})
			if err == nil {
				p.Use(d)
				err = p.Eval(context.Background(), c[:]...)
			}
			if err != nil {
				t.Fatal(err)
			}
			for i, want := range plainCovariances(frames, d, form) {
				if got := p.Value(c[i]); !floats.EqualApprox(got, want.RawMatrix().Data, 1e-11) {
					t.Fatalf("block %d is %v, want %v", i, got, want.RawMatrix().Data)
				}
			}
		}))
	}
}

// deepScore has a cached first product, a tape, and both kinds of gradient of sums.
func deepScore(g *rig) *Node {
	scale, form := g.scalar(0.8), Form{Centred: true}
	h := g.Activate("tanh", g.Product(g.Frames(40), g.Fixed(gaussian(g.r, 24, 40)), nil), g.scalar(0.1), nil)
	m := g.Moments(g.Activate("gelu", g.Product(h, g.matrix(12, 24), scale), nil, g.matrix(1, 12)), form, 2)
	c00, c01, _ := g.Covariances(g.Merge(m, 0, 1))
	ridge := g.scalar(1e-3)
	held := g.Total(g.Spectrum(g.Merge(m, 0), g.Leading(g.Merge(m, 1), ridge, form, 2), form, 1e-12))
	return g.Binary(gorgonia.Add, g.Trace(g.Solve(c00, c01, ridge)), held)
}

func deepData() Data {
	m := gaussian(rand.New(rand.NewPCG(9, 10)), 3000, 40)
	for i := 1; i < 3000; i++ {
		floats.AddScaled(m.RawRowView(i)[:5], 0.9, m.RawRowView(i - 1)[:5])
	}
	return Data{Frames: table{m}, Spans: []Span{{0, 2, 700, 0}, {710, 712, 2200, 1}}}
}

func distance(a, b []float64) float64 { return floats.Distance(a, b, 2) / floats.Norm(b, 2) }

func TestOnlyPrecisionAndTileChangeAResultAndOnlyByRounding(t *testing.T) {
	data := deepData()
	for _, precision := range []int{32, 64} {
		want := build(t, Options{Precision: precision, Tile: 64, Threads: 1}, data, deepScore).results(t)
		for _, o := range []Options{{Threads: 2}, {Threads: 7, Memory: 1 << 30}, {Threads: 3, Memory: 400000}, {Threads: 2, Memory: 1 << 30, Resident: true}} {
			o.Precision, o.Tile = precision, 64
			if got := build(t, o, data, deepScore).results(t); !slices.Equal(got, want) {
				t.Errorf("%+v changes the result by %g", o, distance(got, want))
			}
		}
	}
	want := build(t, Options{Precision: 64}, data, deepScore).results(t)
	for _, tile := range []int{3, 50, 10000} {
		if d := distance(build(t, Options{Precision: 64, Tile: tile}, data, deepScore).results(t), want); !(d < 1e-10) {
			t.Errorf("a tile of %d changes the result by %g", tile, d)
		}
	}
	single := build(t, Options{}, data, deepScore).results(t)
	if d := distance(single[1:], want[1:]); !(d < 1e-4) || d == 0 || math.Abs(single[0]/want[0]-1) > 1e-5 {
		t.Errorf("float32 changes the gradient by %g, and the score from %v to %v", d, want[0], single[0])
	}
}

type counted struct {
	Frames
	rows atomic.Int64
	fail error
}

func (c *counted) Read(dst []float64, first int) error {
	c.rows.Add(int64(len(dst) / c.Dim()))
	return errors.Join(c.fail, c.Frames.Read(dst, first))
}

func TestTheBudgetDecidesHowOftenFramesAreRead(t *testing.T) {
	for memory, passes := range map[int64]float64{0: 4, 1 << 30: 1} {
		data := deepData()
		frames := &counted{Frames: data.Frames}
		data.Frames = frames
		p := build(t, Options{Memory: memory}, data, deepScore)
		before := p.results(t)
		p.Set(p.variables[0], 0.9)
		if slices.Equal(p.results(t), before) {
			t.Error("a new value changed nothing")
		}
		if got := float64(frames.rows.Load()) / 2900; math.Abs(got-passes) > 0.05 {
			t.Errorf("with %d bytes, two evaluations read the frames %.2f times, want %v", memory, got, passes)
		}
	}
}

func TestAFailedPassLeavesTheProgramUsable(t *testing.T) {
	data := deepData()
	want := build(t, Options{}, data, deepScore).results(t)
	frames := &counted{Frames: data.Frames, fail: errors.New("the disk is gone")}
	data.Frames = frames
	p := build(t, Options{Memory: 1 << 30}, data, deepScore)
	if err := p.Eval(t.Context(), p.score); !errors.Is(err, frames.fail) {
		t.Errorf("got %v, want the reader's error", err)
	}
	frames.fail = nil
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if err := p.Eval(ended, p.score); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want the context's error", err)
	}
	if !slices.Equal(p.results(t), want) {
		t.Error("the failures changed the result")
	}
}

// pairSums returns all-reduce functions for two goroutines.
func pairSums() [2]func([]float64) {
	links := [2]chan []float64{make(chan []float64, 1), make(chan []float64, 1)}
	sum := func(rank int) func([]float64) {
		return func(v []float64) {
			links[rank] <- slices.Clone(v)
			floats.Add(v, <-links[1-rank])
		}
	}
	return [2]func([]float64){sum(0), sum(1)}
}

func TestProcessesShareTheWorkAndStopTogether(t *testing.T) {
	data := deepData()
	want := build(t, Options{Precision: 64}, data, deepScore).results(t)
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	var group sync.WaitGroup
	for rank, sum := range pairSums() {
		p := build(t, Options{Precision: 64}, Data{Frames: data.Frames, Spans: data.Spans[rank : rank+1], Sum: sum}, deepScore)
		group.Go(func() {
			if err := p.Eval([]context.Context{t.Context(), ended}[rank], p.score); !errors.Is(err, context.Canceled) {
				t.Errorf("rank %d got %v when rank 1 was stopped", rank, err)
			}
			if d := distance(p.results(t), want); !(d < 1e-12) {
				t.Errorf("rank %d differs from one process by %g", rank, d)
			}
		})
	}
	group.Wait()
}

func TestMistakesInAGraphAreErrors(t *testing.T) {
	for want, define := range map[string]func(b *Builder) *Node{
		"the weights take 4": func(b *Builder) *Node {
			return b.Total(b.Softmax(b.Product(b.Frames(3), b.Variable(2, 4), nil)))
		},
		"choose from cos":      func(b *Builder) *Node { return b.Activate("tan", b.Frames(3), nil, nil) },
		"the bias is 1 × 2":    func(b *Builder) *Node { return b.Activate("tanh", b.Frames(3), nil, b.Variable(1, 2)) },
		"not one group":        func(b *Builder) *Node { c, _, _ := b.Covariances(b.Moments(b.Frames(3), Form{}, 2)); return c },
		"groups [2] of 2":      func(b *Builder) *Node { return b.Merge(b.Moments(b.Frames(3), Form{}, 2), 2) },
		"entry by entry":       func(b *Builder) *Node { return b.Use(gorgonia.Sum(b.Frames(3), 1)) },
		"a row for each frame": func(b *Builder) *Node { return b.Transpose(b.Frames(3)) },
		"cannot build":         func(b *Builder) *Node { return gorgonia.Must(gorgonia.Add(b.Frames(3), b.Variable(5, 5))) },
		"cannot differentiate": func(b *Builder) *Node { return b.Gradient(b.Total(b.Frames(3)), b.Scalar())[0] },
	} {
		if _, err := Build(Options{}, func(b *Builder) []*Node { return []*Node{define(b)} }); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
