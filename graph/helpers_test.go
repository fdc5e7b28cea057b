package graph

import (
	"flag"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func init() { _ = flag.Set("rapid.seed", "1") }

// table presents a matrix as frames.
type table struct{ *mat.Dense }

func (t table) Len() int { return t.RawMatrix().Rows }
func (t table) Dim() int { return t.RawMatrix().Cols }
func (t table) Read(dst []float64, first int) error {
	copy(dst, t.RawMatrix().Data[first*t.Dim():])
	return nil
}

func gaussian(r *rand.Rand, rows, cols int) *mat.Dense {
	m := mat.NewDense(rows, cols, nil)
	m.Apply(func(int, int, float64) float64 { return r.NormFloat64() }, m)
	return m
}

// walk returns frames in which each column has its own memory, and a drift from
// one column to the next that makes the process irreversible.
func walk(r *rand.Rand, rows, cols int) table {
	m := gaussian(r, rows, cols)
	for i := 1; i < rows; i++ {
		for j := range cols {
			m.Set(i, j, 0.5*m.At(i, j)+(0.9-0.2*float64(j))*m.At(i-1, j)+0.1*float64(j%2)*m.At(i-1, 0))
		}
	}
	return table{m}
}

var forms = map[string]Form{
	"reversible":         {Reversible: true},
	"reversible centred": {Reversible: true, Centred: true},
	"general":            {},
	"general centred":    {Centred: true},
}

// A rig builds a graph whose variables get random values.
type rig struct {
	*Builder
	r         *rand.Rand
	variables []*Node
	values    [][]float64
}

func (g *rig) scalar(v float64) *Node {
	g.variables, g.values = append(g.variables, g.Scalar()), append(g.values, []float64{v})
	return g.variables[len(g.variables)-1]
}

func (g *rig) matrix(rows, cols int) *Node {
	m := gaussian(g.r, rows, cols)
	m.Scale(0.6, m)
	g.variables, g.values = append(g.variables, g.Variable(rows, cols)), append(g.values, m.RawMatrix().Data)
	return g.variables[len(g.variables)-1]
}

// features returns a small tanh layer of three inputs.
func (g *rig) features(n int) *Node {
	return g.Activate("tanh", g.Product(g.Frames(3), g.matrix(n, 3), nil), nil, g.matrix(1, n))
}

// weigh returns a random linear function of the entries of a small node.
func (g *rig) weigh(n *Node) *Node {
	rows, cols := dims(n)
	return g.Total(g.times(n, g.Fixed(gaussian(g.r, rows, cols))))
}

// built is a compiled rig.
type built struct {
	*Program
	score                *Node
	variables, gradients []*Node
}

func build(t testing.TB, o Options, d Data, define func(g *rig) *Node) built {
	t.Helper()
	g, p := &rig{r: rand.New(rand.NewPCG(1, 2))}, built{}
	var err error
	p.Program, err = Build(o, func(b *Builder) []*Node {
		g.Builder = b
		p.score = define(g)
		p.variables, p.gradients = g.variables, b.Gradient(p.score, g.variables...)
		return append([]*Node{p.score}, p.gradients...)
	})
	if err != nil {
		t.Fatal(err)
	}
	p.Use(d)
	for i, v := range g.variables {
		p.Set(v, g.values[i]...)
	}
	return p
}

// results returns the score and then every gradient.
func (p built) results(t testing.TB) (all []float64) {
	t.Helper()
	nodes := append([]*Node{p.score}, p.gradients...)
	if err := p.Eval(t.Context(), nodes...); err != nil {
		t.Fatal(err)
	}
	for _, n := range nodes {
		all = append(all, p.Value(n)...)
	}
	return all
}
