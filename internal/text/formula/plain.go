package formula

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// maxTerms bounds a plain formula. Some functions repeat their argument when they
// are spelt out, so its size can double with each level of nesting.
const maxTerms = 5000

// Z is the pre-activation.
var Z = &Term{Op: "letter", Letter: 'z'}

// Number returns a constant.
func Number(x float64) *Term { return &Term{Op: "number", Number: x} }

// Call applies an operator or a function.
func Call(op string, args ...*Term) *Term { return &Term{Op: op, Args: args} }

// Plain reads a formula, puts in the values of its parameters, and spells out the
// functions that only neural networks have. What remains is numbers, z, + − * / ^,
// abs, cos, cosh, erf, exp, log, max, min, sin, sinh, sqrt, tan and tanh. The
// spellings do not overflow, in value or derivative.
func Plain(text string, parameters []float64) (*Term, error) {
	root, letters, err := Parse(text)
	if err != nil {
		return nil, err
	}
	if len(letters) != len(parameters) {
		return nil, fmt.Errorf("it takes %d parameters, not %d", len(letters), len(parameters))
	}
	var spell func(t *Term) *Term
	spell = func(t *Term) *Term {
		if i := slices.Index(letters, t.Letter); i >= 0 {
			return Number(parameters[i])
		}
		if len(t.Args) == 0 {
			return t
		}
		args := make([]*Term, len(t.Args))
		for i, arg := range t.Args {
			args[i] = spell(arg)
		}
		return spellCall(t.Op, args)
	}
	root = spell(root)
	if budget := maxTerms; !root.fits(&budget) {
		return nil, errors.New("it is nested too deeply to be spelt out")
	}
	return root, nil
}

func spellCall(op string, args []*Term) *Term {
	x, zero, half, one := args[0], Number(0), Number(0.5), Number(1)
	minus := func(t *Term) *Term { return Call("*", Number(-1), t) }
	switch op {
	case "relu":
		return Call("max", x, zero)
	case "elu":
		return Call("+", Call("max", x, zero), Call("-", Call("exp", Call("min", x, zero)), one))
	case "sigmoid":
		return Call("+", half, Call("*", half, Call("tanh", Call("*", half, x))))
	case "softplus":
		return Call("+", Call("max", x, zero), Call("log", Call("+", one, Call("exp", minus(Call("abs", x))))))
	case "gelu":
		return Call("*", Call("*", half, x), Call("+", one, Call("erf", Call("/", x, Number(math.Sqrt2)))))
	case "gaussian":
		return Call("exp", minus(Call("*", x, x)))
	}
	return Call(op, args...)
}

// fits takes the size of t from a budget, and stops as soon as that is spent.
func (t *Term) fits(budget *int) bool {
	*budget--
	return *budget >= 0 && !slices.ContainsFunc(t.Args, func(arg *Term) bool { return !arg.fits(budget) })
}

// IsOperator reports whether t is one of + − * / ^.
func (t *Term) IsOperator() bool { return len(t.Op) == 1 }

// Text writes a plain formula with no spaces, and with z in place of the
// pre-activation. Lepton, the parser of PLUMED and Colvars, reads it.
func (t *Term) Text(z string) string {
	switch t.Op {
	case "letter":
		return z
	case "number":
		return Literal(t.Number)
	}
	args := make([]string, len(t.Args))
	for i, arg := range t.Args {
		args[i] = arg.Text(z)
	}
	if t.IsOperator() {
		return "(" + strings.Join(args, t.Op) + ")"
	}
	return t.Op + "(" + strings.Join(args, ",") + ")"
}

// Literal writes a number that reads back exactly, in brackets if it is negative.
func Literal(x float64) string {
	text := strconv.FormatFloat(x, 'g', -1, 64)
	if math.Signbit(x) {
		return "(" + text + ")"
	}
	return text
}
