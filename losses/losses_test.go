package losses_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/graph"
	"github.com/koopgrad/koopgrad/losses"
)

type table struct{ *mat.Dense }

func (t table) Len() int { return t.RawMatrix().Rows }
func (t table) Dim() int { return t.RawMatrix().Cols }
func (t table) Read(dst []float64, first int) error {
	copy(dst, t.RawMatrix().Data[first*t.Dim():])
	return nil
}

// mixture observes independent processes with the eigenvalues 0.9, 0.5 and −0.6
// through a linear map, which changes no score.
func mixture(pairs int) graph.Data {
	r, hidden := rand.New(rand.NewPCG(1, 2)), mat.NewDense(pairs+1, 3, nil)
	for i := range pairs {
		for j, value := range []float64{0.9, 0.5, -0.6} {
			hidden.Set(i+1, j, value*hidden.At(i, j)+r.NormFloat64())
		}
	}
	seen := new(mat.Dense)
	seen.Mul(hidden, mat.NewDense(3, 3, []float64{0.3, 0.1, 0, -0.2, 0.5, 0.1, 0.1, 0, 0.6}))
	return graph.Data{Frames: table{seen}, Spans: []graph.Span{{X: 0, Y: 1, N: pairs / 2}, {X: pairs / 2, Y: pairs/2 + 1, N: pairs / 2, Group: 1}}}
}

// A loss comes with its exact value on the mixture, for reversible and other forms.
var all = map[string]struct {
	build             func(b *graph.Builder, m, ridge *graph.Node, form graph.Form) *graph.Node
	reversible, other float64
}{
	"trace": {func(b *graph.Builder, m, ridge *graph.Node, form graph.Form) *graph.Node {
		return losses.Trace(b, b.Merge(m, 0, 1), ridge, form)
	}, 0.8, 1.42},
	"squares": {func(b *graph.Builder, m, ridge *graph.Node, form graph.Form) *graph.Node {
		return losses.Squares(b, b.Merge(m, 0, 1), ridge, form)
	}, 1.42, 1.42},
	"vamp1": {func(b *graph.Builder, m, _ *graph.Node, form graph.Form) *graph.Node {
		return losses.VAMP(b, b.Merge(m, 0, 1), form, 1, 1e-4)
	}, 0.8, 2},
	"vamp2": {func(b *graph.Builder, m, _ *graph.Node, form graph.Form) *graph.Node {
		return losses.VAMP(b, b.Merge(m, 0, 1), form, 2, 1e-4)
	}, 0.7, 1.42},
	"held out": {func(b *graph.Builder, m, ridge *graph.Node, form graph.Form) *graph.Node {
		return losses.HeldOut(b, b.Merge(m, 0), b.Merge(m, 1), ridge, form, 2)
	}, 1.06, 1.17},
}

func TestScoresMatchClosedFormsAndFiniteDifferences(t *testing.T) {
	long, short := mixture(100000), mixture(200)
	for name, loss := range all {
		for _, form := range []graph.Form{{}, {Reversible: true}, {Centred: true}, {Reversible: true, Centred: true}} {
			t.Run(fmt.Sprintf("%s %+v", name, form), func(t *testing.T) {
				var score *graph.Node
				var variables, gradients []*graph.Node
				p, err := graph.Build(graph.Options{Precision: 64}, func(b *graph.Builder) []*graph.Node {
					variables = []*graph.Node{b.Scalar(), b.Variable(1, 3)}
					psi := b.Activate("tanh", b.Frames(3), variables[0], variables[1])
					score = loss.build(b, b.Moments(psi, form, 2), b.Number(1e-4), form)
					gradients = b.Gradient(score, variables...)
					return append([]*graph.Node{score}, gradients...)
				})
				if err != nil {
					t.Fatal(err)
				}
				p.Use(long)
				p.Set(variables[0], 1e-3) // where tanh is linear
				p.Set(variables[1], 0, 0, 0)
				want := map[bool]float64{true: loss.reversible, false: loss.other}[form.Reversible]
				if form.Centred {
					want++
				}
				if err := p.Eval(t.Context(), score); err != nil || math.Abs(p.Value(score)[0]-want) > 0.015 {
					t.Errorf("score %v (%v), want %v", p.Value(score), err, want)
				}
				p.Use(short)
				p.Set(variables[0], 1.2)
				p.Set(variables[1], 0.3, -0.5, 0.8)
				if difference, err := p.Check(t.Context(), score, variables, gradients); err != nil || !(difference < 1e-6) {
					t.Errorf("the gradient is off by %g (%v)", difference, err)
				}
			})
		}
	}
}

// The eigenvalues 1, 0.9, 0.5 and −0.6 add up to 1.8.
func Example() {
	var score *graph.Node
	p, err := graph.Build(graph.Options{}, func(b *graph.Builder) []*graph.Node {
		form := graph.Form{Reversible: true, Centred: true}
		score = losses.Trace(b, b.Moments(b.Frames(3), form, 1), b.Number(1e-8), form)
		return []*graph.Node{score}
	})
	if err != nil {
		log.Fatal(err)
	}
	data := mixture(100000)
	data.Spans = data.Spans[:1]
	p.Use(data)
	if err := p.Eval(context.Background(), score); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n", p.Value(score)[0])
	// Output: 1.8
}
