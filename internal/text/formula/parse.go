// Package formula reads the formula of an activation, and writes it out for other programs.
package formula

import (
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// The limits of a formula.
const (
	maxLength = 1000
	maxDepth  = 50
)

var functions = []string{
	"abs", "cos", "cosh", "elu", "exp", "gaussian", "gelu", "log", "max", "min",
	"relu", "sigmoid", "sin", "sinh", "softplus", "sqrt", "tan", "tanh",
}

// Named gives the formula of each built-in activation.
var Named = map[string]string{
	"identity":   "z",
	"tanh":       "tanh(z)",
	"sigmoid":    "sigmoid(z)",
	"relu":       "relu(z)",
	"elu":        "elu(z)",
	"gelu":       "gelu(z)",
	"softplus":   "softplus(z)",
	"sin":        "sin(z)",
	"cos":        "cos(z)",
	"gaussian":   "gaussian(z)",
	"leaky-relu": "relu(z) - a*relu(-z)",
	"swish":      "z*sigmoid(a*z)",
	"snake":      "z + sin(a*z)^2/a",
}

// A Term is a parsed formula.
type Term struct {
	Op     string // an operator, a function, "number" or "letter"
	Number float64
	Letter rune
	Args   []*Term
}

// A parser reads this grammar, and keeps the first mistake that it meets:
//
//	sum     = product {("+" | "-") product}
//	product = signed {("*" | "/") signed}
//	signed  = ("+" | "-") signed | atom [("^" | "**") signed]
//	atom    = number | letter | "pi" | function "(" sum ["," sum] ")" | "(" sum ")"
type parser struct {
	text    []rune
	at      int
	depth   int
	letters map[rune]bool
	err     error
}

// Parse reads a formula in z. It also returns the letters of the parameters, in order.
func Parse(text string) (*Term, []rune, error) {
	p := &parser{text: []rune(strings.ReplaceAll(text, "−", "-")), letters: map[rune]bool{}}
	if len(p.text) > maxLength {
		return nil, nil, usage.Errorf("the activation formula has %d characters; the limit is %d", len(p.text), maxLength)
	}
	root := p.sum()
	if p.peek() != 0 || p.at < len(p.text) {
		p.fail(p.at, "expected an operator, such as *, but found %s", p.found())
	}
	if p.err != nil {
		return nil, nil, p.err
	}
	if !p.letters['z'] {
		return nil, nil, usage.Errorf("the activation formula %q does not use z, the pre-activation", text)
	}
	delete(p.letters, 'z')
	letters := slices.SortedFunc(maps.Keys(p.letters), func(a, b rune) int {
		return 2*int(unicode.ToLower(a)-unicode.ToLower(b)) + max(-1, min(1, int(a-b)))
	})
	return root, letters, nil
}

func (p *parser) fail(at int, format string, args ...any) *Term {
	if p.err == nil {
		p.err = usage.Errorf("activation formula %q, position %d: %s", string(p.text), at+1, fmt.Sprintf(format, args...))
	}
	return &Term{Op: "number"}
}

// peek skips spaces and returns the next character, or 0 at the end or after a mistake.
func (p *parser) peek() rune {
	for p.at < len(p.text) && unicode.IsSpace(p.text[p.at]) {
		p.at++
	}
	if p.at == len(p.text) || p.err != nil {
		return 0
	}
	return p.text[p.at]
}

func (p *parser) found() string {
	if p.at == len(p.text) {
		return "the end"
	}
	return strconv.QuoteRune(p.text[p.at])
}

// take consumes and returns the first of the tokens that comes next, or returns "".
func (p *parser) take(tokens ...string) string {
	for _, token := range tokens {
		if p.peek() != 0 && strings.HasPrefix(string(p.text[p.at:]), token) {
			p.at += len(token)
			return token
		}
	}
	return ""
}

func (p *parser) chain(operand func() *Term, operators ...string) *Term {
	t := operand()
	for op := p.take(operators...); op != ""; op = p.take(operators...) {
		t = &Term{Op: op, Args: []*Term{t, operand()}}
	}
	return t
}

func (p *parser) sum() *Term     { return p.chain(p.product, "+", "-") }
func (p *parser) product() *Term { return p.chain(p.signed, "*", "/") }

func (p *parser) signed() *Term {
	defer func() { p.depth-- }()
	if p.depth++; p.depth > maxDepth {
		return p.fail(p.at, "nested more than %d deep", maxDepth)
	}
	switch p.take("+", "-") {
	case "+":
		return p.signed()
	case "-":
		t := p.signed()
		if t.Op == "number" {
			return &Term{Op: "number", Number: -t.Number}
		}
		return &Term{Op: "*", Args: []*Term{{Op: "number", Number: -1}, t}}
	}
	t := p.atom()
	if p.take("^", "**") != "" {
		return &Term{Op: "^", Args: []*Term{t, p.signed()}}
	}
	return t
}

var (
	numberPattern = regexp.MustCompile(`^(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?`)
	wordPattern   = regexp.MustCompile(`^[A-Za-z]([A-Za-z]\w*)?`)
)

func (p *parser) atom() *Term {
	if p.take("(") != "" {
		return p.closed(p.sum())
	}
	start, rest := p.at, string(p.text[p.at:])
	if digits := numberPattern.FindString(rest); digits != "" {
		p.at += len(digits)
		number, err := strconv.ParseFloat(digits, 64)
		if err != nil {
			return p.fail(start, "the number %s is too large", digits)
		}
		return &Term{Op: "number", Number: number}
	}
	word := wordPattern.FindString(rest)
	p.at += len(word)
	switch {
	case word == "":
		return p.fail(start, "expected a number, a letter or a function, but found %s", p.found())
	case word == "pi":
		return &Term{Op: "number", Number: math.Pi}
	case len(word) == 1:
		p.letters[rune(word[0])] = true
		return &Term{Op: "letter", Letter: rune(word[0])}
	}
	if err := usage.OneOf("function", word, functions...); err != nil {
		return p.fail(start, "%v; a parameter is a single letter", err)
	}
	if p.take("(") == "" {
		return p.fail(p.at, "expected ( after %s, but found %s", word, p.found())
	}
	t := &Term{Op: word, Args: []*Term{p.sum()}}
	if word == "max" || word == "min" {
		if p.take(",") == "" {
			return p.fail(p.at, "expected a comma and a second argument of %s, but found %s", word, p.found())
		}
		t.Args = append(t.Args, p.sum())
	}
	return p.closed(t)
}

func (p *parser) closed(t *Term) *Term {
	if p.take(")") == "" {
		return p.fail(p.at, "expected ), but found %s", p.found())
	}
	return t
}
