package layers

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
	maxFormulaLength = 1000
	maxFormulaDepth  = 50
)

// A term is a parsed formula.
type term struct {
	op     string // an operator, a function, "number" or "letter"
	number float64
	letter rune
	args   []*term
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

func parseFormula(text string) (Activation, error) {
	p := &parser{text: []rune(strings.ReplaceAll(text, "−", "-")), letters: map[rune]bool{}}
	if len(p.text) > maxFormulaLength {
		return Activation{}, usage.Errorf("the activation formula has %d characters; the limit is %d", len(p.text), maxFormulaLength)
	}
	root := p.sum()
	if p.peek() != 0 || p.at < len(p.text) {
		p.fail(p.at, "expected an operator, such as *, but found %s", p.found())
	}
	if p.err != nil {
		return Activation{}, p.err
	}
	if !p.letters['z'] {
		return Activation{}, usage.Errorf("the activation formula %q does not use z, the pre-activation", text)
	}
	delete(p.letters, 'z')
	letters := slices.SortedFunc(maps.Keys(p.letters), func(a, b rune) int {
		return 2*int(unicode.ToLower(a)-unicode.ToLower(b)) + max(-1, min(1, int(a-b)))
	})
	return Activation{text, slices.Repeat([]float64{1}, len(letters)), root.builder(letters)}, nil
}

func (p *parser) fail(at int, format string, args ...any) *term {
	if p.err == nil {
		p.err = usage.Errorf("activation formula %q, position %d: %s", string(p.text), at+1, fmt.Sprintf(format, args...))
	}
	return &term{op: "number"}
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

func (p *parser) chain(operand func() *term, operators ...string) *term {
	t := operand()
	for op := p.take(operators...); op != ""; op = p.take(operators...) {
		t = &term{op: op, args: []*term{t, operand()}}
	}
	return t
}

func (p *parser) sum() *term     { return p.chain(p.product, "+", "-") }
func (p *parser) product() *term { return p.chain(p.signed, "*", "/") }

func (p *parser) signed() *term {
	defer func() { p.depth-- }()
	if p.depth++; p.depth > maxFormulaDepth {
		return p.fail(p.at, "nested more than %d deep", maxFormulaDepth)
	}
	switch p.take("+", "-") {
	case "+":
		return p.signed()
	case "-":
		t := p.signed()
		if t.op == "number" {
			return &term{op: "number", number: -t.number}
		}
		return &term{op: "*", args: []*term{{op: "number", number: -1}, t}}
	}
	t := p.atom()
	if p.take("^", "**") != "" {
		return &term{op: "^", args: []*term{t, p.signed()}}
	}
	return t
}

var (
	numberPattern = regexp.MustCompile(`^(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?`)
	wordPattern   = regexp.MustCompile(`^[A-Za-z]([A-Za-z]\w*)?`)
)

func (p *parser) atom() *term {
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
		return &term{op: "number", number: number}
	}
	word := wordPattern.FindString(rest)
	p.at += len(word)
	switch {
	case word == "":
		return p.fail(start, "expected a number, a letter or a function, but found %s", p.found())
	case word == "pi":
		return &term{op: "number", number: math.Pi}
	case len(word) == 1:
		p.letters[rune(word[0])] = true
		return &term{op: "letter", letter: rune(word[0])}
	}
	if err := usage.OneOf("function", word, formulaFunctions...); err != nil {
		return p.fail(start, "%v; a parameter is a single letter", err)
	}
	if p.take("(") == "" {
		return p.fail(p.at, "expected ( after %s, but found %s", word, p.found())
	}
	t := &term{op: word, args: []*term{p.sum()}}
	if word == "max" || word == "min" {
		if p.take(",") == "" {
			return p.fail(p.at, "expected a comma and a second argument of %s, but found %s", word, p.found())
		}
		t.args = append(t.args, p.sum())
	}
	return p.closed(t)
}

func (p *parser) closed(t *term) *term {
	if p.take(")") == "" {
		return p.fail(p.at, "expected ), but found %s", p.found())
	}
	return t
}
