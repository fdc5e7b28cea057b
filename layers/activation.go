package layers

import (
	"context"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"

	"gorgonia.org/gorgonia"

	"github.com/koopgrad/koopgrad/graph"
	"github.com/koopgrad/koopgrad/internal/text/formula"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// An Activation is the function σ(z; ω_a) of a layer.
type Activation struct {
	name  string
	start []float64
	// build is nil for the functions that the graph fuses with the scale and bias.
	build builder
}

type builder func(b *graph.Builder, z *graph.Node, a []*graph.Node) *graph.Node

// An Expression builds an activation from Gorgonia's entrywise ops. z holds the
// pre-activations, and a the activation's own parameters ω_a as float64 scalars.
type Expression func(z *gorgonia.Node, a []*gorgonia.Node) (*gorgonia.Node, error)

var registry = struct {
	sync.RWMutex
	byKey map[string]Activation
}{byKey: builtIn()}

func builtIn() map[string]Activation {
	all := map[string]Activation{}
	for _, name := range fused {
		all[name] = Activation{name: name}
	}
	for name, start := range map[string]float64{"leaky-relu": 0.1, "swish": 1, "snake": 1} {
		parsed, _ := parseFormula(formula.Named[name])
		all[key(name)] = Activation{name, []float64{start}, parsed.build}
	}
	return all
}

var fused = []string{"tanh", "sigmoid", "relu", "elu", "gelu", "softplus", "sin", "cos", "gaussian", "identity"}

// key makes leaky-relu, leaky_relu and LeakyReLU one name.
func key(name string) string {
	return strings.NewReplacer("-", "", "_", "", " ", "").Replace(strings.ToLower(name))
}

var namePattern = regexp.MustCompile(`^[A-Za-z]{2}[A-Za-z0-9_-]*$`)

// Register adds an activation under a name of letters, digits, - and _. It has one
// parameter for each starting value. A program that loads a model must first
// register the activation that the model uses.
//
// Register tries the expression out, and returns an error if it cannot be
// evaluated or if its derivative disagrees with finite differences.
func Register(name string, expression Expression, start ...float64) error {
	if !namePattern.MatchString(name) || expression == nil {
		return fmt.Errorf("cannot register the activation %q: it needs an expression, and a name that starts with two letters and holds only letters, digits, - and _", name)
	}
	a := Activation{name, slices.Clone(start), func(b *graph.Builder, z *graph.Node, a []*graph.Node) *graph.Node {
		return b.Use(expression(z, a))
	}}
	if err := a.try(); err != nil {
		return fmt.Errorf("cannot register the activation %q: %w", name, err)
	}
	registry.Lock()
	defer registry.Unlock()
	if _, taken := registry.byKey[key(name)]; taken || key(name) == softmax {
		return fmt.Errorf("cannot register the activation %q: the name is taken", name)
	}
	registry.byKey[key(name)] = a
	return nil
}

// probe is a few frames of two columns, away from the usual kinks.
type probe struct{}

func (probe) Len() int { return 3 }
func (probe) Dim() int { return 2 }
func (probe) Read(dst []float64, first int) error {
	copy(dst, []float64{-1.37, 0.41, 0.83, -0.29, 2.11, 1.19}[2*first:])
	return nil
}

// try checks the gradient of a on a few points.
func (a Activation) try() error {
	var score *graph.Node
	var variables, gradients []*graph.Node
	p, err := graph.Build(graph.Options{Precision: 64, Threads: 1}, func(b *graph.Builder) []*graph.Node {
		for range 1 + len(a.start) {
			variables = append(variables, b.Scalar())
		}
		score = b.Total(a.Apply(b, b.Frames(2), variables[0], nil, variables[1:]))
		gradients = b.Gradient(score, variables...)
		return append(gradients, score)
	})
	if err != nil {
		return err
	}
	p.Use(graph.Data{Frames: probe{}, Spans: []graph.Span{{X: 0, Y: 1, N: 2}}})
	for i, v := range append([]float64{1}, a.start...) {
		p.Set(variables[i], v)
	}
	difference, err := p.Check(context.Background(), score, variables, gradients)
	if err == nil && !(difference < 1e-4) {
		err = fmt.Errorf("its gradient differs from finite differences by %.2g; it must be finite for every z", difference)
	}
	return err
}

// Activations returns the names of the built-in and registered activations, sorted.
func Activations() []string {
	registry.RLock()
	defer registry.RUnlock()
	var names []string
	for a := range maps.Values(registry.byKey) {
		names = append(names, a.name)
	}
	slices.Sort(names)
	return names
}

// Lookup returns the activation with a name, or the one that a formula describes.
//
// In a formula z is the pre-activation, and the other single letters, in
// alphabetical order, are the parameters ω_a, which start at 1. It may use numbers,
// pi, + − * / ^, brackets, and the functions abs, cos, cosh, elu, exp, gaussian,
// gelu, log, max, min, relu, sigmoid, sin, sinh, softplus, sqrt, tan and tanh.
func Lookup(nameOrFormula string) (Activation, error) {
	registry.RLock()
	a, ok := registry.byKey[key(nameOrFormula)]
	registry.RUnlock()
	switch {
	case ok && !strings.HasPrefix(strings.TrimSpace(nameOrFormula), "-"):
		return a, nil
	case namePattern.MatchString(nameOrFormula):
		return a, usage.Errorf("%v, or write a formula in z", usage.OneOf("activation", nameOrFormula, Activations()...))
	}
	return parseFormula(nameOrFormula)
}

// Name returns the name or the formula, which [Lookup] accepts.
func (a Activation) Name() string { return a.name }

// Start returns the starting values of the parameters ω_a.
func (a Activation) Start() []float64 { return slices.Clone(a.start) }

// Apply adds σ(scale·p + bias; parameters) to a graph. The scale and bias may be nil.
func (a Activation) Apply(b *graph.Builder, p, scale, bias *graph.Node, parameters []*graph.Node) *graph.Node {
	if len(parameters) != len(a.start) {
		return b.Use(nil, fmt.Errorf("the activation %s takes %d parameters, not %d", a.name, len(a.start), len(parameters)))
	}
	if a.build == nil {
		return b.Activate(a.name, p, scale, bias)
	}
	z := b.Activate("identity", p, scale, bias)
	if z == nil {
		return nil
	}
	h := a.build(b, z, parameters)
	if h != nil && !slices.Equal(h.Shape(), z.Shape()) {
		return b.Use(nil, fmt.Errorf("the activation %s does not give one value for each z", a.name))
	}
	return h
}
