package model

import (
	"context"
	"fmt"
	"runtime"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/graph"
	"github.com/koopgrad/koopgrad/internal/numeric/finite"
	"github.com/koopgrad/koopgrad/layers"
)

// A quantity is what an evaluator gives for each frame.
type quantity int

const (
	outputs  quantity = iota // of a head
	features                 // ψ
	gradient                 // of the sum of the outputs, with respect to the inputs
)

// An evaluator gives one tall node of a model's graph, in float64. It belongs to
// an architecture and not to a model: the weights are variables of its graph, and
// are set each time it is borrowed. So a caller may change or copy a model freely.
type evaluator struct {
	program   *graph.Program
	variables []*graph.Node // in the order of weights
	output    *graph.Node
	width     int
	home      *sync.Pool
}

// idle holds, for each architecture, a *sync.Pool of the evaluators that are not in use.
var idle sync.Map

// evaluator borrows an evaluator of the frames. The caller must release it.
func (m *Model) evaluator(frames dataset.Frames, head Head, want quantity) (*evaluator, error) {
	if frames.Dim() != m.Dim() {
		return nil, fmt.Errorf("the model takes %d columns, but the points have %d", m.Dim(), frames.Dim())
	}
	inputs := m.Input.Frames(frames)
	a := architecture{inputs: inputs.Dim(), layers: m.Layers, want: want, threads: m.Threads}
	if m.carries() {
		a.carriedAfter = len(m.Layers)
	}
	if a.threads <= 0 {
		a.threads = runtime.GOMAXPROCS(0)
	}
	if want != features {
		last := layers.Dense{Weights: head.Weights, Bias: head.Bias, Activation: "identity"}
		a.layers = append(m.Layers[:len(m.Layers):len(m.Layers)], last)
	}
	e, err := a.borrow()
	if err != nil {
		return nil, err
	}
	for i, values := range a.weights() {
		e.program.Set(e.variables[i], values...)
	}
	e.program.Use(graph.Data{Frames: inputs})
	return e, nil
}

func (e *evaluator) release() {
	e.program.Use(graph.Data{})
	e.home.Put(e)
}

// rows sets dst to the outputs of n frames.
func (e *evaluator) rows(ctx context.Context, dst *mat.Dense, first, n int) error {
	dst.Reset()
	dst.ReuseAs(n, e.width)
	values := dst.RawMatrix().Data
	if err := e.program.Rows(ctx, e.output, values, first); err != nil {
		return err
	}
	for i, v := range values {
		if !finite.Is(v) {
			return fmt.Errorf("the model is not finite at point %d (counting from 0), which must be finite and of a size like the training data's", first+i/e.width)
		}
	}
	return nil
}

// An architecture is all that decides an evaluator's graph. Of its layers, only
// the sizes and the activations count.
type architecture struct {
	inputs int
	layers []layers.Dense
	// carriedAfter is the number of layers after which the inputs join in, or 0.
	carriedAfter int
	want         quantity
	threads      int
}

func (a architecture) key() string {
	key := fmt.Append(nil, a.inputs, a.carriedAfter, a.want, a.threads)
	for _, l := range a.layers {
		key = fmt.Appendf(key, " %d %d %q", len(l.Bias), len(l.Parameters), l.Activation)
	}
	return string(key)
}

func (a architecture) borrow() (*evaluator, error) {
	key := a.key()
	entry, ok := idle.Load(key)
	if !ok {
		entry, _ = idle.LoadOrStore(key, new(sync.Pool))
	}
	home := entry.(*sync.Pool)
	if e, ok := home.Get().(*evaluator); ok {
		return e, nil
	}
	return a.compile(home)
}

func (a architecture) compile(home *sync.Pool) (*evaluator, error) {
	const tile = 256
	e := &evaluator{home: home}
	var err error
	e.program, err = graph.Build(graph.Options{Precision: 64, Threads: a.threads, Tile: tile}, func(b *graph.Builder) []*graph.Node {
		x := b.Frames(a.inputs)
		h := x
		for depth, l := range a.layers {
			weights, bias := b.Variable(l.Weights.Dims()), b.Variable(1, len(l.Bias))
			parameters := make([]*graph.Node, len(l.Parameters))
			for i := range parameters {
				parameters[i] = b.Scalar()
			}
			e.variables = append(append(e.variables, weights, bias), parameters...)
			h = layers.Apply(b, h, weights, bias, l.Activation, parameters)
			if depth+1 == a.carriedAfter {
				h = b.Beside(h, x)
			}
		}
		e.output = h
		if a.want == gradient {
			e.output = b.Gradient(b.Total(h), x)[0]
		}
		return []*graph.Node{e.output}
	})
	if err != nil {
		return nil, err
	}
	e.width = e.output.Shape()[1]
	return e, nil
}

// weights returns the values of the variables that compile makes, in their order.
func (a architecture) weights() [][]float64 {
	var all [][]float64
	for _, l := range a.layers {
		all = append(all, entries(l.Weights), l.Bias)
		for i := range l.Parameters {
			all = append(all, l.Parameters[i:i+1])
		}
	}
	return all
}
